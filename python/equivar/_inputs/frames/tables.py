"""The tables of pandas, Polars and Arrow behind one interface, in which a column has a place."""

import sys
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .libraries import is_a

Places: TypeAlias = list[int] | slice
ALL = slice(None)
_PLAIN = {
    name: np.dtype(name.lower())
    for name in (
        *(f"{kind}{bits}" for kind in ("Int", "UInt") for bits in (8, 16, 32, 64)),
        *("Float32", "Float64"),
    )
}


class Table:
    """A table of one of the less usual libraries, in the wrapper of Narwhals.

    The usual ones are read by their own methods. Narwhals would refuse a table for a name that is
    repeated among unused columns, and it knows no index.
    """

    def __init__(self, held: Any, library: Any, lazy: bool = False) -> None:
        self.held, self.library, self.lazy = held, library, lazy

    @cached_property
    def names(self) -> list[Hashable]:
        return list(self.held.collect_schema().names() if self.lazy else self.held.columns)

    @property
    def levels(self) -> list[Hashable]:
        """The named levels of its index, whose places follow those of the columns."""
        return []

    @cached_property
    def kinds(self) -> list[Any]:
        """Each column's NumPy type, or None unless `numbers` can read it."""
        return [None] * len(self.names)

    def is_uniform(self) -> bool:
        """Whether `numbers` gives one type for every piece. A null turns integers into floats."""
        return set(self.kinds) in ({np.dtype(np.float32)}, {np.dtype(np.float64)})

    def unit(self) -> Any:
        """Return the unit of measurement of the first column whose type has one, or None."""
        return None

    def column(self, place: int) -> Any:
        """Return one column as its library's series."""
        return self.held.get_column(self.names[place]).to_native()

    def columns(self) -> list[Any]:
        return list(map(self.column, range(len(self.names))))

    def numbers(self, places: Places, rows: slice = ALL) -> NDArray[Any]:
        """Return a row for each of some columns of one kind, with NaN for null."""
        raise NotImplementedError

    def collected(self, places: Sequence[int]) -> "Table":
        """Return these columns of a lazy table, in memory."""
        return any_table(self.held.select([self.names[place] for place in places]).collect())

    def detach(self) -> None:
        """Keep the present columns, though the caller may go on to add or drop some."""


class _Pandas(Table):
    @cached_property
    def names(self) -> list[Hashable]:
        return list(self.held.columns.tolist())

    @property
    def levels(self) -> list[Hashable]:
        return [name for name in self.held.index.names if name is not None]

    @cached_property
    def _dtypes(self) -> list[Any]:
        return list(self.held.dtypes.tolist())

    @cached_property
    def _types(self) -> set[Any]:
        return set(self._dtypes)

    @cached_property
    def kinds(self) -> list[Any]:
        plain: dict[Any, Any] = {kind: kind for kind in _PLAIN.values()}
        for dtype in self._types:
            if (
                not hasattr(dtype, "units")
                and (kind := getattr(dtype, "numpy_dtype", None)) in plain
            ):
                plain[dtype] = kind
        kinds = list(map(plain.get, self._dtypes))
        return kinds + [None] * len(self.levels)

    def is_uniform(self) -> bool:
        kinds = self._types
        return len(kinds) == 1 and all(isinstance(k, np.dtype) and k.kind in "biuf" for k in kinds)

    def unit(self) -> Any:
        if not any(hasattr(dtype, "units") for dtype in self._types):
            return None
        return next(dtype.units for dtype in self._dtypes if hasattr(dtype, "units"))

    def column(self, place: int) -> Any:
        if place < len(self.names):
            return self._native(self.held.iloc[:, place])
        level = self.held.index.get_level_values(self.levels[place - len(self.names)])
        return sys.modules["pandas"].Series(level, dtype=level.dtype)

    def columns(self) -> list[Any]:
        return [self._native(column) for _, column in self.held.items()]

    @staticmethod
    def _native(column: Any) -> Any:
        """pandas cannot select rows in a foreign byte order, such as that of FITS files."""
        native = not isinstance(dtype := column.dtype, np.dtype) or dtype.isnative
        return column if native else column.astype(dtype.newbyteorder("="))

    def numbers(self, places: Places, rows: slice = ALL) -> NDArray[Any]:
        table = self.held if rows is ALL else self.held.iloc[rows]
        if isinstance(places, slice):  # Only a uniform table is read by slices.
            return np.asarray((table if places is ALL else table.iloc[:, places]).to_numpy()).T
        kind = self.kinds[places[0]]
        if kind.kind != "f" and not all(isinstance(self._dtypes[i], np.dtype) for i in places):
            kind = np.dtype(np.float64)
        nulls = {"na_value": np.nan} if kind.kind == "f" else {}
        # A frame from read_csv stores each column apart. Every public way to read those builds a
        # Series or another store for each, which takes longer than the test.
        array = getattr(table, "_get_column_array", None)
        scattered = 20 * getattr(getattr(table, "_mgr", None), "nblocks", 0) > len(self._dtypes)
        if array is None or not scattered:
            return np.asarray(table.take(places, axis=1).to_numpy(kind, **nulls)).T
        arrays = map(array, places)
        parts = [a if type(a) is np.ndarray else a.to_numpy(kind, **nulls) for a in arrays]
        return np.concatenate(parts).reshape(len(places), len(table))

    def detach(self) -> None:
        self.held = self.held.copy(deep=False)


