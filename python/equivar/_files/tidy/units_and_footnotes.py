"""Rows of words around the observations: units under the header, and footnotes."""

import re

import polars as pl

from ..clues.words import is_unit
from ..messages import listed, note
from ..table import MISSING, NUMBER, Table, tidy
from ..values.numbers import roughly

_ROWS_SAMPLED, _LONGEST_FOOTER = 200, 20


def without_units_and_footnotes(table: Table) -> Table:
    """Return the table less such rows. None of them has a number."""
    if table.typed or table.height < 3:
        return table
    rows = []
    for what, found in (("units", _units(table)), ("a footnote", _footnotes(table))):
        if found:
            words = dict.fromkeys(cell for row in found for cell in _row(table, row).values())
            where = f"{table.places(found)} ({listed(list(words))})"
            note(f"left out as {what}: {where}; --as-is keeps every row")
            rows += found
    return table.without(rows)


def _row(table: Table, row: int) -> dict[int, str]:
    """Return a row's filled cells, by position."""
    cells = (tidy(column[row] or "") for column in table.columns)
    return {i: cell for i, cell in enumerate(cells) if cell}


def _units(table: Table) -> list[int]:
    """Return the first row, if it has units, and nothing else, above the numbers."""
    cells = {i: cell for i, cell in _row(table, 0).items() if cell.lower() not in MISSING}
    if any(map(NUMBER.fullmatch, cells.values())):
        return []
    found = False
    for i, cell in cells.items():
        below = table.columns[i].slice(1, _ROWS_SAMPLED)
        is_numeric = 2 * roughly(below).count() > below.count()
        # "<LOD" is an observation, and so is a row whose label comes again.
        if (is_numeric and not is_unit(cell)) or (below == table.columns[i][0]).any():
            return []
        found |= is_numeric
    return [0] if found else []


def _footnotes(table: Table) -> list[int]:
    """Return the last rows that hold one phrase each, below a blank row or behind a #."""
    sure: list[int] = []
    phrases: list[int] = []
    for row in range(table.height - 1, max(table.height - _LONGEST_FOOTER, 1), -1):
        cells = _row(table, row)
        if len(cells) > 1 or not all(_is_phrase(table.columns[i], row) for i in cells):
            break
        phrases += [row] if cells else []
        if all(cell.startswith("#") for cell in cells.values()):
            sure = phrases[::-1]
    return sure


def _is_phrase(cells: pl.Series, row: int) -> bool:
    """Whether a cell has several words, unlike a label, "12 mm" or "< LOD"."""
    text = tidy(cells[row])
    has_words = " " in text and re.search(r"[^\W\d_]{4}", text) is not None
    return has_words and not re.match(r"[-+<>~\d]", text) and (cells == cells[row]).sum() == 1
