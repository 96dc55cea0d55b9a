"""Samples that come in one piece: a mapping, a wide table, a groupby, or values with labels."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .alignment import reordered_labels
from .codes import label_codes
from .convert import as_array
from .libraries import is_a
from .options import integer

_LONG_FORM = "For a long table, pass its column of values, and its column of groups as labels="


class Groups(NamedTuple):
    """Samples, not yet converted, and what their container knew about them."""

    samples: tuple[Any, ...]
    names: tuple[Hashable, ...] | None
    variable: Hashable = None
    """The name of what was measured."""
    unlabelled: int = 0
    notes: tuple[str, ...] = ()


def is_table(value: object) -> bool:
    """Whether this is a table of pandas, Polars or Arrow."""
    kinds = [("pandas", "DataFrame"), ("polars", "DataFrame", "LazyFrame"), ("pyarrow", "Table")]
    return any(is_a(value, *kind) for kind in kinds)


def separate(samples: tuple[Any, ...], labels: Any, axis: int | None) -> Groups:
    """Return the positional arguments of a call as one sample for each group."""
    if labels is not None:
        if len(samples) != 1 or isinstance(samples[0], Mapping):
            raise TypeError("labels goes with one array, which holds the values of all groups")
        return _by_labels(samples[0], labels, axis)
    whole = samples[0] if len(samples) == 1 else None
    if isinstance(whole, Mapping):
        return Groups(tuple(whole.values()), tuple(whole))
    if is_a(whole, "pandas.core.groupby", "SeriesGroupBy", "DataFrameGroupBy"):
        return _of_groupby(whole)
    if type(whole).__name__.endswith("GroupBy"):
        raise TypeError(f"only a groupby of pandas can be split. {_LONG_FORM}")
    if not is_table(whole):
        return Groups(samples, None)
    if axis not in (0, None):
        raise ValueError(
            "each column of a single table is a sample, so axis must be 0. To test each row, "
            "pass labels= with a group for each column"
        )
    return _of_columns(whole)


def _of_columns(table: Any) -> Groups:
    if is_a(table, "pandas", "DataFrame"):
        names, columns = list(table.columns), [column for _, column in table.items()]
    elif is_a(table, "pyarrow", "Table"):
        names, columns = table.column_names, table.columns
    else:
        table = table.collect() if is_a(table, "polars", "LazyFrame") else table
        names, columns = table.columns, table.get_columns()
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"the table has several columns {repeated!r}; rename all but one")
    return Groups(tuple(columns), tuple(names))


def explain_wide(error: TypeError, advice: str = _LONG_FORM) -> TypeError:
    """Return a column's refusal, for someone who may have passed a long table as a wide one."""
    return TypeError(f"{error}. Each column of the table was taken as a sample. {advice}")


def _of_groupby(grouped: Any) -> Groups:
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
    samples = tuple(part if part.ndim == 1 else part[name] for part in parts.values())
    return Groups(samples, tuple(parts), name, len(values) - sum(map(len, samples)))


def _by_labels(values: Any, labels: Any, axis: int | None) -> Groups:
    if isinstance(labels, str | bytes) or not hasattr(labels, "__len__"):
        raise TypeError(
            "labels must give a label for each observation, such as table['group']; "
            f"got {labels!r:.60}"
        )
    array = as_array(values, "the array of values", durations=True)
    if axis is None:
        if array.ndim > 1 and np.shape(labels) == array.shape:
            labels = np.ravel(labels)
        array, axis = array.ravel(), 0
    axis = integer("axis", axis, -array.ndim, array.ndim - 1)
    codes, names = label_codes(labels, "labels")
    if len(codes) != array.shape[axis]:
        raise ValueError(
            f"there are {len(codes):,} labels for {array.shape[axis]:,} observations along axis "
            f"{axis} of an array of shape {array.shape}"
        )
    ends = np.cumsum(np.bincount(codes + 1, minlength=1))
    small = codes.astype(np.int16) if len(names) < 2**15 else codes  # These sort in linear time.
    _, *places = np.split(np.argsort(small, kind="stable"), ends[:-1])
    return Groups(
        tuple(array.take(own, axis) for own in places),
        tuple(names),
        getattr(values, "name", None) or None if array.ndim == 1 else None,
        int(ends[0]),
        reordered_labels(values, labels, axis),
    )
