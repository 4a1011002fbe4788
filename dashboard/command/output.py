"""A command's output, written whole or not at all."""

import os
import secrets
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from estimators import InputError


def write_file(content: bytes, out: Path) -> None:
    try:
        if out.exists() and not out.is_file():
            # A pipe or a device holds nothing to lose, and must not be replaced.
            out.write_bytes(content)
        else:
            _replace(Path(os.path.realpath(out)), content)
    except OSError as error:
        raise InputError(
            f"{out} cannot be written ({error.strerror}), and is left as it was. "
            "Make room, close any program that has it open, or choose another place.",
            "cannot-write",
            subject=str(out),
        ) from None


def _replace(target: Path, content: bytes) -> None:
    existed = target.exists()
    if existed:
        # Renaming would also replace a file that its owner has made read-only.
        os.close(os.open(target, os.O_WRONLY))
    beside = target.with_name(f".smallarea-{secrets.token_hex(6)}.tmp")
    try:
        with beside.open("xb") as file:
            if existed:
                # Some shared drives have no permissions to copy.
                with suppress(OSError):
                    shutil.copymode(target, beside)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        beside.replace(target)
    finally:
        beside.unlink(missing_ok=True)


def write_standard_output(content: bytes) -> None:
    if sys.stdout is None:
        raise InputError("Standard output is closed. Name a file with --out.", "cannot-write")
    try:
        rest = memoryview(content)
        # Unbuffered, as under `python -u`, a write may take only a part.
        while rest:
            rest = rest[sys.stdout.buffer.write(rest) :]
        sys.stdout.flush()
    except OSError as error:
        # Python would try the buffer again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(
                f"Standard output cannot be written ({error.strerror}), so the table is cut "
                "short. Make room, or name a file with --out.",
                "cannot-write",
            ) from None
        # A reader such as `head` has had enough, which is no failure.
        print("smallarea: note: the pipe was closed before the table ended.", file=sys.stderr)
