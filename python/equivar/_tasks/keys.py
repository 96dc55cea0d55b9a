"""Table columns as integer codes, in an order that is the same for every table library."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import narwhals as nw
import numpy as np

from .._engine import core
from .._typing import Indices


class Coded(NamedTuple):
    """A code below `levels` for each row, in the sorted order of the rows' values."""

    codes: Indices
    levels: int


def _hashed(column: nw.Series[Any]) -> tuple[Indices, list[Any], list[Any]]:
    """Return codes in any order, the value of each, and what to sort the values by.

    This uses each library's own hashing, since Narwhals's nearest operations sort or join every
    row. Times sort by their integers: Python's drop nanoseconds, and confuse a repeated hour.
    """
    native, temporal = column.to_native(), column.dtype.is_temporal()
    if column.implementation.is_polars():
        codes, distinct = _hashed_by_polars(native)
        values = distinct.to_list()
        return codes, values, distinct.to_physical().to_list() if temporal else values
    if column.implementation.is_pyarrow():
        plain = native.cast(getattr(native.type, "value_type", native.type))
        encoded = plain.combine_chunks().dictionary_encode(null_encoding="encode")
        distinct = encoded.dictionary
        values = distinct.to_pylist() or [None]
        ticks = temporal and distinct.view(f"int{distinct.type.bit_width}").to_pylist()
        return encoded.indices.fill_null(0).to_numpy(), values, ticks or values
    codes, distinct = native.factorize()
    values = [*distinct.tolist(), None]  # A missing value has the code -1.
    return codes, values, values


def _hashed_by_polars(column: Any) -> tuple[Indices, Any]:
    """Number the rows' hashes, which is several times faster than a join or a categorical."""
    codes, firsts = core.number_hashes(np.ascontiguousarray(column.hash().to_numpy()), (1, None))
    distinct = column.gather(firsts)
    if not distinct.gather(codes).eq_missing(column).all():  # Two values share a hash.
        ranks = column.rank("dense").fill_null(0).to_numpy()
        _, firsts, codes = np.unique(ranks, return_index=True, return_inverse=True)
        distinct = column.gather(firsts)
    return codes, distinct


def encode(column: nw.Series[Any]) -> tuple[Coded, list[Any]]:
    """Return the codes of a column and its sorted values. Null and NaN come last, as one code.

    Categories are sorted by value, since libraries disagree on their order.
    """
    if column.dtype.is_nested():
        raise TypeError(f"column {column.name!r} holds nested values, not keys or group names")
    codes, values, keys = _hashed(column)
    present = [i for i, key in enumerate(keys) if key is not None and key == key]
    try:
        present.sort(key=keys.__getitem__)
    except TypeError:
        present.sort(key=lambda i: (type(keys[i]).__name__, str(keys[i])))
    # 0.0 and -0.0 are one value, though Arrow hashes them apart.
    new = [True, *(keys[i] != keys[j] for i, j in itertools.pairwise(present))][: len(present)]
    labels = [values[i] for i in itertools.compress(present, new)]
    ranks = np.full(len(values), len(labels), np.intp)
    ranks[present] = np.cumsum(new) - 1
    return Coded(ranks[codes], len(labels) + 1), labels


def combine(parts: Sequence[Coded], rows: int) -> Coded:
    """Return codes that sort the rows by each part in turn. Not every code need occur."""
    if not parts:
        return Coded(np.zeros(rows, np.intp), 1)
    codes, levels = parts[0]
    for part in parts[1:]:
        codes, levels = codes * part.levels, levels * part.levels
        codes += part.codes
        if levels > 2 * rows:
            distinct, codes = np.unique(codes, return_inverse=True)
            levels = len(distinct)
    return Coded(codes, levels)
