"""The samples of a call, as rows for the engine."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._convert import as_array, precision
from ._options import integer
from ._request import RANK_TESTS, Data, Request

# Rows are converted this many values at a time, which bounds the workspace of a batch.
SLAB_VALUES = 1 << 22
# Integers beyond this are moved towards zero first, so that doubles keep their last digits.
_LONG_INTEGER = 2**40
_DOUBLE = np.dtype(np.float64)


class Ragged(NamedTuple):
    """Rows with any numbers of samples of any lengths, none of them missing."""

    values: NDArray[Any]
    sample_starts: NDArray[np.intp]
    row_starts: NDArray[np.intp]

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.row_starts) - 1,)

    def slabs(self, request: Request) -> Iterator[Data]:
        offsets = (self.sample_starts.astype(np.uintp), self.row_starts.astype(np.uintp))
        values = self._near_zero(request) if _has_long_integers(self.values) else self.values
        yield Data([_doubles(values)], self.shape[0], offsets, [precision(self.values.dtype)])

    def counts(self, omit_nan: bool) -> tuple[Any, Any, Any]:
        """Return each row's number of groups, of values in the first, and of values in all."""
        starts = self.sample_starts[self.row_starts]
        seconds = self.sample_starts[np.minimum(self.row_starts[:-1] + 1, self.row_starts[1:])]
        return np.diff(self.row_starts), seconds - starts[:-1], np.diff(starts)

    def _near_zero(self, request: Request) -> NDArray[Any]:
        """Subtract the least value of each sample, or row, that has long integers."""
        scope, values = _shift_scope(request), self.values
        if scope is None:
            return values
        starts = np.unique(self.sample_starts[self.row_starts if scope == "row" else slice(None)])
        present, lengths = values == values, np.diff(starts)
        low = np.minimum.reduceat(np.where(present, values, values[present].max()), starts[:-1])
        high = np.maximum.reduceat(np.where(present, values, values[present].min()), starts[:-1])
        long = np.repeat(np.maximum(high, -low.astype(float)) > _LONG_INTEGER, lengths)
        above = values - np.repeat(low, lengths)
        if above.dtype != object:
            above = above.astype(np.uint64)  # The difference of two int64 may not fit one.
        return np.where(long, above.astype(float), values)


class Dense(NamedTuple):
    """One array per group, with the observations last and the other axes equal to `shape`."""

    arrays: list[NDArray[Any]]
    shape: tuple[int, ...]
    names: tuple[Hashable, ...] | None

    def data(self, request: Request) -> Data:
        """Return the one row of a single test."""
        return _as_data(request, self.arrays, 1)

    def slabs(self, request: Request) -> Iterator[Data]:
        return (_as_data(request, parts, rows) for rows, parts in self._parts())

    def _parts(self) -> Iterator[tuple[int, list[NDArray[Any]]]]:
        if not self.shape:
            yield 1, self.arrays
            return
        rows = math.prod(self.shape)
        step = max(1, SLAB_VALUES // max(32, sum(array.shape[-1] for array in self.arrays)))
        for start in range(0, max(rows, 1), step):
            stop = min(start + step, rows)
            index: Any = slice(start, stop)
            if len(self.shape) > 1 and rows:
                index = np.unravel_index(np.arange(start, stop), self.shape)
            yield stop - start, [array[index] for array in self.arrays]

    def sizes(self, omit_nan: bool) -> tuple[Any, ...]:
        """Return each group's number of values: an array for a batch that omits NaN."""
        if not omit_nan:
            return tuple([array.shape[-1] for array in self.arrays])
        counts = [[(part == part).sum(axis=-1) for part in parts] for _, parts in self._parts()]
        if not self.shape:
            return tuple(map(int, counts[0]))
        return tuple(np.concatenate(c).reshape(self.shape) for c in zip(*counts, strict=True))

    def counts(self, omit_nan: bool) -> tuple[Any, Any, Any]:
        """Return each row's number of groups, of values in the first, and of values in all."""
        sizes = self.sizes(omit_nan)
        return len(sizes), np.ravel(sizes[0]), np.ravel(sum(sizes))

    def kept(self) -> "Dense":
        """Return samples that a result can keep: a copy, unless that would be a large one."""
        if self.shape and sum(array.size for array in self.arrays) > SLAB_VALUES // 4:
            return self
        return Dense([array.copy() for array in self.arrays], self.shape, self.names)


Rows: TypeAlias = Dense | Ragged


def label(names: Sequence[Hashable] | None, group: int) -> str:
    """Return how messages refer to a sample."""
    return f"sample {group + 1}" if names is None else f"sample {names[group]!r}"


def gather(samples: tuple[Any, ...], axis: int | None) -> Dense:
    """Check and broadcast the samples of a call, without copying them."""
    names = None
    if len(samples) == 1 and isinstance(samples[0], Mapping):
        names, samples = tuple(samples[0]), tuple(samples[0].values())
    if len(samples) < 2:
        raise ValueError(
            f"at least two samples are needed; got {len(samples)}. "
            "Pass them as separate arguments, or as one mapping from names to samples"
        )
    arrays, ndim = list(samples), 1
    for group, sample in enumerate(samples):
        if type(sample) is not np.ndarray or sample.dtype is not _DOUBLE or sample.ndim != 1:
            arrays[group] = as_array(sample, label(names, group))
            ndim = max(ndim, arrays[group].ndim)
    if axis is None:
        return Dense([array.ravel() for array in arrays], (), names)
    axis = integer("axis", axis, -ndim, ndim - 1)
    if ndim == 1:
        return Dense(arrays, (), names)

    # A one-dimensional sample is all observations, whatever the axis.
    arrays = [
        a if a.ndim == 1 else np.moveaxis(a[(np.newaxis,) * (ndim - a.ndim)], axis, -1)
        for a in arrays
    ]
    try:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    except ValueError:
        shapes = ", ".join(str(np.shape(sample)) for sample in samples)
        raise ValueError(
            f"samples of shapes {shapes} do not broadcast, with observations along axis {axis}"
        ) from None
    return Dense([np.broadcast_to(a, (*shape, a.shape[-1])) for a in arrays], shape, names)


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
    return max(int(array.max()), -int(array.min())) > _LONG_INTEGER


def _as_data(request: Request, parts: list[NDArray[Any]], rows: int) -> Data:
    plain = [part.ravel() for part in parts if part.dtype is _DOUBLE and part.flags.aligned]
    if len(plain) == len(parts):
        return Data(plain, rows, None, [])
    if all(part.dtype.kind in "iuO" for part in parts) and any(map(_has_long_integers, parts)):
        lengths = np.tile([part.shape[-1] for part in parts], rows)
        starts = np.concatenate([[0], np.cumsum(lengths)]), np.arange(rows + 1) * len(parts)
        # Python's integers, where no NumPy integer holds both signed and unsigned values.
        common = np.result_type(*parts) if np.result_type(*parts).kind in "iu" else np.dtype(object)
        values = np.concatenate(parts, axis=-1, dtype=common).ravel()
        return next(Ragged(values, *starts).slabs(request))
    return Data([_doubles(part) for part in parts], rows, None, [precision(p.dtype) for p in parts])


def _shift_scope(request: Request) -> str | None:
    """Return what can be shifted without changing the test: each sample, a row, or nothing."""
    uncentred = request.test in RANK_TESTS and request.variant == "none"
    if request.variant == "known" or (uncentred and request.test in ("squared_ranks", "fligner")):
        return None
    return "row" if uncentred or request.test == "sadowski" else "sample"
