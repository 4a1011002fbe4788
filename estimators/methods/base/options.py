"""Options that several estimators share."""

from dataclasses import replace

from estimators.methods.base.records import Numbers, Option
from estimators.settings.request import Release

PROPORTION = Numbers(0, 1, 0.05, most=1)

FITTING_METHOD = Option(
    "method",
    "Fitting method",
    "How the variance between domains is estimated.",
    "reml",
    {"reml": "REML", "ml": "Maximum likelihood", "constants": "Fitting of constants"},
)
BY_GROUP = Option(
    "by_group",
    "Within post-strata",
    "Estimate each post-stratum of a domain on its own, then add them up.",
    True,
    kind="switch",
    only_with="group",
)
RATIO_X = Option(
    "x",
    "Auxiliary of the ratio",
    "Unless one is named, the first numeric auxiliary.",
    None,
    kind="auxiliary",
    only_with="several x",
)
OWN_REGRESSION = (
    Option("intercept", "Intercept", "Off, the line goes through the origin.", True, kind="switch"),
    Option(
        "variance_power",
        "Variance power",
        "The units' variance is taken to grow with the first auxiliary to this power.",
        0.0,
        numbers=Numbers(0, 2, 0.25, most=4),
    ),
)
POOLED_REGRESSION = (
    *OWN_REGRESSION,
    Option(
        "slope",
        "Pooled slope",
        "Fuller's slope compares units only with others in their own domain.",
        "total",
        {"total": "From all units together", "within": "From within the domains"},
    ),
)
BIAS_MULTIPLIER = Option(
    "bias_multiplier",
    "Caution about bias",
    "The squared bias counts this many times, since it may be larger than it looks (Kalton).",
    1.0,
    numbers=Numbers(1, 10, 0.5),
)
CV_TARGET = Option(
    "cv_target",
    "CV target",
    "An estimate this precise is good enough, and need borrow no more.",
    Release.caution_cv,
    numbers=Numbers(0, 0.5, 0.002, most=10),
)


def pairing(default: str) -> tuple[Option, ...]:
    """How a composite picks its two parts."""
    pair = Option(
        "pair",
        "Its two parts",
        "How the direct part and the synthetic part use the auxiliaries.",
        default,
        {"ratio": "Ratio to an auxiliary", "count": "Counts alone", "regression": "Regression"},
    )
    lag = Option(
        "weights_lag",
        "Weights from periods ago",
        "Take the weights from an earlier period, so that this sample does not sway them.",
        0,
        numbers=Numbers(0, 12, 1, whole=True),
        only_with="periods",
    )
    regression = (
        replace(option, only_if=("pair", ("regression",))) for option in POOLED_REGRESSION
    )
    return pair, replace(RATIO_X, only_if=("pair", ("ratio",))), BY_GROUP, *regression, lag
