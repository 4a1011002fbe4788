"""`smallarea run`, `roll-up`, `differences` and `simulate`. None imports Streamlit."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from dashboard.command.output import write_file, write_standard_output
from dashboard.report.contents import Report
from dashboard.report.formats import report_bytes
from dashboard.report.outcomes import Reports
from dashboard.report.withheld import withheld_notes
from dashboard.report.words import cautions, map_notes
from dashboard.session.workspace import Workspace, file_names
from dashboard.wording.csv_text import unmarked_csv_bytes
from dashboard.wording.text import message_of
from estimators import Analysis, InputError, Results, SmallareaError
from estimators.api import load_analysis
from estimators.common import Change
from estimators.interpretation import contrasted, roll_up
from estimators.settings import Contrast, RollUp


def run(
    path: Path, out: Path | None, release: bool, appendix: bool = True, by: str | None = None
) -> None:
    kind = _kind(out, (".csv", ".xlsx", ".html"))
    reports = _reports(_load(path, out), release, by)
    for name, one in reports.each.items():
        _warn(_notes(one, kind), reports.named(name, ""))
    if kind == ".html":
        _warn(map_notes(reports.first))
    if kind == ".csv":
        _write(unmarked_csv_bytes(reports.table), out)
    else:
        _write(report_bytes(reports, kind, appendix), out)


def rolled_up(path: Path, out: Path | None, release: bool, by: str | None) -> None:
    """A release guards only the proposed estimator's sums, so it has no others."""
    _kind(out, (".csv",))
    reports, tables = _reports(_load(path, out), release, by), []
    for name, report in reports.each.items():
        keys = (report.roll_up or RollUp()).to_keys()
        for label in [report.label] if release else report.working:
            found = report.rolled if release else roll_up(report.study, report.full, label, **keys)
            table = found.table
            table.insert(len(found.keys), "estimator", label, allow_duplicates=True)
            if reports.has_several:
                table.insert(len(found.keys), "outcome", name, allow_duplicates=True)
            tables.append(table)
    _write(unmarked_csv_bytes(pd.concat(tables, ignore_index=True)), out)


def _reports(analysis: Analysis, release: bool, by: str | None) -> Reports:
    if by:
        analysis = replace(analysis, roll_up=replace(analysis.roll_up or RollUp(), by=(by,)))
    files = Workspace.from_disk(analysis).files
    reports = Reports.run(analysis, analysis.studies(), files, release)
    if not (reports.has_several and reports.each):
        _require_results(next(iter(reports.found.values())))
    _warn(reports.found.warnings)
    _warn_of_blanks(reports.found.errors)
    for name, results in reports.found.items():
        _warn_of_blanks(results.failures, reports.named(name, ""))
    return reports


def _notes(report: Report, kind: str) -> Iterator[str]:
    if (wanted := report.analysis.report.estimator) and wanted != report.label:
        yield f'[report] proposes "{wanted}", which has no results, so {report.label} stands in.'
    if report.release:
        yield from cautions(report.results)
        yield from withheld_notes(report)
    if kind != ".csv" and isinstance(report.larger_areas, SmallareaError):
        yield report.larger_areas.message.after("There is no roll-up. ")


def differences(path: Path, out: Path | None) -> None:
    _kind(out, (".csv",))
    analysis, tables = _load(path, out), []
    several = bool(analysis.sample and analysis.sample.has_several)
    for name, study in (analysis.studies() if several else {"": analysis.study()}).items():
        results = study.estimate(analysis.estimators, **analysis.settings)
        if not several:
            _require_results(results)
        _warn(results.warnings)
        _warn_of_blanks(results.failures)
        for label in (label for label in results.estimates if label not in results.failures):
            found = contrasted(study, results, label, analysis.differences or Contrast())
            _warn((found.sentence, *found.remarks), f"{name} {label}: ".lstrip())
            table, position = found.table, len(found.keys)
            table.insert(position, "estimator", label)
            if several:
                table.insert(position, "outcome", name)
            tables.append(table)
    if not tables:
        raise InputError(
            "No estimator can run on any outcome. See the notes above.", "nothing-can-run"
        )
    _write(unmarked_csv_bytes(pd.concat(tables, ignore_index=True)), out)


def simulate(path: Path, out: Path | None) -> None:
    from estimators.simulation import Experiment

    _kind(out, (".csv",))
    experiment = Experiment.of(_load(path, out))
    _warn(experiment.frame.warnings)
    replicates = experiment.settings.replicates
    while experiment.advance(max(replicates // 10, 1)):
        print(f"smallarea: {experiment.done:,} of {replicates:,} samples", file=sys.stderr)
    outcome = experiment.outcome
    if [count for count, _ in outcome.failures.values()] == [replicates] * len(outcome.labels):
        label, (_, reason) = next(iter(outcome.failures.items()))
        raise InputError(reason.after(f"{label} cannot run. "))
    _warn(outcome.notes())
    _write(unmarked_csv_bytes(outcome.summary()), out)


def _load(path: Path, out: Path | None) -> Analysis:
    analysis = load_analysis(path)
    if not analysis.estimators:
        raise InputError(
            f'{path.name} names no estimator. Add [[estimator]] with name = "hajek".',
            "no-estimator",
            subject=path.name,
        )
    inputs = [path, *(analysis.folder / name for name in file_names(analysis))]
    if out and any(_is_same(out, source) for source in inputs):
        raise InputError(
            f"{out} is an input of this analysis. Give the output another name.",
            "output-is-input",
            subject=str(out),
        )
    return analysis


def _is_same(one: Path, other: Path) -> bool:
    """Also through a link, or in another letter case where the file system ignores it."""
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def _require_results(results: Results) -> None:
    """Stop for bad input, or if no estimator ran. One that merely lacks something is left blank."""
    failures = [(label, one.failure) for label, one in results.estimates.items() if one.failure]
    for _, failure in failures:
        if isinstance(failure, InputError):
            raise failure
    if len(failures) == len(results.estimates):
        raise InputError(failures[0][1].message.after(f"{failures[0][0]} cannot run. "))


def _kind(out: Path | None, suffixes: tuple[str, ...]) -> str:
    if out and out.suffix.lower() not in suffixes:
        raise InputError(
            f"{out.name}: end the name of the output with {' or '.join(suffixes)}.",
            "output-format",
            subject=out.name,
        )
    return out.suffix.lower() if out else ".csv"


def _warn(messages: Iterable[str | SmallareaError], lead: str = "") -> None:
    for message in map(message_of, messages):
        print(f"smallarea: note: {lead}{message.worded(Change.as_toml)}", file=sys.stderr)


def _warn_of_blanks(reasons: Mapping[str, str | SmallareaError], lead: str = "") -> None:
    for name, reason in reasons.items():
        _warn([reason], f"{lead}{name} is blank. ")


def _write(content: bytes, out: Path | None) -> None:
    if out is None:
        write_standard_output(content)
    else:
        write_file(content, out)
