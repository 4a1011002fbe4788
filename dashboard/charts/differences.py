"""Each domain's difference from a reference, with its interval."""

import altair as alt

from dashboard.charts.estimates import DomainAxis, axis_title, clicked_domain
from dashboard.charts.style import LATER_DATA, NEUTRAL, PALETTE, Chart, if_narrow
from dashboard.wording.text import FLAG_SYMBOLS, Scale

VERDICTS = {"above": "▲ Above", "below": "▼ Below", "unclear": "Unclear", "": "Not tested"}
SUPPRESSED = f"{FLAG_SYMBOLS['suppress']} Suppressed estimate"

_COLOURS = [PALETTE[4], PALETTE[0], NEUTRAL, "#C4C7CC"]
_CROSS = "M-1,-.7L-.7,-1L0,-.3L.7,-1L1,-.7L.3,0L1,.7L.7,1L0,.3L-.7,1L-1,.7L-.3,0Z"


def difference_chart(
    domains: DomainAxis, title: str, scale: Scale, verdicts: tuple[str, ...]
) -> Chart:
    """It holds no data. They come as they are to be shown, so a share's differences in points.

    `verdicts` are those that the key lists.
    """
    colours = dict(zip(VERDICTS.values(), _COLOURS, strict=True))
    key = alt.Legend(title=None, orient="top", offset=4)
    colour = alt.Color(
        "verdict:N",
        scale=alt.Scale(domain=list(verdicts), range=[colours[one] for one in verdicts]),
        legend=key,
    )
    shape = alt.Shape(
        "mark:N",
        scale=alt.Scale(domain=["", SUPPRESSED], range=["circle", _CROSS]),
        legend=alt.Legend(
            title=None,
            orient="bottom",
            offset=if_narrow(4, -14),
            values=[SUPPRESSED],
            labelExpr="slice(datum.label, 2)",
            symbolFillColor=NEUTRAL,
        ),
    )
    unit = ", points" if scale.is_share else ""
    tooltip = [
        alt.Tooltip("domain:N", title="Domain"),
        *(
            alt.Tooltip(f"{name}:Q", title=name.capitalize() + unit, format=f"+,.{scale.places}f")
            for name in ("difference", "lower", "upper")
        ),
        alt.Tooltip("verdict:N", title="Verdict"),
    ]
    base = alt.Chart().encode(x=domains.channel(), color=colour)
    lower, middle = (
        alt.Y(f"{name}:Q", title=axis_title(title), scale=alt.Scale(nice=False, padding=6))
        for name in ("lower", "difference")
    )
    layers = [
        alt.Chart().mark_rule(color=NEUTRAL, strokeWidth=0.5).encode(y=alt.datum(0)),
        base.mark_rule(strokeWidth=1.5, opacity=0.7).encode(y=lower, y2="upper:Q"),
        base.mark_point(filled=True, size=70, opacity=1, cursor="pointer")
        .encode(y=middle, shape=shape, tooltip=tooltip)
        .add_params(clicked_domain()),
    ]
    return alt.LayerChart(data=alt.NamedData(LATER_DATA), layer=layers, height=domains.height)
