"""A message is a record: with a code, worded for each reader, and never lost on the way."""

import ast
import copy
import pickle
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from estimators import (
    CATALOGUE,
    Analysis,
    InputError,
    Message,
    Population,
    Remedy,
    SmallareaWarning,
    Study,
    Survey,
)
from estimators.common import EXAMPLES, Change

ROOT = Path(__file__).parents[2]
REMEDY = Remedy.setting("Read it so", "sample", missing=["-9"], exact_keys=True)
MESSAGE = Message("It is odd.", "odd", REMEDY, subject="s.csv", rows=3)


def test_each_reader_gets_the_remedy_in_its_own_terms():
    assert MESSAGE == 'It is odd. Read it so (missing=["-9"] in Survey, exact_keys=True in Survey).'
    lines = [change.as_toml().removesuffix(" in [sample]") for change in REMEDY.changes]
    assert tomllib.loads("\n".join(lines)) == {"missing": ["-9"], "exact_keys": True}
    assert all(line in MESSAGE.worded(Change.as_toml) for line in lines)


@pytest.mark.parametrize("again", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
def test_a_record_survives_a_copy(again):
    assert (again(MESSAGE), vars(again(MESSAGE))) == (MESSAGE, vars(MESSAGE))
    error = again(InputError("It is odd.", "odd", REMEDY, rows=3))
    assert (str(error), error.code, error.message.values) == (MESSAGE, "odd", {"rows": 3})


def test_an_alert_raises_a_python_warning():
    sample = pd.DataFrame({"area": list("aaabbb"), "y": range(6), "w": 500.0})
    sizes = Population(pd.DataFrame({"area": list("ab"), "N": [20, 40]}), size="N")
    with pytest.warns(SmallareaWarning) as raised:
        study = Study(Survey(sample, y="y", domain="area", weight="w"), sizes)
    alerts = [one for one in study.warnings if one.severity == "alert"]
    assert [one.message.args[0] for one in raised] == alerts != []


@pytest.mark.parametrize("example", ["schools_clustered", "milk", "labour_force"])
def test_all_that_results_say_has_a_code(example):
    results = Analysis.load(EXAMPLES / f"{example}.toml").study().estimate(CATALOGUE)
    notes = [text for one in results.estimates.values() for _, text in one.notes]
    reasons = [reason for one in results.judged.values() for reason in one.reason]
    said = [*results.warnings, *results.failures.values(), *notes, *reasons]
    assert [one for one in said if not re.fullmatch("[a-z]+(-[a-z]+)*", one.code)] == []


@pytest.mark.slow
def test_no_message_is_made_from_a_text_alone():
    makers, bare = ("Message", "InputError", "EstimationError", "note", "alert"), []
    for path in (*(ROOT / "estimators").rglob("*.py"), *(ROOT / "dashboard").rglob("*.py")):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            is_maker = isinstance(call, ast.Call) and getattr(call.func, "id", "") in makers
            if (
                is_maker
                and len(call.args) == 1
                and isinstance(call.args[0], ast.Constant | ast.JoinedStr)
            ):
                bare.append(f"{path.name}:{call.lineno}")
    assert bare == []
