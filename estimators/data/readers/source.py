"""What every format offers to a Table."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from estimators.common.arrays import Codes
from estimators.common.errors import InputError
from estimators.common.messages import Message, Remedy
from estimators.data.readers.limits import check_rows

BATCH_ROWS = 1_000_000

# A column in which some cells are stored as numbers and others as text, as in a spreadsheet.
# Every cell has its text; a stored number also keeps its value, which no decimal mark affects.
MIXED = pa.struct([("text", pa.string()), ("number", pa.float64())])


@dataclass(frozen=True)
class Part:
    """Consecutive rows: cells by column position, and the line or row number of each row."""

    cells: Mapping[int, pa.ChunkedArray]
    lines: range | Codes


class Notes:
    """What was detected so far, as phrases in order and without repeats."""

    def __init__(self, file: str) -> None:
        self.file = file
        # The zipped file that is being read, where its archive holds several.
        self.member = ""
        self._phrases: dict[str, None] = {}
        self._warnings: dict[Message, None] = {}

    def add(self, phrase: str) -> None:
        self._phrases[phrase] = None

    def warn(self, phrase: str, code: str, *remedies: Remedy, **values: Any) -> None:
        """Add a judgement that changes the result if it is wrong."""
        self.add(phrase)
        about: dict[str, Any] = {"subject": self.file} | values
        self._warnings[Message(f"{self.file}: {phrase}.", code, *remedies, **about)] = None

    @property
    def warnings(self) -> tuple[Message, ...]:
        return tuple(self._warnings.copy())

    @property
    def phrases(self) -> tuple[str, ...]:
        return tuple(self._phrases.copy())


class Source(ABC):
    """An opened file. `header` names the columns that count, by their position."""

    def __init__(self, name: str, notes: Notes, header: Mapping[int, str]) -> None:
        self.name = name
        self.notes = notes
        self.header = header
        self.unit = "row"
        self.rows: int | None = None
        self.sheets: tuple[str, ...] = ()
        self.variable_labels: Mapping[str, str] = {}
        self.value_labels: Mapping[str, Mapping[str, str]] = {}
        # The keys of [sample] that the file itself settles, as a saved survey design does.
        self.design_roles: Mapping[str, Any] = {}
        # The columns made for those keys. They hold no answers, and so no codes for none.
        self.design_columns: Sequence[str] = ()
        # The decimal mark that the file's other columns show, if they agree on one.
        self.decimal: str | None = None
        # How to read a number such as 1,234 where nothing else tells: its mark → the decimal mark.
        self.customs: Mapping[str, str] = {".": "."}

    @abstractmethod
    def parts(self, positions: Sequence[int]) -> Iterator[Part]:
        """These columns in batches of rows: at least one batch, and always the same rows."""

    def whole(self, positions: Sequence[int]) -> list[Part]:
        """These columns, all at once."""
        return list(self.parts(positions))

    def head(self, rows: int) -> Part:
        """Every column, for the first `rows` rows or more."""
        return next(self.parts(list(self.header)))


class SlicedSource(Source):
    """A source that knows its number of rows and can read any range of them."""

    def __init__(self, name: str, notes: Notes, header: Mapping[int, str], rows: int) -> None:
        super().__init__(name, notes, header)
        check_rows(name, rows)
        self.rows = rows
        self.lines: range | Codes = range(1, rows + 1)

    @abstractmethod
    def read(self, positions: Sequence[int], start: int, stop: int) -> list[pa.ChunkedArray]:
        """These columns, for the rows from `start` up to `stop`."""

    def parts(self, positions: Sequence[int]) -> Iterator[Part]:
        for start in range(0, max(len(self.lines), 1), BATCH_ROWS):
            yield self._part(positions, start, start + BATCH_ROWS)

    def whole(self, positions: Sequence[int]) -> list[Part]:
        return [self._part(positions, 0, len(self.lines))]

    def head(self, rows: int) -> Part:
        return self._part(list(self.header), 0, rows)

    def _part(self, positions: Sequence[int], start: int, stop: int) -> Part:
        columns = self.read(positions, start, min(stop, len(self.lines)))
        return Part(dict(zip(positions, columns, strict=True)), self.lines[start:stop])


class Batch(SlicedSource):
    """One part of another source, in memory."""

    def __init__(self, parent: Source, part: Part) -> None:
        header = {position: parent.header[position] for position in part.cells}
        super().__init__(parent.name, parent.notes, header, len(part.lines))
        self.unit, self.lines, self.sheets = parent.unit, part.lines, parent.sheets
        self.variable_labels, self.value_labels = parent.variable_labels, parent.value_labels
        self._cells = part.cells

    def read(self, positions: Sequence[int], start: int, stop: int) -> list[pa.ChunkedArray]:
        return [self._cells[position][start:stop] for position in positions]


@contextmanager
def reading(name: str, kind: str) -> Iterator[None]:
    """Report whatever a format's library raises on a damaged file as the user's error."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A panic in a Rust library is no Exception.
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(
            f"{name} cannot be read as {kind} ({cause}). It may be damaged, cut short or "
            "protected by a password. Save it again, or export it as CSV.",
            "damaged-file",
            subject=name,
        ) from error
