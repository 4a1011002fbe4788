"""Everything that a report may say, in its full or its release version."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath

import numpy as np
import pandas as pd

from dashboard.session.workspace import File, Workspace, file_names
from dashboard.wording.headline import outcome_name, period_title, proposed
from dashboard.wording.text import Scale, domain_title, outcome_title, shared_decimals
from estimators import Analysis, Benchmark, Estimator, InputError, Results, SmallareaError, Study
from estimators.common import Floats, Mask, Texts
from estimators.data import Placement, Shapes, read_shapes
from estimators.interpretation import (
    LEAST_POOLED,
    SUPPRESS,
    Comparison,
    Differences,
    Overall,
    Proposal,
    RolledUp,
    benchmark_sums,
    from_whole,
    guarded_domains,
    overall,
    overall_is_safe,
    roll_up,
    safe_sums,
)
from estimators.settings import RollUp


class _Percentages(Scale):
    """Figures that the file holds in per cent. In a sentence they need the sign."""

    def text(self, value: float) -> str:
        return super().text(value) + "%" * (not np.isnan(value))

    def gap(self, difference: float) -> str:
        return super().gap(difference) + " points" * (not np.isnan(difference))


@dataclass(frozen=True, eq=False)
class Joint:
    """One outcome's part in the release of several that add up."""

    results: Results
    guarded: Mask
    released: Sequence[Proposal]  # all of them, as they are shown


