"""Neighbours from a square matrix."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimators.common.arrays import Codes, Floats
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message
from estimators.data.geography.numbering import numbers_of
from estimators.data.keys import fold_number, match_keys
from estimators.data.readers import Table

FORMS = (
    "Give two columns of domain names, with a pair of neighbours in each row, or a square matrix."
)
# Weights of 1/3 are often written as 0.33, 0.33 and 0.34.
_ROUNDING = 0.011
_WORDS = {"": "0", "false": "0", "no": "0", "n": "0", "true": "1", "yes": "1", "y": "1"}
_NO_NAME = re.compile(r"|row names|column 1|index")


@dataclass(frozen=True, eq=False)
class Matrix:
    labels: Sequence[str]
    pairs: Codes  # (k, 2), into the labels
    warnings: list[Message]
    # The heading of its column of names. Without one, its labels may only count the rows.
    key: str


def read_matrix(table: Table) -> Matrix | None:
    """None if the table is a list."""
    header, name = list(table.header.values()), table.name
    columns = table.cells_at(list(table.header))
    width, rows = len(header), len(columns[0]) if columns else 0
    if width < 3 or not rows:
        return None
    if named := _by_names(name, header, columns):
        return named
    cells = np.column_stack([as_weights(column) for column in columns[1:]])
    is_square = 0 <= width - rows <= 2
    # Every row of a matrix has a 0 for itself, and every column holds numbers.
    has_zeros = 2 * (cells == 0).any(axis=1).sum() >= rows and np.isnan(cells).mean() < 0.1
    if not (is_square and has_zeros) and not (width > 3 and ((cells >= 0) & (cells <= 1)).all()):
        return None
    if 0 not in table.header and width == rows:
        # The reader leaves out a nameless first column that counts the rows, which may be the keys.
        keys = table.cells_at([0])[0]
        if (match_keys(_as_written(header), keys.to_pylist()).positions >= 0).all():
            header, columns = ["", *header], [keys, *columns]
    return _matrix(name, header, columns)


def _by_names(name: str, header: list[str], columns: list[pa.ChunkedArray]) -> Matrix | None:
    """A matrix in which some column repeats the header. Any column of other things is left out."""
    rows = len(columns[0])
    for at, column in enumerate(columns if 3 < rows < len(header) else ()):
        if len(pc.unique(column)) < rows:
            continue
        places = match_keys(column.to_pylist(), header).positions.tolist()
        if min(places) >= 0 and at not in places:
            used = at, *places
            found = _matrix(name, [header[p] for p in used], [columns[p] for p in used])
            if spare := [one for p, one in enumerate(header) if p != at and p not in places]:
                cause = f"{name} has no rows for its columns {listed(spare)}, which are left out."
                found.warnings.append(Message(cause, "neighbour-columns-unused", subject=name))
            return found
    return None


def _matrix(name: str, header: list[str], columns: list[pa.ChunkedArray]) -> Matrix:
    spare, first = len(header) - len(columns[0]), columns[0].to_pylist()
    # A row of a matrix has its own 0 and repeats values, as no list of names does.
    has_header = len(set(map(fold_number, header[spare:]))) == len(header) - spare
    has_header = has_header and not (spare and all(map(_is_weight, header[1:])))
    has_keys = spare == (1 if has_header else 2)
    is_names = len(first) > 3 and len(set(first)) == len(first) and as_weights(columns[0]).all()
    if spare != has_keys + (not has_header) or (is_names and not has_keys):
        raise InputError(
            f"{name} has {counted(len(header), 'column')} and {counted(len(first), 'row')} under "
            f"its first, so it is not square, or repeats a name in its first row. {FORMS}",
            "matrix-not-square",
            subject=name,
        )
    weights = np.column_stack([_numbers(name, column) for column in columns[has_keys:]])
    labels, key = header[has_keys:], header[0] if has_keys else ""
    if not has_header:
        weights = np.vstack([_numbers(name, pa.chunked_array([labels])), weights])
        labels, first = [f"V{row + 1}" for row in range(len(weights))], [header[0], *first]
    if has_keys:
        weights, labels = _with_row_names(name, weights, labels, first)
    np.fill_diagonal(weights, 0)
    key = "" if _NO_NAME.fullmatch(key) or not has_header else key
    return Matrix(labels, np.argwhere(weights > 0), _what_is_lost(name, weights), key)


def _is_weight(cell: str) -> bool:
    return bool(re.fullmatch(r"0|1|[01][.,]\d+", cell))


def _as_written(header: Sequence[str]) -> list[str]:
    """R writes the code 6037 as X6037 above its column."""
    return [re.sub(r"^X(?=\d)", "", name) for name in header]


def _with_row_names(
    name: str, weights: Floats, header: list[str], keys: list[str]
) -> tuple[Floats, list[str]]:
    """The matrix with its columns in the order of its rows, and the names of both."""
    if repeated := [key for key, count in Counter(keys).items() if count > 1]:
        raise InputError(
            f"{name} has several rows for {listed(repeated)}. Keep one for each.",
            "matrix-repeats-names",
            subject=name,
        )
    # R also writes "San Diego" as San.Diego.
    dotted = [[re.sub(r"\W", ".", one) for one in side] for side in (keys, _as_written(header))]
    for match in (match_keys(keys, header), match_keys(dotted[0], dotted[1])):
        if len(set(match.positions.tolist()) - {-1}) == len(keys):
            return weights[:, match.positions], keys
    found = match.positions >= 0
    if numbers_of(header) is not None:
        return weights, keys
    if numbers_of(keys) is not None and not found.any():
        return weights, header
    if (match.positions[found] == np.flatnonzero(found)).all():
        return weights, keys
    raise InputError(
        f"{name} has rows for {listed(np.array(keys)[~found])}, but no such columns. Give the "
        "rows and the columns the same names.",
        "matrix-names-differ",
        subject=name,
    )


def as_weights(column: pa.ChunkedArray) -> Floats:
    """An empty cell is 0, and one that is no weight is NaN."""
    texts = pc.unique(column)
    values = np.array([_weight(text) for text in texts.to_pylist()])
    weights: Floats = values[pc.index_in(column, texts).to_numpy()]
    return weights


def _weight(text: str) -> float:
    try:
        value = float(_WORDS.get(text.lower(), text).replace(",", "."))
    except ValueError:
        return np.nan
    return value if np.isfinite(value) else np.nan


def _numbers(name: str, column: pa.ChunkedArray) -> Floats:
    weights = as_weights(column)
    check_weights(name, column, weights)
    return weights


def check_weights(name: str, column: pa.ChunkedArray, weights: Floats) -> None:
    if (wrong := ~(weights >= 0)).any():
        raise InputError(
            f"{name} has {listed(pc.unique(column.filter(wrong)).to_pylist())} where 0, 1 or a "
            f"positive weight should be. {FORMS}",
            "neighbour-weight-invalid",
            subject=name,
        )


def _what_is_lost(name: str, weights: Floats) -> list[Message]:
    linked, warnings = weights > 0, []
    largest = weights.max(axis=1, keepdims=True)
    is_rounding = (largest - weights <= _ROUNDING) & (weights >= 0.8 * largest)
    if (linked & ~is_rounding).any():
        cause = (
            f"{name} gives a domain's neighbours unequal weights. Every value above 0 counts as "
            "a neighbour, and all of them count alike."
        )
        warnings.append(Message(cause, "neighbour-weights-unequal", subject=name))
    # One triangle is a common way to write each pair once.
    one_way = int((linked & ~linked.T).sum())
    if one_way and np.triu(linked).any() and np.tril(linked).any():
        cause = (
            f"{name} has {counted(one_way, 'pair')} in one direction only, now taken both ways. "
            "Check that its rows and columns are in the same order."
        )
        warnings.append(Message(cause, "neighbours-one-way", subject=name, pairs=one_way))
    return warnings
