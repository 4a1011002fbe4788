"""Words and numbers as a reader sees them. Every user's text bound for Markdown passes `plain`."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dashboard.wording.page_words import in_page_words
from estimators import Analysis, Results, SmallareaError, Study
from estimators.catalogue import Method
from estimators.common import Floats, Message
from estimators.data import Outcome, Table, Variable
from estimators.settings import INDICATORS, POVERTY_TARGETS

FLAG_SYMBOLS = {"publish": "✓", "caution": "!", "suppress": "✕"}
FLAG_WORDS = {flag: f"{symbol} {flag.capitalize()}" for flag, symbol in FLAG_SYMBOLS.items()}
INDIRECT_MARK = "◆"

_JOINER = "\u2060"
_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Escaping does not stop Streamlit from making links, emoji, icons and arrows of these.
_STILL_ACTIVE = re.compile(r"(?<=:)(?=\S)|(?<=www)(?=\.)|(?=@)|(?<=[<>-])(?=[=>-])", re.IGNORECASE)
_ODD_BREAKS = re.compile(r"[\x0b\x0c\x1c-\x1f\x85]")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text as XML and UTF-8 allow it: a space for an odd break, and � for any other fault."""
    return _UNPRINTABLE.sub("\ufffd", _ODD_BREAKS.sub(" ", text))


