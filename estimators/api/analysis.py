"""An analysis: the files, their roles, the estimators and every setting. It is kept as TOML."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, cast

import tomli_w

from estimators.api.outcomes import Studies
from estimators.api.remedies import apply_remedy
from estimators.api.results import Results
from estimators.api.study import Study
from estimators.catalogue.estimator import Estimator
from estimators.common.errors import InputError, suggestion
from estimators.common.messages import Message, Remedy
from estimators.data.derived.definitions import Definition, as_keys, definitions, roots
from estimators.data.derived.distribution import Distribution, distribution
from estimators.data.geography.shapes import Shapes
from estimators.data.geography.sources import NeighbourRoles, Neighbours, open_shapes
from estimators.data.guessing.regions import propose_region
from estimators.data.joining import Joining
from estimators.data.keys import fold
from estimators.data.population.offers import (
    Offer,
    SharedLevel,
    gaps_in,
    post_strata_in,
    shared_levels_in,
)
from estimators.data.population.population import Population
from estimators.data.population.preparing import prepared
from estimators.data.published.estimates import DirectEstimates
from estimators.data.published.table import published_table
from estimators.data.readers import Table, open_table
from estimators.data.roles import (
    DirectRoles,
    FileRoles,
    JoinRoles,
    PopulationRoles,
    SampleRoles,
    entry,
    portable,
)
from estimators.data.sample.survey import Survey
from estimators.data.sample.table import relative_weights, sample_table
from estimators.data.variables import Outcome, Variable, declared, with_labels
from estimators.settings.request import Benchmark, Contrast, Release, Request, RollUp
from estimators.settings.sections import Section
from estimators.settings.simulation import Simulation

FORMAT = 1

_QUOTED_PATH = re.compile(r'^[ \t]*(?:file|shapes)[ \t]*=[ \t]*"[^"\n]*"', re.MULTILINE)
_MEANT_ESCAPE = re.compile(r'\\(?:\\|"|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})')
_STRING_OR_ODD_SPACE = re.compile(
    r'"""[\s\S]*?"""|'
    r"'''[\s\S]*?'''|"
    r'"(?:\\.|[^"\\\n])*"|'
    r"'[^'\n]*'|#.*|"
    r"([^\S\n\t ])|([\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff])"
)

# Gives the table that a section's `file` names. The dashboard's looks only among the uploads.
Opener = Callable[[FileRoles], Table]
# Likewise for the name of a file of outlines.
ShapesOpener = Callable[[str], Shapes]


@dataclass(frozen=True, kw_only=True)
class Presentation(Section):
    """What the report says and shows. `estimator` is the label of the one that it proposes."""

    heading = "[report]"

    title: str | None = None
    estimator: str | None = None
    shapes: str | None = None
    shape_key: str | tuple[str, ...] | None = None
    layer: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "shapes", portable(self.shapes))


SECTIONS: dict[str, type[Section]] = {
    "sample": SampleRoles,
    "direct": DirectRoles,
    "population": PopulationRoles,
    "neighbours": NeighbourRoles,
    "release": Release,
    "benchmark": Benchmark,
    "roll_up": RollUp,
    "differences": Contrast,
    "report": Presentation,
    "simulation": Simulation,
}
_REQUEST_KEYS = [key.name for key in fields(Request)]


@dataclass(frozen=True, kw_only=True)
class Analysis:
    request: Request = field(default_factory=Request)
    sample: SampleRoles | None = None
    direct: DirectRoles | None = None
    population: PopulationRoles | None = None
    neighbours: NeighbourRoles | None = None
    estimators: tuple[Estimator, ...] = ()
    release: Release = field(default_factory=Release)
    benchmark: Benchmark | None = None
    roll_up: RollUp | None = None
    differences: Contrast | None = None
    report: Presentation = field(default_factory=Presentation)
    simulation: Simulation | None = None
    derived: Mapping[str, Definition] = field(default_factory=dict)
    joins: tuple[JoinRoles, ...] = ()
    variables: Mapping[str, Variable] = field(default_factory=dict)
    # What the file names are relative to. It is never saved.
    folder: Path = field(default=Path(), compare=False)

    def __post_init__(self) -> None:
        if (self.sample is None) == (self.direct is None):
            raise InputError(
                "An analysis needs a [sample] table, or else a [direct] table of published "
                "estimates. Give just one.",
                "conflicting-keys",
                subject="sample",
            )
        if self.joins and not (self.population or self.direct):
            raise InputError(
                "[[join]] adds columns to [population] or [direct]. Add one of those.",
                "conflicting-keys",
                subject="join",
            )
        object.__setattr__(self, "derived", definitions(self.derived))
        object.__setattr__(self, "joins", tuple(self.joins))
        object.__setattr__(self, "variables", declared(self.variables))

    @classmethod
    def load(cls, path: Path | str) -> "Analysis":
        path = Path(path)
        try:
            content = path.read_bytes()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or "not a valid path"
            raise InputError(
                f"{path} cannot be read ({reason}). Check the path.",
                "unreadable-analysis",
                subject=str(path),
            ) from None
        return cls.from_toml(content, path.name, path.parent)

    @classmethod
    def from_toml(
        cls, content: str | bytes, name: str = "The analysis file", folder: Path = Path()
    ) -> "Analysis":
        try:
            if isinstance(content, bytes):
                content = content.decode(
                    "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8"
                )
            content = content.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
            content = _STRING_OR_ODD_SPACE.sub(_with_plain_space, content)
            keys = tomllib.loads(_QUOTED_PATH.sub(_with_slashes, content))
        except UnicodeDecodeError:
            raise InputError(
                f"{name} is not UTF-8 text. Save it as UTF-8.", "unreadable-analysis", subject=name
            ) from None
        except (ValueError, RecursionError) as error:
            hint = " Use straight quotes." if re.search("[“”]", str(content)) else ""
            raise InputError(
                f"{name} is not valid TOML: {error}. Correct that line.{hint}",
                "invalid-toml",
                subject=name,
            ) from None
        try:
            return cls._from_keys(keys, folder)
        except InputError as error:
            raise InputError(error.message.after(f"{name}: ")) from None

    @classmethod
    def _from_keys(cls, keys: Mapping[str, Any], folder: Path) -> "Analysis":
        if type(version := keys.get("format", FORMAT)) is not int:
            raise InputError(
                f"format must be a whole number. Write format = {FORMAT}.",
                "wrong-type",
                subject="format",
            )
        if version != FORMAT:
            raise InputError(
                f"Its format is {repr(version)[:20]}, and this version of Smallarea reads format "
                f"{FORMAT}. Upgrade Smallarea, or correct the number.",
                "unknown-format",
            )
        known = ["format", *_REQUEST_KEYS, *SECTIONS, "estimator", "derived", "join", "variables"]
        for key in keys:
            if key not in known:
                raise InputError(
                    f'Unknown key "{key}". {suggestion(key, known)}', "unknown-key", subject=key
                )
        entries = keys.get("estimator", [])
        if not (
            isinstance(entries, list) and all(isinstance(e, dict) and "name" in e for e in entries)
        ):
            raise InputError(
                "Give each estimator its own [[estimator]] table, with a name.",
                "wrong-type",
                subject="estimator",
            )
        sections: dict[str, Any] = {
            name: section.from_keys(keys[name])
            for name, section in SECTIONS.items()
            if name in keys
        }
        if not isinstance(joins := keys.get("join", []), list):
            raise InputError(
                "Give each joined file its own [[join]] table, in double brackets.",
                "wrong-type",
                subject="join",
            )
        sections |= {name: keys.get(name) for name in ("derived", "variables")}
        sections["joins"] = tuple(map(JoinRoles.from_keys, joins))
        request = {key: keys[key] for key in _REQUEST_KEYS if key in keys}
        if "sample" in sections and sections["sample"].denominator:
            request.setdefault("target", "ratio")
        estimators = tuple(Estimator(**entry) for entry in entries)
        return cls(request=Request(**request), estimators=estimators, folder=folder, **sections)

    def to_toml(self) -> str:
        sections = {name: getattr(self, name) for name in SECTIONS}
        keys = {
            name: keys
            for name, section in sections.items()
            # With no keys, a roll-up is to the whole.
            if section and ((keys := section.to_keys()) or name == "roll_up")
        }
        tables = [tomli_w.dumps({"format": FORMAT, **self.request.to_keys(), **keys})]
        if self.derived:
            tables.append(tomli_w.dumps({"derived": as_keys(self.derived)}))
        if self.variables:
            described = {name: one.to_keys() for name, one in self.variables.items()}
            tables.append(tomli_w.dumps({"variables": described}))
        for join in self.joins:
            tables.append(tomli_w.dumps({"join": join.to_keys()}).replace("[join]", "[[join]]", 1))
        tables += [f"[[estimator]]\n{tomli_w.dumps(one.to_keys())}" for one in self.estimators]
        return "\n".join(tables)

    def applying(self, remedy: Remedy) -> "Analysis":
        """The analysis with a message's remedy carried out."""
        keys = tomllib.loads(self.to_toml())
        apply_remedy(keys, remedy)
        return self._from_keys(keys, self.folder)

    def open(self, roles: FileRoles) -> Table:
        """The table that a section names, read from the analysis's folder."""
        if not roles.file:
            raise InputError(
                f'{roles.heading} lacks the key "file". Add it.', "missing-key", subject="file"
            )
        return open_table(self.folder / roles.file, options=roles.read_options)

    def open_neighbours(
        self, opener: Opener | None = None, shapes: ShapesOpener | None = None
    ) -> Neighbours | None:
        if (roles := self.neighbours) is None:
            return None
        if not roles.shapes:
            return Neighbours((opener or self.open)(roles), **roles.to_keys())
        if shapes:
            return Neighbours(shapes(roles.shapes), **roles.to_keys())
        # Whoever opens the tables their own way does not want files read from the disk.
        if opener:
            raise InputError(
                "Neighbours cannot be taken from shapes here. List the pairs instead.",
                "shapes-unavailable",
            )
        return Neighbours(open_shapes(self.folder / roles.shapes), **roles.to_keys())

    def study(self, opener: Opener | None = None, shapes: ShapesOpener | None = None) -> Study:
        """Read and match the files. Several outcomes give `Studies`, as `studies` always does."""
        survey, population = self._survey(opener), self.open_population(opener)
        return Study(survey, population, neighbours=self.open_neighbours(opener, shapes))

    def studies(self, opener: Opener | None = None, shapes: ShapesOpener | None = None) -> Studies:
        """A study for each outcome, be there one or several."""
        found: Study | Studies = self.study(opener, shapes)
        if isinstance(found, Studies):
            return found
        return Studies({found.outcome.name: found}, {}, (found.outcome.name,))

    def for_outcome(self, outcome: Outcome | None = None) -> "Analysis":
        """The analysis of one of the outcomes alone; by default, of the one in view."""
        if not (self.sample and self.sample.has_several):
            return self
        one = outcome or Outcome(self.sample.y, self.sample.level)
        return replace(self, sample=self.sample.for_outcome(one.column, one.level))

    def table(self, opener: Opener | None = None) -> Table:
        """The sample or the published estimates, with every column that can be given a role."""
        opener = opener or self.open
        if self.direct:
            joins = self._joinings(opener)
            table = published_table(opener(self.direct), self.direct, joins, self.derived)[0]
        elif self.sample:
            table = sample_table(opener(self.sample), self.sample, self._derived(opener))[0]
        return with_labels(table, self.variables)

    def covariates(self, opener: Opener | None = None) -> list[str]:
        """The columns that only the population or a joined file has, and the variables made of them.

        Any can be an x or the region.
        """
        population = self.open_population(opener)
        if not (self.sample and population):
            return []
        sample, roles = (opener or self.open)(self.sample), population.roles
        taken = [roles.size, roles.weight, roles.probability, *roles.sum_over, *roles.filter]
        taken += [*roles.columns.values(), *(c for one in self.joins for c in one.columns.values())]
        used = {fold(name) for name in (*taken, *sample.columns, *self.derived) if name}
        tables = [population.table, *(one.table for one in population.joinings)]
        names = dict.fromkeys(column for table in tables for column in table.columns)
        found = [n for n in names if used.isdisjoint(map(fold, (n, n.partition("=")[0])))]
        inputs = {name: set(map(fold, roots(name, self.derived))) for name in self.derived}
        return found + [n for n, own in inputs.items() if own and own <= set(map(fold, found))]

    def _derived(self, opener: Opener) -> Mapping[str, Definition]:
        """Without those made of covariates that no role needs, since the sample cannot make them."""
        if not (self.sample and self.derived):
            return self.derived
        sample = opener(self.sample)
        if all(any(map(sample.find, roots(name, self.derived))) for name in self.derived):
            return self.derived
        needed = [*self.sample.x, *filter(None, [self.sample.region])]
        for name in needed:
            if one := entry(self.derived, name):
                needed += [column for column in one.inputs if column not in needed]
        idle = set(map(fold, self.covariates(opener))) - set(map(fold, needed))
        return {name: one for name, one in self.derived.items() if fold(name) not in idle}

    def distribution(self, column: str, opener: Opener | None = None) -> Distribution:
        """Of any column of `table`, such as a derived variable that is being tried out."""
        table = self.table(opener)
        return distribution(
            table, column, relative_weights(table, self.sample) if self.sample else None
        )

    def offers(self, opener: Opener | None = None) -> list[Offer]:
        """Recodes and post-strata that would fit the sample to the population, for `accepting`.

        They are found even where `study` fails for want of them.
        """
        population = self.open_population(opener)
        if not (population and isinstance(survey := self._survey(opener), Survey)):
            return []
        population = prepared(population, survey)
        return [
            *gaps_in(population, survey),
            *shared_levels_in(survey),
            *post_strata_in(population, survey),
        ]

    def proposals(self, study: Study, opener: Opener | None = None) -> list[Message]:
        """What the files suggest and only the analyst can decide, beyond the study's warnings."""
        # Looking for offers reads the files again, which a plain job is spared.
        has_levels = (self.sample and self.sample.group) or any(
            a.levels for a in study.data.auxiliaries
        )
        offers = self.offers(opener) if has_levels or self.joins or study.warnings else []
        found = [offer.message for offer in offers if not isinstance(offer, SharedLevel)]
        found += filter(None, [propose_region(study.linked or cast(DirectEstimates, study.survey))])
        said = [remedy for warning in study.warnings for remedy in warning.remedies]
        return [message for message in found if message.remedies[0] not in said]

    def accepting(self, offer: Offer) -> "Analysis":
        if not (self.sample and self.population):
            raise InputError("That needs a sample and a population. Add both.", "needs-population")
        return self.applying(offer.remedy)

    def _survey(self, opener: Opener | None) -> Survey | DirectEstimates:
        opener, roles = opener or self.open, cast(FileRoles, self.direct or self.sample)
        keys: dict[str, Any] = {
            **roles.to_keys(),
            "derived": self._derived(opener),
            "variables": self.variables,
        }
        if self.direct:
            return DirectEstimates(opener(roles).afresh(), **keys, join=self._joinings(opener))
        return Survey(opener(roles).afresh(), **keys)

    def open_population(self, opener: Opener | None = None) -> Population | None:
        opener, roles = opener or self.open, self.population
        if roles is None:
            return None
        return Population(opener(roles).afresh(), **roles.to_keys(), join=self._joinings(opener))

    def _joinings(self, opener: Opener) -> list[Joining]:
        return [Joining(opener(roles).afresh(), roles) for roles in self.joins]

    def run(self, study: Study | None = None) -> Results:
        """The results. Pass the study of an earlier run to save reading the files again."""
        return (self.study() if study is None else study).estimate(self.estimators, **self.settings)

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords of `Study.estimate`."""
        return self.request.to_keys() | {"release": self.release, "benchmark": self.benchmark}


def _with_plain_space(found: re.Match[str]) -> str:
    """Text pasted from a web page has no-break spaces and invisible marks, which TOML refuses."""
    return " " if found[1] else "" if found[2] else found[0]


def _with_slashes(line: re.Match[str]) -> str:
    """A path pasted from Windows, in which TOML would take data\\new.csv to hold a line break."""
    pasted = "\\" in _MEANT_ESCAPE.sub("", line[0])
    return line[0].replace("\\", "/") if pasted else line[0]
