"""Where one domain's multilevel estimate came from, on the scale of the target."""

import numpy as np

from estimators.api.results import Results
from estimators.api.study import Study
from estimators.assessment.benchmarking import unbenchmarked
from estimators.assessment.targets import run
from estimators.data.domain_data import DomainData
from estimators.methods.multilevel.breakdown import steps
from estimators.methods.multilevel.estimator import MultilevelModel
from estimators.variance.design.cells import cells_of


def origins(study: Study, results: Results, label: str, domain: int) -> dict[str, float]:
    """A starting figure, then the moves that add up to the estimate of the domain at this position.

    It is empty where the multilevel model did not make that estimate.
    """
    one, data = results.estimates[label], study.about(results.request).data
    before, estimate = unbenchmarked(one), float(one.estimate[domain])
    model = before.model
    if not isinstance(model, MultilevelModel) or not before.borrows[domain] or np.isnan(estimate):
        return {}
    origin, factor = 0.0, 1.0
    # The model gives a share among some units as it is, and any other ratio as the mean of y − R·z.
    if isinstance(data, DomainData) and not (data.is_share and data.denominator is not None):
        scaled = run(data, results.estimators[label], results.request.target)
        origin, factor = scaled.origin, (cells_of(data).sizes[:, 0] * scaled.factor)[domain]
    moves = {title: float(move * factor) for title, move in steps(model, domain).items()}
    moves[next(iter(moves))] += origin
    later = {"Making the shares sum to 1": before.estimate[domain], "Benchmarking": estimate}
    for title, reached in later.items():
        if not np.isclose(sum(moves.values()), reached, rtol=1e-9, atol=1e-12 * abs(factor)):
            moves[title] = float(reached - sum(moves.values()))
    return moves
