"""Every estimator, as data. Widgets, help, checks, docs and the contract test come from here.

To add one, write its function and its record in a module under methods/, and list that module here.
"""

from estimators.catalogue.other_names import OTHER_NAMES
from estimators.methods import (
    composite,
    data_weighted,
    direct,
    kott,
    spree,
    srinath_hidiroglou,
    synthetic,
)
from estimators.methods.base.options import BIAS_MULTIPLIER, CV_TARGET
from estimators.methods.base.records import FAMILY_TITLES, Method, Numbers, Option
from estimators.methods.base.sources import REFERENCES
from estimators.methods.convex import estimator as convex
from estimators.methods.ebp import estimator as ebp
from estimators.methods.fay_herriot import estimator as fay_herriot
from estimators.methods.logistic import estimator as logistic
from estimators.methods.multilevel import estimator as multilevel
from estimators.methods.nested_error import estimator as nested_error
from estimators.methods.recommended import shortlist as recommended
from estimators.methods.repeated import rao_yu, time_composite
from estimators.methods.spatial import estimator as spatial
from estimators.methods.two_level import estimator as two_level

__all__ = [
    "BIAS_MULTIPLIER",
    "CATALOGUE",
    "CV_TARGET",
    "FAMILY_TITLES",
    "OTHER_NAMES",
    "REFERENCES",
    "Method",
    "Numbers",
    "Option",
]

_MODULES = (
    *(direct, synthetic, spree, composite, srinath_hidiroglou, data_weighted, convex),
    *(kott, fay_herriot, spatial, nested_error, two_level, multilevel),
    *(ebp, logistic, time_composite, rao_yu),
)
_RECORDS = [method for module in _MODULES for method in module.METHODS]

# By family, and last the one that chooses among the others.
CATALOGUE: dict[str, Method] = {
    method.name: method
    for method in (
        *(one for family in FAMILY_TITLES for one in _RECORDS if one.family == family),
        *recommended.METHODS,
    )
}
