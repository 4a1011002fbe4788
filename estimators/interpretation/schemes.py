"""The four weighting schemes, δ, k₀, h and α, side by side on the same two parts."""

from collections.abc import Sequence

from estimators.api.study import Study
from estimators.catalogue.estimator import Estimator
from estimators.interpretation.suiting import suited
from estimators.interpretation.sweep import same_rule
from estimators.settings.request import Request

SCHEMES = ("drew", "k0", "sarndal-hidiroglou", "fixed")


def has_every_scheme(chosen: Sequence[Estimator]) -> bool:
    live = _live(chosen)
    return len(live) == len(SCHEMES) and all(
        _parts(one) == _parts(live[SCHEMES[0]]) for one in live.values()
    )


def with_every_scheme(
    study: Study, chosen: Sequence[Estimator], request: Request
) -> tuple[Estimator, ...]:
    """The chosen estimators and the schemes that they lack, all on the first scheme's parts.

    At their defaults δ, k₀ and h are one formula, so a new scheme starts where it differs.
    """
    live, every = _live(chosen), {one.label: one for one in chosen}
    parts = _parts(next(iter(live.values()), None) or suited(study, SCHEMES[0], request))
    for name in SCHEMES:
        if name not in live:
            label = name if name not in every else f"{Estimator(name).method_title} (added)"
            live[name] = _unlike(Estimator(name, label), list(live.values()))
        every[live[name].label] = live[name].with_options(None, **parts)
    return tuple(every.values())


def _live(chosen: Sequence[Estimator]) -> dict[str, Estimator]:
    """The first of each scheme that has a slider."""
    live: dict[str, Estimator] = {}
    for one in chosen:
        if one.name in SCHEMES and not one.is_pinned:
            live.setdefault(one.name, one)
    return live


def _parts(scheme: Estimator) -> dict[str, object]:
    return {one.name: scheme.options[one.name] for one in scheme.method.options if not one.symbol}


def _unlike(scheme: Estimator, others: list[Estimator]) -> Estimator:
    option = scheme.method.slider
    presets = (
        [scheme.with_options(None, **{option.name: at}) for at in option.presets.values()]
        if option
        else []
    )
    fresh = (one for one in (scheme, *presets) if not any(same_rule(one, o) for o in others))
    return next(fresh, scheme)
