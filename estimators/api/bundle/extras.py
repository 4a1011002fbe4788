"""What is saved beside an analysis: scenarios, the roll-up and the planning table, as JSON."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from estimators.api.analysis import Analysis
from estimators.common.errors import InputError, listed
from estimators.settings.sections import is_number

FORMAT = 1

_PLAN_TEXTS = ("domain", "region")
_PLAN_NUMBERS = ("size", "mean", "sd", "design_effect")


@dataclass(frozen=True, eq=False)
class Plan:
    """What the Plan page starts from. The table is kept as it was typed, blanks and slips too."""

    table: pd.DataFrame | None = None
    uses_table: bool = False  # rather than the survey
    region: str | None = None  # the column that groups the survey's domains


@dataclass(frozen=True, eq=False)
class Extras:
    scenarios: Mapping[str, Analysis] = field(default_factory=dict)
    roll_up: str | None = None  # of an older bundle: the column that the domains are added up to
    plan: Plan = field(default_factory=Plan)

    def to_json(self) -> str:
        plan = self.plan
        table = None if plan.table is None else _columns_of(plan.table)
        keys = {
            "format": FORMAT,
            "scenarios": {name: one.to_toml() for name, one in self.scenarios.items()},
            "roll_up": self.roll_up,
            "plan": {"table": table, "uses_table": plan.uses_table, "region": plan.region},
        }
        return json.dumps(keys, indent=1)

    @classmethod
    def from_json(cls, content: bytes, name: str, folder: Path) -> "Extras":
        try:
            keys = json.loads(content)
            # JSON can spell half a character, which no page or file could then show.
            json.dumps(keys, ensure_ascii=False).encode()
        except (ValueError, RecursionError):
            raise InputError(
                f"{name} is not valid JSON. Save the bundle again.", "bad-bundle"
            ) from None
        try:
            return cls._from_keys(keys, folder)
        except InputError as error:
            raise InputError(error.message.after(f"{name}: ")) from None

    @classmethod
    def _from_keys(cls, keys: Any, folder: Path) -> "Extras":
        if not isinstance(keys, dict) or _value(keys, "format", int) != FORMAT:
            raise InputError(
                f"It is not in format {FORMAT}, which this version reads. Upgrade Smallarea.",
                "bad-bundle",
            )
        _refuse_unknown(keys, "format", "scenarios", "roll_up", "plan")
        texts, plan = (_value(keys, key, dict) or {} for key in ("scenarios", "plan"))
        _refuse_unknown(plan, "table", "uses_table", "region")
        table = _value(plan, "table", dict)
        return cls(
            {
                name: Analysis.from_toml(
                    _value(texts, name, str) or "", f"The scenario {listed([name])}", folder
                )
                for name in texts
            },
            _value(keys, "roll_up", str),
            Plan(
                None if table is None else _table_of(table),
                bool(_value(plan, "uses_table", bool)),
                _value(plan, "region", str),
            ),
        )


def _value(keys: Mapping[str, Any], key: str, kind: type) -> Any:
    if (value := keys.get(key)) is not None and type(value) is not kind:
        raise InputError(
            f"{listed([key])} has the wrong kind of value. Save the bundle again.", "bad-bundle"
        )
    return value


def _refuse_unknown(keys: Mapping[str, Any], *known: str) -> None:
    if unknown := [key for key in keys if key not in known]:
        raise InputError(
            f"Unknown key {listed(unknown)}. Upgrade Smallarea, or remove it.", "bad-bundle"
        )


def _columns_of(table: pd.DataFrame) -> dict[str, list[object]]:
    columns: dict[str, list[object]] = {}
    for name in filter(table.__contains__, _PLAN_TEXTS):
        columns[name] = [None if pd.isna(cell) else str(cell) for cell in table[name]]
    for name in filter(table.__contains__, _PLAN_NUMBERS):
        numbers = pd.to_numeric(table[name], errors="coerce")
        columns[name] = [float(cell) if is_number(cell) else None for cell in numbers]
    return columns


def _table_of(keys: Mapping[str, Any]) -> pd.DataFrame:
    _refuse_unknown(keys, *_PLAN_TEXTS, *_PLAN_NUMBERS)
    columns = {}
    for name in keys:
        cells, is_text = _value(keys, name, list) or [], name in _PLAN_TEXTS
        if not all(c is None or (isinstance(c, str) if is_text else is_number(c)) for c in cells):
            raise InputError(
                f'The planning table has a wrong kind of "{name}". Correct it.', "bad-bundle"
            )
        columns[name] = pd.Series(cells, dtype="string" if is_text else "float64")
    if len({len(column) for column in columns.values()}) != 1:
        raise InputError(
            "The planning table needs columns of one length. Correct them.", "bad-bundle"
        )
    return pd.DataFrame(columns)
