"""The multilevel model as an estimator, on a sample or on published estimates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from estimators.common.arrays import Floats, Mask, count_by, divide, filled
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.common.tuning import BINOMIAL_PART, LEAST_EVIDENCE, LEAST_MODEL_DEGREES
from estimators.data.domain_data import DomainData, PublishedData
from estimators.methods.base.as_given import UNKNOWN_AUXILIARY, UNUSED_ESTIMATE
from estimators.methods.base.auxiliaries import without_collinearity
from estimators.methods.base.categories import every_category
from estimators.methods.base.fit import Fit, Note, PosteriorError
from estimators.methods.base.records import Method, Option
from estimators.methods.base.scaling import ratio_outcomes
from estimators.methods.base.sources import EVERY_X
from estimators.methods.direct import hajek
from estimators.methods.multilevel.fitting import Fitted, fitted
from estimators.methods.multilevel.links import Logit
from estimators.methods.multilevel.model import Posterior
from estimators.methods.repeated.periods import ACROSS_TIME, INDEPENDENT_PERIODS
from estimators.methods.two_level.gaps import line_gaps
from estimators.variance.design.statistic import Statistic
from estimators.variance.stabilised.mse import StabilisedMse
from estimators.variance.stabilised.smoothing import smoothed


class MultilevelModel:
    """One period of a fit. Arrays are (D,), on the scale of means."""

    def __init__(self, whole: Fitted, column: int) -> None:
        self.whole, self.column, self.fit = whole, column, self
        self.posterior: Posterior = whole.posterior
        self.estimate = self.posterior.estimate[:, column]
        self.mse = self.posterior.mse[:, column] + 0 * self.estimate
        self.synthetic = self.posterior.synthetic[:, column]
        self.derivative = self.posterior.own_weight[:, column]
        self.shrinkage = 1 - self.derivative

    @property
    def notes(self) -> tuple[Note, ...]:
        given = ~np.isnan(self.estimate)
        over_time = [ACROSS_TIME] * (len(self.whole.periods) > 1)
        remarks = ((given, text) for text in (*over_time, *self.whole.remarks))
        return (*remarks, *self._guesses(given))

    def _guesses(self, given: Mask) -> Iterator[Note]:
        """A few sampled levels of a column say little of how far another may lie from them."""
        sampled = self.posterior.observed.sampled.any(axis=1)
        for one in self.posterior.equations.design.effects:
            seen = count_by(one.level[sampled], one.levels) > 0
            if one.part == "columns" and seen.sum() < LEAST_EVIDENCE and not seen.all():
                text = f'No domain of this "{one.name}" has a sample, so its level is a guess.'
                yield given & ~seen[one.level], note(text, "level-unsampled", column=one.name)

    @cached_property
    def typical(self) -> StabilisedMse:
        """The posterior variance, of which the part that is borrowed counts as bias."""
        return self.error(np.ones(len(self.mse)), np.full(len(self.mse), np.inf))

    @cached_property
    def stabilised(self) -> StabilisedMse:
        return self.error(self.widening, self.degrees)

    @property
    def widening(self) -> Floats:
        """A cell that lies far from what the others predict may be one of the unusual ones, which
        are commoner than a normal model expects. With its weight γ and its standardised gap z, its
        squared error is multiplied by 1 + γ(1 − γ)(z² − 1), if that is above 1."""
        squares = self.posterior.squared_scores[:, self.column]
        return 1 + self.derivative * self.shrinkage * np.maximum(squares - 1, 0)

    @property
    def degrees(self) -> Floats:
        seen = self.posterior.observed
        spare = seen.sampled.sum() - seen.fixed.shape[2]
        return np.full(len(self.mse), max(float(spare), LEAST_MODEL_DEGREES))

    def error(self, factor: Floats, degrees: Floats) -> StabilisedMse:
        mse = self.mse * factor
        error = StabilisedMse(mse * self.derivative, mse * self.shrinkage, degrees)
        if not isinstance(self.posterior.observed.link, Logit):
            return error
        # The interval leans toward one half, as Wilson's does. The chance of a finite domain's own
        # units stays out of that, so that the interval can reach a true share of 0.
        binomial = BINOMIAL_PART * (mse - self.posterior.unit_variance[:, self.column])
        spread = self.estimate * (1 - self.estimate)
        return replace(error, binomial=binomial, dispersion=divide(binomial, spread, 0))


@dataclass(eq=False)
class _MultilevelError(PosteriorError):
    model: MultilevelModel
    sizes: Floats

    def stabilised(self, fit: Fit, typical: bool) -> StabilisedMse:
        model = self.model
        if typical:
            return self.error
        # The fit weighs by pooled variances. A domain whose own units scatter more has more error.
        own = smoothed(fit.composite.pair.direct)
        supposed = own.pooled.variance[:, 0] * model.posterior.scatter[:, model.column]
        excess = np.maximum(filled(divide(own.variance[:, 0], supposed), 1) - 1, 0)
        excess *= not fit.data.is_share  # whose scatter follows from its level alone
        degrees = 1 / (model.derivative**2 / own.degrees + model.shrinkage**2 / model.degrees)
        if not (fit.data.is_share or model.posterior.equations.design.effects):
            # With only the line to borrow from, all of the error has the units' heavy tails.
            degrees = np.minimum(degrees, own.degrees)
        return model.error(model.widening + model.derivative * excess, degrees).scaled(self.sizes)


@remembered
def multilevel(data: DomainData, *, without: str) -> Fit:
    """N·g⁻¹(g(X̄′β̂) + α + z′δ + Σ effects + v), averaged over the posterior. It is Smallarea's own.

    The shares of a column's categories are fitted one by one, and then scaled to sum to 1.
    """
    if data.ratio_of and data.overall_ratio is None and not np.ptp(data.y):
        return hajek(data)  # a denominator that is the same for every unit needs no model
    fit = one_outcome(data, without)
    if not (others := every_category(data)):
        return fit
    whole = sum(one_outcome(one, without).total.by_domain for one in others)
    sizes = fit.composite.pair.direct.cells.sizes[:, 0]
    return replace(fit, total=Statistic.constant(fit.total.by_domain * divide(sizes, whole)))


@remembered
def one_outcome(data: DomainData, without: str) -> Fit:
    line, model = line_gaps(data), MultilevelModel(*fitted(data, without))
    pair, origin, sizes = line.pair, 0.0, line.pair.direct.cells.sizes[:, 0]
    if data.is_share and data.ratio_of and data.overall_ratio is not None:
        # The model gives the ratio itself, and the total of y − R·z follows from the denominator's.
        below = ratio_outcomes(data.ratio_of)[2]
        origin = data.overall_ratio
        sizes = without_collinearity(partial(multilevel, without=without), below).total.by_domain
    borrowed = Statistic.constant((model.synthetic - origin) * sizes)
    return Fit.of_model(
        (model.estimate - origin) * sizes,
        replace(pair, synthetic=borrowed).mix(model.derivative[:, None]),
        pair.synthetic + line.gap_total.weighted(model.derivative[:, None] * pair.direct.usable),
        _MultilevelError(lambda: model.mse * sizes**2, model.typical.scaled(sizes), model, sizes),
        model,
        *model.notes,
    )


class _OfPublished(MultilevelModel):
    @property
    def notes(self) -> tuple[Note, ...]:
        seen, given = self.posterior.observed, ~np.isnan(self.estimate)
        unused = given & ~np.isnan(seen.direct[:, self.column]) & ~seen.sampled[:, self.column]
        return (
            *super().notes,
            (given & (len(self.whole.periods) > 1), INDEPENDENT_PERIODS),
            (~given, UNKNOWN_AUXILIARY),
            (unused, UNUSED_ESTIMATE),
        )


@remembered
def multilevel_published(data: PublishedData, *, without: str) -> MultilevelModel:
    return _OfPublished(*fitted(data, without))


METHODS = (
    Method(
        "multilevel",
        "Multilevel model",
        "model",
        "Borrows from whatever a domain has in common with others: a category, a region, its "
        "neighbours and its own past. The data decide how much each counts.",
        r"N_a\,g^{-1}\{g(\bar X_a'\hat\beta)+\alpha+z_a'\delta+\textstyle\sum_k u_{k[a]}+v_a\}",
        "Smallarea's own, with priors after Chung and others (2013) and Riebler and others (2016)",
        EVERY_X,
        multilevel,
        (
            Option(
                "without",
                "Leave out",
                "The model uses all the structure that the data declare, except this part.",
                "nothing",
                {
                    "nothing": "Nothing",
                    "columns": "The crossed columns",
                    "region": "The region",
                    "neighbours": "The neighbours",
                    "periods": "The other periods",
                },
            ),
        ),
        published=multilevel_published,
    ),
)
