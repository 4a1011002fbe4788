"""The situations in which the stabilised errors are known to fall short (docs/validation.md)."""

from estimators.inputs.data import DomainData
from estimators.memory import remembered


@remembered
def error_cautions(data: DomainData) -> tuple[str, ...]:
    y, mean = data.y, data.y.mean()
    if data.is_skewed:
        return (
            "The outcome is strongly skewed. Where a domain's few very large units were not "
            "sampled, its interval can miss by far; for domains of small units, the errors of "
            "design-based estimates can be much too large.",
        )
    is_amount = y.min() >= 0 and not data.is_binary and data.denominator is None
    if is_amount and y.std() > 0.8 * mean and (y < mean / 20).mean() > 0.05:
        return (
            "Many values of the outcome are near 0. In a small domain with only such values, the "
            "error of a design-based estimate can be much too large.",
        )
    return ()
