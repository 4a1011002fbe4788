"""R's .rds and .RData files: which of their objects are tables, and the columns of each kind."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from estimators.common.errors import InputError, counted, listed
from estimators.data.readers.choice import choose
from estimators.data.readers.columns import from_series
from estimators.data.readers.content import Content
from estimators.data.readers.header import name_columns
from estimators.data.readers.keys import as_text
from estimators.data.readers.limits import LIMITS, check_size
from estimators.data.readers.options import ReadOptions
from estimators.data.readers.r_objects import RValue, parse
from estimators.data.readers.r_survey import DESIGN_CLASSES, read_design
from estimators.data.readers.source import Notes, SlicedSource, reading

Columns = list[tuple[str, RValue | pa.ChunkedArray]]

_KIND = "an R data file"
_DEEPEST_LIST = 2
_PLAIN_LISTS = {"list", "AsIs", "listof", "vctrs_list_of", "vctrs_vctr"}
_SPARSE = {f"{values}{shape}CMatrix" for values in "dln" for shape in "gs"}


class RSource(SlicedSource):
    """Only the needed columns are converted."""

    def __init__(self, content: Content, options: ReadOptions, notes: Notes) -> None:
        name = content.name
        notes.add("R data file")
        with reading(name, _KIND):
            objects = dict(_objects(parse(content, options.encoding), "", _DEEPEST_LIST))
            names = tuple(path for path, one in objects.items() if _is_table(one))
            if not names:
                raise _no_table(name, objects)
            wanted = options.sheet
            # A design is read as a whole, even where its variables are asked for.
            if wanted not in names and wanted:
                wanted = wanted.removesuffix("$variables")
            likely = [path for path in names if _holds_units(objects[path])] or names
            table = objects[names[0] and choose(name, "R object", names, likely, wanted, notes)]
            design = read_design(table, notes) if DESIGN_CLASSES & {*table.classes} else None
            rows, columns = _columns_of(table["variables"] if design else table, notes)
            # For each row of a design, its row among the variables.
            self._taken = design.rows if design else None
            columns += design.columns.items() if design else ()
            self._columns = [column for _, column in columns]
            header = name_columns([title for title, _ in columns], lambda _: ["?"], notes)
            super().__init__(name, notes, header, len(design.rows) if design else rows)
            self.sheets = names if len(names) > 1 else ()
            if design:
                self.design_roles, self.design_columns = design.roles, tuple(design.columns)
            self._read_labels()

    def read(self, positions: Sequence[int], start: int, stop: int) -> list[pa.ChunkedArray]:
        with reading(self.name, _KIND):
            return [self._cells(position, slice(start, stop)) for position in positions]

    def _cells(self, position: int, rows: slice) -> pa.ChunkedArray:
        column = self._columns[position]
        if not isinstance(column, RValue):
            return column[rows]
        if self._taken is None:
            return column.cells(rows)
        taken = self._taken[rows]
        return column.cells(slice(taken.max(initial=0) + 1)).take(pa.array(taken, mask=taken < 0))

    def _read_labels(self) -> None:
        """The labels that the packages haven and labelled keep as attributes."""
        titles, labels = {}, {}
        for position, name in self.header.items():
            if not isinstance(column := self._columns[position], RValue):
                continue
            if title := column.attribute("label").words():
                titles[name] = title[0]
            coded = column.attribute("labels")
            if words := coded.attribute("names").words():
                codes = as_text(from_series(coded.values())).to_pylist()
                labels[name] = {code: word for code, word in zip(codes, words, strict=True) if code}
        self.variable_labels, self.value_labels = titles, labels
        if labels:
            self.notes.add(f"value labels for {counted(len(labels), 'column')}")


def _objects(found: RValue, path: str, depth: int) -> Iterator[tuple[str, RValue]]:
    """Those of a workspace or a plain list, named as R would reach them.

    A list with a class, such as a fitted model, is one thing, and no data frame in it stands for it.
    """
    if not (depth and found.members and {*found.classes} <= _PLAIN_LISTS):
        yield path, found
        return
    for at, (title, member) in enumerate(found.members, 1):
        yield from _objects(member, f"{path}{path and '$'}{title or at}", depth - 1)


def _holds_units(found: RValue) -> bool:
    return found.is_list and bool({"data.frame", *DESIGN_CLASSES} & {*found.classes})


def _is_table(found: RValue) -> bool:
    is_matrix = found.is_vector and len(found.attribute("dim")) == 2
    return is_matrix or _holds_units(found) or bool({"nb", *_SPARSE} & {*found.classes})


def _no_table(name: str, objects: dict[str, RValue]) -> InputError:
    classes = list(dict.fromkeys(one.classes[0] for one in objects.values() if one.classes))
    held = f" It holds an object of the class {listed(classes)}." if classes else ""
    return InputError(
        f"{name} holds no data frame, matrix or survey design.{held} In R, save the table with "
        'saveRDS(as.data.frame(x), "data.rds").',
        "r-without-table",
        subject=name,
        classes=classes,
    )


def _columns_of(table: RValue, notes: Notes) -> tuple[int, Columns]:
    if "data.frame" in table.classes:
        return _frame(table, notes)
    if "nb" in table.classes:
        return _neighbours(table)
    if table.is_vector:
        rows, columns = int(table.attribute("dim").numbers()[0]), table.columns()
        return rows, _with_names(table.attribute("dimnames"), columns)
    return _sparse(table, notes)


def _frame(frame: RValue, notes: Notes) -> tuple[int, Columns]:
    row_names, columns = frame.attribute("row.names"), [*frame.members]
    rows = len(row_names)
    if row_names.words():
        columns.insert(0, ("row names", row_names))
    elif rows == 2 and np.isnan(row_names.numbers()[0]):
        rows = abs(int(row_names.numbers()[1]))  # R's short form of 1 to n
    plain = [one.is_vector and len(one) == rows for _, one in columns]
    if nested := [title for (title, _), kept in zip(columns, plain, strict=True) if not kept]:
        notes.add(f"columns of lists or matrices left out: {listed(nested)}")
    return rows, [column for column, kept in zip(columns, plain, strict=True) if kept]


def _with_names(names: RValue, columns: Sequence[RValue | pa.ChunkedArray]) -> Columns:
    """A matrix's columns under their names, after the names of its rows."""
    down, across = names.columns() or (names, names)
    titles = across.words() or [f"V{at + 1}" for at in range(len(columns))]
    return [*[("row names", down)] * bool(down), *zip(titles, columns, strict=True)]


