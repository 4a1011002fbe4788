"""The estimators to start with, for data on which nobody has chosen any yet."""

from contextlib import suppress

import numpy as np

from estimators.api.analysis import Analysis, Opener
from estimators.catalogue.estimator import Estimator
from estimators.common.errors import SmallareaError
from estimators.data.roles import DirectRoles, SampleRoles

_LEAST_PERIODS = 3


def starters(analysis: Analysis, opener: Opener | None = None) -> tuple[Estimator, ...]:
    """The direct estimator, and what can borrow with the files and auxiliaries at hand.

    With an `opener`, the file shows whether the outcome is a share, and how many periods published
    estimates have. Without, no file is read.
    """
    direct = Estimator("hajek")
    if analysis.sample is None:
        over_time = [Estimator("rao-yu")] if _periods(analysis, opener) >= _LEAST_PERIODS else []
        roles = analysis.direct
        is_structured = roles and (
            roles.share or _is_structured(analysis, roles) or _is_share(analysis, opener)
        )
        model = Estimator("multilevel" if is_structured else "fay-herriot")
        return direct, model, *over_time
    if analysis.request.target in ("median", "gini"):
        has_frame = analysis.population and not analysis.population.size
        return direct, Estimator("fay-herriot"), *([Estimator("ebp")] if has_frame else [])
    if _is_structured(analysis, analysis.sample) or _is_share(analysis, opener):
        # A line can give a share below 0, and a composite knows nothing of any structure.
        return direct, Estimator("multilevel")
    if analysis.population is None:
        return direct, Estimator("kott")
    pair = "regression" if analysis.sample.x else "count"
    return direct, Estimator(f"synthetic-{pair}"), Estimator("drew", pair=pair)


def _is_structured(analysis: Analysis, roles: SampleRoles | DirectRoles) -> bool:
    return bool(len(roles.domain) > 1 or roles.region or roles.period or analysis.neighbours)


def _is_share(analysis: Analysis, opener: Opener | None) -> bool:
    roles = analysis.sample
    if roles and (roles.level or roles.every_level or analysis.request.target == "poverty-rate"):
        return True
    with suppress(SmallareaError):
        if opener and (
            column := roles.y if roles else analysis.direct and analysis.direct.estimate
        ):
            values = analysis.table(opener).numbers(column)
            values = values[~np.isnan(values)]
            return bool((np.isin(values, (0, 1)) if roles else (values >= 0) & (values <= 1)).all())
    return False


def _periods(analysis: Analysis, opener: Opener | None) -> int:
    if opener and analysis.direct and analysis.direct.period:
        # A fault in the file is told when it is estimated from.
        with suppress(SmallareaError):
            return len(opener(analysis.direct).keys(analysis.direct.period).labels)
    return 0
