"""The auxiliaries as a ratio needs them (one, not negative) and as a regression does (all)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from estimators.common.arrays import Floats, divide
from estimators.common.errors import (
    EstimationError,
    InputError,
    SmallareaError,
    counted,
    listed,
    suggestion,
)
from estimators.common.memory import remembered
from estimators.common.messages import Remedy
from estimators.data.domain_data import Auxiliary, DomainData
from estimators.data.redundancy import among_domains, among_units
from estimators.methods.base.fit import Fit
from estimators.variance.design.cells import Cells, cells_of


def without_collinearity(estimator: Callable[[DomainData], Fit], data: DomainData) -> Fit:
    """The fit on every auxiliary or, where they are collinear, on those that it can hold.

    A ratio to the copy of another auxiliary is sound, so none is left out before it does harm.
    """
    try:
        return estimator(data)
    except SmallareaError as error:
        if error.code != "collinear-auxiliaries":
            raise
        if (by_unit := among_units(data)).messages:
            return without_collinearity(estimator, by_unit.applied(data))
        if not (by_domain := among_domains(data)).messages:
            raise
    # The study's warnings name only what is left out among the units.
    fit = estimator(by_domain.applied(data))
    return replace(fit, notes=(*fit.notes, *((True, text) for text in by_domain.messages)))


def numeric_auxiliaries(data: DomainData) -> list[Auxiliary]:
    return [auxiliary for auxiliary in data.auxiliaries if not auxiliary.levels]


@remembered
def ratio_auxiliary(data: DomainData, name: str | None) -> Auxiliary:
    """The named x, or else the first numeric one that is not all 0."""
    numeric = {auxiliary.name: auxiliary for auxiliary in numeric_auxiliaries(data)}
    if not numeric:
        raise EstimationError(
            "Choose a numeric auxiliary whose population total is known.", "needs-numeric-auxiliary"
        )
    if name is not None and name not in numeric:
        raise InputError(
            f'"{name}" is not among the numeric auxiliaries. {suggestion(name, numeric)}',
            "unknown-auxiliary",
            subject=name,
        )
    usable = (one for one in numeric if data.x[:, numeric[one].columns[0]].any())
    auxiliary = numeric[name or next(usable, next(iter(numeric)))]
    x = data.x[:, auxiliary.columns[0]]
    if (x < 0).any() or not x.any():
        raise EstimationError(
            f'A ratio needs a positive auxiliary, but "{auxiliary.name}" in {data.file} is zero or '
            f"below in {counted(int((x <= 0).sum()), 'row')}. Choose another, or use regression.",
            "auxiliary-not-positive",
            subject=auxiliary.name,
        )
    return auxiliary


@remembered
def correlation(data: DomainData, column: int) -> float:
    """Of y with one column of x; 0 if either is constant."""
    x, y = (values - values.mean() for values in (data.x[:, column], data.y))
    return float(divide(x @ y, np.linalg.norm(x) * np.linalg.norm(y), 0))


def ratio_columns(cells: Cells, auxiliary: Auxiliary) -> tuple[Floats, Floats]:
    """x by row, and X by cell."""
    return cells.data.x[:, auxiliary.columns[0]], cells.x_totals(auxiliary)[..., 0]


@dataclass(frozen=True, eq=False)
class Regressors:
    """Every x, centred (given an intercept) and scaled, which changes no prediction."""

    x: Floats  # (n, p), the intercept first
    centre: Floats
    sd: Floats
    intercept: bool

    @property
    def basis(self) -> Floats:
        """With an intercept, `x` is [1, the auxiliaries] @ basis."""
        basis = np.diag(np.append(1.0, 1 / self.sd))
        basis[0, 1:] = -self.centre / self.sd
        return basis

    def totals(self, cells: Cells) -> Floats:
        """(D, G, p): the population's totals of the same columns."""
        sizes = cells.sizes[..., None]
        raw = [cells.x_totals(auxiliary) for auxiliary in cells.data.auxiliaries]
        scaled = (np.concatenate([sizes[..., :0], *raw], axis=-1) - sizes * self.centre) / self.sd
        return np.concatenate([sizes, scaled], axis=-1) if self.intercept else scaled


@remembered
def regressors(data: DomainData, intercept: bool) -> Regressors:
    if not intercept and (not data.auxiliaries or any(a.levels for a in data.auxiliaries)):
        raise EstimationError(
            "A regression without an intercept needs numeric auxiliaries only, and at least one. "
            "Keep the intercept, or change the auxiliaries.",
            "needs-intercept",
        )
    units, width = data.x.shape
    centre = data.x.mean(axis=0) if intercept else np.zeros(width)
    x = np.empty((units, intercept + width), order="F")
    x[:, :intercept], columns = 1, x[:, intercept:]
    np.subtract(data.x, centre, out=columns)
    gram = columns.T @ columns / units
    sd = np.sqrt(np.diag(gram))
    sd = np.where(sd > 1e-12 * np.abs(centre), sd, np.inf)
    _check_collinearity(data, gram / np.outer(sd, sd))
    columns /= sd
    return Regressors(x, centre, sd, intercept)


def _check_collinearity(data: DomainData, correlations: Floats) -> None:
    roots, vectors = np.linalg.eigh(correlations)
    involved = (np.abs(vectors[:, roots < 1e-10]) > 1e-4).any(axis=1)
    if names := [a.name for a in data.auxiliaries if involved[a.columns].any()]:
        raise InputError(
            f"{data.file}: {counted(len(names), 'auxiliary is', 'auxiliaries are')} collinear "
            f"({listed(names)}): constant, or fixed by the other auxiliaries, in the "
            f"{counted(len(data.y), 'row')} in use. Drop one of them.",
            "collinear-auxiliaries",
            subject=data.file,
            auxiliaries=tuple(names),
        )


def precision(data: DomainData, variance_power: float) -> Floats | float:
    """1/v, with v the first numeric x to the given power."""
    if not variance_power:
        return 1.0
    auxiliary = ratio_auxiliary(data, None)
    x = data.x[:, auxiliary.columns[0]]
    if zeros := int((x == 0).sum()):
        raise EstimationError(
            f'"{auxiliary.name}" in {data.file} is 0 in {counted(zeros, "row")}, where a variance '
            "that grows with it would be 0.",
            "zero-model-variance",
            Remedy.setting("Take the variance as constant", "estimator", variance_power=0.0),
            subject=auxiliary.name,
            rows=zeros,
        )
    precisions: Floats = (x / x.mean()) ** -variance_power
    return precisions


def population_means(data: DomainData) -> Floats:
    """(D, 1 + p): an intercept, and each domain's means of every x."""
    cells = cells_of(data)
    totals = [cells.x_totals(auxiliary)[:, 0] for auxiliary in data.auxiliaries]
    means: Floats = np.concatenate([cells.sizes, *totals], axis=1) / cells.sizes
    return means
