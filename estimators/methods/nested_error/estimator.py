"""The unit-level model: Battese, Harter and Fuller's EBLUP, and You and Rao's pseudo-EBLUP."""

from dataclasses import dataclass, replace
from typing import Any

from estimators.common.arrays import Floats
from estimators.common.memory import remembered
from estimators.common.messages import note
from estimators.data.domain_data import DomainData
from estimators.methods.base.auxiliaries import population_means, regressors
from estimators.methods.base.fit import Fit, PredictionError
from estimators.methods.base.least_squares import quadratic_forms
from estimators.methods.base.options import FITTING_METHOD
from estimators.methods.base.pairs import RegressionOptions, regression_pair
from estimators.methods.base.records import Method, Numbers, Option
from estimators.methods.base.sources import EVERY_X
from estimators.methods.fay_herriot.estimator import NO_AREA_VARIANCE
from estimators.methods.nested_error.model import MseKind, NestedErrorFit, fit_standardised
from estimators.methods.nested_error.sums import Units, standardise
from estimators.methods.nested_error.variance_components import UnitMethod
from estimators.variance.design.cells import cells_of
from estimators.variance.design.statistic import Statistic

_REPLACED = note(
    "The chosen MSE was not positive here, so the next simpler one stands in for it.",
    "mse-replaced",
)


@dataclass(frozen=True, eq=False)
class UnitLevelModel:
    fit: NestedErrorFit
    x_means: Floats  # (D, p), the intercept first
    weighted: bool
    method: UnitMethod


def eblup(data: DomainData, *, method: UnitMethod, finite: bool, **mse: Any) -> Fit:
    """N·{X̄′β̂ + γ·(ȳ − x̄′β̂)}, with γ = σv²/(σv² + σe²/n): Battese, Harter and Fuller (1988).

    It is Torabi and Rao's (5) with equal weights. With `finite`, the sampled units keep their own
    values, and only the others are predicted.
    """
    sizes = cells_of(data).known_sizes[:, 0] if finite else None
    return _prediction(data, _model(data, method, False), sizes, **mse)


def pseudo_eblup(data: DomainData, *, method: UnitMethod, **mse: Any) -> Fit:
    """N·{X̄′β̂_w + γ_w·(ȳ_w − x̄_w′β̂_w)}: You and Rao (2002), and (5) of Torabi and Rao.

    γ_w = σv²/(σv² + σe²·Σw²), where the weights w sum to 1 in the domain, and β̂_w is their (4).
    The MSE estimators are YR1 of (7), YR2 of (8), TR1 of (15) and TR2 of (16).
    """
    return _prediction(data, _model(data, method, True), None, **mse)


@remembered
def _model(data: DomainData, method: UnitMethod, weighted: bool) -> UnitLevelModel:
    x_means, sampling = population_means(data), data.sampling
    units = _units(data).weighted(sampling.weight if weighted else None)
    fit = fit_standardised(units, sampling.domains, method, _units(data))
    return UnitLevelModel(fit, x_means, weighted, method)


@remembered
def _units(data: DomainData) -> Units:
    columns = regressors(data, True)
    units = standardise(data.y, columns.x, data.sampling.domain, None)
    return replace(units, basis=columns.basis @ units.basis)


@remembered
def _mean_residual(data: DomainData, method: UnitMethod, weighted: bool) -> Statistic:
    """N·(ȳ − x̄′β̂), with the model's own weights: all that a prediction takes from its domain.

    The direct estimate's error lies largely in x̄, which the model takes out.
    """
    cells, slopes = cells_of(data), _model(data, method, weighted).fit.coefficients[1:]
    residuals = data.y - data.x @ slopes
    return (cells.ratio(residuals) if weighted else cells.plain_mean(residuals)) * cells.sizes


