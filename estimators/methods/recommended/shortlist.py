"""The recommended estimator, and the shortlist from which it chooses.

The list is short and fixed: the more candidates there are, the likelier one wins by luck.
"""

from collections.abc import Callable
from functools import partial

from estimators.common.tuning import RATIO_CORRELATION
from estimators.data.domain_data import DomainData
from estimators.methods import data_weighted, direct
from estimators.methods.base.auxiliaries import correlation, numeric_auxiliaries
from estimators.methods.base.options import BIAS_MULTIPLIER, CV_TARGET
from estimators.methods.base.records import Method
from estimators.methods.base.sources import SGM, SIZES_FOR_TOTALS
from estimators.methods.multilevel import estimator as multilevel
from estimators.methods.multilevel.fitting import is_called_for
from estimators.methods.recommended.estimator import Candidate, Shortlist
from estimators.methods.two_level import estimator as two_level

_KNOWN = {
    method.name: method
    for module in (direct, data_weighted, two_level, multilevel)
    for method in module.METHODS
}


def _candidate(name: str, offered: Callable[[DomainData], object], **options: object) -> Candidate:
    method = _KNOWN[name]
    defaults = {option.name: option.default for option in method.options}
    run = partial(method.fit, **(defaults | options))
    return Candidate(
        run, method.family == "design", lambda data: bool(offered(data)), name, options
    )


def _always(_: DomainData) -> bool:
    return True


def _has_x(data: DomainData) -> bool:
    return bool(data.auxiliaries)


def _follows_x(data: DomainData) -> bool:
    """Whether y is an amount so close to the first auxiliary that a ratio may suit it better."""
    numeric = numeric_auxiliaries(data)
    return (
        bool(numeric)
        and not data.is_share
        and correlation(data, numeric[0].columns[0]) > RATIO_CORRELATION
    )


def _has_groups(data: DomainData) -> bool:
    return data.group is not None


def _has_groups_and_x(data: DomainData) -> bool:
    return _has_groups(data) and bool(numeric_auxiliaries(data))


_composite = partial(_candidate, "mse-optimal")

SHORTLIST = Shortlist(
    {
        "Direct": _candidate("hajek", _always),
        "Post-stratified": _candidate("post-stratified", _has_groups),
        "Direct ratio": _candidate(
            "ratio", lambda data: not data.is_share and numeric_auxiliaries(data)
        ),
        "Survey regression of means": _candidate("survey-regression", _has_x, base="hajek"),
        "Multilevel model": _candidate("multilevel", is_called_for),
        "Two-level model": _candidate("two-level", _always),
        "Least-error composite of means": _composite(_always, pair="count", by_group=False),
        "Least-error composite of post-stratified means": _composite(_has_groups, pair="count"),
        "Least-error composite of ratios": _composite(_follows_x, by_group=False),
        "Least-error composite of post-stratified ratios": _composite(_has_groups_and_x),
        "Least-error composite of post-stratified regressions": _composite(
            _has_groups_and_x, pair="regression"
        ),
    },
    standards=("Multilevel model", "Two-level model", "Least-error composite of means"),
)

METHODS = (
    Method(
        "recommended",
        "Recommended",
        "composite",
        "Keeps a design-based estimate wherever the sample is large enough for the CV target, and "
        "elsewhere borrows, as a rule by the multilevel or the two-level model.",
        r"d_a\ \text{if}\ \mathrm{E\,CV}(d_a)\le\text{target, else}\ e_a",
        f"Smallarea's own rule and models, after the advice of {SGM}, section 7",
        SIZES_FOR_TOTALS,
        SHORTLIST,
        (CV_TARGET, BIAS_MULTIPLIER),
    ),
)
