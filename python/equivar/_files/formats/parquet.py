"""A Parquet file as a table whose columns keep their types."""

import contextlib
import datetime
import io
import itertools
import json
import os
import re
from collections.abc import Callable, Iterator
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
Chooser = Callable[[list[str]], list[bool]]


def read_parquet(data: bytes, wanted: Wanted) -> Table:
    """Return the wanted columns, or all of them if some are absent."""

    def are_needed(names: list[str]) -> list[bool]:
        is_narrowed = wanted.names and not wanted.with_others and wanted.is_met_by(names)
        return [not is_narrowed or wanted.includes(name) for name in names]

    @cache
    def unread() -> dict[str, pl.Series]:
        try:
            return _columns(data, lambda names: [not each for each in are_needed(names)], _FEW)
        except ValueError:
            return {}  # A column that is not in use may be of any kind.

    columns = _columns(data, are_needed)
    numbers = np.arange(max(map(len, columns.values()), default=0) + 1)
    cells = list(columns.values())
    return Table(list(columns), cells, lambda: numbers, "row {}", typed=True, unread=unread)


def _columns(data: bytes, choose: Chooser, most: int | None = None) -> dict[str, pl.Series]:
    # Older versions of Polars panic at Arrow's record of pandas' own types.
    opaque = set() if hasattr(pl, "Extension") else set(map(json.loads, _PANDAS_TYPE.findall(data)))
    try:
        with _without_panics():
            try:
                frame = _read(_without_arrow_record(data) if opaque else data, choose, most)
            except pl.exceptions.ComputeError:
                # They refuse such zones in any case. Without the record, those are UTC.
                frame = _read(_without_arrow_record(data), choose, most)
            # Polars would take a name such as "*" for a pattern, wherever the column goes.
            return {c.name: _plain(c.alias("cells"), c.name in opaque) for c in frame}
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise ValueError(
            "the Parquet file cannot be read: it is damaged or cut short, or has a column of an "
            "unknown kind"
        ) from error


def _without_arrow_record(data: bytes) -> bytes:
    return b"ARROW:unused".join(data.rsplit(b"ARROW:schema", 1))


def _read(data: bytes, choose: Chooser, most: int | None) -> pl.DataFrame:
    names = list(pl.read_parquet_schema(io.BytesIO(data)))
    chosen = itertools.compress(range(len(names)), choose(names))
    # pandas stores an index that has no name under one of these.
    used = [i for i in chosen if not names[i].startswith("__index_level_")][:most]
    return pl.read_parquet(data, columns=used) if used else pl.DataFrame()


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
