"""Read neighbours from a table of pairs, or from a square matrix."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimators.common.arrays import Floats
from estimators.common.errors import InputError, counted, listed
from estimators.data.geography.neighbours import Adjacency
from estimators.data.keys import fold_number, match_keys
from estimators.data.readers import Table

_FORMS = (
    "Give two columns of domain names, with a pair of neighbours in each row, or a square matrix."
)
# Weights of 1/3 are often written as 0.33, 0.33 and 0.34.
_ROUNDING = 0.011


def read_adjacency(table: Table) -> Adjacency:
    """Open the table with `header_row` set, since its first row may well be all numbers."""
    names = table.header
    header, columns = list(names.values()), table.cells_at(list(names))
    width, rows = len(header), len(columns[0]) if columns else 0
    if width == 2 or (width == 3 and rows > 3):
        return _pairs(table.name, header, columns)
    if width < 3 or not 0 <= width - rows <= 2:
        raise InputError(
            f"{table.name} has {counted(width, 'column')} and {counted(rows, 'row')} under its "
            f"first. {_FORMS}",
            "neighbours-layout-unknown",
            subject=table.name,
        )
    if 0 not in names and width == rows:
        # The reader leaves out a nameless first column of whole numbers, which may be the keys.
        keys = table.cells_at([0])[0]
        if not match_keys(header, keys.to_pylist()).unmatched_left:
            header, columns = ["", *header], [keys, *columns]
    return _matrix(table.name, header, columns)


def _pairs(name: str, header: list[str], columns: list[pa.ChunkedArray]) -> Adjacency:
    first, second = (column.to_pylist() for column in columns[:2])
    weights = _numbers(name, columns[2]) if len(columns) == 3 else np.ones(len(first))
    rows = list(zip(first, second, weights > 0, strict=True))
    # A file without column names starts with a pair.
    if {*header[:2]} & {*first, *second} or all(map(str.isdigit, header[:2])):
        rows.append((header[0], header[1], len(header) == 2 or fold_number(header[2]) != "0."))
    labels = tuple(dict.fromkeys(label for row in rows for label in row[:2] if label))
    position = {label: index for index, label in enumerate(labels)}
    pairs = [
        (position[one], position[other]) for one, other, kept in rows if one and other and kept
    ]
    if not pairs:
        raise InputError(
            f"{name} has no pair of neighbours. {_FORMS}", "no-neighbour-pairs", subject=name
        )
    note = (
        f"{name}: the third column only tells which pairs are neighbours. All of those count alike."
    )
    return Adjacency(name, labels, np.array(pairs), (note,) if len(header) == 3 else ())


def _matrix(name: str, header: list[str], columns: list[pa.ChunkedArray]) -> Adjacency:
    spare, first = len(header) - len(columns[0]), columns[0].to_pylist()
    # A row of a matrix has its own 0 and repeats values, as no list of names does.
    has_header = len(set(map(fold_number, header[spare:]))) == len(header) - spare
    has_header = has_header and not (spare and all(map(_is_weight, header[1:])))
    has_keys = spare == (1 if has_header else 2)
    if spare != has_keys + (not has_header):
        raise InputError(
            f"{name} is not square, or repeats a name in its first row. {_FORMS}",
            "matrix-not-square",
            subject=name,
        )
    weights = np.column_stack([_numbers(name, column) for column in columns[has_keys:]])
    labels = header[has_keys:]
    if not has_header:
        weights = np.vstack([_numbers(name, pa.chunked_array([labels])), weights])
        labels, first = [f"V{row + 1}" for row in range(len(weights))], [header[0], *first]
    if has_keys:
        weights, labels = _in_order_of_rows(name, weights, labels, first), first
    np.fill_diagonal(weights, 0)
    if not weights.any():
        raise InputError(
            f"{name} has no pair of neighbours. {_FORMS}", "no-neighbour-pairs", subject=name
        )
    pairs, notes = np.argwhere(weights > 0), _what_is_lost(name, weights)
    is_named = has_keys and bool(header[0])
    return Adjacency(name, tuple(labels), pairs, notes, not is_named and _only_counts(labels))


def _is_weight(cell: str) -> bool:
    return bool(re.fullmatch(r"0|1|[01][.,]\d+", cell))


def _only_counts(labels: Sequence[str]) -> bool:
    """V1, V2, … from R, or 0, 1, … from pandas."""
    return any(
        list(labels) == [f"{prefix}{start + index}" for index in range(len(labels))]
        for prefix in ("", "V", "X", "v", "x")
        for start in (0, 1)
    )


def _in_order_of_rows(name: str, weights: Floats, header: list[str], keys: list[str]) -> Floats:
    if repeated := [key for key, count in Counter(keys).items() if count > 1]:
        raise InputError(
            f"{name} has several rows for {listed(repeated)}. Keep one for each.",
            "matrix-repeats-names",
            subject=name,
        )
    match = match_keys(keys, header)
    if not match.unmatched_left:
        return weights[:, match.positions]
    if _only_counts(header) or (match.positions < 0).all():
        return weights
    if (match.positions[match.positions >= 0] == np.flatnonzero(match.positions >= 0)).all():
        return weights  # R writes "San Diego" as San.Diego above its column.
    raise InputError(
        f"{name} has rows for {listed(match.unmatched_left)}, but no such columns. Give the rows "
        "and the columns the same names.",
        "matrix-names-differ",
        subject=name,
    )


def _numbers(name: str, column: pa.ChunkedArray) -> Floats:
    """An empty cell is 0."""
    texts = pc.unique(column)
    values = np.array([_number(text) for text in texts.to_pylist()])
    if (wrong := ~(np.isfinite(values) & (values >= 0))).any():
        raise InputError(
            f"{name} has {listed(texts.filter(wrong).to_pylist())} where 0, 1 or a positive "
            f"weight should be. {_FORMS}",
            "neighbour-weight-invalid",
            subject=name,
        )
    numbers: Floats = values[pc.index_in(column, texts).to_numpy()]
    return numbers


def _number(text: str) -> float:
    try:
        return float({"": "0", "false": "0", "true": "1"}.get(text.lower(), text).replace(",", "."))
    except ValueError:
        return np.nan


def _what_is_lost(name: str, weights: Floats) -> tuple[str, ...]:
    linked, notes = weights > 0, []
    largest = weights.max(axis=1, keepdims=True)
    is_rounding = (largest - weights <= _ROUNDING) & (weights >= 0.8 * largest)
    if (linked & ~is_rounding).any():
        notes.append(
            f"{name} gives a domain's neighbours unequal weights. Every value above 0 counts as "
            "a neighbour, and all of them count alike."
        )
    # One triangle is a common way to write each pair once.
    one_way = int((linked & ~linked.T).sum())
    if one_way and np.triu(linked).any() and np.tril(linked).any():
        notes.append(
            f"{name} has {counted(one_way, 'pair')} in one direction only, now taken both ways. "
            "Check that its rows and columns are in the same order."
        )
    return tuple(notes)
