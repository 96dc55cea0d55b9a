"""Recognising the objects of table libraries without importing those libraries."""

import sys
from typing import Any


def is_a(value: object, library: str, *classes: str) -> bool:
    """Whether `value` is of one of a library's classes. One that is not loaded has no objects."""
    module = sys.modules.get(library)
    for name in classes if module is not None else ():
        # Not `isinstance`, which is slow for the abstract classes of some libraries.
        if getattr(module, name, None) in type(value).__mro__:
            return True
    return False


def is_sparse(value: object) -> bool:
    """Whether this is one of SciPy's sparse matrices or arrays."""
    return is_a(value, "scipy.sparse", "spmatrix", "sparray")


def is_dask(value: object) -> bool:
    """Whether this is a Dask DataFrame."""
    return is_a(value, "dask.dataframe", "DataFrame")


def arrow_behind(column: Any) -> Any:
    """Return the chunked array of an Arrow column, or of a pandas one that wraps it, or None."""
    if is_a(column, "pandas", "Series"):
        wraps = is_a(column.array, "pandas.arrays", "ArrowExtensionArray")
        return column.array.__arrow_array__() if wraps else None
    if is_a(column, "pyarrow", "Array"):
        return sys.modules["pyarrow"].chunked_array([column])
    return column if is_a(column, "pyarrow", "ChunkedArray") else None


def holds_periods(column: Any) -> bool:
    """Whether a column of Arrow or Polars holds periods of pandas, which it stores as integers."""
    if is_a(column, "polars", "Series"):
        return "pandas.period" in str(column.dtype)[:40]
    arrow = arrow_behind(column)
    return arrow is not None and getattr(arrow.type, "extension_name", "") == "pandas.period"


def plain_arrow(column: Any) -> Any:
    """Return a chunked array without the encodings and views that many of Arrow's kernels lack."""
    pa, kind = sys.modules["pyarrow"], column.type
    if kind in (pa.string_view(), pa.binary_view()):
        wide = pa.large_string() if kind == pa.string_view() else pa.large_binary()
        try:
            return column.cast(wide)
        except NotImplementedError:  # Before PyArrow 18.
            return pa.chunked_array([column.to_pylist()], wide)
    if not pa.types.is_dictionary(kind) and not pa.types.is_run_end_encoded(kind):
        return column
    chunks = []
    for chunk in column.chunks:
        if pa.types.is_dictionary(kind):
            values, places = chunk.dictionary, chunk.indices
        else:
            rows = range(chunk.offset, chunk.offset + len(chunk))
            values, places = chunk.values, chunk.run_ends.to_numpy().searchsorted(rows, "right")
        chunks += plain_arrow(pa.chunked_array([values])).take(places).chunks
    return pa.chunked_array(chunks, plain_arrow(pa.chunked_array([], kind.value_type)).type)
