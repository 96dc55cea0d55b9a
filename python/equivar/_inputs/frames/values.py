"""The value columns of a long table, in stacks that the engine can test together."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._typing import Indices
from ..durations import refuse_known_centres
from . import arrays
from .tables import Table

# A longer column outweighs the cost of asking its library for it alone.
_MOST_ROWS_TOGETHER = 1 << 15


class Stack(NamedTuple):
    """Some value columns of one type, each as a row."""

    places: Sequence[int] | Indices
    """Among the value columns."""
    values: NDArray[Any]
    missing: NDArray[np.bool_] | None


class Values(NamedTuple):
    """The value columns of a table that is in memory."""

    names: Sequence[Hashable]
    height: int
    column: Callable[[int], Any]
    """Returns one of them as its library's series."""
    kinds: Sequence[Any] = ()
    """Their `Table.kinds`, if those of one kind are to be read together."""
    together: Callable[[list[int]], NDArray[Any]] | None = None
    """Returns a row for each of some that have one kind."""

    @classmethod
    def of_table(cls, table: Table, names: Sequence[Hashable], places: list[int]) -> "Values":
        """`places` are those of `names` in the table."""
        found = cls(names, len(table.held), lambda i: table.column(places[i]))
        if len(places) == 1 or not 0 < found.height <= _MOST_ROWS_TOGETHER:
            return found
        return found._replace(
            kinds=[table.kinds[place] for place in places],
            together=lambda chosen: table.numbers([places[i] for i in chosen]),
        )

    def stacks(self, order: Indices, center: object) -> Iterator[Stack]:
        """Yield every column once, with these rows of it, in stacks of a bounded size."""
        step = max(1, arrays.SLAB_VALUES // max(32, self.height, len(order)))
        if self.together is None:
            yield from self._one_by_one(range(len(self.names)), order, center, step)
            return
        alike = defaultdict(list)
        for place, kind in enumerate(self.kinds):
            alike[kind].append(place)
        # These come first, since only they can be refused.
        yield from self._one_by_one(alike.pop(None, []), order, center, step)
        for kind, all_places in alike.items():
            for start in range(0, len(all_places), step):
                places = all_places[start : start + step]
                values = _in_order(self.together(places), order, kind)
                if kind.kind != "f" and (long := (abs(values) > arrays.LONG_INTEGER).any(1)).any():
                    apart, places = (np.compress(m, places).tolist() for m in (long, ~long))
                    yield from self._one_by_one(apart, order, center, step)
                    values = values[~long]
                if places:
                    yield Stack(places, values, values != values)

    def _one_by_one(
        self, places: Sequence[int], order: Indices, center: object, step: int
    ) -> Iterator[Stack]:
        waiting = defaultdict(list)
        for place in places:
            values, missing = _numbers(self.column(place), self.names[place], order, center)
            waiting[kind := (values.dtype, missing is None)].append((place, values, missing))
            if len(waiting[kind]) == step:
                yield _stacked(waiting.pop(kind))
        yield from map(_stacked, waiting.values())


def _numbers(column: Any, name: Hashable, order: Indices, center: object) -> tuple[Any, Any]:
    """Return these rows of a column as numbers, and which are missing, or None if none can be."""
    import narwhals as nw

    series = nw.from_native(column, series_only=True).alias("")
    if series.dtype.is_integer() and series.dtype not in (nw.Int128, nw.UInt128):
        # Kept as integers, which may have more digits than a double.
        missing = series.is_null().to_numpy()[order] if series.null_count() else None
        return (series if missing is None else series.fill_null(0)).to_numpy()[order], missing
    values = arrays.column_array(column, f"column {name!r}")[order]
    if values.dtype.kind != "m":
        return values, values != values
    refuse_known_centres(center)
    return values.astype(np.int64), np.isnat(values)


def _stacked(columns: list[tuple[int, Any, Any]]) -> Stack:
    def stack(parts: Sequence[Any]) -> Any:
        return parts[0][np.newaxis] if len(parts) == 1 else np.stack(parts)

    places, values, missing = zip(*columns, strict=True)
    return Stack(places, stack(values), None if missing[0] is None else stack(missing))


def _in_order(values: NDArray[Any], order: Indices, kind: np.dtype[Any]) -> NDArray[Any]:
    if not np.array_equal(order, np.arange(values.shape[1])):
        values = values.take(order, 1)
    # Floats keep their type, which tells their precision. Doubles hold short integers exactly.
    return np.ascontiguousarray(values, kind if kind.kind == "f" else arrays.DOUBLE)
