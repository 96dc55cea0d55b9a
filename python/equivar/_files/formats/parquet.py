"""A Parquet file as a table whose columns keep their types."""

import contextlib
import datetime
import io
import os
import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from ..table import Table, Wanted

# Without this, Polars panics at a file in which any column has a zone such as +05:30.
_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_OFFSET = re.compile(r"([-+])(\d\d):?(\d\d)")


def read_parquet(data: bytes, wanted: Wanted) -> Table:
    """Return the wanted columns, or all of them if some are absent."""
    try:
        with _any_zone():
            try:
                frame = _read(data, wanted)
            except pl.exceptions.ComputeError:
                # Older versions refuse such zones in any case. Without Arrow's record they are UTC.
                frame = _read(b"ARROW:unused".join(data.rsplit(b"ARROW:schema", 1)), wanted)
            columns = [_plain(cells) for cells in frame]
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0]
        raise ValueError(f"the Parquet file cannot be read: {cause}") from error
    return Table(frame.columns, columns, lambda: np.arange(len(frame) + 1), "row {}", typed=True)


def _read(data: bytes, wanted: Wanted) -> pl.DataFrame:
    names = list(pl.read_parquet_schema(io.BytesIO(data)))
    # pandas stores an index that has no name under one of these.
    names = [name for name in names if not name.startswith("__index_level_")]
    if wanted.names and not wanted.with_others and wanted.is_met_by(names):
        names = [name for name in names if wanted.includes(name)]
    return pl.read_parquet(data, columns=names)


@contextlib.contextmanager
def _any_zone() -> Iterator[None]:
    before = os.environ.get(_ANY_ZONE)
    os.environ[_ANY_ZONE] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ[_ANY_ZONE]
        else:
            os.environ[_ANY_ZONE] = before


def _plain(cells: pl.Series) -> pl.Series:
    """Return categories as text, and times in a zone that Polars cannot print by its clock."""
    if (dtype := cells.dtype) in (pl.Categorical, pl.Enum):
        return cells.cast(pl.String)
    if not isinstance(dtype, pl.Datetime) or not (zone := _OFFSET.fullmatch(dtype.time_zone or "")):
        return cells
    offset = datetime.timedelta(hours=int(zone[1] + zone[2]), minutes=int(zone[1] + zone[3]))
    return cells.to_physical().cast(pl.Datetime(dtype.time_unit)) + offset
