"""Which domains are neighbours: from an upload, or from the boundaries on the map."""

from contextlib import suppress
from dataclasses import replace

from dashboard.session.uploads import base_name, second_name
from dashboard.session.workspace import File, Workspace, file_names
from estimators.data import NeighbourRoles, SheetError, holds_shapes, open_table, read_shapes


def upload_neighbours(space: Workspace, name: str, content: bytes) -> None:
    """Pairs, a matrix or outlines. A file that cannot be read at all changes nothing."""
    name, old = base_name(name), space.analysis.neighbours
    # An opened analysis has already said how to read the file that it waits for.
    given = old if old and awaited(space) else NeighbourRoles()
    if is_shapes := holds_shapes(content) or name.casefold().endswith((".shp", "json", ".gpkg")):
        read_shapes(content, name)
        given = NeighbourRoles(shape_key=given.shape_key, layer=given.layer)
    else:
        given = replace(given, shapes=None, shape_key=None, layer=None)
        with suppress(SheetError):  # The page asks for the sheet next.
            open_table(content, name, given.read_options)
    file = File(content)
    others = file_names(replace(space.analysis, neighbours=None))
    while name in others and space.files.get(name, file).version != file.version:
        name = second_name(name)
    space.files[name] = file
    _use(space, replace(given, shapes=name) if is_shapes else replace(given, file=name))


def use_map(space: Workspace) -> None:
    report = space.analysis.report
    _use(
        space, NeighbourRoles(shapes=report.shapes, shape_key=report.shape_key, layer=report.layer)
    )


def remove_neighbours(space: Workspace) -> None:
    _use(space, None)


def awaited(space: Workspace) -> bool:
    roles = space.analysis.neighbours
    return roles is not None and (roles.file or roles.shapes) not in space.files


def _use(space: Workspace, roles: NeighbourRoles | None) -> None:
    """The file that is replaced is forgotten, unless something else names it."""
    old = space.analysis.neighbours
    space.change(neighbours=roles)
    needed = {n for one in (space.analysis, *space.scenarios.values()) for n in file_names(one)}
    if old and (name := old.file or old.shapes) and name not in needed:
        space.files.pop(name, None)
