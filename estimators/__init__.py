"""Small area estimation: design-based, synthetic, composite and model-based estimators.

    survey = Survey(sample, y="income", domain="county", weight="weight", x=["tax"])
    results = Study(survey, Population(census)).estimate(["hajek", Estimator("drew", delta=2 / 3)])
    results.side_by_side()

docs/api.md lists the public API. Everything else may change between releases.
"""

from importlib.metadata import version

from estimators.api.analysis import Analysis
from estimators.api.bundle.bundle import Bundle
from estimators.api.outcomes import ResultsByOutcome, Studies
from estimators.api.results import Results
from estimators.api.study import Study
from estimators.catalogue import CATALOGUE
from estimators.catalogue.estimator import Estimator
from estimators.common.errors import EstimationError, InputError, SmallareaError
from estimators.common.messages import Message, Remedy, SmallareaWarning
from estimators.data.geography.sources import Neighbours
from estimators.data.population.population import Population
from estimators.data.published.estimates import DirectEstimates
from estimators.data.sample.survey import Survey
from estimators.settings.request import Benchmark, Release

__version__ = version("smallarea")

__all__ = [
    "CATALOGUE",
    "Analysis",
    "Benchmark",
    "Bundle",
    "DirectEstimates",
    "EstimationError",
    "Estimator",
    "InputError",
    "Message",
    "Neighbours",
    "Population",
    "Release",
    "Remedy",
    "Results",
    "ResultsByOutcome",
    "SmallareaError",
    "SmallareaWarning",
    "Studies",
    "Study",
    "Survey",
]
