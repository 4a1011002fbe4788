"""Two sets of choices compared: which domains move, and which change flag."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.api.analysis import Analysis
from estimators.api.results import Results
from estimators.assessment.flags import FLAGS
from estimators.common.errors import InputError, counted, listed
from estimators.settings.request import INDICATORS, POVERTY_TARGETS


@dataclass(frozen=True, eq=False)
class Movement:
    """`table` has a row per shared domain: changes of flag first, then the largest moves.

    Its columns are domain, change (second − first), moved and reflagged, and the estimate, se, cv
    and flag of each side, such as `cv_first` and `cv_second`.
    """

    table: pd.DataFrame
    only_first: int  # domains that the other side lacks
    only_second: int
    moved: int  # those that gain or lose an estimate too
    beyond_error: int  # by more than the first side's standard error
    better: int  # a flag nearer to publish
    worse: int

    @property
    def sentence(self) -> str:
        flags = self.better + self.worse
        verb = "moves" if self.moved == 1 else "move"
        moves = f"{self.moved:,} of {counted(len(self.table), 'domain')} {verb}"
        if not self.moved:
            moves = "No domain moves"
        if not flags:
            return f"{moves}, and none changes flag."
        changes = f"{moves}, and {counted(flags, 'changes', 'change')} flag"
        if self.better and self.worse:
            return f"{changes}: {self.better:,} for the better and {self.worse:,} for the worse."
        return f"{changes} for the {'better' if self.better else 'worse'}."


def require_same_outcome(first: Analysis, second: Analysis) -> None:
    """A difference between estimates of two different things would mean nothing."""
    if (one := _outcome(first)) != (other := _outcome(second)):
        raise InputError(
            f"The first scenario estimates {one}, and the second {other}. "
            "Choose two with the same outcome and target.",
            "scenarios-outcomes-differ",
            first=one,
            second=other,
        )


def movement(first: Results, first_label: str, second: Results, second_label: str) -> Movement:
    """From one estimator's results to another's, joined by the domains' keys."""
    if set(first.domains.keys) != set(second.domains.keys):
        raise InputError(
            f"The first scenario's domains come from {listed(first.domains.keys)}, and the "
            f"second's from {listed(second.domains.keys)}. Choose two with the same domains.",
            "scenarios-domains-differ",
        )
    table = _side(first, first_label).assign(domain=first.domains.labels)
    table = table.merge(
        _side(second, second_label),
        left_index=True,
        right_index=True,
        suffixes=("_first", "_second"),
    ).reset_index(drop=True)
    if table.empty:
        raise InputError(
            "The two scenarios have no domain in common. Choose two with the same domains.",
            "scenarios-share-no-domain",
        )
    before, after = table["estimate_first"], table["estimate_second"]
    ranks = pd.Index(FLAGS)
    worsening = ranks.get_indexer(pd.Index(table["flag_second"])) - ranks.get_indexer(
        pd.Index(table["flag_first"])
    )
    table["change"] = after - before
    table["moved"] = ~np.isclose(after, before, rtol=1e-9, atol=0, equal_nan=True)
    table["reflagged"] = worsening != 0
    distance = table["change"].abs()
    order = np.lexsort((-distance.fillna(0), ~table["moved"], ~table["reflagged"]))
    return Movement(
        table=table.iloc[order].reset_index(drop=True),
        only_first=len(first.domains) - len(table),
        only_second=len(second.domains) - len(table),
        moved=int(table["moved"].sum()),
        beyond_error=int((table["moved"] & (distance > table["se_first"])).sum()),
        better=int((worsening < 0).sum()),
        worse=int((worsening > 0).sum()),
    )


def _side(results: Results, label: str) -> pd.DataFrame:
    one, keys = results.estimates[label], results.domains.keys
    names = sorted(keys)
    return pd.DataFrame(
        {"estimate": one.estimate, "se": one.se, "cv": one.cv, "flag": results.flags[label]},
        index=pd.MultiIndex.from_arrays([keys[name] for name in names], names=names),
    )


def _outcome(analysis: Analysis) -> str:
    roles = analysis.sample
    if roles is None:
        return f'the published "{analysis.direct.estimate if analysis.direct else ""}"'
    name = roles.y if roles.level is None else f"{roles.y} = {roles.level}"
    over = f' to "{roles.denominator}"' if roles.denominator else ""
    request = analysis.request
    if request.target in POVERTY_TARGETS:
        line = request.threshold
        over = f" below {line}" if isinstance(line, str) else f" below {line:,.10g}"
    return f'the {INDICATORS.get(request.target, request.target)} of "{name}"{over}'
