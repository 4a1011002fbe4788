"""Small area estimation: design-based, synthetic, composite and model-based estimators.

    survey = Survey(sample, y="income", domain="county", weight="weight", x=["tax"])
    results = Study(survey, Population(census)).estimate(["hajek", Estimator("drew", delta=2 / 3)])
    results.side_by_side()

docs/api.md lists the public API. Everything else may change between releases.
"""

from estimators.analysis import Analysis
from estimators.catalogue import CATALOGUE
from estimators.errors import EstimationError, InputError, SmallareaError
from estimators.estimator import Estimator
from estimators.inputs.population import Population
from estimators.inputs.published import DirectEstimates
from estimators.inputs.survey import Survey
from estimators.request import Benchmark, Release
from estimators.results import Results
from estimators.study import Study

__all__ = [
    "CATALOGUE",
    "Analysis",
    "Benchmark",
    "DirectEstimates",
    "EstimationError",
    "Estimator",
    "InputError",
    "Population",
    "Release",
    "Results",
    "SmallareaError",
    "Study",
    "Survey",
]
