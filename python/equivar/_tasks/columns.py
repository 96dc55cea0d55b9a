"""Finding, reading and assembling the columns of any library's table."""

import sys
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import narwhals as nw
import numpy as np
from narwhals import Implementation as Library

from .._inputs.libraries import arrow_behind, is_a, plain_arrow
from .._typing import Indices
from .values import Values

# A message lists at most this many of a table's columns.
_NAMES_SHOWN = 40
_WRAPPED = (nw.DataFrame, nw.LazyFrame)


class Columns:
    """A table's columns by name.

    Narwhals reads only the less usual tables. It would refuse one for a name that is repeated
    among unused columns, and it knows no index.
    """

    def __init__(self, table: Any) -> None:
        self._table, self._library, self.lazy = _recognised(table)
        # The library whose own methods read the table; None where Narwhals does.
        self._reader = None if isinstance(self._table, _WRAPPED) else self._library
        self._levels: list[Hashable] = []
        if self._reader is Library.PANDAS:
            self._names = table.columns.tolist()
            self._levels = [name for name in table.index.names if name is not None]
        elif self._reader is Library.PYARROW:
            self._names = table.schema.names
        else:
            self._names = self._table.collect_schema().names() if self.lazy else self._table.columns
        self._index()

    def _index(self) -> None:
        """Find each name's place, counting index levels after the columns, which hide them."""
        self._places, self._repeated = _places(self._names)
        levels, repeated = _places(self._levels)
        for name in levels.keys() - self._places.keys():
            self._places[name] = len(self._names) + levels[name]
            self._repeated |= repeated & {name}

    def is_one(self, given: Any) -> bool:
        """Whether an argument is one name. A tuple is a list unless only a column has that name."""
        if isinstance(given, tuple):
            return self._has(given) and not all(map(self._has, given))
        return isinstance(given, str | bytes) or not isinstance(given, Iterable)

    def names(self, option: str, given: Any, fewest: int = 1) -> list[Hashable]:
        """Return the names that an argument gives, having checked that each finds one column."""
        if isinstance(given, set | frozenset):
            raise TypeError(f"{option} must have an order; got the set {given!r}, so pass a list")
        if hasattr(given, "shape") and given.shape == ():
            given = given.item()
        if is_a(given, "pandas", "Index", "Series"):
            given = given.tolist()
        names = [given] if self.is_one(given) else list(given)
        if len(names) < fewest:
            raise ValueError(f"{option} must list at least {fewest}; got {given!r}")
        try:
            distinct = set(names)
        except TypeError:
            raise TypeError(f"{option} must give the names of columns; got {given!r:.80}") from None
        if not distinct <= self._places.keys() or distinct & self._repeated:
            name = next(n for n in names if n in self._repeated or n not in self._places)
            if name in self._repeated:
                raise ValueError(f"the table has several columns {name!r}; rename all but one")
            present = _shown(self._names + self._levels)
            raise ValueError(f"the table has no column {name!r}; it has {present}")
        if len(distinct) < len(names):
            require_distinct(option, names)
        return names

    def blocks(self, given: Any, paired: bool) -> list[Hashable]:
        """Return the names that the argument `block` gives, if any."""
        if given is None and paired:
            raise TypeError(
                "in a long table, paired=True needs block=, the column that names each row's pair"
            )
        if hasattr(given, "dtype") and np.ndim(given) == 1 and not all(map(self._has, given)):
            raise TypeError("for a table, block must be the name of a column, not its values")
        return [] if given is None else self.names("block", given)

    def _has(self, name: Any) -> bool:
        return _is_hashable(name) and name in self._places

    def own_names(self, names: Sequence[Hashable]) -> list[Hashable]:
        """Return the table's own names for those of `names` that are not levels of its index."""
        places = map(self._places.__getitem__, names)
        return [self._names[place] for place in places if place < len(self._names)]

    def collected(self, names: Sequence[Hashable]) -> "Columns":
        """Return a table in memory that has at least these columns."""
        if not self.lazy:
            return self
        if self._reader is Library.POLARS:
            # Polars reads some names as patterns, so the columns go by their places.
            table = self._table.rename({name: str(i) for i, name in enumerate(self._names)})
            part = Columns(table.select([str(self._places[name]) for name in names]).collect())
        else:
            part = Columns(self._table.select(names).collect())
        part._names = list(names)
        part._index()
        return part

    def read(self, names: Sequence[Hashable]) -> tuple[dict[Hashable, Any], Library]:
        """Return these columns in memory, as the library's own series, and that library."""
        source = self.collected(names)
        return {name: source._column(source._places[name]) for name in names}, source._library

    def values(self, names: Sequence[Hashable]) -> Values:
        """Return value columns of a table in memory, to be read when they are tested."""
        places = list(map(self._places.__getitem__, names))
        return Values.of_table(self._table, self._reader, names, places, self._column)

    def _column(self, place: int) -> Any:
        if self._reader is Library.PANDAS:
            return self._of_pandas(place)
        if self._reader is Library.PYARROW:
            return self._table.column(place)
        if self._reader is Library.POLARS:
            return self._table.to_series(place).alias("")
        return self._table.get_column(self._names[place]).to_native()

    def _of_pandas(self, place: int) -> Any:
        if place < len(self._names):
            column = self._table.iloc[:, place]
            # pandas cannot select rows in a foreign byte order, such as that of FITS files.
            native = not isinstance(column.dtype, np.dtype) or column.dtype.isnative
            return column if native else column.astype(column.dtype.newbyteorder("="))
        index = self._table.index
        level = index.get_level_values(self._levels[place - len(self._names)])
        return sys.modules["pandas"].Series(level, dtype=level.dtype)


