"""Which choices still apply when a file is swapped for another."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from fnmatch import fnmatchcase
from typing import Any

from estimators.data.derived.definitions import Definition
from estimators.data.derived.making import with_derived_where_possible
from estimators.data.keys import match_keys
from estimators.data.matching.overview import distinct_labels
from estimators.data.readers import Table
from estimators.data.roles import FileRoles, SampleRoles
from estimators.data.sample.saved_design import DESIGN_KEYS

_ONE_COLUMN = (
    *("y", "denominator", "weight", "probability", "stratum", "psu", "fpc", "group", "period"),
    *("ssu", "ssu_fpc", "region"),
    *("unit", "estimate", "se", "variance", "moe", "cv", "lower", "upper", "n", "size"),
)
_SEVERAL_COLUMNS = ("domain", "x", "categorical", "filter", "outcomes", "sum_over", "covariates")
# Keys that make sense only together, so that they are kept or guessed together.
_PARTNERS = (
    {"y", "level", "outcomes", "every_level"},
    {"domain", "merge"},
    {"weight", "probability"},
    {"se", "variance", "moe", "cv", "lower", "upper", "confidence", "points"},
    {"estimate", "share"},
    {"replicates", "replicate_method", "replicate_scale", "fay"},
    {"period", "unit", "current_period", "pooled_periods"},
)


def choices(roles: FileRoles) -> dict[str, Any]:
    """Every key, set or not, but those that say how the file is read."""
    reading = {key.name for key in fields(FileRoles)}
    return {key.name: getattr(roles, key.name) for key in fields(roles) if key.name not in reading}


def with_partners(keys: Iterable[str]) -> set[str]:
    keys = set(keys)
    return keys.union(*(partners for partners in _PARTNERS if partners & keys))


def columns_in(keys: Mapping[str, Any], table: Table) -> Iterator[str]:
    """The table's columns to which these keys give a role."""
    for key, value in keys.items():
        yield from filter(None, map(table.find, _named(key, value, table)))


def still_applying(roles: FileRoles, table: Table) -> tuple[dict[str, Any], list[str]]:
    """The choices that hold for this table too, and the columns and codes that it lacks."""
    kept, lacking, lost = choices(roles), [], set()
    for key, value in choices(roles).items():
        absent = [name for name in _named(key, value, table) if not table.find(name)]
        lacking += absent
        if key in ("filter", "covariates", "columns"):
            held = {name: value[name] if key == "columns" else name for name in value}
            kept[key] = {name: value[name] for name in value if held[name] not in absent}
        elif key in ("x", "categorical", "sum_over"):
            kept[key] = tuple(name for name in value if name not in absent)
        elif absent:
            lost.add(key)
    for key, column in (("level", "y"), ("current_period", "period")):
        if kept.get(key) and column not in lost and not _holds(table, kept[column], kept[key]):
            lacking.append(kept.pop(key))
            lost |= {column} if key == "level" else set()
    if "matches" in kept:
        kept["matches"] = _held_matches(kept["matches"], kept["columns"], table)
    if table.design_roles and isinstance(roles, SampleRoles):
        kept |= {key: table.design_roles.get(key) for key in DESIGN_KEYS}
        lost -= set(DESIGN_KEYS)
    if "weight" in lost and isinstance(roles, SampleRoles):
        # It is another survey, so having had no replicates or strata was no choice.
        lost |= {key for key in ("replicates", "stratum", "psu", "fpc") if not kept[key]}
    gone = with_partners(lost)
    return {k: value for k, value in kept.items() if k not in gone}, list(dict.fromkeys(lacking))


def still_derivable(
    derived: Mapping[str, Definition], table: Table
) -> tuple[dict[str, Definition], Table]:
    """The variables that this table has the inputs for and no column of its own, and it with them."""
    wider = with_derived_where_possible(table, derived, table.find)
    return {n: one for n, one in derived.items() if wider.find(n) and not table.find(n)}, wider


def _named(key: str, value: Any, table: Table) -> list[str]:
    if not value:
        return []
    if key == "replicates" and isinstance(value, str):
        return [c for c in table.columns if fnmatchcase(c.casefold(), value.casefold())] or [value]
    if key == "columns":
        return list(value.values())
    if key in (*_SEVERAL_COLUMNS, "replicates") or (key == "y" and not isinstance(value, str)):
        return list(value)
    return [value] if key in _ONE_COLUMN else []


def _holds(table: Table, column: str, code: str) -> bool:
    labels = table.value_labels.get(table.resolve(column), {})
    return bool(
        match_keys([code], [*table.keys(column).labels, *labels.values()]).positions[0] >= 0
    )


def _held_matches(
    matches: Mapping[str, Mapping[str, str]], columns: Mapping[str, str], table: Table
) -> dict[str, dict[str, str]]:
    kept = {}
    for name, pairs in matches.items():
        column = table.find(columns.get(name, name))
        held = set(distinct_labels(table, column)) if column else set()
        kept[name] = {left: right for left, right in pairs.items() if right in held}
    return {name: pairs for name, pairs in kept.items() if pairs}