@dataclass(frozen=True, eq=False)
class Report:
    """Every figure about one domain comes from `results`. Only pooled ones may come from `full`."""

    analysis: Analysis
    study: Study
    full: Results
    files: Mapping[str, File]
    release: bool
    joint: Joint | None = None

    @classmethod
    def of(cls, space: Workspace, release: bool = False) -> "Report":
        """Of the outcome in view alone. What is handed on comes from `Reports`."""
        study, files = space.study(), dict(space.files)
        analysis = space.analysis.for_outcome(study.outcome)
        return cls(analysis, study, space.results(), files, release)

    @cached_property
    def label(self) -> str:
        return proposed(self.analysis, self.full)

    @property
    def estimator(self) -> Estimator:
        return self.full.estimators[self.label]

    @cached_property
    def results(self) -> Results:
        if not self.release:
            return self.full
        if self.joint:
            return self.joint.results
        return Proposal(self.study, self.full, self.label).released(self.analysis.benchmark)

    @cached_property
    def guarded(self) -> Mask:
        return self.joint.guarded if self.joint else guarded_domains(self.full)

    @cached_property
    def guards(self) -> bool:
        """Whether this is a release in which some sampled domain has a value to protect."""
        return self.release and bool(self.guarded.any())

    @property
    def _released(self) -> tuple[Proposal, Sequence[Proposal]]:
        """This outcome as it is shown, and all those that are released together with it."""
        own = Proposal(self.study, self.results, self.label)
        return own, self.joint.released if self.joint else [own]

    @cached_property
    def hides_overall(self) -> bool:
        if not self.release or overall(self.study, self.full.request) is None:
            return False
        return not overall_is_safe(*self._released, self.guarded, self.analysis.benchmark)

    @cached_property
    def overall(self) -> Overall | None:
        return None if self.hides_overall else overall(self.study, self.full.request)

    @cached_property
    def differences(self) -> Differences | None:
        """The usable figures against the whole. Only the verdicts are shown, and only beside it."""
        if self.overall is None or self.full.request.target == "total":
            return None
        one = self.results.estimates[self.label]
        usable = replace(one, estimate=np.where(self.usable, one.estimate, np.nan))
        return from_whole(
            self.study, replace(self.results, estimates={self.label: usable}), self.label
        )

    @cached_property
    def usable(self) -> Mask:
        usable: Mask = self.results.flags[self.label] != SUPPRESS
        return usable

    def protective(self, label: str) -> Mask:
        """Where an estimate is withheld only to protect a suppressed value."""
        before, after = (one.flags[label] == SUPPRESS for one in (self.full, self.results))
        protective: Mask = after & ~before
        return protective

    @property
    def shown(self) -> list[str]:
        """The estimators that ran, less any other than the proposed that a release has emptied."""
        return [
            label
            for label in self.working
            if label == self.label
            or not self.protective(label).any()
            or not np.isnan(self.results.estimates[label].estimate).all()
        ]

    @property
    def working(self) -> list[str]:
        return [label for label in self.full.estimates if label not in self.full.failures]

    @property
    def period(self) -> str:
        return period_title(self.study)

    @property
    def headline(self) -> str:
        """The outcome, the domains and any period."""
        by = domain_title(self.full, self.study)
        return self.dated(f"{outcome_name(self.analysis, self.full)}, by {by}")

    @property
    def measure(self) -> str:
        """The outcome with its unit and any period, for an axis, a legend or a column."""
        return self.dated(self.scale.title)

    def dated(self, title: str) -> str:
        return f"{title}, {self.period}" if self.period else title

    @property
    def title(self) -> str:
        return self.analysis.report.title or self.headline

    @property
    def edition(self) -> str:
        if self.release:
            return "Release version: suppressed values are left out"
        return "Full version, for internal use: it shows suppressed values"

    @cached_property
    def scale(self) -> Scale:
        scale = Scale.of(self.analysis, self.results)
        if self.full.line is not None:
            # The reader has no sidebar in which to see the outcome and the line.
            return replace(scale, title=f"{outcome_title(self.analysis, self.full)}, %")
        if self.study.outcome.unit == "%" and self.full.request.target not in ("total", "gini"):
            return _Percentages(scale.title, scale.places)
        return scale

    @cached_property
    def places(self) -> int:
        return shared_decimals(self.results)

    def may_pool(self, domains: int) -> bool:
        """Whether a figure over this many domains, suppressed ones among them, may be shown."""
        return not self.release or domains >= LEAST_POOLED

    def comparison(self, label: str) -> Comparison | None:
        found = self.full.estimates[label].comparison
        return found if found.compared and self.may_pool(found.compared) else None

    @property
    def reasons(self) -> Texts:
        """Why each proposed estimate has its flag. A release gives none that hints at a value."""
        return self.results.judged[self.label].reason

    @property
    def flag_cv(self) -> Floats:
        return self.results.judged[self.label].cv

    @property
    def benchmark(self) -> Benchmark | None:
        """The analysis's, unless its figures are of another outcome."""
        found = self.analysis.benchmark
        return found if found and found.outcome in (None, self.study.outcome.name) else None

    @property
    def is_benchmarked(self) -> bool:
        return bool(self.benchmark) and self.estimator.method.family != "design"

    @cached_property
    def unbenchmarked(self) -> Results:
        return replace(self.analysis, benchmark=None).run(self.study)

    @cached_property
    def benchmark_sums(self) -> pd.DataFrame:
        """The proposed estimates added up to the benchmark's regions, before it and after."""
        return benchmark_sums(self.study, self.full, self.label, self.benchmark or Benchmark())

    @property
    def roll_up(self) -> RollUp | None:
        """Where the analysis asks for none, a benchmark's regions are rolled up."""
        region = self.analysis.benchmark and self.analysis.benchmark.region
        return self.analysis.roll_up or (RollUp(by=(region,)) if region else None)

    @property
    def region(self) -> str:
        """What names the larger areas."""
        return " | ".join(self.roll_up.by if self.roll_up else ()) or "Larger area"

    @cached_property
    def rolled(self) -> RolledUp:
        """The proposed figures added up, by default to the whole. Unsafe sums are blank."""
        rolled = roll_up(self.study, self.full, self.label, **(self.roll_up or RollUp()).to_keys())
        if not self.release:
            return rolled
        safe = safe_sums(*self._released, rolled, self.analysis.benchmark)
        return rolled.without(~self.usable, ~safe)

    @cached_property
    def larger_areas(self) -> pd.DataFrame | SmallareaError | None:
        """Those sums, where the report has a place for them."""
        if self.roll_up is None:
            return None
        try:
            rolled = self.rolled
        except SmallareaError as error:
            return error
        return rolled.figures.assign(region=rolled.labels, withheld=rolled.holding(~self.usable))

    @cached_property
    def placement(self) -> Placement | InputError | None:
        """The map, if the analysis names shapes. A fault in them does not stop the report."""
        name = self.analysis.report.shapes
        if not name:
            return None
        try:
            return placed(shapes_in(self.files.get(name), name), self.analysis, self.results)
        except InputError as error:
            return error

    @cached_property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of each input file."""
        return {name: _digest(self.files.get(name)) for name in file_names(self.analysis)}


def shapes_in(file: File | None, name: str) -> Shapes:
    if file is None:
        raise InputError(
            f'The map needs the file "{name}". Upload it.', "shapes-missing", subject=name
        )
    try:
        content = file.source if isinstance(file.source, bytes) else file.source.read_bytes()
    except (OSError, ValueError):
        raise InputError(
            f"{name} cannot be read. Check the name of the map's file.",
            "shapes-unreadable",
            subject=name,
        ) from None
    return read_shapes(content, PurePath(name).name)


def placed(shapes: Shapes, analysis: Analysis, results: Results) -> Placement:
    merge = analysis.sample.merge if analysis.sample else {}
    return shapes.place(
        results.domains.keys, merge, analysis.report.shape_key, analysis.report.layer
    )


def _digest(file: File | None) -> str:
    try:
        if file and isinstance(file.source, bytes):
            return hashlib.sha256(file.source).hexdigest()
        if file and not isinstance(file.source, bytes):
            with file.source.open("rb") as content:
                return hashlib.file_digest(content, "sha256").hexdigest()
    except (OSError, ValueError):
        return "unreadable"
    return "missing"
