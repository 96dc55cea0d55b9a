"""Values as the engine reads them: flat arrays of doubles, with a row for each test."""

import itertools
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats, Indices
from .design import PLAIN, BlockCodes, Design
from .frames.arrays import DOUBLE, LONG_INTEGER, precision

Shift: TypeAlias = Literal["cell", "sample", "row"] | None
"""What can be shifted without changing a test: each sample's values in each block, each sample, a
whole row, or nothing."""


class Data(NamedTuple):
    """Rows of samples, as the flat contiguous arrays that the engine reads."""

    arrays: list[Floats]
    """One array per group, with `rows` samples each; or one array in all, with `offsets`."""
    rows: int
    offsets: tuple[NDArray[np.uintp], NDArray[np.uintp]] | None
    """Where each sample starts among the values, and where each row starts among the samples."""
    epsilons: list[float]
    """The machine epsilon of the type that each array came in; empty if all were doubles."""
    sparse: list[tuple[NDArray[np.uintp], int]] | None = None
    """For arrays that leave out zeros: where each row starts in each, and its full length there."""
    blocks: list[BlockCodes] | None = None
    """For each array, the blocks that all its rows share; with `offsets`, one for each value.

    Each other kind of column that the engine reads has a field like this, under its name.
    """
    trend: list[Floats] | None = None
    covariates: tuple[Floats, tuple[bool, ...], list[NDArray[np.uint32]]] | None = None
    """A matrix, flat and row after row; whether each of its columns holds the codes of categories;
    and for each array, the row of the matrix that goes with each value."""
    distances: Floats | None = None
    """A condensed matrix. Each value is then the number of one of its samples."""


class Sizes(NamedTuple):
    """How many groups and values rows have: numbers for all, or arrays with an entry for each."""

    groups: Any
    first: Any
    """The values in the first group."""
    total: Any

    @classmethod
    def of(cls, sizes: tuple[Any, ...]) -> "Sizes":
        return cls(len(sizes), sizes[0], sum(sizes))


class Ragged(NamedTuple):
    """Studies of any numbers of samples of any lengths, end to end, with one to a row."""

    values: NDArray[Any]
    sample_starts: NDArray[np.intp]
    row_starts: NDArray[np.intp]
    design: Design = PLAIN
    """With an entry for each value."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.row_starts) - 1,)

    def slabs(self, shift: Shift) -> Iterator[Data]:
        offsets = (self.sample_starts.astype(np.uintp), self.row_starts.astype(np.uintp))
        values = self._near_zero(shift) if has_long_integers(self.values) else self.values
        columns = _for_engine(self.design, [len(values)])
        epsilons = [precision(self.values.dtype)]
        yield Data([_doubles(values)], self.shape[0], offsets, epsilons, **columns)

    def sizes(self) -> Sizes:
        """Return how many groups and values each row has."""
        starts = self.sample_starts[self.row_starts]
        seconds = self.sample_starts[np.minimum(self.row_starts[:-1] + 1, self.row_starts[1:])]
        return Sizes(np.diff(self.row_starts), seconds - starts[:-1], np.diff(starts))

    def _near_zero(self, shift: Shift) -> NDArray[Any]:
        """Subtract the least value of each cell, sample or row that has long integers."""
        if shift is None:
            return self.values
        starts = np.unique(self.sample_starts[self.row_starts if shift == "row" else slice(None)])
        if shift != "cell" or (blocks := self.design.blocks) is None:
            return _above_least(self.values, starts)
        order = np.argsort(cells := codes_by_run(blocks, starts), kind="stable")
        starts = np.flatnonzero(np.diff(cells[order], prepend=-1, append=-1))
        moved = np.empty(len(order))
        moved[order] = _above_least(self.values[order], starts)
        return moved


def codes_by_run(blocks: Any, starts: Indices) -> NDArray[np.int64]:
    """Return codes that differ between the runs at `starts`, whose number is their high half."""
    runs = np.repeat(np.arange(len(starts) - 1, dtype=np.int64), np.diff(starts))
    return np.asarray(runs << 32 | blocks)


def by_group(design: Design, lengths: list[int]) -> dict[str, list[NDArray[Any]]]:
    """Return each of a design's columns, cut into pieces of these lengths."""
    bounds = list(itertools.pairwise(itertools.accumulate(lengths, initial=0)))
    return {
        kind: [column.entries[start:stop] for start, stop in bounds]
        for kind, column in design.columns.items()
    }


