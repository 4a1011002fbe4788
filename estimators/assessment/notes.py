"""Why a domain's estimate or its error is blank, or needs care."""

from collections.abc import Iterable, Iterator

import numpy as np

from estimators.assessment.intervals import Range
from estimators.common.arrays import Floats, Mask, sum_by
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.data.domain_data import DomainData, ReplicateDesign
from estimators.methods.base.fit import Note
from estimators.methods.base.records import Family
from estimators.methods.base.scaling import Scaled
from estimators.settings.request import Request

NO_ERROR = note("Too little data for its error.", "no-error")


def notes(
    data: DomainData, result: Scaled, se: Floats, spurious: Mask, family: Family, request: Request
) -> tuple[Note, ...]:
    """A blank estimate has its one cause; any other has whatever remarks apply."""
    given = ~np.isnan(result.estimate)
    causes: list[Note] = []
    remarks: list[Note] = []
    for applies, text in result.fit.notes:
        # An estimator's own note explains a blank only if it goes with nothing but blanks.
        (remarks if (applies & given).any() else causes).append((applies, text))
    remarks += [
        *_on_the_parts(data, result, family),
        *_on_the_error(data, result, se, spurious, request),
    ]
    return (
        *_first_that_applies(_causes(data, result, family, causes), ~given),
        *((applies & given, text) for applies, text in remarks),
    )


@remembered
def unmeasured_stage(data: DomainData) -> Mask:
    """Domains whose PSUs were all taken, though the weights show that their units were not."""
    sampling, design = data.sampling, data.sampling.design
    if isinstance(design, ReplicateDesign) or not (design.fraction == 1).any():
        return np.zeros(sampling.domains, dtype=bool)
    drawn, weighted = (
        sum_by(sampling.domain, rows, sampling.domains) > 0
        for rows in (design.fraction[design.stratum] < 1, np.abs(sampling.weight - 1) > 1e-5)
    )
    return ~drawn & weighted & ~(sampling.n >= data.whole.sizes[:, 0])


def _first_that_applies(reasons: Iterable[Note], unexplained: Mask) -> Iterator[Note]:
    for applies, text in reasons:
        yield unexplained & applies, text
        unexplained = unexplained & np.logical_not(applies)


def _causes(data: DomainData, result: Scaled, family: Family, own: list[Note]) -> Iterator[Note]:
    """The possible causes of a blank estimate, the most basic first."""
    cells = result.fit.composite.pair.direct.cells
    unsampled, has_sizes = data.sampling.n == 0, data.whole.no_sizes is None
    held = [x for x in cells.data.auxiliaries if x.name not in cells.margins.no_totals]
    x_totals = cells.margins.x_totals[..., [column for x in held for column in x.columns]]
    yield (
        has_sizes & ~data.size_known,
        (note("The population file gives this domain no usable size.", "no-domain-size")),
    )
    yield unsampled & (family == "design"), (note("No sample in this domain.", "no-sample"))
    yield (
        np.isnan(x_totals).any(axis=(1, 2)),
        (note("An auxiliary's population total is missing.", "no-auxiliary-total")),
    )
    yield from own
    yield (
        (cells.exists & ~cells.n.any(axis=0)).any(axis=1),
        (note("One of its post-strata has no sample anywhere.", "unsampled-post-stratum")),
    )
    yield (
        (result.denominator is not None) & ~np.isnan(result.fit.total.by_domain),
        (note("The denominator's estimate is not above 0.", "denominator-not-positive")),
    )
    yield (
        ~unsampled & ~(cells.exists & (cells.n > 0)).any(axis=1),
        (
            note(
                "Its whole sample lies in post-strata that the population file gives no units.",
                "sample-in-empty-post-strata",
            )
        ),
    )
    yield (
        (cells.exists & np.isnan(result.fit.composite.pair.synthetic.value)).any(axis=1),
        (
            note(
                "The pooled sample is too small or too uniform to give the slope or ratio needed here.",
                "no-pooled-slope",
            )
        ),
    )
    yield unsampled, (note("No sample in this domain.", "no-sample"))
    yield (
        True,
        (note("The sample gives this estimator too little to work with here.", "too-little-data")),
    )


def _on_the_parts(data: DomainData, result: Scaled, family: Family) -> Iterator[Note]:
    pair = result.fit.composite.pair
    cells = pair.direct.cells
    yield (
        (pair.measure.sum(axis=1) <= 0) & data.size_known,
        (
            note(
                "The auxiliary's population total is 0 or below, so a ratio to it says little.",
                "auxiliary-total-not-positive",
            )
        ),
    )
    if family == "synthetic":
        return
    yield (
        ((cells.n > 0) & ~cells.exists).any(axis=1),
        (
            note(
                "Some of its sample lies in a post-stratum of size 0, which adds nothing to the total.",
                "sample-in-empty-post-stratum",
            )
        ),
    )
    if family == "composite":
        yield (
            (data.sampling.n > 0) & ~pair.direct.usable.any(axis=1),
            (
                note(
                    "Its sample gives no direct part, so the estimate is synthetic.",
                    "no-direct-part",
                )
            ),
        )


def _on_the_error(
    data: DomainData, result: Scaled, se: Floats, spurious: Mask, request: Request
) -> Iterator[Note]:
    n, composite, unmeasured = (
        data.sampling.n,
        result.fit.composite,
        result.fit.composite.unmeasured,
    )
    from_design = request.errors == "textbook" and not np.any(result.fit.error.modelled)
    so = "there is no design variance" if from_design else "its error rests on the other domains"
    scant = (
        "The replicates show no scatter"
        if isinstance(data.sampling.design, ReplicateDesign)
        else "One PSU or too few units to measure the scatter"
    )
    shown = unmeasured & (from_design | ~np.isnan(se))
    reasons: list[Note] = [
        (
            se == 0,
            (note("Every unit was observed, so there is no sampling error.", "observed-in-full")),
        ),
        (
            unmeasured_stage(data),
            (
                note(
                    f"Every PSU was taken and no second stage is named, so {so}.",
                    "second-stage-unnamed",
                )
            ),
        ),
        (
            spurious & (n >= data.whole.sizes[:, 0]),
            (
                note(
                    "The sample is no smaller than the domain's given size, so its error cannot be measured.",
                    "sample-exceeds-size",
                )
            ),
        ),
        (
            spurious,
            (
                note(
                    "The sampled values show no scatter, so the error cannot be measured.",
                    "no-scatter",
                )
            ),
        ),
        (shown & (n == 1), (note(f"One sampled unit, so {so}.", "one-sampled-unit"))),
        (shown, (note(f"{scant}, so {so}.", "too-few-psus"))),
        (np.isnan(se), NO_ERROR),
        (
            composite.partly_unmeasured & from_design,
            (
                note(
                    "A post-stratum with one PSU adds nothing to the design variance, which is too small.",
                    "post-stratum-with-one-psu",
                )
            ),
        ),
    ]
    return _first_that_applies(reasons, np.ones(len(se), dtype=bool))


def on_the_value(estimate: Floats, possible: Range) -> Iterator[Note]:
    yield estimate == 0, note("An estimate of 0 has no CV.", "no-cv")
    outside = "lies outside the possible range"
    if not possible.certain:
        outside = "is negative, though no sampled value is"
    yield possible.excludes(estimate), note(f"The estimate {outside}.", "impossible")
