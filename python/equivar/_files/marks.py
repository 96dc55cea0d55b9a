"""Rows that look unlike the others, whatever their numbers: by a label, a gap or a blank row."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from .grid import LONGEST_BLOCK, Grid, Rows
from .numbers import roughly
from .table import MISSING, is_blank, tidy
from .words import is_everyday, statistic_named

# A long column is searched only if this many rows at either end of it show something.
_EDGE = 100
_MOST_LABELS = 20_000
# The chance that an observation's row has such a mark.
TELLING, ODD, SLIGHT = 1e-6, 1e-3, 1e-2


class Mark(NamedTuple):
    """The rows that share one oddity."""

    rows: Rows
    chance: float
    label: str = ""
    statistic: str | None = None
    """The one that the label names."""
    position: int | None = None


def find_marks(grid: Grid, spared: Collection[str]) -> list[Mark]:
    """Return the oddities of the rows. The `spared` labels are known to be groups."""
    marks = list(_set_apart(grid))
    for position, cells in enumerate(grid.columns):
        if cells.dtype in (pl.Categorical, pl.Enum):
            cells = cells.cast(pl.String)
        if cells.dtype != pl.String or _is_beside(grid, position):
            continue
        if position in grid.values:
            numbers = np.isfinite(grid.values[position])
            if numbers.sum() == cells.count():
                continue
            cells = cells.set(pl.Series(numbers), None)
        marks += (m for m in _labelled(grid, position, cells) if m.label not in spared)
        if position not in grid.values and is_blank(_ends(cells)).any():
            rows = np.flatnonzero(is_blank(cells).to_numpy())
            if 2 * len(rows) < grid.height:
                marks.append(Mark(rows, ODD, position=position))
    return marks + list(_captioned(grid, marks))


def _captioned(grid: Grid, marks: list[Mark]) -> Iterator[Mark]:
    """Yield the rows under a statistic's name that has no numbers of its own."""
    for mark in marks:
        names_one = mark.statistic and mark.chance == TELLING and mark.rows[-1] + 1 < grid.height
        if names_one and not any(any(grid.cells(row)) for row in mark.rows.tolist()):
            yield mark._replace(rows=mark.rows + 1, chance=ODD * SLIGHT)


def _ends(cells: pl.Series) -> pl.Series:
    return cells if len(cells) <= 20 * _EDGE else pl.concat([cells[:_EDGE], cells[-_EDGE:]])


def _is_beside(grid: Grid, position: int) -> bool:
    """Whether a column's words caption figures beside the table, and not the table's own rows."""
    names, following = grid.table.names, position + 1
    if position <= max(*grid.values, *grid.labels, 0) or following == len(names):
        return False
    cells = _ends(grid.columns[following])
    return roughly(cells).count() > 0 and not (names[position] and names[following])


def _set_apart(grid: Grid) -> Iterator[Mark]:
    """Yield the short blocks between blank rows, if they are the exception."""
    edges = np.concatenate([[0], grid.after_blank, [grid.height]])
    lengths = np.diff(edges)
    short = (lengths <= LONGEST_BLOCK) & (lengths < lengths.max())
    if 0 < 2 * lengths[short].sum() <= grid.height:
        yield Mark(np.flatnonzero(np.repeat(short, lengths)), ODD)


def _labelled(grid: Grid, position: int, cells: pl.Series) -> Iterator[Mark]:
    ends = _ends(cells).drop_nulls()
    ends = ends.filter(~ends.str.strip_chars().str.to_lowercase().is_in(MISSING))
    wordy = ends.filter(ends.str.contains(r"\p{L}"))
    named = [label for label in wordy.unique() if statistic_named(label)]
    if position in grid.groups:
        top = cells.head(20 * _EDGE)
        rows_of = {label: (top == label).arg_true().to_numpy().astype(np.intp) for label in named}
        named = [label for label in named if not _has_neighbours(grid, rows_of[label])]
    others = ends.filter(~ends.is_in(named))
    # Among numbers, dates and codes, any word is a stranger.
    numbered = 2 * others.str.contains(r"\d").sum() > len(others) and position not in grid.groups
    strangers = others.filter(~others.str.contains(r"\d")) if numbered else others.clear()
    if position in grid.groups:
        strangers = wordy.filter(wordy.is_unique())
    if not named and strangers.is_empty():
        return
    if position in grid.values:
        numbered = True
    elif others.is_empty() and position not in grid.labels:
        numbered = position < min(grid.values)  # A column that is there for these labels alone.
    found = pl.DataFrame({"label": cells}).with_row_index("row").drop_nulls()
    found = found.filter(pl.col("label").str.contains(r"\p{L}"))
    if found["label"].n_unique() > _MOST_LABELS:
        found = found.filter(pl.col("label").is_in([*named, *strangers]))
    dense = 2 * cells.count() > len(cells)
    for written, rows in found.group_by("label", maintain_order=True).agg("row").iter_rows():
        label, lone = tidy(written), len(rows) == 1 and position in grid.groups
        statistic = statistic_named(label)
        if 2 * len(rows) > grid.height or label.lower() in MISSING:
            continue
        if statistic and position in grid.groups and _has_neighbours(grid, np.array(rows)):
            continue
        if statistic is not None:
            plain = dense and not is_everyday(label) and len(rows) == 1
            stranger = lone or (numbered and not (is_everyday(label) and _has_digit(label)))
            chance = TELLING if stranger else ODD * SLIGHT if plain else SLIGHT
            yield Mark(np.array(rows), chance, label, statistic, position)
        elif lone or (numbered and not _has_digit(label) and position not in grid.values):
            yield Mark(np.array(rows), ODD, label, None, position)


def _has_neighbours(grid: Grid, rows: Rows) -> bool:
    """Whether two of these rows are adjacent and labelled alike, as in a group but no summary."""
    adjacent = np.diff(rows) == 1
    for position in grid.labels if adjacent.any() else ():
        adjacent &= ~grid.changes(position, rows)[1:]
    return bool(adjacent.any())


def _has_digit(label: str) -> bool:
    return any(map(str.isdigit, label))
