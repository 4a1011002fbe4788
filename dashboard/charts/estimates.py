"""The estimates with their intervals, their CVs, and one domain's two parts."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import altair as alt
import numpy as np
import pandas as pd

from dashboard.charts.style import (
    LATER_DATA,
    NEUTRAL,
    PALETTE,
    Chart,
    Look,
    by_estimator,
    if_narrow,
    in_order,
)
from dashboard.wording.text import Scale, percent
from estimators import Results
from estimators.common import Codes

# The selection that holds the domain under a click.
CLICKED = "clicked"
# The column of row numbers that orders the domains, in a chart whose data are changed in place.
ROW = "row_number"

_LONGEST_NAME = 21
_FIRST_ROW = f"indexof(pluck(data('{LATER_DATA}'), 'series'), datum.value)"
_TITLE_OF_SERIES = f"{_FIRST_ROW} < 0 ? datum.label : data('{LATER_DATA}')[{_FIRST_ROW}].estimator"
_TRUTH = Look("True value", NEUTRAL, False)
_ROUND_NUMBERS = [step * 10**power for power in range(-6, 9) for step in (1, 2, 5)]


def long_table(
    results: Results, shown: Mapping[str, Look], rows: Codes, *figures: str
) -> pd.DataFrame:
    """The chosen domains and figures, with the columns domain, n and estimator (its title)."""
    return pd.DataFrame(
        {
            "domain": np.tile(results.domains.labels[rows], len(shown)),
            "n": np.tile(results.n[rows], len(shown)),
            "estimator": np.repeat([look.title for look in shown.values()], len(rows)),
            **{
                name: np.concatenate(
                    [getattr(results.estimates[label], name)[rows] for label in shown]
                )
                for name in figures
            },
        }
    )


def figure_axis(column: str, scale: Scale) -> alt.Y:
    return alt.Y(
        f"{column}:Q",
        title=axis_title(scale.title),
        scale=alt.Scale(zero=False, nice=False, padding=6),
        axis=alt.Axis(format="~%") if scale.is_share else alt.Undefined,
    )


def axis_title(title: str) -> list[str]:
    """In lines that fit beside a chart. A very long one loses its middle, and never its unit."""
    lines = textwrap.wrap(title, 32)
    return lines if len(lines) <= 3 else [lines[0], f"{lines[1]} …", lines[-1]]


def figure_tips(scale: Scale) -> list[alt.Tooltip]:
    return [
        alt.Tooltip(f"{name}:Q", title=name.capitalize(), format=scale.chart_format)
        for name in ("estimate", "lower", "upper")
    ]


@dataclass(frozen=True)
class DomainAxis:
    title: str
    long_names: bool
    shared_ending: str = ""  # of every name, such as " County, California"

    @classmethod
    def of(cls, title: str, names: Sequence[str]) -> "DomainAxis":
        longest, ending = max(map(len, names)), ""
        if longest > _LONGEST_NAME and len(names) > 1:
            from_the_end = zip(*(name[:0:-1] for name in names), strict=False)
            alike = takewhile(lambda letters: len(set(letters)) == 1, from_the_end)
            shared = "".join(letters[0] for letters in alike)[::-1]
            ending = re.sub(r"^[^ ,]*", "", shared)  # whole words only
        return cls(title, longest - len(ending) > 16, ending)

    @property
    def height(self) -> int:
        """Of a chart with this axis, whose labels come out of that height."""
        return 360 if self.long_names else 320

    def channel(self) -> alt.X:
        """Long names lose their middle, since crossed domains and codes differ at the end."""
        # The browser counts in UTF-16.
        cut = len(self.shared_ending.encode("utf-16-le", "surrogatepass")) // 2
        name = f"slice(datum.label, 0, {-cut})" if cut else "datum.label"
        short = f"slice({name}, 0, 11) + '…' + slice({name}, -9)"
        axis = alt.Axis(
            labelAngle=if_narrow(-90, -40),
            labelFontSize=if_narrow(9, 11),
            labelLimit=if_narrow(70, 150),
            labelOverlap=False,
            labelExpr=f"length({name}) > {_LONGEST_NAME} ? {short} : {name}",
        )
        by_row = alt.EncodingSortField(ROW, "min")
        return alt.X("domain:N", sort=by_row, title=self.title, axis=axis)


def clicked_domain() -> alt.Parameter:
    return alt.selection_point(name=CLICKED, fields=["domain"], toggle=False)


def interval_table(results: Results, shown: Mapping[str, Look], rows: Codes) -> pd.DataFrame:
    """`series` holds the labels, which stay the same while a slider changes a title."""
    table = long_table(results, shown, rows, "estimate", "lower", "upper", "cv")
    table["series"] = np.repeat(list(shown), len(rows))
    if results.truth is not None:
        table["truth"] = np.tile(results.truth[rows], len(shown))
    return table


def with_parts(table: pd.DataFrame, results: Results, label: str, rows: Codes) -> pd.DataFrame:
    """One estimator's `interval_table`, and each of its parts as if it were an estimator."""
    one, titles = results.estimates[label], results.estimators[label].method.part_titles
    blank = dict.fromkeys(("lower", "upper", "cv"), np.nan)
    direct, synthetic = (
        table.assign(estimator=title, series=title, estimate=values[rows], **blank)
        for title, values in zip(titles, (one.direct_part, one.synthetic_part), strict=True)
    )
    return pd.concat([direct, table, synthetic], ignore_index=True)


