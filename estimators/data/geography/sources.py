"""The domains' neighbours as a user gives them: a table, a matrix or outlines."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from estimators.common.arrays import Texts
from estimators.common.errors import InputError
from estimators.data.geography.neighbour_tables import read_adjacency
from estimators.data.geography.neighbours import Adjacency, DomainNeighbours, Merge
from estimators.data.geography.shapes import Shapes, read_shapes
from estimators.data.readers import ReadOptions
from estimators.data.roles import FileRoles, Source, portable


@dataclass(frozen=True, kw_only=True)
class NeighbourRoles(FileRoles):
    """`file` is a table of pairs or a matrix. `shapes` is GeoJSON or a zipped shapefile."""

    heading = "[neighbours]"

    shapes: str | None = None
    shape_key: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "shapes", portable(self.shapes))

    def check(self) -> None:
        if self.file and self.shapes:
            raise InputError(
                "[neighbours] names both a file and shapes. Keep one of them.",
                "neighbours-given-twice",
            )

    @property
    def read_options(self) -> ReadOptions:
        # A first row of numbers, which the reader would refuse, is usual here.
        return replace(super().read_options, header_row=self.header_row or 1)


class Neighbours:
    """`Neighbours("pairs.csv")`, `Neighbours(matrix)` or `Neighbours(shapes="counties.zip")`.

    The keywords are the keys of [neighbours] in the analysis file.
    """

    def __init__(self, source: Source | Shapes | np.ndarray | None = None, /, **roles: Any) -> None:
        if isinstance(roles.get("shapes"), Path):
            roles["shapes"] = str(roles["shapes"])
        self.roles = NeighbourRoles.from_keys(roles)
        self._source: Shapes | Adjacency
        if isinstance(source, np.ndarray) and source.ndim == 2:
            source = pd.DataFrame(source).rename(columns=lambda column: f"V{column + 1}")
        if isinstance(source, pd.DataFrame) and _names_its_rows(source):
            source = source.set_axis(source.index.astype(str)).reset_index(names="place")
        if isinstance(source, Shapes):
            self._source = source
        elif source is not None and not isinstance(source, np.ndarray):
            self._source = read_adjacency(self.roles.open(source, "the neighbours"))
        elif source is None and self.roles.shapes:
            self._source = open_shapes(Path(self.roles.shapes))
        else:
            raise InputError(
                "Give the neighbours as a table of pairs, a square matrix or shapes.",
                "neighbours-source-unknown",
            )

    def __repr__(self) -> str:
        return f"<Neighbours from {self._source.name}>"

    def among(self, keys: Mapping[str, Texts], merge: Merge) -> DomainNeighbours:
        """Of the domains with these keys, which are `Domains.keys`."""
        source = self._source
        if isinstance(source, Shapes):
            source = Adjacency.of_shapes(source, keys, merge, self.roles.shape_key)
        return source.among(keys, merge)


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
    """Whether it is a matrix whose index holds the names of its columns, in whatever order."""
    return len(frame) > 2 and sorted(map(str, frame.index)) == sorted(map(str, frame.columns))
