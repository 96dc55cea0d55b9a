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
from .parquet import read_parquet
from .workbook import read_workbook

_PACKED: tuple[tuple[bytes, str, Callable[[bytes], bytes]], ...] = (
    (rb"\x1f\x8b", "gzip", gzip.decompress),
    (rb"BZh[1-9]1AY&SY", "bzip2", bz2.decompress),
    (rb"\xfd7zXZ\0", "xz", lzma.decompress),
)
_PARQUET, _WORKBOOKS = b"PAR1\x15", (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Files of other programs, which are not read: how each starts, and how to save it as CSV.
_EXPORT = "export the table as CSV"
_FOREIGN = (
    (
        rb"\$FL[23]|[^\n]{0,200}SPSS PORT FILE|[^\n]{36}ENCRYPTEDSAV",
        "an SPSS file",
        "in SPSS, use SAVE TRANSLATE /OUTFILE='data.csv' /TYPE=CSV /FIELDNAMES /MISSING=RECODE. "
        "Without the last, codes for missing are saved as numbers",
    ),
    (
        rb"<stata_dta>|[\x66-\x73][\0\x01\x02]\x01\0",
        "a Stata file",
        "in Stata, use: export delimited using data.csv",
    ),
    (
        rb"\0{12}\xc2\xea\x81|HEADER RECORD\*{7}LIB|\*\*COMPRESSED\*\*",
        "a SAS file",
        "in SAS, use PROC EXPORT with DBMS=CSV",
    ),
    (
        rb"RD[ABX][23]\r?\n[ABX]\r?\n|X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n",
        "an R data file",
        "in R, open it with readRDS() or load(), and use write.csv(x, 'data.csv', row.names=FALSE)",
    ),
    (rb"ARROW1\0\0|FEA1\0", "an Arrow or Feather file", "save the table as Parquet or CSV"),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "in MATLAB, use writetable(x, 'data.csv')"),
    (rb"\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "unpack it with zstd -d"),
)


def read_file(arguments: Namespace, wanted: Wanted) -> Table:
    """Return the whole table in the file that the arguments name."""
    data = read_bytes(arguments.file)
    if data.startswith(_WORKBOOKS):
        return read_workbook(data, wanted, arguments.sheet, arguments.visible)
    for start, kind, way_out in _FOREIGN:
        if re.match(start, data):
            raise ValueError(f"this is {kind}, and only CSV, Parquet and Excel are read; {way_out}")
    if arguments.sheet is not None or arguments.visible:
        flag = "--visible" if arguments.visible else "--sheet"
        raise ValueError(f"{flag} is for workbooks, and this file is not one")
    if data.startswith(_PARQUET):
        return read_parquet(data, wanted)
    return read_delimited(
        data, wanted, arguments.encoding, arguments.delimiter, arguments.drop_rows
    )


def read_bytes(path: str) -> bytes:
    """Return what a file holds, unpacked if it is compressed."""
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
