"""The HTML report: one file that loads nothing, runs nothing, and prints well."""

from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from dashboard.report import choice, figures, findings, summary, tables, withheld, words
from dashboard.report.contents import Report
from dashboard.report.outcomes import Reports
from dashboard.report.script import python_script
from dashboard.wording import text
from estimators.catalogue import FAMILY_TITLES, REFERENCES
from estimators.common import is_alert
from estimators.interpretation import members


def html_text(reports: Reports, appendix: bool = True) -> str:
    return _rendered(reports, list(reports.each.values()), details=True, appendix=appendix)


def preview_text(reports: Reports, report: Report) -> str:
    """Any overview, and one outcome's summary, exactly as the report has them."""
    return text.printable(_rendered(reports, [report], details=False, appendix=False))


def _rendered(reports: Reports, shown: list[Report], details: bool, appendix: bool) -> str:
    templates = Environment(
        loader=PackageLoader("dashboard.report", "templates"),
        autoescape=True,
        finalize=words.told,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    analysis = reports.analysis
    merge = analysis.sample.merge if analysis.sample else {}
    return templates.get_template("report.html").render(
        reports=reports,
        shown=shown,
        details=details,
        appendix=appendix,
        choice=choice,
        figures=figures,
        findings=findings,
        summary=summary,
        tables=tables,
        text=text,
        withheld=withheld,
        words=words,
        alerts_among=lambda warnings: list(filter(is_alert, warnings)),
        groups=[group for column in merge for group in members(merge, column).items()],
        references=_references(reports.first),
        script=python_script(analysis),
        version=version("smallarea"),
        symbols=text.FLAG_SYMBOLS,
        mark=text.INDIRECT_MARK,
        families=FAMILY_TITLES,
    )


def _references(report: Report) -> dict[str, str]:
    """Those that the estimators cite, and Kott's, whose comparison every report uses."""
    cited = " ".join(one.method.source for one in report.results.estimators.values())
    return {name: text for name, text in REFERENCES.items() if name in f"{cited} Kott (1989)"}
