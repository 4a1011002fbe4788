"""The keys of [neighbours]."""

from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Literal

from estimators.common.errors import InputError
from estimators.common.messages import Remedy
from estimators.data.readers import ReadOptions
from estimators.data.roles import FileRoles, portable

Order = Literal["population", "sample", "direct", "sorted", "names"]


class _NeighbourOptions(ReadOptions):
    of_neighbours: ClassVar[bool] = True


@dataclass(frozen=True, kw_only=True)
class NeighbourRoles(FileRoles):
    """`file` is a table of pairs or a matrix, and `shapes` is a file of boundaries."""

    heading = "[neighbours]"

    shapes: str | None = None
    shape_key: str | tuple[str, ...] | None = None
    layer: str | None = None
    domain: tuple[str, ...] = ()
    area: tuple[str, ...] = ()
    neighbour: tuple[str, ...] = ()
    weight: str | bool | None = None
    fill_down: bool | None = None
    order: Order | None = None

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
        return _NeighbourOptions(**asdict(super().read_options))


def setting(action: str, **keys: Any) -> Remedy:
    return Remedy.setting(action, "neighbours", **keys)
