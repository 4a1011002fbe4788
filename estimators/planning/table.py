"""What a planner knows, or assumes, about each domain."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes, Floats, Mask, Texts, sum_by
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message, note

_REQUIRED = ("domain", "size", "mean", "sd")
_TITLES = {"mean": "mean", "sd": "standard deviation", "design_effect": "design effect"}
# Wide enough for any survey, and narrow enough that no squared ratio overflows.
_SMALLEST, _LARGEST = 1e-15, 1e15
_LARGEST_SIZE = 1e12


@dataclass(frozen=True, eq=False)
class PlanningTable:
    """Arrays of shape (domains,). `from_frame` builds one and checks it.

    `region` indexes `region_names`. A table without regions has no names, and zeros in `region`.
    """

    domain: Texts
    region: Codes
    region_names: tuple[str, ...]
    size: Floats
    mean: Floats
    sd: Floats
    design_effect: Floats

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """Read `domain`, `size`, `mean`, `sd` and, if present, `region` and `design_effect`.

        A wholly blank row, as a table editor leaves behind, is not a domain.
        """
        frame = _filled_rows(frame)
        domain = _domain_names(frame)
        size = _numbers(frame["size"])
        _refuse(
            domain,
            ~((size >= 1) & (size <= _LARGEST_SIZE) & (size == np.floor(size))),
            "The size is not a usable count",
            "Give the number of population units: a whole number from 1 to 10¹².",
        )
        values = {"design_effect": np.ones(len(frame))}
        for column in filter(frame.__contains__, _TITLES):
            values[column] = _numbers(frame[column])
            _refuse(
                domain,
                ~((values[column] >= _SMALLEST) & (values[column] <= _LARGEST)),
                f"The {_TITLES[column]} is not a usable positive number",
                "Planning by CV needs a number above 0 and below 10¹⁵; a rough guess will do.",
            )
        region, region_names = _regions(frame, domain)
        return cls(domain, region, region_names, size, **values)

    def to_frame(self) -> pd.DataFrame:
        """The table as `from_frame` reads it. `region` is blank where there are no regions."""
        return pd.DataFrame(
            {
                "domain": self.domain,
                "region": np.array(self.region_names or ("",), dtype=object)[self.region],
                "size": self.size.astype(np.int64),
                "mean": self.mean,
                "sd": self.sd,
                "design_effect": self.design_effect,
            }
        )

    @property
    def total(self) -> Floats:
        return self.size * self.mean

    @property
    def unit_cv(self) -> Floats:
        """S √deff / Ȳ, so that n units out of N give CV² = unit_cv² (1/n − 1/N)."""
        return self.sd * np.sqrt(self.design_effect) / self.mean

    def sum_by_region(self, values: Floats) -> Floats:
        return sum_by(self.region, values, max(len(self.region_names), 1))


def fill_gaps(frame: pd.DataFrame) -> tuple[pd.DataFrame, tuple[Message, ...]]:
    """Make a survey's own estimates fit to plan from, with a note for each change.

    Estimated sizes are rounded. A domain with little or no sample has a blank or zero mean,
    standard deviation or design effect, and takes the others' average, weighted by size.
    """
    frame = _filled_rows(frame).copy()
    domain = _domain_names(frame)
    notes = []
    size = _numbers(frame["size"])
    _refuse(domain, ~(np.isfinite(size) & (size > 0)), "The size is unknown", "Give its size.")
    whole = np.maximum(np.round(size), 1)
    if rounded := int(np.sum(whole != size)):
        told = f"The size of {counted(rounded, 'domain')} is rounded to a whole number."
        notes.append(note(told, "plan-size-rounded", domains=rounded))
    frame["size"] = whole
    for column in filter(frame.__contains__, _TITLES):
        values = _numbers(frame[column])
        gap = ~np.isfinite(values) | (np.abs(values) < _SMALLEST)
        if gap.any() and not gap.all():
            average = np.average(values[~gap], weights=size[~gap])
            frame[column] = np.where(gap, average, values)
            told = (
                f"The {_TITLES[column]} is blank or zero for {_some(domain[gap])}. "
                f"The average of the others, {average:.4g}, stands in."
            )
            notes.append(note(told, "plan-gap-filled", subject=column, average=average))
    return frame, tuple(notes)


def starter_table() -> PlanningTable:
    """An invented country to edit: the share unemployed in eight domains of unequal size."""
    share = np.array([0.06, 0.05, 0.07, 0.08, 0.05, 0.06, 0.09, 0.07])
    frame = pd.DataFrame(
        {
            "domain": [f"Domain {letter}" for letter in "ABCDEFGH"],
            "region": ["North"] * 4 + ["South"] * 4,
            "size": [1_200_000, 450_000, 120_000, 30_000, 600_000, 150_000, 45_000, 15_000],
            "mean": share,
            "sd": np.sqrt(share * (1 - share)).round(3),
            "design_effect": 1.5,
        }
    )
    return PlanningTable.from_frame(frame)


def _filled_rows(frame: pd.DataFrame) -> pd.DataFrame:
    if missing := [column for column in _REQUIRED if column not in frame]:
        raise InputError(
            f"The planning table lacks {listed(missing)}. Add a column for each.",
            "plan-column-missing",
        )
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()].unique()
        raise InputError(
            f"The planning table has {listed(twice)} twice. Keep one column of each.",
            "plan-column-repeated",
        )
    filled = frame.notna() & frame.astype(object).ne("")
    if not filled.to_numpy().any():
        raise InputError("The planning table is empty. Add a row for each domain.", "plan-empty")
    return frame[filled.any(axis="columns")]


def _domain_names(frame: pd.DataFrame) -> Texts:
    domain = _texts(frame["domain"])
    if unnamed := int(np.sum(domain == "")):
        raise InputError(
            f"The domain name is blank in {counted(unnamed, 'row')}. Add it, or delete the row.",
            "plan-domain-unnamed",
        )
    repeated = pd.Index(domain).duplicated()
    _refuse(domain, repeated, "The name is already in use", "Give each domain one row.")
    return domain


def _regions(frame: pd.DataFrame, domain: Texts) -> tuple[Codes, tuple[str, ...]]:
    if "region" not in frame or np.all((region := _texts(frame["region"])) == ""):
        return np.zeros(len(frame), dtype=np.intp), ()
    _refuse(domain, region == "", "The region is blank", "Give every domain a region, or none.")
    codes, names = pd.factorize(region)
    return codes, tuple(names)


def _texts(column: pd.Series) -> Texts:
    return column.astype("string").fillna("").str.strip().to_numpy(dtype=object)


def _numbers(column: pd.Series) -> Floats:
    return pd.to_numeric(column, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)


def _some(domains: Texts) -> str:
    return f"{counted(len(domains), 'domain')} ({listed(domains)})"


def _refuse(domain: Texts, wrong: Mask, fault: str, remedy: str) -> None:
    if wrong.any():
        raise InputError(
            f"{fault} for {_some(domain[wrong])}. {remedy}",
            "plan-bad-row",
            domains=tuple(domain[wrong]),
        )
