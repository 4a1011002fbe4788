"""What a lesson says is checked at every setting of its control."""

import itertools
import math
import re
from functools import cache, partial

import pandas as pd
import pytest

from dashboard.views.learn.lessons import (
    LESSONS,
    convex,
    corn,
    fuller,
    lucky,
    milk,
    sample_size,
    small_cv,
)
from dashboard.views.learn.lessons import small_domains as small
from dashboard.views.learn.lessons.glossary import entries, look_up
from estimators import CATALOGUE, Estimator, Population, Study, Survey
from estimators.assessment.kott import kott_table
from estimators.teaching.convex import alphas
from estimators.teaching.corn import WEIGHTED, corn_fit
from estimators.teaching.lucky import selection
from estimators.teaching.schools import direct_sample, synthetic_intervals

LATEX_TO_PYTHON = {
    r"\{,\}|\\ |&": "",
    r"\\times": "*",
    r"\\sqrt\{([^{}]*)\}": r"*sqrt(\1)",
    r"\\frac\{\*?([^{}]*)\}\{([^{}]*)\}": r"(\1)/(\2)",
    r"\\?\{": "(",
    r"\\?\}": ")",
    r"\\min": "min",
    r"\^": "**",
}


def settings(lesson):
    return list(itertools.product(*(control.settings for control in lesson.controls)))


def scenes(module):
    return [(*one, module.LESSON.scene(*one)) for one in settings(module.LESSON)]


def results(scene):
    return [float(one) for one in re.findall(r"\\mathbf\{([-\d.]+)", " ".join(scene.formula))]


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.topic)
def test_a_pupil_who_works_the_numbers_out_gets_the_result(lesson):
    for setting in settings(lesson):
        scene = lesson.scene(*setting)
        assert not re.search(r"\bnan\b", f"{scene.notice} {scene.formula} {scene.symbols}")
        worked = [line.split("=")[-2:] for line in scene.formula if r"\mathbf" in line]
        assert worked
        for (numbers, bold), result in zip(worked, results(scene), strict=True):
            for pattern, python in LATEX_TO_PYTHON.items():
                numbers = re.sub(pattern, python, numbers)
            value = eval(numbers, {"sqrt": math.sqrt}) * (100 if "%" in bold else 1)
            last_place = 10.0 ** -len("".join(re.findall(r"\.(\d+)", bold)))
            assert value == pytest.approx(result, abs=last_place, rel=0.002), (setting, numbers)


def test_small_domains_reports_each_samples_own_misses():
    unlucky = 0
    for sample, scene in scenes(small):
        counties = direct_sample(sample).counties
        n, miss = counties["n"], (counties["estimate"] - counties["truth"]).abs()
        few, many = miss[n.isin([1, 2])].mean(), miss[n >= 10].mean()
        assert f"by {few:.1f} points on average" in scene.notice
        assert f"or more by {many:.1f}" in scene.notice
        assert f"for {(n == 0).sum()} counties" in scene.notice
        assert ("rare" in scene.notice) == (round(many, 1) >= round(few, 1))
        unlucky += "rare" in scene.notice
    assert unlucky <= 2


def test_fullers_winner_is_the_least_of_the_three_and_each_has_its_turn():
    names, winners = ["direct", "modified direct", "synthetic"], []
    for _, scene in scenes(fuller):
        mses = results(scene)
        least = [name for name, mse in zip(names, mses, strict=True) if mse == min(mses)]
        assert scene.notice.startswith(f"The {' and the '.join(least)} estimator")
        assert f"{min(mses):.2f}" in scene.notice
        winners += least
    assert list(dict.fromkeys(winners)) == names[::-1]


def borrowed(estimator, obtained):
    """In a real study: a domain that expected 10 of a simple random sample of 40."""
    units = pd.DataFrame({"area": ["a"] * 100 + ["b"] * 300, "x": range(1, 401)})
    sample = pd.concat([units[:obtained], units[obtained - 40 :]])
    survey = Survey(sample.assign(y=sample["x"] % 7, w=10), y="y", domain="area", weight="w", x="x")
    results = Study(survey, Population(units)).estimate([estimator])
    return results.estimates[estimator.label].synthetic_share[0]


@pytest.mark.slow
def test_the_rules_borrow_what_the_estimators_do():
    share = cache(lambda name, n, **options: borrowed(Estimator(name, **options), n))
    for delta, k0, h, scene in scenes(sample_size):
        drew, count = share("drew", 6, delta=delta), share("k0", 6, k0=k0)
        power = partial(share, "sarndal-hidiroglou", h=h)
        assert results(scene) == [round(100 * one) for one in (drew, count, power(6))]
        if "three rules are one curve" in scene.notice:
            assert [drew, count] == pytest.approx([power(6)] * 2)
            continue
        assert ("Drew and Count are one curve" in scene.notice) == (delta == k0)
        assert ("Drew borrows more than Count" in scene.notice) == (drew > count + 1e-9)
        assert ("Count borrows more than Drew" in scene.notice) == (count > drew + 1e-9)
        stops = next(n for n in (1, 6, 9, 10) if power(n) < 1e-9)
        assert {1: "at the first respondent", 10: "at 10 respondents"}[stops] in scene.notice


