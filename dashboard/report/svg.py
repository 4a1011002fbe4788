"""A chart as SVG or PNG, whatever text it holds."""

import json
import re
from typing import Any

import altair as alt
import pandas as pd
import vl_convert

from dashboard.charts.heading import Heading
from dashboard.charts.style import LATER_DATA, Chart
from dashboard.wording.text import printable

# No label has room for more, and measuring a far longer one takes minutes.
_LONGEST = 300
# Vega shortens a label by UTF-16 units, and fails on half an emoji. So while the chart is laid
# out, a private-use character stands in for each that takes two units.
_PRIVATE_USE = range(0xE000, 0xF900)
_NEEDS_STAND_IN = re.compile(r"[\ue000-\uf8ff\U00010000-\U0010ffff]")
# Vega takes these for the members that every JavaScript object has.
_JAVASCRIPT = re.compile(
    r"constructor|to(Locale)?String|valueOf|hasOwnProperty|isPrototypeOf|propertyIsEnumerable|__\w+__"
)
_CONFIG = {
    # Text is measured in the first, which vl-convert brings along. The others have its widths,
    # and report.css scales any further stand-in to them.
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    # The caption is the text alternative. Vega's own would repeat every value at full precision.
    "aria": False,
    "padding": {"left": 12, "right": 12, "top": 5, "bottom": 5},
    "view": {"stroke": None},
    "axis": {"gridColor": "#ECEEF1", "titleFontWeight": "normal", "labelFontSize": 10.5},
    "legend": {"labelFontSize": 11, "titleFontWeight": "normal", "columnPadding": 20},
}
_SLIDE_WIDTH = 800
_SLIDE_TYPE = {"labelFontSize": 12, "titleFontSize": 13, "titleFontWeight": "normal"}
_SLIDE_CONFIG = _CONFIG | {
    "padding": 16,
    "axis": {"gridColor": "#ECEEF1", **_SLIDE_TYPE},
    "legend": {"columnPadding": 20, **_SLIDE_TYPE},
}


def svg_text(chart: Chart, width: int) -> str:
    return _drawn(_spec(chart, width) | {"config": _CONFIG})


def png_bytes(chart: Chart, heading: Heading, later: pd.DataFrame | None = None) -> bytes:
    """A picture for a slide. `later` are the data of a chart that was built without them."""
    spec = _spec(chart, _SLIDE_WIDTH) | {"title": heading.to_dict(), "config": _SLIDE_CONFIG}
    spec.pop("padding", None)  # the page's
    if later is not None:
        spec["datasets"] = {LATER_DATA: _rows(later)}
    return vl_convert.svg_to_png(_drawn(spec), scale=2)


def _spec(chart: Chart, width: int) -> dict[str, Any]:
    """Charts that stand side by side, or one above another, keep their own widths."""
    is_single = isinstance(chart, alt.Chart | alt.LayerChart)
    sized = chart.properties(width=width) if is_single else chart
    return _with_rows(sized).to_dict(validate=False)


def _drawn(spec: dict[str, Any]) -> str:
    texts = _Texts()
    return texts.restored(vl_convert.vegalite_to_svg(texts.cleaned(spec), allowed_base_urls=[]))


def _rows(table: pd.DataFrame) -> Any:
    return json.loads(table.to_json(orient="records", double_precision=15))


def _with_rows(chart: Chart) -> Chart:
    """Tables as plain rows. Altair's own conversion is process-wide, and Streamlit swaps it."""
    chart = chart.copy(deep=False)
    if isinstance(chart.data, pd.DataFrame):
        chart.data = {"values": _rows(chart.data)}
    for kind in ("layer", "hconcat", "vconcat"):
        if isinstance(parts := getattr(chart, kind, None), list):
            chart[kind] = [_with_rows(part) for part in parts]
    return chart


class _Texts:
    """Makes each text of a chart one that vl-convert can lay out."""

    def __init__(self) -> None:
        self._originals: dict[str, str] = {}
        self._stand_ins: dict[str, str] = {}

    def cleaned(self, part: Any) -> Any:
        if isinstance(part, dict):
            # A map's outlines are JSON text, none of which is drawn as words.
            return {
                key: value if key == "values" and isinstance(value, str) else self.cleaned(value)
                for key, value in part.items()
            }
        if isinstance(part, list):
            return [self.cleaned(item) for item in part]
        return self._text(part) if isinstance(part, str) else part

    def restored(self, svg: str) -> str:
        return svg.translate({ord(one): letter for letter, one in self._stand_ins.items()})

    def _text(self, original: str) -> str:
        # A character that XML forbids would abort the whole process.
        text = printable(original[:_LONGEST]) + "…" * (len(original) > _LONGEST)
        text = _NEEDS_STAND_IN.sub(self._stand_in, text)
        # Two names that now read alike must still be two marks.
        while _JAVASCRIPT.fullmatch(text) or self._originals.setdefault(text, original) != original:
            text += " "
        return text

    def _stand_in(self, letter: re.Match[str]) -> str:
        if letter[0] not in self._stand_ins and len(self._stand_ins) < len(_PRIVATE_USE):
            self._stand_ins[letter[0]] = chr(_PRIVATE_USE[len(self._stand_ins)])
        return self._stand_ins.get(letter[0], "\ufffd")
