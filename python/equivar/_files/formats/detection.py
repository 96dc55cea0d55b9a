"""A file or standard input as a table. Its first bytes tell its kind, whatever its name."""

import bz2
import gzip
import lzma
import re
import sys
import zlib
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from ..table import Table, Wanted
from .delimited import read_delimited
from .foreign import refuse_foreign
from .parquet import read_parquet
from .workbook import read_workbook

_PACKED: tuple[tuple[bytes, str, Callable[[bytes], bytes]], ...] = (
    (rb"\x1f\x8b", "gzip", gzip.decompress),
    (rb"BZh[1-9]1AY&SY", "bzip2", bz2.decompress),
    (rb"\xfd7zXZ\0", "xz", lzma.decompress),
)
_PARQUET, _WORKBOOKS = b"PAR1\x15", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_file(arguments: Namespace, wanted: Wanted) -> Table:
    """Return the whole table in the file that the arguments name."""
    data = _read_bytes(arguments.file)
    if data.startswith(_WORKBOOKS):
        return read_workbook(data, wanted, arguments.sheet, arguments.visible)
    refuse_foreign(data)
    if arguments.sheet is not None or arguments.visible:
        flag = "--visible" if arguments.visible else "--sheet"
        raise ValueError(f"{flag} is for workbooks, and this file is not one")
    if data.startswith(_PARQUET):
        return read_parquet(data, wanted)
    return read_delimited(
        data, wanted, arguments.encoding, arguments.delimiter, arguments.drop_rows
    )


def _read_bytes(path: str) -> bytes:
    if path != "-":
        data = Path(path).read_bytes()
    else:
        data = b"" if sys.stdin is None else sys.stdin.buffer.read()
    for start, kind, unpack in _PACKED:
        if re.match(start, data):
            try:
                return unpack(data)
            except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
                raise ValueError(f"the {kind} file is damaged: {error}") from error
    return data
