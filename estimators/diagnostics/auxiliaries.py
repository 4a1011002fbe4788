"""Help in choosing auxiliaries. It runs no estimator, so it works where collinearity stops them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from estimators.api.study import Study
from estimators.common.arrays import Floats, Mask
from estimators.common.errors import EstimationError, listed
from estimators.common.memory import remembered
from estimators.data.domain_data import Auxiliary, DomainData, PublishedData
from estimators.diagnostics.association import correlations, explained, independent, inflation
from estimators.diagnostics.balance import balance_check, compare_means
from estimators.diagnostics.candidates import widened
from estimators.methods.base.findings import Check, figure
from estimators.methods.base.scaling import ratio_outcomes
from estimators.methods.fay_herriot.model import fit_fay_herriot
from estimators.methods.nested_error.model import fit_nested_error
from estimators.settings.request import INDICATORS, Request

_HIGH_INFLATION = 10.0
_CLEAR_AIC = 2.0
_COLUMNS = (
    "name", "chosen", "correlation", "inflation", "aic_change", "sample_mean", "population_mean",
    "p_value", "note",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Advice:
    """A row for each chosen auxiliary and each candidate, judged beside the other chosen ones.

    `aic_change` is the AIC with it less the AIC without, so below 0 is a gain.
    """

    table: pd.DataFrame
    check: Check


def auxiliary_checks(study: Study) -> list[Check]:
    """Of the chosen auxiliaries, if there are any."""
    data = study.data
    if not data.auxiliaries:
        return []
    collinearity = _collinearity(data)
    return [collinearity, balance_check(data)] if study.linked else [collinearity]


def advise(study: Study, request: Request | None = None) -> Advice:
    """For a poverty target, the columns are judged on each unit's part in the rate or the gap."""
    study, basis = _judged(study, request or Request())
    wide, chosen = widened(study), study.data.auxiliaries
    data, y = wide.data, _outcome(study.data)
    columns = [column for auxiliary in chosen for column in auxiliary.columns]
    usable = ~np.isnan(y) & ~np.isnan(data.x[:, columns]).any(axis=1)
    shared, records = _Rows(data, y, usable), []
    for auxiliary in data.auxiliaries:
        present = usable & ~np.isnan(data.x[:, auxiliary.columns[0]])
        missing = int(usable.sum() - present.sum())
        record = _record(_Rows(data, y, present) if missing else shared, auxiliary, columns)
        if missing:
            record["note"] = f"No value in {missing:,} of the rows. {record['note']}".strip()
        records.append(record | {"name": auxiliary.name, "chosen": auxiliary in chosen})
    records += [{"name": name, "chosen": False, "note": why} for name, why in wide.left_out.items()]
    table = pd.DataFrame(records, columns=_COLUMNS).astype(
        {"chosen": bool} | dict.fromkeys(_COLUMNS[2:-1], float)
    )
    table = table.sort_values(["chosen", "aic_change"], ascending=[False, True], ignore_index=True)
    lacking = data.whole.no_totals if isinstance(data, DomainData) else {}
    sentence = _advice(table[~table["name"].isin(list(lacking))])
    return Advice(table, Check("Choice", f"{sentence} {basis}".strip()))


def _judged(study: Study, request: Request) -> tuple[Study, str]:
    """The study to judge by, and a sentence on what is judged where that could be mistaken."""
    name = study.outcome.name
    try:
        study = study.about(request)
    except EstimationError:
        target = INDICATORS[request.target]
        return study, f'The columns are judged on "{name}", as it has no {target}.'
    if not (isinstance(study.data, DomainData) and (indicator := study.data.indicator)):
        return study, ""
    target = INDICATORS[indicator.target]
    if study.data.is_mean:
        return study, f"The columns are judged on the {target}."
    return study, f'A unit has no {target}, so the columns are judged on "{name}" itself.'


@dataclass(frozen=True, eq=False)
class _Rows:
    """The rows on which two models are compared."""

    data: DomainData | PublishedData
    y: Floats
    kept: Mask

    @cached_property
    def matrix(self) -> Floats:
        """The correlations of every column of x, and last of y."""
        return correlations(np.nan_to_num(np.column_stack([self.data.x, self.y])[self.kept]))

    def aic_change(self, others: Sequence[int], own: Sequence[int]) -> tuple[float, str]:
        """With a note where the model with domain effects could not be the judge."""
        without, with_it = (independent(self.matrix, c) for c in (others, [*others, *own]))
        try:
            return self._aic(with_it) - self._aic(without), ""
        except EstimationError as error:
            left = [1 - explained(self.matrix, [-1], c) for c in (with_it, without)]
            if isinstance(self.data, PublishedData) or min(left) < 1e-12:
                return np.nan, f"No AIC. {error.message.cause}"
        change = self.kept.sum() * np.log(left[0] / left[1]) + 2 * (len(with_it) - len(without))
        return float(change), "AIC of a plain regression, as domain effects cannot be fitted."

    @remembered
    def _aic(self, columns: tuple[int, ...]) -> float:
        data, rows = self.data, self.kept
        x = np.column_stack([np.ones(rows.sum()), data.x[np.ix_(rows, np.array(columns, np.intp))]])
        if isinstance(data, PublishedData):
            return fit_fay_herriot(self.y[rows], data.variance[rows], x, method="ml").aic
        domain, domains = data.sampling.domain[rows], data.sampling.domains
        return fit_nested_error(self.y[rows], x, domain, domains, method="ml").aic