def interval_chart(
    shown: Iterable[Look],
    domains: DomainAxis,
    scale: Scale,
    truth: bool,
    parts: tuple[str, ...] = (),
) -> Chart:
    """The domains of an `interval_table` side by side. It holds no data, so it can be reused.

    `shown` have their labels for titles, and the key looks the real ones up in the table. A slider
    then changes only the data, and the browser need not build the chart again. `parts` are the
    titles of the two parts, for a table `with_parts`.
    """
    keyed = list(shown)
    shapes = [look.shape for look in keyed]
    if parts:
        keyed = [Look(parts[0], PALETTE[0], False), *keyed, Look(parts[1], PALETTE[1], True)]
        shapes = ["triangle-right", *shapes, "triangle-left"]
    if truth:
        keyed, shapes = [*keyed, _TRUTH], [*shapes, "stroke"]
    colour, shape = by_estimator(
        keyed, field="series", labelExpr=_TITLE_OF_SERIES, labelFontSize=if_narrow(10, 12)
    )
    shape = shape.scale(domain=[look.title for look in keyed], range=shapes)
    x = domains.channel()
    offset = alt.XOffset("series:N", sort=None, scale=alt.Scale(paddingOuter=0.8))
    tooltip = [
        alt.Tooltip("domain:N", title="Domain"),
        alt.Tooltip("estimator:N", title="Estimator"),
        alt.Tooltip("n:Q", title="Sample", format=","),
        *figure_tips(scale),
        alt.Tooltip("cv:Q", title="CV", format=".1%"),
    ]
    base = alt.Chart().encode(x=x, color=colour)
    layers = [
        base.mark_rule(strokeWidth=1.5, opacity=0.7).encode(
            y=figure_axis("lower", scale), y2="upper:Q", xOffset=offset
        ),
        base.mark_point(filled=True, size=48, opacity=1, cursor="pointer")
        .encode(y=figure_axis("estimate", scale), xOffset=offset, shape=shape, tooltip=tooltip)
        .add_params(clicked_domain()),
    ]
    if truth:
        tips = [tooltip[0], alt.Tooltip("truth:Q", title="True value", format=scale.chart_format)]
        ticks = alt.Chart().mark_tick(color=NEUTRAL, thickness=2, opacity=1)
        layers.insert(0, ticks.encode(x=x, y=figure_axis("truth", scale), tooltip=tips))
    # A long key takes further lines, which must not come out of the picture's own height.
    height = domains.height + 28 * ((len(keyed) - 1) // 4)
    return alt.LayerChart(data=alt.NamedData(LATER_DATA), layer=layers, height=height)


def cv_chart(results: Results, shown: Mapping[str, Look], rows: Codes) -> Chart:
    """CV against sample size, with the release limits."""
    table = long_table(results, shown, rows, "cv").dropna()
    colour, shape = by_estimator(shown.values())
    most = table["n"].max()
    ticks = [0, *(tick for tick in _ROUND_NUMBERS if 1 <= tick <= most)]
    points = (
        alt.Chart(table[table["cv"] > 0])
        .mark_point(filled=True, size=45 if len(rows) < 300 else 14, opacity=0.75)
        .encode(
            x=alt.X(
                "n:Q",
                title="Sampled units in the domain",
                scale=alt.Scale(type="symlog", nice=False, zero=False),
                axis=alt.Axis(values=ticks),
            ),
            y=alt.Y(
                "cv:Q",
                title="CV (log scale)",
                scale=alt.Scale(type="log", nice=False, padding=10),
                axis=alt.Axis(format="~%", values=_ROUND_NUMBERS, labelOverlap=True, grid=False),
            ),
            color=colour,
            shape=shape,
            tooltip=[
                alt.Tooltip("domain:N", title="Domain"),
                alt.Tooltip("estimator:N", title="Estimator"),
                alt.Tooltip("n:Q", title="Sample", format=","),
                alt.Tooltip("cv:Q", title="CV", format=".1%"),
            ],
        )
    )
    release = results.release
    limits = {"Caution": release.caution_cv, "Suppress": release.suppress_cv}
    words = [f"{word} above {percent(cv, 1)}" for word, cv in limits.items()]
    lines = alt.Chart(pd.DataFrame({"cv": list(limits.values()), "words": words})).encode(y="cv:Q")
    labels = lines.mark_text(align="right", x="width", dy=-7, color=NEUTRAL).encode(text="words:N")
    return alt.LayerChart(
        layer=[lines.mark_rule(color=NEUTRAL, strokeDash=[4, 4]), labels, points], height=330
    )


def parts_chart(parts: Mapping[str, float], colour: str, scale: Scale) -> Chart:
    """One domain's parts and estimate, a line each, on one scale."""
    table = pd.DataFrame({"part": list(parts), "value": list(parts.values())}).dropna()
    base = alt.Chart(table).encode(
        x=alt.X(
            "value:Q",
            title=scale.title,
            scale=alt.Scale(zero=False, padding=60),
            axis=alt.Axis(tickCount=6, format="~%" if scale.is_share else alt.Undefined),
        ),
        y=alt.Y(
            "part:N",
            scale=in_order(table["part"]),
            title=None,
            axis=alt.Axis(grid=True, labelLimit=220),
        ),
    )
    painted = (
        alt.when(alt.datum.part == "Estimate").then(alt.value(colour)).otherwise(alt.value(NEUTRAL))
    )
    points = base.mark_point(filled=True, size=130, opacity=1).encode(color=painted)
    labels = base.mark_text(align="left", dx=11, color=NEUTRAL).encode(
        text=alt.Text("value:Q", format=scale.chart_format)
    )
    return alt.LayerChart(layer=[points, labels], height=60 + 32 * len(table))
