"""Rows that look unlike the others, whatever their numbers: by a label, a gap or a blank row."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from .grid import LONGEST_BLOCK, Grid, Rows
from .numbers import roughly
from .table import MISSING, is_blank, tidy
from .words import is_everyday, role_named, statistic_named

# A long column is searched only if this many rows at either end of it show something.
_EDGE = 100
_MOST_LABELS, _MOST_WEAK = 20_000, 100
_LETTER = r"[\p{L}%]"
# The chance that an observation's row has such a mark.
TELLING, PLAIN, ODD, SLIGHT = 1e-6, 2e-6, 1e-3, 1e-2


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
        marks += _exceptional(_labelled(grid, position, cells), spared)
        if position not in grid.values and is_blank(_ends(cells)).any():
            rows = np.flatnonzero(is_blank(cells).to_numpy())
            if 2 * len(rows) < grid.height:
                marks.append(Mark(rows, ODD, position=position))
    return marks + list(_captioned(grid, marks))


def _exceptional(labelled: Iterator[Mark], spared: Collection[str]) -> list[Mark]:
    """Return a column's marks, but for the weak ones when they are too many to be oddities."""
    marks = [mark for mark in labelled if mark.label not in spared]
    strong = [mark for mark in marks if mark.chance <= PLAIN]
    return marks if len(marks) - len(strong) <= _MOST_WEAK else strong


def _captioned(grid: Grid, marks: list[Mark]) -> Iterator[Mark]:
    """Yield the rows under a statistic's name that has no numbers of its own."""
    for mark in marks:
        names_one = mark.statistic and mark.chance == TELLING and mark.rows[-1] + 1 < grid.height
        if names_one and not any(any(grid.cells(row)) for row in mark.rows.tolist()):
            yield mark._replace(rows=mark.rows + 1, chance=PLAIN)


def _ends(cells: pl.Series) -> pl.Series:
    return cells if len(cells) <= 20 * _EDGE else pl.concat([cells[:_EDGE], cells[-_EDGE:]])


def _is_beside(grid: Grid, position: int) -> bool:
    """Whether a column's words caption figures beside the table, and not the table's own rows."""
    names, following = grid.table.names, position + 1
    if position <= grid.last_used or following == len(names):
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
    named = [
        label
        for label in ends.filter(ends.str.contains(_LETTER)).unique()
        if statistic_named(label)
    ]
    if position in grid.groups:
        return _among_groups(grid, position, cells, ends, named)
    return _among_others(grid, position, cells, ends, named)


def _among_groups(
    grid: Grid, position: int, cells: pl.Series, ends: pl.Series, named: list[str]
) -> Iterator[Mark]:
    """Yield the groups whose rows all stand alone, if they are one row or have a telling name."""
    repeats = (ends == ends.shift()).fill_null(False)
    in_blocks = 3 * repeats.sum() >= 2 * len(ends)
    alone = ~ends.is_in(ends.filter(repeats).unique().to_list()) if in_blocks else ends.is_unique()
    top = cells.head(20 * _EDGE)
    rows_of = {label: (top == label).arg_true().to_numpy().astype(np.intp) for label in named}
    named = [label for label in named if not _has_neighbours(grid, rows_of[label])]
    strangers = ends.filter(alone & ends.str.contains(_LETTER)).to_list()
    for label, rows in _rows_by_label(cells, [*named, *strangers]):
        statistic, lone = statistic_named(label), len(rows) == 1
        if not (statistic or lone or in_blocks) or _has_neighbours(grid, rows):
            continue
        plain = in_blocks and not is_everyday(label)
        chance = ODD if not statistic else TELLING if lone else PLAIN if plain else SLIGHT
        yield Mark(rows, chance, label, statistic, position)


def _among_others(
    grid: Grid, position: int, cells: pl.Series, ends: pl.Series, named: list[str]
) -> Iterator[Mark]:
    """Yield the names of statistics, and any word among numbers, dates or codes."""
    others = ends.filter(~ends.is_in(named))
    has_digit, is_value = others.str.contains(r"\d"), position in grid.values
    names_rows = role_named(grid.table.names[position]) != "remark" and not is_value
    dense = names_rows and 2 * cells.count() > len(cells)
    numbered = dense and 2 * has_digit.sum() > len(others)
    distinct = dense and 2 * others.n_unique() > len(others)
    # Spreadsheets caption their summaries on the left, if need be in a column of their own.
    in_stub = position < grid.first_value and (
        numbered or (names_rows and not dense and others.is_empty())
    )
    strangers = set(others.filter(_is_stranger(others))) if numbered else set()
    usual = _usual_count(cells, named) if named and dense else 1
    counts = numbered and position not in grid.labels and others.n_unique() > 2
    for label, rows in _rows_by_label(cells, [*named, *strangers]):
        statistic = statistic_named(label)
        if 1 < usual <= 2 * len(rows) - 2 and not (counts and _is_once_per_group(grid, rows)):
            continue  # A key "Total" with as many rows as the other keys is one of them.
        if _has_digit(label):  # "Std 1" is an item.
            chance = SLIGHT
        elif statistic is None:
            chance = ODD
        elif is_value or (in_stub and (len(rows) == 1 or not is_everyday(label))):
            chance = TELLING
        else:
            chance = PLAIN if (numbered or distinct) and not is_everyday(label) else SLIGHT
        if statistic or (numbered and chance == ODD) or label in strangers:
            yield Mark(rows, chance, label, statistic, position)


def _is_stranger(labels: pl.Series) -> pl.Series:
    """Return which labels are words among codes, or are like "25%" or "3s" among plain numbers."""
    is_number = roughly(labels).is_not_null()
    if 2 * is_number.sum() > len(labels):
        return ~is_number & labels.str.contains(_LETTER)
    return ~labels.str.contains(r"\d") & labels.str.contains(_LETTER)


def _is_once_per_group(grid: Grid, rows: Rows) -> bool:
    """Whether no two of these rows have the same group and keys, as with "mean" after 1, 2, 3."""
    labels = pl.DataFrame({str(i): grid.columns[i][rows] for i in grid.labels})
    return bool(grid.labels) and labels.n_unique() == len(rows)


def _usual_count(cells: pl.Series, named: list[str]) -> float:
    """Return how many rows an ordinary label has."""
    others = cells.filter(~cells.is_in(named)).drop_nulls()
    counts = (others if len(others) else cells.drop_nulls()).unique_counts()
    return float(np.median(counts.to_numpy()))


def _rows_by_label(cells: pl.Series, seen: list[str]) -> Iterator[tuple[str, Rows]]:
    """Yield the rows of each word that is in the minority, if the column's ends showed any."""
    if not seen:
        return
    found = pl.DataFrame({"label": cells}).with_row_index("row")
    found = found.filter(pl.col("label").str.contains(_LETTER))
    if found["label"].n_unique() > _MOST_LABELS:
        found = found.filter(pl.col("label").is_in(seen))
    grouped = found.group_by("label", maintain_order=True).agg("row")
    for written, rows in zip(grouped["label"], grouped["row"], strict=True):
        if 2 * len(rows) <= len(cells) and (label := tidy(written)).lower() not in MISSING:
            yield label, rows.to_numpy().astype(np.intp)


def _has_neighbours(grid: Grid, rows: Rows) -> bool:
    """Whether two of these rows are adjacent and labelled alike, as in a group but no summary."""
    adjacent = np.diff(rows) == 1
    for position in grid.labels if adjacent.any() else ():
        adjacent &= ~grid.changes(position, rows)[1:]
    return bool(adjacent.any())


def _has_digit(label: str) -> bool:
    return any(map(str.isdigit, label))
