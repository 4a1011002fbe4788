"""Guesses at the weights, strata, PSUs, replicates and periods of a sample."""

import re
from typing import Any

import numpy as np

from estimators.data.columns import crossed
from estimators.data.error_names import words
from estimators.data.guessing.clues import Clues
from estimators.data.guessing.replicates import guess_replicates, own_weight, replicate_run
from estimators.data.sample.saved_design import DESIGN_KEYS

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
_MOST_TRIED = 30


def guess_design(sample: Clues) -> dict[str, Any]:
    if saved := sample.table.design_roles:
        return {key: saved.get(key) for key in DESIGN_KEYS} | _periods(sample)
    prefix, replicates = replicate_run(sample)
    numeric = [c for c in sample.numeric if c not in replicates and not sample.says(c, _BODY)]
    measures = [column for column in numeric if not sample.is_coded(column)]
    weights = sample.named(_SURVEY_WEIGHT, measures) + sample.named(_WEIGHT, measures)
    weight = own_weight(sample, replicates, weights[:_MOST_TRIED]) or _first(weights)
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
    if weight and not (fpc or psu or replicates):
        unused = [column for column in measures if column in others and column != stratum]
        fpc = _first(
            [c for c in unused[:_MOST_TRIED] if _is_stratum_size(sample, c, weight, stratum)]
        )
        others = [column for column in others if column != fpc]
    if fpc and not stratum and len(sample.keys(fpc).labels) > 1:
        coded = [column for column in others if sample.is_coded(column)][:_MOST_TRIED]
        fitting = [column for column in coded if _is_constant_within(sample, fpc, column)]
        stratum = min(fitting, key=lambda column: len(sample.keys(column).labels), default=None)
    if fpc and not _is_constant_within(sample, fpc, stratum):
        fpc = None
    keys = {"weight": weight, "probability": probability, "stratum": stratum, "psu": psu}
    replication = guess_replicates(sample, prefix, replicates, weight)
    return keys | {"fpc": fpc} | replication | _periods(sample)


def _first(columns: list[str]) -> str | None:
    return columns[0] if columns else None


def _combinations(sample: Clues, *columns: str) -> int:
    return len(crossed([sample.keys(column).codes for column in columns])[1])


def _is_constant_within(sample: Clues, column: str, stratum: str | None) -> bool:
    if stratum is None:
        return _combinations(sample, column) == 1
    return _combinations(sample, stratum, column) == _combinations(sample, stratum)


def _is_stratum_size(sample: Clues, column: str, weight: str, stratum: str | None) -> bool:
    """Whether every weight is this column over its stratum's sample size, whatever it is called."""
    if 2 * len(sample.head.keys(column).labels) > sample.head.rows:
        return False
    codes = sample.keys(stratum or column).codes + 1
    sampled, weights = np.bincount(codes)[codes], sample.numbers(weight)
    is_size = np.allclose(sampled * weights, sample.numbers(column), rtol=1e-3, atol=0)
    return bool(is_size and sampled.min() > 1 and weights.min() >= 1 and weights.max() > 1)


def _periods(sample: Clues) -> dict[str, str | None]:
    """A survey counts as repeated only where its units come back, once in a period."""
    rows = sample.table.rows
    for period in (c for c in sample.columns if re.fullmatch(_PERIOD, words(c))):
        for unit in sample.named(_UNIT, sample.columns)[:_MOST_TRIED]:
            if _combinations(sample, unit) < rows == _combinations(sample, period, unit):
                return {"period": period, "unit": unit}
    return {"period": None, "unit": None}
