"""What a release says of the figures that it leaves out to protect suppressed ones."""

from collections.abc import Iterator

from dashboard.report.contents import Report
from dashboard.report.words import benchmark_effect, names
from estimators.common import Message, counted, note


def withheld_notes(report: Report) -> Iterator[Message]:
    if (protective := report.protective(report.label)).any():
        yield note(
            f"{counted(int(protective.sum()), 'figure is', 'figures are')} precise enough but "
            "withheld, so that no suppressed value can be worked out: "
            f"{names(report.full.domains.labels[protective])}.",
            "withheld-to-protect",
            domains=tuple(report.full.domains.labels[protective]),
        )
    yield from other_methods_notes(report)


def other_methods_notes(report: Report) -> Iterator[Message]:
    others = {
        report.full.estimators[label].title: int(report.protective(label).sum())
        for label in report.working
        if label != report.label
    }
    if counts := tuple(f"{count:,} by “{title}”" for title, count in others.items() if count):
        yield note(
            "Some figures by other methods are withheld, as with the proposed ones they could "
            f"reveal a suppressed value: {names(counts)}. The full version has them.",
            "other-methods-withheld",
            counts=others,
        )


def benchmarking(report: Report) -> str:
    """A gap or a factor is an equation in the suppressed values, so a release gives none."""
    if not (benchmark := report.benchmark):
        return ""
    if not report.guards:
        return benchmark_effect(report, report.benchmark_sums)
    target = "direct estimate of" if benchmark.given is None else "figure given for"
    return (
        f"The indirect estimates were adjusted to add up to the {target} each larger "
        "area. The size of the adjustment is left out, as it could reveal a suppressed value."
    )
