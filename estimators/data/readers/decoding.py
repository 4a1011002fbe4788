"""A text file as blocks of whole lines in UTF-8, whatever its encoding."""

import codecs
from collections.abc import Iterator

from estimators.common.errors import InputError
from estimators.data.readers.code_pages import guess_code_page
from estimators.data.readers.content import Content
from estimators.data.readers.limits import LIMITS, check_size
from estimators.data.readers.options import reread
from estimators.data.readers.source import Notes

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


class Text:
    """Until a byte outside ASCII turns up, which may be late, the encoding is left open."""

    def __init__(self, content: Content, encoding: str | None, notes: Notes) -> None:
        self._content, self._notes, self._is_set = content, notes, bool(encoding)
        start = content.start(4096)
        self._mark = next((mark for mark in _BYTE_ORDER_MARKS if start.startswith(mark)), b"")
        self._encoding = _BYTE_ORDER_MARKS.get(self._mark) or encoding or _unmarked_utf16(start)
        if self._encoding:
            self._encoding = codecs.lookup(self._encoding).name.removesuffix("-sig")
            if self._encoding in ("utf-16", "utf-32"):
                self._encoding = _unmarked_utf16(start) or f"{self._encoding}-le"
            notes.add(f"encoding {self._encoding.upper()}")
        self._wide = (self._encoding or "").startswith(("utf-16", "utf-32"))

    def blocks(self, size: int) -> Iterator[bytes]:
        """Blocks of about `size` bytes. Each ends with a line break."""
        rest = b""
        for piece, is_last in self._pieces(size):
            block = rest + piece
            # A carriage return at the very end may be half of a Windows line break.
            end = (block.rfind(b"\n") + 1) or (block.rfind(b"\r", 0, -1) + 1)
            if len(block) - end > LIMITS.line_bytes:
                raise InputError(
                    f"{self._content.name} has a line of more than "
                    f"{LIMITS.line_bytes // 10**6} MB. Check that it is a table.",
                    "line-too-long",
                    subject=self._content.name,
                )
            if is_last or not end:
                rest = block
            else:
                rest = block[end:]
                yield self._as_utf8(block[:end])
        # Old Windows programs end a file with Ctrl-Z.
        if rest := rest.rstrip(b"\x1a"):
            yield self._as_utf8(rest if rest.endswith((b"\n", b"\r")) else rest + b"\n")

    def _pieces(self, size: int) -> Iterator[tuple[bytes, bool]]:
        # In UTF-16, a line break cannot be found before decoding.
        decoder = codecs.getincrementaldecoder(self._encoding or "utf-8")()
        total = 0
        with self._content.open() as stream:
            stream.read(len(self._mark))
            while piece := stream.read(size):
                total += len(piece)
                check_size(f"{self._content.name}, unpacked,", total, LIMITS.unpacked_bytes)
                is_last = len(piece) < size
                try:
                    yield decoder.decode(piece, is_last).encode() if self._wide else piece, is_last
                except UnicodeError as error:
                    raise InputError(
                        f"{self._content.name} is not valid {self._encoding}. It may be cut short. "
                        "Save it again as UTF-8.",
                        "damaged-file",
                        subject=self._content.name,
                    ) from error

    def _as_utf8(self, block: bytes) -> bytes:
        if b"\0" in block:
            raise InputError(
                f"{self._content.name} is not a text file, or is damaged: it has NUL characters. "
                "Remove them, or give a CSV, Parquet, Excel, R, SPSS, Stata or SAS file.",
                "not-a-table",
                subject=self._content.name,
            )
        if self._wide or block.isascii():
            return block
        if self._encoding is None:
            self._encoding = self._detect(block)
        try:
            text = block.decode(self._encoding)
            return block if self._encoding == "utf-8" else text.encode()
        except UnicodeError as error:
            raise self._undecodable(block, self._encoding, f"is not {self._encoding}") from error

    def _detect(self, block: bytes) -> str:
        try:
            block.decode()
        except UnicodeDecodeError:
            if (code_page := guess_code_page(block)) is None:
                raise self._undecodable(block, "utf-8", "fits no one encoding") from None
            encoding, word = code_page
            phrase = f'encoding {encoding.upper()}, judged from words such as "{word}"'
            other = reread(
                self._content.name, "If that is misspelled, set the encoding", encoding=...
            )
            self._notes.warn(phrase, "encoding-guessed", other, encoding=encoding)
            return encoding
        self._notes.add("encoding UTF-8")
        return "utf-8"

    def _undecodable(self, block: bytes, encoding: str, cause: str) -> InputError:
        text = block.decode(encoding, "replace")
        at = max(text.find("\ufffd"), 0)
        start = text.rfind("\n", 0, at) + 1
        shown = text[max(start, at - 30) : at + 30].splitlines()[0]
        line = self._line_of(block.split(b"\n")[text.count("\n", 0, at)])
        return wrong_encoding(
            self._content.name, f'{cause}: "{shown}" in line {line:,}', self._is_set
        )

    def _line_of(self, line: bytes) -> int:
        with self._content.open() as stream:
            return next((number for number, text in enumerate(stream, 1) if line in text), 1)


def wrong_encoding(file: str, fault: str, is_set: bool) -> InputError:
    return InputError(
        f"{file} has text that {fault}. Besides UTF-8, the usual encodings are cp1252 in Western "
        "Europe, cp1250 in Central Europe and cp1251 for Cyrillic.",
        "wrong-encoding",
        *[reread(file, "Detect the encoding", encoding=None)] * is_set,
        reread(file, "Set the encoding", encoding=...),
        subject=file,
    )


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits and separators in UTF-16 have a zero in every other byte."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
