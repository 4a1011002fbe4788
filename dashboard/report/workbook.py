"""The Excel workbook. It opens on the proposed figures, or on an overview of several outcomes."""

import io
import re
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
import pandas as pd
import xlsxwriter

from dashboard.report.choice import method_sentence, method_title
from dashboard.report.contents import Report
from dashboard.report.findings import overall_text
from dashboard.report.outcomes import Reports
from dashboard.report.sheets import Column, Styled, write_sheet
from dashboard.report.summary import decision
from dashboard.report.withheld import benchmarking, withheld_notes
from dashboard.report.words import cautions, settings_of
from dashboard.wording.text import FLAG_WORDS, INDIRECT_MARK, errors_caption, printable
from estimators import InputError, SmallareaError
from estimators.common import is_alert
from estimators.interpretation import CAUTIOUS, methods_used, summarise

_MOST_ROWS = 1_048_575
_REASON = 44  # letters wide
_COUNT, _PERCENT, _GENERAL = "#,##0", "0.0%", "General"

# A sheet's name, its columns, and how many of those are keys.
_Sheet = tuple[str, list[Column], int]


def workbook_bytes(reports: Reports) -> bytes:
    results = reports.first.results
    if len(results.domains) * len(results.estimates) * len(reports.found.names) > _MOST_ROWS:
        raise InputError(
            "The long table has more rows than Excel holds. Save it as CSV.", "too-long-for-excel"
        )
    written = io.BytesIO()
    # In memory, so that no confidential figure passes through a temporary file.
    with xlsxwriter.Workbook(written, {"in_memory": True}) as book:
        for sheet in _sheets(reports):
            write_sheet(book, *sheet)
    return written.getvalue()


def _sheets(reports: Reports) -> Iterator[_Sheet]:
    first, keys = reports.first, len(reports.first.results.keys)
    named = len(_domains(first)) - 1
    if alerts := list(filter(is_alert, reports.found.warnings)):
        yield "Read first", [Column("Check the data first", alerts, _GENERAL, 110)], 0
    if reports.has_several:
        tabs = {name: _tab(index, name) for index, name in enumerate(reports.each, start=1)}
        yield "Overview", _overview(reports, tabs), 1
        yield from ((tabs[name], _figures(one), named) for name, one in reports.each.items())
    else:
        yield "Figures", _figures(first), named
    if rolled := _larger_areas(reports):
        yield "Larger areas", rolled, 1
    if reports.has_several:
        yield "Long table", _long_table(reports.table, _GENERAL), keys + 1
    else:
        yield "Side by side", [*_domains(first), *_side_by_side(first, _style(first))], named
        yield "Long table", _long_table(reports.table, _style(first)), keys
        yield "Flags", [*_domains(first), *_flags(first)], named
    names, values = zip(*_settings(reports), strict=True)
    yield (
        "Settings",
        [Column("Setting", names, width=34), Column("Value", values, _GENERAL, 110)],
        0,
    )


def _tab(index: int, name: str) -> str:
    """Excel allows a sheet's name 31 units of UTF-16, and few marks. The number keeps it unique."""
    return re.sub(r"[][:*?/\\'\s\U00010000-\U0010ffff]+", " ", f"{index} {printable(name)}")[
        :31
    ].strip()


def _style(report: Report) -> str:
    scale = report.scale
    return f"{_COUNT}.{'0' * scale.places}".removesuffix(".") + "%" * scale.is_share


def _domains(report: Report) -> list[Column]:
    results = report.results
    keys = [Column(name, texts, width=24) for name, texts in results.domains.keys.items()]
    return [*keys, *_value_labels(report), Column("Sample", results.n, _COUNT, 9)]


def _figures(report: Report) -> list[Column]:
    one, style = report.results.estimates[report.label], _style(report)
    confidence = f"{report.full.request.confidence:.0%} range"
    columns = [
        *_domains(report),
        Column(report.measure, one.estimate, style, 20),
        Column(f"{confidence}: from", one.lower, style),
        Column(f"{confidence}: to", one.upper, style),
        Column("Flag", _flag_words(report, report.label)),
        Column("Why suppressed", np.where(report.usable, "", report.reasons), width=_REASON),
    ]
    if report.differences and report.differences.tested:
        columns.append(Column("Against overall", report.differences.verdict))
    methods = np.full(len(one.estimate), report.estimator.title, object)
    for title, rows in methods_used(report.full, report.label).items():
        methods[rows] = title
    return [
        *columns,
        Column("Method", np.where(np.isnan(one.estimate), "", methods), width=34),
        Column("Deciding CV", report.flag_cv, _PERCENT),
        Column("Reason for the flag", report.reasons, width=_REASON),
    ]


def _overview(reports: Reports, tabs: dict[str, str]) -> list[Column]:
    rows = []
    for name in reports.found.names:
        row: dict[str, object] = {"Outcome": name, "Note": reports.failures.get(name, "")}
        if report := reports.each.get(name):
            found = summarise(report.results, report.label)
            row |= {words: getattr(found, flag) for flag, words in FLAG_WORDS.items()}
            row |= {"Estimated": report.measure, "Sheet": tabs[name]}
            row["Method"] = method_title(report.full, report.label)
            if whole := report.overall:
                row["Overall"] = Styled(whole.estimate, _style(report))
            else:
                row["Note"] = f"Overall: {overall_text(report)}" * report.hides_overall
        rows.append(row)
    widths = {"Outcome": 26, "Estimated": 34, "Overall": 12} | dict.fromkeys(
        FLAG_WORDS.values(), 12
    )
    return [
        Column(heading, [row.get(heading) for row in rows], _GENERAL, width)
        for heading, width in (widths | {"Method": 34, "Sheet": 26, "Note": 90}).items()
    ]


