"""Guesses at the domains, the outcome and the auxiliaries, in a sample or in published estimates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from estimators.common.arrays import Floats, divide
from estimators.common.errors import InputError, listed
from estimators.data.columns import crossed
from estimators.data.error_names import (
    ERROR_TITLES,
    ErrorKey,
    error_kind,
    stated_confidence,
    subject,
)
from estimators.data.extended import recipe_of
from estimators.data.guessing.carried import columns_in
from estimators.data.guessing.clues import AREA, Clues
from estimators.data.guessing.design import guess_design
from estimators.data.guessing.sources import share_a_source
from estimators.data.keys import natural_order
from estimators.data.population.wide import counted_in
from estimators.data.readers import Table
from estimators.data.roles import SampleRoles

_OUTCOME = (
    r"y|outcome|response|inc(ome)?|earn(?!er)\w*|wages?|expend\w*|spend\w*|consum\w*|poor|poverty"
    r"|unemp\w*|yield|score|sales|turnover"
)
_BACKGROUND = r"x|age|sex|gender|year|month|quarter|wave|date|size|rotation"
_ESTIMATE = r"est|estimates?|direct|mean|rate|y|yi|value"
_PERIOD = r"^(?:period|time|date|year|quarter|month|wave|round)"
_SAMPLED = r"n|ni|sample size|n sample"
_MOST_KEYS_TRIED = 12
_MOST_AUXILIARIES = 3
# A row that lacks an auxiliary is lost to every estimator.
_MOST_MISSING = 0.05


def guess_sample(
    table: Table,
    population: Table | None = None,
    given: Mapping[str, Any] | None = None,
    joined: Sequence[Table] = (),
) -> dict[str, Any]:
    sample, held, given = Clues(table), Clues(population) if population else None, given or {}
    used = set(columns_in({key: given[key] for key in ("y", "x") if key in given}, table))
    design = guess_design(sample)
    keys: dict[str, Any] = {key: None if v in used else v for key, v in design.items()}
    keys |= given
    if "domain" not in keys:
        # A stratum is often the domain too.
        keys["domain"] = (_domain(sample, held, _free(sample, keys | {"stratum": None})),)
    # Counts side by side, such as educ0 … educ3, are the sizes of post-strata and no auxiliaries.
    wide = counted_in(table, population) if population else {}
    margins = {name: own for one in joined for name, own in counted_in(table, one).items()}
    counts = [column for columns in (wide | margins).values() for column in columns.values()]
    # A column that is counted by category stays open to a role, though it is marked categorical.
    keys["categorical"] = [c for c in keys.get("categorical", ()) if c not in wide | margins]
    if "group" not in keys:
        # Several tables of counts give no cells of their crossing, so all serve in a regression.
        strata = {} if margins and "x" not in keys else wide
        keys["group"] = next((name for name in _free(sample, keys) if name in strata), None)
    if "y" not in keys:
        keys["y"] = _outcome(sample, held, _free(sample, keys))
        keys["level"] = _level(sample, keys["y"])
    if "x" not in keys:
        free = [c for c in _free(sample, keys) if not share_a_source(table, c, keys["y"])]
        # A joined file's figures are by domain, and a regression on post-strata needs them by cell.
        by_domain = () if keys["group"] else joined
        shared = [
            column
            for column in free
            if _is_auxiliary(sample, column)
            and (
                (held and sample.measure_in(held, column))
                or any(one.find(column) for one in by_domain)
            )
        ]
        shared = [column for column in shared if column not in (*counts, *wide, *margins)]
        shared = [column for column in shared if not _is_code_of(sample, column, keys["domain"])]
        categories = [name for name in free if name in wide | margins and margins and by_domain]
        keys["x"] = (*categories, *_best_auxiliaries(sample, keys["y"], shared))
    del keys["categorical"]
    return {key: value for key, value in keys.items() if key not in given}


def guess_denominator(table: Table, roles: SampleRoles) -> str:
    """A number that is no code and has no part in the design; failing that, the outcome itself."""
    sample = Clues(table)
    free = _free(sample, roles.to_keys() | {"x": (), "denominator": None})
    amounts = [c for c in free if c in sample.numeric and is_predictor(sample, c, roles.domain)]
    flags = [c for c in free if set(sample.head.keys(c).labels) == {"0", "1"}]
    likely = [c for c in (*amounts, *flags) if np.nansum(sample.numbers(c)) > 0]
    return min(likely, key=lambda column: column not in roles.x, default=roles.y)


def is_published(table: Table) -> bool:
    """Whether each row looks like a domain's estimate with its error, and not like a unit."""
    clues = Clues(table)
    if not _errors(clues, clues.columns) or guess_design(clues)["weight"]:
        return False
    names = [c for c in clues.columns if clues.is_coded(c) or clues.says(c, AREA)]
    names = [c for c in names if _kind(clues, c) != "moe" and _are_whole(clues, c)]
    if not names:
        # With no key, a column of whole numbers that often repeat would be a sample's domain.
        whole = (c for c in clues.columns if _are_whole(clues, c) and not clues.says(c, _SAMPLED))
        return all(2 * len(clues.head.keys(c).labels) > clues.head.rows for c in whole)
    names += [column for column in clues.named(_PERIOD, clues.columns)[:1] if column not in names]
    return not clues.head.preview(clues.head.rows)[names].duplicated().any()


