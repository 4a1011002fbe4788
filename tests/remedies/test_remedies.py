"""Every remedy of every message is followed, and gives the figures of a clean input."""

import ast
import importlib
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from estimators import Analysis, SmallareaError, Study

HERE = Path(__file__).parent
CASES = [
    case
    for path in sorted(HERE.glob("cases_*.py"))
    for case in importlib.import_module(f"tests.remedies.{path.stem}").CASES
]
FIGURES = ["n", "estimate", "se", "lower", "upper", "synthetic_share", "flag"]


def outcome(analysis):
    """The results, if there are any, and everything that is said of them."""
    try:
        study = analysis.study()
        results = analysis.run(study)
    except SmallareaError as error:
        return None, [error.message]
    notes = [
        text.of_estimator(label)
        for label, one in getattr(results, "estimates", {}).items()
        for _, text in one.notes
        if getattr(text, "remedies", None)
    ]
    proposed = analysis.proposals(study) if isinstance(study, Study) else ()
    return results, [*results.warnings, *results.failures.values(), *notes, *proposed]


def write(folder, files):
    for name, content in files.items():
        content = content() if callable(content) else content
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.code}-{case.remedy}")
def test_a_remedy_gives_the_figures_of_a_clean_input(case, tmp_path):
    write(tmp_path, case.files)
    given, clean = (Analysis.from_toml(text, folder=tmp_path) for text in (case.given, case.clean))
    said = [one for one in outcome(given)[1] if getattr(one, "code", None) == case.code]
    assert said, outcome(given)[1]
    remedy = said[0].remedies[case.remedy]
    changes = [
        replace(change, value=case.choices[change.key]) if change.is_open else change
        for change in remedy.changes
    ]
    mended, messages = outcome(given.applying(replace(remedy, changes=tuple(changes))))
    assert mended is not None, messages
    assert said[0] not in messages
    expected = clean.run().table[FIGURES]
    assert expected.estimate.notna().any()
    pd.testing.assert_frame_equal(mended.table[FIGURES], expected, rtol=1e-9)


def codes_with_remedies():
    """Of the calls whose second argument is a code, and which have more arguments by position."""
    for path in (HERE.parents[1] / "estimators").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = isinstance(call, ast.Call) and getattr(call.func, "id", "")
            is_message = name in ("Message", "note", "alert") or str(name).endswith("Error")
            if is_message and len(call.args) > 2 and isinstance(call.args[1], ast.Constant):
                yield call.args[1].value


@pytest.mark.slow
def test_every_code_with_a_remedy_has_a_case():
    assert set(codes_with_remedies()) <= {case.code for case in CASES}
