"""Sentences that the screen, the report and the workbook share."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dashboard.report.contents import Report
from dashboard.wording.text import domain_title, percent
from estimators import Estimator, InputError, Results
from estimators.common import Message, Remedy, Texts, counted, note
from estimators.data import ShapeMatch
from estimators.interpretation import lone_respondents, summarise

_LETTERS_OF_NAMES = 400
_PLACES = re.compile(
    r"\b(area|borough|canton|city|country|county|department|district|municipality|province|region"
    r"|state|town|ward)\b"
)


@dataclass(frozen=True)
class Place:
    """What a sponsor calls a domain."""

    one: str

    @classmethod
    def of(cls, report: Report) -> "Place":
        title = domain_title(report.full, report.study).lower().replace("_", " ")
        if len(report.full.domains.keys) > 1:
            return cls("group")
        if found := _PLACES.search(title):
            return cls(found[1])
        return cls("area" if report.analysis.report.shapes else "group")

    @property
    def many(self) -> str:
        return re.sub("y$", "ie", self.one) + "s"

    @property
    def a(self) -> str:
        return f"{'an' if self.one == 'area' else 'a'} {self.one}"

    def counted(self, count: int) -> str:
        return counted(count, self.one, self.many)


def clipped(text: str, letters: int = 48) -> str:
    """Long names often differ only at their ends, so it is the middle that goes."""
    if len(text) <= letters:
        return text
    return f"{text[: letters - letters // 3 - 1]}…{text[-(letters // 3) :]}"


def in_a_row(labels: Texts | Sequence[str]) -> str:
    """Semicolons part names such as "Kern County, California"."""
    return ("; " if any(", " in label for label in labels) else ", ").join(labels)


def names(labels: Texts | tuple[str, ...], letters: int = _LETTERS_OF_NAMES) -> str:
    """All of them if they fit a few lines, or else the first ones and the number of the others."""
    lengths = np.cumsum([len(label) + 2 for label in labels[:letters]])
    if (lengths <= letters).sum() == len(labels):
        return in_a_row(labels)
    fitting = int((lengths <= letters / 2).sum())
    shown = [clipped(label, letters) for label in labels[: max(fitting, 1)]]
    return in_a_row(shown) + f" and {len(labels) - len(shown):,} more" * (len(labels) > len(shown))


def told(text: object) -> object:
    """For a reader who has neither the page nor the analysis file, a remedy names no setting."""
    return text.worded(lambda _: "") if isinstance(text, Message) else text


def cautions(results: Results) -> Iterator[Message]:
    """What whoever hands the file on must know."""
    if lone := int(lone_respondents(results).sum()):
        yield Message(
            f"Confidentiality: in {counted(lone, 'case')} a usable figure draws on a single "
            "respondent, and can hint at their answer.",
            "lone-respondents-released",
            Remedy.setting("Raise the least sample size to 2", "release", least_n=2),
            domains=lone,
        )
    if results.request.errors == "textbook":
        yield Message(
            "The flags rest on textbook errors, which are far too small where a domain has few "
            "responses or borrows.",
            "flags-on-textbook-errors",
            Remedy.setting("Use stabilised errors", "", errors="stabilised"),
        )


def benchmark_effect(report: Report, rolled: pd.DataFrame) -> str:
    """The gap before, what was done about it, and what that did to the errors."""
    benchmark, gaps = report.benchmark, rolled["relative_gap"].abs()
    if gaps.isna().all():
        return (
            "No gap can be measured: that needs a direct estimate and an estimate for every domain."
        )
    target = "direct estimate" if benchmark is None or benchmark.given is None else "given figure"
    text = (
        f"Added up, the estimates {'missed' if report.is_benchmarked else 'miss'} the {target} "
        f"by {'up to ' * (len(gaps) > 1)}{percent(gaps.max(), 2)} of its value."
    )
    if benchmark is None:
        return text
    if not report.is_benchmarked:
        return f"{text} Design-based estimates are not benchmarked."
    factors = rolled["factor"][rolled["factor"] > 0]
    if benchmark.method == "difference":
        text += " The gap was shared out, most of it to large domains with large errors."
    elif len(factors):
        ends = dict.fromkeys(f"{factor:.4f}" for factor in (factors.min(), factors.max()))
        text += f" Each was multiplied by {' to '.join(ends)}."
    before, after = (summarise(one, report.label) for one in (report.unbenchmarked, report.full))
    text += " Each squared error grows by at least the square of the move"
    if report.may_pool(after.estimated):
        larger = " (as the estimates are larger)" * (after.median_cv < before.median_cv)
        text += (
            f": the median CV goes from {percent(before.median_cv, 1)} to "
            f"{percent(after.median_cv, 1)}{larger}, and the publishable domains from "
            f"{before.publish:,} to {after.publish:,}"
        )
    return f"{text}."


def map_notes(report: Report) -> list[Message]:
    if isinstance(found := report.placement, InputError):
        return [found.message.after("There is no map. ")]
    return list(mismatches(found.match)) if found else []


def mismatches(match: ShapeMatch) -> Iterator[Message]:
    if left := match.domains_without_shape:
        text = f"{counted(len(left), 'domain has', 'domains have')} no shape: {names(left)}."
        yield note(text, "domains-not-on-map", domains=left)
    if left := match.shapes_without_domain:
        text = f"{counted(len(left), 'shape has', 'shapes have')} no domain: {names(left)}."
        yield note(text, "map-shapes-without-domain", shapes=left)
    if pairs := tuple(f"{shape} = {domain}" for shape, domain in match.loose):
        yield note(
            f"Matched in another spelling: {names(pairs)}.", "map-spelling", pairs=match.loose
        )


def settings_of(estimator: Estimator) -> str:
    """The options that weight the estimator, and any other that differs from its default."""
    told = []
    for option in estimator.method.options:
        value = estimator.options[option.name]
        if option.symbol or value != option.default:
            if isinstance(value, bool):
                value = "yes" if value else "no"
            text = f"{value:.4g}" if isinstance(value, float) else str(value)
            told.append(f"{option.title}: {option.choices.get(text, text)}.")
    return " ".join(told)
