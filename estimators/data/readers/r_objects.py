"""The objects in R's .rds and .RData files. `rdata` parses them, and is taught here to step over
what fitted models and functions hold, so that they do not hide the tables beside them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._parser import Parser, parse_r_object_info
from rdata.parser._xdr import ParserXDR

from estimators.common.arrays import Floats
from estimators.common.errors import InputError
from estimators.data.readers.columns import from_series
from estimators.data.readers.content import Content
from estimators.data.readers.dates import as_dates
from estimators.data.readers.decoding import wrong_encoding

_VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
# R's own numbers for the types of object, from its serialize.c.
_PAIRLIST, _BYTE_CODE, _WEAK_REFERENCE, _RAW = 2, 21, 23, 24
_NAMED_ENVIRONMENTS, _CONSTANTS = (247, 248), (250, 252)
_CALLS, _CALLS_WITH_ATTRIBUTES, _REPEATED_CALL, _FIRST_OF_REPEATS = (2, 6), (239, 240), 243, 244
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_NULL = RObject(parse_r_object_info(RObjectType.NILVALUE.value), None, None)


@dataclass(frozen=True, eq=False)
class RValue:
    """An object, and how to spell its strings. A part that it lacks is NULL, which is false."""

    held: RObject
    spelled: Callable[[RObject], str | None]

    def __bool__(self) -> bool:
        return self.held.value is not None

    def __len__(self) -> int:
        return len(self.held.value) if self.is_vector or self.is_list else 0

    def __getitem__(self, name: str) -> "RValue":
        """R's x$name."""
        return next((one for title, one in self.members if title == name), self._part(_NULL))

    @property
    def is_vector(self) -> bool:
        return self.held.info.type in _VECTORS

    @property
    def is_list(self) -> bool:
        return self.held.info.type == RObjectType.VEC

    @cached_property
    def classes(self) -> list[str]:
        return self.attribute("class").words()

    @cached_property
    def members(self) -> list[tuple[str, "RValue"]]:
        """Those of a list or a workspace, with their names."""
        if not self.is_list:
            return [(name, self._part(one)) for name, one in _pairs(self.held).items()]
        names = self.attribute("names").words() or [""] * len(self)
        return list(zip(names, map(self._part, self.held.value), strict=True))

    def attribute(self, name: str) -> "RValue":
        return self._part(_pairs(self.held.attributes).get(name, _NULL))

    def columns(self) -> list["RValue"]:
        """Those of a data frame or a matrix. A vector is one column."""
        if not self.is_vector:
            return [one for _, one in self.members]
        if len(shape := self.attribute("dim")) != 2:
            return [self]
        rows, width = map(int, shape.held.value)
        slices = (self.held.value[at * rows : (at + 1) * rows] for at in range(width))
        return [self._part(replace(self.held, value=one, attributes=None)) for one in slices]

    def words(self) -> list[str]:
        is_text = self.held.info.type == RObjectType.STR
        return [self.spelled(one) or "" for one in self.held.value] if is_text else []

    def numbers(self) -> Floats:
        return self.values().to_numpy(np.float64, na_value=np.nan) if self else np.zeros(0)

    def values(self, rows: slice = slice(None)) -> "pd.Series[Any]":
        values = self.held.value[rows]
        if self.held.info.type == RObjectType.STR:
            return pd.Series([self.spelled(one) for one in values], dtype="str")
        if self.held.info.type == RObjectType.REAL:
            # R's NA is a signalling NaN, of which NumPy would warn in every sum.
            return pd.Series(np.where(np.isnan(values), np.nan, values))
        return pd.Series(pd.array(np.ma.getdata(values))).mask(np.ma.getmaskarray(values))

    def cells(self, rows: slice = slice(None)) -> pa.ChunkedArray:
        """The values as R shows them."""
        values = self.values(rows)
        if "factor" in self.classes:
            codes = pa.array(values - 1, pa.int32(), from_pandas=True)
            levels = pa.array(self.attribute("levels").words(), pa.string())
            return pa.chunked_array([pa.DictionaryArray.from_arrays(codes, levels)])
        if "integer64" in self.classes:
            whole = self.held.value[rows].view(np.int64)
            return pa.chunked_array([pa.array(whole, mask=whole == np.iinfo(np.int64).min)])
        if "Date" in self.classes:
            return as_dates(values, "1970-01-01", "days")
        if "POSIXct" in self.classes:
            times = pd.to_datetime(values, unit="s", utc=True)
            zone = next(iter(self.attribute("tzone").words()), "") or "UTC"
            return from_series(times.dt.tz_convert(zone).dt.tz_localize(None))
        # SPSS's declared missing values, as haven keeps them.
        if codes := self.attribute("na_values"):
            values = values.mask(values.isin(codes.values()))
        if ends := self.attribute("na_range"):
            values = values.mask(values.between(*ends.held.value).fillna(False))
        return from_series(values)

    def _part(self, held: RObject) -> "RValue":
        return RValue(held, self.spelled)


