import pandas as pd
import pytest

from estimators import InputError, Study, Survey
from estimators.interpretation.collapsing import collapsed, members, separated, small_labels

SAMPLE = pd.DataFrame({"area": list("aaabccd"), "y": [1.0, 2, 3, 10, 20, 30, 40]})


def study(merge):
    return Study(Survey(SAMPLE, y="y", domain="area", merge=merge))


def test_small_domains_become_one_with_the_mean_of_their_rows():
    apart = study({})
    small = small_labels(apart.domains, apart.n, "area", 2)
    assert small == ["b", "d"]
    table = study(collapsed({}, apart.domains, "area", small, " rest ")).estimate("hajek").table
    assert table.set_index("area").loc["rest", ["n", "estimate"]].tolist() == [2, 25]


@pytest.mark.parametrize("first_name", ["rest", "b"])
def test_a_group_can_join_another_and_be_undone(first_name):
    first = collapsed({}, study({}).domains, "area", ["b", "d"], first_name)
    second = collapsed(first, study(first).domains, "area", [first_name, "c"], "most")
    assert members(second, "area") == {"most": ["b", "d", "c"]}
    assert study(second).n.tolist() == [3, 4]
    assert separated(second, "area", "most") == {}


@pytest.mark.parametrize(
    ("labels", "name", "message"),
    [
        (["b"], "rest", "at least two"),
        (["b", "z"], "rest", 'has no "z"'),
        (["b", "d"], " ", "no name"),
        (["b", "d"], "a", "already called"),
    ],
)
def test_a_senseless_collapse_is_refused(labels, name, message):
    with pytest.raises(InputError, match=message):
        collapsed({}, study({}).domains, "area", labels, name)
