"""Dividing, exchanging and joining Dask's partitions, whose columns' types need not agree.

Dask's own shuffle hashes how a key is stored, which can differ between partitions, and on a
cluster it forces every column through Arrow and into the declared types. So each partition is cut
by the identities of its keys, and Dask carries the pieces as bytes.
"""

import contextlib
import importlib
import numbers
import pickle
import zlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._typing import Indices
from .distinct import distinct, in_order_of_rows
from .identity import identity
from .libraries import arrow_behind, plain_arrow
from .tables import any_table

# Dask brings it, and it has no annotations of its own.
pandas: Any = importlib.import_module("pandas")
PARTITION = any_table(pandas.DataFrame())


def exchange(
    table: Any,
    count: int,
    cut: Callable[[Any], list[Any]],
    work: Callable[[list[Any]], Any],
    finish: Callable[[list[Any]], Any],
    declared: Any,
) -> Any:
    """Return a lazy table of one partition, with the columns of the table `declared`.

    `cut` divides a partition into a piece for each of `count` destinations. `work` takes the pieces
    that reach one destination, and `finish` makes the table from what `work` returned at each.
    """
    parcels = _parcels([])
    pieces = table.map_partitions(partial(_send, cut=cut), meta=parcels)
    if count > 1:
        pieces = pieces.set_index("to", drop=False, divisions=list(range(count + 1)))
    else:
        pieces = pieces.repartition(npartitions=1)
    results = pieces.map_partitions(partial(_receive, work=work), meta=parcels)
    together = results.repartition(npartitions=1)
    return together.map_partitions(partial(_opened, use=finish), meta=declared).clear_divisions()


def _send(partition: Any, cut: Callable[[Any], list[Any]]) -> Any:
    return _parcels(cut(partition) if len(partition) else [])


def _receive(parcels: Any, work: Callable[[list[Any]], Any]) -> Any:
    return _parcels([_opened(parcels, work)] if len(parcels) else [])


def _parcels(contents: list[Any]) -> Any:
    packed = [pickle.dumps(content, pickle.HIGHEST_PROTOCOL) for content in contents]
    places = np.arange(len(packed), dtype=np.int64)
    return pandas.DataFrame({"to": places, "content": pandas.Series(packed, dtype=object)})


def _opened(parcels: Any, use: Callable[[list[Any]], Any]) -> Any:
    # Sorted, so that nothing depends on the order in which they arrived.
    return use(list(map(pickle.loads, sorted(parcels["content"]))))


def destinations(keys: Mapping[Hashable, Any], rows: int, count: int) -> Indices:
    """Return a number below `count` for each row: the same for equal keys, in any process."""
    hashes = np.zeros(rows, np.uint64)
    for name, column in keys.items():
        found = distinct(column, f"column {name!r}")
        own = np.array([*_stable_hashes(found.keys), _stable_hash(None)], np.int64).view(np.uint64)
        hashes = hashes * np.uint64(31) + pandas.util.hash_array(own)[found.codes]
    return (hashes % np.uint64(count)).astype(np.intp)


def _stable_hashes(keys: list[Any]) -> Iterable[int]:
    kinds = set(map(type, keys))
    if kinds <= {int, float}:
        return map(hash, keys)
    if kinds == {str} and all(map(str.isascii, keys)):
        return map(zlib.crc32, map(str.encode, keys))
    return map(_stable_hash, keys)


def _stable_hash(key: Any) -> int:
    """Hash an identity. Python's hashes of numbers suit, but those of text vary by process."""
    if isinstance(key, str):
        return zlib.crc32(key.encode(errors="surrogatepass"))
    if isinstance(key, tuple):
        return hash(tuple(map(_stable_hash, key)))
    if isinstance(key, int | float | numbers.Number):
        return hash(key)
    if isinstance(key, bytes):
        return zlib.crc32(key)
    # Periods, intervals and UUIDs. Keys of other types all go to one partition.
    parts = (getattr(key, name) for name in ("ordinal", "left", "int") if hasattr(key, name))
    return 0 if (part := next(parts, None)) is None else _stable_hash(identity(part))


def portable(column: Any, keeps_order: bool) -> Any:
    """Return a column as an array whose pieces do not each carry all of its categories.

    A declared order is kept if it is wanted.
    """
    if (arrow := arrow_behind(column)) is not None and (plain := plain_arrow(arrow)) is not arrow:
        array = pandas.arrays.ArrowExtensionArray(plain)
        if not (keeps_order and getattr(arrow.type, "ordered", False)):
            return array
        declared = max((chunk.dictionary for chunk in arrow.chunks), key=len)
        order = dict.fromkeys([*declared.drop_null().to_pylist(), *array.dropna().unique()])
        return pandas.Categorical(array.astype(object), list(order), ordered=True)
    if arrow is not None and arrow.num_chunks > 1:  # Or every piece would join the chunks anew.
        return column.array.take(np.arange(len(column)))
    if isinstance(column.dtype, np.dtype):
        return column.to_numpy()
    if column.dtype != "category" or (keeps_order and column.dtype.ordered):
        return column.array
    categories, codes = column.dtype.categories, column.array.codes
    if (codes < 0).any() and categories.dtype.kind in "iub":  # A null would make these floats.
        categories = categories.astype(object)
    return portable(_series(categories.array.take(codes, allow_fill=True)), False)


def _series(array: Any) -> Any:
    if isinstance(array, pandas.arrays.NumpyExtensionArray) and array.dtype.name == "object":
        array = array.to_numpy()
    return pandas.Series(array, dtype=object if array.dtype == object else None, copy=False)


def joined(arrays: Sequence[Any], numeric: bool = False) -> Any:
    """Return arrays as one series. Unless they are `numeric`, every value stays exactly itself."""
    dtypes = [array.dtype for array in arrays]
    if all(type(dtype) is type(dtypes[0]) and dtype == dtypes[0] for dtype in dtypes):
        plain = isinstance(arrays[0], np.ndarray)
        return _series(np.concatenate(arrays) if plain else arrays[0]._concat_same_type(arrays))
    parts, common = list(map(_series, arrays)), _common(dtypes, numeric)
    try:
        parts = [part.astype(common) for part in parts]
    except ValueError:  # Some times are out of the range of the finest unit.
        parts = [part.astype(object) for part in parts]
    return pandas.concat(parts, ignore_index=True)


def as_categories(column: Any) -> Any:
    """Return a joined column as a categorical again, so that its numbers count as labels."""
    return column.astype("category")


def _common(dtypes: list[Any], numeric: bool) -> Any:
    if all(isinstance(dtype, np.dtype) for dtype in dtypes):
        kinds = {dtype.kind for dtype in dtypes}
        if len(kinds) == 1 or (numeric and kinds <= set("biuf")):
            return np.result_type(*set(dtypes))
    if all(getattr(dtype, "ordered", False) for dtype in dtypes):
        widest = max(dtypes, key=lambda dtype: len(dtype.categories))
        if all(set(dtype.categories) <= set(widest.categories) for dtype in dtypes):
            return widest
    return object


def as_declared(key: Any, like: Any) -> Any:
    """Return a result's key column in the type that Dask declares, if that changes no key."""
    dtype = like.dtype
    if key.dtype == dtype:
        return key
    if dtype == "category" and not key.dropna().isin(dtype.categories).all():
        dtype = "category"  # Dask does not know the categories.
    with contextlib.suppress(TypeError, ValueError, OverflowError, NotImplementedError):
        cast = key.astype(dtype)
        if in_order_of_rows(cast, "a key") == in_order_of_rows(key, "a key"):
            return cast
    return key
