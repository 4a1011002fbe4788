"""How a sample and its population fit together, even where they cannot yet be estimated from."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.common.arrays import Mask
from estimators.data.columns import crossed, in_order
from estimators.data.extended import bands_of
from estimators.data.keys import KeyMatch, match_keys, near_matches
from estimators.data.matching.domains import Domains
from estimators.data.readers import Keys, Table
from estimators.data.roles import SampleRoles


@dataclass(frozen=True, eq=False)
class Standing:
    """Which of the D domains are in which file. With no population, none is missing from it."""

    matched: Mask
    unsampled: Mask
    unlisted: Mask

    @classmethod
    def of(cls, domains: Domains, n: np.ndarray) -> "Standing":
        sampled = domains.in_sample & (n != 0)
        listed = np.ones_like(sampled) if domains.in_population is None else domains.in_population
        return cls(sampled & listed, ~sampled & listed, ~listed)


@dataclass(frozen=True)
class Unmatched:
    """The names in one key column that only one file has, and the likely pairs among them."""

    in_sample: tuple[str, ...]
    in_population: tuple[str, ...]
    likely: Mapping[str, str]
    none_match: bool

    @classmethod
    def of(cls, sample: Table, column: str, match: KeyMatch) -> "Unmatched":
        left, right = match.unmatched_left, match.unmatched_right
        labels = sample.value_labels.get(sample.resolve(column), {})
        spelled = [labels.get(code, code) for code in left]
        positions = match_keys(spelled, right).positions.tolist()
        alike = {name: right[at] for name, at in zip(spelled, positions, strict=True) if at >= 0}
        taken = set(alike.values())
        alike |= near_matches(
            [name for name in spelled if name not in alike], [n for n in right if n not in taken]
        )
        likely = {code: alike[n] for code, n in zip(left, spelled, strict=True) if n in alike}
        return cls(left, right, likely, bool((match.positions < 0).all()))


def distinct_labels(table: Table, column: str) -> tuple[str, ...]:
    """A column's codes, read in batches, as the file may be a frame of many million rows."""
    batches = table.batches(keys=[column])
    return tuple(dict.fromkeys(label for batch in batches for label in batch.keys(column).labels))


def population_template(sample: Table, roles: SampleRoles) -> pd.DataFrame:
    """A row per sampled domain (× post-stratum), with blanks for its size and its auxiliaries."""
    every = np.ones(sample.rows, dtype=bool)

    def ordered(name: str) -> Keys:
        return in_order(sample.keys(name), every, bands_of(sample, name))

    keys = {name: ordered(name) for name in roles.domain}
    placed = np.logical_and.reduce([key.codes >= 0 for key in keys.values()])
    example = crossed([key.codes[placed] for key in keys.values()])[1]
    codes = pd.DataFrame({name: key.codes[placed][example] for name, key in keys.items()})
    if roles.group and roles.group not in keys:
        keys[roles.group] = group = ordered(roles.group)
        codes = codes.merge(pd.DataFrame({roles.group: range(len(group.labels))}), how="cross")
    codes = codes.sort_values(list(keys), ignore_index=True)

    template = pd.DataFrame(index=codes.index)
    for name, key in keys.items():
        template[name] = np.array(key.labels, dtype=object)[codes[name]]
        if labels := sample.value_labels.get(sample.resolve(name)):
            template[f"{name} label"] = template[name].map(labels)
    blanks = ["population size" if sample.find("N") else "N"]
    for name in (name for name in roles.x if name not in keys):
        if sample.find(name) and (name in roles.categorical or sample.kind(name) == "text"):
            blanks += [f"{name}={level}" for level in ordered(name).labels]
        else:
            blanks.append(name)
    return template.reindex(columns=[*template.columns, *blanks])
