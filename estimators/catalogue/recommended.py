"""The recommended estimator, and the shortlist from which it chooses.

The list is short and fixed: the more candidates there are, the likelier one wins by luck.
"""

from collections.abc import Callable
from functools import partial

from estimators.catalogue import composite, design, model
from estimators.catalogue.options import BIAS_MULTIPLIER, CV_TARGET
from estimators.catalogue.records import Method
from estimators.catalogue.sources import SGM, SIZES_FOR_TOTALS
from estimators.inputs.data import DomainData
from estimators.methods.auxiliaries import numeric_auxiliaries
from estimators.methods.recommended import Candidate, Shortlist

_KNOWN = {method.name: method for family in (design, composite, model) for method in family.METHODS}


def _candidate(name: str, offered: Callable[[DomainData], object], **options: object) -> Candidate:
    method = _KNOWN[name]
    defaults = {option.name: option.default for option in method.options}
    run = partial(method.fit, **(defaults | options))
    return Candidate(run, method.family == "design", lambda data: bool(offered(data)))


def _always(_: DomainData) -> bool:
    return True


def _has_x(data: DomainData) -> bool:
    return bool(data.auxiliaries)


def _has_groups(data: DomainData) -> bool:
    return data.group is not None


def _has_groups_and_x(data: DomainData) -> bool:
    return _has_groups(data) and bool(numeric_auxiliaries(data))


_composite = partial(_candidate, "mse-optimal")

SHORTLIST = Shortlist(
    {
        "Direct": _candidate("hajek", _always),
        "Post-stratified": _candidate("post-stratified", _has_groups),
        "Direct ratio": _candidate("ratio", numeric_auxiliaries),
        "Survey regression of means": _candidate("survey-regression", _has_x, base="hajek"),
        "Pseudo-EBLUP": _candidate("pseudo-eblup", _always),
        "Least-error composite of means": _composite(_always, pair="count", by_group=False),
        "Least-error composite of post-stratified means": _composite(_has_groups, pair="count"),
        "Least-error composite of ratios": _composite(numeric_auxiliaries, by_group=False),
        "Least-error composite of post-stratified ratios": _composite(_has_groups_and_x),
        "Least-error composite of post-stratified regressions": _composite(
            _has_groups_and_x, pair="regression"
        ),
        "Fay–Herriot": _candidate("fay-herriot", _has_x),
    },
    # Its model of equal, normal scatter suits an outcome that is not skewed.
    lambda data: None if data.is_skewed else "Pseudo-EBLUP",
)

METHODS = (
    Method(
        "recommended",
        "Recommended",
        "composite",
        "Keeps a design-based estimate wherever it meets the CV target, and elsewhere borrows by "
        "the method that the evidence of all domains favours.",
        r"d_a\ \text{if}\ \mathrm{CV}(d_a)\le\text{target, else}\ e_a",
        f"{SGM}, section 7 and Kalton's comment",
        SIZES_FOR_TOTALS,
        SHORTLIST,
        (CV_TARGET, BIAS_MULTIPLIER),
    ),
)
