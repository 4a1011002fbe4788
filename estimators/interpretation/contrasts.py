"""The differences that an analysis file's [differences] table asks for."""

from estimators.api.results import Results
from estimators.api.study import Study
from estimators.common.errors import InputError
from estimators.interpretation.differences import Differences, change, from_domain, from_whole
from estimators.settings.request import Contrast


def contrasted(study: Study, results: Results, label: str, contrast: Contrast) -> Differences:
    """A change runs to the last period, unless another is named."""
    if contrast.against:
        return from_domain(study, results, label, contrast.against)
    if not contrast.since:
        return from_whole(study, results, label)
    if not study.periods:
        raise InputError(
            "A change needs a repeated survey. Name its period column.", "needs-periods"
        )
    return change(study, results, label, contrast.since, contrast.until or study.periods[-1])