def _larger_areas(reports: Reports) -> list[Column]:
    tables = [
        rolled.assign(outcome=name, style=_style(one), kind=one.rolled.error_kind)
        for name, one in reports.each.items()
        if isinstance(rolled := one.larger_areas, pd.DataFrame)
    ]
    if not tables:
        return []
    table, asked, benchmark = pd.concat(tables), reports.first.roll_up, reports.analysis.benchmark
    figures = {
        "estimate": "Standardised" if asked and asked.standardise else "Added up",
        "cautious_lower": "Cautious range: from",
        "cautious_upper": "Cautious range: to",
    }
    # These follow the columns that every roll-up has.
    more = {"se": "Standard error", "lower": "Range: from", "upper": "Range: to"}
    if (table["kind"] == CAUTIOUS).all():
        more = {}
    more |= {"crude": "Crude"} if "crude" in table else {}
    more |= {"before": "Before benchmarking"} if "before" in table and benchmark else {}

    def styled(headings: dict[str, str]) -> Iterator[Column]:
        for name, heading in headings.items():
            yield Column(heading, list(map(Styled, table[name], table["style"])))

    return [
        Column(reports.first.region, table["region"].tolist(), width=24),
        *[Column("Outcome", table["outcome"].tolist(), width=26)] * reports.has_several,
        Column("Domains", table["domains"].tolist(), _COUNT),
        Column("Of them withheld", table["withheld"].tolist(), _COUNT),
        *styled(figures),
        Column("Note", table["note"].tolist(), width=44),
        *styled(more),
    ]


def _value_labels(report: Report) -> Iterator[Column]:
    """In columns of their own, so that the codes can still be joined to other tables."""
    domains = report.results.domains
    for name, codes in domains.keys.items():
        if labels := domains.value_labels.get(name):
            yield Column(f"{name}: label", [labels.get(code, "") for code in codes], width=24)


def _heading(report: Report, label: str) -> str:
    estimator = report.results.estimators[label]
    return f"{INDIRECT_MARK} " * (estimator.method.family != "design") + estimator.title


def _flag_words(report: Report, label: str) -> list[str]:
    return [FLAG_WORDS[flag] for flag in report.results.flags[label]]


def _side_by_side(report: Report, figure: str) -> Iterator[Column]:
    for label in report.shown:
        one, heading = report.results.estimates[label], _heading(report, label)
        yield Column(f"{heading}: estimate", one.estimate, figure, 18)
        yield Column(f"{heading}: CV", one.cv, _PERCENT)
        yield Column(f"{heading}: flag", _flag_words(report, label))


def _long_table(table: pd.DataFrame, figure: str) -> list[Column]:
    """The columns of the CSV file, under the same names."""
    styles = dict.fromkeys(("estimate", "se", "lower", "upper", "design_se"), figure)
    styles |= {"n": _COUNT, "cv": _PERCENT, "flag_cv": _PERCENT, "synthetic_share": _PERCENT}
    styles |= dict.fromkeys(("v_d", "v_e"), _GENERAL)
    widths = {"error_kind": 34, "note": 90, "flag_reason": _REASON, "synthetic_share": 17}
    return [
        Column(
            name,
            values.tolist(),
            styles.get(name, "@"),
            widths.get(name, 13 if name in styles else 22),
        )
        for name, values in ((str(name), values) for name, values in table.items())
    ]


def _flags(report: Report) -> Iterator[Column]:
    for label in report.shown:
        yield Column(_heading(report, label), _flag_words(report, label), width=18)
    yield Column(f"Why “{report.estimator.title}” has its flag", report.reasons, width=_REASON)


def _settings(reports: Reports) -> Iterator[tuple[str, object]]:
    first, results = reports.first, reports.first.results
    yield from {"Title": reports.title, "Version": first.edition}.items()
    for name, report in reports.each.items():
        yield from ((reports.named(name, key), text) for key, text in _findings(report) if text)
    yield from ((f"{name}: No figures", why) for name, why in reports.failures.items())
    yield from {
        INDIRECT_MARK: "An indirect estimator, which borrows from other domains.",
        "Errors": errors_caption(results),
        "Confidence": results.request.confidence,
        "Caution above a CV of": results.release.caution_cv,
        "Suppress above a CV of": results.release.suppress_cv,
        "Least sample size": results.release.least_n,
    }.items()
    for label, one in results.estimators.items():
        told = f"{one.method.sentence} {one.method.source}. {settings_of(one)}"
        yield _heading(first, label), told.strip()
    yield from (("Warning", text) for text in reports.found.warnings)
    yield "Smallarea", version("smallarea")
    yield from ((f"SHA-256 of {name}", digest) for name, digest in first.digests.items())
    for index, line in enumerate(reports.analysis.to_toml().splitlines()):
        yield "" if index else "Analysis file", line


def _findings(report: Report) -> Iterator[tuple[str, str]]:
    yield from {
        "Estimated": report.measure,
        "Overall": overall_text(report),
        "Finding": decision(report),
        "Proposed estimator": method_sentence(report),
        "Benchmarking": benchmarking(report),
    }.items()
    if isinstance(report.larger_areas, SmallareaError):
        yield "No larger areas", report.larger_areas.message
    yield from (("Withheld", text) for text in withheld_notes(report))
    yield from (("Warning", text) for text in cautions(report.results))
    for label, why in report.full.failures.items():
        yield f"{report.full.estimators[label].title} cannot run", why
