"""The report's tables, as rows of text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

import numpy as np
import pandas as pd

from dashboard.charts.style import looks
from dashboard.report.contents import Report
from dashboard.report.findings import extremes, figure_of
from dashboard.report.outcomes import Reports
from dashboard.wording.text import (
    FLAG_SYMBOLS,
    FLAG_WORDS,
    INDIRECT_MARK,
    domain_title,
    number,
    percent,
    share_is_borrowed,
)
from estimators.interpretation import BY_MODEL, CAUTIOUS, ERROR_REMARKS, summarise

# Beyond this, a second row for every domain would bury the report. The workbook has them.
_MOST_SIDE_BY_SIDE = 300
_ESTIMATORS_ACROSS = 4


@dataclass(frozen=True)
class Table:
    """The first column holds names, and so do those in `words`. `flags` has one for each row."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: Sequence[int] = ()
    flags: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        columns: Sequence[tuple[str, Iterable[str]]],
        words: Sequence[int] = (),
        flags: Sequence[str] = (),
    ) -> "Table":
        rows = list(zip(*(cells for _, cells in columns), strict=True))
        return cls([heading for heading, _ in columns], rows, words, flags)


def figures_table(report: Report) -> Table:
    results = report.results
    one, flags = results.estimates[report.label], results.flags[report.label]
    method = report.estimator.method
    columns = [
        *_domains(report),
        ("Figure", _marked(report, report.label)),
        _ranges(report, one.lower, one.upper),
    ]
    if method.family != "design":
        shares = [
            "in part" if np.isnan(share) and not np.isnan(estimate) else percent(share)
            for share, estimate in zip(one.synthetic_share, one.estimate, strict=True)
        ]
        columns.append(("Borrowed" if share_is_borrowed(method) else method.share_title, shares))
    numbers = len(columns)
    if report.differences and report.differences.tested:
        columns.append(("Against overall", report.differences.verdict))
    columns.append(("Flag", [FLAG_WORDS[flag] for flag in flags]))
    words = [*range(numbers, len(columns)), len(columns) + 1]
    keys = reason_keys(report)
    columns += [
        ("Deciding CV", [percent(cv, 1) for cv in report.flag_cv]),
        ("Why", [keys[reason] for reason in report.reasons]),
    ]
    return Table.of(columns, words, flags.tolist())


def reason_keys(report: Report) -> dict[str, str]:
    """A letter for each reason, since a sentence in every row would bury the figures."""
    flags = report.results.flags[report.label]
    reasons = [
        reason for flag in FLAG_WORDS for reason in dict.fromkeys(report.reasons[flags == flag])
    ]
    return dict(zip(reasons, ascii_lowercase, strict=False))


def _range_kind(report: Report) -> str:
    """A plain sum of any estimator but the model is given its cautious range."""
    rolled = report.rolled
    return rolled.error_kind if rolled.error_kind == BY_MODEL or rolled.basis else CAUTIOUS


def larger_areas_lead(report: Report) -> str:
    by_size = " by the domains' sizes" * (report.full.request.target != "total")
    basis = report.rolled.basis or f"The figures above, added up{by_size}."
    return f"{basis} {ERROR_REMARKS[_range_kind(report)]}"


def larger_areas_table(report: Report) -> Table | None:
    rolled = report.larger_areas
    if not isinstance(rolled, pd.DataFrame):
        return None
    kind = "cautious_" * (_range_kind(report) == CAUTIOUS)
    columns: list[tuple[str, Iterable[str]]] = [
        (report.region, rolled["region"].tolist()),
        ("Domains", [f"{count:,}" for count in rolled["domains"]]),
        ("Of them withheld", [f"{count:,}" for count in rolled["withheld"]]),
        ("Figure", [report.scale.text(value) for value in rolled["estimate"]]),
        _ranges(report, rolled[f"{kind}lower"], rolled[f"{kind}upper"]),
        ("Note", rolled["note"].tolist()),
    ]
    return Table.of(columns, [5]) if rolled["note"].any() else Table.of(columns[:-1])


