"""How large a file may be."""

from dataclasses import dataclass

from estimators.common.errors import InputError

_REMEDY = "Keep only the rows and columns that you need, or give population totals by domain."


@dataclass(frozen=True)
class Limits:
    file_bytes: int = 20 * 10**9
    unpacked_bytes: int = 20 * 10**9
    # Workbooks, and zipped files other than text, have to be unpacked into memory.
    memory_bytes: int = 2 * 10**9
    line_bytes: int = 32 * 10**6
    rows: int = 500_000_000


LIMITS = Limits()


def check_size(subject: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{subject} is larger than the limit of {limit / 1e9:g} GB. {_REMEDY}",
            "file-too-large",
            subject=subject.removesuffix(", unpacked,"),
            limit=limit,
        )


def check_rows(name: str, rows: int) -> None:
    if rows > LIMITS.rows:
        raise InputError(
            f"{name} has more rows than the limit of {LIMITS.rows:,}. {_REMEDY}",
            "too-many-rows",
            subject=name,
            limit=LIMITS.rows,
        )
