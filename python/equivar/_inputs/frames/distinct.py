"""The distinct values of a column, by the hashing of whichever library holds it."""

import contextlib
import datetime
import itertools
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._typing import Indices
from ..durations import ATTOSECONDS, tick
from .identity import CLOCK, DURATION, INSTANT, LOCAL, identities, identity, time_label
from .libraries import arrow_behind, holds_periods, is_a, plain_arrow

_AT_ONCE = 4096


class Distinct(NamedTuple):
    """A column as codes in any order. Several codes may have the same identity."""

    codes: NDArray[np.integer[Any]]
    """Each row's place among `keys`, or -1 for a null."""
    keys: list[Any]
    """The identity of each value that occurs."""
    values: Callable[[], list[Any]]
    """Returns the values themselves, which only some callers need."""
    declared: list[Any] | None = None
    """The identities of an ordered categorical's categories."""


def _by_sorting(array: NDArray[Any]) -> tuple[Indices, Indices]:
    """Give equal entries one code. Return those codes, and the first row of each."""
    _, firsts, codes = np.unique(array, return_index=True, return_inverse=True)
    return codes, firsts


def distinct(column: Any, name: str) -> Distinct:
    """Return the distinct values of a sequence, or a column of NumPy, pandas, Polars or Arrow."""
    if type(column) is np.ndarray:
        return _of_numpy(column, name)
    if is_a(column, "pandas", "MultiIndex"):
        column = column.to_flat_index()
    if is_a(column, "pandas", "Index") or is_a(column, "pandas.api.extensions", "ExtensionArray"):
        column = sys.modules["pandas"].Series(column)
    if (arrow := arrow_behind(column)) is not None:
        return (
            _of_pandas(arrow.to_pandas(), name) if holds_periods(arrow) else _of_arrow(arrow, name)
        )
    if is_a(column, "pandas", "Series"):
        return _of_pandas(column, name)
    if is_a(column, "polars", "Series"):
        return _of_polars(column, name)
    if hasattr(column, "__array__"):
        return _of_numpy(np.asanyarray(column), name)
    if isinstance(column, str | bytes | Mapping | Set) or not isinstance(column, Iterable):
        raise TypeError(f"{name} must be a list or a column of labels; got {column!r:.60}")
    return _of_objects(list(column), name)


def is_categorical(column: Any) -> bool:
    """Whether a column's type says that its values are categories, even if they are numbers."""
    if (arrow := arrow_behind(column)) is not None:
        return bool(sys.modules["pyarrow"].types.is_dictionary(arrow.type))
    dtype = getattr(column, "dtype", None)
    return is_a(dtype, "pandas", "CategoricalDtype") or is_a(dtype, "polars", "Categorical", "Enum")


def in_order_of_rows(column: Any, name: str) -> list[Any]:
    """Return the identity of each entry of a short column."""
    found = distinct(column, name)
    return [None if code < 0 else found.keys[code] for code in found.codes]


def _nested(name: str) -> TypeError:
    return TypeError(
        f"{name} holds nested values, not keys or group names; "
        "pass their parts as separate columns, or convert them to text"
    )


def _of_values(codes: NDArray[Any], values: list[Any]) -> Distinct:
    return Distinct(codes, identities(values), lambda: values)


def _of_times(
    codes: NDArray[Any],
    ticks: list[int | None],
    kind: str,
    length: int,
    zone: str | None = None,
    date: bool = False,
) -> Distinct:
    kind = kind if zone is None else INSTANT
    keys = [None if count is None else (kind, count * length) for count in ticks]
    return Distinct(codes, keys, lambda: [key and time_label(key, zone, date) for key in keys])


def _numbered(values: Sequence[Any]) -> tuple[Indices, list[Any]]:
    places: dict[Any, int] = defaultdict(itertools.count().__next__)
    return np.fromiter(map(places.__getitem__, values), np.intp, len(values)), list(places)


