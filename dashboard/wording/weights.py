"""Words for the weighting schemes. Every page counts one way: a larger share is more borrowed."""

import math
from collections.abc import Sequence

from dashboard.wording.text import percent, share_is_borrowed
from estimators import Estimator, Results
from estimators.common import counted
from estimators.interpretation import SampleSizes


def who_borrows_most(results: Results, labels: Sequence[str], sizes: SampleSizes) -> str:
    """The finding of the Weights page. An estimator that borrows everything is no rival."""
    small, large, whole, tuned, others = {}, {}, [], [], []
    for label in labels:
        estimator, shares = results.estimators[label], results.estimates[label].synthetic_share
        if not share_is_borrowed(estimator.method):
            mean = percent(sizes.mean(shares))
            others.append(
                f"{estimator.title}: the {estimator.method.share_title.lower()} is {mean} on average."
            )
        elif estimator.method.family == "synthetic":
            whole.append(estimator.title)
        elif not math.isnan(share := sizes.mean(shares, sizes.small)):
            small[estimator.title], large[estimator.title] = share, sizes.mean(shares, sizes.large)
            if estimator.setting:
                tuned.append(estimator.title)
    all_of_it = f"{_verb(whole)} everything"
    synthetic = f" {_and(whole)} {all_of_it}." if whole else ""
    if not small:
        return synthetic.strip() or next(
            iter(others), "No chosen estimator borrows in a small domain."
        )
    most = max(small, key=small.__getitem__)
    if len(small) == 1:
        sentence = f"{most} borrows {percent(small[most])} in small domains"
        if sizes.large.any():
            sentence += f", and {percent(large[most])} in large ones"
        return f"{sentence}.{synthetic}"
    if small[most] < 0.005:
        return f"No mix borrows in the average small domain.{synthetic}"
    sentence = _leaders(small, " in small domains")
    sentence += f", apart from {_and(whole)}, which {all_of_it}." if whole else "."
    # A model has no slider, and would hide what the sliders do.
    if len(tuned) > 1 and most not in tuned:
        sentence += f" Of the weighting schemes, {_leaders({one: small[one] for one in tuned})}."
    return sentence


def _leaders(shares: dict[str, float], where: str = "") -> str:
    most = percent(max(shares.values()))
    leaders = [title for title, share in shares.items() if percent(share) == most]
    return f"{_and(leaders)} {_verb(leaders)} most{where} ({most})"


def small_domains(sizes: SampleSizes) -> str:
    count = counted(int(sizes.small.sum()), "domain")
    if not sizes.are_counts:
        return f"Small: the {count} with the largest standard errors."
    least, most = (int(pick(sizes.values[sizes.small])) for pick in (min, max))
    span = "" if least == most else f"{least:,} {'or' if most == least + 1 else 'to'} "
    return f"Small: the {count} with {span}{counted(most, 'sampled unit')}."


def direction(estimator: Estimator) -> str:
    """A warning for α, the one slider that runs against the share. Nothing for the others."""
    option = estimator.method.slider
    if option is None or option.symbol != "α":
        return ""
    title, share = option.title.lower(), estimator.method.share_title.lower()
    return (
        f"Here α is the {title}, so a higher α borrows less: the {share} is 1 − α. "
        "Kott's α is the synthetic share itself."
    )


def _and(titles: Sequence[str]) -> str:
    *first, last = titles
    return f"{', '.join(first)} and {last}" if first else last


def _verb(titles: Sequence[str]) -> str:
    return "borrows" if len(titles) == 1 else "borrow"
