"""Which column of which file plays which part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from textwrap import shorten
from typing import Any, Literal, Self, cast

import pandas as pd

from estimators.common.errors import InputError
from estimators.data.error_names import ErrorKey
from estimators.data.keys import fold
from estimators.data.readers import ReadOptions, Table, open_table
from estimators.settings.sections import Section, Value

Source = pd.DataFrame | Path | str | Table
Names = str | Sequence[str]
ReplicateMethod = Literal["jk1", "jk2", "jkn", "brr", "fay", "bootstrap", "sdr"]
SinglePsu = Literal["certainty", "centre", "collapse"]
# The domain column of published estimates that have none of their own.
ROW = "row"
ERROR_KEYS: tuple[ErrorKey, ...] = ("se", "variance", "moe", "cv", "lower")


def entry(by_column: Mapping[str, Value], column: str) -> Value | None:
    """Column names match whatever their letter case, here as in the files."""
    alike = (value for name, value in by_column.items() if fold(name) == fold(column))
    return by_column[column] if column in by_column else next(alike, None)


def portable(path: str | None) -> str | None:
    """A path with forward slashes, which every system reads."""
    return path and path.replace("\\", "/")


@dataclass(frozen=True, kw_only=True)
class FileRoles(Section):
    """A file, and how to read it where that cannot be detected."""

    file: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header_row: int | None = None
    missing: tuple[str, ...] = ()
    keep_rows: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "file", portable(self.file))

    @classmethod
    def from_call(cls, arguments: Mapping[str, Any]) -> Self:
        """From a constructor's `locals()`, whose `roles` hold any keywords that it does not know."""
        given = {key.name: arguments.get(key.name) for key in cls.key_fields()} | arguments["roles"]
        return cls.from_keys({key: value for key, value in given.items() if value is not None})

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**{key.name: getattr(self, key.name) for key in fields(ReadOptions)})

    def summary(self, owner: Any, what: str) -> str:
        """The repr of what has these roles: its file, what that is, and the columns named."""
        keys = (f"{k}={v}" for k, v in self.to_keys().items() if v and k != "file")
        named = shorten("; ".join([what, *keys]).replace("'", "").replace(",)", ")"), 240)
        return f"<{type(owner).__name__} of {owner.table.name}: {named}>"

    def open(self, source: Source, unnamed: str) -> Table:
        if isinstance(source, Table):
            return source
        if isinstance(source, pd.DataFrame):
            return open_table(source, self.file or unnamed, self.read_options)
        if isinstance(source, str | Path):
            return open_table(Path(source), options=self.read_options)
        raise InputError(
            f"Give {unnamed} as a DataFrame or a path, not a {type(source).__name__}.",
            "not-a-table",
        )


@dataclass(frozen=True, kw_only=True)
class SampleRoles(FileRoles):
    """A list given as `y` is kept in `outcomes`, and `y` is then the one in view."""

    heading = "[sample]"

    y: str
    domain: tuple[str, ...]
    level: str | None = None
    denominator: str | None = None
    weight: str | None = None
    probability: str | None = None
    scale_weights: bool | None = None
    skip_missing_weights: bool | None = None
    stratum: str | None = None
    psu: str | None = None
    fpc: str | None = None
    ssu: str | None = None
    ssu_fpc: str | None = None
    single_psu: SinglePsu | None = None
    selection: Literal["lahiri"] | None = None
    group: str | None = None
    region: str | None = None
    x: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    replicates: str | tuple[str, ...] | None = None
    replicate_method: ReplicateMethod | None = None
    replicate_scale: float | tuple[float, ...] | None = None
    fay: float | None = None
    filter: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    merge: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    exact_keys: bool = False
    period: str | None = None
    unit: str | None = None
    current_period: str | None = None
    pooled_periods: int | None = None
    every_level: bool | tuple[str, ...] | None = None
    outcomes: tuple[str, ...] = field(default=(), metadata={"is_key": False})

    def __post_init__(self) -> None:
        if isinstance(listed := cast(object, self.y), list | tuple) and listed:
            object.__setattr__(self, "outcomes", listed)
            object.__setattr__(self, "y", listed[0])
        super().__post_init__()
        if self.outcomes and self.y not in self.outcomes:
            object.__setattr__(self, "outcomes", (*self.outcomes, self.y))

    @property
    def has_several(self) -> bool:
        return bool(self.outcomes or self.every_level)

    def for_outcome(self, y: str, level: str | None) -> Self:
        return replace(self, y=y, level=level, outcomes=(), every_level=None)

    def to_keys(self) -> dict[str, Any]:
        keys = super().to_keys()
        keys["y"] = keys.pop("outcomes", self.y)
        return keys

    def check(self) -> None:
        _check_lists(self.heading, self.domain, self.x)
        if len(set(self.outcomes)) < len(self.outcomes):
            raise InputError(
                "y in [sample] names a column twice. Remove one.", "column-named-twice", subject="y"
            )
        split = self.every_level if isinstance(self.every_level, tuple) else ()
        if strangers := [column for column in split if column not in (self.y, *self.outcomes)]:
            raise InputError(
                f'every_level names "{strangers[0]}", which y does not. Add it to y.',
                "conflicting-keys",
                subject="every_level",
            )
        if strangers := [column for column in self.merge if column not in self.domain]:
            raise InputError(
                f'merge names "{strangers[0]}", which is no domain column. Remove it.',
                "conflicting-keys",
                subject="merge",
            )
        if (self.ssu or self.ssu_fpc) and not self.psu:
            raise InputError(
                "A second stage lies within PSUs. Name the PSU column too, or drop it.",
                "second-stage-without-psu",
            )
        if self.weight and self.probability:
            raise InputError(
                "[sample] names both a weight and a probability. Keep one of them.",
                "conflicting-keys",
                subject="weight",
            )
        if self.replicate_method and not self.replicates:
            raise InputError(
                "replicate_method needs replicates (their columns, such as rep*). Give both or "
                "neither.",
                "conflicting-keys",
                subject="replicate_method",
            )
        if (self.current_period or self.pooled_periods) and not self.period:
            raise InputError("To choose or pool periods, name the period column.", "needs-period")
        if self.pooled_periods is not None and self.pooled_periods < 1:
            raise InputError(
                "pooled_periods in [sample] must be 1 or more.",
                "out-of-range",
                subject="pooled_periods",
            )


