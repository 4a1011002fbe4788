"""A sample and a population that cannot both be right.

A doubt gets a warning. A plain contradiction gets an alert, and what it touches is not used.
"""

import numpy as np

from estimators.common.arrays import Mask, blocks, count_by, divide, sum_by
from estimators.common.errors import counted, listed
from estimators.common.messages import Message, Remedy, alert
from estimators.data.columns import chosen, crossed
from estimators.data.domain_data import Auxiliary, ClusterDesign, DomainData
from estimators.data.matching.domains import Domains
from estimators.data.population.finer import ROWS_OF_A_FRAME
from estimators.data.population.margins import Faults
from estimators.data.population.population import Population
from estimators.data.population.reduction import PopulationCells
from estimators.data.population.wide import wide_columns
from estimators.data.sample.design import are_relative
from estimators.data.sample.survey import Survey

# Neither sampling error nor an old census parts two figures by this factor.
_PLAIN = 10
# Sizes in thousands are this far off, even where they count households and the weights people.
_OTHER_UNIT = 200
_MOST_TABLE_ROWS = 200_000
_STOPPED = "No estimate uses this population until that is put right."


class Contradictions:
    """`warnings` to show, and the `faults` of the population, if it has any."""

    def __init__(
        self,
        data: DomainData,
        domains: Domains,
        survey: Survey,
        population: Population,
        cells: PopulationCells,
        is_scaled: bool,
    ) -> None:
        """`is_scaled` says that the weights have been made to sum to the sizes."""
        self._is_scaled = is_scaled
        self.warnings: list[Message] = []
        self.faults: Faults | None = None
        self._data, self._domains, self._survey = data, domains, survey
        self._population, self._is_frame = population, cells.is_frame
        self._file, self._sizes = population.table.name, data.whole.sizes[:, 0]
        self._rows = data.size_known[data.sampling.domain]
        if not self._rows.any():
            return
        self._weight = chosen(data.sampling.weight, self._rows)
        # Pooled periods may sample a unit several times.
        self._n = data.sampling.n / (data.history.pooled if data.history else 1)
        if (
            survey.covariates
            and cells.is_frame
            and np.nanmax(self._sizes) == 1
            and not self._likely_sizes()
        ):
            cause = (
                f"{self._file} has a row for each domain and no sizes, so what needs them is blank."
            )
            sizes = Remedy.setting("Name its size column", "population", size=...)
            self.warnings.append(
                Message(cause, "population-without-sizes", sizes, subject=self._file)
            )
            self.faults = Faults(self.warnings[0], lists_domains=True)
            return
        if reason := self._too_few_units() or self._other_scale():
            self.warnings.append(reason)
            self.faults = Faults(reason)
            return
        self._check_weights()
        impossible = self._check_domains()
        impossible |= self._check_coverage(impossible)
        no_totals = {
            x.name: why
            for x in data.auxiliaries
            if x.name not in survey.covariates and (why := self._check_auxiliary(x))
        }
        if no_totals or impossible.any():
            self.faults = Faults(None, no_totals, impossible)

    def _too_few_units(self) -> Message | None:
        sampled = (self._n > 0) & self._data.size_known
        n, sizes = self._n[sampled], self._sizes[sampled]
        # A census may find a few more units than an older list has.
        if not (n.sum() > 1.25 * sizes.sum() or (n > 1.25 * sizes).mean() > 0.5):
            return None
        advice, remedies = self._remedy()
        return alert(
            f"{self._file} cannot be this sample's population: it gives the sampled domains "
            f"{counted(round(sizes.sum()), 'unit')}, and the sample has {n.sum():,.0f} in them. "
            f"{self._oversampled(self._n > self._sizes)} {_STOPPED} {advice}",
            "population-too-small",
            *remedies,
            subject=self._file,
        )

    def _other_scale(self) -> Message | None:
        # Means do not need the weights' scale, so a lesser gap must show in the sizes themselves.
        is_oversampled = (self._n > 1.25 * self._sizes + 2).any()
        if self._gap() < (_PLAIN if is_oversampled else _OTHER_UNIT):
            return None
        advice, remedies = self._remedy()
        return alert(
            f"{self._sums()} Both cannot be right. {_STOPPED} {advice}",
            "sizes-off-scale",
            *(remedies or self._scaling()),
            subject=self._file,
        )

    def _gap(self) -> float:
        """The factor between the weights and the sizes for which nothing else accounts."""
        if self._is_rescaled():
            return 1
        # Missing answers lower the sum, and so does a sample of only some domains.
        survey, total = self._survey, self._weight.sum()
        asked = survey.weight[survey.listed].sum() / survey.weight[survey.used].sum()
        reached = np.nansum(self._sizes[self._n > 0])
        return float(max(total / np.nansum(self._sizes), reached / (total * asked)))

    def _is_rescaled(self) -> bool:
        return self._is_scaled or are_relative(self._survey.weight)

    def _scaling(self) -> list[Remedy]:
        roles = self._survey.roles
        scale = Remedy.setting("Scale the weights to the population", "sample", scale_weights=True)
        return [scale] if (roles.weight or roles.probability) and not self._is_scaled else []

    def _sums(self) -> str:
        return (
            f"The weights of the rows in use sum to {self._weight.sum():,.0f}, but the population "
            f"in {self._file} to {np.nansum(self._sizes):,.0f}."
        )

    def _check_weights(self) -> None:
        if not 2 / 3 < self._weight.sum() / np.nansum(self._sizes) < 3 / 2:
            warning = Message(
                f"{self._sums()} "
                "Expansion totals, the survey-regression and survey-ratio estimators and every "
                "weight based on N̂/N are off by that factor. Use weights that sum to the "
                "population, and a file for the same population.",
                "weights-miss-sizes",
                *((self._is_frame and self._likely_sizes()) or self._scaling()),
                subject=self._file,
                severity="alert" if self._gap() > 3 else "warning",
            )
            self.warnings.append(warning)

    def _check_domains(self) -> Mask:
        """Warn of domains with more sampled units than units. Gives those with far more."""
        data, sizes = self._data, self._sizes
        impossible: Mask = (self._n > 1.25 * sizes + 2) | ((self._n > 0) & (sizes < 1))
        if impossible.any():
            self.warnings.append(
                alert(
                    f"{self._oversampled(impossible)} What needs the population is blank there. "
                    f"Correct those {'domains' if self._is_frame else 'sizes'} in {self._file}.",
                    "impossible-size",
                    subject=self._file,
                )
            )
        if data.history and data.history.pooled > 1:
            return impossible
        over, kind = self._n > sizes, "domain"
        if not over.any() and data.group is not None and data.by_group:
            by_cell = data.by_group.sizes
            cell = data.sampling.domain * by_cell.shape[1] + data.group
            n = sum_by(cell, np.ones(len(cell)), by_cell.size).reshape(by_cell.shape)
            over, kind = np.asarray((n > by_cell).any(axis=1)), "domain, in some post-stratum,"
        if (over := over & ~impossible).any():
            cause = f"{self._oversampled(over, kind)} {self._remedy()[0]}"
            self.warnings.append(Message(cause, "sample-exceeds-size", subject=self._file))
        return impossible

    def _check_coverage(self, reported: Mask) -> Mask:
        """Alert to the domains whose weights dwarf their size, unlike the others', and give them."""
        sampling = self._data.sampling
        coverage = divide(sum_by(sampling.domain, sampling.weight, sampling.domains), self._sizes)
        usual = max(np.nanmedian(coverage[self._n > 0]), 0 if self._is_rescaled() else 1)
        far: Mask = (coverage > _PLAIN**2 * usual) & (self._n >= 5) & ~reported
        # One or two clusters may fall in a tiny domain by chance, with all their weight.
        if (
            far.any()
            and isinstance(design := sampling.design, ClusterDesign)
            and design.psu is not None
        ):
            far &= (
                count_by(sampling.domain[crossed([sampling.domain, design.psu])[1]], len(far)) > 2
            )
        if far.any():
            self.warnings.append(
                alert(
                    f"In {counted(int(far.sum()), 'domain')} ({listed(self._domains.labels[far])}) "
                    f"the weights sum to over {_PLAIN**2} times the size in {self._file}. What needs "
                    "the population is blank there. Check those sizes, and their unit.",
                    "impossible-size",
                    subject=self._file,
                )
            )
        return far

    def _oversampled(self, over: Mask, kind: str = "domain") -> str:
        return (
            f"{counted(int(over.sum()), 'domain has', 'domains have')} more sampled units than the "
            f"{kind} has units in {self._file} ({listed(self._domains.labels[over])})."
        )

    def _check_auxiliary(self, auxiliary: Auxiliary) -> Message | None:
        """Warn of a mean that is far from the sample's. Gives the reason, if it cannot be used."""
        data, weight = self._data, self._weight
        totals = data.whole.x_totals[:, 0, auxiliary.columns[0]]
        if auxiliary.levels or np.isnan(totals).all():
            return None
        x = chosen(data.x[:, auxiliary.columns[0]], self._rows)
        sampled = weight @ x / (total := weight.sum())
        squares = sum(weight[rows] @ (x[rows] - sampled) ** 2 for rows in blocks(len(x)))
        spread = np.sqrt(squares / total)
        held = np.nansum(totals) / self._sizes[~np.isnan(totals)].sum()
        ratio = held / sampled if x.min() >= 0 and sampled > 0 else 1.0
        slack = spread * (0.2 + 5 / np.sqrt(len(x))) + 1e-9 * abs(sampled)
        if abs(held - sampled) <= slack and 1 / 5 < ratio < 5:
            return None
        warning = Message(
            f'"{auxiliary.name}" averages {sampled:,.4g} in the sample but {held:,.4g} in '
            f"{self._file}. Check that both use the same unit"
            + ("." if self._is_frame else ", and whether the table holds means or totals."),
            "auxiliary-means-differ",
            subject=auxiliary.name,
            sample=float(sampled),
            population=float(held),
        )
        # Without weights, a sample of the largest units is rightly far from the population.
        factor = _PLAIN if np.ptp(weight) else 5 * _PLAIN
        error = np.linalg.norm(weight * (x - sampled)) / weight.sum()
        if 1 / factor < ratio < factor or abs(held - sampled) < 4 * error:
            self.warnings.append(warning)
            return None
        self.warnings.append(
            warning.altered(
                f"{warning.cause} No estimate uses its totals until they agree.", severity="alert"
            )
        )
        return self.warnings[-1]

    def _remedy(self) -> tuple[str, list[Remedy]]:
        if not self._is_frame:
            return "Check the size column, and that it counts units and not thousands.", []
        advice = "The file is read as a row per unit. If it is a table, it needs a size column."
        return advice, self._likely_sizes() or [
            Remedy.setting("Name that column", "population", size=...)
        ]

    def _likely_sizes(self) -> list[Remedy]:
        """The column, or the columns of post-strata, that would give sizes to fit the sample."""
        table, sample = self._population.table, self._survey.table
        if are_relative(self._survey.weight):
            return []  # Their sum says nothing of the sizes.
        if table.rows > _MOST_TABLE_ROWS or self._population.roles.weight:
            return []
        sums = {c: np.nansum(table.numbers(c)) for c in table.columns if table.is_readable(c)}
        total = self._survey.weight.sum()
        for name in sample.columns:
            if sum(column.casefold().startswith(name.casefold()) for column in sums) > 1:
                wide = wide_columns(self._population, name, sample.keys(name).labels)
                if 0.8 < sum(sums.get(column, 0) for column in wide.values()) / total < 1.25:
                    return [
                        Remedy.setting(
                            f'Take the counts of "{name}" as post-strata', "sample", group=name
                        )
                    ]
        if fitting := [column for column, held in sums.items() if 0.8 < held / total < 1.25]:
            best = min(fitting, key=lambda column: abs(sums[column] - total))
            if table.rows >= ROWS_OF_A_FRAME * len(self._domains):
                return [
                    Remedy.setting(f'Count each row as its "{best}"', "population", weight=best)
                ]
            return [Remedy.setting(f'Take "{best}" as the size', "population", size=best)]
        return []
