"""A bundle: `analysis.toml`, the files that it names, and `extras.json`, in one flat zip file."""

import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from estimators.api.analysis import Analysis, Opener, ShapesOpener
from estimators.api.bundle.archive import member_sizes, packed, unpacked
from estimators.api.bundle.extras import Extras
from estimators.api.bundle.names import bare_names, is_bare, named_files, renamed
from estimators.common.errors import InputError, listed
from estimators.data.geography.shapes import Shapes, read_shapes
from estimators.data.geography.sources import Neighbours
from estimators.data.readers import Table, open_table
from estimators.data.readers.limits import LIMITS, check_size
from estimators.data.roles import FileRoles
from estimators.settings.request import RollUp

# No file lies beneath it, so not even a stray `analysis.run()` could read the disk.
NO_FOLDER = Path(os.devnull)

_ANALYSIS, _EXTRAS = "analysis.toml", "extras.json"


@dataclass(frozen=True, kw_only=True, eq=False)
class BundledAnalysis(Analysis):
    """An analysis that reads its files from a bundle, and never from the disk."""

    contents: Mapping[str, bytes] = field(default_factory=dict, repr=False)

    def content(self, name: str | None) -> bytes:
        if name is None or name not in self.contents:
            raise InputError(
                f"The bundle lacks {listed([name])}. Save it again with that file.",
                "bundle-lacks-file",
                subject=name or "",
            )
        return self.contents[name]

    def open(self, roles: FileRoles) -> Table:
        if not roles.file:
            return super().open(roles)
        return open_table(self.content(roles.file), roles.file, roles.read_options)

    def open_neighbours(
        self, opener: Opener | None = None, shapes: ShapesOpener | None = None
    ) -> Neighbours | None:
        return super().open_neighbours(opener, shapes or self._open_shapes)

    def _open_shapes(self, name: str) -> Shapes:
        return read_shapes(self.content(name), name)


@dataclass(frozen=True, eq=False)
class Bundle:
    """`Bundle.load("work.zip").analysis.run()`, and `Bundle.of(analysis).to_bytes()`."""

    settings: Analysis  # the choices alone; `analysis` can also read the files
    files: Mapping[str, bytes] = field(repr=False)  # by the names that the analyses use
    extras: Extras = field(default_factory=Extras)
    unused: tuple[str, ...] = ()  # in the zip file, but named by nothing, and so not unpacked

    @property
    def analysis(self) -> BundledAnalysis:
        parts: dict[str, Any] = {k.name: getattr(self.settings, k.name) for k in fields(Analysis)}
        parts["folder"] = NO_FOLDER
        return BundledAnalysis(**parts, contents=self.files)

    @property
    def names(self) -> list[str]:
        """The files that the analysis or a scenario names, whether or not they are here."""
        return named_files(self.settings, *self.extras.scenarios.values())

    @classmethod
    def of(cls, analysis: Analysis) -> "Bundle":
        """The analysis with the files of its folder."""
        sources = {name: source_of(analysis, name) for name in named_files(analysis)}
        return cls(analysis, {name: read_source(source) for name, source in sources.items()})

    @classmethod
    def load(cls, path: Path | str) -> "Bundle":
        return cls.from_bytes(read_source(Path(path)), Path(path).name)

    @classmethod
    def from_bytes(cls, content: bytes, name: str = "The bundle") -> "Bundle":
        sizes = member_sizes(content, name)
        if _ANALYSIS not in sizes:
            raise InputError(
                f"{name} holds no {_ANALYSIS}, so it is not a saved analysis. If it holds data, "
                "give it as the sample or the population.",
                "not-a-bundle",
                subject=name,
            )
        for text in (_ANALYSIS, _EXTRAS):
            if sizes.get(text, 0) > LIMITS.line_bytes:
                raise InputError(
                    f"{text} in {name} is too large for settings. Save it again.",
                    "bad-bundle",
                    subject=name,
                )
        members = unpacked(content, name, (_ANALYSIS, _EXTRAS))
        settings = Analysis.from_toml(members.pop(_ANALYSIS), f"{_ANALYSIS} in {name}", NO_FOLDER)
        extras = Extras()
        if _EXTRAS in members:
            extras = Extras.from_json(members.pop(_EXTRAS), f"{_EXTRAS} in {name}", NO_FOLDER)
        if extras.roll_up and not (settings.roll_up or settings.benchmark):
            # An older bundle keeps its roll-up beside the analysis, and a benchmark's came first.
            settings = replace(settings, roll_up=RollUp(by=(extras.roll_up,)))
        names = cls(settings, {}, extras).names
        if paths := [file for file in names if not is_bare(file)]:
            raise InputError(
                f"The analysis in {name} names {listed(paths)}, outside the bundle. Put each file "
                "in the zip, and name it without a folder.",
                "bad-bundle",
                subject=name,
            )
        data = [file for file in sizes if file not in (_ANALYSIS, _EXTRAS)]
        files = unpacked(content, name, set(names).intersection(data))
        return cls(settings, files, extras, tuple(file for file in data if file not in files))

    def to_bytes(self) -> bytes:
        """The zip file. Names lose their folders, and a file that nothing names is left out."""
        names = bare_names(self.names, reserved=(_ANALYSIS, _EXTRAS))
        scenarios = {title: renamed(one, names) for title, one in self.extras.scenarios.items()}
        return packed(
            {
                _ANALYSIS: renamed(self.settings, names).to_toml().encode(),
                _EXTRAS: replace(self.extras, scenarios=scenarios).to_json().encode(),
                **{name: self.files[path] for path, name in names.items() if path in self.files},
            }
        )


def is_bundle(path: Path) -> bool:
    # A pipe can be read only once, so it is not looked into.
    return path.suffix.lower() == ".zip" or (os.path.isfile(path) and zipfile.is_zipfile(path))


def load_analysis(path: Path) -> Analysis:
    """From an analysis file or a bundle."""
    return Bundle.load(path).analysis if is_bundle(path) else Analysis.load(path)


def source_of(analysis: Analysis, name: str) -> bytes | Path:
    """Where one of the analysis's files is: in its bundle, or in its folder."""
    if isinstance(analysis, BundledAnalysis) and name in analysis.contents:
        return analysis.contents[name]
    return analysis.folder / name


def read_source(source: bytes | Path) -> bytes:
    if isinstance(source, bytes):
        return source
    try:
        size = source.stat().st_size
        content = source.read_bytes() if size <= LIMITS.memory_bytes else b""
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a valid path"
        raise InputError(
            f"{source} cannot be read ({reason}). Check the path.",
            "unreadable-file",
            subject=str(source),
        ) from None
    check_size(source.name, size, LIMITS.memory_bytes)
    return content
