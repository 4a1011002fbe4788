"""The domain level of the two-level model: what the gaps to a pooled line say of each domain.

    gap_a = z_a′δ + v_a + e_a,    δ ~ N(0, τ·I),    v_a ~ N(0, A·shape_a + u_a),    e_a ~ N(0, ψ_a)

z is the domain's means of the auxiliaries, and δ the contextual effect: how far the line between
domains departs from the line between units. τ = 0 is the nested error model, and a large τ is
Fay and Herriot's. Neither is chosen: all pairs of A and τ are averaged by their likelihoods.
"""

from dataclasses import dataclass

import numpy as np

from estimators.common.arrays import Floats, divide
from estimators.common.tuning import AREA_VARIANCES, CONTEXT_VARIANCES
from estimators.methods.base.least_squares import quadratic_forms
from estimators.methods.two_level.gaps import whitened


@dataclass(frozen=True)
class TwoLevelFit:
    """Posterior means, (D,) each. The effect is very nearly context + γ·(gap − context)."""

    effect: Floats
    gamma: Floats
    context: Floats  # z′δ̂
    context_variance: Floats
    derivative: Floats  # of the effect, with respect to the domain's own gap
    mse: Floats  # the posterior variance of the effect
    coefficients: float  # the degrees of freedom that δ̂ uses
    area_variance: float  # A, for a sampled domain of average shape
    contextual_variance: float  # τ


def fit_two_level(
    gaps: Floats, psi: Floats, u: Floats, shape: Floats, x: Floats, sizes: Floats
) -> TwoLevelFit:
    """`gaps` is NaN where there is no sample, and `x`, (D, p), where an auxiliary is unknown."""
    sampled = ~np.isnan(gaps)
    z = whitened(x, sampled, sizes)
    gap, noise = gaps[sampled], (psi + u)[sampled]
    scale = float(np.median(noise) + np.median(gap**2)) or float(np.mean(noise + gap**2))
    between = scale * AREA_VARIANCES[:, None] * shape / shape[sampled].mean() + u
    precision = np.where(sampled, 1 / (between + psi), 0)  # (A, D)
    tau = scale * CONTEXT_VARIANCES[:, None, None]

    # On the eigenvectors of Z′V⁻¹Z the ridge of every τ is a plain division.
    weights, of_sampled = precision[:, sampled], z[sampled]
    roots, axes = np.linalg.eigh(np.array([(of_sampled.T * w) @ of_sampled for w in weights]))
    scores = np.einsum("ai,aij->aj", (weights * gap) @ of_sampled, axes)
    ridged = 1 / (roots + 1 / tau)  # (τ, A, p)
    deviance = weights @ gap**2 - np.log(weights).sum(axis=1)
    deviance = deviance + (np.log1p(tau * roots) - scores**2 * ridged).sum(axis=2)
    posterior = np.exp((deviance.min() - deviance) / 2)
    posterior /= posterior.sum()

    # Given each A, with τ averaged out: δ's mean and covariance, on that A's eigenvectors.
    of_area = posterior.sum(axis=0)
    given = divide(posterior, of_area, 0)[..., None]
    deltas, ridge = scores * ridged, (given * ridged).sum(axis=0)
    delta = (given * deltas).sum(axis=0)
    covariances = np.einsum("tai,taj->aij", given * (deltas - delta), deltas - delta)
    covariances += ridge[:, None] * np.eye(z.shape[1])
    contexts, variances, leverages = np.zeros((3, *between.shape))
    for a in np.flatnonzero(of_area > 1e-12):
        rotated = z @ axes[a]
        contexts[a], leverages[a] = rotated @ delta[a], rotated**2 @ ridge[a] * precision[a]
        variances[a] = quadratic_forms(rotated, covariances[a])
    gammas = between * precision
    effects = contexts + gammas * (np.where(sampled, gaps, 0) - contexts)
    effect, context = of_area @ effects, of_area @ contexts
    mses = between * (1 - gammas) + (1 - gammas) ** 2 * variances + (effects - effect) ** 2
    return TwoLevelFit(
        effect=effect,
        gamma=of_area @ gammas,
        context=context,
        context_variance=of_area @ (variances + (contexts - context) ** 2),
        derivative=of_area @ (gammas + (1 - gammas) * leverages),
        mse=of_area @ mses,
        coefficients=float((of_area @ leverages)[sampled].sum()),
        area_variance=scale * float(of_area @ AREA_VARIANCES),
        contextual_variance=scale * float(posterior.sum(axis=1) @ CONTEXT_VARIANCES),
    )