def _record(rows: _Rows, auxiliary: Auxiliary, chosen: Sequence[int]) -> dict[str, object]:
    if rows.kept.sum() < 3:
        return {"note": "Too few rows to judge it."}
    data, own, matrix = rows.data, auxiliary.columns, rows.matrix
    others = [column for column in chosen if column not in own]
    correlation = explained(matrix, [-1], own) ** 0.5 if auxiliary.levels else matrix[own[0], -1]
    factor, means = inflation(matrix, own, others), compare_means(data, auxiliary)
    change, on_aic = rows.aic_change(others, own)
    notes = [
        "Constant, or fixed by the chosen auxiliaries." if np.isinf(factor) else "",
        on_aic,
        data.whole.no_totals.get(auxiliary.name, "") if isinstance(data, DomainData) else "",
        f"Means are of {means.term}." if auxiliary.levels and not np.isnan(means.sample) else "",
    ]
    return {
        "correlation": correlation if matrix[-1, -1] and matrix[own, own].any() else np.nan,
        "inflation": factor,
        "aic_change": change,
        "sample_mean": means.sample,
        "population_mean": means.population,
        "p_value": means.p_value,
        "note": " ".join(filter(None, notes)),
    }


def _outcome(data: DomainData | PublishedData) -> Floats:
    """What the models see: for a ratio, the outcome less the overall ratio × the denominator."""
    if isinstance(data, PublishedData):
        return data.direct
    if data.indicator and not data.is_mean:
        return data.indicator.incomes.y
    if data.denominator is None:
        return data.y
    return ratio_outcomes(data)[1].y


def _collinearity(data: DomainData | PublishedData) -> Check:
    title, x = "Collinearity", data.x
    if isinstance(data, PublishedData):
        x = x[~np.isnan(data.direct + x.sum(axis=1))]
    if len(x) < 2:
        return Check(title, "Too few rows have every auxiliary to compare them.")
    matrix = correlations(x)
    factors = {
        one.name: inflation(
            matrix, one.columns, [c for c in range(len(matrix)) if c not in one.columns]
        )
        for one in data.auxiliaries
    }
    if fixed := [name for name, factor in factors.items() if np.isinf(factor)]:
        sentence = f"Drop one of {listed(fixed)}: each is constant, or fixed by the others."
        return Check(title, sentence, False)
    if len(factors) == 1:
        return Check(title, "With one auxiliary there is no other for it to repeat.")
    largest = f"variance inflation up to {figure(max(factors.values()))}"
    if high := [name for name, factor in factors.items() if factor > _HIGH_INFLATION]:
        sentence = f"The other auxiliaries nearly repeat {listed(high)} ({largest}), so drop one."
        return Check(title, sentence, False)
    return Check(title, f"No auxiliary repeats the others ({largest}).", True)


def _advice(table: pd.DataFrame) -> str:
    """The one next step, since each step changes what the others are worth."""
    if table.empty:
        return "No column can be judged: an auxiliary must be known for the population too."
    table = table.dropna(subset="aic_change").sort_values("aic_change")
    if table.empty:
        return "No column has an AIC, for the reasons in the notes."
    chosen, others = table[table["chosen"]], table[~table["chosen"] & (table["inflation"] < np.inf)]
    if len(fixed := chosen[np.isinf(chosen["inflation"])]):
        return f'Start by dropping "{fixed["name"].iloc[-1]}", which the others fix.'
    if len(others) and (gain := -others["aic_change"].iloc[0]) > _CLEAR_AIC:
        return f'Adding "{others["name"].iloc[0]}" would help most: AIC falls by {figure(gain)}.'
    if len(chosen) and chosen["aic_change"].iloc[-1] >= 0:
        return f'"{chosen["name"].iloc[-1]}" could be dropped: it does not lower the AIC.'
    if chosen.empty:
        return "No candidate clearly lowers the AIC."
    return "Each chosen auxiliary lowers the AIC, and no other column clearly would."
