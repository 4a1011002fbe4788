"""R's .rds and .RData files. `rdata` parses them, and only the needed columns are converted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data

from estimators.common.errors import InputError, counted, listed
from estimators.data.readers.choice import choose
from estimators.data.readers.columns import from_series
from estimators.data.readers.content import Content
from estimators.data.readers.dates import as_dates
from estimators.data.readers.decoding import wrong_encoding
from estimators.data.readers.header import name_columns
from estimators.data.readers.keys import as_text
from estimators.data.readers.options import ReadOptions
from estimators.data.readers.source import Notes, SlicedSource, reading

_KIND = "an R data file"
_VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
_DEEPEST_LIST = 2


class RSource(SlicedSource):
    def __init__(self, content: Content, options: ReadOptions, notes: Notes) -> None:
        self.name = name = content.name
        self._is_set = bool(options.encoding)
        notes.add("R data file")
        with reading(name, _KIND):
            parsed = _parse(content)
            self._encoding = options.encoding or parsed.extra.encoding or "utf-8"
            frames = dict(self._frames(parsed.object, "", _DEEPEST_LIST))
            if not frames:
                raise InputError(
                    f"{name} holds no data frame. In R, save the table with "
                    'saveRDS(as.data.frame(x), "data.rds").',
                    "r-without-table",
                    subject=name,
                )
            names = tuple(frames)
            likely = [n for n in names if frames[n].info.type == RObjectType.VEC] or names
            chosen = names[0] and choose(name, "data frame", names, likely, options.sheet, notes)
            rows, columns = self._columns_of(frames[chosen], notes)
            self._columns = [column for _, column in columns]
            header = name_columns([title for title, _ in columns], lambda _: ["?"], notes)
            super().__init__(name, notes, header, rows)
            self.sheets = names if len(names) > 1 else ()
            self._read_labels()

    def read(self, positions: Sequence[int], start: int, stop: int) -> list[pa.ChunkedArray]:
        with reading(self.name, _KIND):
            return [self._cells(self._columns[p], slice(start, stop)) for p in positions]

    def _frames(self, found: RObject, path: str, depth: int) -> Iterator[tuple[str, RObject]]:
        """The data frames of a workspace or a list, named as R would reach them."""
        if found.info.type == RObjectType.LIST:
            members = list(_pairs(found).items())
        elif found.info.type != RObjectType.VEC:
            shape = _pairs(found.attributes).get("dim")
            if found.info.type in _VECTORS and shape and len(shape.value) == 2:
                yield path, found
            return
        elif "data.frame" in self._words(found, "class"):
            yield path, found
            return
        else:
            titles = self._words(found, "names") or [""] * len(found.value)
            members = [(titles[at] or str(at + 1), one) for at, one in enumerate(found.value)]
        for title, member in members if depth else ():
            yield from self._frames(member, f"{path}${title}" if path else title, depth - 1)

    def _columns_of(self, frame: RObject, notes: Notes) -> tuple[int, list[tuple[str, RObject]]]:
        if frame.info.type != RObjectType.VEC:
            return self._columns_of_matrix(frame)
        row_names = _pairs(frame.attributes)["row.names"]
        columns = list(zip(self._words(frame, "names"), frame.value, strict=True))
        rows = len(row_names.value)
        if row_names.info.type == RObjectType.STR:
            columns.insert(0, ("row names", row_names))
        elif rows == 2 and np.ma.is_masked(row_names.value):
            rows = abs(int(row_names.value[1]))  # R's short form of 1 to n
        plain = [one.info.type in _VECTORS and len(one.value) == rows for _, one in columns]
        if nested := [title for (title, _), kept in zip(columns, plain, strict=True) if not kept]:
            notes.add(f"columns of lists or matrices left out: {listed(nested)}")
        return rows, [column for column, kept in zip(columns, plain, strict=True) if kept]

    def _columns_of_matrix(self, matrix: RObject) -> tuple[int, list[tuple[str, RObject]]]:
        attributes = _pairs(matrix.attributes)
        rows, width = map(int, attributes["dim"].value)
        down, across = attributes["dimnames"].value if "dimnames" in attributes else (None, None)
        titles = [f"V{at + 1}" for at in range(width)]
        if across and across.value:
            titles = [self._text(one) or "" for one in across.value]
        columns = [
            (
                title,
                replace(matrix, value=matrix.value[at * rows : (at + 1) * rows], attributes=None),
            )
            for at, title in enumerate(titles)
        ]
        return rows, [("row names", down), *columns] if down and down.value else columns

    def _read_labels(self) -> None:
        """The labels that the packages haven and labelled keep as attributes."""
        titles, labels = {}, {}
        for position, name in self.header.items():
            column = self._columns[position]
            if title := self._words(column, "label"):
                titles[name] = title[0]
            coded = _pairs(column.attributes).get("labels")
            if coded and (words := self._words(coded, "names")):
                codes = as_text(from_series(self._values(coded))).to_pylist()
                labels[name] = {code: word for code, word in zip(codes, words, strict=True) if code}
        self.variable_labels, self.value_labels = titles, labels
        if labels:
            self.notes.add(f"value labels for {counted(len(labels), 'column')}")

    def _cells(self, column: RObject, rows: slice) -> pa.ChunkedArray:
        classes, attributes = self._words(column, "class"), _pairs(column.attributes)
        values = self._values(column, rows)
        if "factor" in classes:
            codes = pa.array(values - 1, pa.int32(), from_pandas=True)
            levels = pa.array(self._words(column, "levels"), pa.string())
            return pa.chunked_array([pa.DictionaryArray.from_arrays(codes, levels)])
        if "integer64" in classes:
            whole = column.value[rows].view(np.int64)
            return pa.chunked_array([pa.array(whole, mask=whole == np.iinfo(np.int64).min)])
        if "Date" in classes:
            return as_dates(values, "1970-01-01", "days")
        if "POSIXct" in classes:
            times = pd.to_datetime(values, unit="s", utc=True)
            zone = next(iter(self._words(column, "tzone")), "") or "UTC"
            return from_series(times.dt.tz_convert(zone).dt.tz_localize(None))
        # SPSS's declared missing values, as haven keeps them.
        if "na_values" in attributes:
            values = values.mask(values.isin(self._values(attributes["na_values"])))
        if "na_range" in attributes:
            values = values.mask(values.between(*attributes["na_range"].value).fillna(False))
        return from_series(values)

    def _values(self, vector: RObject, rows: slice = slice(None)) -> "pd.Series[Any]":
        values = vector.value[rows]
        if vector.info.type == RObjectType.STR:
            return pd.Series([self._text(one) for one in values], dtype="str")
        if vector.info.type == RObjectType.REAL:
            # R's NA is a signalling NaN, of which NumPy would warn in every sum.
            return pd.Series(np.where(np.isnan(values), np.nan, values))
        return pd.Series(pd.array(np.ma.getdata(values))).mask(np.ma.getmaskarray(values))

    def _words(self, owner: RObject, attribute: str) -> list[str]:
        found = _pairs(owner.attributes).get(attribute)
        if found is None or found.info.type != RObjectType.STR:
            return []
        return [self._text(one) or "" for one in found.value]

    def _text(self, string: RObject) -> str | None:
        if string.value is None:
            return None
        marked = "cp1252" if string.info.gp & CharFlags.LATIN1 else self._encoding
        try:
            return str(string.value, "utf-8" if string.info.gp & CharFlags.UTF8 else marked)
        except (UnicodeError, LookupError) as error:
            raise wrong_encoding(self.name, f"is not {marked}", self._is_set) from error


def _parse(content: Content) -> Any:
    with content.in_memory().open() as stream:
        data = stream.read()
    constructors = {**DEFAULT_ALTREP_MAP, b"deferred_string": _deferred_strings}
    extension = ".rda" if data.startswith(b"RD") else ".rds"
    try:
        return parse_data(data, altrep_constructor_dict=constructors, extension=extension)
    except (NotImplementedError, KeyError) as error:
        raise InputError(
            f"{content.name} holds a kind of R object that cannot be read, or is damaged. In R, "
            'save the table alone with saveRDS(as.data.frame(x), "data.rds", version = 2).',
            "damaged-file",
            subject=content.name,
        ) from error


def _deferred_strings(state: RObject) -> Any:
    """as.character() of numbers, which R stores as the numbers. An NA among them stays missing."""
    numbers, scipen = state.value
    absent = np.ma.getmaskarray(numbers.value) | np.isnan(np.ma.getdata(numbers.value))
    filled = replace(numbers, value=np.where(absent, 0, np.ma.getdata(numbers.value)))
    info, strings = DEFAULT_ALTREP_MAP[b"deferred_string"](replace(state, value=(filled, scipen)))
    for index in np.flatnonzero(absent):
        strings[index].value = None
    return info, strings


def _pairs(pairs: RObject | None) -> dict[str, RObject]:
    """A pairlist, in which R keeps attributes and the objects of a workspace."""
    found = {}
    while pairs is not None and pairs.info.type == RObjectType.LIST:
        if tag := pairs.tag:
            name = (tag.referenced_object or tag).value.value
            found[name.decode(errors="replace")] = pairs.value[0]
        pairs = pairs.value[1]
    return found
