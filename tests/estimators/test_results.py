import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimators import Estimator, InputError, Population, Release, Study, Survey

SAMPLE = pd.DataFrame(
    {"area": ["10", "02", "10", "02", "10", "3"], "y": [1, 4, 2, 8, 6, 5], "w": 10}
)
SIZES = pd.DataFrame({"area": ["02", "3", "10", "11"], "N": [20, 10, 25, 5]})


def results(name="area", **keys):
    sample, sizes = (frame.rename(columns={"area": name}) for frame in (SAMPLE, SIZES))
    study = Study(Survey(sample, y="y", domain=name, weight="w"), Population(sizes, size="N"))
    chosen = ["hajek", Estimator("synthetic-count", "Pooled")]
    return study.estimate(chosen, errors="textbook", **keys)


def test_a_row_per_domain_and_estimator_in_natural_order():
    table = results().table
    assert " ".join(table.columns) == (
        "area estimator n estimate se cv lower upper error_kind design_se synthetic_share "
        "v_d v_e flag note flag_cv flag_reason"
    )
    assert table.area.tolist() == ["02", "02", "3", "3", "10", "10", "11", "11"]
    assert table.estimator.tolist() == ["hajek", "Pooled"] * 4
    assert table.n.tolist() == [2, 2, 1, 1, 3, 3, 0, 0]
    assert_allclose(table.estimate[::2], [6, 5, 3, np.nan])
    assert_allclose(table.estimate[1::2], 26 / 6)
    # The domain's squared deviations, times n/(n − 1) of the whole sample, over its own n².
    assert_allclose(table.design_se[[0, 4]], np.sqrt([8 * 1.2 / 4, 14 * 1.2 / 9]))
    assert_allclose(table.cv, table.se / table.estimate)


def test_what_does_not_exist_is_blank_with_a_reason():
    direct = results().table.query("estimator == 'hajek'").set_index("area")
    assert direct.loc["11", ["estimate", "se", "cv", "lower", "upper"]].isna().all()
    assert direct.loc["3", ["se", "cv"]].isna().all()
    assert direct.note[["3", "11"]].str.len().min() > 0
    assert direct.flag[["3", "11"]].tolist() == ["suppress", "suppress"]


def test_the_release_limits_set_the_flags():
    # The CVs are 0.258 and 0.455.
    flags = results(release=Release(caution_cv=0.3, suppress_cv=0.5)).flags["hajek"]
    assert flags[[0, 2]].tolist() == ["publish", "caution"]


def test_side_by_side():
    wide = results().side_by_side()
    assert list(wide) == ["area", "n", "hajek estimate", "hajek cv", "Pooled estimate", "Pooled cv"]
    assert_allclose(wide["hajek estimate"], [6, 5, 3, np.nan])
    assert list(results().side_by_side("se"))[2:] == ["hajek se", "Pooled se"]
    with pytest.raises(InputError, match='Did you mean "estimate"'):
        results().side_by_side("estimates")


def test_a_domain_column_never_overwrites_a_result_column():
    table = results("n").table
    assert table.domain_n[::2].tolist() == ["02", "3", "10", "11"]
    assert table.n[::2].tolist() == [2, 1, 3, 0]
