"""Groups and keys as the text they were written in, and their order."""

import json
import re
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from ..messages import quoted
from ..table import Table, tidy

PLAIN_NUMBER = r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,4})?"


class Labels(NamedTuple):
    """A column of text with null for no label."""

    cells: pl.Series
    order: list[str]
    """Its labels as `scan` would sort the values that they stand for."""

    def filter(self, rows: pl.Series) -> "Labels":
        return Labels(self.cells.filter(rows), self.order)

    def ranks(self) -> pl.Series:
        """Return each row's place in `order`, or null."""
        return self.cells.cast(pl.Enum(self.order)).to_physical()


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


def combine(parts: list[Labels]) -> Labels:
    """Return the cells that several columns of groups make, as "a / b", in the order of each."""
    if len(parts) == 1:
        return parts[0]
    ranks = pl.DataFrame({str(i): part.ranks() for i, part in enumerate(parts)})
    cells = ranks.drop_nulls().unique().sort(ranks.columns)
    words = [[part.order[i] for part, i in zip(parts, row, strict=True)] for row in cells.rows()]
    names = [" / ".join(cell) for cell in words]
    if len(set(names)) < len(names):
        names = [" / ".join(map(_enclosed, cell)) for cell in words]
    cells = cells.with_columns(name=pl.Series(names, dtype=pl.String))
    return Labels(
        ranks.join(cells, on=ranks.columns, how="left", maintain_order="left")["name"], names
    )


def _enclosed(label: str) -> str:
    """Put quotes around a label that could be taken for two."""
    return json.dumps(label, ensure_ascii=False) if "/" in label or '"' in label else label


def _value(label: str, delimiter: str | None) -> Decimal:
    thousands = delimiter == "," and re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", label)
    return Decimal(label.replace(",", "" if thousands else "."))


def _from_values(cells: pl.Series, name: str) -> Labels:
    if cells.dtype.is_float():
        cells = cells.abs().zip_with(cells == 0, cells).fill_nan(None)  # -0.0 is 0.0.
    try:
        text = cells.cast(pl.String)
        return Labels(text, cells.drop_nulls().unique().sort().cast(pl.String).to_list())
    except pl.exceptions.PolarsError as error:
        raise ValueError(
            f"column {quoted(name)} holds values of type {cells.dtype}, which cannot be labels"
        ) from error
