"""Which of the schools' direct estimates a release rule publishes, and how far off they are."""

from dataclasses import dataclass
from functools import cache
from typing import Literal, cast

import pandas as pd

from estimators.assessment.checks import Reference
from estimators.assessment.evaluation import Measured, measure
from estimators.assessment.flags import PUBLISH, checked_cv, judge
from estimators.common.arrays import Floats, as_floats, divide
from estimators.settings.request import Release, Request
from estimators.simulation.experiment import Experiment
from estimators.teaching.schools import DIRECT, SAMPLES, SETTINGS, schools_frame

Rule = Literal["cv", "checked"]
# The checked rule also holds back a lone respondent, which has nothing to do with luck.
LEAST_SAMPLED = 2


@dataclass(frozen=True, eq=False)
class Selection:
    """`cases` has a row for each county in each sample that gave it `LEAST_SAMPLED` schools.

    Its columns are county, n, truth, estimate, miss (over the truth), se, cv, checked_cv,
    model and model_mse (what all the data say), and published.
    """

    cases: pd.DataFrame
    bias: float  # the mean miss of them all
    published: int
    published_bias: float
    luckiest: "pd.Series[float]"  # of the cases that the CV alone publishes, the furthest too high


@cache
def selection(rule: Rule, limit: float) -> Selection:
    cases = _cases(rule, limit)
    published, by_cv = cases[cases["published"]], _cases("cv", limit).query("published")
    return Selection(
        cases,
        bias=float(cases["miss"].mean()),
        published=len(published),
        published_bias=float(published["miss"].mean()),
        luckiest=by_cv.iloc[int((by_cv["estimate"] - by_cv["truth"]).argmax())],
    )


@cache
def _cases(rule: Rule, limit: float) -> pd.DataFrame:
    frame, release = schools_frame(), Release(rule=rule, caution_cv=limit)
    truth, tables = frame.truth("mean"), []
    for found, n in _estimates():
        estimate, model = found.estimate, cast(Reference, found.checks.reference)
        columns = {
            "county": frame.domains.labels,
            "n": n,
            "truth": truth,
            "estimate": estimate,
            "miss": estimate / truth - 1,
            "se": found.se,
            "cv": divide(found.se, estimate),
            "checked_cv": checked_cv(estimate, found.se, model),
            "model": model.estimate,
            "model_mse": model.mse,
            "published": judge(found, n, release).flag == PUBLISH,
        }
        tables.append(pd.DataFrame(columns)[n >= LEAST_SAMPLED])
    return pd.concat(tables, ignore_index=True)


@cache
def _estimates() -> list[tuple[Measured, Floats]]:
    frame, request = schools_frame(), Request()
    experiment = Experiment(frame, [DIRECT], request, SETTINGS)
    samples = (frame.sample(experiment.draw(sample)) for sample in range(SAMPLES))
    return [(measure(data, DIRECT, request), as_floats(data.sampling.n)) for data in samples]
