"""A matrix with a row for each test, which is converted and split only a slab at a time."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._typing import Indices
from .convert import as_array
from .libraries import is_a, is_sparse

LABEL = "the array of values"


class Matrix(NamedTuple):
    """Real numbers, with the observations along the last axis of `shape`."""

    held: Any
    """An array, a sparse matrix by rows, or a table whose columns have one type."""
    shape: tuple[int, ...]
    transposed: bool = False
    """Whether each test is a column of the table."""

    @classmethod
    def of_array(cls, array: NDArray[Any], axis: int) -> "Matrix":
        moved = np.moveaxis(array, axis, -1)
        return cls(moved, moved.shape)

    @classmethod
    def of_container(cls, values: Any, axis: int) -> "Matrix":
        """Take two-dimensional values for which `converts_in_slabs` holds."""
        transposed = axis % 2 == 0
        shape = tuple(values.shape[::-1] if transposed else values.shape)
        if is_sparse(values):
            return cls((values.T if transposed else values).tocsr(), shape)
        if is_a(values, "pandas", "DataFrame"):
            values = values.copy(deep=False)  # The caller may go on to add or drop columns.
        elif is_a(values, "polars", "DataFrame"):
            values = values.clone()
        return cls(values, shape, transposed)

    def rows(self, index: Any) -> NDArray[Any]:
        """Return a slice of the rows, or those that arrays of positions give."""
        held = self.held
        if isinstance(held, np.ndarray):
            return np.ascontiguousarray(held[index])
        if is_sparse(held):
            return as_array(held[index].toarray(), LABEL)
        if not self.transposed:
            part = held.iloc[index] if is_a(held, "pandas", "DataFrame") else held[index]
        elif is_a(held, "pyarrow", "Table"):
            part = held.select(range(self.shape[0])[index])
        else:
            part = held.iloc[:, index] if is_a(held, "pandas", "DataFrame") else held[:, index]
        array = np.asarray(part)
        return np.ascontiguousarray(array.T if self.transposed else array)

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


def converts_in_slabs(values: Any) -> bool:
    """Whether this is a sparse matrix or a table, every piece of which gives one type of array."""
    if is_sparse(values):
        return bool(values.ndim == 2 and values.dtype.kind in "biuf")
    if is_a(values, "pandas", "DataFrame"):
        kinds = set(values.dtypes.tolist())
        return len(kinds) == 1 and all(isinstance(k, np.dtype) and k.kind in "biuf" for k in kinds)
    # Not their integers, which a null turns into floats.
    if is_a(values, "polars", "DataFrame"):
        return set(map(str, values.dtypes)) in ({"Float32"}, {"Float64"})
    arrow = is_a(values, "pyarrow", "Table")
    return arrow and set(map(str, values.schema.types)) in ({"float"}, {"double"})
