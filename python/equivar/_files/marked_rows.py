"""Which of the rows that look odd are statistics of the others."""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from .evidence import (
    DOUBTFUL,
    NOTABLE,
    POSITIONS,
    STATISTICS,
    SURE,
    Match,
    Sample,
    best_match,
    could_tell,
    unlabelled_chance,
)
from .grid import Grid, Rows
from .marks import ODD, PLAIN, SLIGHT, TELLING, Mark
from .words import is_everyday

_MOST_ROUNDS, _FIRST_ROWS, _FEWEST_IN_BLOCK = 12, 8, 3


class Suspects(NamedTuple):
    """Rows that may be summaries."""

    rows: list[int]
    chance: float
    """That observations would look so."""
    statistics: list[str]
    """Those that their numbers equal."""


class _Data:
    """The rows that no mark touches, and the parts of them that a summary could cover."""

    def __init__(self, grid: Grid, marks: list[Mark]) -> None:
        self.grid, self.marked = grid, np.zeros(grid.height, bool)
        for mark in marks:
            self.marked[mark.rows] = True
        self.rows: Rows = np.flatnonzero(~self.marked)
        self._breaks = np.flatnonzero(np.diff(self.rows) > 1) + 1
        self._changes = [np.flatnonzero(grid.changes(i, self.rows)) for i in grid.labels]
        self._between = cache(lambda start, stop: grid.samples(self.rows[start:stop]))
        self._names = cache(lambda i: set(grid.columns[i][self.rows].drop_nulls().unique()))

    def run_of(self, row: int) -> int:
        """Return a number that adjacent marked rows share."""
        return int(np.searchsorted(self.rows, row))

    def is_at_border(self, row: int) -> bool:
        """Whether a row is where summaries stand: at an end, a blank row or a change of label."""
        here = self.run_of(row)
        if here in (0, len(self.rows)) or any(here in changes for changes in self._changes):
            return True
        above, below = self.rows[here - 1 : here + 1]
        return bool(self.grid.origin[below] - self.grid.origin[above] > below - above)

    def match(self, row: int, mark: Mark) -> Match | None:
        """Return what the row equals, at a chance that allows for its label and its place."""
        cells, expected = self.grid.cells(row), mark.statistic
        if not mark.label and any(self._is_own_group(i, row) for i in self.grid.groups):
            return None
        # A row called "Total" often holds means, and one called "S" anything.
        free = expected in (None, "other", "sum") or len(mark.label) == 1
        for statistics in ([expected] if expected in STATISTICS else [], STATISTICS * free):
            for samples, aligned in self._scopes(row, mark) if statistics else ():
                if not (mark.label or could_tell(cells, samples)):
                    continue
                if found := best_match(cells, samples, statistics):
                    chance = (
                        found.chance if found.statistic == expected else unlabelled_chance(found)
                    )
                    if aligned and found.statistic == expected and expected not in POSITIONS:
                        chance *= SLIGHT
                    return found._replace(chance=chance)
        return None

    def _is_own_group(self, position: int, row: int) -> bool:
        """Whether the row has a group that only marked rows have, as a short one set apart does."""
        label = self.grid.columns[position][int(row)]
        return bool(self.grid.text(position, row)) and label not in self._names(position)

    def _scopes(self, row: int, mark: Mark) -> Iterator[tuple[list[Sample], bool]]:
        """Yield rows to summarise, and whether they are exactly those of one label."""
        here, end = self.run_of(row), len(self.rows)
        for changes in self._changes:
            start, stop = _around(changes, here, end)
            if here == end or here in changes:
                # In shuffled rows, a label changes everywhere.
                in_blocks = _FEWEST_IN_BLOCK * len(changes) <= end
                yield self._between(start, here), in_blocks
                yield self._between(here, stop), in_blocks
        start, stop = _around(self._breaks, here, end)
        yield self._between(start, here), False
        yield self._between(here, stop), False
        if len(mark.rows) == 1 or not mark.label:
            yield self._between(0, end), False
        if (named := self._named_rows(row, mark)) is not None:
            yield self.grid.samples(named), True

    def _named_rows(self, row: int, mark: Mark) -> Rows | None:
        """Return the rows of the labels that this one has, in their columns or as in "Mean A"."""
        chosen = None
        for i in self.grid.labels:
            cells, names = self.grid.columns[i], self._names(i)
            words = [cells[int(row)], *_parts(mark.label)]
            if (name := next((word for word in words if word in names), None)) is not None:
                same = (cells == name).fill_null(False).to_numpy()
                chosen = same if chosen is None else chosen & same
        return None if chosen is None else np.flatnonzero(chosen & ~self.marked)


def _parts(label: str) -> list[str]:
    words = re.findall(r"[^\s():,]+", label)
    spans = ((i, j) for i in range(len(words)) for j in range(len(words), i, -1))
    return [" ".join(words[i:j]) for i, j in spans]


def _around(borders: Rows, here: int, end: int) -> tuple[int, int]:
    """Return the last border before `here`, and the first after it."""
    before, after = np.searchsorted(borders, [here, here + 1])
    return int(borders[before - 1]) if before else 0, int(borders[after]) if after < len(
        borders
    ) else end


