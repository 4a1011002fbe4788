"""A table of published estimates with its joined files and its derived variables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from estimators.common.arrays import Codes
from estimators.common.errors import counted, listed
from estimators.common.messages import Message
from estimators.data.derived.definitions import Definition, roots
from estimators.data.derived.making import with_derived
from estimators.data.extended import RowsOf
from estimators.data.joining import JoinedFile, Joining, join_keys
from estimators.data.keys import near_matches
from estimators.data.readers import Keys, Table
from estimators.data.roles import DirectRoles


def published_table(
    table: Table, roles: DirectRoles, joins: Sequence[Joining], derived: Mapping[str, Definition]
) -> tuple[Table, tuple[JoinedFile, ...]]:
    """A domain that only a joined file has gets a row with no estimate, as an unsampled one."""
    domain = [root for name in roles.domain for root in roots(name, derived)]
    period = {roles.period: own} if roles.period and (own := table.find(roles.period)) else {}
    files: list[JoinedFile] = []
    for joining in joins:
        required = {name: table.resolve(name) for name in joining.roles.on or domain}
        keys = join_keys(joining, required, period)
        file = JoinedFile(table, joining, keys, exact=True)
        unused = _surely_other(file)
        if len(unused) and not joining.roles.on:
            added = Message(
                f"{file.table.name} has {counted(len(unused), 'row')} that {table.name} lacks "
                f"({listed(file.names(unused))}): added with no direct estimate.",
                "joined-domains-added",
                subject=file.table.name,
                rows=len(unused),
            )
            table = _with_unused(
                table, file, unused, [c for n, c in period.items() if n not in keys]
            )
            file = JoinedFile(table, joining, keys, exact=True)
            file.warnings.append(added)
        table = file.onto(table)
        files.append(file)
    return with_derived(table, derived, None)[0], tuple(files)


def _surely_other(file: JoinedFile) -> Codes:
    """The unused rows, but for those that may be another spelling of a name that is unmatched."""
    unused = file.unused
    for name, (_, own) in file.keys.items():
        match, keys = file.matches[name], file.table.keys(own)
        near = near_matches(match.unmatched_left, match.unmatched_right).values()
        unused = unused[~np.isin(np.array(keys.labels)[keys.codes[unused]], list(near))]
    return unused


def _with_unused(table: Table, file: JoinedFile, unused: Codes, period: list[str]) -> Table:
    more = pd.DataFrame()
    for name, (column, own) in file.keys.items():
        match, held = file.matches[name], file.table.keys(own)
        spelled = {right: left for left, right in match.loose}
        labels = np.array([spelled.get(label, label) for label in held.labels], dtype=object)
        more[column] = labels[held.codes[unused]]
    for column in period:
        more = more.merge(pd.DataFrame({column: table.keys(column).labels}), how="cross")
    keys = {}
    for column in more.columns:
        held = table.keys(column)
        text = np.array([*held.labels, None], dtype=object)[held.codes]
        codes, distinct = pd.factorize(np.concatenate([text, more[column].to_numpy(object)]))
        keys[column] = Keys(codes, tuple(distinct.tolist()))
    return RowsOf(table, np.append(np.arange(table.rows), np.full(len(more), -1)), keys)
