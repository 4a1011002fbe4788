"""Choosing among the sheets of a workbook, or the files in a zip file."""

from collections.abc import Sequence

from estimators.common.errors import InputError, listed, suggestion
from estimators.data.readers.options import reread
from estimators.data.readers.source import Notes

_MOST_OFFERED = 4


class SheetError(InputError):
    """The option `sheet` has to be set to one of `sheets`."""

    @property
    def sheets(self) -> tuple[str, ...]:
        return tuple(self.message.values["sheets"])


def choose(
    name: str,
    noun: str,
    names: Sequence[str],
    likely: Sequence[str],
    wanted: str | None,
    notes: Notes,
) -> str:
    """The `wanted` one of `names`, or else the only one that is `likely` to hold the data."""
    if not names:
        raise InputError(f"{name} holds no {noun}. Save it again.", "empty-file", subject=name)
    found = likely
    if wanted is not None:
        folded = wanted.strip().casefold()
        found = (
            [wanted] if wanted in names else [n for n in names if n.strip().casefold() == folded]
        )
    if len(found) != 1:
        cause = f"{name} has several {noun}s with data: {listed(found, most=12)}."
        if wanted is not None:
            cause = f'{name} has no {noun} "{wanted}". {suggestion(wanted, names)}'
        within = notes.member and f"{notes.member}/"
        remedies = [reread(name, f'Read "{one}"', sheet=within + one) for one in likely]
        if not 0 < len(remedies) <= _MOST_OFFERED:
            remedies = [reread(name, "Choose one", sheet=...)]
        sheets = tuple(within + one for one in names)
        raise SheetError(cause, "choose-sheet", *remedies, subject=name, sheets=sheets)
    reason = f", the only table among {len(names)}" if wanted is None and len(names) > 1 else ""
    notes.add(f'{noun} "{found[0]}"{reason}')
    return found[0]
