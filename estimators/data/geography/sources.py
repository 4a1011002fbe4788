"""The domains' neighbours as a user gives them: a list, a matrix or outlines."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from estimators.common.errors import InputError, listed, suggestion
from estimators.common.messages import Message
from estimators.data.geography.borders import shared_borders
from estimators.data.geography.locating import DomainKeys, Location, Merge, locate
from estimators.data.geography.matrices import FORMS, read_matrix
from estimators.data.geography.neighbours import DomainNeighbours, link_domains
from estimators.data.geography.numbering import Listings, by_name_or_order
from estimators.data.geography.pairs import PairList
from estimators.data.geography.roles import NeighbourRoles, setting
from estimators.data.geography.shapes import Shapes, read_shapes
from estimators.data.readers import Table
from estimators.data.readers.weights_files import RECORD_NUMBER
from estimators.data.roles import Source

__all__ = ["NeighbourRoles", "Neighbours", "open_shapes"]


class Neighbours:
    """`Neighbours("pairs.csv")`, `Neighbours(matrix)` or `Neighbours(shapes="counties.zip")`.

    The keywords are the keys of [neighbours] in the analysis file.
    """

    def __init__(self, source: Source | Shapes | np.ndarray | None = None, /, **roles: Any) -> None:
        if isinstance(roles.get("shapes"), Path):
            roles["shapes"] = str(roles["shapes"])
        self.roles = NeighbourRoles.from_keys(roles)
        self._source: Shapes | Table
        if isinstance(source, np.ndarray) and source.ndim == 2:
            source = pd.DataFrame(source).rename(columns=lambda column: f"V{column + 1}")
        if isinstance(source, pd.DataFrame) and _names_its_rows(source):
            source = source.set_axis(source.index.astype(str)).reset_index(names="row names")
        if isinstance(source, Shapes):
            self._source = source
        elif source is not None and not isinstance(source, np.ndarray):
            self._source = self.roles.open(source, "the neighbours")
        elif source is None and self.roles.shapes:
            self._source = open_shapes(Path(self.roles.shapes))
        else:
            raise InputError(
                "Give the neighbours as a table of pairs, a square matrix or shapes.",
                "neighbours-source-unknown",
            )
        table = self._source
        self._matrix = (
            read_matrix(table) if isinstance(table, Table) and not self.roles.area else None
        )

    def __repr__(self) -> str:
        return f"<Neighbours from {self._source.name}>"

    def among(
        self, keys: DomainKeys, merge: Merge, listings: Listings | None = None
    ) -> DomainNeighbours:
        """Of the domains with these keys, which are `Domains.keys`.

        Without `listings`, they are in the order of a table of published estimates.
        """
        source, roles, own = self._source, self.roles, self._place_keys(keys)
        if isinstance(source, Shapes):
            shapes, location = source.locate(own, merge, roles.shape_key, roles.layer, "neighbours")
            pairs = shared_borders(shapes.geometries)
            return link_domains(source.name, location, pairs, keys, shapes.notes)
        if matrix := self._matrix:
            fields, pairs, warnings = {matrix.key: matrix.labels}, matrix.pairs, matrix.warnings
            is_numbered = not matrix.key
        else:
            found = PairList(source, roles, own, merge).read()
            fields, pairs, warnings = dict(found.fields), found.pairs, found.warnings
            is_numbered = RECORD_NUMBER in fields
        if not len(pairs):
            raise InputError(
                f"{source.name} has no pair of neighbours. {FORMS}",
                "no-neighbour-pairs",
                subject=source.name,
            )
        readings = locate(fields, own, merge, list(fields), respelled=not matrix)
        if listings is None:
            listings = {"direct": np.arange(len(readings[0].place_of_domain))}
        location, assumed = by_name_or_order(
            source.name, readings[0], own, listings, roles.order, is_numbered
        )
        if location is readings[0] and len(readings) > 1:
            raise self._which_column(readings)
        said = [*source.warnings, *warnings, *assumed]
        # Districts that are numbered anew in each province look just like crossed domains.
        if not roles.domain and (others := location.crossed_with(keys)):
            cause = (
                f"{source.name} names places by {listed(location.columns)} alone, so a name is "
                f"taken to be the same place for every {listed(others)}. If it is not, give the "
                "file every column of the key."
            )
            confirm = setting("Confirm that it is", domain=list(location.columns))
            said.append(Message(cause, "neighbours-crossed", confirm, subject=source.name))
        return link_domains(source.name, location, pairs, keys, said)

    def _place_keys(self, keys: DomainKeys) -> DomainKeys:
        if strangers := [column for column in self.roles.domain if column not in keys]:
            raise InputError(
                f'The neighbours are of "{strangers[0]}", which is no domain column. '
                + suggestion(strangers[0], keys),
                "neighbours-domain-unknown",
                setting("Find the column that they match", domain=None),
                column=strangers[0],
            )
        return {column: keys[column] for column in self.roles.domain or keys}

    def _which_column(self, readings: Sequence[Location]) -> InputError:
        columns = [list(one.columns) for one in readings]
        return InputError(
            f"The codes in {self._source.name} fit {' and '.join(map(listed, columns))} alike.",
            "neighbours-domain-unclear",
            *(setting(f"Take them as {listed(one)}", domain=one) for one in columns),
            subject=self._source.name,
        )


def open_shapes(path: Path) -> Shapes:
    try:
        content = path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a valid path"
        raise InputError(
            f"{path} cannot be read ({reason}). Check the path.",
            "shapes-not-found",
            subject=path.name,
        ) from None
    return read_shapes(content, path.name)


def _names_its_rows(frame: pd.DataFrame) -> bool:
    """Whether it is a matrix whose index holds names: its columns', in whatever order, or text."""
    index = list(map(str, frame.index))
    is_text = frame.index.inferred_type == "string" and frame.index.name is None
    is_square = len(frame) == len(frame.columns) > 2
    return is_square and (is_text or sorted(index) == sorted(map(str, frame.columns)))