def _prediction(
    data: DomainData, model: UnitLevelModel, finite_sizes: Floats | None, mse: MseKind, **draws: int
) -> Fit:
    cells, fit, x = cells_of(data), model.fit, model.x_means
    sizes = cells.sizes[:, 0]
    estimate = fit.predict(x, finite_sizes)
    share = fit.shrinkage * (1 if finite_sizes is None else 1 - data.sampling.n / finite_sizes)
    # The direct part keeps the survey weights, so that what ignoring them costs shows as bias.
    pair = replace(
        regression_pair(cells, RegressionOptions(), "hajek", False),
        synthetic=Statistic.constant(x @ fit.coefficients * sizes),
        model_variance=quadratic_forms(x, fit.coefficient_covariance) * sizes**2,
    )
    response = _mean_residual(data, model.method, model.weighted).weighted(
        (fit.derivative(x, finite_sizes) * (data.sampling.n > 0))[:, None]
    )
    # Only a cross-product term, or the correction for the bias of ML, can take an MSE below 0.
    at_risk = mse in ("TR1", "TR2") or (model.method == "ml" and mse != "bootstrap")
    replaced = at_risk and fit.mse(x, mse, finite_sizes).replaced
    return Fit.of_model(
        estimate * sizes,
        pair.mix(1 - share[:, None]),
        response,
        PredictionError(lambda: fit.mse(x, mse, finite_sizes, **draws).value * sizes**2),
        model,
        (fit.area_variance == 0, NO_AREA_VARIANCE),
        (replaced, _REPLACED),
    )


_MSE_HELP = "The model's own measure of error, which is shown when the errors are set to textbook."

_BOOTSTRAP = (
    Option(
        "replicates",
        "Bootstrap samples",
        "More give a more precise MSE, and take longer.",
        200,
        numbers=Numbers(50, 1000, 50, least=2, most=100_000, whole=True),
        only_if=("mse", ("bootstrap",)),
    ),
    Option(
        "seed",
        "Bootstrap seed",
        "The same seed gives the same figures.",
        0,
        numbers=Numbers(0, 100, 1, whole=True),
        only_if=("mse", ("bootstrap",)),
    ),
)

METHODS = (
    Method(
        "eblup",
        "EBLUP",
        "model",
        "Fits a line to all respondents, ignoring the weights, and lets each domain sit above or "
        "below it as far as its sample supports.",
        r"N_a\{\bar X_a'\hat\beta+\gamma_a(\bar y_a-\bar x_a'\hat\beta)\}",
        "Battese, Harter and Fuller (1988)",
        EVERY_X,
        eblup,
        (
            FITTING_METHOD,
            Option(
                "mse",
                "Model MSE",
                _MSE_HELP,
                "prasad-rao",
                {
                    "prasad-rao": "Prasad–Rao",
                    "area-specific": "Area-specific",
                    "bootstrap": "Bootstrap",
                },
            ),
            Option(
                "finite",
                "Predict only the unsampled",
                "Keep the respondents' own values. It matters where they are much of the domain.",
                False,
                kind="switch",
            ),
            *_BOOTSTRAP,
        ),
    ),
    Method(
        "pseudo-eblup",
        "Pseudo-EBLUP",
        "model",
        "Fits a line to all respondents with their survey weights, and lets each domain sit above "
        "or below it as far as its sample supports.",
        r"N_a\{\bar X_a'\hat\beta_w+\gamma_{aw}(\bar y_{aw}-\bar x_{aw}'\hat\beta_w)\}",
        "You and Rao (2002); Torabi and Rao",
        EVERY_X,
        pseudo_eblup,
        (
            FITTING_METHOD,
            Option(
                "mse",
                "Model MSE",
                _MSE_HELP,
                "TR1",
                {
                    "YR1": "YR1: You and Rao",
                    "YR2": "YR2: You and Rao, area-specific",
                    "TR1": "TR1: Torabi and Rao",
                    "TR2": "TR2: Torabi and Rao, area-specific",
                    "bootstrap": "Bootstrap",
                },
            ),
            *_BOOTSTRAP,
        ),
    ),
)
