"""Guesses at the weights, strata, PSUs, replicates and periods of a sample."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from estimators.arrays import divide
from estimators.inputs.columns import crossed
from estimators.inputs.guessing.clues import Clues, words

_SURVEY_WEIGHT = (
    r"\w*(wt|wgt|wght)\w*|\w+weight|(sampl\w+|survey|design|final|person|household|hh) weight"
    r"|p?w|fexp|(expansion|raising|grossing) factor|pond\w*"
)
_WEIGHT = r"weights?|peso|poids|gewicht|factor"
_BODY = r"kg|lbs?|grams?|pounds|body\w*|birth\w*|bwt|bmxwt|(over|under)weight|growth"
_PROBABILITY = r"prob|probability|pik?|inclusion"
_STRATUM = r"\w*strat(um|a|e|o)?|sdmvstra|ststr|stype|schicht"
_PSU = r"\w*psu|clust(er)?|upm|conglomerado|ea|primary sampling unit|enumeration area"
_FPC = r"fpc|(stratum|strata|strat) (size|pop\w*|n)|n h|nh"
_PERIOD = r"period|month|quarter|wave|round|year"
_UNIT = r"person|household|unit|respondent|\w{0,6}id"
_REPLICATE = r"rep|wt|wgt|weight|brr|jk|jack|boot|bsw|fay|sdr"
_METHODS = {"sdr": "sdr|wgtp", "bootstrap": "boot|bsw"}
_LEAST_REPLICATES = 4
_MOST_TRIED = 30


def guess_design(sample: Clues) -> dict[str, Any]:
    prefix, replicates = _replicates(sample)
    numeric = [c for c in sample.numeric if c not in replicates and not sample.says(c, _BODY)]
    measures = [column for column in numeric if not sample.is_coded(column)]
    weight = _first(sample.named(_SURVEY_WEIGHT, measures) + sample.named(_WEIGHT, measures))
    probabilities = [
        column
        for column in sample.named(_PROBABILITY, measures)
        if ((values := sample.numbers(column)) > 0).all() and (values <= 1).all()
    ]
    probability = None if weight else _first(probabilities)
    fpc = _first(sample.named(_FPC, numeric))
    others = [c for c in sample.columns if c not in (weight, probability, fpc, *replicates)]
    psu = _first(sample.named(_PSU, others))
    stratum = _first(sample.named(_STRATUM, (column for column in others if column != psu)))
    if fpc and not stratum and len(sample.keys(fpc).labels) > 1:
        coded = [column for column in others if sample.is_coded(column)][:_MOST_TRIED]
        fitting = [column for column in coded if _is_constant_within(sample, fpc, column)]
        stratum = min(fitting, key=lambda column: len(sample.keys(column).labels), default=None)
    if fpc and not _is_constant_within(sample, fpc, stratum):
        fpc = None
    keys = {"weight": weight, "probability": probability, "stratum": stratum, "psu": psu}
    return keys | {"fpc": fpc} | _replication(sample, prefix, replicates, weight) | _periods(sample)


def _first(columns: list[str]) -> str | None:
    return columns[0] if columns else None


def _combinations(sample: Clues, *columns: str) -> int:
    return len(crossed([sample.keys(column).codes for column in columns])[1])


def _is_constant_within(sample: Clues, column: str, stratum: str | None) -> bool:
    if stratum is None:
        return _combinations(sample, column) == 1
    return _combinations(sample, stratum, column) == _combinations(sample, stratum)


def _replicates(sample: Clues) -> tuple[str, list[str]]:
    """The longest run of numbered columns that are named like weights, and their common start."""
    runs: defaultdict[str, list[str]] = defaultdict(list)
    for column in sample.numeric:
        prefix = column.rstrip("0123456789")
        if prefix != column and re.search(_REPLICATE, prefix.casefold()):
            # A number 0 marks the full-sample weight.
            runs[prefix] += [column] if int(column.removeprefix(prefix)) else []
    prefix, columns = max(runs.items(), key=lambda run: len(run[1]), default=("", []))
    return (prefix, columns) if len(columns) >= _LEAST_REPLICATES else ("", [])


def _replication(
    sample: Clues, prefix: str, columns: list[str], weight: str | None
) -> dict[str, Any]:
    keys: dict[str, Any] = {"replicates": None, "replicate_method": None, "fay": None}
    if not (columns and weight):
        return keys
    sample.table.load(numbers=columns)
    fitting = [c for c in sample.table.columns if c.casefold().startswith(prefix.casefold())]
    is_plain = set(fitting) - {weight} == set(columns) and not set(prefix) & set("*?[")
    keys["replicates"] = f"{prefix}*" if is_plain else tuple(columns)

    full = sample.numbers(weight)
    rows = np.flatnonzero(full > 0)[:2000]
    values = np.array([sample.numbers(column)[rows] for column in columns])
    is_factor = abs(np.nansum(values) - values.size) < abs(
        np.nansum(values) - len(columns) * full[rows].sum()
    )
    factors = np.round(values if is_factor else divide(values, full[rows]), 3)
    named = [method for method, sign in _METHODS.items() if re.search(sign, prefix.casefold())]
    distinct = np.unique(factors)
    if named:
        keys["replicate_method"] = named[0]
    elif ((factors == 0).sum(axis=0) == 1).all():
        # A stratified jackknife leaves the other strata's weights as they are.
        keys["replicate_method"] = "jkn" if (factors == 1).mean() > 0.3 else "jk1"
    elif len(distinct) == 2 and np.isclose(distinct.sum(), 2):
        keys["replicate_method"] = "fay" if distinct[0] else "brr"
        keys["fay"] = float(distinct[0]) or None
    else:
        signs = {"brr": "brr", "fay": "fay", "jk": "jk1", "jack": "jk1"}
        found = (method for sign, method in signs.items() if sign in prefix.casefold())
        keys["replicate_method"] = next(found, "bootstrap")
    return keys


def _periods(sample: Clues) -> dict[str, str | None]:
    """A survey counts as repeated only where its units come back, once in a period."""
    rows = sample.table.rows
    for period in (c for c in sample.columns if re.fullmatch(_PERIOD, words(c))):
        for unit in sample.named(_UNIT, sample.columns)[:_MOST_TRIED]:
            if _combinations(sample, unit) < rows == _combinations(sample, period, unit):
                return {"period": period, "unit": unit}
    return {"period": None, "unit": None}