@dataclass(frozen=True, kw_only=True)
class PopulationRoles(FileRoles):
    heading = "[population]"

    size: str | None = None
    weight: str | None = None
    values: Literal["means", "totals"] | None = None
    probability: str | None = None
    census: str | None = None
    keep_subtotals: bool | None = None
    sum_over: tuple[str, ...] = ()
    filter: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    covariates: Mapping[str, Literal["means", "totals"]] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    matches: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def check(self) -> None:
        if self.size and self.weight:
            raise InputError(
                "A table's rows have a size, and a frame's rows a weight. Keep one of them.",
                "conflicting-keys",
                subject="weight",
            )


@dataclass(frozen=True, kw_only=True)
class JoinRoles(FileRoles):
    heading = "[[join]]"

    on: tuple[str, ...] = ()
    filtered: bool | None = None
    values: Literal["means", "totals"] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    matches: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class DirectRoles(FileRoles):
    heading = "[direct]"

    domain: tuple[str, ...] = ()
    estimate: str
    se: str | None = None
    variance: str | None = None
    moe: str | None = None
    cv: str | None = None
    lower: str | None = None
    upper: str | None = None
    confidence: float | None = None
    points: bool | None = None
    share: bool | None = None
    keep_subtotals: bool | None = None
    n: str | None = None
    size: str | None = None
    region: str | None = None
    x: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    period: str | None = None
    current_period: str | None = None

    def check(self) -> None:
        _check_lists(self.heading, self.domain or (ROW,), self.x)
        if self.current_period and not self.period:
            raise InputError("To choose a period, name the period column.", "needs-period")
        if self.period and (not self.domain or self.period in self.domain):
            raise InputError(
                "A period needs a domain, in another column. Name one.", "period-without-domain"
            )
        if sum(bool(getattr(self, key)) for key in ERROR_KEYS) != 1 or bool(self.lower) != bool(
            self.upper
        ):
            raise InputError(
                "[direct] needs the column of se, variance, moe (a margin of error) or cv, or else "
                "those of both lower and upper. Name just one.",
                "conflicting-keys",
                subject="se",
            )
        if self.confidence is not None and not (self.moe or self.lower):
            raise InputError(
                "confidence in [direct] is the level of moe, or of lower and upper. Name those, or "
                "move it to the top of the file to set the level of the results' intervals.",
                "conflicting-keys",
                subject="confidence",
            )
        if self.confidence is not None and not 0.5 <= self.confidence <= 0.9999:
            raise InputError(
                "The confidence of the published errors must be from 0.5 to 0.9999: 0.9 means 90%.",
                "out-of-range",
                subject="confidence",
            )

    @property
    def error_key(self) -> ErrorKey:
        """Which kind of error is given. "lower" stands for both limits."""
        return next(key for key in ERROR_KEYS if getattr(self, key))

    @property
    def error_column(self) -> str:
        return str(getattr(self, self.error_key))

    @property
    def figures(self) -> list[str]:
        """The columns of the estimate, its error and its sample size."""
        return [*filter(None, (self.estimate, self.error_column, self.upper, self.n))]


def _check_lists(heading: str, domain: tuple[str, ...], x: tuple[str, ...]) -> None:
    if not domain:
        raise InputError(
            f"domain in {heading} is empty. Name at least one column.",
            "missing-key",
            subject="domain",
        )
    for role, columns in (("domain", domain), ("x", x)):
        if len(set(columns)) < len(columns):
            raise InputError(
                f"{role} in {heading} names a column twice. Remove one.",
                "column-named-twice",
                subject=role,
            )
