"""What all the domains' v(e) and v(d) say together, and how sure that is."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import bdtr, stdtrit

from estimators.common.arrays import Floats, divide
from estimators.common.errors import counted

# With more of the v(d) at 0 than this, the count of domains says nothing: none of them can be won.
_MOST_ZEROS = 0.1
_LEAST_DOMAINS = 5
_UNPROVED = "the direct estimate, but this sample cannot prove it"
_FINDINGS = {
    "better": ("Borrowing helped: ", "beats the direct estimate"),
    "worse": ("Borrowing did harm: ", "loses to the direct estimate"),
    "probably better": ("Borrowing probably helped: ", f"seems to beat {_UNPROVED}"),
    "probably worse": ("Borrowing probably did harm: ", f"seems to lose to {_UNPROVED}"),
    "about the same": (
        "",
        "is about as accurate as the direct estimate, as far as this sample can tell",
    ),
    "unclear": ("", "is not shown to be better or worse than the direct estimate by this sample"),
    "same": ("", "equals the direct estimate wherever the two can be compared"),
}


@dataclass(frozen=True)
class Comparison:
    """A reduction is against the direct estimate, and NaN where it does not exist."""

    compared: int
    left_out: int  # domains without a v(d), or without an estimate
    better: int
    worse: int
    negative: int
    p_value: float  # the two-sided sign test; ties do not count. NaN where many v(d) are 0
    mse_reduction: float  # 1 − Σv(e)/Σv(d). Noise can take it above 1
    se_reduction: float
    least_reduction: float  # the 95% interval of mse_reduction, which stops at 1
    most_reduction: float
    stabilised_reduction: float  # the same by the stabilised errors, over the same domains
    zero_variances: int  # domains whose v(d) is 0

    @property
    def verdict(self) -> Literal["better", "worse", "same", "open"]:
        """By Kott's interval alone, which rests on no model of the domains."""
        if self.compared and not self.better + self.worse:
            return "same"
        if self.least_reduction > 0:
            return "better"
        return "worse" if self.most_reduction < 0 else "open"

    @property
    def likely_reduction(self) -> float:
        """By the stabilised errors; NaN where that is under a third and Kott's measure disagrees."""
        gain = self.stabilised_reduction
        return np.nan if 0.05 <= abs(gain) < 1 / 3 and gain * self.mse_reduction < 0 else gain

    @property
    def interval_text(self) -> str:
        """'12% to 48% lower', or '48% lower to 30% higher'."""
        least, most = self.least_reduction, self.most_reduction
        if np.isnan(least):
            return ""
        if f"{least:.0%}" == f"{most:.0%}":
            return f"{abs(least):,.0%} {'lower' if least > 0 else 'higher'}"
        if most >= 0.995:
            return f"at least {least:.0%} lower" if least > 0 else f"at most {-least:,.0%} higher"
        if least > 0:
            return f"{least:.0%} to {most:.0%} lower"
        if most < 0:
            return f"{-most:,.0%} to {-least:,.0%} higher"
        return f"{most:.0%} lower to {-least:,.0%} higher"

    @property
    def no_interval(self) -> str:
        """Why Kott's interval is missing, or nothing where it is not."""
        if not np.isnan(self.least_reduction):
            return ""
        if (measured := self.compared - self.zero_variances) >= _LEAST_DOMAINS:
            return "noise takes the summed v(e) too far below 0"
        having = (
            f"only {counted(measured, 'domain has', 'domains have')}"
            if measured
            else "no domain has"
        )
        return f"{having} a direct variance above 0"

    @property
    def outlook(self) -> str:
        """The verdict, or where that is open, what the stabilised errors suggest."""
        if self.verdict != "open":
            return self.verdict
        if np.isnan(gain := self.likely_reduction):
            return "unclear"
        if abs(gain) < 0.05:
            return "about the same"
        return "probably better" if gain > 0 else "probably worse"

    def sentence(self, subject: str, borrows: bool = True) -> str:
        """No more than the evidence supports."""
        if not self.compared:
            return f"{subject} cannot be compared with the direct estimate here."
        lead, finding = _FINDINGS[self.outlook]
        return f"{lead * borrows}{subject} {finding}."

    def count_sentence(self, subject: str) -> str:
        """Kott's own summary: the count of domains, and the change in the summed MSE."""
        count = (
            f"{subject} beats the direct estimate in {self.better:,} of {self.compared:,} domains"
        )
        lopsided = "more" if self.better > self.worse else "fewer"
        chance = (
            f"{lopsided} than chance would give" if self.p_value < 0.05 else "as chance alone might"
        )
        if np.isnan(self.se_reduction):
            return f"{count}, {chance}. The evidence is too noisy to put a figure on the gain."
        change = "lower" if self.mse_reduction >= 0 else "higher"
        return (
            f"{count}, {chance}. Overall its squared error is about "
            f"{abs(self.mse_reduction):,.0%} {change}."
        )


def compare(
    v_d: Floats, v_e: Floats, stabilised: tuple[Floats, Floats] | None = None
) -> Comparison:
    """`stabilised` holds the stabilised MSEs of d and of e."""
    both = ~np.isnan(v_d + v_e)
    direct, other = v_d[both], v_e[both]
    differs = ~np.isclose(other, direct, rtol=1e-9, atol=0)
    other = np.where(differs, other, direct)
    better, worse = int((other < direct).sum()), int((other > direct).sum())
    zeros, p_value = int((direct <= 1e-12 * direct.sum()).sum()), np.nan
    if differs.any() and zeros <= _MOST_ZEROS * len(direct):
        p_value = min(2 * float(bdtr(min(better, worse), better + worse, 0.5)), 1.0)
    ratio, by_model = float(divide(other.sum(), direct.sum())), np.nan
    if stabilised:
        known = both & ~np.isnan(stabilised[0] + stabilised[1])
        by_model = float(divide(stabilised[1][known].sum(), stabilised[0][known].sum()))
    lowest, highest = _ratio_interval(direct, other, ratio)
    return Comparison(
        compared=len(direct),
        left_out=len(v_d) - len(direct),
        better=better,
        worse=worse,
        negative=int((other < 0).sum()),
        p_value=p_value,
        mse_reduction=1 - ratio,
        se_reduction=1 - ratio**0.5 if ratio >= 0 else np.nan,
        least_reduction=1 - highest,
        most_reduction=1 - lowest,
        stabilised_reduction=1 - by_model,
        zero_variances=zeros,
    )


def _ratio_interval(v_d: Floats, v_e: Floats, ratio: float) -> tuple[float, float]:
    """The jackknife over domains, with fewer degrees of freedom where a few of them dominate.

    A ratio of MSEs is not negative, so an estimate below 0 gets the interval that 0 would get, and
    none if that shows the jackknife to have missed the noise.
    """
    count = len(v_d)
    if np.count_nonzero(v_d > 1e-12 * v_d.sum()) < _LEAST_DOMAINS:
        return np.nan, np.nan
    without = (v_e.sum() - v_e) / (v_d.sum() - v_d)
    squares = (without - without.mean()) ** 2
    degrees = np.clip(divide(3 * squares.sum() ** 2, squares @ squares, count), 2, count - 1)
    reach = float(stdtrit(degrees, 0.975) * np.sqrt(squares.sum() * (count - 1) / count))
    if ratio + reach < 0:
        return np.nan, np.nan
    return max(ratio - reach, 0), max(ratio, 0) + reach
