"""What is asked of every estimator in one analysis."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from estimators.common.errors import InputError
from estimators.settings.sections import Section

Target = Literal["mean", "total", "ratio", "poverty-rate", "poverty-gap", "median", "gini"]
Errors = Literal["stabilised", "textbook"]

# The targets that describe the spread of an amount, with their names in a sentence.
INDICATORS: dict[Target, str] = {
    "poverty-rate": "poverty rate",
    "poverty-gap": "poverty gap",
    "median": "median",
    "gini": "Gini coefficient",
}
POVERTY_TARGETS: tuple[Target, ...] = ("poverty-rate", "poverty-gap")
USUAL_THRESHOLD = "60% of median"

_SHARE_OF_MEDIAN = re.compile(
    r"\s*([0-9]*\.?[0-9]+)\s*%\s*(of\s+(the\s+)?median\s*)?", re.IGNORECASE
)


@dataclass(frozen=True, kw_only=True)
class Request(Section):
    """`threshold` is the poverty line: a number, or a text such as "60% of median"."""

    heading = "the analysis"

    target: Target = "mean"
    threshold: float | str | None = None
    errors: Errors = "stabilised"
    confidence: float = 0.95

    def check(self) -> None:
        if not 0.5 <= self.confidence <= 0.9999:
            raise InputError(
                "The confidence must be from 0.5 to 0.9999, such as 0.95.",
                "out-of-range",
                subject="confidence",
            )
        if self.threshold is None and self.target in POVERTY_TARGETS:
            object.__setattr__(self, "threshold", USUAL_THRESHOLD)
        if isinstance(self.threshold, str) and not 0 < (self.median_share or 0) <= 10:
            raise InputError(
                "The poverty line must be a number without quotes, or a share of the median from above 0% "
                f'to 1000%, such as "{USUAL_THRESHOLD}", not {repr(self.threshold)[:60]}.',
                "out-of-range",
                subject="threshold",
            )

    @property
    def median_share(self) -> float | None:
        """The poverty line over the sample's median, where it is given that way."""
        found = isinstance(self.threshold, str) and _SHARE_OF_MEDIAN.fullmatch(self.threshold)
        return float(found[1]) / 100 if found else None


@dataclass(frozen=True, kw_only=True)
class Release(Section):
    """An estimate is published up to the first CV, and suppressed above the second.

    The `rule` "checked" also holds back lucky estimates, extrapolations and lone respondents; "cv"
    looks at the CV alone; "nchs" applies the standard of Parker and others (2017) to direct shares.
    """

    heading = "[release]"

    caution_cv: float = 0.166
    suppress_cv: float = 0.333
    least_n: int = 0
    rule: Literal["checked", "cv", "nchs"] = "checked"

    def check(self) -> None:
        if not 0 < self.caution_cv <= self.suppress_cv or self.least_n < 0:
            raise InputError(
                "The CV for a caution must be above 0 and at most the CV for suppression, and the least "
                "sample size must be 0 or more.",
                "out-of-range",
                subject="release",
            )


@dataclass(frozen=True, kw_only=True)
class Benchmark(Section):
    """Make the indirect estimates add up, in each region or in the whole, to its direct estimate.

    `totals` or `means` are figures to meet instead: one number, or one for each region by its
    name. `outcome` is the one that they are of, which must be said where there are several.
    """

    heading = "[benchmark]"

    method: Literal["ratio", "difference"] = "ratio"
    region: str | None = None
    totals: float | Mapping[str, float] | None = None
    means: float | Mapping[str, float] | None = None
    outcome: str | None = None

    def check(self) -> None:
        if self.totals is not None and self.means is not None:
            raise InputError(
                "[benchmark] takes totals or means. Keep one of them.",
                "conflicting-keys",
                subject="benchmark",
            )
        if self.given is not None and isinstance(self.given, Mapping) != bool(self.region):
            raise InputError(
                "[benchmark] takes one number for the whole, or else a region and a table with a "
                "number for each of its names.",
                "conflicting-keys",
                subject="benchmark",
            )
        if self.given == {}:
            raise InputError(
                "The benchmark has no figure to meet. Give at least one.",
                "benchmark-empty",
                subject="benchmark",
            )

    @property
    def given(self) -> float | Mapping[str, float] | None:
        return self.means if self.totals is None else self.totals


@dataclass(frozen=True, kw_only=True)
class RollUp(Section):
    """Add the domains up `by` some columns, or else to the whole.

    With `standardise`, each sum has the same mix of those columns' categories: that of the whole
    population, or the `standard`, which gives each category's count or share.
    """

    heading = "[roll_up]"

    by: tuple[str, ...] = ()
    standardise: tuple[str, ...] = ()
    standard: Mapping[str, float] = field(default_factory=dict)

    def check(self) -> None:
        if self.standard and not self.standardise:
            raise InputError(
                "A standard needs the column that it is of. Add standardise to [roll_up].",
                "conflicting-keys",
                subject="roll_up",
            )
        if both := [column for column in self.by if column in self.standardise]:
            raise InputError(
                f'The domains cannot be both added up and standardised by "{both[0]}". Choose '
                "another column for one of the two.",
                "standardised-by-itself",
                subject=both[0],
            )
        if self.standard and not min(self.standard.values()) >= 0 < sum(self.standard.values()):
            raise InputError(
                "A standard's counts must be 0 or more, and not all 0. Correct them.",
                "out-of-range",
                subject="standard",
            )


@dataclass(frozen=True, kw_only=True)
class Contrast(Section):
    """What each domain is compared with: the whole, unless a domain or an earlier period is named."""

    heading = "[differences]"

    against: str | None = None
    since: str | None = None
    until: str | None = None

    def check(self) -> None:
        if (self.against and self.since) or (self.until and not self.since):
            raise InputError(
                "[differences] takes a domain (against), or else an earlier period (since) and "
                "perhaps a later one (until). Keep one comparison.",
                "conflicting-keys",
                subject="differences",
            )
