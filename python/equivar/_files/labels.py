"""Groups and keys as the text they were written in, and their order."""

import re
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from .messages import quoted
from .table import Table, tidy

PLAIN_NUMBER = r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,4})?"


class Labels(NamedTuple):
    """A column of text with null for no label."""

    cells: pl.Series
    order: list[str]
    """Its labels as `scan` would sort the values that they stand for."""


def read_labels(table: Table, position: int) -> Labels:
    """Return a column of groups or keys."""
    cells = table.columns[position]
    if table.typed:
        return _from_values(cells, table.names[position])
    written = cells.drop_nulls().unique().to_list()
    tidied = [tidy(label) or None for label in written]
    if tidied != written:
        cells = cells.replace_strict(written, tidied, default=None, return_dtype=pl.String)
    order = sorted({label for label in tidied if label is not None})
    if all(map(re.compile(PLAIN_NUMBER).fullmatch, order)):
        order.sort(key=lambda label: _value(label, table.delimiter))
    return Labels(cells, order)


def _value(label: str, delimiter: str | None) -> Decimal:
    thousands = delimiter == "," and re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", label)
    return Decimal(label.replace(",", "" if thousands else "."))


def _from_values(cells: pl.Series, name: str) -> Labels:
    if cells.dtype in (pl.Categorical, pl.Enum):
        cells = cells.cast(pl.String)
    elif cells.dtype.is_float():
        cells = cells.abs().zip_with(cells == 0, cells).fill_nan(None)  # -0.0 is 0.0.
    try:
        text = cells.cast(pl.String)
        return Labels(text, cells.drop_nulls().unique().sort().cast(pl.String).to_list())
    except pl.exceptions.PolarsError as error:
        raise ValueError(
            f"column {quoted(name)} holds values of type {cells.dtype}, which cannot be labels"
        ) from error