def _sparse(matrix: RValue, notes: Notes) -> tuple[int, Columns]:
    """One of the package Matrix, which keeps the rows and values of each column in turn."""
    rows, width = map(int, matrix.attribute("Dim").numbers())
    check_size(f"{notes.file}, unpacked,", 8 * rows * width, LIMITS.memory_bytes)
    down, starts = (matrix.attribute(slot).numbers().astype(np.intp) for slot in "ip")
    across, dense = np.repeat(np.arange(width), np.diff(starts)), np.zeros((width, rows))
    dense[across, down] = values.numbers() if (values := matrix.attribute("x")) else 1
    if matrix.attribute("uplo"):
        dense[down, across] = dense[across, down]
    columns = [pa.chunked_array([column]) for column in dense]
    return rows, _with_names(matrix.attribute("Dimnames"), columns)


def _neighbours(held: RValue) -> tuple[int, Columns]:
    """An nb or a listw of spdep, as pairs. An island's one neighbour is 0, and is left blank."""
    lists = held["neighbours"] if "listw" in held.classes else held
    places = [one.numbers().astype(np.intp) for one in lists.columns()]
    numbers = [str(at + 1) for at in range(len(places))]
    given = lists.attribute("region.id")
    names = as_text(given.cells()).to_pylist() if given else numbers
    labels = np.array(["", *names], dtype=object)
    columns = {
        "record number" if names == numbers else "area": np.repeat(names, list(map(len, places))),
        "neighbour": labels[np.concatenate(places)],
    }
    if lists is not held:
        weights = [one.numbers() if one else [0.0] for one in held["weights"].columns()]
        columns["weight"] = np.concatenate(weights)
    return sum(map(len, places)), [(name, pa.chunked_array([v])) for name, v in columns.items()]
