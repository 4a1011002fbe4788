"""A message's remedy, carried out on the keys of an analysis."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from estimators.common.errors import InputError
from estimators.common.messages import Change, Remedy
from estimators.data.readers.options import FileName

_FILE_TABLES = ("sample", "direct", "population", "join", "neighbours")


def apply_remedy(keys: dict[str, Any], remedy: Remedy) -> None:
    """Change the keys of an analysis file, as `tomllib` reads them, in place."""
    for change in remedy.changes:
        tables = [] if change.is_open else _tables(keys, change)
        if not tables:
            raise InputError(
                f'"{remedy.action}" cannot be done for you. Make that choice yourself.',
                "remedy-needs-a-choice",
            )
        for table in tables:
            if change.value is None:
                table.pop(change.key, None)
            elif change.extends and change.key in table:
                table[change.key] = _extended(table[change.key], change.value)
            else:
                table[change.key] = change.value


def _tables(keys: dict[str, Any], change: Change) -> list[dict[str, Any]]:
    if change.table == "":
        return [keys]
    if change.table == "estimator":
        entries = keys.get("estimator", [])
        return [one for one in entries if change.of in (None, one.get("label", one["name"]))]
    if change.table not in ("file", "join"):
        return [keys.setdefault(change.table, {})]
    held = [keys.get(name, []) for name in (_FILE_TABLES if change.table == "file" else ("join",))]
    tables = [table for one in held for table in (one if isinstance(one, list) else [one])]
    name = PurePath(change.of or "").name
    tables = [table for table in tables if PurePath(table.get("file", "")).name == name]
    if isinstance(change.of, FileName):
        tables = _opened_as(change.of, tables)
    # A workbook that is used twice is asked about twice, since each use has its own sheet.
    return tables[:1] if change.key == "sheet" else tables


def _opened_as(file: FileName, tables: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Of the tables that name a file alike, those with its sheet and its folder."""

    def folders_shared(table: dict[str, Any]) -> int:
        parts = PurePath(table["file"]).parts
        return len(parts) * (PurePath(file.path).parts[-len(parts) :] == parts)

    tables = [table for table in tables if table.get("sheet") == file.sheet]
    most = max(map(folders_shared, tables), default=0)
    return [table for table in tables if folders_shared(table) == most]


def _extended(held: Any, more: Any) -> Any:
    if isinstance(held, Mapping):
        return {**held, **{k: _extended(held[k], v) if k in held else v for k, v in more.items()}}
    if isinstance(more, list | tuple):
        return list(dict.fromkeys([*(held if isinstance(held, list) else [held]), *more]))
    return more
