"""Warnings for a sample and a population that cannot both be right."""

from collections.abc import Iterator

import numpy as np

from estimators.arrays import Texts, sum_by
from estimators.errors import counted, listed
from estimators.inputs.columns import chosen
from estimators.inputs.data import DomainData


def contradictions(data: DomainData, labels: Texts, file: str, is_frame: bool) -> Iterator[str]:
    sampling, known, sizes = data.sampling, data.size_known, data.whole.sizes[:, 0]
    rows = known[sampling.domain]
    if not rows.any():
        return
    weight, size = chosen(sampling.weight, rows), sizes[known].sum()
    if not 2 / 3 < weight.sum() / size < 3 / 2:
        scaled = " They average 1, so they seem rescaled." if abs(weight.mean() - 1) < 0.05 else ""
        yield (
            f"The weights of the rows in use sum to {weight.sum():,.0f}, but the population in "
            f"{file} to {size:,.0f}.{scaled} Expansion totals, the survey-regression and "
            "survey-ratio estimators and every weight based on N̂/N are off by that factor. "
            "Use weights that sum to the population, and a file for the same population."
        )
    if known.sum() > 2 and np.isclose(2 * sizes[known].max(), size) and not is_frame:
        yield (
            f'In {file}, "{labels[np.nanargmax(sizes)]}" is as large as all other domains together. '
            "If it is a row of totals, remove it."
        )
    yield from _oversampled(data, labels, file, is_frame)
    for auxiliary in data.auxiliaries:
        totals = data.whole.x_totals[:, 0, auxiliary.columns[0]]
        if auxiliary.levels or np.isnan(totals).all():
            continue
        x = chosen(data.x[:, auxiliary.columns[0]], rows)
        sampled = weight @ x / weight.sum()
        spread = np.sqrt(weight @ (x - sampled) ** 2 / weight.sum())
        held = np.nansum(totals) / sizes[~np.isnan(totals)].sum()
        far = abs(held - sampled) > spread * (0.2 + 5 / np.sqrt(len(x)))
        if far or (x.min() >= 0 and sampled > 0 and not 1 / 5 < held / sampled < 5):
            yield (
                f'"{auxiliary.name}" averages {sampled:,.4g} in the sample but {held:,.4g} in {file}. '
                "Check that both use the same unit"
                + ("." if is_frame else ", and whether the table holds means or totals.")
            )


def _oversampled(data: DomainData, labels: Texts, file: str, is_frame: bool) -> Iterator[str]:
    if data.history and data.history.pooled > 1:
        return
    sampling = data.sampling
    over, kind = sampling.n > data.whole.sizes[:, 0], "domain"
    if not over.any() and data.group is not None and data.by_group:
        sizes = data.by_group.sizes
        cell = sampling.domain * sizes.shape[1] + data.group
        n = sum_by(cell, np.ones(len(cell)), sizes.size).reshape(sizes.shape)
        over, kind = np.asarray((n > sizes).any(axis=1)), "domain, in some post-stratum,"
    if over.any():
        yield (
            f"{counted(int(over.sum()), 'domain has', 'domains have')} more sampled units than the "
            f"{kind} has units in {file} ({listed(labels[over])}). "
            + (
                "The file is read as a row per unit; if it is a table, name its size column."
                if is_frame
                else "Check the size column and its unit."
            )
        )