def overview_table(reports: Reports) -> Table:
    """A row for each outcome that has figures."""
    rows = []
    for report in reports.each.values():
        found, whole = summarise(report.results, report.label), report.overall
        ends = [figure_of(report, row) for row in extremes(report)] or ["–"] * 2
        counts = (f"{getattr(found, flag):,}" for flag in FLAG_WORDS)
        figure = report.scale.text(whole.estimate if whole else np.nan)
        rows.append([report.scale.title, figure, *ends, *counts])
    return Table(["Outcome", "Overall", "Highest", "Lowest", *FLAG_WORDS.values()], rows, [2, 3])


def side_by_side_tables(report: Report) -> list[Table]:
    results, labels = report.results, report.shown
    if len(results.domains) > _MOST_SIDE_BY_SIDE:
        return []
    every, tables = looks(results.estimators.values()), []
    for start in range(0, len(labels), _ESTIMATORS_ACROSS):
        columns = _domains(report)
        for label in labels[start : start + _ESTIMATORS_ACROSS]:
            cvs = zip(results.estimates[label].cv, results.flags[label], strict=True)
            columns += [
                (every[label].marked_title, _marked(report, label)),
                ("CV", [f"{percent(cv, 1)} {FLAG_SYMBOLS[flag]}" for cv, flag in cvs]),
            ]
        tables.append(Table.of(columns))
    return tables


def evidence_table(report: Report) -> Table:
    every, rows = looks(report.results.estimators.values()), []
    for label in report.working:
        # The other methods are counted by their precision, whatever else a release withholds.
        counted = report.results if label == report.label else report.full
        found, summary = report.comparison(label), summarise(counted, label)
        tested = ["–"] * 3
        if found and found.better + found.worse:
            change = -found.stabilised_reduction
            tested = [
                f"{found.compared:,}",
                found.interval_text or f"none: {found.no_interval}",
                "+" * (change > 0) + percent(change),
            ]
        counts = (f"{getattr(summary, flag):,}" for flag in FLAG_WORDS)
        rows.append([every[label].marked_title, *counts, *tested])
    tests = ["Domains compared", "Squared error, by Kott", "By stabilised errors"]
    return Table(["Method", *FLAG_WORDS.values(), *tests], rows)


def regions_table(report: Report) -> Table | None:
    """A region's level, gap or factor, with its published domains, solves for a hidden one."""
    if report.guards or not (report.benchmark and report.is_benchmarked):
        return None
    rolled = report.benchmark_sums
    columns: list[tuple[str, Iterable[str]]] = [
        ("Larger area", rolled["region"].tolist()),
        ("Domains", [f"{count:,}" for count in rolled["domains"]]),
    ]
    if not report.release:
        finer = replace(report.scale, places=report.scale.places + 1)
        target = "Direct" if report.benchmark.given is None else "Given"
        headings = {"target": target, "before": "Added up, before", "after": "After"}
        columns += [
            (heading, [finer.text(value) for value in rolled[name]])
            for name, heading in headings.items()
        ]
    columns.append(("Gap before", [percent(gap, 2) for gap in rolled["relative_gap"]]))
    if report.benchmark.method == "ratio":
        columns.append(("Factor", [number(factor, 4) for factor in rolled["factor"]]))
    return Table.of(columns)


def _domains(report: Report) -> list[tuple[str, Iterable[str]]]:
    results = report.results
    return [
        (domain_title(results, report.study), results.domains.labels),
        ("Responses", [number(n, 0) for n in results.n]),
    ]


def _ranges(
    report: Report, lower: Iterable[float], upper: Iterable[float]
) -> tuple[str, Iterable[str]]:
    text = report.scale.text
    return f"{report.full.request.confidence:.0%} range", [
        "–" if np.isnan(low) else f"{text(low)} to {text(high)}"
        for low, high in zip(lower, upper, strict=True)
    ]


def _marked(report: Report, label: str) -> list[str]:
    """The estimates, with a mark on each that borrows."""
    one = report.results.estimates[label]
    # A release can withhold the share of an estimate that borrows.
    marked = report.full.estimates[label].borrows & ~np.isnan(one.estimate)
    return [
        f"{INDIRECT_MARK} " * bool(mark) + report.scale.text(value)
        for value, mark in zip(one.estimate, marked, strict=True)
    ]
