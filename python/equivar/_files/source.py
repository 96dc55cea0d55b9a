"""A file or standard input as a table. Its first bytes tell its kind, whatever its name."""

import gzip
import io
import sys
import zlib
from argparse import Namespace
from pathlib import Path

import polars as pl

from .delimited import read_delimited
from .table import Table, Wanted
from .workbook import read_workbook

_GZIP, _PARQUET, _WORKBOOKS = b"\x1f\x8b", b"PAR1\x15", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(arguments: Namespace, wanted: Wanted) -> Table:
    """Return the table in the file that the arguments name."""
    data = _read_bytes(arguments.file)
    if data.startswith(_WORKBOOKS):
        return read_workbook(data, wanted, arguments.sheet)
    if arguments.sheet is not None:
        raise ValueError("--sheet is for workbooks, and this file is not one")
    if data.startswith(_PARQUET):
        return _read_parquet(data, wanted)
    return read_delimited(data, wanted, arguments.encoding, arguments.delimiter)


def _read_bytes(path: str) -> bytes:
    if path != "-":
        data = Path(path).read_bytes()
    else:
        data = b"" if sys.stdin is None else sys.stdin.buffer.read()
    try:
        return gzip.decompress(data) if data.startswith(_GZIP) else data
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip file is damaged: {error}") from error


def _read_parquet(data: bytes, wanted: Wanted) -> Table:
    try:
        names = list(pl.read_parquet_schema(io.BytesIO(data)))
        # pandas stores an index that has no name under one of these.
        names = [name for name in names if not name.startswith("__index_level_")]
        if wanted.names and wanted.is_met_by(names):
            names = [name for name in names if wanted.includes(name)]
        frame = pl.read_parquet(data, columns=names)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise ValueError(f"the Parquet file cannot be read: {cause}") from error
    return Table(frame.columns, frame.get_columns(), lambda row: f"row {row + 1}", typed=True)