def guess_direct(table: Table, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
    clues, given = Clues(table), given or {}
    keys = dict(given)

    def measures() -> list[str]:
        return [column for column in _free(clues, keys) if _is_auxiliary(clues, column)]

    if "period" not in keys:
        keys["period"] = _period(clues, _free(clues, keys), keys.get("domain"))
    if "domain" not in keys:
        keys["domain"] = _published_domain(clues, _free(clues, keys), keys["period"])
    keys.setdefault(
        "n", next((c for c in clues.named(_SAMPLED, measures()) if _has_counts(clues, c)), None)
    )
    if "se" not in keys:
        free = _free(clues, keys)
        likely = [c for c in clues.named(_ESTIMATE, measures()) + measures() if not _kind(clues, c)]
        owners = [
            c for c in likely if any(subject(c) == subject(e) for e in free if _kind(clues, e))
        ]
        estimate = keys.get("estimate") or next(iter(owners + likely), "")
        own = _errors(clues, [column for column in free if subject(column) == subject(estimate)])
        errors = own or _errors(clues, free) or {"se": _one(table, measures()[::-1], "errors")}
        keys |= dict.fromkeys(ERROR_TITLES) | errors | {"confidence": None}
        if column := errors.get("moe") or errors.get("lower"):
            keys["confidence"] = stated_confidence(column)
        if own and estimate:
            keys["estimate"] = estimate
    if "estimate" not in keys:
        plain = [column for column in measures() if not _kind(clues, column)] or measures()
        keys["estimate"] = _one(table, clues.named(_ESTIMATE, plain) + plain, "estimates")
    # What else such a table holds is often derived from the estimate, such as its limits.
    if "x" not in keys:
        # A file that was joined, or that has no key, is there to be modelled.
        others = [c for c in _free(clues, keys) if clues.is_measure(c) and not _kind(clues, c)]
        others = [c for c in others if not share_a_source(table, c, keys["estimate"])]
        joined = [
            c for c in others if not keys["domain"] or (c in measures() and recipe_of(table, c))
        ]
        named = clues.named(r"x|aux\w*", measures())
        keys["x"] = tuple(named) or _best_auxiliaries(clues, keys["estimate"], joined)
    return {key: value for key, value in keys.items() if key not in given}


def _period(clues: Clues, free: list[str], domain: tuple[str, ...] | None) -> str | None:
    """A column named as a time, without which the domains would have several rows."""
    for period in clues.named(_PERIOD, free):
        names = domain or _published_domain(clues, [c for c in free if c != period], period)
        if names and _combinations(clues, *names) < _combinations(clues, period, *names):
            return period
    return None


def _published_domain(clues: Clues, free: list[str], period: str | None) -> tuple[str, ...]:
    """Names or codes, and never a measurement. With none, the rows are numbered."""
    keys = [c for c in free if _kind(clues, c) != "moe" and _are_whole(clues, c)]
    distinct = [
        c for c in keys if _combinations(clues, c, *filter(None, [period])) == clues.table.rows
    ]
    named = clues.named(AREA, distinct) + [c for c in distinct if not clues.is_measure(c)]
    # Codes lead a table, and are followed by the estimate and its error.
    others = [c for c in free[1:] if not _kind(clues, c) and not clues.says(c, _SAMPLED)]
    first = [c for c in free[:1] if c in distinct and others and not clues.says(c, _ESTIMATE)]
    first = [c for c in first if not any(subject(c) == subject(e) for e in free if _kind(clues, e))]
    coded = [column for column in free if clues.is_coded(column) and column in keys]
    return tuple(named[:1] or coded or first or clues.named(AREA, keys)[:1])


def _has_counts(clues: Clues, column: str) -> bool:
    values = clues.numbers(column)
    return not ((values > 0) & (values < 1)).any()


def is_predictor(sample: Clues, column: str, domain: tuple[str, ...]) -> bool:
    return _is_auxiliary(sample, column) and not _is_code_of(sample, column, domain)


def _is_code_of(sample: Clues, column: str, domain: tuple[str, ...]) -> bool:
    """Whether it only numbers the domains."""
    names = [*filter(None, map(sample.table.find, domain))]
    if not (names and _are_whole(sample, column)):
        return False
    is_paired = (
        _combinations(sample, column, *names)
        == _combinations(sample, column)
        == _combinations(sample, *names)
    )
    return is_paired and bool(np.ptp(sample.numbers(column)) < 2 * _combinations(sample, column))


def _combinations(clues: Clues, *columns: str) -> int:
    return len(crossed([clues.keys(column).codes for column in columns])[1])


def _kind(clues: Clues, column: str) -> ErrorKey | None:
    return error_kind(column) or error_kind(clues.table.variable_labels.get(column, ""))


def _errors(clues: Clues, columns: list[str]) -> dict[str, str]:
    """The keys of the most direct kind of error among these columns."""
    found: dict[str, str] = {}
    for column in columns:
        kind = _kind(clues, column)
        # A margin may be text, such as ±3.2.
        if kind and (column in clues.numeric or kind == "moe"):
            found.setdefault(kind, column)
    for kinds in (["se"], ["variance"], ["moe"], ["lower", "upper"], ["cv"]):
        if all(kind in found for kind in kinds):
            return {kind: found[kind] for kind in kinds}
    return {}


def _one(table: Table, columns: list[str], role: str) -> str:
    if not columns:
        raise InputError(
            f"{table.name} has no column left for the {role}: it has {listed(table.columns)}. "
            "Check how the file is read, or choose another.",
            "no-column-left",
            subject=table.name,
        )
    return columns[0]


def _free(clues: Clues, keys: Mapping[str, Any]) -> list[str]:
    taken = set(columns_in(keys, clues.table))
    return [column for column in clues.columns if column not in taken]


def _is_auxiliary(clues: Clues, column: str) -> bool:
    return clues.is_measure(column) and not clues.says(column, f"^(?:{AREA})")


def _domain(sample: Clues, population: Clues | None, free: list[str]) -> str:
    def looks(column: str) -> tuple[bool, bool]:
        return sample.says(column, AREA), sample.is_coded(column)

    def merit(column: str) -> tuple[float, ...]:
        levels = len(sample.keys(column).labels)
        is_joined = population and any(looks(column)) and sample.key_in(population, column)
        is_shared = population and population.table.find(column)
        repeats = 0 < levels < 0.8 * sample.table.rows
        return (
            repeats,
            bool(is_joined),
            *looks(column),
            bool(is_shared),
            _are_whole(sample, column),
            levels,
        )

    likely = sorted(free, key=looks, reverse=True)[:_MOST_KEYS_TRIED]
    return _one(sample.table, sorted(likely, key=merit, reverse=True), "domains")


def _are_whole(sample: Clues, column: str) -> bool:
    return sample.is_coded(column) or all(map(str.isdecimal, sample.head.keys(column).labels))


def _outcome(sample: Clues, population: Clues | None, free: list[str]) -> str:
    is_table = population is not None and population.table.rows < sample.table.rows

    def merit(column: str) -> tuple[bool, ...]:
        # What a table of the population holds is an auxiliary. A frame may hold the outcome too.
        is_wanted = is_table or sample.is_measure(column) or sample.says(column, _OUTCOME)
        is_plausible = not (sample.is_identifier(column) or sample.says(column, f"^(?:{AREA})"))
        return (
            is_plausible
            and (column in sample.numeric or len(sample.head.keys(column).labels) <= 30),
            not sample.says(column, f"^(?:{_BACKGROUND})"),
            is_wanted and not (population and sample.measure_in(population, column)),
            sample.says(column, _OUTCOME),
            sample.is_measure(column),
        )

    return _one(sample.table, sorted(free, key=merit, reverse=True), "outcome")


def _level(sample: Clues, y: str) -> str | None:
    """A category to count, unless the outcome is a number or already a 0 or 1."""
    values, labels = sample.numbers(y), sample.keys(y).labels
    is_binary = np.isin(values[~np.isnan(values)], (0, 1)).all() and not np.isnan(values).all()
    if is_binary or not (labels and sample.is_coded(y)):
        return None
    return labels[int(natural_order(labels)[0])]


def _best_auxiliaries(sample: Clues, y: str, shared: list[str]) -> tuple[str, ...]:
    outcome = sample.numbers(y)
    closeness = {
        column: _closeness(values, outcome)
        for column in shared
        if np.isnan(values := sample.numbers(column)).mean() <= _MOST_MISSING
        and np.nanmin(values) < np.nanmax(values)
    }
    return tuple(sorted(closeness, key=closeness.__getitem__, reverse=True)[:_MOST_AUXILIARIES])


def _closeness(x: Floats, y: Floats) -> float:
    """The size of the correlation, or 0 where there is none."""
    both = ~np.isnan(x + y)
    if not both.any():
        return 0.0
    x, y = x[both] - x[both].mean(), y[both] - y[both].mean()
    return float(divide(abs(x @ y), np.linalg.norm(x) * np.linalg.norm(y), 0))
