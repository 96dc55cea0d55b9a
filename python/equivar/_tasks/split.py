"""A long table as one sample for each group."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._inputs.designs import PLAIN, Design
from .._inputs.groups import Groups
from .._inputs.libraries import is_a
from .columns import Columns, require_distinct
from .keys import Coded, block_codes, grouping, listed_groups, sorting_order
from .matching import with_blocks
from .values import column_values


def split_table(
    table: Any, value: Any, group: Any, groups: Any = None, design: Design = PLAIN
) -> tuple[Groups, Hashable]:
    """Split a pandas, Polars or Arrow table. Several `group` columns give tuples as labels.

    The samples are as `groups` lists them, or as ordered categoricals declare, or else sorted.
    Missing values are NaN, or NaT in durations. The second result names the blocks, if any.
    """
    if is_a(table, "dask.dataframe", "DataFrame"):
        raise TypeError("table must be in memory; pass table.compute(), or use scan")
    source = Columns(table)
    values, factors = source.names("value", value), source.names("group", group)
    if len(values) > 1:
        raise ValueError(f"value must name one column; got {value!r}. scan takes several")
    block = source.blocks(design.blocks, design.paired)
    options = "value, group and block" if block else "value and group"
    require_distinct(f"{options} together", values + factors + block)
    listed = listed_groups(groups, len(factors))
    columns, _ = source.read(values + factors + block)
    observed = column_values(columns[values[0]], values[0])
    codes, labels, declared = grouping({name: columns[name] for name in factors}, listed)

    sizes = np.bincount(codes, minlength=len(labels) + 2)
    parts = np.split(sorting_order(Coded(codes, len(sizes))), np.cumsum(sizes))
    order = range(len(labels)) if declared is None else np.argsort(declared)
    found = Groups(
        tuple(observed[parts[code]] for code in order),
        tuple(labels[code] for code in order),
        values[0],
        int(sizes[len(labels)]),
    )
    if not block:
        return found, None
    blocking = block_codes({name: columns[name] for name in block})
    found = with_blocks(found, blocking, [parts[code] for code in order], design.paired)
    return found, tuple(block) if block[1:] else block[0]