def plain(text: str) -> str:
    """The text as Markdown that shows it letter for letter, and fetches and links nothing."""
    broken = _STILL_ACTIVE.sub(_JOINER, " ".join(printable(in_page_words(text)).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", broken)


def message_of(said: str | SmallareaError) -> Message:
    """An error's record. A plain sentence becomes a warning with no code."""
    if isinstance(said, SmallareaError):
        return said.message
    return said if isinstance(said, Message) else Message(said)


def decimals(se: Floats, estimate: Floats) -> int:
    """Places that show the smaller errors to one or two digits, and so no false precision."""
    errors, sizes = se[se > 0], np.abs(estimate[np.abs(estimate) > 0])
    if len(errors):
        scale = float(np.quantile(errors, 0.1)) / 2
    else:
        scale = float(np.median(sizes)) / 100 if len(sizes) else 1.0
    return min(max(-math.floor(math.log10(scale)), 0), 12)


def shared_decimals(results: Results) -> int:
    """One number of places for all estimators, so that their columns compare at a glance."""
    return max((decimals(one.se, one.estimate) for one in results.estimates.values()), default=0)


def telling_decimals(values: Iterable[float], places: int) -> int:
    """`places`, or up to two more where that keeps different values from reading alike."""
    known = [value for value in values if not math.isnan(value)]
    return max(range(places, places + 3), key=lambda more: len({round(v, more) for v in known}))


def number(value: float, places: int) -> str:
    return "–" if math.isnan(value) else f"{value:,.{places}f}".replace("-", "−")


def amount(value: float) -> str:
    """A figure that was chosen and not estimated, such as a poverty line."""
    return "–" if math.isnan(value) else f"{value:,.7g}" if abs(value) < 1e6 else f"{value:,.0f}"


def percent(value: float, places: int = 0) -> str:
    return "–" if math.isnan(value) else f"{number(100 * value, places)}%"


def outcome_title(analysis: Analysis, results: Results | None = None) -> str:
    """What is estimated, with its unit, for an axis or a caption.

    `results` add the label that the file gives. A share has no unit here: see `Scale`.
    """
    roles = analysis.sample
    if results and results.outcome:
        outcome = results.outcome
    elif roles:
        outcome = declared_outcome(analysis, roles.y, roles.level)
    elif analysis.direct:
        outcome = declared_outcome(analysis, analysis.direct.estimate, None)
    else:
        return ""
    return title_of(outcome, analysis, results.line if results else None)


def title_of(outcome: Outcome, analysis: Analysis, line: float | None = None) -> str:
    """The analysis's target of this outcome. `line` is the poverty line, once it is known."""
    roles, target = analysis.sample, analysis.request.target
    has_label = outcome.label not in (outcome.column, f"{outcome.column}: {outcome.level}")
    name, is_share = outcome.label if has_label else outcome.name, outcome.is_share
    if roles is None:
        title = name
    elif target == "ratio":
        denominator = declared_outcome(analysis, str(roles.denominator), None)
        return f"Ratio of {name} to {denominator.label}"
    elif target in POVERTY_TARGETS:
        return f"{INDICATORS[target].capitalize()} ({name} below {_line(analysis, line)})"
    elif target == "gini":
        return f"Gini coefficient of {name}"
    elif has_label and is_share:
        title = f"{name} (number)" if target == "total" else name
    elif has_label:
        title = f"{name} ({target})"
    elif is_share:
        link = "of" if outcome.level is None else "with"
        title = f"{'Number' if target == 'total' else 'Share'} {link} {name}"
    else:
        title = f"{target.capitalize()} of {name}"
    return f"{title}, {outcome.unit}" if outcome.unit else title


def _line(analysis: Analysis, line: float | None) -> str:
    share = analysis.request.median_share
    if share is None:
        return amount(float(analysis.request.threshold or 0))
    told = f"{100 * share:g}% of its median"
    return told if line is None else f"{amount(line)}, {told}"


def declared_outcome(analysis: Analysis, column: str, level: str | None) -> Outcome:
    """The outcome as far as it is known without reading a file."""
    variable = analysis.variables.get(column, Variable())
    label = variable.label or column
    if level is None:
        return Outcome(column, None, label, variable.unit)
    return Outcome(column, level, f"{label}: {level}", is_share=True)


@dataclass(frozen=True)
class Scale:
    """How a reader sees the figures: a share in per cent, and its differences in points."""

    title: str  # with the unit
    places: int  # of the figure as it is shown
    is_share: bool = False

    @classmethod
    def of(cls, analysis: Analysis, results: Results) -> "Scale":
        title, target = outcome_title(analysis, results), results.request.target
        if target in POVERTY_TARGETS:
            title = INDICATORS[target].capitalize()
        title += ", %" if results.is_share else ""
        return cls.rounded(title, shared_decimals(results), results.is_share)

    @classmethod
    def rounded(cls, title: str, places: int, is_share: bool) -> "Scale":
        """From the places of the figures as the results hold them."""
        return cls(title, max(places - 2, 0) if is_share else places, is_share)

    @property
    def factor(self) -> int:
        return 100 if self.is_share else 1

    def text(self, value: float) -> str:
        return (percent if self.is_share else number)(value, self.places)

    def gap(self, difference: float) -> str:
        points = " points" if self.is_share and not math.isnan(difference) else ""
        return number(self.factor * difference, self.places) + points

    @property
    def chart_format(self) -> str:
        """For a tooltip or a label, of figures as the results hold them."""
        return f",.{self.places}{'%' if self.is_share else 'f'}"

    @property
    def gap_unit(self) -> str:
        """What follows the heading of errors or differences that were multiplied by `factor`."""
        return ", points" if self.is_share else ""

    @property
    def cell_format(self) -> str:
        """For a table's column, of figures that were multiplied by `factor`."""
        return f"%,.{self.places}f{'%%' if self.is_share else ''}"


@dataclass(frozen=True)
class ErrorScale:
    """How a simulation's errors read: as a share of the truth, or in percentage points."""

    in_points: bool = False
    factor: int = 100  # from the figures as they are measured to those shown

    @property
    def unit(self) -> str:
        """What follows the title of an axis."""
        return ", points" if self.in_points else ", % of the true value"

    def text(self, error: float) -> str:
        if not self.in_points:
            return percent(error, 1)
        return f"{number(self.factor * error, 1)} points"


def share_is_borrowed(method: Method) -> bool:
    """Whether its share is the part of the estimate that is borrowed, and not some other weight."""
    return method.share_title == Method.share_title


def label_of(table: Table, column: str) -> str | None:
    return table.variable_labels.get(table.find(column) or column)


def squared_unit(is_share: bool) -> tuple[int, str]:
    """The factor on a squared error as it is shown, and what follows its heading."""
    return (100**2, ", points²") if is_share else (1, "")


def domain_title(results: Results, study: Study | None = None) -> str:
    """With the `study`, a column goes by its label."""
    if study is None:
        return " × ".join(results.domains.keys)
    return " × ".join(label_of(study.survey.table, name) or name for name in results.domains.keys)


def errors_caption(results: Results) -> str:
    """Says which kind of CV is on show."""
    if results.request.errors == "textbook":
        return (
            "Textbook CVs: each source's own formula. They are far too small where a domain has "
            "few units or borrows, so do not choose an estimator by them."
        )
    return (
        "Stabilised CVs: smoothed variances, with an allowance for the bias of what is "
        f"borrowed. The {results.request.confidence:.0%} intervals hold on average over domains, "
        "which is no promise for each one."
    )
