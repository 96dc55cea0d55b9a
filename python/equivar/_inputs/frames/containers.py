"""Containers that hold several samples: a mapping, a wide table or a groupby."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .arrays import sparse_without_labels
from .libraries import is_a, is_dask, is_sparse
from .tables import Table, usual_table

LONG_FORM = "For a long table, pass its column of values, and its column of groups as labels="


class Unpacked(NamedTuple):
    """The samples in a container, and what it knew about them."""

    samples: list[Any]
    names: tuple[Hashable, ...]
    variable: Hashable = None
    unlabelled: int = 0


def is_table(value: object) -> bool:
    """Whether this is a table of pandas, Polars or Arrow."""
    return usual_table(value) is not None


def is_groupby(value: object) -> bool:
    return is_a(value, "pandas.core.groupby", "SeriesGroupBy", "DataFrameGroupBy")


def is_mapping(value: object) -> bool:
    """One of SciPy's sparse formats is a dictionary, but does not count."""
    return type(value) is dict or (isinstance(value, Mapping) and not is_sparse(value))


def unpacked(whole: Any, axis: object) -> Unpacked | None:
    """Return the samples in a call's only argument, or None if that is a single sample."""
    if is_mapping(whole):
        return Unpacked(list(whole.values()), tuple(whole))
    if is_sparse(whole):
        raise sparse_without_labels("the sample")
    if is_groupby(whole):
        return _of_groupby(whole)
    if type(whole).__name__.endswith("GroupBy"):
        raise TypeError(f"only a groupby of pandas can be split. {LONG_FORM}")
    if (table := usual_table(whole)) is None:
        return None
    if axis not in (0, None):
        raise ValueError(
            "each column of a single table is a sample, so axis must be 0. To test each row, "
            "pass labels= with a group for each column"
        )
    return _of_columns(table)


def named_columns(given: Any, option: str) -> dict[Hashable, Any]:
    """Return the columns of a table, a mapping, a matrix or a list of columns, or the one column.

    Those that have no names of their own are named by their places.
    """
    given = given.compute() if is_dask(given) else given.toarray() if is_sparse(given) else given
    if is_mapping(given):
        return dict(given)
    if (table := usual_table(given)) is not None:
        columns, names, _, _ = _of_columns(table)
        return dict(zip(names, columns, strict=True))
    if fields := getattr(getattr(given, "dtype", None), "names", None):
        return {name: given[name] for name in fields}
    columns = [given]
    if isinstance(given, list | tuple) and given and np.ndim(given[0]):
        of_rows = isinstance(given[0], list | tuple | np.ndarray)
        columns = _of_rows(given, option) if of_rows else list(given)
    elif len(getattr(given, "shape", ())) > 1:
        columns = _of_matrix(given, option)
    named = {getattr(column, "name", None) or place: column for place, column in enumerate(columns)}
    return named if len(named) == len(columns) else dict(enumerate(columns))


def _of_rows(rows: Any, option: str) -> list[Any]:
    try:
        return list(map(list, zip(*rows, strict=True)))
    except (TypeError, ValueError):
        raise ValueError(f"the rows of {option} must all have the same length") from None


def _of_matrix(given: Any, option: str) -> list[Any]:
    matrix = given if np.ma.isMaskedArray(given) else np.asarray(given)
    if matrix.ndim > 2:
        raise ValueError(f"{option} must have one or two dimensions; got the shape {matrix.shape}")
    for place, column in enumerate(matrix.T if matrix.dtype.kind in "SU" else ()):
        try:
            column.astype(float)
        except ValueError:
            continue
        raise TypeError(
            f"column {place} of the {option} holds numbers as text, which is what NumPy makes of "
            "numbers beside text; pass a table, or a mapping from names to columns"
        )
    return list(matrix.T)


def _of_columns(table: Table) -> Unpacked:
    names = table.names
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"the table has several columns {repeated!r}; rename all but one")
    table = table.collected(range(len(names))) if table.lazy else table
    return Unpacked(table.columns(), tuple(names))


def _of_groupby(grouped: Any) -> Unpacked:
    # A shift by nothing gives the columns that were selected, without the keys.
    values = grouped.shift(0)
    if values.ndim == 2 and values.shape[1] != 1:
        raise ValueError(
            f"the groupby has the columns {list(values.columns)}; select one, as in "
            "table.groupby(group)[value]"
        )
    name = values.name if values.ndim == 1 else values.columns[0]
    parts = {
        key[0] if isinstance(key, tuple) and len(key) == 1 else key: part
        for key, part in grouped
        if len(part)
    }
    samples = [part if part.ndim == 1 else part[name] for part in parts.values()]
    return Unpacked(samples, tuple(parts), name, len(values) - sum(map(len, samples)))
