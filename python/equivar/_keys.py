"""Table columns as integer codes, in an order that is the same for every table library."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from . import _core

Indices: TypeAlias = NDArray[np.intp]


class Coded(NamedTuple):
    """A code below `levels` for each row, in the sorted order of the rows' values."""

    codes: Indices
    levels: int


def _hashed(column: nw.Series[Any]) -> tuple[Indices, list[Any]]:
    """Return codes in any order and the value of each, from the library's own hash table.

    Narwhals has no such operation, and its nearest ones sort or join every row.
    """
    native = column.to_native()
    if column.implementation.is_polars():
        return _hashed_by_polars(native)
    if column.implementation.is_pyarrow():
        plain = native.cast(getattr(native.type, "value_type", native.type))
        encoded = plain.combine_chunks().dictionary_encode(null_encoding="encode")
        return encoded.indices.fill_null(0).to_numpy(), encoded.dictionary.to_pylist() or [None]
    codes, distinct = native.factorize()
    return codes, [*distinct.tolist(), None]  # A missing value has the code -1.


def _hashed_by_polars(column: Any) -> tuple[Indices, list[Any]]:
    """Number the rows' hashes, which is several times faster than a join or a categorical."""
    codes, firsts = _core.number_hashes(np.ascontiguousarray(column.hash().to_numpy()), (1, None))
    distinct = column.gather(firsts)
    if not distinct.gather(codes).eq_missing(column).all():  # Two values share a hash.
        ranks = column.rank("dense").fill_null(0).to_numpy()
        _, firsts, codes = np.unique(ranks, return_index=True, return_inverse=True)
        distinct = column.gather(firsts)
    return codes, distinct.to_list()


def encode(column: nw.Series[Any]) -> tuple[Coded, list[Any]]:
    """Return the codes of a column and its sorted values. Null and NaN come last, as one code.

    Categories are sorted by value, since libraries disagree on their order.
    """
    codes, values = _hashed(column)
    present = [i for i, value in enumerate(values) if value is not None and value == value]
    try:
        present.sort(key=values.__getitem__)
    except TypeError:
        present.sort(key=lambda i: (type(values[i]).__name__, str(values[i])))
    labels = [values[i] for i in present]
    # 0.0 and -0.0 are one value, though Arrow hashes them apart.
    new = np.array([i == 0 or labels[i] != labels[i - 1] for i in range(len(labels))], bool)
    labels = [label for label, is_new in zip(labels, new, strict=True) if is_new]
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
