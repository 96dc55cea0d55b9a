"""The columns of any library's table, found by their names."""

import sys
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from ..._typing import Indices
from .libraries import arrow_behind, is_a, is_dask, plain_arrow
from .tables import Table, any_table
from .values import Values

# A message lists at most this many of a table's columns.
_NAMES_SHOWN = 40


class Columns:
    """A table's columns by name. A named level of its index counts, unless a column hides it."""

    def __init__(self, table: Table, names: list[Hashable], on_dask: bool = False) -> None:
        self.table, self._names, self.on_dask = table, names, on_dask
        self._places, self._repeated = _places(names)
        levels, repeated = _places(table.levels)
        for name in levels.keys() - self._places.keys():
            self._places[name] = len(names) + levels[name]
            self._repeated |= repeated & {name}

    @classmethod
    def of(cls, given: Any) -> "Columns":
        """Of a Dask DataFrame these are the declared columns, without any rows."""
        on_dask = is_dask(given)
        table = any_table(given._meta if on_dask else given)
        return cls(table, table.names, on_dask)

    def is_one(self, given: Any) -> bool:
        """Whether an argument is one name. A tuple is a list unless only a column has that name."""
        if isinstance(given, tuple):
            return self.has(given) and not all(map(self.has, given))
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
            present = _shown(self._names + self.table.levels)
            raise ValueError(f"the table has no column {name!r}; it has {present}")
        if len(distinct) < len(names):
            require_distinct(option, names)
        return names

    def has(self, name: Any) -> bool:
        try:
            return name in self._places
        except TypeError:  # It has no hash, and so is no name.
            return False

    def own_names(self, names: Sequence[Hashable]) -> list[Hashable]:
        """Return the table's own names for those of `names` that are not levels of its index."""
        places = map(self._places.__getitem__, names)
        return [self._names[place] for place in places if place < len(self._names)]

    def collected(self, names: Sequence[Hashable]) -> "Columns":
        """Return a table in memory that has at least these columns."""
        if not self.table.lazy:
            return self
        return Columns(self.table.collected([self._places[name] for name in names]), list(names))

    def read(self, names: Sequence[Hashable]) -> dict[Hashable, Any]:
        """Return these columns in memory, as the library's own series."""
        source = self.collected(names)
        return {name: source.table.column(source._places[name]) for name in names}

    def values(self, names: Sequence[Hashable]) -> Values:
        """Return value columns of a table in memory, to be read when they are tested."""
        return Values.of_table(self.table, names, list(map(self._places.__getitem__, names)))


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
            return column.alias("").gather(rows)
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
