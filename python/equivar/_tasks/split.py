"""A long table as one sample for each group."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._inputs.libraries import is_a
from .columns import Columns, require_distinct
from .keys import Coded, grouping, listed_groups, sorting_order
from .values import column_values


class Split(NamedTuple):
    """The samples of a long table."""

    samples: dict[Any, NDArray[Any]]
    """By label, sorted or as `groups` lists them. Missing values are NaN, or NaT in durations."""
    ungrouped: int
    """The rows without a group."""
    declared: list[Any] | None
    """The labels in the order that ordered categoricals declare, if `groups` sets none."""


def split_table(table: Any, value: Any, group: Any, groups: Any = None) -> Split:
    """Split a pandas, Polars or Arrow table. Several `group` columns give tuples as labels."""
    if is_a(table, "dask.dataframe", "DataFrame"):
        raise TypeError("table must be in memory; pass table.compute(), or use scan")
    source = Columns(table)
    values, factors = source.names("value", value), source.names("group", group)
    if len(values) > 1:
        raise ValueError(f"value must name one column; got {value!r}. scan takes several")
    require_distinct("value and group together", values + factors)
    listed = listed_groups(groups, len(factors))
    columns, _ = source.read(values + factors)
    observed = column_values(columns.pop(values[0]), values[0])
    codes, labels, declared = grouping(columns, listed)

    sizes = np.bincount(codes, minlength=len(labels) + 2)
    parts = np.split(observed[sorting_order(Coded(codes, len(sizes)))], np.cumsum(sizes))
    return Split(
        dict(zip(labels, parts[: len(labels)], strict=True)),
        int(sizes[len(labels)]),
        None if declared is None else [labels[code] for code in np.argsort(declared)],
    )
