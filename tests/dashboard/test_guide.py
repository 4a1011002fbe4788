"""What the guide tells a newcomer, a presenter and a teacher is so."""

import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from dashboard.session.workspace import Workspace
from dashboard.views.learn.lessons import LESSONS
from estimators import CATALOGUE, Bundle
from estimators.common.assets import EXAMPLES
from estimators.interpretation.summary import summarise
from estimators.settings.simulation import Simulation
from estimators.simulation.experiment import Experiment
from tests.guide_pictures import follow_tutorial

GUIDE = Path(__file__).parents[2] / "docs" / "guide.md"


def test_the_tutorial_can_be_followed_and_says_what_the_pages_say(page, address, tmp_path):
    walk = follow_tutorial(page, address, tmp_path)
    guide = " ".join(GUIDE.read_text(encoding="utf-8").split())
    assert walk.misquoted() == []
    taken = {f"pictures/{path.name}" for path in (tmp_path / "pictures").iterdir()}
    assert taken == set(re.findall(r"pictures/\w+\.png", guide))

    report, bundle = walk.downloads.values()
    assert b"Publish 3 of the 30 figures" in report
    results = Bundle.from_bytes(bundle).analysis.run()
    table = results.table.query("estimator == 'recommended'").set_index("district")
    frame = pd.read_csv(EXAMPLES / "income_population.csv")
    truth = (frame.income < results.line).groupby(frame.district).mean()[table.index]
    missed = (~truth.between(table.lower, table.upper)).sum()
    assert f"{missed} of the 30 intervals miss" in guide
    assert f"{table.estimate['Poplar']:.0%}, and its true rate is {truth['Poplar']:.0%}" in guide


def test_the_readme_counts_the_estimators():
    assert f" {len(CATALOGUE)} estimators " in (GUIDE.parents[1] / "README.md").read_text("utf-8")


def schools_with(auxiliary):
    space = Workspace.from_example("schools")
    space.change_section("sample", x=(auxiliary,))
    space.change(
        estimators=tuple(one for one in space.analysis.estimators if one.name != "two-level")
    )
    return space


def simulated(space):
    roles = replace(space.analysis.sample, stratum=None, fpc=None)
    settings = Simulation(n=200, replicates=40)
    experiment = Experiment.of(
        replace(space.analysis, sample=roles, simulation=settings), space.table
    )
    for _ in range(settings.replicates):
        experiment.advance()
    return experiment.outcome


def test_with_the_weaker_auxiliary_the_composite_wins():
    space = schools_with("ell")
    results = space.results()
    direct, synthetic, composite = (summarise(results, one).publish for one in results.estimates)
    assert composite > max(direct, synthetic)
    outcome = simulated(space)
    assert outcome.most_accurate() == outcome.absolute.most_accurate() == "drew"


def test_with_the_stronger_auxiliary_the_synthetic_estimator_wins():
    outcome = simulated(schools_with("api99"))
    assert outcome.most_accurate() == outcome.absolute.most_accurate() == "synthetic-regression"


def test_the_links_name_the_lessons():
    links = re.findall(r"lesson=(\d+)` \| (.+) \|", GUIDE.read_text(encoding="utf-8"))
    assert links == [(str(number), lesson.topic) for number, lesson in enumerate(LESSONS, 1)]
