"""A sample's table with its derived variables."""

from collections.abc import Mapping

import numpy as np

from estimators.common.arrays import Floats
from estimators.data.derived.definitions import Definition, Threshold, roots
from estimators.data.derived.making import with_derived
from estimators.data.keys import fold
from estimators.data.readers import Table
from estimators.data.roles import SampleRoles, entry
from estimators.data.sample.design import read_clustering, read_weights
from estimators.data.sample.saved_design import with_saved_design


def sample_table(
    table: Table, roles: SampleRoles, derived: Mapping[str, Definition]
) -> tuple[Table, dict[str, Definition]]:
    """Also gives the definitions as used. Those of the area's covariates wait for the population."""
    wanted = [*roles.x, *filter(None, [roles.region])]
    later = {}
    for name in wanted:
        one = entry(derived, name)
        needs_sample = isinstance(one, Threshold) and one.median_share
        if one and not (
            needs_sample or table.find(name) or any(map(table.find, roots(name, derived)))
        ):
            later[fold(name)] = one
            wanted += [column for column in one.inputs if column not in wanted]
    own = {name: one for name, one in derived.items() if fold(name) not in later}
    table, settled = with_derived(table, own, lambda so_far: relative_weights(so_far, roles))
    return table, {**derived, **settled}


def relative_weights(table: Table, roles: SampleRoles) -> Floats:
    """The weights of every row, up to a factor."""
    roles, _ = with_saved_design(table, roles)
    if roles.fpc and not (roles.weight or roles.probability):
        return read_clustering(table, roles, []).implied_weights(np.ones(table.rows, dtype=bool))
    return read_weights(table, roles, [])
