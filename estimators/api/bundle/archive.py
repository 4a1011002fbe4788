"""A flat zip file, held in memory. It may come from anyone, so it is checked before it is read."""

import io
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from estimators.api.bundle.names import is_bare
from estimators.common.errors import InputError, listed
from estimators.data.readers.limits import LIMITS, check_size

MOST_BUNDLE_BYTES = LIMITS.memory_bytes

_MOST_MEMBERS = 1000
# zipfile unpacks the other methods without a bound, whatever size the member declares.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_REMEDY = "Save it again from Smallarea."


def packed(members: Mapping[str, bytes]) -> bytes:
    """The same members always give the same bytes, since they carry no date."""
    check_size("The bundle, unpacked,", sum(map(len, members.values())), MOST_BUNDLE_BYTES)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def member_sizes(content: bytes, name: str) -> dict[str, int]:
    with _opened(content, name) as archive:
        return {member.filename: member.file_size for member in archive.infolist()}


def unpacked(content: bytes, name: str, wanted: Collection[str]) -> dict[str, bytes]:
    """Only the members wanted, so that no other takes any memory."""
    with _opened(content, name) as archive:
        members = [member for member in archive.infolist() if member.filename in wanted]
        check_size(f"{name}, unpacked,", sum(one.file_size for one in members), MOST_BUNDLE_BYTES)
        return {member.filename: _read(archive, member) for member in members}


@contextmanager
def _opened(content: bytes, name: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check(archive.infolist(), name)
            yield archive
    except InputError:
        raise
    except Exception:  # zipfile has many kinds of error for a damaged file.
        raise InputError(
            f"{name} cannot be read as a zip file. It may be damaged, cut short or protected by a "
            f"password. {_REMEDY}",
            "bad-bundle",
            subject=name,
        ) from None


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as stream:
        # One byte more reaches the end, where the checksum is tested, even of an empty member.
        return stream.read(member.file_size + 1)


def _check(members: list[zipfile.ZipInfo], name: str) -> None:
    if len(members) > _MOST_MEMBERS:
        raise InputError(
            f"{name} holds more than {_MOST_MEMBERS:,} files. {_REMEDY}", "bad-bundle", subject=name
        )
    seen = set()
    for member in members:
        held = f"{name} holds {listed([member.orig_filename])}"
        if not is_bare(member.orig_filename):
            raise InputError(
                f"{held}, which is a path. Zip the files without their folder.",
                "bad-bundle",
                subject=name,
            )
        if member.filename.casefold() in seen:
            raise InputError(f"{held} twice. Keep one of them.", "bad-bundle", subject=name)
        if member.compress_type not in _METHODS:
            raise InputError(
                f"{held}, which is not compressed by Deflate. {_REMEDY}", "bad-bundle", subject=name
            )
        seen.add(member.filename.casefold())
