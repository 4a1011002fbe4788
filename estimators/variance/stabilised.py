"""The stabilised error of any mixture: its steadied variance plus an allowance for bias."""

from dataclasses import dataclass

import numpy as np

from estimators.arrays import Floats, divide
from estimators.memory import remembered
from estimators.variance.bias import BiasVariance, bias_variance
from estimators.variance.covariance import covariance, variance
from estimators.variance.mixture import Mixture, Pair
from estimators.variance.smoothing import smoothed

# A part of an MSE, with its degrees of freedom.
Component = tuple[Floats, Floats | float]


@dataclass(frozen=True)
class Error:
    """(D,), on the scale of totals. `degrees` is for Student's t."""

    variance: Floats
    bias_squared: Floats
    degrees: Floats

    @property
    def mse(self) -> Floats:
        return self.variance + self.bias_squared

    def scaled(self, factor: Floats) -> "Error":
        """The error of the estimate times `factor`."""
        return Error(self.variance * factor**2, self.bias_squared * factor**2, self.degrees)


def combined_error(variances: list[Component], biases: list[Component]) -> Error:
    """The sum of the parts, with Satterthwaite's degrees of freedom."""
    nothing = np.zeros_like(variances[0][0])
    sampling, bias = (sum((part for part, _ in parts), nothing) for parts in (variances, biases))
    per_mse = divide(1.0, sampling + bias, 0)
    spread = sum((part * per_mse) ** 2 / degrees for part, degrees in (*variances, *biases))
    return Error(sampling, bias, 1 / np.maximum(spread, 1e-6))


def stabilised_error(
    mixture: Mixture, total: Floats | None = None, *, typical: bool = False
) -> Error:
    """Where the estimate, `total`, is not exactly the mixture, their difference counts as bias.

    With `typical`, a domain's bias allowance ignores its own gap, as a choice of weights must.
    """
    pair, direct = mixture.pair, smoothed(mixture.pair.direct)
    sampling, borrowed = pair.direct.cells.data.sampling, mixture.borrowed
    own = (mixture.weight**2 * direct.variance).sum(axis=1)
    variances: list[Component] = [(own, direct.degrees)]
    biases: list[Component] = []
    # A design estimator borrows only in domains that it leaves blank, which need no error.
    if (borrowed if total is None else borrowed[~np.isnan(total)]).any():
        pooled = variance(sampling, mixture.synthetic)
        if pair.model_variance is not None:
            pooled = pooled + borrowed[:, 0] ** 2 * pair.model_variance
        if mixture.weight.any():
            shared = 2 * direct.damping * covariance(sampling, mixture.direct, mixture.synthetic)
            pooled = pooled + np.maximum(shared, -(own + pooled) / 2)
        variances.append((pooled, sampling.design.degrees))
        scale, model = synthetic_bias(pair)
        size = model.overall if typical else model.by_domain
        biases.append((size * (borrowed * scale).sum(axis=1) ** 2, model.degrees + 4))
        biases.append(((borrowed**2 * direct.unit_noise).sum(axis=1), direct.degrees))
    if total is not None:
        biases.append(((total - mixture.total.by_domain) ** 2, np.inf))
    return combined_error(variances, biases)


@remembered
def synthetic_bias(pair: Pair) -> tuple[Floats, BiasVariance]:
    """Each cell's scale, (D, G), and the variance of a domain's bias per squared scale."""
    direct, cells = smoothed(pair.direct), pair.direct.cells
    seen = pair.direct.usable & ~np.isnan(pair.synthetic.value)
    gap = np.where(seen, pair.direct.total.value - pair.synthetic.value, 0).sum(axis=1)
    scale = np.nan_to_num(cells.sizes) * direct.level
    per_scale = divide(1.0, (scale * seen).sum(axis=1))
    noise = (direct.noise * seen).sum(axis=1)
    return scale, bias_variance(gap * per_scale, noise * per_scale**2, pair.coefficients)