def test_a_higher_setting_never_borrows_less():
    shares = {tuple(setting): results(scene) for *setting, scene in scenes(sample_size)}
    for lower, higher in itertools.product(shares, repeat=2):
        for rule in range(3):
            assert lower[rule] > higher[rule] or shares[lower][rule] <= shares[higher][rule]


def test_publishing_by_the_cv_favours_high_estimates_and_checking_lessens_that():
    for rule, limit, scene in scenes(lucky):
        found = selection(rule, limit)
        cases, case = found.cases, found.luckiest
        miss, cv = cases["estimate"] / cases["truth"] - 1, cases["se"] / cases["estimate"]
        by_cv, published = miss[cv <= limit], miss[cases["published"]]
        assert cases["n"].min() == 2
        assert abs(miss.mean()) < 0.02
        assert by_cv.mean() > 0.05
        side = "high" if miss.mean() > 0 else "low"
        assert f"the {len(miss):,} estimates are {abs(miss.mean()):.1%} too {side}" in scene.notice
        assert f"the {len(published)} published are {published.mean():.1%} too high" in scene.notice
        assert case.name == (cases["estimate"] - cases["truth"])[cv <= limit].idxmax()
        assert cases["published"][case.name] == ("loses its flag" not in scene.symbols)
        if rule == "cv":
            assert published.equals(by_cv)
        else:
            assert f"down from {by_cv.mean():.1%}, though not to 0" in scene.notice
            assert 0 < published.mean() < by_cv.mean()
            assert set(published.index) < set(by_cv.index)
            assert results(scene)[1] > 100 * limit


def test_the_cv_is_set_against_what_happened():
    for errors, scene in scenes(small_cv):
        found = synthetic_intervals(errors)
        assert f"claims an error of {found.claimed_cv:.0%}" in scene.notice
        assert f"real error is {found.actual_error:.0%}" in scene.notice
        assert f"hold the truth {found.coverage:.0%}" in scene.notice
        assert ("B^2" in scene.formula[0]) == (errors == "stabilised")


def test_the_milk_count_is_that_of_the_rows_so_far():
    for domains, scene in scenes(milk):
        rows = kott_table()[:domains]
        better = int((rows["v_e"] < rows["v_d"]).sum())
        tail = sum(math.comb(domains, k) for k in range(better, domains + 1)) / 2**domains
        assert (
            f"Kott's estimator beats the direct estimate in {better} of {domains}" in scene.notice
        )
        gain = 1 - rows["v_e"].sum() / rows["v_d"].sum()
        assert ("too noisy" if gain > 1 else f"{gain:.0%} lower") in scene.notice
        assert ("more than chance" in scene.notice) == (2 * tail < 0.05)


def test_the_alphas_outside_the_band_are_counted():
    for size, scene in scenes(convex):
        design, model = alphas(size).samples["design"], alphas(size).samples["model"]
        assert f"in {sum(not 0 <= one <= 1 for one in design)} of the {len(design)}" in scene.notice
        assert f"between {min(model):.3f} and {max(model):.3f}" in scene.notice


def test_wrights_unequal_weights_make_it_borrow_more():
    (_, equal), *others = scenes(corn)
    assert "count in full" in equal.notice
    assert f"same share, {results(equal)[0]:.1f}%" in equal.notice
    for power, scene in others:
        # Its published weights are as 8 to 1 to 1.
        total, squares = 8**power + 2, 64**power + 2
        assert f"carries {8**power / total:.0%}" in scene.notice
        assert f"count as {total**2 / squares:.2f}" in scene.notice
        more, kept = map(float, re.findall(r"(?:more,|still borrows) ([\d.]+)%", scene.notice))
        assert more > kept == results(equal)[0]
        gamma = corn_fit(WEIGHTED, power).counties.loc["Wright", "gamma"]
        assert more == pytest.approx(100 * (1 - gamma), abs=0.05)


def test_the_glossary_has_every_estimator_with_its_sentence_and_formula():
    listed = {(entry.term, entry.meaning, entry.formula) for entry in entries() if entry.formula}
    assert listed == {(one.title, one.sentence, one.formula) for one in CATALOGUE.values()}


@pytest.mark.parametrize(
    ("typed", "term"),
    [
        ("cv", "CV (coefficient of variation, likely error)"),
        ("sarndal-h", "Särndal–Hidiroglou"),
        ("v(e)", "v(d) and v(e)"),
        (" SUPPRESS ", "Release flag (publish, caution, suppress)"),
        ("akaike", "AIC"),
    ],
)
def test_a_term_is_found_as_it_would_be_typed(typed, term):
    assert look_up(typed)[0].term == term


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.topic)
def test_whatever_a_picture_colours_is_in_its_key(lesson):
    """A value that the colour scale does not list would not be drawn."""
    for layer in lesson.scene(*(one.start for one in lesson.controls)).chart().layer:
        colour = getattr(layer.encoding, "color", None)
        if isinstance(layer.data, pd.DataFrame) and hasattr(colour, "to_dict"):
            channel = colour.to_dict()
            assert set(layer.data[channel["field"]]) <= set(channel["scale"]["domain"])
