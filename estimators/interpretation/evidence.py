"""Kott's table for the user's own data, and the true reason wherever it has a blank."""

import numpy as np
import pandas as pd

from estimators.api.results import Results
from estimators.api.study import Study
from estimators.assessment.notes import unmeasured_stage
from estimators.catalogue.estimator import Estimator
from estimators.common.messages import Message, note
from estimators.data.domain_data import DomainData
from estimators.settings.request import INDICATORS


def evidence_table(study: Study, results: Results, label: str) -> pd.DataFrame:
    """A row per domain: n, direct, estimate, v_d, v_e, difference, and why it is `left_out`."""
    one, direct = results.estimates[label], study.estimates(Estimator("hajek"), results.request)
    reasons = {
        "No sample": results.n == 0,
        "No direct estimate": np.isnan(direct.estimate),
        "No estimate": np.isnan(one.estimate),
        "One sampled unit": np.isnan(one.v_d) & (results.n == 1),
        "No direct variance": np.isnan(one.v_d),
        "No v(e)": np.isnan(one.v_e),
    }
    left_out = np.select(list(reasons.values()), list(reasons), "")
    return pd.DataFrame(
        {
            "n": results.n,
            "direct": direct.estimate,
            "estimate": one.estimate,
            "v_d": one.v_d,
            "v_e": one.v_e,
            "difference": one.v_e - one.v_d,
            "left_out": np.where(np.isnan(one.v_d + one.v_e), left_out, ""),
        }
    )


def no_evidence(study: Study, results: Results, label: str) -> Message:
    """Why not one domain has both v(d) and v(e)."""
    one, target = results.estimates[label], results.request.target
    data = study.about(results.request).data
    if isinstance(data, DomainData) and not data.is_mean:
        return note(
            "Kott's comparison needs a direct estimate that is unbiased, and a small sample's "
            f"{INDICATORS[target]} is not. It works for means, totals, ratios and poverty rates.",
            "comparison-of-biased-direct",
            target=target,
        )
    if not np.isnan(one.v_d).all():
        return note(
            "This estimator has no estimate, or no v(e), in the domains that have a direct variance.",
            "comparison-without-estimates",
            subject=label,
        )
    if not isinstance(data, DomainData):
        return note(
            "The table gives no domain a variance above 0, which Kott's comparison needs.",
            "comparison-without-variances",
        )
    if target == "total" and data.whole.no_sizes:
        return note(
            "Kott's comparison of totals needs the domains' sizes. Add a population file.",
            "comparison-without-sizes",
        )
    cause = "no domain's own sample spans two or more PSUs that were drawn at random"
    if unmeasured_stage(data)[results.n > 0].all():
        cause = "the design does not measure the sampling within these domains' PSUs"
    return note(
        f"Kott's comparison needs the variance of a direct estimate, and {cause}.",
        "comparison-without-variances",
    )
