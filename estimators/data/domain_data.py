"""What an estimator is given: checked arrays, with no names and no files.

n is the number of sampled units in use, D of domains, G of groups and p of auxiliary columns.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from estimators.common.arrays import Codes, Floats, Mask, Texts, central_moments, count_by
from estimators.common.errors import EstimationError, InputError
from estimators.common.messages import Message
from estimators.settings.request import INDICATORS, Target

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# A part of the population: x (rows, p); domain codes, -1 for a row out of scope; and the number of
# units for which each row stands, or None for one each.
Batch = tuple[Floats, Codes, Floats | None]


@dataclass(frozen=True, eq=False)
class ClusterDesign:
    """First-stage units within strata.

    The counts include PSUs none of whose rows are in use, which is how a domain, a filter or a
    missing value keeps the whole design.
    """

    stratum: Codes  # (n,)
    psu: Codes | None  # (n,); None where every unit is its own PSU
    psus: Codes  # (H,) sampled PSUs in each stratum
    fraction: Floats  # (H,) their share of the stratum's PSUs; 0 without an fpc
    lahiri: bool = False
    # The units within the PSUs, as a design whose strata are the PSUs. Its variance is added.
    second_stage: "ClusterDesign | None" = None

    @property
    def degrees(self) -> int:
        return max(int(self.psus.sum()) - int(np.count_nonzero(self.psus)), 1)


@dataclass(frozen=True, eq=False)
class ReplicateDesign:
    weights: Floats  # (R, n)
    multipliers: Floats  # (R,) on each replicate's squared deviation

    @property
    def degrees(self) -> int:
        return max(len(self.multipliers) - 1, 1)


@dataclass(frozen=True, eq=False)
class Sampling:
    """How the units were drawn, and in which domain each lies. Every outcome shares it."""

    weight: Floats
    domain: Codes
    domains: int
    design: ClusterDesign | ReplicateDesign

    @cached_property
    def weights(self) -> Floats:
        """(W, n): the full-sample weights, then those of any replicates."""
        if isinstance(self.design, ReplicateDesign):
            return np.vstack([self.weight, self.design.weights])
        return self.weight[None]

    @cached_property
    def n(self) -> Codes:
        return count_by(self.domain, self.domains)


@dataclass(frozen=True)
class Auxiliary:
    """One x. A categorical one has a 0/1 column for each level but the first."""

    name: str
    columns: range
    levels: tuple[str, ...] = ()

    @property
    def column_names(self) -> list[str]:
        return [f"{self.name}={level}" for level in self.levels[1:]] if self.levels else [self.name]


@dataclass(frozen=True, eq=False)
class Margins:
    """What is known of the population's cells: NaN for one cell, a reason for a whole column."""

    sizes: Floats  # (D, G)
    x_totals: Floats  # (D, G, p)
    no_sizes: Message | None = None
    no_totals: Mapping[str, Message] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class FrameUnits:
    """Every unit of the population, for the one weight that needs them all."""

    x: Floats
    probability: Floats
    domain: Codes
    group: Codes


@dataclass(frozen=True, eq=False)
class Census:
    """Earlier counts of the outcome's C categories, of which `chosen` is the one estimated."""

    category: Codes  # (n,)
    counts: Floats  # (D, G, C), with G = 1 where they are not known by group
    labels: tuple[str, ...]
    chosen: int


@dataclass(frozen=True, eq=False)
class Grouping:
    """A column that divides the domains: one of their own, or the region."""

    name: str
    codes: Codes  # (D,); -1 where it is not known
    labels: tuple[str, ...]

    @classmethod
    def of(cls, name: str, texts: Texts) -> "Grouping":
        labels = tuple(sorted(dict.fromkeys(listed := texts.tolist())))
        code_of = dict(zip(labels, range(len(labels)), strict=True))
        return cls(name, np.fromiter(map(code_of.__getitem__, listed), np.intp), labels)


@dataclass(frozen=True, eq=False)
class Structure:
    """How the analyst has said that the domains hang together."""

    columns: tuple[Grouping, ...] = ()
    region: Grouping | None = None

    @classmethod
    def of(cls, keys: Mapping[str, Texts], region: Grouping | None) -> "Structure":
        return cls(tuple(Grouping.of(name, texts) for name, texts in keys.items()), region)


@dataclass(frozen=True, eq=False)
class Categories:
    """The column of which the outcome is one level's share."""

    column: str
    codes: Codes  # (n,)
    levels: tuple[int, ...]  # the codes that the rows in use have, in any period
    chosen: int


@dataclass(frozen=True, eq=False)
class Indicator:
    """A poverty or inequality target, and the survey of the amounts that it describes."""

    target: Target
    line: float | None  # of poverty; None for a median or a Gini
    incomes: "DomainData"


