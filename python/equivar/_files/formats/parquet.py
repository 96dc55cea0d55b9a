"""A Parquet file as a table whose columns keep their types."""

import contextlib
import datetime
import io
import json
import os
import re
from collections.abc import Iterator
from functools import cache

import numpy as np
import polars as pl

from ..table import Table, Wanted

# Without this, Polars panics at a file in which any column has a zone such as +05:30.
_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"
_OFFSET = re.compile(r"([-+])(\d\d):?(\d\d)")
_PANDAS_TYPE = re.compile(
    rb'"field_name": ("(?:[^"\\]|\\.)*"), "pandas_type": "\w*", "numpy_type": "(?:period|interval)'
)
# Of the columns that are not in use, only so many are ever looked at.
_FEW = 20


def read_parquet(data: bytes, wanted: Wanted) -> Table:
    """Return the wanted columns, or all of them if some are absent."""

    @cache
    def unread() -> dict[str, pl.Series]:
        try:
            return _columns(data, wanted, unused=True)
        except ValueError:
            return {}  # A column that is not in use may be of any kind.

    columns = _columns(data, wanted, unused=False)
    numbers = np.arange(max(map(len, columns.values()), default=0) + 1)
    cells = list(columns.values())
    return Table(list(columns), cells, lambda: numbers, "row {}", typed=True, unread=unread)


def _columns(data: bytes, wanted: Wanted, unused: bool) -> dict[str, pl.Series]:
    # Older versions of Polars panic at Arrow's record of pandas' own types.
    opaque = set() if hasattr(pl, "Extension") else set(map(json.loads, _PANDAS_TYPE.findall(data)))
    try:
        with _without_panics():
            try:
                frame = _read(_without_arrow_record(data) if opaque else data, wanted, unused)
            except pl.exceptions.ComputeError:
                # They refuse such zones in any case. Without the record, those are UTC.
                frame = _read(_without_arrow_record(data), wanted, unused)
            # Polars would take a name such as "*" for a pattern, wherever the column goes.
            return {c.name: _plain(c.alias("cells"), c.name in opaque) for c in frame}
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise ValueError(
            "the Parquet file cannot be read: it is damaged or cut short, or has a column of an "
            "unknown kind"
        ) from error


def _without_arrow_record(data: bytes) -> bytes:
    return b"ARROW:unused".join(data.rsplit(b"ARROW:schema", 1))


def _read(data: bytes, wanted: Wanted, unused: bool) -> pl.DataFrame:
    names = list(pl.read_parquet_schema(io.BytesIO(data)))
    others = wanted.unused(names)
    chosen = sorted(others) if unused else (i for i in range(len(names)) if i not in others)
    # pandas stores an index that has no name under one of these.
    used = [i for i in chosen if not names[i].startswith("__index_level_")]
    return (
        pl.read_parquet(data, columns=used[: _FEW if unused else None]) if used else pl.DataFrame()
    )


@contextlib.contextmanager
def _without_panics() -> Iterator[None]:
    """Let Polars take any zone, and hide the backtrace that it prints at a damaged file."""
    with contextlib.ExitStack() as undo:
        if _ANY_ZONE in os.environ:
            undo.callback(os.environ.update, {_ANY_ZONE: os.environ[_ANY_ZONE]})
        else:
            undo.callback(os.environ.pop, _ANY_ZONE)
        os.environ[_ANY_ZONE] = "1"
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
            undo.callback(os.close, before := os.dup(2))
            undo.callback(os.dup2, before, 2)
            os.dup2(nowhere.fileno(), 2)
        yield


def _plain(cells: pl.Series, is_opaque: bool) -> pl.Series:
    """Return categories as text, and times in a zone that Polars cannot print by its clock."""
    if is_opaque:  # A period reads as its serial number, which must pass for no value or label.
        return cells.reshape((-1, 1)).arr.to_list()  # Those versions panic at shifting an array.
    if (dtype := cells.dtype) in (pl.Categorical, pl.Enum):
        return cells.cast(pl.String)
    if not isinstance(dtype, pl.Datetime) or not (zone := _OFFSET.fullmatch(dtype.time_zone or "")):
        return cells
    offset = datetime.timedelta(hours=int(zone[1] + zone[2]), minutes=int(zone[1] + zone[3]))
    return cells.to_physical().cast(pl.Datetime(dtype.time_unit)) + offset
