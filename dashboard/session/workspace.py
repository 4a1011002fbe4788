"""One visitor's files and choices, with the work already done on them. It knows no Streamlit."""

import hashlib
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

from dashboard.session.outcomes import columns_of, on_show, showing, split_columns, unshown
from estimators import (
    Analysis,
    Estimator,
    InputError,
    Results,
    ResultsByOutcome,
    SmallareaError,
    Studies,
    Study,
    Survey,
)
from estimators.api import Plan, named_files, source_of, starters
from estimators.common import EXAMPLES, cache_of
from estimators.data import (
    FileRoles,
    Outcome,
    SampleRoles,
    Shapes,
    Table,
    open_shapes,
    open_table,
    read_shapes,
)
from estimators.settings import POVERTY_TARGETS, Request

Value = TypeVar("Value")

# "sample", which holds published estimates too, "population", "neighbours", or "join 0", "join 1" and so on.
Slot = str

FIRST_EXAMPLE = "schools"


@cache
def examples() -> dict[str, Analysis]:
    paths = sorted(
        EXAMPLES.glob("*.toml"), key=lambda p: (not p.stem.startswith(FIRST_EXAMPLE), p.stem)
    )
    return {path.stem: Analysis.load(path) for path in paths}


@dataclass(frozen=True, eq=False)
class File:
    """An upload's bytes, or a path that came from the command line or from an example."""

    source: bytes | Path

    @property
    def version(self) -> Hashable:
        """Changes whenever the content does. Streamlit's own hashing only samples large data."""
        if isinstance(self.source, bytes):
            return self._digest
        try:
            status = self.source.stat()
        except (OSError, ValueError):
            return self.source
        return self.source, status.st_mtime_ns, status.st_size

    @property
    def is_shipped(self) -> bool:
        return isinstance(self.source, Path) and self.source.parent == EXAMPLES

    @cached_property
    def _digest(self) -> str:
        return hashlib.sha256(cast(bytes, self.source)).hexdigest()


@dataclass(frozen=True)
class Refused:
    """An upload that cannot be read yet. The analysis goes on as it was until it can."""

    file: File
    reading: FileRoles
    error: SmallareaError
    sheets: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class SetAside:
    """The workspace on either side of an upload that some of its choices did not fit."""

    slot: Slot
    before: "Workspace"
    after: "Workspace"
    unfit: frozenset[str]


