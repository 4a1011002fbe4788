"""The reports of all an analysis's outcomes, released together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from dashboard.report.contents import Joint, Report
from dashboard.session.workspace import File, Workspace
from dashboard.wording.headline import file_stem, outcome_name
from estimators import Analysis, Results, ResultsByOutcome, Studies
from estimators.common import Message
from estimators.interpretation import Proposal, released_together, ties


@dataclass(frozen=True, eq=False)
class Reports:
    """`each` has the outcomes that gave figures, by name, and `failures` says why the rest did not."""

    analysis: Analysis
    found: ResultsByOutcome
    each: Mapping[str, Report]

    @classmethod
    def of(cls, space: Workspace, release: bool = False) -> "Reports":
        analysis = space.analysis
        if not (analysis.sample and analysis.sample.has_several):
            return cls.alone(Report.of(space, release))
        key = space.data_key(analysis)
        studies = space.kept(
            "report studies", key, lambda: analysis.studies(space.table, space.shapes), most=1
        )
        return cls.run(analysis, studies, dict(space.files), release)

    @classmethod
    def alone(cls, report: Report) -> "Reports":
        name = report.study.outcome.name
        return cls(
            report.analysis, ResultsByOutcome({name: report.full}, {}, (name,)), {name: report}
        )

    @classmethod
    def run(
        cls,
        analysis: Analysis,
        studies: Studies,
        files: Mapping[str, File],
        release: bool,
    ) -> "Reports":
        found = studies.estimate(analysis.estimators, **analysis.settings)
        each = {
            name: Report(analysis.for_outcome(study.outcome), study, found[name], files, release)
            for name, study in studies.items()
            if _has_figures(found[name])
        }
        subjects = {name: one.study.about(one.full.request) for name, one in each.items()}
        for tie in ties(subjects) if release else ():
            full = [Proposal(each[n].study, each[n].full, each[n].label) for n in tie.names]
            results, guarded = released_together(full, tie, analysis.benchmark)
            shown = [replace(one, results=own) for one, own in zip(full, results, strict=True)]
            for name, own in zip(tie.names, results, strict=True):
                each[name] = replace(each[name], joint=Joint(own, guarded, shown))
        return cls(analysis, found, each)

    @property
    def first(self) -> Report:
        """For what all have in common."""
        return next(iter(self.each.values()))

    @property
    def has_several(self) -> bool:
        return bool(self.analysis.sample and self.analysis.sample.has_several)

    @property
    def title(self) -> str:
        if self.has_several:
            return self.analysis.report.title or self.first.dated("Small area estimates")
        return self.first.title

    def file_name(self, suffix: str) -> str:
        first = self.first
        outcomes = (
            self.found.names if self.has_several else [outcome_name(self.analysis, first.full)]
        )
        return (
            file_stem("release" if first.release else "full", "report", first.period, *outcomes)
            + suffix
        )

    @property
    def failures(self) -> dict[str, Message]:
        errors, found = self.found.errors, self.found
        return {
            name: errors[name].message
            if name in errors
            else next(iter(found[name].failures.values()))
            for name in found.names
            if name not in self.each
        }

    @property
    def table(self) -> pd.DataFrame:
        """The long table. Only that of several outcomes has an `outcome` column."""
        if not self.has_several:
            return self.first.results.table
        shown = {name: one.results for name, one in self.each.items()}
        return replace(self.found, results={**self.found, **shown}).table

    def named(self, name: str, text: str) -> str:
        """A note about one outcome, which says which if there are several."""
        lead = f"{name}: " * self.has_several
        return text.after(lead) if isinstance(text, Message) else lead + text


def _has_figures(results: Results) -> bool:
    return len(results.failures) < len(results.estimates)
