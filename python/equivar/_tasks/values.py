"""The value columns of a table, as blocks of numbers that the engine can test together."""

import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from .._inputs import rows
from .._inputs.convert import DOUBLE, as_array
from .._inputs.durations import refuse_known_centres
from .._typing import Indices

# A longer column outweighs the cost of asking its library for it alone.
_MOST_ROWS_TOGETHER = 1 << 15
_PLAIN = {
    name: np.dtype(name.lower())
    for name in (
        *(f"{kind}{bits}" for kind in ("Int", "UInt") for bits in (8, 16, 32, 64)),
        *("Float32", "Float64"),
    )
}


class Block(NamedTuple):
    """Some value columns of one type, each as a row."""

    places: Sequence[int] | Indices
    """Among the value columns."""
    values: NDArray[Any]
    missing: NDArray[np.bool_] | None


class Together(NamedTuple):
    """A library's way to read many columns at once."""

    kinds: list[Any]
    """Each value column's NumPy type, or None unless it holds plain integers or floats."""
    read: Callable[[list[int]], NDArray[Any]]
    """Returns a row for each of some value columns of one kind, with NaN for null."""


class Values(NamedTuple):
    """The value columns of a table that is in memory."""

    names: Sequence[Hashable]
    height: int
    column: Callable[[int], Any]
    """Returns one of them as its library's series."""
    together: Together | None = None

    @classmethod
    def of_table(
        cls,
        table: Any,
        library: nw.Implementation | None,
        names: Sequence[Hashable],
        places: list[int],
        column: Callable[[int], Any],
    ) -> "Values":
        """`places` are those of `names` in a library's table, and `column` takes such a place."""
        together, height = None, len(table)
        if library is not None and len(places) > 1 and 0 < height <= _MOST_ROWS_TOGETHER:
            together = _TOGETHER[library](table, places)
        return cls(names, height, lambda i: column(places[i]), together)

    def blocks(self, order: Indices, center: object) -> Iterator[Block]:
        """Yield every column once, with these rows of it, in blocks of a bounded size."""
        step = max(1, rows.SLAB_VALUES // max(32, self.height))
        if self.together is None:
            yield from self._one_by_one(range(len(self.names)), order, center, step)
            return
        alike = defaultdict(list)
        for place, kind in enumerate(self.together.kinds):
            alike[kind].append(place)
        # These come first, since only they can be refused.
        yield from self._one_by_one(alike.pop(None, []), order, center, step)
        for kind, all_places in alike.items():
            for start in range(0, len(all_places), step):
                places = all_places[start : start + step]
                values = _in_order(self.together.read(places), order, _as_tested(kind))
                if kind.kind != "f" and (long := (abs(values) > rows.LONG_INTEGER).any(1)).any():
                    apart, places = (np.compress(m, places).tolist() for m in (long, ~long))
                    yield from self._one_by_one(apart, order, center, step)
                    values = values[~long]
                if places:
                    yield Block(places, values, values != values)

    def _one_by_one(
        self, places: Sequence[int], order: Indices, center: object, step: int
    ) -> Iterator[Block]:
        waiting = defaultdict(list)
        for place in places:
            values, missing = _numbers(self.column(place), self.names[place], order, center)
            waiting[kind := (values.dtype, missing is None)].append((place, values, missing))
            if len(waiting[kind]) == step:
                yield _stacked(waiting.pop(kind))
        yield from map(_stacked, waiting.values())


def column_values(column: Any, name: Hashable) -> NDArray[Any]:
    """Return a column of numbers or durations, with NaN or NaT where they are missing."""
    values = as_array(column, f"column {name!r}", durations=True)
    if values.ndim > 1:
        raise TypeError(f"column {name!r} holds nested values; explode it to one value a row")
    return values


def _numbers(column: Any, name: Hashable, order: Indices, center: object) -> tuple[Any, Any]:
    """Return these rows of a column as numbers, and which are missing, or None if none can be."""
    series = nw.from_native(column, series_only=True)
    if series.dtype.is_integer() and series.dtype not in (nw.Int128, nw.UInt128):
        # Kept as integers, which may have more digits than a double.
        missing = series.is_null().to_numpy()[order] if series.null_count() else None
        return (series if missing is None else series.fill_null(0)).to_numpy()[order], missing
    values = column_values(column, name)[order]
    if values.dtype.kind != "m":
        return values, values != values
    refuse_known_centres(center)
    return values.astype(np.int64), np.isnat(values)


def _stacked(columns: list[tuple[int, Any, Any]]) -> Block:
    def stack(parts: Sequence[Any]) -> Any:
        return parts[0][np.newaxis] if len(parts) == 1 else np.stack(parts)

    places, values, missing = zip(*columns, strict=True)
    return Block(places, stack(values), None if missing[0] is None else stack(missing))


def _as_tested(kind: np.dtype[Any]) -> np.dtype[Any]:
    """Floats keep their type, which tells their precision. Doubles hold short integers exactly."""
    return kind if kind.kind == "f" else DOUBLE


def _in_order(values: NDArray[Any], order: Indices, dtype: np.dtype[Any]) -> NDArray[Any]:
    if not np.array_equal(order, np.arange(values.shape[1])):
        values = values.take(order, 1)
    return np.ascontiguousarray(values, dtype)


def _of_pandas(table: Any, places: list[int]) -> Together:
    dtypes, plain = table.dtypes.tolist(), {kind: kind for kind in _PLAIN.values()}
    dtypes += [None] * table.index.nlevels
    kinds = [plain.get(getattr(dtypes[place], "numpy_dtype", dtypes[place])) for place in places]
    # A frame from read_csv has a block for each column. Every public way to read those builds a
    # Series or another block for each, which takes longer than the test.
    array = getattr(table, "_get_column_array", None)
    scattered = 20 * getattr(getattr(table, "_mgr", None), "nblocks", 0) > len(dtypes)

    def read(chosen: list[int]) -> NDArray[Any]:
        kind = _as_tested(np.dtype(kinds[chosen[0]]))
        if array is None or not scattered:
            part = table.take([places[i] for i in chosen], axis=1)
            return np.asarray(part.to_numpy(kind, na_value=np.nan)).T
        arrays = (array(places[i]) for i in chosen)
        parts = [a if type(a) is np.ndarray else a.to_numpy(kind, na_value=np.nan) for a in arrays]
        return np.concatenate(parts).reshape(len(chosen), -1)

    return Together(kinds, read)


def _of_polars(table: Any, places: list[int]) -> Together:
    polars, names, dtypes = sys.modules["polars"], table.columns, table.dtypes
    plain = {getattr(polars, name): kind for name, kind in _PLAIN.items()}
    # This makes Polars keep its index of the names, which each selection would otherwise rebuild.
    table.get_column_index(names[0])

    def read(chosen: list[int]) -> NDArray[Any]:
        # Indexing reads no name as a pattern, unlike `select`.
        return np.asarray(table[[names[places[i]] for i in chosen]].to_numpy()).T

    return Together([plain.get(type(dtypes[place])) for place in places], read)


def _of_arrow(table: Any, places: list[int]) -> Together:
    plain = {sys.modules["pyarrow"].from_numpy_dtype(kind).id: kind for kind in _PLAIN.values()}
    types = table.schema.types

    def read(chosen: list[int]) -> NDArray[Any]:
        batches = filter(len, table.select([places[i] for i in chosen]).to_batches())
        parts = [np.asarray(b.to_tensor(null_to_nan=True, row_major=False)).T for b in batches]
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    return Together([plain.get(types[place].id) for place in places], read)


_TOGETHER = {
    nw.Implementation.PANDAS: _of_pandas,
    nw.Implementation.POLARS: _of_polars,
    nw.Implementation.PYARROW: _of_arrow,
}