def _is_unreliable(value: object) -> bool:
    """Whether Python may take another label for this one, as it does in a repeated hour."""
    if isinstance(value, tuple):
        return any(map(_is_unreliable, value))
    zoned = isinstance(value, datetime.datetime) and value.tzinfo is not None
    return zoned or isinstance(value, np.datetime64 | np.timedelta64)


def _of_objects(column: list[Any], name: str) -> Distinct:
    # Some labels cannot be compared as they are, such as a decimal and a NumPy integer.
    with contextlib.suppress(TypeError, ValueError):
        codes, values = _numbered(column)
        if set(map(type, values)) <= {str, int, float} or not any(map(_is_unreliable, values)):
            return _of_values(codes, values)
    try:
        codes, keys = _numbered(list(map(identity, column)))
    except (TypeError, ValueError):
        raise _nested(name) from None
    return Distinct(codes, keys, lambda: [column[row] for row in _by_sorting(codes)[1]])


def _of_numpy(column: NDArray[Any], name: str) -> Distinct:
    if column.ndim != 1:
        raise ValueError(f"{name} must have one dimension; got the shape {column.shape}")
    if isinstance(column, np.ma.MaskedArray):
        found = _of_numpy(column.compressed(), name)
        codes = np.full(len(column), -1, np.intp)
        codes[~np.ma.getmaskarray(column)] = found.codes
        return found._replace(codes=codes)
    if column.dtype.kind not in "biufmMSU":
        return _of_objects(column.tolist(), name)
    values, codes = np.unique(column, return_inverse=True)
    if column.dtype.kind not in "mM":
        return _of_values(codes, values.tolist())
    if column.dtype.kind == "m":
        return _of_times(codes, _ticks(values), DURATION, tick(values.dtype, name))
    values = values.astype(np.promote_types(values.dtype, "M8[D]"))
    length = tick(values.dtype, name)
    return _of_times(codes, _ticks(values), LOCAL, length, date=length == ATTOSECONDS["D"])


def _ticks(times: NDArray[Any]) -> list[int | None]:
    ticks: list[int | None] = np.ma.masked_array(times.astype(np.int64), np.isnat(times)).tolist()
    return ticks


def _of_pandas_objects(column: NDArray[Any], name: str) -> Distinct:
    """Use the hash tables of pandas where they are sound, being twice as fast as a dictionary."""
    factorize = sys.modules["pandas"].factorize
    head = column[:_AT_ONCE].tolist()
    if len(set(map(id, head))) < 0.99 * len(head):
        # File readers make one object of equal texts, and their addresses are quicker to hash.
        codes, addresses = factorize(np.frombuffer(column.tobytes(), np.intp))
        rows = np.empty(len(addresses), np.intp)
        rows[codes[::-1]] = np.arange(len(codes))[::-1]
        found = _of_objects(column[rows].tolist(), name)
        return found._replace(codes=found.codes[codes])
    with contextlib.suppress(TypeError, ValueError):
        codes, values = factorize(column)
        kinds = set(map(type, values))
        as_c_strings = kinds == {str} and codes.min() >= 0
        if kinds <= {str, bytes, datetime.date} and not (as_c_strings and _holds_nul(column)):
            return _of_values(codes, values.tolist())
    return _of_objects(column.tolist(), name)


def _holds_nul(texts: NDArray[Any]) -> bool:
    """Whether a text would end early in C. One that has no UTF-8 raises."""
    parts = (texts[start : start + _AT_ONCE].tolist() for start in range(0, len(texts), _AT_ONCE))
    return any(b"\0" in "".join(part).encode() for part in parts)


