"""Cells as text: which rows share a code, and how each code is spelled."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from estimators.common.arrays import Codes, Mask
from estimators.data.readers.source import MIXED

# What word processors and web pages put in: curly quotes, dashes and invisible characters.
_PLAIN = str.maketrans("‘’ʼ´“”‐‑‒–—−", "''''\"\"------", "\u200b\u200e\u200f\u2060\ufeff\u00ad")


@dataclass(frozen=True, eq=False)
class Keys:
    """A column of codes. `codes`, (n,), points into the distinct `labels`; -1 is missing."""

    codes: Codes
    labels: tuple[str, ...]


def spell(value: object) -> str:
    """A stored value as text: 1.0 is "1", and a missing value is ""."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, float | np.floating | Decimal):
        if value != value:
            return ""
        return str(int(value)) if abs(float(value)) < 1e18 and value == int(value) else str(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace").strip()
    return "" if value is None else str(value)


def fold(label: str) -> str:
    """The label without differences of case, spacing or typography. Accents are kept."""
    if not label.isascii():
        label = unicodedata.normalize("NFKC", label.translate(_PLAIN))
    return " ".join(label.casefold().split())


def is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def is_numeric(kind: pa.DataType) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def as_text(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Every cell spelled out and trimmed; a missing one is ""."""
    if cells.type == MIXED:
        cells = pc.struct_field(cells, "text")
    if is_text(cells.type) or pa.types.is_integer(cells.type):
        return pc.utf8_trim_whitespace(cells.cast(pa.string())).fill_null("")
    if cells.null_count == len(cells):
        return pa.chunked_array([pa.repeat("", len(cells))])
    # Python's float would spell a single-precision 0.1 as 0.10000000149011612.
    values = cells.to_numpy() if cells.type == pa.float32() else cells.to_pylist()
    return pa.chunked_array([[spell(value) for value in values]], pa.string())


def is_among(text: pa.ChunkedArray, codes: Sequence[str]) -> Mask:
    """Which of the trimmed cells are one of `codes`. 999 and 999.0 are one code; 0999 is not."""
    zeros = r"^(-?\d+)[.,]0+$"
    wanted = pa.array([re.sub(zeros, r"\1", code) for code in codes], pa.string())
    found: Mask = pc.is_in(pc.replace_substring_regex(text, zeros, r"\1"), wanted).to_numpy()
    return found


def group(cells: pa.ChunkedArray, missing: Sequence[str]) -> tuple[Codes, pa.ChunkedArray]:
    """Number the distinct cells from 0, with -1 for missing ones; also give one cell of each."""
    codes, distinct = _factorize(cells)
    if is_numeric(distinct.type) and not missing:
        return codes, distinct
    text = as_text(distinct)
    if pc.any(pc.starts_with(text, '="')).as_py():
        # ="06037" is how exports keep a spreadsheet from dropping the zero.
        text = pc.replace_substring_regex(text, r'^="\s*(.*?)\s*"$', r"\1")
    absent = pc.equal(text, "").to_numpy()
    if missing:
        absent = absent | is_among(text, missing)
    if is_text(distinct.type) and not absent.any() and text.equals(distinct.cast(text.type)):
        return codes, text
    merged, text = _factorize(pc.if_else(absent, None, text))
    return np.append(merged, -1)[codes], text


def _factorize(cells: pa.ChunkedArray) -> tuple[Codes, pa.ChunkedArray]:
    if cells.null_count == len(cells):
        return np.full(len(cells), -1, np.intp), pa.chunked_array([], pa.string())
    if cells.type == MIXED:
        cells = pc.struct_field(cells, "text")
    if pa.types.is_dictionary(cells.type):
        # Categories that no row uses are not keys.
        whole = cells.combine_chunks()
        codes, used = _factorize(pa.chunked_array([whole.indices]))
        return codes, pa.chunked_array([whole.dictionary]).take(used)
    if is_numeric(cells.type):
        if not cells.null_count and (counted := _factorize_range(cells.to_numpy())):
            return counted
        if pa.types.is_floating(cells.type):
            values = cells.to_numpy()
            # -0.0 and 0.0 are one code.
            cells = pa.chunked_array([pa.array(np.where(values == 0, 0, values), from_pandas=True)])
    encoded = cells.dictionary_encode().combine_chunks()
    indices = encoded.indices.fill_null(-1) if encoded.null_count else encoded.indices
    return indices.to_numpy().astype(np.intp), pa.chunked_array([encoded.dictionary])


def _factorize_range(values: NDArray[Any]) -> tuple[Codes, pa.ChunkedArray] | None:
    """Whole numbers in a narrow range need a look-up table only, which is faster than hashing."""
    low, high = values.min().item(), values.max().item()
    if not (-(2**53) < low <= high < 2**53 and high - low < 4 * len(values)):
        return None
    offsets = values.astype(np.intp, copy=False)
    if values.dtype.kind == "f" and (offsets != values).any():
        return None
    offsets = offsets - int(low) if low else offsets.view()
    used = np.zeros(int(high - low) + 1, bool)
    used[offsets] = True
    codes = offsets if used.all() else (np.cumsum(used) - 1)[offsets]
    return codes, pa.chunked_array([pa.array(np.flatnonzero(used) + int(low))])
