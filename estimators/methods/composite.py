"""Composites whose weight is fixed or follows the sample size: λ·direct + (1 − λ)·synthetic.

SGM is Singh, Gambino and Mantel (1994).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from estimators.common.arrays import Floats, as_floats
from estimators.common.errors import EstimationError, counted
from estimators.common.messages import note
from estimators.data.domain_data import DomainData
from estimators.methods.base.fit import Fit
from estimators.methods.base.options import PROPORTION, pairing
from estimators.methods.base.pairs import PairName, RegressionOptions, named_pair
from estimators.methods.base.records import Method, Numbers, Option
from estimators.methods.base.sources import BOTH_PARTS, EVERY_X, SGM, SH, SIZES
from estimators.variance.composite import Pair

Rule = Callable[[Pair], Floats | float]


def capped_weight(size_ratio: Floats, threshold: float) -> Floats:
    """min(1, r/δ), SGM (6.11b); with k₀ for δ, T(11) to T(14)."""
    return np.minimum(1, size_ratio / threshold)


def power_weight(size_ratio: Floats, h: float) -> Floats:
    """min(1, r)^(h − 1), after SGM (6.12)."""
    weight: Floats = np.minimum(1, size_ratio) ** (h - 1)
    return weight


def fixed(data: DomainData, *, alpha: float, **pairing: Any) -> Fit:
    """α·direct + (1 − α)·synthetic, SGM (6.10)."""
    return composite(data, lambda _: alpha, **pairing)


def drew(data: DomainData, *, delta: float, **pairing: Any) -> Fit:
    """λ·X·Ŷ/X̂ + (1 − λ)·X·R̂, with λ = min{1, N̂/(δN)}: SGM (6.11a) and (6.11b).

    It is Drew, Singh and Choudhry's (1982) estimator. R̂ is the whole sample's ratio of y to x.
    The option `pair` puts the count or the regression estimators in place of the two ratios.
    """
    return composite(data, lambda pair: capped_weight(pair.size_ratio, delta), **pairing)


def k0(data: DomainData, *, k0: float, **pairing: Any) -> Fit:
    """λ·N·ȳ + (1 − λ)·N·ȳ_g, with λ = min(1, r/k₀): Srinath and Hidiroglou's T(11) to T(14)."""
    return composite(data, lambda pair: capped_weight(pair.size_ratio, k0), **pairing)


def sarndal(data: DomainData, **pairing: Any) -> Fit:
    """λ·(survey regression) + (1 − λ)·β̂′X, with λ = N̂/N and no cap: SGM (6.12)."""
    return composite(data, lambda pair: pair.size_ratio, **pairing)


def sarndal_hidiroglou(data: DomainData, *, h: float, **pairing: Any) -> Fit:
    """SGM (6.12) with λ = min(1, N̂/N)^(h − 1), as in the text after it."""
    return composite(data, lambda pair: power_weight(pair.size_ratio, h), **pairing)


def n_min(data: DomainData, *, n_min: float, **pairing: Any) -> Fit:
    """SGM (6.10) with λ = min(1, n/n_min), from their reply to Kalton."""
    return composite(
        data, lambda pair: capped_weight(as_floats(pair.direct.cells.n), n_min), **pairing
    )


def composite(
    data: DomainData,
    rule: Rule,
    *,
    pair: PairName,
    x: str | None,
    by_group: bool,
    weights_lag: int = 0,
    **model: Any,
) -> Fit:
    """λ·direct + (1 − λ)·synthetic, SGM (6.10), where `rule` gives λ from the named pair.

    With a lag, the rule is applied to that earlier period.
    """
    options = RegressionOptions(**model)
    parts, notes = named_pair(data, pair, x, by_group, options)
    if not weights_lag:
        return Fit.of(parts.mix(rule(parts)), *notes)
    if data.history is None or data.history.current - weights_lag < data.history.pooled - 1:
        raise EstimationError(
            f"The weights are to come from {counted(weights_lag, 'period')} earlier, and the sample "
            "has no such period. Name the period column, or shorten the lag.",
            "no-earlier-period",
        )
    panel, period = data.history.panel(), data.history.current - weights_lag
    earlier = named_pair(panel.period_data(period), pair, x, by_group, options)[0]
    remark = (True, (note(f"The weights are those of {panel.labels[period]}.", "earlier-weights")))
    return Fit.of(parts.mix(earlier.mix(rule(earlier)).weight), *notes, remark)


