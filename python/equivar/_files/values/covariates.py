"""The columns of --covariates and --trend, as numbers, dates or categories."""

import polars as pl

from ..messages import flag, quoted
from ..table import MISSING, Table
from .labels import Labels
from .numbers import read_numbers, roughly

_ISO_DATE = r"^\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?$"


def holds_numbers(table: Table, position: int) -> bool:
    """Whether most of a column's entries are numbers. Any others are then slips, and refused."""
    cells = table.columns[position]
    if table.typed:
        return cells.dtype.is_numeric()
    return 2 * roughly(cells).count() > _written(cells).count()


def read_measured(table: Table, position: int, beside: int, mark: str | None) -> pl.Series:
    """Return a column of numbers. The values `beside` it help to settle the decimal mark."""
    try:
        return read_numbers(table, [beside, position], mark)[1]
    except ValueError as error:
        if "--decimal" in str(error):
            raise
        name = flag("--categorical", table.names[position])
        raise ValueError(f"{error}. For a covariate that holds labels, use {name}") from error


def read_dates(table: Table, position: int) -> pl.Series | None:
    """Return a column of times, or None. Text must have the form 2024-05-31, which is certain."""
    cells = table.columns[position]
    if table.typed:
        return cells if cells.dtype.is_temporal() else None
    written = _written(cells)
    if not written.count() or not written.str.contains(_ISO_DATE).all():
        return None
    try:
        return pl.Series(written.fill_null("NaT").to_numpy().astype("M8[us]"))
    except ValueError as error:
        raise ValueError(f"column {quoted(table.names[position])}: {error}") from None


def as_categories(labels: Labels) -> pl.Series:
    """Return categories that the library sorts in the order of the labels, where 2 precedes 10."""
    names = [f"{rank:010}" for rank in range(len(labels.order))]
    return pl.Series(names, dtype=pl.Enum(names)).gather(labels.ranks())


def _written(cells: pl.Series) -> pl.Series:
    text = cells.str.strip_chars()
    return text.set(text.str.to_lowercase().is_in(MISSING).fill_null(False), None)
