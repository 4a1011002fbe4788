"""The sample's keys and the population's, joined into one list of domains."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from estimators.common.arrays import Codes, Mask, Texts, count_by, distinct_codes
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message, Remedy
from estimators.data.columns import chosen, recoded, where
from estimators.data.extended import bands_of
from estimators.data.keys import KeyMatch, fold, match_keys, natural_order, near_matches
from estimators.data.matching.report import report_match
from estimators.data.population.population import Population
from estimators.data.readers import Keys
from estimators.data.sample.survey import Survey

MOST_DOMAINS = 200_000


def titled(code: str, labels: Mapping[str, str]) -> str:
    """A column or a code with the label that its file gives it. The code stays the data."""
    return f"{code} · {labels[code]}" if labels.get(code) else code


@dataclass(frozen=True, eq=False)
class Domains:
    """The D domains in the order of the results: each key column's text, and who lists them."""

    keys: Mapping[str, Texts]
    in_sample: Mask
    in_population: Mask | None
    value_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.in_sample)

    @cached_property
    def labels(self) -> Texts:
        """For a reader. A code keeps its place beside its label, since labels may repeat."""
        first, *others = (
            np.array([titled(code, named) for code in codes], dtype=object)
            if (named := self.value_labels.get(column))
            else codes
            for column, codes in self.keys.items()
        )
        for part in others:
            first = first + " | " + part
        return first


@dataclass(frozen=True, eq=False)
class JoinedKeys:
    """One key column of both files, coded alike."""

    sample: Keys
    population: Keys
    match: KeyMatch

    @cached_property
    def near_matches(self) -> dict[str, str]:
        return near_matches(self.match.unmatched_left, self.match.unmatched_right)


def join_column(
    name: str,
    sampled: Keys,
    held: Keys,
    survey: Survey,
    population: Population,
    warnings: list[Message],
) -> JoinedKeys:
    column, accepted = population.required(name), population.matches(name)
    place = where(population.table, column)
    meanings = survey.table.value_labels.get(survey.table.resolve(name), {})
    match = match_keys(sampled.labels, held.labels, accepted)
    if match.unmatched_left and meanings:
        match = match_keys(sampled.labels, held.labels, _by_meaning(match, meanings) | accepted)
    theirs = population.table.value_labels.get(column, {})
    if clashes := [
        code
        for code in meanings
        if code not in accepted and fold(theirs.get(code, meanings[code])) != fold(meanings[code])
    ]:
        warnings.append(
            Message(
                f"{place}: {counted(len(clashes), 'code has', 'codes have')} another label than in the "
                f'sample ({listed(clashes)}; the first is "{theirs[clashes[0]]}" here and '
                f'"{meanings[clashes[0]]}" there). The codes are matched: check that they mean the same.',
                "labels-differ",
                subject=name,
                codes=tuple(clashes),
            )
        )
    plainer = {other: own for own, other in match.loose if _is_plainer(own, other)}
    labels = [*(plainer.get(label, label) for label in held.labels), *match.unmatched_left]
    positions = match.positions.copy()
    positions[positions < 0] = np.arange(len(held.labels), len(labels))
    order = natural_order(labels, bands_of(survey.table, name))
    rank, ordered = np.argsort(order), tuple(labels[index] for index in order.tolist())
    joined = JoinedKeys(
        recoded(sampled, rank[positions], ordered), recoded(held, rank, ordered), match
    )
    report_match(
        place,
        match,
        warnings,
        lambda pairs: Remedy.setting(
            "Accept those matches", "population", extends=True, matches={name: pairs}
        ),
    )
    return joined


def _by_meaning(match: KeyMatch, meanings: Mapping[str, str]) -> dict[str, str]:
    """The sample's unmatched codes whose value label, and theirs alone, the population uses."""
    uses = Counter(map(fold, meanings.values()))
    free = {fold(label): label for label in match.unmatched_right}
    folded = {code: fold(meanings[code]) for code in match.unmatched_left if code in meanings}
    return {code: free[text] for code, text in folded.items() if text in free and uses[text] == 1}


def _is_plainer(label: str, other: str) -> bool:
    """06037 is the code of which 6037 is a damaged copy, 1 that of 1.0, and 500000 of 5e+05."""
    if "e+" in other.lower():
        return label.isdigit()
    whole = other.removesuffix(".0")
    return label.isdigit() and len(label) >= len(whole) and label.lstrip("0") == whole.lstrip("0")


def merged(keys: Keys, new_names: Mapping[str, str], bands: tuple[str, ...]) -> Keys:
    """Keys in which the named labels have joined others, or taken a new common name."""
    if not new_names:
        return keys
    if strangers := [label for label in new_names if label not in keys.labels]:
        raise InputError(
            f"{listed(strangers)} cannot be merged, as neither file has that. Check the names.",
            "unknown-merge",
            names=tuple(strangers),
        )
    renamed = [new_names.get(label, label) for label in keys.labels]
    distinct = list(dict.fromkeys(renamed))
    order = natural_order(distinct, [new_names.get(band, band) for band in bands])
    labels = tuple(distinct[index] for index in order)
    position = {label: index for index, label in enumerate(labels)}
    return recoded(keys, np.array([position[label] for label in renamed]), labels)


def list_domains(survey: Survey, joined: Mapping[str, JoinedKeys]) -> tuple[Domains, Codes, Codes]:
    """The domains, the domain of each sample row (-1 for none), and of each population cell."""
    keys: dict[str, Texts] = {}
    domain, count = np.zeros(0, dtype=np.intp), 1
    for name, sampled in zip(survey.roles.domain, survey.domain_keys, strict=True):
        sides = (joined[name].sample, joined[name].population) if joined else (sampled,)
        new_names, bands = survey.roles.merge.get(name, {}), bands_of(survey.table, name)
        sample, *others = (merged(side, new_names, bands) for side in sides)
        codes = np.concatenate([chosen(sample.codes, survey.listed), *(k.codes for k in others)])
        # Each column splits the domains so far, and keeps their order.
        width = len(sample.labels)
        if keys:
            codes += domain * width
        found, domain = distinct_codes(codes, count * width)
        keys = {earlier: texts[found // width] for earlier, texts in keys.items()}
        keys[name], count = np.array(sample.labels, dtype=object)[found % width], len(found)
    if count > MOST_DOMAINS:
        raise InputError(
            f"{listed(keys)} make {count:,} domains, and the limit is {MOST_DOMAINS:,}. "
            "Choose coarser columns, or fewer.",
            "too-many-domains",
            domains=count,
        )
    of_listed, of_cell = np.split(domain, [np.count_nonzero(survey.listed)])
    of_row = of_listed
    if not survey.listed.all():
        of_row = np.full(len(survey.listed), -1)
        of_row[survey.listed] = of_listed
    in_population = count_by(of_cell, count) > 0 if joined else None
    labels = {name: survey.table.value_labels.get(survey.table.resolve(name), {}) for name in keys}
    return Domains(keys, count_by(of_listed, count) > 0, in_population, labels), of_row, of_cell
