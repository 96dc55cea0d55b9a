"""The samples of a call, as rows for the engine."""

import math
from collections.abc import Callable, Hashable, Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats
from .convert import DOUBLE, precision
from .designs import BlockCodes
from .matrices import Part

# Rows are converted this many values at a time, which bounds the workspace of a batch.
SLAB_VALUES = 1 << 22
# Integers beyond this are moved towards zero first, so that doubles keep their last digits.
LONG_INTEGER = 2**40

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
    blocks: list[BlockCodes] | None = None
    """For each array, the blocks that all its rows share; with `offsets`, one for each value."""


class Counts(NamedTuple):
    """Numbers for all rows, or arrays with an entry for each."""

    groups: Any
    first: Any
    """The values in the first group."""
    total: Any

    @classmethod
    def of(cls, sizes: tuple[Any, ...]) -> "Counts":
        return cls(len(sizes), sizes[0], sum(sizes))


class Ragged(NamedTuple):
    """Rows with any numbers of samples of any lengths. Only pairs have missing values."""

    values: NDArray[Any]
    sample_starts: NDArray[np.intp]
    row_starts: NDArray[np.intp]
    blocks: BlockCodes | None = None
    """The block, or the pair, of each value."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.row_starts) - 1,)

    def slabs(self, shift: Shift) -> Iterator[Data]:
        offsets = (self.sample_starts.astype(np.uintp), self.row_starts.astype(np.uintp))
        values = self._near_zero(shift) if _has_long_integers(self.values) else self.values
        blocks = None if self.blocks is None else [np.ascontiguousarray(self.blocks, np.uint32)]
        yield Data(
            [_doubles(values)], self.shape[0], offsets, [precision(self.values.dtype)], blocks
        )

    def counts(self) -> Counts:
        """Return how many groups and values each row has."""
        starts = self.sample_starts[self.row_starts]
        seconds = self.sample_starts[np.minimum(self.row_starts[:-1] + 1, self.row_starts[1:])]
        return Counts(np.diff(self.row_starts), seconds - starts[:-1], np.diff(starts))

    def _near_zero(self, shift: Shift) -> NDArray[Any]:
        """Subtract the least value of each cell, sample or row that has long integers."""
        if shift is None:
            return self.values
        starts = np.unique(self.sample_starts[self.row_starts if shift == "row" else slice(None)])
        if shift != "cell" or self.blocks is None:
            return _above_least(self.values, starts)
        samples = np.repeat(np.arange(len(starts) - 1, dtype=np.int64), np.diff(starts))
        order = np.argsort(cells := samples << 32 | self.blocks, kind="stable")
        starts = np.flatnonzero(np.diff(cells[order], prepend=-1, append=-1))
        moved = np.empty(len(order))
        moved[order] = _above_least(self.values[order], starts)
        return moved


class Dense(NamedTuple):
    """One array per group, with the observations last and the other axes equal to `shape`."""

    arrays: list[Any]
    """NumPy's arrays, or for a large batch with labels the parts of one matrix."""
    shape: tuple[int, ...]
    names: tuple[Hashable, ...] | None
    notes: tuple[str, ...] = ()
    """Doubts about how the samples were put together."""
    rows_index: Any = None
    """The pandas index that names the rows of a batch."""
    blocks: list[BlockCodes] | None = None
    """For each group, the block or the pair of each observation. All rows share them."""
    block_names: Callable[[], list[Any]] | None = None
    """Returns the label behind each of those codes, for messages."""

    @property
    def in_one_matrix(self) -> bool:
        return type(self.arrays[0]) is Part

    def data(self, shift: Shift) -> Data:
        """Return the one row of a single test."""
        return _as_data(shift, self.arrays, 1, self.blocks)

    def slabs(self, shift: Shift) -> Iterator[Data]:
        return (_as_data(shift, parts, rows, self.blocks) for rows, parts in self._parts())

    def _parts(self) -> Iterator[tuple[int, list[NDArray[Any]]]]:
        if not self.shape:
            yield 1, self.arrays
            return
        rows = math.prod(self.shape)
        sources = [self.arrays[0].matrix] if self.in_one_matrix else self.arrays
        step = max(1, SLAB_VALUES // max(32, sum(source.shape[-1] for source in sources)))
        for start in range(0, max(rows, 1), step):
            stop = min(start + step, rows)
            index: Any = slice(start, stop)
            if len(self.shape) > 1 and rows:
                index = np.unravel_index(np.arange(start, stop), self.shape)
            yield stop - start, self._at(index)

    def _at(self, index: Any) -> list[NDArray[Any]]:
        if not self.in_one_matrix:
            return [array[index] for array in self.arrays]
        slab = self.arrays[0].matrix.rows(index)
        return [slab.take(part.places, -1) for part in self.arrays]

    def sizes(self, omit_nan: bool) -> tuple[Any, ...]:
        """Return each group's number of values: an array for a batch that omits NaN."""
        if not omit_nan:
            return tuple([array.shape[-1] for array in self.arrays])
        counts = [[(part == part).sum(axis=-1) for part in parts] for _, parts in self._parts()]
        if not self.shape:
            return tuple(map(int, counts[0]))
        return tuple(np.concatenate(c).reshape(self.shape) for c in zip(*counts, strict=True))

    def kept(self) -> "Dense":
        """Return samples that a result can keep: a copy, unless that would be a large one."""
        if self.shape and (
            self.in_one_matrix or sum(array.size for array in self.arrays) > SLAB_VALUES // 4
        ):
            return self
        arrays = [array.copy() for array in self.arrays]
        return Dense(arrays, self.shape, self.names, (), None, self.blocks)


Rows: TypeAlias = Dense | Ragged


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


def _has_long_integers(array: NDArray[Any]) -> bool:
    if array.dtype == object:  # Only long integers are left as objects, with NaN where missing.
        return bool((array == array).any())
    if array.dtype.kind not in "iu" or array.dtype.itemsize < 8 or not array.size:
        return False
    return max(int(array.max()), -int(array.min())) > LONG_INTEGER


def _as_data(
    shift: Shift, parts: list[NDArray[Any]], rows: int, blocks: list[BlockCodes] | None
) -> Data:
    plain = [part.ravel() for part in parts if part.dtype is DOUBLE and part.flags.aligned]
    if len(plain) == len(parts):
        return Data(plain, rows, None, [], blocks)
    if all(part.dtype.kind in "iuO" for part in parts) and any(map(_has_long_integers, parts)):
        lengths = np.tile(np.array([part.shape[-1] for part in parts], np.intp), rows)
        row_starts = np.arange(rows + 1, dtype=np.intp) * len(parts)
        starts = np.concatenate([[0], np.cumsum(lengths)]), row_starts
        # Python's integers, where no NumPy integer holds both signed and unsigned values.
        common = np.result_type(*parts)
        values = np.concatenate(parts, -1, dtype=common if common.kind in "iu" else object).ravel()
        codes = None if blocks is None else np.tile(np.concatenate(blocks), rows)
        return next(Ragged(values, *starts, codes).slabs(shift))
    epsilons = [precision(part.dtype) for part in parts]
    return Data([_doubles(part) for part in parts], rows, None, epsilons, blocks)
