"""Text in any encoding as UTF-8, with lines that end in a line feed."""

import re
from collections.abc import Sequence

from .codepages import guess_code_page

# UTF-32 comes first, because its little-endian byte order mark starts with that of UTF-16.
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_END_OF_FILE = b"\x1a\0"


def as_utf8(
    data: bytes, encoding: str | None, names: Sequence[str]
) -> tuple[bytes, str | None, bool]:
    """Return the text, with `Table.code_page` and `.undecoded`. The user expects `names` in it."""
    marked = next((name for name in _MARKED if data.startswith("\ufeff".encode(name))), None)
    encoding, guess, undecoded = marked or encoding or _unmarked_utf16(data[:4096]), None, False
    if encoding is not None:
        data = _decode(data, encoding).lstrip("\ufeff").encode()
    elif not data.isascii() and (replaced := data.decode(errors="replace").encode()) != data:
        guess = guess_code_page(data, names)
        data, undecoded = (data.decode(guess).encode(), False) if guess else (replaced, True)
    data = data.rstrip(_END_OF_FILE)
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = re.sub(rb"\r+\n|\r", b"\n", data)
    if (position := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, position) + 1
        raise ValueError(f"line {line} has a zero byte: this is not text, Parquet or a workbook")
    return data, guess, undecoded


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits and delimiters have a zero in every other byte."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) // 8 + 4 * min(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(f"line {line} is not valid {encoding}: {error.reason}") from error
