"""A model that borrows from neighbours gives an equation for each domain, so no crowd hides one."""

import numpy as np
import pandas as pd
import pytest

from estimators import DirectEstimates, Neighbours, Release, Study
from estimators.interpretation import Proposal

AREAS, MODEL = 48, "spatial-fay-herriot"
FEW = np.arange(AREAS) % 4 == 0


def study_of(estimate):
    table = pd.DataFrame(
        {"area": range(AREAS), "y": estimate, "se": 2.0, "n": np.where(FEW, 2, 50)}
    )
    pairs = pd.DataFrame({"area": range(AREAS - 1), "neighbour": range(1, AREAS)})
    published = DirectEstimates(table, domain="area", estimate="y", se="se", n="n")
    return Study(published, neighbours=Neighbours(pairs))


@pytest.mark.parametrize("proposed", ["hajek", MODEL])
def test_no_suppressed_direct_estimate_is_solved_from_its_neighbours(proposed):
    direct = 50 + 6 * np.sin(np.arange(AREAS) / 3) + np.random.default_rng(0).normal(0, 2, AREAS)
    study = study_of(direct)
    full = study.estimate(["hajek", MODEL], release=Release(least_n=5))
    model = full.estimates[MODEL].estimate
    moved = [study_of(direct + 1e-3 * step).estimate(MODEL) for step in np.eye(AREAS)[FEW]]
    slopes = np.column_stack([(one.estimates[MODEL].estimate - model) / 1e-3 for one in moved])
    # With the flags alone, the published figures determine all twelve.
    assert np.linalg.matrix_rank(slopes[~FEW], 1e-2) == FEW.sum()

    shown = Proposal(study, full, proposed).released(None).estimates
    assert [label for label, one in shown.items() if not np.isnan(one.estimate).all()] == [proposed]
    assert (~np.isnan(shown[proposed].estimate)).sum() == (~FEW).sum()
