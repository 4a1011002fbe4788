"""Where a simulation's population comes from, and the roles in those that are built in."""

from dataclasses import dataclass

from estimators.api.analysis import Analysis, Opener
from estimators.common.assets import EXAMPLES
from estimators.common.errors import InputError
from estimators.data.derived.making import with_derived_where_possible
from estimators.data.population.population import Population
from estimators.data.population.preparing import join_files
from estimators.data.roles import SampleRoles
from estimators.settings.simulation import Simulation
from estimators.simulation.populations import draft

SCHOOLS_FRAME = EXAMPLES / "schools_population.csv"


@dataclass(frozen=True)
class BuiltIn:
    """A population that needs no file, with the roles and the sample size of its source."""

    title: str
    roles: SampleRoles
    settings: Simulation


BUILT_IN = {
    "schools": BuiltIn(
        "California schools",
        SampleRoles(y="meals", domain=("county",), x=("api99",), stratum="type", psu="district"),
        Simulation(example="schools", n=200),
    ),
    "business": BuiltIn(
        "Generated businesses",
        SampleRoles(
            y="wages",
            domain=("area",),
            x=("income",),
            group="industry",
            stratum="industry",
            psu="cluster",
        ),
        Simulation(generated="business", n=419),
    ),
    "chaudhuri-maiti": BuiltIn(
        "Generated (Chaudhuri–Maiti)",
        SampleRoles(y="y", domain=("domain",), x=("x",), stratum="domain", psu="cluster"),
        Simulation(generated="chaudhuri-maiti", n=183, size="size"),
    ),
}


def population_of(
    analysis: Analysis, settings: Simulation, opener: Opener | None = None
) -> Population:
    """With its joined files and derived variables. A share of the median is of the whole frame's."""
    population = _population(analysis, settings, opener)
    if analysis.sample:
        join_files(population, analysis.sample, analysis.derived)
    population.table = with_derived_where_possible(
        population.table, analysis.derived, population.column
    )
    return population


def _population(analysis: Analysis, settings: Simulation, opener: Opener | None) -> Population:
    if settings.generated:
        made = draft(settings.generated, settings.seed, settings.domain_spread)
        return Population(made.table(settings.auxiliary_quality))
    if settings.example:
        return Population(SCHOOLS_FRAME)
    if (population := analysis.open_population(opener)) is None:
        raise InputError(
            "A simulation needs a [population] frame that holds the outcome, or else a generated "
            "population. Add one.",
            "needs-frame",
        )
    return population
