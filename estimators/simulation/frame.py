"""A population frame that holds the outcome, from which samples are drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

import numpy as np

from estimators.common.arrays import Codes, Floats, count_by, divide
from estimators.common.errors import EstimationError, InputError, counted
from estimators.common.messages import Message
from estimators.data.columns import crossed, refuse
from estimators.data.domain_data import ClusterDesign, DomainData, FrameUnits, Margins, Sampling
from estimators.data.extended import ExtendedTable
from estimators.data.geography.sources import Neighbours
from estimators.data.matching.domains import Domains
from estimators.data.matching.frame import unit_by_unit
from estimators.data.matching.linked import Linked
from estimators.data.population.population import Population
from estimators.data.roles import SampleRoles, entry
from estimators.data.sample.survey import Survey
from estimators.data.variables import Variable
from estimators.methods.base.auxiliaries import numeric_auxiliaries
from estimators.methods.indicators.targets import targeted, true_values
from estimators.settings.request import Request, Target
from estimators.settings.simulation import Simulation
from estimators.simulation.designs import Draw, Sampler, sampler
from estimators.variance.design.cells import cells_of


@dataclass(frozen=True, eq=False)
class Frame:
    """`census` is the whole population, as if it were a sample whose weights are the frame's."""

    census: DomainData
    domains: Domains
    sampler: Sampler
    lahiri: bool
    warnings: tuple[Message, ...]

    @classmethod
    def of(
        cls,
        population: Population,
        roles: SampleRoles,
        settings: Simulation,
        neighbours: Neighbours | None = None,
        variables: Mapping[str, Variable] | None = None,
    ) -> "Frame":
        if population.roles.size:
            raise InputError(
                "A simulation draws units, so it needs a frame with a row for each unit and its "
                "outcome. Give one, or use a generated population.",
                "needs-frame",
            )
        survey = _as_survey(population, roles, variables or {})
        linked = Linked(survey, None, neighbours, is_census=True)
        census, used, table = _with_margins(linked.data), survey.used, population.table

        def codes(name: str | None, designs: tuple[str, ...]) -> Codes | None:
            if name is None or settings.design not in designs:
                return None
            column = population.required(name)
            refuse(
                table,
                column,
                used & (table.codes(column) < 0),
                "no value",
                "Fill it in.",
                "blank-cells",
            )
            return crossed([table.codes(column)[used]])[0]

        size = None
        if settings.size:
            size = table.numbers(population.required(settings.size))[used]
        elif numeric := numeric_auxiliaries(census):
            size = census.x[:, numeric[0].columns[0]]
        stratum = codes(roles.stratum, ("stratified", "two-stage"))
        cluster = codes(roles.psu, ("two-stage",))
        drawing = sampler(
            settings.design, settings.n, len(census.y), stratum=stratum, cluster=cluster, size=size
        )
        warnings = [Message(drawing.note, "simulated-design")] if drawing.note else []
        if isinstance(table, ExtendedTable):
            warnings += table.warnings
        for name in roles.x:
            if file := population.file_of(population.required(name)):
                warnings.append(
                    Message(
                        f'Every unit takes its domain\'s figure for "{name}" from {file.table.name}.',
                        "simulated-with-domain-figure",
                        subject=name,
                    )
                )
        if roles.has_several:
            warnings.append(
                Message(
                    f'Of the several outcomes, only "{roles.y}" is simulated.',
                    "one-outcome-simulated",
                    subject=roles.y,
                )
            )
        if lacking := int((~used).sum()):
            warnings.append(
                Message(
                    f"{table.name}: {counted(lacking, 'unit is', 'units are')} outside the filter or "
                    "without a value that is needed, and so no part of the population sampled.",
                    "population-rows-left-out",
                    subject=table.name,
                    rows=lacking,
                )
            )
        return cls(census, linked.domains, drawing, settings.design == "lahiri", tuple(warnings))

    def truth(self, target: Target, threshold: float | str | None = None) -> Floats:
        """A line that is a share of the median is one of the whole frame's, in every sample."""
        census, sampling = self.census, self.census.sampling
        if indicator := targeted(census, Request(target=target, threshold=threshold)).indicator:
            return true_values(
                indicator, census.y, sampling.domain, sampling.weight, len(self.domains)
            )
        cells, denominator = cells_of(census), census.denominator
        totals, sizes = cells.sums(census.y)[0, :, 0], census.whole.sizes[:, 0]
        if denominator is not None:
            return divide(totals, cells.sums(denominator)[0, :, 0])
        return totals / sizes if target == "mean" else totals + 0 * sizes

    def sample(self, draw: Draw) -> DomainData:
        """One sample, in the form that a survey file takes once it is read."""
        census, rows = self.census, draw.rows
        domain, weight, levels = census.sampling.domain, census.sampling.weight, census.categories
        strata = int(draw.stratum.max()) + 1
        first = slice(None) if draw.psu is None else np.unique(draw.psu, return_index=True)[1]
        psus, fraction = count_by(draw.stratum[first], strata), np.zeros(strata)
        if draw.fpc is not None:
            fraction[draw.stratum] = psus[draw.stratum] / draw.fpc
        design = ClusterDesign(draw.stratum, draw.psu, psus, fraction, self.lahiri)
        return DomainData(
            Sampling(draw.weight * weight[rows], domain[rows], len(self.domains), design),
            census.y[rows],
            census.x[rows],
            census.auxiliaries,
            census.whole,
            group=None if census.group is None else census.group[rows],
            by_group=census.by_group,
            denominator=None if census.denominator is None else census.denominator[rows],
            bounds=census.bounds,
            census=_no_earlier_census,
            units=lambda: [(census.x, domain, None if (weight == 1).all() else weight)],
            structure=census.structure,
            categories=levels and replace(levels, codes=levels.codes[rows]),
            overall_median=census.overall_median,
            neighbours=census.neighbours,
            frame_units=lambda x: unit_by_unit(
                FrameUnits(
                    census.x[:, x.columns[0]], self.sampler.probability, domain, self._groups
                ),
                weight,
            ),
        )

    @cached_property
    def _groups(self) -> Codes:
        return (
            np.zeros_like(self.census.sampling.domain)
            if self.census.group is None
            else self.census.group
        )


def _no_earlier_census(**_: object) -> NoReturn:
    raise EstimationError(
        "It needs an earlier census, and a simulated population has none.", "needs-census"
    )


def _as_survey(
    population: Population, roles: SampleRoles, variables: Mapping[str, Variable]
) -> Survey:
    named = population.required
    return Survey(
        population.table,
        y=named(roles.y),
        level=roles.level,
        denominator=roles.denominator and named(roles.denominator),
        domain=[named(name) for name in roles.domain],
        group=roles.group and named(roles.group),
        weight=population.roles.weight,
        region=population.column(roles.region),
        x=[named(name) for name in roles.x],
        categorical=[named(name) for name in roles.categorical],
        filter={**population.roles.filter, **{named(n): kept for n, kept in roles.filter.items()}},
        merge={named(name): labels for name, labels in roles.merge.items()},
        exact_keys=roles.exact_keys,
        variables={named(roles.y): entry(variables, roles.y) or Variable()},
    )


def _with_margins(census: DomainData) -> DomainData:
    def margins(by_group: bool) -> Margins:
        cells = cells_of(census, by_group)
        totals = cells.plain_sums(census.x * census.sampling.weight[:, None])
        exists = np.where(census.sampling.n > 0, 1.0, np.nan)[:, None]
        return Margins(cells.estimated_sizes * exists, totals * exists[..., None])

    return replace(census, whole=margins(False), by_group=margins(True))