def _for_engine(design: Design, lengths: list[int]) -> dict[str, Any]:
    """Return the fields of `Data` that hold a design."""
    fields: dict[str, Any] = by_group(design, lengths)
    if (shared := design.covariates) is not None:
        fields["covariates"] = (_doubles(shared.matrix), shared.categorical, fields["covariates"])
    return fields


def _above_least(values: NDArray[Any], starts: NDArray[np.intp]) -> NDArray[Any]:
    """Subtract its least value from each run that has long integers."""
    present, lengths = values == values, np.diff(starts)
    low = np.minimum.reduceat(np.where(present, values, values[present].max()), starts[:-1])
    high = np.maximum.reduceat(np.where(present, values, values[present].min()), starts[:-1])
    long = np.repeat(np.maximum(high, -low.astype(float)) > LONG_INTEGER, lengths)
    above = values - np.repeat(low, lengths)
    if above.dtype != object:
        above = above.astype(np.uint64)  # The difference of two int64 may not fit one.
    return np.where(long, above.astype(float), values)


def _doubles(array: NDArray[Any]) -> NDArray[np.float64]:
    if array.dtype.itemsize > 8:
        with np.errstate(over="ignore"):  # The engine reports the infinity.
            array = array.astype(np.float64)
    flat = np.ascontiguousarray(array, np.float64).ravel()
    return flat if flat.flags.aligned else flat.copy()


def has_long_integers(array: NDArray[Any]) -> bool:
    if array.dtype == object:  # Only long integers are left as objects, with NaN where missing.
        return bool((array == array).any())
    if array.dtype.kind not in "iu" or array.dtype.itemsize < 8 or not array.size:
        return False
    return max(int(array.max()), -int(array.min())) > LONG_INTEGER


def sparse_data(parts: list[Any]) -> Data:
    """Return some rows of a study, given a sparse matrix of them for each group."""
    sparse = [(part.indptr.astype(np.uintp), part.shape[1]) for part in parts]
    epsilons = [precision(part.dtype) for part in parts]
    return Data([_doubles(part.data) for part in parts], parts[0].shape[0], None, epsilons, sparse)


def present_in_sparse(data: Data) -> list[Indices]:
    """Return how many values of each group are not NaN, in every row of `sparse_data`."""
    return [
        length - np.diff(np.searchsorted(np.flatnonzero(np.isnan(values)), starts.astype(np.intp)))
        for values, (starts, length) in zip(data.arrays, data.sparse or (), strict=True)
    ]


def as_data(shift: Shift, parts: list[NDArray[Any]], rows: int, design: Design) -> Data:
    """Return some rows of a study, given an array of them for each group."""
    columns = _for_engine(design, [part.shape[-1] for part in parts]) if design.columns else {}
    plain = [part.ravel() for part in parts if part.dtype is DOUBLE and part.flags.aligned]
    if len(plain) == len(parts):
        return Data(plain, rows, None, [], **columns)
    if all(part.dtype.kind in "iuO" for part in parts) and any(map(has_long_integers, parts)):
        lengths = np.tile(np.array([part.shape[-1] for part in parts], np.intp), rows)
        row_starts = np.arange(rows + 1, dtype=np.intp) * len(parts)
        starts = np.concatenate([[0], np.cumsum(lengths)]), row_starts
        # Python's integers, where no NumPy integer holds both signed and unsigned values.
        common = np.result_type(*parts)
        values = np.concatenate(parts, -1, dtype=common if common.kind in "iu" else object).ravel()
        return next(Ragged(values, *starts, design.repeated(rows)).slabs(shift))
    epsilons = [precision(part.dtype) for part in parts]
    return Data([_doubles(part) for part in parts], rows, None, epsilons, **columns)
