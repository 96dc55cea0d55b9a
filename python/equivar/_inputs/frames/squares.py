"""Square matrices and columns whose entries have the names of samples."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._typing import Indices
from .arrays import as_array
from .indexes import observation_index
from .libraries import is_a, is_sparse
from .tables import usual_table


class Labelled(NamedTuple):
    """An array, and the names along its axes, or None for an axis that has none."""

    array: NDArray[Any]
    rows: list[str] | None = None
    columns: list[str] | None = None


def labelled(given: Any, called: str) -> Labelled:
    """Return a matrix with its names. Those are text, since a file's header makes text of numbers.

    A table may have the names of its rows in its first column.
    """
    if is_sparse(given):
        raise TypeError(f"{called} is sparse, so its absent entries would count as zero")
    if hasattr(type(given), "ids") and hasattr(type(given), "data"):  # As scikit-bio's have.
        return Labelled(as_array(given.data, called), _as_text(given.ids))
    if is_a(given, "xarray", "DataArray") and given.ndim == 2:
        names = (_names(observation_index(given, axis)) for axis in (0, 1))
        return Labelled(as_array(given, called), *names)
    if (table := usual_table(given)) is None:
        return Labelled(as_array(given, called))
    if table.lazy:
        return labelled(table.collected(range(len(table.names))).held, called)
    rows, heading = _names(observation_index(given, 0)), observation_index(given, 1)
    columns = _as_text(table.names) if heading is None else _names(heading)
    if len(table.names) != len(given) + 1 or rows is not None:
        return Labelled(as_array(given, called), rows, columns)
    first, *others = table.columns()
    array = np.array([as_array(column, called) for column in others]).T
    return Labelled(array, _as_text(np.asarray(first)), columns and columns[1:])


def _as_text(names: Any) -> list[str]:
    return list(map(str, names))


def _names(index: Any) -> list[str] | None:
    return None if index is None or _is_count(index) else _as_text(index)


def _is_count(index: Any) -> bool:
    counts = is_a(index, "pandas", "RangeIndex") and (index.start, index.step) == (0, 1)
    return counts and index.name is None


def row_names(column: Any) -> tuple[list[str], bool] | None:
    """Return the index of a column or a table, and whether that only counts its rows from 0."""
    index = observation_index(column, 0)
    return None if index is None else (_as_text(index), _is_count(index))


def rows_at(column: Any, places: Indices) -> Any:
    """Return some rows of what has `row_names`, with an index that only counts them."""
    if is_a(column, "xarray", "DataArray"):
        return column[places].drop_vars(column.dims[0])
    return column.iloc[places].reset_index(drop=True)
