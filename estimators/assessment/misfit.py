"""What an estimator's figures show of it as a whole: that it blurs real differences, or finds none."""

from collections.abc import Iterator

import numpy as np

from estimators.common.arrays import Floats, Mask, count_by, divide, sum_by
from estimators.common.messages import Message
from estimators.common.tuning import (
    CLEAR_MISS,
    LEAST_EVIDENCE,
    LEAST_RELIABILITY,
    STRONG_EFFECT,
)
from estimators.data.domain_data import Grouping, Structure
from estimators.methods.base.findings import figure
from estimators.methods.base.fit import Note


def indistinct(estimate: Floats, se: Floats, borrows: Mask) -> Iterator[Note]:
    """Where the estimates differ much less than their errors say that the true values do."""
    known = ~np.isnan(estimate + se)
    if known.sum() < LEAST_EVIDENCE or borrows[known].mean() <= 0.5:
        return
    shown, hidden = estimate[known].var(), np.mean(se[known] ** 2)
    if shown < LEAST_RELIABILITY * (shown + hidden):
        text = (
            "The sample can hardly tell these domains apart, so the estimates are close to one common "
            "figure. That is no sign that the domains are alike: see how wide the intervals are."
        )
        yield borrows, Message(text, "domains-indistinct")


def ignored_columns(
    structure: Structure, direct: Floats, weights: Floats, synthetic: Floats, borrows: Mask,
    is_share: bool,
) -> Iterator[Note]:  # fmt: skip
    """Of crossed domains: each column whose levels differ in a way that the synthetic part misses.

    The column with the most levels is left out, since to pool its levels is what borrowing is.
    """
    gaps = direct - synthetic
    known = ~np.isnan(gaps) & (weights > 0)
    if known.sum() < LEAST_EVIDENCE:
        return
    for column in sorted(structure.columns, key=lambda one: len(one.labels))[:-1]:
        (levels, _), (missed, se) = (
            _by_level(column, values, weights, known) for values in (direct, gaps)
        )
        if len(levels) < 2:
            continue
        high, low = missed.argmax(), missed.argmin()
        span, size = missed[high] - missed[low], np.abs(levels).mean()
        is_strong = span > STRONG_EFFECT * min(size, gaps[known].std() * 4)
        if (
            is_strong
            and span > np.ptp(levels) / 10
            and span > CLEAR_MISS * np.hypot(se[high], se[low])
        ):
            least, most = (
                f"{v:.0%}" if is_share else figure(v) for v in (min(levels), max(levels))
            )
            is_alike = np.ptp(levels - missed) < np.ptp(levels) / 3
            groups = f'"{column.name}" groups'
            does = f"treats all {groups} alike" if is_alike else f"blurs the {groups}"
            text = f"This {does}, but they differ from {least} to {most}."
            yield borrows, Message(text, "crossed-effect-ignored", column=column.name)


def _by_level(
    column: Grouping, values: Floats, weights: Floats, known: Mask
) -> tuple[Floats, Floats]:
    """The weighted mean of each level that has a few domains, and its error from their scatter."""
    codes, size = column.codes[known], len(column.labels)
    share = divide(weights[known], sum_by(codes, weights[known], size)[codes])
    means, count = sum_by(codes, share * values[known], size), count_by(codes, size)
    squares = sum_by(codes, (share * (values[known] - means[codes])) ** 2, size)
    enough = count > 3
    return means[enough], np.sqrt(squares * divide(count, count - 1, 0))[enough]
