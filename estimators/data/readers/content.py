"""A file's bytes, wherever they are: on disk, in memory, or inside a gzip or zip file."""

import hashlib
import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from estimators.common.errors import InputError
from estimators.data.readers.limits import LIMITS, check_size


@dataclass(frozen=True)
class Content:
    """`open` gives a fresh stream at each call. `path` is set if the bytes are that file's."""

    name: str
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    path: Path | None = None

    def place(self) -> Path | bytes:
        """The path or the bytes, for a library that does its own reading."""
        with self.open() as stream:
            return self.path or stream.read()

    def in_memory(self) -> "Content":
        data = io.BytesIO()
        with self.open() as stream:
            while block := stream.read(1 << 24):
                data.write(block)
                check_size(f"{self.name}, unpacked,", data.tell(), LIMITS.memory_bytes)
        return from_bytes(data.getvalue(), self.name)

    def start(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def digest(self) -> str:
        digest = hashlib.sha256()
        with self.open() as stream:
            while block := stream.read(1 << 20):
                digest.update(block)
        return digest.hexdigest()


def from_bytes(data: bytes, name: str) -> Content:
    check_size(name, len(data), LIMITS.file_bytes)
    return Content(name, lambda: io.BytesIO(data))


def from_path(path: Path, name: str) -> Content:
    def state() -> tuple[int, int]:
        try:
            status = path.stat()
        except (OSError, ValueError) as error:
            raise InputError(
                f'The file "{path}" was not found. Check its path.', "file-not-found", subject=name
            ) from error
        if not path.is_file():
            raise InputError(
                f'"{path}" is not a file. Give the path of a data file.',
                "file-not-found",
                subject=name,
            )
        return status.st_size, status.st_mtime_ns

    opened, absolute = state(), path.absolute()
    check_size(name, opened[0], LIMITS.file_bytes)
    path = absolute

    @contextmanager
    def open_file() -> Iterator[IO[bytes]]:
        # Columns are read at different times, and must all come from the same rows.
        if state() != opened:
            raise InputError(
                f"{name} changed while it was being read. Open it again.",
                "file-changed",
                subject=name,
            )
        try:
            stream = path.open("rb")
        except OSError as error:
            raise InputError(
                f"{name} cannot be opened ({error.strerror}). Close it in other programs, and "
                "check that you may read it.",
                "file-locked",
                subject=name,
            ) from error
        with stream:
            yield stream

    return Content(name, open_file, path)
