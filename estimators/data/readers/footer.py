"""Telling the last rows of data from the row of totals and the footnotes below them."""

import re
from collections.abc import Sequence

from estimators.common.errors import counted
from estimators.data.readers.header import Rows, number_columns
from estimators.data.readers.missing import means_no_answer
from estimators.data.readers.notation import NO_VALUE, is_number, is_value
from estimators.data.readers.options import ReadOptions, as_data
from estimators.data.readers.source import Notes

# The most lines that can stand below a table.
LONGEST_FOOTER = 500
TOTAL_WORDS = frozenset(
    {
        "total",
        "totals",
        "grand total",
        "sum",
        "total général",
        "totale",
        "totaal",
        "summe",
        "gesamt",
    }
)
_HEADING = re.compile(
    r"(?i)\W*(?:(?:data )?sources?|(?:foot)?notes?|n\.?b\.?|legend|quellen?|anmerkung(?:en)?|fuentes?|"
    r"notas?|font[ei]s?|bron|källa|kilde|źródło|last updated?|special values?|end of table)"
    r"\s*(?:\(s\)|\d*)\s*(?::|$)|©|(?:crown )?copyright\b|sources? (?-i:[A-Z]{3})"
)
# Headings that are also the names of towns.
_TOWNS = frozenset({"bron", "fuente", "fuentes", "fonte", "fontes", "quelle", "nota", "källa"})
# Words that lengthen a name, or follow the number of a class, and make no sentence of either.
_JOINING = re.compile(
    r" (?:and|or|to|of|upon|de|del|des|du|la|las|le|les|los|el|y|et|en|sur|da|das|do|dos|e|di|und|"
    r"an|am|der|im|years?|more|over|under|older|less)(?= |$)"
)
# What a note has and a name has not: a marker, a colon, a full stop after a word, or many words.
_SIGNS = [
    re.compile(sign)
    for sign in (
        r"^[*†‡#¹²³]|^[(\[]?(?:\d{1,2}|[a-z])[)\]/] ?\w|^(?:\d{1,2}|[a-z]) \w+ [a-z]",
        r":(?: |$)| = |https?://|www\.",
        r" (?:[a-zà-ÿ]{4,}|\d+|\S+ \S+ \w{4,})\W?\.$",
        r"(?:\S+ ){5}[a-z]\S* \S|(?: [a-z]+){4}| (?:is|are|was|were|may|has|have) [a-z]",
    )
]


class Footer:
    """Judges rows of trimmed cells at the end of a table by its first rows."""

    def __init__(self, first_rows: Rows, options: ReadOptions) -> None:
        self._keeps = options.keeps
        self._numeric = number_columns([row for row in first_rows if any(map(is_value, row[1:]))])
        self._width = max((sum(map(bool, row)) for row in first_rows[:5]), default=0)
        self._data = [row for row in first_rows if self._is_data(row)]

    def end(self, rows: Rows, notes: Notes | None = None) -> int:
        """How many of these last rows belong to the table. `notes` are told of the others."""
        after = range(self._after_data(rows), len(rows) if self._data else 0)
        end = next((index for index in after if self._opens_notes(rows, index)), len(rows))
        lines = [" ".join(filter(None, row)) for row in rows[end:] if any(row)]
        if notes and lines:
            found = f'{counted(len(lines), "line")} below the table skipped: "{lines[0][:60]}"'
            # A line with fewer cells than the table could not be read as a row.
            is_row = len(rows[end]) >= len(self._data[0]) and ":" not in lines[0]
            notes.warn(
                found, "footnotes", *[as_data(notes.file, rows[end])] * is_row, lines=len(lines)
            )
        last = next((index for index in reversed(range(end)) if any(rows[index])), None)
        if last is None or self._keeps(rows[last]) or not is_totals(rows[last], self._data):
            return end
        if notes:
            word = next(filter(_is_total_word, rows[last]))
            notes.warn(
                f'the last row, "{word}", is taken as a row of totals and left out',
                "totals-row",
                as_data(notes.file, rows[last]),
            )
        return last

    def _after_data(self, rows: Rows) -> int:
        start = len(rows)
        while start > max(len(rows) - LONGEST_FOOTER, 0) and not self._is_data(rows[start - 1]):
            start -= 1
        return start

    def _is_data(self, row: Sequence[str]) -> bool:
        filled = [cell for cell in row if cell]
        if self._keeps(row):
            return True
        if len(filled) < 2 or (re.search("(?i):|update", filled[0]) and _HEADING.match(filled[0])):
            return False
        if not self._numeric:
            return len(filled) >= self._width
        first = row.index(filled[0])
        return any(is_value(row[p]) for p in self._numeric if first < p < len(row))

    def _opens_notes(self, rows: Rows, index: int) -> bool:
        """A name with no figures beside it is a domain without a sample, and no note."""
        cells = [(position, cell) for position, cell in enumerate(rows[index]) if cell]
        if not cells:
            return False
        (position, text), *others = cells
        names = [row[position] for row in self._data if position < len(row)]
        stands_apart = index > 0 and not any(rows[index - 1])
        if _HEADING.match(text) and text not in names:
            is_alone = all(cell.casefold() in NO_VALUE for _, cell in others)
            return stands_apart or not (is_alone and text.casefold() in _TOWNS)
        if others:
            # Words beside a marker, or parted by a comma, stand where the table has numbers.
            words = [cell for p, cell in others if p in self._numeric and " " in cell]
            if all(len(cell.split()) < 5 and means_no_answer(cell) for cell in words):
                return False
            text = " ".join(cell for _, cell in cells)
        if stands_apart and " " in text and text not in names:
            return True
        bare = text if text.endswith(".") else _JOINING.sub("", text)
        return any(sign.search(bare) and not any(map(sign.search, names)) for sign in _SIGNS)


def is_totals(row: Sequence[str], first_rows: Rows) -> bool:
    """Whether a row is "Total" and numbers. A word that the first rows use too is a category."""
    words = {p for p, cell in enumerate(row) if _is_total_word(cell)}
    others = [cell for p, cell in enumerate(row) if cell and p not in words]
    above = [other for other in first_rows if list(filter(None, other)) != list(filter(None, row))]
    return (
        bool(words and others and above)
        and all(map(is_number, others))
        and not any(p < len(other) and _is_total_word(other[p]) for other in above for p in words)
    )


def _is_total_word(cell: str) -> bool:
    return cell.casefold().rstrip(": ") in TOTAL_WORDS