_THRESHOLD = Numbers(0.1, 3, 0.01, least=0.001)

METHODS = (
    Method(
        "fixed",
        "Fixed-weight composite",
        "composite",
        "Mixes the direct and the synthetic estimate in the same proportions everywhere.",
        r"\lambda=\alpha",
        f"{SGM}, (6.10)",
        BOTH_PARTS,
        fixed,
        (
            Option(
                "alpha",
                "Weight on the direct part",
                "1 is the direct estimate, and 0 the synthetic one.",
                0.5,
                numbers=PROPORTION,
                symbol="α",
            ),
            *pairing("ratio"),
        ),
        curve=lambda r, options: 0 * r + options["alpha"],
    ),
    Method(
        "drew",
        "Drew composite",
        "composite",
        "Stays direct where the sample is as large as expected, and borrows as it falls short.",
        r"\lambda=\min(1,\ r/\delta)",
        f"Drew, Singh and Choudhry (1982); {SGM}, (6.11)",
        SIZES,
        drew,
        (
            Option(
                "delta",
                "Sample needed to stay direct",
                "As a multiple of the expected sample. Higher borrows more; 2/3 to 3/2 is usual.",
                1.0,
                numbers=_THRESHOLD,
                symbol="δ",
                presets={"2/3 (LFS)": 2 / 3, "1": 1.0, "3/2": 1.5},
            ),
            *pairing("ratio"),
        ),
        curve=lambda r, options: capped_weight(r, options["delta"]),
    ),
    Method(
        "k0",
        "Count composite",
        "composite",
        "Borrows the survey's mean where a domain's sample is below k₀ times its expected size.",
        r"\lambda=\min(1,\ r/k_0)",
        f"{SH}, T(11) to T(14)",
        SIZES,
        k0,
        (
            Option(
                "k0",
                "Sample needed to stay direct",
                "As a multiple of the expected sample. Higher borrows more.",
                1.0,
                numbers=_THRESHOLD,
                symbol="k₀",
                presets={"0.5": 0.5, "1": 1.0, "1.5": 1.5, "2": 2.0},
            ),
            *pairing("count"),
        ),
        curve=lambda r, options: capped_weight(r, options["k0"]),
    ),
    Method(
        "sarndal",
        "Särndal",
        "composite",
        "Trusts the direct part in proportion to the sample it got, even beyond the expected size.",
        r"\lambda=r",
        f"{SGM}, (6.12)",
        EVERY_X,
        sarndal,
        pairing("regression"),
        curve=lambda r, _: r,
    ),
    Method(
        "sarndal-hidiroglou",
        "Särndal–Hidiroglou",
        "composite",
        "Stays direct at the expected sample size, and borrows ever faster below it.",
        r"\lambda=\min(1,\ r)^{h-1}",
        f"{SGM}, after (6.12)",
        EVERY_X,
        sarndal_hidiroglou,
        (
            Option(
                "h",
                "How fast to borrow",
                "1 never borrows where there is a sample; 2 is Rao's rule. Higher borrows more.",
                2.0,
                numbers=Numbers(1, 6, 0.1, least=1, most=100),
                symbol="h",
                presets={"2 (Rao)": 2.0, "3": 3.0, "4": 4.0},
            ),
            *pairing("regression"),
        ),
        curve=lambda r, options: power_weight(r, options["h"]),
    ),
    Method(
        "n-min",
        "Minimum-sample composite",
        "composite",
        "Borrows where a domain has fewer respondents than a chosen minimum.",
        r"\lambda=\min(1,\ n/n_{\min})",
        f"{SGM}, reply to Kalton",
        BOTH_PARTS,
        n_min,
        (
            Option(
                "n_min",
                "Respondents needed to stay direct",
                "Higher borrows more.",
                10.0,
                numbers=Numbers(1, 100, 1, least=0.001),
                symbol="n",
            ),
            *pairing("ratio"),
        ),
    ),
)
