"""Larger areas made of whole domains, with the weights by which the domains add up to them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.assessment.combinations import Combinations
from estimators.assessment.evaluation import measure
from estimators.catalogue.estimator import Estimator
from estimators.common.arrays import Codes, Floats, divide, root, sum_by
from estimators.common.errors import InputError
from estimators.common.messages import Remedy
from estimators.data.domain_data import DomainData, Grouping, Margins, PublishedData
from estimators.settings.request import Request


@dataclass(frozen=True, eq=False)
class Regions:
    """A domain of unknown size or region belongs to none."""

    data: DomainData | PublishedData
    request: Request
    codes: Codes  # (D,), -1 for none
    labels: tuple[str, ...]
    sizes: Floats  # (D,); all NaN for published totals that come without them

    @classmethod
    def of(
        cls, data: DomainData | PublishedData, request: Request, areas: Grouping,
        published_sizes: Floats | None = None,
    ) -> "Regions":  # fmt: skip
        if isinstance(data, PublishedData):
            if published_sizes is None and request.target != "total":
                raise InputError(
                    "Adding domains up needs their sizes.",
                    "published-needs-sizes",
                    Remedy.setting(
                        "Name the column of each domain's population", "direct", size=...
                    ),
                )
            sizes = data.direct * np.nan if published_sizes is None else published_sizes
            return cls(data, request, areas.codes, areas.labels, sizes)
        if request.target == "ratio":
            raise InputError(
                "Ratios do not add up over domains. Choose a mean or a total.", "ratios-do-not-add"
            )
        if not data.is_mean:
            raise InputError(
                "Medians and Ginis do not add up over domains. Choose another target.",
                "indicators-do-not-add",
            )
        if data.whole.no_sizes:
            raise InputError(
                f"Adding domains up needs their sizes. {data.whole.no_sizes}", "adding-needs-sizes"
            )
        codes = np.where(data.size_known, areas.codes, -1)
        return cls(data, request, codes, areas.labels, data.whole.sizes[:, 0])

    def sums(self, values: Floats) -> Floats:
        return sum_by(self.codes + 1, values, len(self.labels) + 1)[1:]

    @cached_property
    def shares(self) -> Floats:
        """(D,): what each domain's estimate counts for in its region's."""
        if self.request.target == "total":
            return np.ones(len(self.sizes))
        return divide(self.sizes, self.at_domains(self.sums(self.sizes)))

    @cached_property
    def combinations(self) -> Combinations:
        return Combinations.of_groups(self.codes, self.shares, len(self.labels))

    def added_up(self, values: Floats) -> Floats:
        """Each region's total or size-weighted mean. It is NaN if any domain's is, or it has none."""
        return self.combinations.of(values)

    def at_domains(self, by_region: Floats) -> Floats:
        return np.append(by_region, np.nan)[self.codes]

    @cached_property
    def direct(self) -> tuple[Floats, Floats]:
        """Each region's weighted mean, or expansion total, and its standard error."""
        data, count = self.data, len(self.labels)
        if isinstance(data, PublishedData):
            return self.added_up(data.direct), root(self.added_up(self.shares * data.variance))
        region = np.where(self.codes < 0, count, self.codes)[data.sampling.domain]
        sizes = np.append(self.sums(self.sizes), np.nan)[:, None]
        margins = Margins(np.where(sizes > 0, sizes, np.nan), np.empty((count + 1, 1, 0)))
        sampling = replace(data.sampling, domain=region, domains=count + 1)
        regional = DomainData(
            sampling, data.y, data.x[:, :0], (), margins, indicator=data.indicator
        )
        name = "expansion" if self.request.target == "total" else "hajek"
        measured = measure(regional, Estimator(name), self.request)
        return measured.estimate[:-1], measured.se[:-1]
