"""Table columns as integer codes, in an order that is the same for every table library."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

Indices: TypeAlias = NDArray[np.intp]


class Coded(NamedTuple):
    """Codes that number the distinct values of the rows in sorted order."""

    codes: Indices
    levels: int


def _hashed(column: nw.Series[Any]) -> tuple[Indices, list[Any]]:
    """Return codes in any order and the value of each, from the library's own hash table.

    Narwhals has no such operation, and its nearest ones sort or join every row.
    """
    native = column.to_native()
    if column.implementation.is_polars():
        distinct = native.unique()
        numbers = np.arange(len(distinct))
        if len(distinct) <= 1:
            return np.zeros(len(native), np.intp), distinct.to_list()
        frame = distinct.to_frame("key").with_columns(code=numbers)
        joined = native.to_frame("key").join(
            frame, on="key", how="left", nulls_equal=True, maintain_order="left"
        )
        return joined["code"].to_numpy(), distinct.to_list()
    if column.implementation.is_pyarrow():
        plain = native.cast(getattr(native.type, "value_type", native.type))
        encoded = plain.combine_chunks().dictionary_encode(null_encoding="encode")
        return encoded.indices.fill_null(0).to_numpy(), encoded.dictionary.to_pylist() or [None]
    codes, distinct = native.factorize()
    return codes, [*distinct.tolist(), None]  # A missing value has the code -1.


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


def combine(parts: Sequence[Coded], rows: int) -> tuple[Coded, Indices]:
    """Return codes for the combinations that occur, and for each a row that has it."""
    combined, row_numbers = Coded(np.zeros(rows, np.intp), 1), np.arange(rows)
    examples = row_numbers[:1]
    for part in parts:
        codes = part.codes if combined.levels == 1 else combined.codes * part.levels + part.codes
        possible = combined.levels * part.levels
        if possible > 2 * rows:
            _, examples, codes = np.unique(codes, return_index=True, return_inverse=True)
        else:
            examples = np.full(possible, -1, np.intp)
            examples[codes] = row_numbers
            occurs = examples >= 0
            examples = examples[occurs]
            if not occurs[: len(examples)].all():
                codes = (np.cumsum(occurs) - 1)[codes]
        combined = Coded(codes, len(examples))
    return combined, examples
