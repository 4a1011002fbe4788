"""Which estimators to offer first, and what each of the others lacks. Nothing is fitted to tell."""

from estimators.api.study import Study
from estimators.catalogue import CATALOGUE
from estimators.common.errors import SmallareaError
from estimators.data.domain_data import DomainData
from estimators.methods.base.auxiliaries import numeric_auxiliaries
from estimators.methods.base.sources import ONE_X, SIZES
from estimators.settings.request import INDICATORS, POVERTY_TARGETS, Request

_FEATURES = {"periods": "a period column", "neighbours": "neighbours"}
_OF_ANY_STATISTIC = ("hajek", "fay-herriot", "spatial-fay-herriot", "ebp")
_OF_UNITS = ("ebp", "logistic")


def suitable(study: Study, request: Request) -> list[str]:
    """The names of the estimators worth trying on these data, those made for such data first."""
    data, features = study.data, study.features
    has_x, structure = bool(data.auxiliaries), data.structure()
    is_structured = len(structure.columns) > 1 or structure.region or features & _FEATURES.keys()
    worth_trying = {
        "hajek": True,
        "recommended": True,
        "multilevel": is_structured,
        "spatial-fay-herriot": True,
        "rao-yu": True,
        "time-composite": True,
        "ebp": request.target in INDICATORS,
        "logistic": True,
        "spree": True,
        "expansion": request.target == "total",
        "two-level": True,
        "fay-herriot": True,
        "drew": True,
        "synthetic-regression": has_x,
        "synthetic-count": not has_x or study.size_ratio is None,
        "survey-regression": has_x,
        "post-stratified": "group" in features,
        "eblup": True,
        "kott": True,
        "sarndal-hidiroglou": True,
        "mse-optimal": True,
        "fixed": True,
    }
    names = [name for name, is_worth in worth_trying.items() if is_worth]
    return [name for name in names if not lacking(study, name, request)]


def lacking(study: Study, name: str, request: Request) -> str:
    """What the estimator needs and plainly has not got, in a few words. A fit may still fail."""
    method, data = CATALOGUE[name], study.data
    if not isinstance(data, DomainData) and method.published is None:
        return "the respondents' rows"
    if method.only_with and method.only_with not in study.features:
        return _FEATURES.get(method.only_with, method.only_with)
    if not isinstance(data, DomainData):
        return ""
    target, is_poverty = request.target, request.target in POVERTY_TARGETS
    if target in INDICATORS and not is_poverty and name not in _OF_ANY_STATISTIC:
        return "a mean, total or ratio"
    if name == "spree" and not _has_census(data):
        return "census counts"
    if name == "logistic" and not (data.is_binary or target == "poverty-rate"):
        return "a yes-or-no outcome"
    if name == "ebp" and data.is_binary:
        return "an amount, such as income"
    if name in _OF_UNITS and target == "ratio":
        return "a target other than a ratio"
    of_ratios = method.needs == ONE_X or name == "synthetic-multi-ratio"
    if data.whole.no_sizes:
        if name == "expansion":
            return "" if target == "total" else "a population file"
        uses_x = method.family == "model" and method.published and data.auxiliaries
        uses_sizes = of_ratios or method.needs.startswith(SIZES) or name in _OF_UNITS
        if uses_sizes or uses_x or target == "total":
            return "a population file"
    if of_ratios and not numeric_auxiliaries(data):
        return "a numeric auxiliary"
    population = study.population
    if name in _OF_UNITS and population and population.roles.size and numeric_auxiliaries(data):
        return "a frame of units"
    return ""


def _has_census(data: DomainData) -> bool:
    read = (data.ratio_of or data).census
    try:
        return bool(read and read())
    except SmallareaError:
        return False
