"""Summary rows that only their numbers give away: the first or last of the table or its parts."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from .grid import Grid
from .hints import DIGITS_FOR_PROOF, LIKELY_WITHIN, NOTHING, ODDITY, REMARKABLE_WITHIN, Hint
from .statistics import STATISTICS, Compared, Match, Sample, best_match, could_tell, is_moment

_LONGEST_RUN, _FEWEST_VALUES, _MOST_UNKNOWN = 8, 3, 2
_LENGTHS = range(1, _LONGEST_RUN + 1)
# This many digits more than proof needs leave no room for another reading.
_AMPLE = 3


class EdgeRun(NamedTuple):
    """Rows at an edge, each of which equals another statistic of the rest."""

    rows: list[int]
    statistics: list[str]
    shortfall: float
    """How many more digits would have to tell, for proof."""
    is_conspicuous: bool
    """Whether a gap or a number that stands out makes them look unlike the other rows."""
    has_clear_end: bool = True

    @classmethod
    def of(cls, rows: list[int], matches: Sequence[Match], set_apart: bool = False) -> "EdgeRun":
        digits = sum(match.unnamed_digits() for match in matches)
        shortfall = DIGITS_FOR_PROOF[ODDITY if set_apart else NOTHING] - digits
        is_conspicuous = set_apart or any(match.stands_out for match in matches)
        return cls(rows, [match.statistic for match in matches], shortfall, is_conspicuous)

    def is_proved(self) -> bool:
        return self.shortfall <= 0 and self.is_conspicuous and self.has_clear_end

    def is_likely(self) -> bool:
        return self.shortfall <= (LIKELY_WITHIN if self.is_conspicuous else -_AMPLE)

    def is_remarkable(self) -> bool:
        return self.shortfall <= REMARKABLE_WITHIN

    def rank(self) -> tuple[bool, bool, float]:
        """Order remarkable runs from the weakest to the strongest."""
        return self.is_likely(), self.is_conspicuous, -self.shortfall if self.is_conspicuous else 0


class Footer(NamedTuple):
    """Last rows that may be figures about the table: "95% CI", "F-test" or "Humidity"."""

    rows: list[int]
    grid: Grid
    after_summary: bool
    captioned_after_blank: bool
    statistics: Sequence[str] = ()

    def follows_summary(self) -> bool:
        return self.after_summary

    def is_captioned_misfit(self) -> bool:
        has_gaps = all(self.grid.cells(self.rows[0] - 1)) and not all(self.grid.cells(self.rows[0]))
        return self.captioned_after_blank and (has_gaps or self.is_far_out())

    def is_far_out(self) -> bool:
        samples = self.grid.samples(slice(0, self.rows[0]))
        pairs = (pair for row in self.rows for pair in self.grid.compared(row, samples))
        return any(sample.is_far_from(cell) for cell, sample in pairs)


def edge_run(grid: Grid, hints: list[Hint]) -> EdgeRun | None:
    """Return the rows at an edge that are likeliest to summarise the rest, if any are."""
    for parts in _partitions(grid):
        for at_end in (True, False):
            found = (_run(grid, parts, length, at_end, hints) for length in _LENGTHS)
            if runs := [run for run in found if run and run.is_remarkable()]:
                best = max(runs, key=EdgeRun.rank)
                # When a shorter run fits too, the rows between may be observations.
                rivals = (r for r in runs if len(r.rows) < len(best.rows) and r.is_proved())
                is_clear = all(best.shortfall <= rival.shortfall - _AMPLE for rival in rivals)
                return best._replace(has_clear_end=is_clear)
    # A summary may lie buried under a few rows that equal nothing.
    for stop in range(grid.height - 1, grid.height - 1 - _MOST_UNKNOWN, -1):
        for length in _LENGTHS:
            if (run := _run(grid, [(0, stop)], length, True, [])) and run.is_proved():
                rows = [*run.rows, *range(stop, grid.height)]
                return run._replace(rows=rows, statistics=[], has_clear_end=False)
    return None


def column_ends(grid: Grid) -> Iterator[tuple[dict[int, list[int]], EdgeRun]]:
    """Yield the rows, by column, of what may be summaries right under columns of unequal length."""
    if grid.labels or all(grid.cells(grid.height - 1)):
        return
    filled = {i: np.flatnonzero(np.isfinite(values)) for i, values in grid.values.items()}
    for length in range(1, min(_LONGEST_RUN, min(map(len, filled.values())) - _FEWEST_VALUES) + 1):
        samples = {i: Sample(grid.values[i][rows[:-length]]) for i, rows in filled.items()}
        ends = [
            [(cell, samples[i]) for i, rows in filled.items() if (cell := grid.cell(i, rows[-k]))]
            for k in range(1, length + 1)
        ]
        if matches := _match_all(ends):
            cleared = {i: rows[-length:].tolist() for i, rows in filled.items()}
            yield cleared, EdgeRun.of([], matches[::-1])


def footer(grid: Grid, summaries: set[int]) -> Footer | None:
    """Return the last few rows, if summaries, captions or a blank row part them from the rest."""
    if grid.labels:
        return None
    captioned = _first_captioned(grid)
    apart = int(grid.after_blank[-1]) if len(grid.after_blank) else None
    start = max(summaries) + 1 if summaries else captioned or apart or grid.height
    if not 0 < grid.height - start <= min(_LONGEST_RUN, start // 2):
        return None
    rows = list(range(start, grid.height))
    return Footer(rows, grid, bool(summaries), start == captioned == apart)


def _first_captioned(grid: Grid) -> int | None:
    """Return where words begin on the left of the last rows, if the rows above them have none."""
    for cells in grid.columns[: grid.first_value]:
        if cells.dtype == pl.String:
            end = cells.tail(4 * _LONGEST_RUN)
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


def _run(
    grid: Grid, parts: list[tuple[int, int]], length: int, at_end: bool, hints: list[Hint]
) -> EdgeRun | None:
    """Return the first or last rows of every part, if they are statistics of the part's rest."""
    rows: list[int] = []
    matches: list[Match] = []
    for start, stop in parts:
        if stop - start < length + _FEWEST_VALUES:
            return None
        cut = stop - length if at_end else start + length
        edge = range(cut, stop) if at_end else range(start, cut)
        rest = slice(start, cut) if at_end else slice(cut, stop)
        # Every summary has a moment, so one column mostly saves looking at all the others.
        if not any(map(is_moment, grid.compared_in_first_column(edge, rest))):
            return None
        samples, filled = grid.samples(rest), list(filter(grid.has_numbers, edge))
        if not (found := _match_all([grid.compared(row, samples) for row in filled])):
            return None
        rows += filled
        matches += found
    # A gap counts if no other rows have it.
    gaps = (h.rows for h in hints if not h.label and len(h.rows) <= length * len(parts))
    return EdgeRun.of(rows, matches, any(np.isin(rows, gap).all() for gap in gaps))


def _match_all(rows: Sequence[Compared]) -> list[Match]:
    """Return a different statistic for each row, of which one is a moment, or nothing."""
    if not any(could_tell(row) and is_moment(row) for row in rows):
        return []
    matches, left = [], [*STATISTICS, "quartile"]
    for row in rows:
        if (match := best_match(row, left)) is None:
            return []
        left.remove(match.statistic)
        matches.append(match)
    return matches
