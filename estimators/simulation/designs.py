"""Sampling designs for simulation: prepare once from a frame, then draw many samples."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from estimators.common.arrays import Codes, Floats, Mask, divide, sum_by
from estimators.common.errors import InputError, counted
from estimators.settings.simulation import Design
from estimators.simulation import selection

UNITS_PER_PSU = 4
_CERTAIN = 1 - 1e-9
_NAME_ONE = "Name one in the population, or choose simple random sampling."
_NAMES = {"pps": "proportional-to-size", "lahiri": "Lahiri"}


@dataclass(frozen=True)
class Draw:
    """One sample. Every array has an entry per sampled row.

    `psu` is None when the units are the PSUs. `fpc` is the number of PSUs in the stratum's
    population: infinite in a stratum that takes the with-replacement variance, and None when
    every stratum does.
    """

    rows: Codes
    weight: Floats
    stratum: Codes
    psu: Codes | None
    fpc: Floats | None


@dataclass(frozen=True)
class Sampler:
    """A prepared design: call it with a random generator for a `Draw`.

    `probability` (N,) is each unit's inclusion probability. `note` is a sentence for the user
    where the design could not use something it was given.
    """

    probability: Floats
    _select: Callable[[Generator], Codes]
    _stratum: Codes
    _fpc: Floats | None
    _psu: Codes | None = None
    note: str | None = None

    def __call__(self, rng: Generator) -> Draw:
        rows = np.sort(self._select(rng))
        return Draw(
            rows=rows,
            weight=1 / self.probability[rows],
            stratum=self._stratum[rows],
            psu=None if self._psu is None else _renumber(self._psu[rows]),
            fpc=None if self._fpc is None else self._fpc[rows],
        )


def sampler(
    design: Design,
    n: int,
    units: int,
    *,
    stratum: Codes | None = None,
    cluster: Codes | None = None,
    size: Floats | None = None,
) -> Sampler:
    """Prepare a design for samples of `n` from a frame of `units` rows.

    `stratum` and `cluster` are (N,) codes and `size` is (N,) and positive. "stratified" needs
    `stratum`; "lahiri" and "pps" need `size`; "two-stage" needs `cluster`, and uses `stratum`
    where the clusters nest in it. A design ignores the rest.
    """
    if not 2 <= n <= units:
        raise InputError(
            f"A sample of {n:,} cannot be drawn from a population of {units:,}. "
            "Choose a sample size from 2 to the population's size.",
            "bad-sample-size",
        )
    match design:
        case "srs":
            return _stratified(n, np.zeros(units, np.intp))
        case "stratified":
            return _stratified(n, _codes(stratum, "stratum", design))
        case "lahiri":
            return _lahiri(n, _sizes(size, design))
        case "pps":
            return _pps(n, _sizes(size, design))
        case "two-stage":
            strata = np.zeros(units, np.intp) if stratum is None else stratum
            return _two_stage(n, _codes(cluster, "PSU", design), _renumber(strata))


def _stratified(n: int, stratum: Codes) -> Sampler:
    sizes = np.bincount(stratum)
    takes = _allocate(n, sizes)
    select = partial(selection.Groups.of(stratum).draw, np.arange(len(sizes)), takes)
    return Sampler((takes / sizes)[stratum], select, stratum, sizes[stratum].astype(np.float64))


def _allocate(n: int, sizes: Codes) -> Codes:
    """Proportional allocation by largest remainders, with at least 2 units in each stratum."""
    least = np.minimum(sizes, 2)
    if least.sum() > n:
        raise InputError(
            f"A sample of {n:,} is too small to take 2 units from each of "
            f"{counted(len(sizes), 'stratum', 'strata')}. "
            f"Raise the sample size to {least.sum():,} or more, or merge strata.",
            "sample-too-small-for-strata",
        )
    free = np.ones(len(sizes), np.bool_)
    while True:
        takes, remainders = np.divmod((n - least[~free].sum()) * sizes * free, sizes[free].sum())
        short = free & (takes < least)
        if not short.any():
            break
        free &= ~short
    takes = np.where(free, takes, least)
    takes[np.argsort(-remainders, kind="stable")[: n - takes.sum()]] += 1
    return takes


def _lahiri(n: int, size: Floats) -> Sampler:
    """One unit in proportion to size, then n − 1 by simple random sampling from the rest."""
    units, share = len(size), size / size.sum()
    return Sampler(
        ((units - n) * share + n - 1) / (units - 1),
        partial(selection.lahiri, np.cumsum(share), n),
        np.zeros(units, np.intp),
        np.full(units, float(units)),
    )


def _pps(n: int, size: Floats) -> Sampler:
    one_stratum = np.zeros(len(size), np.intp)
    probability = _proportional(size, one_stratum, lambda certain: np.array([n - certain.sum()]))
    certain = probability == 1
    if n - certain.sum() == 1:
        raise InputError(
            f"The sample of {n:,} has {counted(int(certain.sum()), 'unit')} large enough to be "
            "certain and only one drawn at random, which gives no variance. "
            "Raise the sample size, or choose a less skewed size measure.",
            "one-random-unit",
        )
    return Sampler(
        probability,
        selection.Systematic.of(probability, one_stratum),
        _renumber(certain.astype(np.intp)),
        np.where(certain, certain.sum(), np.inf) if certain.any() else None,
    )


def _two_stage(n: int, cluster: Codes, stratum: Codes) -> Sampler:
    """PSUs in proportion to their number of units, then a few units from each.

    A PSU with fewer units than the take counts as having that many, which keeps the weights
    nearly equal however unequal the PSUs are. A PSU large enough to be certain is sampled at the
    overall rate, and is a stratum whose PSUs are its units.
    """
    sizes, rate = np.bincount(cluster), n / len(cluster)
    psu_stratum = np.zeros(len(sizes), np.intp)
    psu_stratum[cluster] = stratum
    note = None
    if straddling := len(np.unique(cluster[psu_stratum[cluster] != stratum])):
        psu_stratum[:] = 0
        note = (
            "The two-stage samples are not stratified, because the strata cut across "
            f"{counted(straddling, 'PSU')}."
        )
    strata = int(psu_stratum.max()) + 1
    measure = np.maximum(sizes, UNITS_PER_PSU).astype(np.float64)

    def psus_to_draw(certain: Mask) -> Floats:
        wanted = sum_by(psu_stratum, measure * ~certain, strata) * rate / UNITS_PER_PSU
        return np.maximum(np.rint(wanted), 2)

    first_stage = _proportional(measure, psu_stratum, psus_to_draw)
    certain = first_stage == 1
    at_rate = np.maximum(np.rint(rate * sizes), 2).astype(np.intp)
    takes = np.minimum(np.where(certain, at_rate, UNITS_PER_PSU), sizes)
    select = partial(
        selection.two_stages,
        selection.Systematic.of(first_stage, psu_stratum),
        selection.Groups.of(cluster),
        takes,
    )
    return Sampler(
        (first_stage * takes / sizes)[cluster],
        select,
        _renumber(np.where(certain, strata + np.arange(len(sizes)), psu_stratum))[cluster],
        np.where(certain, sizes, np.inf)[cluster] if certain.any() else None,
        np.where(certain[cluster], len(sizes) + np.arange(len(cluster)), cluster),
        note,
    )


def _proportional(size: Floats, stratum: Codes, draws: Callable[[Mask], Floats]) -> Floats:
    """Probabilities in proportion to size within strata, and exactly 1 where they would pass it.

    `draws(certain)` is the number to draw in each stratum besides the units already certain.
    """
    certain = np.zeros(len(size), np.bool_)
    while True:
        wanted = draws(certain)
        rate = divide(wanted, sum_by(stratum, size * ~certain, len(wanted)), 0.0)
        probability = np.where(certain, 1.0, size * rate[stratum])
        reached = probability >= _CERTAIN
        if np.array_equal(reached, certain):
            return probability
        certain = reached


def _renumber(codes: Codes) -> Codes:
    return np.unique(codes, return_inverse=True)[1]


def _codes(codes: Codes | None, role: str, design: Design) -> Codes:
    if codes is None:
        raise InputError(
            f"The {_NAMES.get(design, design)} design needs a {role} column. {_NAME_ONE}",
            "design-needs-column",
        )
    return _renumber(codes)


def _sizes(size: Floats | None, design: Design) -> Floats:
    if size is None:
        raise InputError(
            f"The {_NAMES.get(design, design)} design needs a size column. {_NAME_ONE}",
            "design-needs-column",
        )
    if bad := int(np.count_nonzero(~(np.isfinite(size) & (size > 0)))):
        raise InputError(
            f"The {_NAMES.get(design, design)} design needs a positive size for every unit, and "
            f"the size is zero, negative or missing for {counted(bad, 'unit')}. "
            "Choose another size or design.",
            "size-not-positive",
        )
    return size.astype(np.float64)
