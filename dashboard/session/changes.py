"""How two analyses differ, and one analysis's changes laid over another."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from dashboard.wording.page_words import label_of_key
from estimators import Analysis
from estimators.api import named_files

_TABLES = {
    "benchmark": "benchmarking",
    "differences": "the comparison of domains",
    "estimator": "the estimators",
    "roll_up": "the roll-up",
    "simulation": "the simulation",
    "variables": "labels and units",
}


def without_step(before: Any, after: Any, now: Any) -> Any:
    """`now` as if the step from `before` to `after` had not been taken. Later changes stay."""
    if now == after:
        return before
    sides = before, after, now
    if all(isinstance(side, Mapping) for side in sides):
        held = {
            key: without_step(*(side.get(key, ...) for side in sides)) for key in {**before, **now}
        }
        return {key: value for key, value in held.items() if value is not ...}
    # Choices about one file say nothing of the file that has replaced it since.
    is_same_file = getattr(now, "file", None) == getattr(after, "file", None)
    if is_dataclass(before) and len(set(map(type, sides))) == 1 and is_same_file:
        names = (key.name for key in fields(before))
        return replace(now, **{n: without_step(*(getattr(s, n) for s in sides)) for n in names})
    return now


def missing_from(other: Analysis, analysis: Analysis) -> Iterator[tuple[str, str, str]]:
    """Each choice of `analysis` that `other` lacks: its table, its key, and words for it."""
    theirs, files = _keys(other), named_files(other)
    for (table, key), value in _keys(analysis).items():
        if table in ("population", "neighbours") and not getattr(other, table):
            yield table, "file", f"the {table}"
        elif value is False or value in ([], {}, theirs.get((table, key))) or key == "file":
            continue
        elif table == "join":
            names = (one["file"] for one in value if one["file"] not in files)
            yield from ((table, key, f'"{name}"') for name in names)
        elif table == "derived":
            yield table, key, f'the variable "{key}"'
        else:
            yield table, key, _TABLES.get(table) or f"“{label_of_key(table, key)}”"


def _keys(analysis: Analysis) -> dict[tuple[str, str], Any]:
    flat: dict[tuple[str, str], Any] = {}
    for name, value in tomllib.loads(analysis.to_toml()).items():
        if isinstance(value, dict):
            flat |= {(name, key): held for key, held in value.items()}
        else:
            flat[(name, "") if isinstance(value, list) else ("", name)] = value
    return flat
