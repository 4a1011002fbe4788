"""A workspace as a bundle, and back."""

from collections.abc import Hashable
from functools import lru_cache
from pathlib import Path

from dashboard.session.workspace import File, Workspace
from estimators import Bundle
from estimators.api import Extras, named_files, read_source
from estimators.common import listed


def workspace_of(bundle: Bundle) -> Workspace:
    names, extras, unused = bundle.names, bundle.extras, bundle.unused
    return Workspace(
        bundle.settings,
        {name: File(bundle.files[name]) for name in names if name in bundle.files},
        scenarios=dict(extras.scenarios),
        plan=extras.plan,
        notice=f"The analysis does not use {listed(unused)} of the zip file." if unused else "",
    )


def bundle_at(path: Path) -> Bundle:
    """The bundle that the server was started on, unpacked once for all its visitors."""
    return _loaded(path, File(path).version)


@lru_cache(1)
def _loaded(path: Path, _version: Hashable) -> Bundle:
    return Bundle.load(path)


def files_to_save(space: Workspace) -> dict[str, File | None]:
    """Every file of the analysis and its scenarios. One that is still awaited is None."""
    names = named_files(space.analysis, *space.scenarios.values())
    return {name: space.files.get(name) for name in names}


def extras_of(space: Workspace) -> Extras:
    return Extras(dict(space.scenarios), plan=space.plan)


def bundle_of(space: Workspace) -> Bundle:
    files = {name: read_source(file.source) for name, file in files_to_save(space).items() if file}
    return Bundle(space.analysis, files, extras_of(space))
