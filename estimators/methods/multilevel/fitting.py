"""Which periods and which parts the multilevel model takes, fitted once for each data set."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from estimators.common.errors import EstimationError, SmallareaError, listed
from estimators.common.memory import cache_of, remembered
from estimators.common.messages import Message, note
from estimators.data.domain_data import ClusterDesign, DomainData, Panel, PublishedData
from estimators.data.redundancy import independent
from estimators.methods.multilevel.design import Design
from estimators.methods.multilevel.effects import Effect, effects_of
from estimators.methods.multilevel.links import Log
from estimators.methods.multilevel.model import Observed, Posterior, fit_multilevel
from estimators.methods.multilevel.observed import ONCE, of_published, of_sample
from estimators.methods.repeated.periods import sampling_correlations
from estimators.methods.two_level.gaps import LineGaps, line_gaps

Data = DomainData | PublishedData

# Each domain has a block of periods × periods entries.
MOST_PERIODS, MOST_PERIOD_PAIRS = 24, 2_000_000
# Of one step of the fit, which is about a second's work.
MOST_OPERATIONS = 2e10
MOST_COVARIATE_ENTRIES = 20_000_000
# The parts that give way where the equations would be too large, in this order.
_DISPENSABLE = ("pairs", "neighbours")

_UNSETTLED = note(
    "The model's variances had not settled when the search stopped, so its error is rough.",
    "no-convergence",
)


@dataclass(frozen=True, eq=False)
class Fitted:
    """The fit to some `periods`, by their places among all of the survey's."""

    posterior: Posterior
    periods: tuple[int, ...]
    remarks: tuple[Message, ...]


@remembered
def fitted(data: Data, without: str) -> tuple[Fitted, int]:
    """The fit, and the column of its arrays that is this data's period."""
    if isinstance(data, PublishedData):
        current, panel = data.period, data.panel
        held = [current]
        if panel and without != "periods":
            held = sorted({current, *np.flatnonzero((panel.variance > 0).any(axis=0)).tolist()})
        periods = _nearest(held, current, len(data.direct))
        found = cache_of(panel or data, fitted).get(
            (*periods, without),
            lambda: _fit(data, lambda _: of_published(data, periods), periods, without, len(held)),
        )
        return found, periods.index(current)
    line, history = line_gaps(data), data.history
    if history is None or history.pooled > 1 or without == "periods":
        return _fit(data, partial(of_sample, [line], ONCE, np.eye(1)), [0], without), 0
    every = history.panel()
    periods = _nearest(range(len(every.labels)), history.current, data.sampling.domains)
    found = _over_time(every, tuple(periods), without)
    return found, found.periods.index(history.current)


@remembered
def _over_time(panel: Panel, periods: tuple[int, ...], without: str) -> Fitted:
    lines: dict[int, LineGaps] = {}
    for period in periods:
        # A period with too little sample has nothing to lend.
        with suppress(SmallareaError):
            lines[period] = line_gaps(independent(panel.period_data(period)))
    present, design = np.array(list(lines)), panel.data.sampling.design
    is_fresh = isinstance(design, ClusterDesign) and design.psu is None
    correlation = np.eye(len(present)) if is_fresh else sampling_correlations(panel, present)
    observe = partial(of_sample, list(lines.values()), panel.times[present], correlation)
    return _fit(panel.period_data(present[-1]), observe, list(lines), without, len(panel.labels))


def _nearest(periods: Sequence[int], current: int, domains: int) -> list[int]:
    """As many as can be held. The latest serve wherever they can, so that they share one fit."""
    most = max(min(MOST_PERIODS, int((MOST_PERIOD_PAIRS / domains) ** 0.5)), 1)
    end = len(periods)
    while periods[max(end - most, 0)] > current:
        end -= max(most // 2, 1)
    return list(periods[max(end - most, 0) : end])


def _fit(
    data: Data, observe: Callable[[bool], Observed], periods: list[int], without: str, of: int = 0
) -> Fitted:
    """`observe` is told whether it may take the log scale."""
    seen = observe(True)
    x = np.concatenate([seen.fixed, seen.context], axis=2)
    neighbours = data.neighbours() if data.neighbours and without != "neighbours" else None
    effects = effects_of(data.structure(), neighbours, len(periods) > 1)
    effects, remarks = [one for one in effects if not _is_named(one, without)], list[Message]()
    design = Design(effects, x)
    for part in _DISPENSABLE:
        dropped = [one.name for one in effects if one.part == part]
        if dropped and design.layout.operations > MOST_OPERATIONS:
            effects = [one for one in effects if one.part != part]
            design = Design(effects, x)
            text = f"With so many domains, the model leaves out the effect of {listed(dropped)}."
            remarks.append(note(text, "part-left-out", parts=tuple(dropped)))
    if design.layout.operations > MOST_OPERATIONS or x.size > MOST_COVARIATE_ENTRIES:
        raise EstimationError(
            "These domains are too many for the multilevel model. Use coarser domains or fewer "
            "auxiliaries, or the two-level model.",
            "model-too-large",
        )
    if len(periods) < of:
        text = f"The model uses {len(periods):,} of the {of:,} periods."
        remarks.append(note(text, "periods-left-out", periods=len(periods)))
    posterior = fit_multilevel(seen, design)
    if not posterior.converged and isinstance(seen.link, Log):
        # Where some domains are all 0, a variance that vanishes with the level often settles.
        posterior = fit_multilevel(replace(seen, link=Log(1, seen.link.floor / 1000)), design)
    if not posterior.converged and isinstance(seen.link, Log):
        # An amount that is nearly always 0 may have no level to multiply.
        return _fit(data, lambda _: observe(False), periods, without, of)
    return Fitted(posterior, tuple(periods), (*remarks, *[_UNSETTLED] * (not posterior.converged)))


def _is_named(effect: Effect, without: str) -> bool:
    return effect.part == without or (without == "columns" and effect.part == "pairs")


@remembered
def is_called_for(data: Data) -> bool:
    """Whether the model knows more than the two-level one: a share's range, or any structure."""
    is_repeated = (
        data.panel if isinstance(data, PublishedData) else data.history and data.history.pooled == 1
    )
    return bool(
        data.is_share or is_repeated or data.neighbours or effects_of(data.structure(), None, False)
    )
