"""Where the differences between domains lie, and where one domain's estimate came from."""

import numpy as np

from estimators.common.arrays import Floats, divide
from estimators.methods.multilevel.estimator import MultilevelModel
from estimators.methods.multilevel.model import CONTEXT, DRIFT, OWN

AUXILIARIES, OWN_SAMPLE = "Auxiliaries and size", "Its own sample"


def variation(model: MultilevelModel) -> dict[str, float]:
    """Each part's share of the variance of the domains' true values, on the model's own scale.

    An effect counts by the spread of its fitted levels, plus what the sample could not show of it.
    """
    posterior, equations = model.posterior, model.posterior.equations
    priors, known = equations.priors, ~np.isnan(model.estimate)
    parts = equations.components(*posterior.solution)[known, model.column]
    variances = dict(zip(priors.names, (posterior.sds**2).tolist(), strict=True))
    for at, one in enumerate(priors.shared):
        if len(one.values) == len(one.unknowns) and one.name != CONTEXT:
            # Of the levels' posterior variances, one whole σ² is that of their common mean.
            unseen = equations.inverse[one.positions].sum() - variances[one.name]
            variances[one.name] = float(parts[:, at].var() + max(unseen, 0) / len(one.unknowns))
    variances.pop(CONTEXT, None)
    effects = parts[:, [name != CONTEXT for name in priors.names]].sum(axis=1)
    variances[AUXILIARIES] = float((posterior.centre[known, model.column] - effects).var())
    whole = sum(variances.values())
    ranked = sorted(variances.items(), key=lambda one: -one[1])
    return {name: variance / whole for name, variance in ranked if variance > 1e-9 * whole}


def steps(model: MultilevelModel, domain: int) -> dict[str, float]:
    """A starting figure, then the moves that take it to the domain's estimate of its mean.

    Every effect is fitted without the cell's own sample, which so makes the last move alone.
    """
    posterior, equations = model.posterior, model.posterior.equations
    cell, priors = (domain, model.column), equations.priors
    response = posterior.response.copy()
    response[cell] -= posterior.own_surprise[cell]
    solution = equations.solve(response)
    parts = equations.components(*solution)
    # An effect's mean over all the domains belongs to the start.
    known = ~np.isnan(model.estimate)
    moves: Floats = parts[cell] - parts[known, model.column].mean(axis=0)
    part_of = {one.name: one.part for one in priors.design.effects}
    titled: dict[str, float] = {}
    for name, move in zip(priors.names, moves.tolist(), strict=True):
        if name not in (CONTEXT, OWN):
            is_past = name == DRIFT or part_of[name] == "periods"
            title = "Its other periods" if is_past else _title(name, part_of[name])
            titled[title] = titled.get(title, 0) + move
    last = posterior.offset[cell] + equations.fitted(*solution)[cell][0]
    centres = last - sum(titled.values()) + np.cumsum([0, *titled.values()])
    means = posterior.observed.link.moments(centres, np.zeros(len(centres)))[0]
    if (link := posterior.observed.link).name != "identity":
        # A mean lies a little off the centre on the model's scale, alike at every step.
        means = (means * divide(model.synthetic[domain], means[-1], 1)).clip(*link.bounds)
    changes = np.diff([0, *means, model.estimate[domain]]).tolist()
    return dict(zip(["Expected of any domain like it", *titled, OWN_SAMPLE], changes, strict=True))


def _title(name: str, part: str) -> str:
    return "Its neighbours" if part == "neighbours" else f"Others of the same {name}"
