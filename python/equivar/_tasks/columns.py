"""Finding, reading and assembling the columns of any library's table."""

import sys
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import narwhals as nw
import numpy as np

from .._inputs.libraries import arrow_behind, is_a, plain_arrow
from .._typing import Indices


class Columns:
    """A table's columns by name.

    Narwhals reads only the less usual tables. It would refuse one for a name that is repeated
    among unused columns, and it knows no index.
    """

    def __init__(self, table: Any) -> None:
        self._levels: list[Hashable] = []
        if is_a(table, "pandas", "DataFrame"):
            self._names = list(table.columns)
            self._levels = [name for name in table.index.names if name is not None]
        elif is_a(table, "pyarrow", "Table"):
            self._names = table.column_names
        else:
            table = nw.from_native(table, pass_through=True)
            if not isinstance(table, nw.DataFrame | nw.LazyFrame):
                kinds = "a pandas, Polars or Dask DataFrame, or a PyArrow Table"
                raise TypeError(f"table must be {kinds}; got {type(table).__name__}")
            polars = table.implementation.is_polars()
            self._names = (table.to_native() if polars else table).collect_schema().names()
        self._table: Any = table
        self.lazy = isinstance(table, nw.LazyFrame)

    def is_one(self, given: Any) -> bool:
        """Whether an argument is one name. A tuple is a list unless only a column has that name."""
        if isinstance(given, tuple):
            return bool(self._matches(given)) and not all(map(self._matches, given))
        return isinstance(given, str | bytes) or not isinstance(given, Iterable)

    def names(self, option: str, given: Any, fewest: int = 1) -> list[Hashable]:
        """Return the names that an argument gives, having checked that each finds one column."""
        if isinstance(given, set | frozenset):
            raise TypeError(f"{option} must have an order; got the set {given!r}, so pass a list")
        if hasattr(given, "shape") and given.shape == ():
            given = given.item()
        names = [given] if self.is_one(given) else list(given)
        if len(names) < fewest:
            raise ValueError(f"{option} must list at least {fewest}; got {given!r}")
        for name in names:
            if not _is_hashable(name):
                raise TypeError(f"{option} must give the names of columns; got {given!r:.80}")
            if len(self._matches(name)) > 1:
                raise ValueError(f"the table has several columns {name!r}; rename all but one")
            if not self._matches(name):
                present = self._names + self._levels
                raise ValueError(f"the table has no column {name!r}; it has {present}")
        require_distinct(option, names)
        return names

    def _matches(self, name: Any) -> list[int]:
        """Return the places that have this name, counting index levels after the columns."""
        if not _is_hashable(name):
            return []
        for start, names in ((0, self._names), (len(self._names), self._levels)):
            # In a header of several rows, pandas pads a plain name with empty strings.
            found = [i for i, own in enumerate(names, start) if name in {own, _unpadded(own)}]
            if found:
                return found
        return []

    def own_names(self, names: Sequence[Hashable]) -> list[Hashable]:
        """Return the table's own names for those of `names` that are not levels of its index."""
        places = [self._matches(name)[0] for name in names]
        return [self._names[place] for place in places if place < len(self._names)]

    def read(self, names: Sequence[Hashable]) -> tuple[dict[Hashable, Any], nw.Implementation]:
        """Return these columns in memory, as the library's own series, and that library."""
        table, places = self._table, [self._matches(name)[0] for name in names]
        if is_a(table, "pandas", "DataFrame"):
            columns, library = list(map(self._of_pandas, places)), nw.Implementation.PANDAS
        elif is_a(table, "pyarrow", "Table"):
            columns, library = list(map(table.column, places)), nw.Implementation.PYARROW
        elif table.implementation.is_polars():
            table, library = table.to_native(), nw.Implementation.POLARS
            # Polars reads some names as patterns, so the columns go by their places.
            if self.lazy:
                table = table.rename({name: str(i) for i, name in enumerate(self._names)})
                columns = table.select(map(str, places)).collect().get_columns()
            else:
                columns = [table.to_series(place).alias("") for place in places]
        else:
            table = table.select(names).collect() if self.lazy else table
            columns = [table.get_column(name).to_native() for name in names]
            library = table.implementation
        return dict(zip(names, columns, strict=True)), library

    def _of_pandas(self, place: int) -> Any:
        if place < len(self._names):
            column = self._table.iloc[:, place]
            # pandas cannot select rows in a foreign byte order, such as that of FITS files.
            native = not isinstance(column.dtype, np.dtype) or column.dtype.isnative
            return column if native else column.astype(column.dtype.newbyteorder("="))
        index = self._table.index
        level = index.get_level_values(self._levels[place - len(self._names)])
        return sys.modules["pandas"].Series(level, dtype=level.dtype)


def _is_hashable(name: object) -> bool:
    try:
        hash(name)
    except TypeError:
        return False
    return True


def _unpadded(name: Hashable) -> Hashable:
    padded = isinstance(name, tuple) and set(name[1:]) == {""}
    return name[0] if isinstance(name, tuple) and padded else name


def require_distinct(option: str, names: Sequence[Hashable]) -> None:
    if len(set(names)) < len(names):
        raise ValueError(f"{option} must not repeat a name; got {list(names)!r}")


def taken(column: Any, rows: Indices) -> Any:
    """Return some rows of a column, in its own type wherever its library can do that."""
    if (arrow := arrow_behind(column)) is None:
        if is_a(column, "polars", "Series"):
            return column.gather(rows)
        return column.iloc[rows].reset_index(drop=True)
    try:
        part = arrow.take(rows)
    except (NotImplementedError, ValueError):  # Views, and dictionaries that cannot be unified.
        part = plain_arrow(arrow).take(rows)
    if not is_a(column, "pandas", "Series"):
        return part
    pandas = sys.modules["pandas"]
    same = part.type == arrow.type and not is_a(column.dtype, "pandas", "ArrowDtype")
    return pandas.Series(
        column.dtype.__from_arrow__(part) if same else pandas.arrays.ArrowExtensionArray(part)
    )


def as_table(columns: dict[Hashable, Any], library: nw.Implementation) -> Any:
    """Return a table of the library's own series."""
    module = library.to_native_namespace()
    if library.is_pyarrow():
        return module.table(columns)
    if library.is_polars():
        return module.DataFrame(columns)
    table = module.concat(list(columns.values()), axis=1, ignore_index=True)
    return table.set_axis(module.Index(list(columns), tupleize_cols=False), axis=1)