def parse(content: Content, encoding: str | None) -> RValue:
    with content.in_memory().open() as stream:
        if stream.read(2) == b"RD":
            stream.readline()
        else:
            stream.seek(0)
        base = {b"X": ParserXDR, b"A": ParserASCII, b"B": ParserBinary}[stream.readline().strip()]
        data = memoryview(stream.read())
    known = {**DEFAULT_ALTREP_MAP, b"deferred_string": _deferred_strings}
    known[b"wrap_list"] = known[b"wrap_real"]
    # A vector that only some package can unpack counts as NULL.
    constructors = defaultdict(lambda: lambda _: (replace(_NULL.info), None), known)
    parser = type("Parser", (_Tolerant, base), {})(
        data, expand_altrep=True, altrep_constructor_dict=constructors
    )
    try:
        parsed = parser.parse_all()
    except (NotImplementedError, RecursionError) as error:
        raise InputError(
            f"{content.name} holds a kind of R object that cannot be read, or is damaged. In R, "
            'save the table alone with saveRDS(as.data.frame(x), "data.rds").',
            "r-object-unreadable",
            subject=content.name,
        ) from error
    parser.check_complete()

    def spelled(string: RObject) -> str | None:
        marked = encoding or parsed.extra.encoding or "utf-8"
        marked = "cp1252" if string.info.gp & CharFlags.LATIN1 else marked
        marked = "utf-8" if string.info.gp & CharFlags.UTF8 else marked
        try:
            return None if string.value is None else str(string.value, marked)
        except (UnicodeError, LookupError) as error:
            raise wrong_encoding(content.name, f"is not {marked}", bool(encoding)) from error

    return RValue(parsed.object, spelled)


class _Tolerant(Parser):
    """Reads the types of object that `rdata` lacks, and keeps them as NULL."""

    _flags: int | None = None  # read already, and handed back

    def parse_int(self) -> int:
        flags, self._flags = self._flags, None
        return super().parse_int() if flags is None else flags

    def parse_R_object(
        self, reference_list: list[RObject] | None = None, *_: Any, **__: Any
    ) -> RObject:
        seen = [] if reference_list is None else reference_list
        kind = (flags := self.parse_int()) & 255
        if kind == _PAIRLIST:
            return self._pairlist(flags, seen)
        if kind in _NAMED_ENVIRONMENTS:
            self.parse_int()
            self._parse_vector_value(seen)
            seen.append(_NULL)
        elif kind == _WEAK_REFERENCE:
            seen.append(_NULL)
        elif kind == _RAW and isinstance(self, ParserASCII):
            bytes(int(self._readline(), 16) for _ in range(self.parse_int()))
        elif kind == _RAW:
            self.parse_string(self.parse_int())
        elif kind == _BYTE_CODE:
            self.parse_int()
            self._skip_code(seen)
        elif kind not in _CONSTANTS:
            self._flags = flags
            return super().parse_R_object(seen)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(seen)
        return _NULL

    def _pairlist(self, flags: int, seen: list[RObject]) -> RObject:
        """In a loop, since a workspace may hold more objects than Python has room for calls."""
        links = []
        while flags & 255 == _PAIRLIST:
            attributes = self.parse_R_object(seen) if flags & _HAS_ATTRIBUTES else None
            tag = self.parse_R_object(seen) if flags & _HAS_TAG else None
            links.append((parse_r_object_info(flags), attributes, tag, self.parse_R_object(seen)))
            flags = self.parse_int()
        self._flags = flags
        rest = self.parse_R_object(seen)
        for info, attributes, tag, first in reversed(links):
            rest = RObject(info, (first, rest), attributes, tag)
        return rest

    def _skip_code(self, seen: list[RObject]) -> None:
        """Byte code is its instructions, and then constants, among which a call has two parts."""
        self.parse_R_object(seen)
        left = self.parse_int()
        while left > 0:
            left, kind = left - 1, self.parse_int()
            if kind == _FIRST_OF_REPEATS:
                _, kind = self.parse_int(), self.parse_int()
            if kind == _BYTE_CODE:
                self._skip_code(seen)
            elif kind == _REPEATED_CALL:
                self.parse_int()
            else:
                if kind in _CALLS_WITH_ATTRIBUTES:
                    self.parse_R_object(seen)
                self.parse_R_object(seen)
                left += 2 * (kind in (*_CALLS, *_CALLS_WITH_ATTRIBUTES))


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