def weigh_marks(grid: Grid, marks: list[Mark]) -> list[Suspects]:
    """Return the marked rows that are, or may be, summaries."""
    # A mark that real observations carry spoils every statistic, so such marks go one by one.
    marks = sorted(marks, key=lambda mark: (bool(mark.label), mark.chance < ODD, -len(mark.rows)))
    for attempt in range(_MOST_ROUNDS + 2):
        if not marks:
            break
        data = _Data(grid, marks)
        found = [_matches(data, mark) for mark in marks]
        anchored = {
            data.run_of(row)
            for mark, matches in zip(marks, found, strict=True)
            for row in matches
            if _holds(grid, mark, matches)
        }
        failed = [
            i
            for i, (mark, matches) in enumerate(zip(marks, found, strict=True))
            if not _holds(grid, mark, matches) and not _may_stay(data, mark, anchored)
        ]
        if not failed:
            return _suspects(data, marks, found)
        gone = set(failed[:1] if attempt < _MOST_ROUNDS and len(failed) <= _MOST_ROUNDS else failed)
        marks = [mark for i, mark in enumerate(marks) if i not in gone]
    return []


def _matches(data: _Data, mark: Mark) -> dict[int, Match]:
    matches: dict[int, Match] = {}
    for tried, row in enumerate(mark.rows.tolist()):
        if tried >= _FIRST_ROWS and 2 * len(matches) < tried:
            return {}
        if match := data.match(row, mark):
            matches[row] = match
    return matches


def _holds(grid: Grid, mark: Mark, matches: dict[int, Match]) -> bool:
    """Whether all the mark's rows with numbers match, or most of them beyond coincidence."""
    if not matches:
        return False
    if all(row in matches or not any(grid.cells(row)) for row in mark.rows.tolist()):
        return True
    chance = math.prod(match.chance for match in matches.values())
    return bool(mark.statistic) and 2 * len(matches) >= len(mark.rows) and chance < SURE


def _is_suspect(data: _Data, mark: Mark) -> bool:
    """Whether the label and the place alone are too like a summary's to pass in silence."""
    if mark.chance == TELLING and not is_everyday(mark.label):
        return True
    return mark.chance <= PLAIN and all(map(data.is_at_border, mark.rows.tolist()))


def _may_stay(data: _Data, mark: Mark, anchored: set[int]) -> bool:
    """Whether a label that no statistic explains is still suspect, as "Cpk" under "Mean" is."""
    if not mark.label:
        return False
    if _is_suspect(data, mark):
        return True
    runs = np.searchsorted(data.rows, mark.rows).tolist()
    return len(set(runs)) == len(runs) and anchored.issuperset(runs)


def _suspects(data: _Data, marks: list[Mark], found: list[dict[int, Match]]) -> list[Suspects]:
    """Pool the evidence of adjacent rows, and of the runs of such rows that one mark links."""
    chance_of: dict[int, float] = {}
    for matches in found:
        for row, match in matches.items():
            chance_of[row] = min(match.chance, chance_of.get(row, 1.0))
    in_run: dict[int, float] = {}
    for row, chance in chance_of.items():
        in_run[data.run_of(row)] = chance * in_run.get(data.run_of(row), 1.0)
    runs = [set(np.searchsorted(data.rows, mark.rows).tolist()) for mark in marks]
    pooled: dict[int, float] = {}
    for mark, matches, own in zip(marks, found, runs, strict=True):
        chance = mark.chance * math.prod(in_run.get(run, 1.0) for run in own)
        for run in own if matches else ():
            pooled[run] = min(chance, pooled.get(run, 1.0))
    # Runs with more to show than that a row is the largest, which some observation always is.
    firm = {
        data.run_of(row)
        for mark, matches in zip(marks, found, strict=True)
        for row, match in matches.items()
        if mark.chance == TELLING or match.stands_out or match.statistic not in POSITIONS
    }
    striking = {data.run_of(row) for each in found for row, m in each.items() if m.stands_out}

    suspects = []
    for mark, matches in zip(marks, found, strict=True):
        stops = _stops(data, mark, matches)
        for row in mark.rows.tolist():
            run, has_numbers = data.run_of(row), any(data.grid.cells(row))
            chance = pooled.get(run, 1.0)
            unproved = row not in chance_of and mark.statistic is None and has_numbers
            if run not in firm or unproved:
                chance = max(chance, DOUBTFUL)
            if mark.chance > TELLING and run not in striking and not data.is_at_border(row):
                chance = max(chance, NOTABLE)
            if stops:
                chance = min(chance, DOUBTFUL)
            if mark.chance == TELLING and mark.position not in data.grid.values and not has_numbers:
                chance = SURE  # Such as "Mean ± SD", whose cells are text.
            statistics = [matches[row].statistic] if row in matches else []
            suspects.append(Suspects([row], chance, statistics))
    return suspects


def _stops(data: _Data, mark: Mark, matches: dict[int, Match]) -> bool:
    """Whether the rows may not be tested unasked, however weak the evidence of their numbers."""
    if mark.position is None:  # Blank rows set them apart.
        statistics = {match.statistic for match in matches.values()}
        return len(statistics) > 1 or "mean" in statistics
    # A group of one row cannot be tested in any case.
    lone = mark.position in data.grid.groups and len(mark.rows) == 1
    return not lone and _is_suspect(data, mark)
