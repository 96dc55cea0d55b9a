"""Files of other programs, which are not read: how each starts, and how to save it as CSV."""

import re

_EXPORT = "export the table as CSV"
_KINDS = (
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


def refuse_foreign(data: bytes) -> None:
    """Name the program whose file this is, if it is one of these."""
    for start, kind, way_out in _KINDS:
        if re.match(start, data):
            raise ValueError(f"this is {kind}, and only CSV, Parquet and Excel are read; {way_out}")
