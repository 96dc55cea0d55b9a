"""The column that --counts names: how many observations each row stands for."""

import polars as pl

from ..messages import quoted
from ..table import Table, first


def checked_counts(table: Table, position: int, counts: pl.Series, used: pl.Series) -> pl.Series:
    """Return the counts, with 0 for an empty cell in a row that is not `used`."""
    floats = counts.cast(pl.Float64)
    is_count = (floats >= 0) & (floats == floats.floor()) & floats.is_finite()
    if (row := first(used & ~is_count.fill_null(False))) is not None:
        cell = quoted(str(table.columns[position][row] or ""))
        raise ValueError(
            f"{table.place(row)}: {cell} in column {quoted(table.names[position])} is no count; "
            "--counts takes whole numbers from 0, and not weights or percentages"
        )
    return floats.set(~is_count.fill_null(False), 0.0)
