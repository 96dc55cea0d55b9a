"""Rows of means, totals and the like, which spreadsheets keep among the observations.

Words and layout (`marks`) say where to look, and the numbers decide (`evidence`). A sure summary
is left out, a doubtful one stops the command, and a possible one is kept with a note.
"""

from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from .edge_rows import weigh_column_ends, weigh_edges, weigh_tail
from .evidence import DOUBTFUL, NOTABLE, SURE
from .grid import Grid
from .marked_rows import Suspects, weigh_marks
from .marks import Mark, find_marks
from .messages import listed, say, typed
from .table import Table

_FULL_NAMES = {"sd": "standard deviation", "error": "standard error", "cv": "relative deviation"}


@np.errstate(all="ignore")  # A statistic that overflows matches nothing.
def without_summaries(
    table: Table,
    values: dict[int, pl.Series],
    groups: Sequence[int] = (),
    keys: Sequence[int] = (),
    spared: Collection[str] = (),
) -> Table:
    """Return the table less its summary rows, or the table itself if it has none.

    `values` are the numbers of the columns in use. The labels in `spared` are known to be groups.
    """
    grid = Grid(table, values, groups, keys)
    if not grid.height or not values:
        return table
    marks = find_marks(grid, spared)
    suspects = weigh_marks(grid, marks)
    found = bool(_rows(suspects, DOUBTFUL))
    # Only labels show that whole rows are summaries: without them, each column may have its own.
    is_labelled = found and any(mark.label for mark in marks)
    if not is_labelled and (cleared := _without_column_ends(grid)) is not table:
        return cleared
    if not found:
        edges = weigh_edges(grid, marks)
        suspects += [each for each in edges if not _is_spared(grid, each, spared)]
    sure = _rows(suspects, SURE)
    suspects += weigh_tail(grid, sure)
    if doubtful := _tested(grid, _rows(suspects, DOUBTFUL) - sure):
        raise ValueError(
            f"{_describe(grid, doubtful, suspects, marks)} may be a summary or data; leave out "
            f"with --drop-rows {_numbers(grid, doubtful)}, or keep every row with --as-is"
        )
    if not sure:
        if possible := _tested(grid, _rows(suspects, NOTABLE)):
            say(
                "note",
                f"kept as data: {_describe(grid, possible, suspects, marks)}; if that is a "
                f"summary, use --drop-rows {_numbers(grid, possible)}",
            )
        return table
    where = _describe(grid, sorted(sure), suspects, marks)
    say("note", f"left out as a summary: {where}; --as-is keeps every row")
    table = table.without(grid.origin[sorted(sure)].tolist())
    # Subtotals may have hidden a grand total.
    kept = np.ones(grid.table.height, bool)
    kept[grid.origin[sorted(sure)]] = False
    rest = {i: numbers.filter(pl.Series(kept)) for i, numbers in values.items()}
    return without_summaries(table, rest, groups, keys, spared)


def _rows(suspects: list[Suspects], chance: float) -> set[int]:
    return {row for each in suspects if each.chance <= chance for row in each.rows}


def _tested(grid: Grid, rows: set[int]) -> list[int]:
    """Return the rows that would change a result: those with a number and a group."""
    return sorted(row for row in rows if any(grid.cells(row)) and not grid.has_no_group(row))


def _is_spared(grid: Grid, suspects: Suspects, spared: Collection[str]) -> bool:
    """Whether the rows are the whole of a group that the user asked for."""
    for i in grid.groups:
        for row in suspects.rows[:1]:
            cells = grid.columns[i]
            if grid.text(i, row) in spared and (cells == cells[row]).sum() <= len(suspects.rows):
                return True
    return False


def _without_column_ends(grid: Grid) -> Table:
    ends, statistics = weigh_column_ends(grid)
    if not ends:
        return grid.table
    what = f"the {_names(statistics)} of the values above"
    say("note", f"left out as a summary: the end of each column, {what}; --as-is keeps it")
    columns = grid.table.columns
    return grid.table.with_columns(
        {i: columns[i].clone().scatter(grid.origin[rows], None) for i, rows in ends.items()}
    )


def _describe(grid: Grid, rows: list[int], suspects: list[Suspects], marks: list[Mark]) -> str:
    """Name the rows, with their labels or else the statistics that they equal."""
    chosen = set(rows)
    marks = sorted((m for m in marks if m.label and m.rows[0] in chosen), key=lambda m: m.rows[0])
    statistics = [name for each in suspects if each.rows[0] in chosen for name in each.statistics]
    details = [listed(list(dict.fromkeys(mark.label for mark in marks)))] if marks else []
    if statistics and not any(mark.statistic for mark in marks):
        details.append(f"equal to the {_names(statistics)} of other rows")
    place = grid.table.places(grid.origin[rows].tolist())
    return f"{place} ({', '.join(details)})" if details else place


def _names(statistics: list[str]) -> str:
    *others, last = dict.fromkeys(_FULL_NAMES.get(name, name) for name in statistics)
    return f"{', '.join(others)} and {last}" if others else last


def _numbers(grid: Grid, rows: list[int]) -> str:
    return typed([str(grid.table.number(grid.origin[row])) for row in rows])
