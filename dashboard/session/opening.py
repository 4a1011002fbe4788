"""Another workspace in place of the present one: an example, an analysis file or a bundle."""

from dataclasses import replace
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from dashboard.session.bundles import bundle_at, workspace_of
from dashboard.session.uploads import base_name, second_name
from dashboard.session.workspace import FIRST_EXAMPLE, File, Workspace, examples
from estimators import Analysis, Bundle
from estimators.api import NO_FOLDER, bare_names, is_bundle, named_files, renamed
from estimators.common import listed
from estimators.data import read_shapes


def first_workspace(path: str | None) -> Workspace:
    """What every visitor starts on: the file that the server was given, or else an example."""
    if not path:
        return Workspace.from_example(FIRST_EXAMPLE)
    if is_bundle(Path(path)):
        return workspace_of(bundle_at(Path(path)))
    return Workspace.from_disk(Analysis.load(path))


def open_example(space: Workspace, name: str) -> Workspace:
    opened = Workspace.from_example(name)
    opened.own = space.own if space.example else space
    space.own = None
    return _with_page_work(opened, space)


def open_own(space: Workspace) -> Workspace:
    """The visitor's own data, which an example had set aside."""
    return _with_page_work(space.own or space, space)


def is_saved_analysis(name: str, content: bytes) -> bool:
    """An analysis file or a bundle, as against data, which may be zipped too."""
    if name.casefold().endswith(".toml"):
        return True
    try:
        with ZipFile(BytesIO(content)) as archive:
            return "analysis.toml" in archive.namelist()
    except (BadZipFile, ValueError, NotImplementedError):
        return False  # The reader of tables says what is wrong with it.


def open_analysis(space: Workspace, name: str, content: bytes) -> Workspace:
    """A bundle brings its files. An analysis file's are looked for among this visitor's uploads.

    Failing that, an analysis that names nothing but files of the examples is given those.
    """
    if content.startswith(b"PK\x03\x04") or name.casefold().endswith(".zip"):
        opened = workspace_of(Bundle.from_bytes(content, base_name(name)))
        return opened if opened.plan.table is not None else _with_page_work(opened, space)
    analysis = Analysis.from_toml(content, base_name(name), NO_FOLDER)
    analysis = renamed(analysis, bare_names(named_files(analysis)))
    names = named_files(analysis)
    held = (space.own.files if space.own else {}) | space.files
    files = {n: held[n] for n in names if n in held and isinstance(held[n].source, bytes)}
    shipped = {
        n: File(example.folder / n) for example in examples().values() for n in named_files(example)
    }
    notice = ""
    if shipped.keys() >= set(names) and (lacking := [n for n in names if n not in files]):
        files |= {n: shipped[n] for n in lacking}
        notice = (
            f"The analysis names only files of the examples, so it uses the examples' own "
            f"{listed(lacking)}. If yours differ, upload them."
        )
    return _with_page_work(Workspace(analysis, files, notice=notice), space)


def upload_shapes(space: Workspace, name: str, content: bytes) -> None:
    """The map that an opened analysis asks for."""
    name = base_name(name)
    read_shapes(content, name)
    name = second_name(name) if name in space.files else name
    space.files[name] = File(content)
    space.change_section("report", shapes=name)


def _with_page_work(opened: Workspace, old: Workspace) -> Workspace:
    """A typed table and the pages' controls belong to no data set, so they outlive a change of it."""
    # Another data set brings its own population to simulate.
    opened.controls |= {k: v for k, v in old.controls.items() if not k.startswith("simulate.")}
    if old.plan.table is not None:
        opened.plan = replace(opened.plan, table=old.plan.table)
    return opened