def _of_pandas(column: Any, name: str) -> Distinct:
    dtype = column.dtype
    if is_a(dtype, "pandas", "StringDtype") or dtype == np.dtype(object):
        return _of_pandas_objects(np.asarray(column), name)
    if isinstance(dtype, np.dtype) and (dtype.char in "eSgG" or not dtype.isnative):
        return _of_numpy(np.asarray(column), name)  # pandas has no hash table for these.
    codes, values = column.factorize()
    if is_a(dtype, "pandas", "CategoricalDtype"):
        found = distinct(dtype.categories.take(values.codes), name)
        return Distinct(
            codes,
            [found.keys[code] for code in found.codes.tolist()],
            lambda: list(map(found.values().__getitem__, found.codes)),
            in_order_of_rows(dtype.categories, name) if dtype.ordered else None,
        )
    if is_a(values, "pandas", "DatetimeIndex", "TimedeltaIndex"):
        kind = DURATION if dtype.kind == "m" else LOCAL if values.tz is None else INSTANT
        found = _of_times(codes, values.asi8.tolist(), kind, ATTOSECONDS[values.unit])
        return found._replace(values=values.tolist)
    return _of_values(codes, values.tolist())


def _of_polars(column: Any, name: str) -> Distinct:
    """Number the rows' hashes, which is several times faster than a join or a categorical."""
    pl, dtype, column = sys.modules["polars"], column.dtype, column.alias("")
    if dtype.is_nested():
        raise _nested(name)
    if dtype in (pl.Object, pl.Null):
        return _of_objects(column.to_list(), name)
    codes, firsts = _core.number_hashes(np.ascontiguousarray(column.hash().to_numpy()), (1, None))
    if not column.gather(firsts).gather(codes).eq_missing(column).all():  # Two share a hash.
        codes, firsts = _by_sorting(column.rank("dense").fill_null(0).to_numpy())
    values = column.gather(firsts)
    if dtype.is_temporal():
        kind = DURATION if dtype == pl.Duration else CLOCK if dtype == pl.Time else LOCAL
        length = ATTOSECONDS["D" if dtype == pl.Date else getattr(dtype, "time_unit", "ns")]
        ticks, zone = values.to_physical().to_list(), getattr(dtype, "time_zone", None)
        return _of_times(codes, ticks, kind, length, zone, dtype == pl.Date)
    declared = dtype.categories.to_list() if dtype == pl.Enum else None
    return _of_values(codes, values.to_list())._replace(declared=declared)


def _of_arrow(column: Any, name: str) -> Distinct:
    pa, declared = sys.modules["pyarrow"], None
    if getattr(column.type, "ordered", False):
        # Chunks may declare only their own categories. The longest list says most of the order.
        lists = sorted((chunk.dictionary for chunk in column.chunks), key=len, reverse=True)
        declared = in_order_of_rows(pa.chunked_array(lists, column.type.value_type), name)
    column = plain_arrow(column)
    kind, types = column.type, pa.types
    if types.is_nested(kind):
        raise _nested(name)
    if types.is_float16(kind):
        return _of_numpy(column.to_numpy(), name)._replace(declared=declared)
    try:
        # The chunks share one dictionary. Joining them first could overflow the offsets of text.
        chunks = column.dictionary_encode().chunks
    except NotImplementedError:
        chunks = []
    if not chunks or types.is_null(kind) or not types.is_dictionary(chunks[0].type):
        return _of_objects(column.to_pylist(), name)._replace(declared=declared)
    codes = pa.chunked_array([chunk.indices for chunk in chunks]).fill_null(-1).to_numpy()
    values = chunks[-1].dictionary
    if not types.is_temporal(kind) or types.is_interval(kind):
        return _of_values(codes, values.to_pylist())._replace(declared=declared)
    found = _of_times(
        codes,
        values.view(f"int{kind.bit_width}").to_pylist(),
        DURATION if types.is_duration(kind) else CLOCK if types.is_time(kind) else LOCAL,
        ATTOSECONDS["D" if types.is_date32(kind) else getattr(kind, "unit", "ms")],
        getattr(kind, "tz", None),
        types.is_date(kind),
    )
    return found._replace(declared=declared)
