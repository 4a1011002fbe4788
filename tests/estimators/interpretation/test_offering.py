"""What is said to be lacking is checked against the fits themselves."""

from dataclasses import replace

import pytest

from estimators import CATALOGUE, Analysis, Estimator
from estimators.common import EXAMPLES
from estimators.interpretation import has_every_scheme, lacking, suitable, suited, with_every_scheme


def example(name, population=True, target=None, **roles):
    analysis = Analysis.load(EXAMPLES / f"{name}.toml")
    request = replace(analysis.request, target=target or analysis.request.target)
    sample = analysis.sample and replace(analysis.sample, **roles)
    analysis = replace(analysis, sample=sample, request=request)
    return (analysis if population else replace(analysis, population=None)).study(), request


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("corn", {}),
        ("corn", {"population": False}),
        ("corn", {"population": False, "target": "total"}),
        ("corn", {"x": ()}),
        ("schools", {"y": "type", "level": "E"}),
        ("schools", {"y": "api00", "target": "median"}),
        ("schools", {"target": "ratio", "denominator": "api00"}),
        ("milk", {}),
    ],
)
def test_those_that_lack_something_are_those_that_fail(name, keys):
    study, request = example(name, **keys)
    results = study.estimate(
        [suited(study, one, request) for one in CATALOGUE], **request.to_keys()
    )
    assert {one for one in CATALOGUE if lacking(study, one, request)} == set(results.failures)
    assert suitable(study, request)
    assert not set(suitable(study, request)) & set(results.failures)


def test_the_estimators_made_for_such_data_come_first():
    def first(*given, **keys):
        study, request = example(*given, **keys)
        return set(suitable(study, request)[:8])

    assert {"rao-yu", "time-composite"} <= first("labour_force")
    assert "ebp" in first("schools", y="api00", target="gini")
    assert "logistic" in first("schools", y="type", level="E")
    assert not {"rao-yu", "ebp", "logistic", "multilevel"} & first("schools")
    assert "multilevel" in first("schools", domain=("county", "type"))


@pytest.mark.parametrize(
    "chosen",
    [
        [],
        [Estimator("drew", pair="count", delta=1.5), Estimator("fixed", pair="ratio", alpha=0.2)],
        [Estimator("hajek", "drew"), Estimator("k0", "Count composite, k₀ = 1")],
    ],
)
def test_the_four_schemes_share_their_parts_and_differ_in_their_weights(chosen):
    study, request = example("schools")
    every = with_every_scheme(study, chosen, request)
    assert has_every_scheme(every)
    assert not has_every_scheme(chosen)
    assert [(one.label, one.setting) for one in every[: len(chosen)]] == [
        (one.label, one.setting) for one in chosen
    ]
    found = study.estimate([one for one in every if one.setting and not one.is_pinned]).estimates
    assert len({one.synthetic_share.round(9).tobytes() for one in found.values()}) == 4
    assert len({one.synthetic_part.round(9).tobytes() for one in found.values()}) == 1
    assert len({one.direct_part.round(9).tobytes() for one in found.values()}) == 1