def _recognised(table: Any) -> tuple[Any, Library, bool]:
    """Return the table, in Narwhals' wrapper if it needs one; its library; and if it is lazy."""
    if is_a(table, "pandas", "DataFrame"):
        return table, Library.PANDAS, False
    if is_a(table, "pyarrow", "Table"):
        return table, Library.PYARROW, False
    if is_a(table, "polars", "DataFrame"):
        return table, Library.POLARS, False
    frame = nw.from_native(table, pass_through=True)
    if not isinstance(frame, _WRAPPED):
        kinds = "a pandas, Polars or Dask DataFrame, or a PyArrow Table"
        raise TypeError(f"table must be {kinds}; got {type(frame).__name__}")
    library, lazy = frame.implementation, isinstance(frame, nw.LazyFrame)
    return frame.to_native() if library.is_polars() else frame, library, lazy


def _is_hashable(name: object) -> bool:
    try:
        hash(name)
    except TypeError:
        return False
    return True


def _places(names: Sequence[Hashable]) -> tuple[dict[Hashable, int], set[Hashable]]:
    """Return the place of each name, and the names that have several."""
    places: dict[Hashable, int] = dict(zip(names, range(len(names)), strict=True))
    repeated: set[Hashable] = set()
    if len(places) < len(names):
        repeated = {name for place, name in enumerate(names) if places[name] != place}
    if any(issubclass(kind, tuple) for kind in set(map(type, names))):
        for place, name in enumerate(names):
            # In a header of several rows, pandas pads a plain name with empty strings.
            padded = isinstance(name, tuple) and set(name[1:]) == {""}
            if isinstance(name, tuple) and padded and places.setdefault(name[0], place) != place:
                repeated.add(name[0])
    return places, repeated


def _shown(names: Sequence[Hashable]) -> str:
    more = len(names) - _NAMES_SHOWN
    return f"{list(names[:_NAMES_SHOWN])!r}" + (f" and {more:,} more" if more > 0 else "")


def require_distinct(option: str, names: Sequence[Hashable]) -> None:
    if len(set(names)) < len(names):
        if len(names) > _NAMES_SHOWN:
            repeated = _places(names)[1]
            names = [name for name in names if name in repeated]
        raise ValueError(f"{option} must not repeat a name; got {_shown(names)}")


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


def as_table(columns: dict[Hashable, Any], library: Library) -> Any:
    """Return a table of the library's own series."""
    module = library.to_native_namespace()
    if library.is_pyarrow():
        return module.table(columns)
    if library.is_polars():
        return module.DataFrame(columns)
    table = module.concat(list(columns.values()), axis=1, ignore_index=True)
    return table.set_axis(module.Index(list(columns), tupleize_cols=False), axis=1)
