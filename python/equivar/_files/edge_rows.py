"""Summary rows that only their numbers give away: the first or last of the table or its parts."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from .evidence import (
    DOUBTFUL,
    NOTABLE,
    STATISTICS,
    SURE,
    Cell,
    Match,
    Sample,
    best_match,
    has_moment,
    is_moment,
    unlabelled_chance,
)
from .grid import Grid
from .marked_rows import Suspects
from .marks import Mark

_LONGEST_BLOCK, _FEWEST_VALUES, _MOST_UNKNOWN = 8, 3, 2
# Rows that look like any others stop the command only at a chance as small as this.
_UNCANNY = 1e-9


def weigh_edges(grid: Grid, marks: list[Mark]) -> list[Suspects]:
    """Return the block of rows at an edge that is likeliest to summarise the rest, if any is."""
    for parts in _partitions(grid):
        for at_end in (True, False):
            blocks = []
            for length in range(1, _LONGEST_BLOCK + 1):
                if block := _weigh_block(grid, parts, length, at_end, marks):
                    blocks.append(block)
            if blocks and (best := min(blocks, key=lambda block: block.chance)).chance <= NOTABLE:
                # When a shorter block fits too, the rows between may be observations.
                rivals = [b for b in blocks if len(b.rows) < len(best.rows) and b.chance <= SURE]
                if any(best.chance > NOTABLE * rival.chance for rival in rivals):
                    return [best._replace(chance=DOUBTFUL)]
                return [best]
    return _weigh_buried(grid)


def _weigh_buried(grid: Grid) -> list[Suspects]:
    """Return a sure summary and the last few rows, if those stand below it and equal nothing."""
    for stop in range(grid.height - 1, grid.height - 1 - _MOST_UNKNOWN, -1):
        for length in range(1, _LONGEST_BLOCK + 1):
            block = _weigh_block(grid, [(0, stop)], length, True, [])
            if block and block.chance <= SURE:
                return [Suspects([*block.rows, *range(stop, grid.height)], DOUBTFUL, [])]
    return []


def weigh_column_ends(grid: Grid) -> tuple[dict[int, list[int]], list[str]]:
    """Return the rows, by column, of sure summaries right under columns of unequal length."""
    if grid.labels or not grid.height or all(grid.cells(grid.height - 1)):
        return {}, []
    filled = {i: np.flatnonzero(np.isfinite(values)) for i, values in grid.values.items()}
    columns = [grid.values[i][rows] for i, rows in filled.items()]
    for length in range(1, min(_LONGEST_BLOCK, min(map(len, columns)) - _FEWEST_VALUES) + 1):
        cells = [[grid.cell(i, rows[-1 - k]) for i, rows in filled.items()] for k in range(length)]
        matches = _match_all(cells, [Sample(values[:-length]) for values in columns])
        if matches and _chance(matches, 1.0) <= SURE:
            ends = {i: rows[-length:].tolist() for i, rows in filled.items()}
            return ends, [match.statistic for match in reversed(matches)]
    return {}, []


def weigh_tail(grid: Grid, sure: set[int]) -> list[Suspects]:
    """Return the last few rows if they seem to be figures about the table, of no known kind.

    Such are "95% CI" under a summary, and "F-test" or "Humidity" under the observations.
    """
    if grid.labels:
        return []
    captioned = _first_captioned(grid)
    apart = int(grid.after_blank[-1]) if len(grid.after_blank) else None
    start = max(sure) + 1 if sure else captioned or apart or grid.height
    rows = list(range(start, min(grid.height, start + _LONGEST_BLOCK + 1)))
    if not 0 < len(rows) <= min(_LONGEST_BLOCK, start // 2):
        return []
    if sure:
        return [Suspects(rows, DOUBTFUL, [])]
    samples = grid.samples(slice(0, start))
    is_far = any(
        cell and sample.is_far_from(cell)
        for row in rows
        for cell, sample in zip(grid.cells(row), samples, strict=True)
    )
    has_gaps = all(grid.cells(start - 1)) and not all(grid.cells(start))
    if captioned and start == apart and (is_far or has_gaps):
        return [Suspects(rows, DOUBTFUL, [])]
    return [Suspects(rows, NOTABLE, [])] if is_far else []


def _first_captioned(grid: Grid) -> int | None:
    """Return where words begin on the left of the last rows, if the rows above them have none."""
    for cells in grid.columns[: grid.first_value]:
        if cells.dtype == pl.String:
            end = cells.tail(4 * _LONGEST_BLOCK)
            is_word = end.str.contains(r"^\D*\p{L}\D*$").fill_null(False)
            if is_word[-1] and is_word.is_sorted() and not is_word[0]:
                return grid.height - int(is_word.sum())
    return None


def _partitions(grid: Grid) -> Iterator[list[tuple[int, int]]]:
    """Yield the whole table, and its parts between blank rows and between labels."""
    yield [(0, grid.height)]
    borders = [grid.after_blank]
    if grid.labels:
        changes = np.logical_or.reduce([grid.changes(i) for i in grid.labels])
        borders.append(np.flatnonzero(changes[1:]) + 1)
    for inner in borders:
        if 0 < len(inner) * _FEWEST_VALUES < grid.height:
            edges = np.concatenate([[0], inner, [grid.height]])
            if np.diff(edges).min() > _FEWEST_VALUES:
                yield list(pairwise(edges.tolist()))


def _weigh_block(
    grid: Grid, parts: list[tuple[int, int]], length: int, at_end: bool, marks: list[Mark]
) -> Suspects | None:
    rows: list[int] = []
    matches: list[Match] = []
    for start, stop in parts:
        if stop - start < length + _FEWEST_VALUES:
            return None
        cut = stop - length if at_end else start + length
        block, rest = (range(cut, stop), slice(start, cut))
        if not at_end:
            block, rest = range(start, cut), slice(cut, stop)
        # Every summary has a moment, so one column mostly saves looking at all the others.
        cells, sample = grid.first_column(block, rest)
        if not any(cell is None or is_moment(cell, sample) for cell in cells):
            return None
        found = _match_all([grid.cells(row) for row in block], grid.samples(rest))
        if not found:
            return None
        rows += [row for row in block if any(grid.cells(row))]
        matches += found
    # A mark counts if no other rows have it.
    size = length * len(parts)
    shared = (m for m in marks if len(m.rows) <= size and np.isin(rows, m.rows).all())
    prior = min((mark.chance for mark in shared if not mark.label), default=1.0)
    return Suspects(rows, _chance(matches, prior), [match.statistic for match in matches])


def _match_all(rows: Sequence[Sequence[Cell | None]], samples: list[Sample]) -> list[Match]:
    """Return a different statistic for each row with numbers, or nothing."""
    rows = [cells for cells in rows if any(cells)]
    # Every summary has a moment.
    if not any(has_moment(cells, samples) for cells in rows):
        return []
    matches, left = [], [*STATISTICS, "quartile"]
    for cells in rows:
        if (match := best_match(cells, samples, left)) is None:
            return []
        left.remove(match.statistic)
        matches.append(match)
    return matches


def _chance(matches: list[Match], prior: float) -> float:
    chance = prior * math.prod(map(unlabelled_chance, matches))
    if prior < 1 or any(match.stands_out for match in matches):
        return chance
    return DOUBTFUL if chance <= _UNCANNY else max(chance, NOTABLE)
