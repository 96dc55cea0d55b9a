"""A file or standard input as a table. Its first bytes tell its kind, whatever its name."""

import gzip
import sys
import zlib
from argparse import Namespace
from pathlib import Path

import numpy as np

from .asides import without_asides
from .delimited import read_delimited
from .parquet import read_parquet
from .table import Table, Wanted
from .workbook import read_workbook

_GZIP, _PARQUET, _WORKBOOKS = b"\x1f\x8b", b"PAR1\x15", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(arguments: Namespace, wanted: Wanted) -> Table:
    """Return the table in the file that the arguments name, less --drop-rows and asides."""
    table = _read_whole(arguments, wanted)
    rows: list[int] = []
    for dropped in arguments.drop_rows:
        numbers = table.numbering()[1 : table.height + 1]
        found = np.flatnonzero((numbers >= dropped.start) & (numbers < dropped.stop))
        if not len(found):
            place = table.wording.replace("{}", str(dropped.start), 1)
            raise ValueError(f"--drop-rows names {place}, which is not a row below the header")
        rows += found.tolist()
    table = table.without(rows)
    return table if arguments.as_is else without_asides(table)


def _read_whole(arguments: Namespace, wanted: Wanted) -> Table:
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
