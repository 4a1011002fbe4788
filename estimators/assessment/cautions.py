"""The situations in which the stabilised errors are known to fall short (docs/validation.md)."""

from collections.abc import Iterable

from estimators.catalogue.estimator import Estimator
from estimators.common.memory import remembered
from estimators.common.messages import Message
from estimators.common.tuning import MANY_NEAR_ZERO, NEAR_ZERO_DIVISOR, SPREAD_OUT
from estimators.data.domain_data import DomainData
from estimators.methods.base.auxiliaries import correlation, numeric_auxiliaries
from estimators.settings.request import Request


@remembered
def error_cautions(data: DomainData) -> tuple[Message, ...]:
    if not data.is_mean:
        return ()
    if data.indicator and data.indicator.target == "poverty-gap":
        return (
            Message(
                "A poverty gap rests on the few poorest units. Where a small domain's were not "
                "sampled, its interval can miss.",
                "poverty-gap-rests-on-few",
            ),
        )
    y, mean = data.y, data.y.mean()
    if data.is_skewed:
        return (
            Message(
                "The outcome is strongly skewed. Where a domain's few very large units were not "
                "sampled, its interval can miss by far; for domains of small units, the errors of "
                "design-based estimates can be much too large.",
                "skewed-outcome",
            ),
        )
    is_amount = y.min() >= 0 and not data.is_binary and data.denominator is None
    if (
        is_amount
        and y.std() > SPREAD_OUT * mean
        and (y < mean / NEAR_ZERO_DIVISOR).mean() > MANY_NEAR_ZERO
    ):
        return (
            Message(
                "Many values of the outcome are near 0. In a small domain with only such values, the "
                "error of a design-based estimate can be much too large.",
                "many-near-zero",
            ),
        )
    return ()


def line_cautions(request: Request, line: float | None) -> tuple[Message, ...]:
    if line is None:
        unused = Message(
            "The poverty line serves only the poverty rate and gap: not used.", "line-unused"
        )
        return () if request.threshold is None else (unused,)
    if request.median_share is None:
        return ()
    return (
        Message(
            f"The poverty line is {line:,.7g}: {100 * request.median_share:g}% of the whole sample's "
            "weighted median. The errors take that line as fixed.",
            "line-from-median",
            line=line,
        ),
    )


def ratio_cautions(data: DomainData, estimators: Iterable[Estimator]) -> tuple[Message, ...]:
    """A warning for each auxiliary that is used in a ratio though the outcome falls as it rises."""
    named = {
        one.options["x"]
        for one in estimators
        if "x" in one.options
        and one.options.get("pair", "ratio") == "ratio"
        and one.options.get("variant") != "6"
    }
    return tuple(
        Message(
            f'The outcome falls as "{x.name}" rises, which no ratio can follow. The estimators that take '
            "a ratio to it are poor, and their errors less reliable. Use regression instead.",
            "falls-with-auxiliary",
            subject=x.name,
        )
        for position, x in enumerate(numeric_auxiliaries(data))
        if (x.name in named or (position == 0 and None in named)) and _falls(data, x.columns[0])
    )


def _falls(data: DomainData, column: int) -> bool:
    """Whether the correlation is below 0 by more than three standard errors."""
    return data.denominator is None and bool(correlation(data, column) < -3 / len(data.y) ** 0.5)
