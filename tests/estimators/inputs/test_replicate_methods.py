"""The replication method, as guessed from the weights and as checked against them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimators import InputError, Study, Survey
from estimators.common.messages import is_alert
from estimators.data.guessing import guess_sample
from estimators.data.readers import open_table
from tests.estimators.inputs.replicate_designs import (
    DESIGNS,
    MEAN_BOOTSTRAP,
    PSU,
    errors_of_totals,
    sample,
)

NOISES = ["none", "calibrated", "jittered and rounded"]
ROLES = {"y": "income", "domain": "area", "weight": "finalwt"}


def run(frame, **roles):
    study = Study(Survey(frame, **ROLES | roles))
    errors = study.estimate("expansion", target="total").table.design_se
    return errors, [warning for warning in study.warnings if is_alert(warning)]


def advised(message):
    return {change.key: change.value for change in message.remedies[0].changes}


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("design", DESIGNS)
def test_the_guess_gives_the_textbook_errors(design, noise):
    prefix, factors, multipliers, method = DESIGNS[design]
    frame = sample(prefix, factors, noise)
    guessed = guess_sample(open_table(frame))
    assert (guessed["replicate_method"], guessed["fay"]) == method
    errors, alerts = run(frame, **guessed)
    assert_allclose(errors, errors_of_totals(frame, multipliers))
    assert alerts == []


def test_the_paired_jackknife_gives_the_variance_of_two_psus_to_a_stratum():
    frame = sample(*DESIGNS["paired"][:2]).assign(stratum=PSU // 2, psu=PSU)
    by_replicates, _ = run(frame, replicates="SRWT*", replicate_method="jk2")
    assert_allclose(by_replicates, run(frame, stratum="stratum", psu="psu")[0])


@pytest.mark.parametrize("design", ["ipums", "pisa", "paired", "jkn", "brr"])
def test_units_sampled_with_certainty_do_not_mislead(design):
    prefix, factors, _, method = DESIGNS[design]
    factors = np.where(np.arange(factors.shape[1]) < 1100, 1, factors)
    guessed = guess_sample(open_table(sample(prefix, factors, "calibrated")))
    assert (guessed["replicate_method"], guessed["fay"]) == method


def test_the_jkn_multipliers_are_found_in_an_extract_that_lacks_some_psus():
    prefix, factors, multipliers, _ = DESIGNS["jkn"]
    frame = sample(prefix, factors)[(factors[[0, 3, 5, 6]] > 0).all(axis=0)]
    errors, _ = run(frame, replicates="repwt*", replicate_method="jkn")
    assert_allclose(errors, errors_of_totals(frame, multipliers))


@pytest.mark.parametrize("noise", NOISES[:2])
@pytest.mark.parametrize(
    ("design", "stated"),
    [
        ("ipums", {"replicate_method": "bootstrap"}),
        ("pisa", {"replicate_method": "brr"}),
        ("pisa", {"replicate_method": "fay", "fay": 0.3}),
        ("paired", {"replicate_method": "bootstrap"}),
        ("jkn", {"replicate_method": "jk1"}),
        ("paired both ways", {"replicate_method": "jk2"}),
        ("bootstrap", {"replicate_method": "jk1"}),
        ("jk1", {"replicate_scale": 0.05}),
    ],
)
def test_a_wrong_method_is_named_with_a_remedy_that_works(design, stated, noise):
    prefix, factors, multipliers, _ = DESIGNS[design]
    frame = sample(prefix, factors, noise)
    _, (alert,) = run(frame, replicates=f"{prefix}*", **stated)
    errors, alerts = run(frame, replicates=f"{prefix}*", **advised(alert))
    assert_allclose(errors, errors_of_totals(frame, multipliers))
    assert alerts == []


@pytest.mark.parametrize("prefix", ["bsw", "repwt"])
def test_weights_of_no_usual_method_are_asked_about(prefix):
    frame = sample(prefix, MEAN_BOOTSTRAP)
    guessed = guess_sample(open_table(frame))
    assert (guessed["replicates"], guessed["replicate_method"]) == (f"{prefix}*", None)
    with pytest.raises(InputError, match="which method made the replicate weights") as asked:
        run(frame, **guessed)
    # Each of the 40 replicates is the mean of 25 bootstrap samples.
    scale = advised(asked.value.message)
    assert scale["replicate_scale"] == pytest.approx(25 / 40, rel=0.1)
    assert run(frame, **guessed | scale)[1] == []


def test_the_weight_that_goes_with_the_replicates_is_chosen():
    prefix, factors, multipliers, _ = DESIGNS["ipums"]
    frame = sample(prefix, factors, "calibrated")
    wider = frame.assign(REPWTP=1, REPWTP0=frame.finalwt)
    wider.insert(0, "HHWT", frame.finalwt[::-1].to_numpy())
    guessed = guess_sample(open_table(wider))
    assert guessed["weight"] == "finalwt"
    for roles in (guessed, {"replicates": "REPWTP*", "replicate_method": "sdr"}):
        assert_allclose(run(wider, **roles)[0], errors_of_totals(frame, multipliers))


def test_replicates_may_be_numbered_from_0():
    prefix, factors, multipliers, _ = DESIGNS["jk1"]
    frame = sample(prefix, factors).rename(columns={"repwt60": "repwt0"})
    errors, _ = run(frame, **guess_sample(open_table(frame)))
    assert_allclose(errors, errors_of_totals(frame, multipliers))


def test_replicates_that_never_vary_are_pointed_out():
    frame = sample("rep", np.ones((5, len(PSU))))
    _, (alert,) = run(frame, replicates="rep*", replicate_method="jk1")
    assert "all equal the full-sample weight" in alert
