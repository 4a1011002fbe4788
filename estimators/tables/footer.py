"""Telling a last row of totals from a row of data."""

from collections.abc import Sequence

from estimators.tables.header import Rows, is_number
from estimators.tables.source import Notes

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


def note_totals(name: str, row: Sequence[str], notes: Notes) -> None:
    word = next(filter(_is_total_word, row))
    notes.warn(name, f'the last row, "{word}", is taken as a row of totals and left out')


def _is_total_word(cell: str) -> bool:
    return cell.casefold().rstrip(": ") in TOTAL_WORDS
