"""A variable's distribution, to look at before it is accepted."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from estimators.common.arrays import Floats, count_by, divide, sum_by
from estimators.common.messages import Message
from estimators.data.columns import in_order
from estimators.data.derived.making import weighted_median
from estimators.data.extended import bands_of
from estimators.data.readers import Table

_MOST_BARS = 12


@dataclass(frozen=True, eq=False)
class Distribution:
    """`bars` has a row per category or range: `value`, `rows`, and the weighted `share`.

    A number also has a `summary`: its least value, weighted median and mean, and greatest value.
    """

    bars: pd.DataFrame
    missing: int
    summary: dict[str, float]
    notes: tuple[Message, ...]


def distribution(table: Table, column: str, weights: Floats | None = None) -> Distribution:
    weights = np.ones(table.rows) if weights is None else weights
    values = None if table.kind(column) == "text" else table.numbers(column)
    summary: dict[str, float] = {}
    if values is not None and (known := ~np.isnan(values)).any():
        summary = {
            "least": float(values[known].min()),
            "median": weighted_median(values, weights),
            "mean": float(divide(values[known] @ weights[known], weights[known].sum())),
            "greatest": float(values[known].max()),
        }
    if values is not None and len(pd.unique(values[known])) > _MOST_BARS:
        edges = np.linspace(summary["least"], summary["greatest"], _MOST_BARS + 1)
        codes = np.where(known, np.digitize(values, edges[1:-1]), -1)
        labels = [f"{low:,.6g} to {high:,.6g}" for low, high in pairwise(edges)]
    else:
        keys = in_order(
            table.keys(column), np.ones(table.rows, dtype=bool), bands_of(table, column)
        )
        codes, labels = keys.codes, list(keys.labels)
    totals = sum_by(codes + 1, weights, len(labels) + 1)[1:]
    counts = count_by(codes + 1, len(labels) + 1)
    bars = pd.DataFrame(
        {"value": labels, "rows": counts[1:], "share": divide(totals, totals.sum())}
    )
    notes = tuple(note for note in table.warnings if note.subject == column)
    return Distribution(bars, int(counts[0]), summary, notes)
