"""A matrix with a row for each test, which is converted and split only a slab at a time."""

import bisect
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._typing import Indices
from . import arrays
from .arrays import DOUBLE, LONG_INTEGER, as_array, column_array
from .libraries import is_sparse
from .tables import ALL, Table, usual_table

LABEL = "the array of values"


class Matrix(NamedTuple):
    """Real numbers, with the observations along the last axis of `shape`."""

    held: Any
    """An array, a sparse matrix by rows, or a uniform `Table`."""
    shape: tuple[int, ...]
    transposed: bool = False
    """Whether each test is a column of the table."""

    @classmethod
    def of_array(cls, array: NDArray[Any], axis: int) -> "Matrix":
        moved = np.moveaxis(array, axis, -1)
        return cls(moved, moved.shape)

    @classmethod
    def of_container(cls, values: Any, axis: int) -> "Matrix | None":
        """Take a sparse matrix, or a table of which every piece gives one type of array."""
        transposed = axis % 2 == 0
        shape = tuple(values.shape[::-1] if transposed else values.shape)
        if is_sparse(values) and values.ndim == 2 and values.dtype.kind in "biuf":
            return cls((values.T if transposed else values).tocsr(), shape)
        if (table := usual_table(values)) is None or not table.is_uniform():
            return None
        table.detach()
        return cls(table, shape, transposed)

    def rows(self, index: Any) -> NDArray[Any]:
        """Return a slice of the rows, or those that arrays of positions give."""
        held = self.held
        if isinstance(held, Table):
            found = held.numbers(index) if self.transposed else held.numbers(ALL, index).T
            return np.ascontiguousarray(found)
        if is_sparse(held):
            return as_array(held[index].toarray(), LABEL)
        return np.ascontiguousarray(held[index])

    def nonzeros(self, places: list[Indices]) -> Iterator[list[Any]] | None:
        """Return slabs of a sparse matrix, each as a sparse matrix by rows for every group.

        None for any other matrix.
        """
        held = self.held
        if not is_sparse(held) or not self.shape[0]:
            return None
        # A row takes some room even if it is empty.
        room = held.indptr + np.arange(len(held.indptr)) * 32
        starts = np.unique(np.searchsorted(room, np.arange(0, room[-2] + 1, arrays.SLAB_VALUES)))

        def groups(start: int, stop: int) -> list[Any]:
            slab = held[start:stop]
            if not slab.has_canonical_format:
                slab = slab.copy()
                slab.sum_duplicates()
            return [slab[:, own] for own in places]

        return itertools.starmap(groups, itertools.pairwise([*starts, self.shape[0]]))

    def to_store(self) -> dict[str, Any]:
        """Return NumPy's arrays alone. A sparse matrix stays sparse."""
        if is_sparse(held := self.held):
            return {"shape": self.shape, "sparse": (held.data, held.indices, held.indptr)}
        return {"dense": held if isinstance(held, np.ndarray) else self.rows(slice(None))}

    @classmethod
    def from_store(cls, fields: dict[str, Any]) -> "Matrix":
        if "dense" in fields:
            return cls(fields["dense"], fields["dense"].shape)
        from scipy.sparse import csr_array

        return cls(csr_array(fields["sparse"], shape=fields["shape"]), fields["shape"])


class Part(NamedTuple):
    """One group's observations in a matrix. In a batch it stands in for that group's array."""

    matrix: Matrix
    places: Indices

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.matrix.shape[:-1], len(self.places))


class Runs:
    """A row for each column of a table, in runs that each keep their own type of number.

    In a batch it stands in for one sample's array. No slab of rows may cross one of its `starts`.
    """

    strides = (1, 1)
    """No row is a mere view of another."""

    def __init__(self, runs: list[NDArray[Any]]) -> None:
        self.runs = runs
        *self.starts, rows = itertools.accumulate(map(len, runs), initial=0)
        self.shape = (rows, runs[0].shape[1])
        self.size = rows * self.shape[1]

    @classmethod
    def of(cls, values: Any, joined: NDArray[Any]) -> "Runs | None":
        """Return a table's columns, unless the array `joined` of them all does as well."""
        table = usual_table(values)
        if (
            table is None
            or joined.dtype.kind != "f"
            or table.is_uniform()
            or table.unit() is not None
        ):
            return None
        kinds = table.kinds[: len(table.names)]
        long = (np.abs(joined) > LONG_INTEGER).any(axis=0).tolist()
        columns = list(joined.T)
        for place, kind in enumerate(kinds):
            if kind is None or (long[place] and kind.kind != "f"):
                column = column_array(table.column(place), LABEL)
                own = column.dtype.kind == "f" or long[place]
                columns[place] = column if own else column.astype(DOUBLE)
            elif kind != joined.dtype:
                columns[place] = columns[place].astype(kind if kind.kind == "f" else DOUBLE)
        if all(column.dtype == joined.dtype for column in columns):
            return None
        return cls(
            [np.stack(list(run)) for _, run in itertools.groupby(columns, lambda c: c.dtype)]
        )

    def __getitem__(self, rows: Any) -> NDArray[Any]:
        if not isinstance(rows, slice):
            return self[slice(rows[0], rows[0] + 1)].reshape(-1)
        run = bisect.bisect_right(self.starts, rows.start) - 1
        return self.runs[run][rows.start - self.starts[run] : rows.stop - self.starts[run]]

    def take(self, places: Indices) -> "Runs":
        """Return some of the observations."""
        return Runs([run.take(places, 1) for run in self.runs])

    def copy(self) -> "Runs":
        """Nothing else refers to its arrays."""
        return self


def group_samples(values: Any, array: NDArray[Any], places: list[Indices], axis: int) -> list[Any]:
    """Return the observations at each group's `places`, as precise as they are in `values`."""
    if array.ndim == 2 and axis % 2 == 0 and (runs := Runs.of(values, array)) is not None:
        return list(map(runs.take, places))
    samples = [array.take(own, axis) for own in places]
    table = usual_table(values) if array.ndim == 2 and axis % 2 == 1 else None
    if table is not None and not table.is_uniform():
        for group, own in enumerate(places):
            if {table.kinds[place] for place in own} == {np.dtype(np.float32)}:
                samples[group] = samples[group].astype(np.float32, copy=False)
    return samples


def dense_array(values: Any) -> NDArray[Any]:
    """Return the values of all groups, which may be a sparse matrix, as one array."""
    dense = values.toarray() if type(values) is not np.ndarray and is_sparse(values) else values
    return as_array(dense, LABEL, durations=True)
