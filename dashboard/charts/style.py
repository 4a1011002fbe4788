"""One colour, one shape and one title for each estimator, wherever it appears."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import altair as alt

from dashboard.wording.text import INDIRECT_MARK
from estimators import CATALOGUE, Estimator

Chart = alt.Chart | alt.LayerChart | alt.VConcatChart | alt.HConcatChart | alt.FacetChart

# Okabe and Ito's colours for colour-blind readers, then Tol's; all show on light and on dark.
PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#8C6BB1", "#999933",
    "#AA4466", "#44AA99", "#A6761D", "#6677DD", "#EE8866", "#77AA33", "#BB55BB", "#5A8CA0",
)  # fmt: skip
NEUTRAL = "#8A8F98"
INK = "currentColor"  # that of the page's text, on light and on dark
FLAG_COLOURS = {"publish": "#009E73", "caution": "#E69F00", "suppress": "#D55E00"}
# The name under which a chart that was built without data is given them.
LATER_DATA = "figures"
# For a chart with words along its top, whose letters stand taller than Vega allows for.
ROOM_FOR_TEXT = {"top": 5, "bottom": 12}

_FIRST_CHOICE = {"design": 0, "synthetic": 1, "composite": 2, "model": 3}
_SPARE = PALETTE[len(_FIRST_CHOICE) :]


@dataclass(frozen=True)
class Look:
    title: str
    colour: str
    indirect: bool

    @property
    def shape(self) -> str:
        return "diamond" if self.indirect else "circle"

    @property
    def marked_title(self) -> str:
        return f"{INDIRECT_MARK} {self.title}" if self.indirect else self.title


def looks(estimators: Iterable[Estimator]) -> dict[str, Look]:
    """By label. The first of a family takes the family's colour, and later ones the spare ones."""
    found: dict[str, Look] = {}
    spare = 0
    for estimator in estimators:
        family = CATALOGUE[estimator.name].family
        colour = PALETTE[_FIRST_CHOICE[family]]
        if any(look.colour == colour for look in found.values()):
            colour = _SPARE[spare % len(_SPARE)]
            spare += 1
        found[estimator.label] = Look(estimator.title, colour, family != "design")
    return found


def if_narrow(narrow: object, wide: object) -> alt.ExprRef:
    """One value on a phone and another elsewhere. A chart that is saved has no container."""
    return alt.ExprRef(f"(containerSize()[0] || 900) < 420 ? {narrow!r} : {wide!r}")


def fitting_key(on_a_phone: int = 2) -> dict[str, Any]:
    """What keeps a key within the picture. `on_a_phone` is its number of columns there."""
    return {
        "columns": if_narrow(on_a_phone, 4),
        "columnPadding": if_narrow(4, 16),
        "labelLimit": if_narrow(230 // on_a_phone, 320),
    }


def in_order(names: Iterable[str]) -> alt.Scale:
    """An axis in this order. Streamlit changes a chart's data in place, and an axis that followed
    the rows would keep the order of the earlier ones."""
    return alt.Scale(domain=list(dict.fromkeys(names)))


def by_estimator(
    shown: Iterable[Look], legend: bool = True, field: str = "estimator", **of_legend: Any
) -> tuple[alt.Color, alt.Shape]:
    """The colour and shape channels for a column that holds titles."""
    shown = list(shown)
    titles = [look.title for look in shown]
    key = (
        alt.Legend(title=None, orient="top", offset=4, **fitting_key(), **of_legend)
        if legend
        else None
    )
    colours = alt.Scale(domain=titles, range=[look.colour for look in shown])
    shapes = alt.Scale(domain=titles, range=[look.shape for look in shown])
    return (
        alt.Color(f"{field}:N", scale=colours, legend=key),
        alt.Shape(f"{field}:N", scale=shapes, legend=key),
    )
