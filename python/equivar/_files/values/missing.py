"""Cells that stand for no value, because --missing says so."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ..messages import listed, say
from ..table import Table, tidy
from .numbers import roughly


def with_missing(
    table: Table,
    words: Sequence[str],
    values: Sequence[int],
    labels: Sequence[int],
    quiet: bool = False,
) -> Table:
    """Return the table with the words of --missing as missing values and labels."""
    if not words:
        return table
    changed: dict[int, pl.Series] = {}
    unused, measured = dict.fromkeys(words), set(values)
    for i in (*values, *labels):
        cells = table.columns[i]
        # Among values, -999 is also -999.0. Among labels, 7 is not 007.
        numbers = roughly(cells) if i in measured or cells.dtype != pl.String else None
        for word in words:
            found = _equals(cells, numbers, word)
            if found.any():
                unused.pop(word, None)
                # A value stays written, so that it is counted at the end of a column too.
                mark = "NA" if i in measured and cells.dtype == pl.String else None
                cells = pl.Series([mark], dtype=cells.dtype).zip_with(found, cells)
        changed[i] = cells
    if unused and not quiet:
        say("note", f"no cell in use is {listed(list(unused))}, which --missing names")
    return table.with_columns(changed)


def _equals(cells: pl.Series, numbers: pl.Series | None, word: str) -> pl.Series:
    found = pl.repeat(False, len(cells), eager=True)
    if cells.dtype == pl.String:
        found = cells.str.strip_chars().str.normalize("NFC") == tidy(word)
    elif cells.dtype.is_temporal() and cells.dtype != pl.Duration:
        found = cells.cast(pl.String) == word
    if numbers is not None and (number := roughly(pl.Series([word]))[0]) is not None:
        if cells.dtype == pl.Float32:
            number = float(np.float32(number))
        found |= numbers == number
    return found.fill_null(False)