class _Polars(Table):
    @cached_property
    def kinds(self) -> list[Any]:
        plain = {getattr(sys.modules["polars"], name): kind for name, kind in _PLAIN.items()}
        return list(map(plain.get, map(type, self.held.dtypes)))

    def column(self, place: int) -> Any:
        return self.held.to_series(place)

    def numbers(self, places: Places, rows: slice = ALL) -> NDArray[Any]:
        table = self.held
        if places is not ALL:
            # This makes Polars keep its index of the names, which each selection would rebuild.
            table.get_column_index(self.names[0])
            # Indexing reads no name as a pattern, unlike `select`.
            table = table[_at(self.names, places)]
        return np.asarray((table if rows is ALL else table[rows]).to_numpy()).T

    def collected(self, places: Sequence[int]) -> Table:
        # Polars reads some names as patterns, so the columns go by their places.
        table = self.held.rename({name: str(i) for i, name in enumerate(self.names)})
        return any_table(table.select(list(map(str, places))).collect())

    def detach(self) -> None:
        self.held = self.held.clone()


class _Arrow(Table):
    @cached_property
    def names(self) -> list[Hashable]:
        return list(self.held.schema.names)

    @cached_property
    def kinds(self) -> list[Any]:
        plain = {sys.modules["pyarrow"].from_numpy_dtype(kind).id: kind for kind in _PLAIN.values()}
        return [plain.get(kind.id) for kind in self.held.schema.types]

    def column(self, place: int) -> Any:
        return self.held.column(place)

    def numbers(self, places: Places, rows: slice = ALL) -> NDArray[Any]:
        table = self.held[rows].select(_at(range(self.held.num_columns), places))
        parts = [self._of_batch(batch) for batch in table.to_batches() if len(batch)]
        if len(parts) == 1:
            return parts[0]
        return np.hstack(parts or [np.empty((table.num_columns, 0))])

    @staticmethod
    def _of_batch(batch: Any) -> NDArray[Any]:
        try:
            return np.asarray(batch.to_tensor(row_major=False)).T
        except TypeError:  # It has nulls.
            return np.asarray(batch.to_tensor(null_to_nan=True, row_major=False)).T


def _at(items: Sequence[Any], places: Places) -> Sequence[Any]:
    return items[places] if isinstance(places, slice) else [items[place] for place in places]


def usual_table(value: Any) -> Table | None:
    """Return a table of pandas, Polars or Arrow behind the interface, or None for anything else."""
    if type(value) is np.ndarray or isinstance(value, Table):
        return value if isinstance(value, Table) else None
    if is_a(value, "pandas", "DataFrame"):
        return _Pandas(value, "pandas")
    if is_a(value, "polars", "DataFrame", "LazyFrame"):
        return _Polars(value, "polars", lazy=is_a(value, "polars", "LazyFrame"))
    if is_a(value, "pyarrow", "RecordBatch"):
        value = sys.modules["pyarrow"].Table.from_batches([value])
    return _Arrow(value, "pyarrow") if is_a(value, "pyarrow", "Table") else None


def any_table(value: Any) -> Table:
    """Return any table that Narwhals knows behind the interface, and refuse anything else."""
    if (table := usual_table(value)) is not None:
        return table
    import narwhals as nw

    frame = nw.from_native(value, pass_through=True)
    if not isinstance(frame, nw.DataFrame | nw.LazyFrame):
        kinds = "a pandas, Polars or Dask DataFrame, or a PyArrow Table"
        raise TypeError(f"table must be {kinds}; got {type(frame).__name__}")
    if frame.implementation.is_polars():
        return any_table(frame.to_native())
    return Table(frame, frame.implementation, isinstance(frame, nw.LazyFrame))
