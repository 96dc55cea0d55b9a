"""A matrix with a row for each test, which is converted and split only a slab at a time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._typing import Indices
from .arrays import as_array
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


def dense_array(values: Any) -> NDArray[Any]:
    """Return the values of all groups, which may be a sparse matrix, as one array."""
    dense = values.toarray() if type(values) is not np.ndarray and is_sparse(values) else values
    return as_array(dense, LABEL, durations=True)
