"""The larger area in which each domain lies."""

from collections.abc import Sequence

import numpy as np

from estimators.common.arrays import Codes, count_by
from estimators.common.errors import InputError, counted, listed
from estimators.common.messages import Message, Remedy
from estimators.data.columns import in_order, one_spelling
from estimators.data.domain_data import Grouping
from estimators.data.matching.domains import Domains
from estimators.data.readers import Keys, Table

# Each domain with each name that its rows have in some column.
Pairs = set[tuple[int, str]]


def pairs_of(domain: Codes, keys: Keys) -> Pairs:
    known, width = (domain >= 0) & (keys.codes >= 0), len(keys.labels)
    distinct = np.unique(domain[known] * width + keys.codes[known]).tolist()
    return {(code // width, keys.labels[code % width]) for code in distinct}


def whole_domains(
    pairs: Pairs, domains: Domains, column: str, warnings: list[Message], *,
    exact: bool = False, bands: Sequence[str] = (), section: str = "sample",
) -> Keys:  # fmt: skip
    """Each domain's name in a column that must not split any; -1 where it has none."""
    ordered = sorted(pairs)
    domain = np.array([at for at, _ in ordered], dtype=np.intp)
    labels, codes = np.unique(np.array([name for _, name in ordered], object), return_inverse=True)
    keys = Keys(codes, tuple(labels))
    keys = keys if exact else one_spelling(keys, f'"{column}"', warnings, section=section)
    found = np.full(len(domains), -1)
    found[domain] = keys.codes
    if len(split := np.unique(domain[found[domain] != keys.codes])):
        names = (keys.labels[code] for code in np.unique(keys.codes[domain == split[0]]))
        raise InputError(
            f'{counted(len(split), "domain lies", "domains lie")} in more than one "{column}" '
            f"({listed(domains.labels[split])}; the first is in {listed(names)}). Choose a column "
            "that holds whole domains.",
            "region-splits-domain",
            subject=column,
            domains=len(split),
        )
    return in_order(Keys(found, keys.labels), np.ones(len(found), dtype=bool), bands)


def declared_region(
    pairs: Pairs, domains: Domains, column: str, section: str, warnings: list[Message], *,
    exact: bool = False,
) -> Grouping | None:  # fmt: skip
    """The region of the analysis, unless it cannot tell a model anything."""
    unset = Remedy.setting("Do without a region", section, region=None)
    try:
        keys = whole_domains(pairs, domains, column, warnings, exact=exact, section=section)
    except InputError as error:
        # The same name is often given to different places, such as a District 1 in each province.
        apart = Remedy.setting(
            "Take them as different domains", section, domain=[column, *domains.keys]
        )
        raise InputError(error.message.altered(remedies=[unset, apart])) from None
    codes = _through_areas(keys.codes, domains)
    if not 1 < len(keys.labels) < np.count_nonzero(codes >= 0):
        fault = (
            "a value of its own for each domain"
            if len(keys.labels) > 1
            else "fewer than two values"
        )
        cause = f'The region "{column}" has {fault}, so it is not used.'
        warnings.append(Message(cause, "region-groups-nothing", unset, subject=column))
        return None
    if (unknown := codes < 0).any():
        cause = (
            f'{counted(int(unknown.sum()), "domain has", "domains have")} no "{column}" '
            f"({listed(domains.labels[unknown])}), and so nothing is borrowed from a region there. "
            "Give that column for every domain, in the population or a joined file."
        )
        warnings.append(
            Message(cause, "region-unknown", subject=column, domains=int(unknown.sum()))
        )
    return Grouping(column, codes, keys.labels)


def published_region(
    table: Table, column: str | None, row_of: Codes, domains: Domains, warnings: list[Message]
) -> Grouping | None:
    """`row_of` holds the table's row for each domain and period, or -1."""
    if column is None:
        return None
    keys = table.keys(column)
    held = Keys(np.append(keys.codes, -1)[row_of].ravel(), keys.labels)
    pairs = pairs_of(np.arange(len(row_of)).repeat(row_of.shape[1]), held)
    return declared_region(pairs, domains, column, "direct", warnings)


def _through_areas(codes: Codes, domains: Domains) -> Codes:
    """Among crossed domains, one with no rows lies where the rest of its area does."""
    for texts in domains.keys.values() if (codes < 0).any() else ():
        area, known = np.unique(texts, return_inverse=True)[1], codes >= 0
        of_area = np.full(area.max() + 1, -1)
        of_area[area[known]] = codes[known]
        if (of_area[area[known]] == codes[known]).all() and count_by(
            area[known], len(of_area)
        ).max() > 1:
            codes = np.where(known, codes, of_area[area])
    return codes
