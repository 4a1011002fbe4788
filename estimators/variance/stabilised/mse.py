"""The stabilised error of any composite: its smoothed variance plus an allowance for bias."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.common.arrays import Floats, divide
from estimators.common.memory import remembered
from estimators.common.tuning import BIAS_DISTANCE_DIVISOR, BIAS_EXTRA_DEGREES, BIAS_SIZE_POWERS
from estimators.variance.composite import Composite, Pair
from estimators.variance.design.covariance import covariance, variance
from estimators.variance.stabilised.bias import BiasVariance, bias_variance
from estimators.variance.stabilised.smoothing import smoothed

# A part of an MSE, with its degrees of freedom.
Component = tuple[Floats, Floats | float]


@dataclass(frozen=True)
class StabilisedMse:
    """(D,), on the scale of totals. `degrees` is for Student's t."""

    variance: Floats
    bias_squared: Floats
    degrees: Floats
    # Of a share: the part of the variance that is binomial, and that part over θ(1 − θ/N).
    binomial: Floats | float = 0.0
    dispersion: Floats | float = 0.0

    @property
    def mse(self) -> Floats:
        return self.variance + self.bias_squared

    def scaled(self, factor: Floats) -> "StabilisedMse":
        """The error of the estimate times `factor`."""
        return replace(
            self.inflated(factor**2),
            bias_squared=self.bias_squared * factor**2,
            dispersion=self.dispersion * factor,
        )

    def inflated(self, factor: Floats) -> "StabilisedMse":
        """The same estimate's error, with `factor` times the sampling variance."""
        return replace(
            self,
            variance=self.variance * factor,
            binomial=self.binomial * factor,
            dispersion=self.dispersion * factor,
        )


def combined_error(variances: list[Component], biases: list[Component]) -> StabilisedMse:
    """The sum of the parts, with Satterthwaite's degrees of freedom."""
    nothing = np.zeros_like(variances[0][0])
    sampling, bias = (sum((part for part, _ in parts), nothing) for parts in (variances, biases))
    per_mse = divide(1.0, sampling + bias, 0)
    inverse_degrees = sum(
        (part * per_mse) ** 2 / degrees for part, degrees in (*variances, *biases)
    )
    return StabilisedMse(sampling, bias, np.maximum(1 / np.maximum(inverse_degrees, 1e-6), 2))


def stabilised_error(
    composite: Composite,
    total: Floats | None = None,
    *,
    typical: bool = False,
    efficiency: Floats | float = 1.0,
) -> StabilisedMse:
    """The variance of λ·direct + (1 − λ)·synthetic, plus (1 − λ)² × the expected squared bias.

    Where the estimate, `total`, is not exactly the composite, their difference counts as bias.
    With `typical`, the error ignores the domain's own values, as a choice of weights must.
    `efficiency` is a factor on the direct part's variance.
    """
    pair, direct = composite.pair, smoothed(composite.pair.direct)
    direct = direct.pooled if typical else direct
    sampling, borrowed = pair.direct.cells.data.sampling, composite.borrowed
    own = (composite.weight**2 * direct.variance).sum(axis=1) * efficiency
    variances: list[Component] = [(own, direct.degrees)]
    biases: list[Component] = []
    # A design estimator borrows only in domains that it leaves blank, which need no error.
    if (borrowed if total is None else borrowed[~np.isnan(total)]).any():
        rest = variance(sampling, composite.synthetic)
        if pair.model_variance is not None:
            rest = rest + borrowed[:, 0] ** 2 * pair.model_variance
        if composite.weight.any():
            shared = covariance(sampling, composite.direct, composite.synthetic)
            rest = rest + np.maximum(2 * direct.damping * shared, -(own + rest) / 2)
        variances.append((rest, sampling.design.degrees))
        bias = synthetic_bias(pair.same_bias or pair)
        of_mean, bias_scale = bias.of_mean, (borrowed * bias.bias_scale).sum(axis=1) ** 2
        degrees = bias_degrees(of_mean)
        if typical:
            biases.append((of_mean.typical * bias_scale, degrees))
        else:
            biases.append((of_mean.posterior_variance * bias_scale, degrees))
            biases.append((of_mean.posterior_bias_squared * bias_scale, np.inf))
        biases.append(((borrowed**2 * bias.unit_noise).sum(axis=1), direct.degrees + degrees))
    if total is not None:
        biases.append(((total - composite.total.by_domain) ** 2, np.inf))
    error = combined_error(variances, biases)
    if direct.binomial is None:
        return error
    binomial = own * direct.binomial_part
    return replace(error, binomial=binomial, dispersion=divide(binomial, direct.binomial, 0))


def bias_degrees(bias: BiasVariance) -> float:
    """Degrees of freedom for A: its information, and more since the factor √A makes A err high."""
    return bias.degrees + BIAS_EXTRA_DEGREES


@dataclass(frozen=True)
class SyntheticBias:
    of_mean: BiasVariance  # what the domain's cells have in common
    bias_scale: Floats  # (D, G) each cell's part of that bias, on the scale of totals
    unit_noise: Floats  # (D, G) what a cell's few units add by chance


@remembered
def synthetic_bias(pair: Pair) -> SyntheticBias:
    """The synthetic part's expected squared bias, from its gaps to the direct part."""
    part, direct = pair.direct, smoothed(pair.direct).pooled
    usable, total = part.usable, part.total.value
    noise, unit_noise = direct.noise, direct.unit_noise
    if pair.bias_reference:
        other = smoothed(pair.bias_reference).pooled
        unit_noise = np.minimum(unit_noise, other.unit_noise)
        more_precise = pair.bias_reference.usable & (
            ~usable | (other.variance + unit_noise < noise)
        )
        usable = usable | more_precise
        total = np.where(more_precise, pair.bias_reference.total.value, total)
        noise = np.where(more_precise, other.variance + unit_noise, noise)
    observed = usable & ~np.isnan(pair.synthetic.value)
    sizes = np.fmax(part.cells.sizes, 0)
    size, expected = sizes.sum(axis=1), (sizes * direct.level).sum(axis=1)
    level = divide(expected, size, 1)
    bias_scale = sizes * direct.level / level[:, None]
    per_scale = divide(1.0, (bias_scale * observed).sum(axis=1))
    gaps = np.where(observed, total - pair.synthetic.value, 0).sum(axis=1) * per_scale
    noise = (noise * observed).sum(axis=1) * per_scale**2
    shapes, n = _bias_shapes(level, part.cells.relative_sizes), part.cells.data.sampling.n
    of_mean = bias_variance(
        gaps, noise, pair.coefficients, shapes, divide(direct.excess_kurtosis, n, 0)
    )
    return SyntheticBias(of_mean, bias_scale, unit_noise)


def _bias_shapes(level: Floats, size: Floats) -> Floats:
    """(S, D): rival patterns of the squared bias across domains.

    It may grow with the level, or with the level's distance from the middle if the auxiliary
    misleads; and small domains may be more unlike the whole than large ones.
    """
    by_level = [np.ones_like(level)]
    if np.ptp(level) > 1e-6:
        distance = (level - level.mean()) ** 2
        by_level += [level, level**2, distance + distance.mean() / BIAS_DISTANCE_DIVISOR]
    return np.array([shape * size**-power for shape in by_level for power in BIAS_SIZE_POWERS])
