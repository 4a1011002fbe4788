"""A planning table from a survey's own sizes, means, variances and design effects.

A plan made from raw estimates would starve the domains whose few units happened to be alike. So
each figure is drawn toward that of the whole survey, the more so the less sample it rests on.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.api.study import Study
from estimators.common.arrays import Codes, Floats, Mask, Texts, blended, divide
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message, note
from estimators.data.domain_data import DomainData
from estimators.methods.base.pairs import ratio_pair
from estimators.planning.table import PlanningTable
from estimators.settings.request import Request
from estimators.variance.design.cells import cells_of
from estimators.variance.design.covariance import variance
from estimators.variance.stabilised.bias import bias_variance

# The degrees of freedom at which a domain's own variance, or design effect, gets half the weight.
_PRIOR_DEGREES = 10


@dataclass(frozen=True, eq=False)
class SurveyPlan:
    table: PlanningTable
    n: Codes  # (domains,) the survey's present sample
    notes: tuple[Message, ...]


def plan_from_survey(study: Study, region: str | None = None) -> SurveyPlan:
    """`region` names a column, of either file, whose values hold whole domains."""
    data = study.data
    if study.linked is None or not isinstance(data, DomainData):
        raise InputError(
            "Published estimates give no domain sizes or unit variances to plan from.",
            "plan-needs-sample",
        )
    if not data.is_mean:
        raise InputError(
            "A plan is for a mean or a share, and not a median or a Gini. Choose one.",
            "plan-needs-mean",
        )
    roles, labels = study.linked.survey.roles, study.domains.labels
    if not (data.size_known.any() or roles.weight or roles.probability or roles.fpc):
        raise InputError(
            "The domains' sizes are unknown. Name a weight, or add a population file.",
            "plan-needs-sizes",
        )
    n, cells = data.sampling.n, cells_of(data)
    sizes = np.where(data.size_known, data.whole.sizes[:, 0], cells.estimated_sizes[:, 0])
    kept = sizes > 0
    mean, sd, design_effect = _shrunken(data, sizes)
    if not ((mean > 0) & (sd > 0))[kept].all():
        raise InputError(
            "Planning by CV needs an outcome that varies, and whose mean is above 0 in every "
            "domain. Choose another outcome.",
            "plan-needs-positive-outcome",
        )
    frame = pd.DataFrame(
        {
            "domain": labels,
            "region": _region_names(study, region) if region else "",
            "size": np.maximum(sizes.round(), 1),
            "mean": mean,
            "sd": sd,
            "design_effect": design_effect,
        }
    )
    notes = _notes(data, labels, kept)
    return SurveyPlan(PlanningTable.from_frame(frame[kept]), n[kept], notes)


def _shrunken(data: DomainData, sizes: Floats) -> tuple[Floats, Floats, Floats]:
    """Each domain's mean, standard deviation and design effect, (D,). A ratio is linearised."""
    cells, sampling, y = cells_of(data), data.sampling, data.y
    weight, n = sampling.weight, sampling.n
    below = np.ones(len(y)) if data.denominator is None else data.denominator
    own = cells.ratio(y, below)
    overall = cells.ratio(y, below, pooled=True)
    scale = divide(cells.estimated_sizes, cells.plain_sums(weight * below), 0)
    residuals = (y - cells.at_rows(np.nan_to_num(own.value)) * below) * cells.at_rows(scale)
    spread = divide(cells.plain_sums(weight * residuals**2), cells.estimated_sizes, 0)[:, 0]
    unit_variance = spread * divide(n, n - 1, 0)
    # Where no domain has two units, the scatter of the whole sample has to stand in.
    whole = np.average((y - overall.value[0, 0] * below) ** 2, weights=weight)
    whole = float(divide(whole, np.average(below, weights=weight) ** 2))
    unit_degrees = np.maximum(n - 1, 0) * (scale[:, 0] != 0)
    pooled_variance = _pooled(unit_variance, unit_degrees, whole)

    simple = unit_variance * np.maximum(divide(1, n, 0) - divide(1, sizes, 0), 0)
    degrees = ratio_pair(cells, None).direct.degrees[:, 0]
    degrees = degrees * (simple > 1e-20 * whole)
    # From k PSUs, a domain's linearised variance is too small by about (k − 1)/k.
    effects = divide(variance(sampling, own) * divide(degrees + 1, degrees), simple)
    national = divide(variance(sampling, overall)[0], whole * (1 / len(y) - 1 / sizes.sum()), 1)
    pooled_effect = _pooled(effects, degrees, float(national) if national > 0 else 1.0)

    gaps, noise = own.by_domain - overall.by_domain, divide(pooled_variance * pooled_effect, n)
    between = bias_variance(gaps, noise).typical[0]
    mean = overall.by_domain + np.nan_to_num(gaps * divide(between, between + noise))
    if data.is_binary and data.denominator is None:
        sd = np.sqrt(mean * (1 - mean))
    else:
        sd = np.sqrt(_blended(unit_variance, unit_degrees, pooled_variance))
    return mean, sd, _blended(effects, degrees, pooled_effect)


def _pooled(values: Floats, degrees: Floats, otherwise: float) -> float:
    total = float(np.nan_to_num(values) @ degrees)
    return total / float(degrees.sum()) if total > 0 else otherwise


def _blended(values: Floats, degrees: Floats, pooled: float) -> Floats:
    return blended(np.nan_to_num(values), degrees, pooled, _PRIOR_DEGREES)


def _region_names(study: Study, column: str) -> Texts:
    regions = study.regions(column, Request())
    names: Texts = np.array([*regions.labels, "No region"], dtype=object)[regions.codes]
    return names


def _notes(data: DomainData, labels: Texts, kept: Mask) -> tuple[Message, ...]:
    n = data.sampling.n
    notes = {"plan-shrunken": "Each domain's figures are drawn toward those of the whole survey."}
    few = (n > 0) & (n <= _PRIOR_DEGREES)
    for code, which, told in (
        ("plan-little-sample", few, "Little sample, so they rest largely on the others"),
        ("plan-no-sample", kept & (n == 0), "No sample, so the whole survey's figures stand in"),
        ("plan-size-estimated", kept & ~data.size_known, "Size estimated from the weights"),
        ("plan-left-out", ~kept, "Left out, for want of a size"),
    ):
        if which.any():
            notes[code] = (
                f"{told}: {counted(int(which.sum()), 'domain')} ({listed(labels[which])})."
            )
    if data.denominator is not None:
        notes["plan-of-ratio"] = (
            "The mean is the ratio, and the standard deviation that of its linearised values. "
            "Regional and national CVs take the denominator to be in proportion to size."
        )
    if data.history and data.history.pooled > 1:
        notes["plan-pooled"] = (
            "The sample and its design effects are those of the pooled periods together."
        )
    return tuple(note(told, code) for code, told in notes.items())
