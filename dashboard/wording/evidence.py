"""Words for Kott's comparison. Every figure is a share of the direct estimate's squared error."""

import math

from dashboard.wording.text import percent
from estimators.common import counted
from estimators.interpretation import Comparison


def how_sure(found: Comparison, true_share: float) -> str:
    """What the verdict rests on. `true_share` is NaN unless the truth is known."""
    if found.verdict == "same":
        return ""
    low, high = percent(1 - found.most_reduction), percent(1 - found.least_reduction)
    if found.verdict != "open":
        span = f"at most {high}" if low == percent(0) else f"{low} to {high}"
        text = f"Its squared error is {span} of the direct estimate's, by Kott's 95% interval."
    else:
        stabilised = percent(1 - found.stabilised_reduction)
        text = f"Its stabilised squared error is about {stabilised} of the direct estimate's, but "
        if math.isnan(found.stabilised_reduction):
            text = "It has no stabilised errors, and "
        if found.no_interval:
            text += f"Kott's measure gives no interval: {found.no_interval}."
        else:
            text += "Kott's interval reaches both sides of 100%."
    return text if math.isnan(true_share) else f"{text} The true values give {percent(true_share)}."


def tally(found: Comparison) -> str:
    """Kott's own summary of his table."""
    text = f"v(e) is below v(d) in {found.better:,} of the {counted(found.compared, 'domain')} compared"
    if not math.isnan(found.p_value):
        p = "< 0.001" if found.p_value < 0.001 else f"= {found.p_value:.3f}"
        text += f" (sign test, p {p})"
    if not math.isnan(found.mse_reduction):
        figure = "below 0" if found.mse_reduction > 1 else percent(1 - found.mse_reduction)
        text += f". Kott's figure, Σv(e)/Σv(d), is {figure}"
    text += "."
    if found.negative:
        text += f" A single v(e) is so noisy that it can fall below 0, as {found.negative:,} did."
    if found.zero_variances:
        text += f" In {found.zero_variances:,}, v(d) is 0, so the count is unfair to borrowing."
    return text