@dataclass(frozen=True, eq=False)
class DomainData:
    sampling: Sampling
    y: Floats  # (n,)
    x: Floats  # (n, p)
    auxiliaries: tuple[Auxiliary, ...]
    whole: Margins  # G = 1
    group: Codes | None = None
    by_group: Margins | None = None
    denominator: Floats | None = None
    ratio_of: "DomainData | None" = None  # the ratio that this outcome is a part of
    overall_ratio: float | None = None  # R, where this outcome is that ratio's residuals y − R·z
    file: str = "the sample"
    bounds: tuple[float, float] | None = None  # as declared, for a unit's y
    frame_units: Callable[[Auxiliary], FrameUnits] | None = None
    census: Callable[..., Census] | None = None
    history: "History | None" = None
    neighbours: "Callable[[], csr_array] | None" = None  # (D, D), 1 for each pair
    units: Callable[[], Iterable[Batch]] | None = None  # the whole population
    overall_median: Callable[[], float] | None = None  # of y, before any filter
    structure: Callable[[], Structure] = Structure
    categories: Categories | None = None
    indicator: Indicator | None = None  # what the weighted mean of y estimates, if not its own

    @property
    def is_mean(self) -> bool:
        """False for a median or a Gini, whose y holds only pseudo-values."""
        return self.indicator is None or self.indicator.line is not None

    def require_target(self, target: Target | None) -> None:
        if target in INDICATORS and not (self.indicator and self.indicator.target == target):
            raise InputError(
                f"These are not the data of a {INDICATORS[target]}. Pass study.about(request).",
                "not-of-this-indicator",
            )

    def require_mean(self) -> None:
        if self.indicator and not self.is_mean:
            raise EstimationError(
                f"This works on means, and a {INDICATORS[self.indicator.target]} is not one. Use "
                "the direct estimator, Fay–Herriot or the empirical best predictor.",
                "needs-a-mean",
            )

    @cached_property
    def is_binary(self) -> bool:
        return all(((y == 0) | (y == 1)).all() for y in (self.y[:100], self.y))

    @cached_property
    def is_share(self) -> bool:
        """Whether y counts a yes, among all units or among those that the denominator counts."""
        z = self.denominator
        if z is None or (self.ratio_of and self.overall_ratio is None):
            return self.is_binary
        if self.ratio_of:
            return self.ratio_of.is_share
        return self.is_binary and bool(((z == 1) | ((z == 0) & (self.y == 0))).all())

    @cached_property
    def is_skewed(self) -> bool:
        """Whether y is a strongly skewed amount."""
        if self.is_binary or self.denominator is not None:
            return False
        second, third, _ = central_moments(self.y)
        return bool(abs(third) > 1.5 * second**1.5)

    @cached_property
    def size_known(self) -> Mask:
        known: Mask = ~np.isnan(self.whole.sizes[:, 0])
        return known


@dataclass(frozen=True, eq=False)
class Panel:
    """Every period of a repeated survey."""

    data: DomainData  # all the rows, with the period as the group
    labels: tuple[str, ...]
    times: Floats  # (T,) in steps of the usual gap between periods
    unit: Codes | None  # (n,) what links a row to its rows in other periods
    period_data: Callable[[int], DomainData]


@dataclass(frozen=True, eq=False)
class History:
    """Where one data set stands among the periods."""

    panel: Callable[[], Panel]
    current: int
    pooled: int


@dataclass(frozen=True, eq=False)
class PublishedPanel:
    """Published estimates of T periods, with NaN where a domain has none."""

    direct: Floats  # (D, T)
    variance: Floats  # (D, T)
    x: Floats  # (D, T, p)
    labels: tuple[str, ...]
    times: Floats  # (T,) in steps of the usual gap between periods
    n: Floats | float = np.nan  # (D, T)
    exact: Mask | bool = False  # (D, T)


@dataclass(frozen=True, eq=False)
class PublishedData:
    """Direct estimates and their variances, one to a domain, in place of a sample."""

    direct: Floats
    variance: Floats
    n: Floats
    x: Floats  # (D, p)
    auxiliaries: tuple[Auxiliary, ...]
    panel: PublishedPanel | None = field(default=None, kw_only=True)
    period: int = field(default=0, kw_only=True)  # its place in the panel
    bounds: tuple[float, float] | None = field(default=None, kw_only=True)
    is_share: bool = False  # the estimates are proportions, from 0 to 1
    neighbours: "Callable[[], csr_array] | None" = None  # (D, D), 1 for each pair
    structure: Callable[[], Structure] = field(default=Structure, kw_only=True)
    # (D,): a controlled estimate has no sampling error, and stays as it is.
    exact: Mask | bool = field(default=False, kw_only=True)
