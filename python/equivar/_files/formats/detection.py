"""A file or standard input as a table. Its first bytes tell its kind, whatever its name."""

import gzip
import sys
import zlib
from argparse import Namespace
from pathlib import Path

from ..table import Table, Wanted
from .delimited import read_delimited
from .parquet import read_parquet
from .workbook import read_workbook

_GZIP, _PARQUET, _WORKBOOKS = b"\x1f\x8b", b"PAR1\x15", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_file(arguments: Namespace, wanted: Wanted) -> Table:
    """Return the whole table in the file that the arguments name."""
    data = _read_bytes(arguments.file)
    if data.startswith(_WORKBOOKS):
        return read_workbook(data, wanted, arguments.sheet)
    if arguments.sheet is not None:
        raise ValueError("--sheet is for workbooks, and this file is not one")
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
    try:
        return gzip.decompress(data) if data.startswith(_GZIP) else data
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip file is damaged: {error}") from error
