"""A share whose domain has no degrees of freedom has no Korn–Graubard interval, and is suppressed."""

import numpy as np
import pandas as pd
import pytest

from estimators import Release, Study, Survey

# Each area's PSUs. Even ones lie in one stratum and odd ones in the other.
PSUS = {
    "many": range(12),
    "one": [12],
    "one in each stratum": [13, 14],
    "few": [15, 16, 17, 18, 19],
}


def sample():
    rows = [
        (area, psu, psu % 2, int(unit < 100 + psu % 3))
        for area, psus in PSUS.items()
        for psu in psus
        for unit in range(200)
    ]
    return pd.DataFrame(rows, columns=["area", "psu", "stratum", "y"]).assign(w=10.0)


def flags(table, **design):
    study = Study(Survey(table, y="y", domain="area", weight="w", **design))
    return study.estimate("hajek", release=Release(rule="nchs")).table.set_index("area").flag


@pytest.mark.parametrize("all_yes", [False, True])
def test_with_psus_and_strata(all_yes):
    table = sample()
    table.loc[table.area.str.startswith("one") & all_yes, "y"] = 1
    assert flags(table, psu="psu", stratum="stratum").to_dict() == {
        "many": "publish",
        "few": "caution",
        "one": "suppress",
        "one in each stratum": "suppress",
    }


def test_with_replicate_weights_which_show_no_psus():
    table = sample()
    for psu in range(20):
        table[f"rep{psu}"] = np.where(table.psu == psu, 0.5, 10.5)
    found = flags(table, replicates="rep*", replicate_method="jk1")
    assert found[["many", "few", "one"]].tolist() == ["publish", "caution", "suppress"]
