"""An estimator run on a sample, as `evaluation` needs it."""

import numpy as np

from estimators.assessment.checks import Reference
from estimators.assessment.extrapolation import is_extrapolated
from estimators.assessment.intervals import target_range
from estimators.assessment.kott import kott_pair
from estimators.assessment.nchs import DirectShare, direct_share
from estimators.assessment.notes import notes, unmeasured_stage
from estimators.assessment.targets import run
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Floats, Mask, as_floats, count_by, divide, root
from estimators.common.errors import EstimationError, SmallareaError
from estimators.common.memory import remembered
from estimators.data.domain_data import DomainData
from estimators.methods.base.fit import Note
from estimators.methods.recommended.shortlist import SHORTLIST
from estimators.settings.request import Request, Target
from estimators.variance.design.cells import Cells, cells_of


class FromSample:
    """Arrays are (D,), on the scale of the target. The fit's `ErrorModel` answers for its error."""

    def __init__(self, data: DomainData, estimator: Estimator, request: Request) -> None:
        self.data, self.method, self.request = data, estimator.method, request
        if len(data.y) < 2 and (self.method.family != "design" or request.errors == "stabilised"):
            raise EstimationError(
                "One sampled unit gives no measure of error. Load a larger sample.", "one-unit"
            )
        self.scaled = scaled = run(data, estimator, request.target)
        self.fit = fit = scaled.fit
        self.estimate, self.stabilised, self.model = scaled.estimate, scaled.stabilised, fit.model
        self.model_data, self.own_notes = fit.model_data or fit.data, fit.notes
        self.synthetic_share, self.borrowed = fit.synthetic_share, fit.error.borrowed(fit)
        self.modelled, self.possible = fit.error.modelled, target_range(data, request.target)

    def textbook_mse(self) -> Floats:
        of_model = self.fit.error.model_mse(self.fit) * self.scaled.factor**2
        return np.where(self.modelled, of_model, self.scaled.design_variance)

    def limits(self) -> tuple[Floats, Floats] | None:
        own = self.fit.error.limits(self.request.confidence)
        return own and (own[0] * self.scaled.factor, own[1] * self.scaled.factor)

    def design_se(self) -> Floats:
        se = root(self.scaled.design_variance)
        unknown = np.isnan(self.estimate) | ((se == 0) & unmeasured_stage(self.data))
        return np.where(unknown, np.nan, se)

    def without_spurious_zeros(self, se: Floats) -> tuple[Floats, Mask]:
        """An error of 0 stands only in a domain observed in full; elsewhere it is spurious."""
        cells = cells_of(self.fit.data)
        n, sizes = cells.n[:, 0], cells.margins.sizes[:, 0]
        vanishing = se <= 1e-12 * np.maximum(np.abs(self.estimate), abs(self.scaled.origin))
        if not (n >= sizes).any():
            return np.where(vanishing, np.nan, se), vanishing
        observed, gross = _observed(cells)
        exact = (n >= sizes) & (np.abs(self.fit.total.by_domain - observed) <= 1e-12 * gross)
        if self.request.errors == "stabilised":
            vanishing |= exact & ~np.isnan(se)
        # One unit is taken for the whole domain only if its weight says so too.
        alone = np.abs(cells.estimated_sizes[:, 0] - 1) <= 1e-5
        believed = exact & (n == sizes) & ((n > 1) | alone)
        return np.where(vanishing, np.where(believed, 0.0, np.nan), se), vanishing & ~believed

    def kott_pair(self) -> tuple[Floats, Floats]:
        return kott_pair(self.data, self.scaled, self.request.target)

    def parts(self, share: Floats) -> tuple[Floats, Floats]:
        """The two estimates that the synthetic share lies between."""
        estimate, family = self.estimate, self.method.family
        if family in ("design", "synthetic"):
            blank = np.full(len(estimate), np.nan)
            return (estimate, blank) if family == "design" else (blank, estimate)
        direct, synthetic = map(self.scaled.of_total, self.fit.parts())
        if family == "model":
            # A model's direct part is what remains when its synthetic part is taken away.
            implied = divide(estimate - share * synthetic, np.where(share < 1 - 1e-9, 1 - share, 0))
            direct = np.where(np.isnan(implied), direct, implied)
        return direct, synthetic

    def notes(self, se: Floats, spurious: Mask) -> tuple[Note, ...]:
        return notes(self.data, self.scaled, se, spurious, self.method.family, self.request)

    def reference(self) -> Reference | None:
        return None if self.method.other_evidence else _reference(self.data, self.request.target)

    @property
    def scale(self) -> Floats | float:
        """The target over the mean."""
        return cells_of(self.data).sizes[:, 0] if self.request.target == "total" else 1.0

    def direct_means(self) -> tuple[Floats, Floats]:
        """Each domain's weighted mean or ratio, and the sum of weights that is its denominator."""
        cells, z = cells_of(self.data), self.data.denominator
        below = cells.sums(1.0 if z is None else z)[0, :, 0]
        return divide(cells.sums(self.data.y)[0, :, 0], below), below

    def direct_share(self) -> DirectShare | None:
        if self.method.name != "hajek" or not self.data.is_share or self.request.target == "total":
            return None
        return direct_share(self.data, self.scaled, self.respondents)

    @property
    def respondents(self) -> Floats:
        return _respondents(self.data)

    @property
    def beyond_the_sample(self) -> Mask:
        return _beyond_the_sample(self.data)


@remembered
def _reference(data: DomainData, target: Target) -> Reference | None:
    """The indirect estimate that the advice would choose, against which a flag is checked."""
    try:
        best = (
            SHORTLIST.best_indirect(data)
            if data.is_mean
            else run(data, Estimator("fay-herriot"), "mean")
        )
    except SmallareaError:
        return None
    scale = cells_of(data).sizes[:, 0] if target == "total" else 1.0
    return (
        None if best is None else Reference(best.estimate * scale, best.stabilised().mse * scale**2)
    )


@remembered
def _observed(cells: Cells) -> tuple[Floats, Floats]:
    """Each domain's plain sum of y, and of |y|."""
    return cells.plain_sums(cells.data.y)[:, 0], cells.plain_sums(np.abs(cells.data.y))[:, 0]


@remembered
def _respondents(data: DomainData) -> Floats:
    """Of a ratio, only those who add to its top or its bottom."""
    domain, z = data.sampling.domain, data.denominator
    if z is None:
        return as_floats(data.sampling.n)
    return as_floats(count_by(domain[(z != 0) | (data.y != 0)], data.sampling.domains))


@remembered
def _beyond_the_sample(data: DomainData) -> Mask:
    whole = data.whole
    means = divide(whole.x_totals[:, 0], whole.sizes)
    known = [c for x in data.auxiliaries if x.name not in whole.no_totals for c in x.columns]
    return is_extrapolated(means[:, known], data.sampling.n > 0)