@dataclass(eq=False)
class Workspace:
    """`analysis` is the single record of every choice, and the widgets only show and edit it."""

    analysis: Analysis
    files: dict[str, File]  # by the name that the analysis uses; nothing else is ever opened
    example: str | None = None
    scenarios: dict[str, Analysis] = field(default_factory=dict)
    plan: Plan = field(default_factory=Plan)
    # By section and key. A choice counts as a guess for as long as it has the value noted here.
    guesses: dict[tuple[str, str], object] = field(default_factory=dict)
    refused: dict[str, Refused] = field(default_factory=dict)
    notice: str = ""  # what the last upload did that the visitor may not expect
    own: "Workspace | None" = None  # the visitor's own data, set aside for an example
    poverty_line: float | str | None = None  # for when the target is about poverty again
    controls: dict[str, str] = field(default_factory=dict)  # of pages, outside the analysis
    set_aside: tuple["SetAside", ...] = ()

    @classmethod
    def from_disk(cls, analysis: Analysis, example: str | None = None) -> "Workspace":
        """For an analysis that the server's owner chose, whose paths may therefore be read."""
        files = {name: File(source_of(analysis, name)) for name in file_names(analysis)}
        return cls(analysis, files, example)

    @classmethod
    def from_example(cls, name: str) -> "Workspace":
        return cls.from_disk(examples()[name], name)

    @property
    def portable_controls(self) -> dict[str, str]:
        """Those that mean the same with other files. A simulation's may name columns of these."""
        return {k: v for k, v in self.controls.items() if not k.startswith("simulate.own.")}

    def change(self, **parts: Any) -> None:
        follows = "estimators" not in parts and self.is_guess("", "estimators")
        if request := parts.get("request"):
            parts["request"] = self._with_poverty_line(request)
        self.analysis = without_stale_title(replace(self.analysis, **parts), self.analysis)
        if follows:
            # Until the visitor touches them, the estimators use whatever data there are.
            self.change(estimators=starters(self.analysis, self.table))
            self.guesses["", "estimators"] = self.analysis.estimators

    def _with_poverty_line(self, request: Request) -> Request:
        """Only a target about poverty takes a line, so it waits here while there is another."""
        held = self.analysis.request
        if request.target not in POVERTY_TARGETS:
            if held.target in POVERTY_TARGETS:
                self.poverty_line = held.threshold
            return replace(request, threshold=None)
        if self.poverty_line is not None and request == replace(request, threshold=None):
            request = replace(request, threshold=self.poverty_line)
        self.poverty_line = None
        return request

    def change_section(self, section: str, **keys: Any) -> None:
        """`change_section("sample", y="income")`."""
        roles = getattr(self.analysis, section)
        if section == "sample" and keys.keys() & {"y", "level", "every_level", "outcomes"}:
            roles = unshown(roles)
        follows = "y" in keys and "x" not in keys and self.is_guess(section, "x")
        if follows:
            # An outcome left among the guessed auxiliaries would predict itself perfectly.
            keys["x"] = tuple(name for name in roles.x if name != keys["y"])
        self.change(**{section: replace(roles, **keys)})
        if follows:
            self.guesses[section, "x"] = keys["x"]

    def show(self, outcome: Outcome | None = None) -> None:
        """Put one of several outcomes on show; by default, the one that `study` gives."""
        if (roles := self.analysis.sample) and roles.has_several:
            chosen = showing(roles, outcome or on_show(roles, self.outcomes()))
            self.analysis = replace(self.analysis, sample=chosen)

    def focus_on(self, estimator: Estimator) -> None:
        """Add the estimator, or update the one with its label, and put it in focus."""
        held = {one.label: one for one in self.analysis.estimators}
        if held.get(estimator.label) != estimator:
            self.change(estimators=tuple((held | {estimator.label: estimator}).values()))
        self.change_section("report", estimator=estimator.label)

    def is_guess(self, section: str, key: str) -> bool:
        """The section "" is the analysis itself."""
        if (section, key) not in self.guesses:
            return False
        if (holder := getattr(self.analysis, section) if section else self.analysis) is None:
            return False
        # Only one outcome is ever guessed, so whoever added others has chosen them all.
        if key in ("y", "level") and isinstance(holder, SampleRoles) and holder.has_several:
            return False
        return bool(getattr(holder, key) == self.guesses[section, key])

    def file(self, name: str | None) -> File:
        if name not in self.files:
            wanted = f'the file "{name}"' if name else "a file"
            raise InputError(
                f"The analysis needs {wanted}. Upload it on the Data page.",
                "file-not-uploaded",
                subject=name or "",
            )
        return self.files[name]

    def table(self, roles: FileRoles) -> Table:
        file, options = self.file(roles.file), roles.read_options
        name = Path(roles.file or "").name
        key = file.version, name, options
        most = 6 + len(self.analysis.joins)
        return self.kept("tables", key, lambda: open_table(file.source, name, options), most)

    def shapes(self, name: str) -> Shapes:
        file = self.file(name)

        def read() -> Shapes:
            if isinstance(file.source, Path):
                return open_shapes(file.source)
            return read_shapes(file.source, Path(name).name)

        return self.kept("outlines", (name, file.version), read, most=1)

    def roles_in(self, slot: Slot) -> FileRoles | None:
        held = self.analysis
        slots: dict[Slot, FileRoles | None] = {"sample": held.sample or held.direct}
        slots |= {"population": held.population, "neighbours": held.neighbours}
        return (slots | {f"join {at}": one for at, one in enumerate(held.joins)}).get(slot)

    def table_in(self, slot: Slot) -> Table | None:
        """The slot's table, if there is one that opens."""
        with suppress(SmallareaError):
            if roles := self.roles_in(slot):
                return self.table(roles)
        return None

    def study(self, analysis: Analysis | None = None) -> Study:
        """Of the outcome on show."""
        chosen = analysis or self.analysis
        if chosen.sample and chosen.sample.has_several:
            return self._studies(chosen).of(on_show(chosen.sample, self.outcomes(chosen)).name)
        return self.kept(
            "studies", self.data_key(chosen), lambda: chosen.study(self.table, self.shapes)
        )

    def outcomes(self, analysis: Analysis | None = None) -> tuple[Outcome, ...]:
        """Of an analysis with several, whether or not each can be read."""
        first = next(iter(self._studies(analysis or self.analysis).values()))
        return cast(Survey, first.survey).outcomes

    def results_by_outcome(self, analysis: Analysis | None = None) -> ResultsByOutcome | None:
        """None with one outcome."""
        chosen = _whichever_on_show(analysis or self.analysis)
        if not (chosen.sample and chosen.sample.has_several and len(self.outcomes(chosen)) > 1):
            return None
        return self.kept(
            "results by outcome",
            (self.data_key(chosen), chosen),
            lambda: self._studies(chosen).estimate(chosen.estimators, **chosen.settings),
        )

    def _studies(self, analysis: Analysis) -> Studies:
        chosen = _whichever_on_show(analysis)
        return self.kept(
            "studies", self.data_key(chosen), lambda: chosen.studies(self.table, self.shapes)
        )

    def variables(self) -> Table | None:
        """The sample's table with its labels and derived variables, as far as those can be made."""
        held = self.analysis
        with suppress(SmallareaError):
            sections = held.sample or held.direct, *held.joins
            versions = tuple(self.file(roles.file).version for roles in sections if roles)
            key = sections, versions, held.derived, held.variables
            return self.kept("variables", key, lambda: held.table(self.table), most=1)
        return self.table_in("sample")

    def results(self, analysis: Analysis | None = None) -> Results:
        chosen = analysis or self.analysis
        key = self.data_key(chosen), chosen
        return self.kept("results", key, lambda: chosen.run(self.study(chosen)), most=4)

    def kept(self, purpose: str, key: Hashable, make: Callable[[], Value], most: int = 2) -> Value:
        """A bounded cache of this visitor's own."""
        return cache_of(self, purpose).get(key, make, most)

    def data_key(self, analysis: Analysis) -> Hashable:
        sections = analysis.sample, analysis.direct, analysis.population, *analysis.joins
        versions = tuple(self.file(roles.file).version for roles in sections if roles)
        if near := analysis.neighbours:
            versions += (near, self.file(near.file or near.shapes).version)
        return sections, versions, analysis.derived, analysis.variables


def without_stale_title(analysis: Analysis, before: Analysis) -> Analysis:
    """An example's title names its outcome, and so goes when something else is estimated."""
    title = analysis.report.title
    if title is None or _estimated(analysis) == _estimated(before):
        return analysis
    if all(title != example.report.title for example in examples().values()):
        return analysis
    return replace(analysis, report=replace(analysis.report, title=None))


def _estimated(analysis: Analysis) -> Hashable:
    if analysis.sample is None:
        return analysis.direct and analysis.direct.estimate
    roles = unshown(analysis.sample)
    outcomes = columns_of(roles), roles.level, split_columns(roles)
    return outcomes, roles.denominator, analysis.request.target


def _whichever_on_show(analysis: Analysis) -> Analysis:
    """The same for every outcome on show, so that they share their work."""
    if (roles := analysis.sample) is None or not roles.has_several:
        return analysis
    return replace(analysis, sample=replace(unshown(roles), y=columns_of(roles)[0]))


def file_names(analysis: Analysis) -> list[str]:
    return named_files(analysis)
