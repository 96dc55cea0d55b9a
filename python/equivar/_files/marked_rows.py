"""Which of the rows that look odd are statistics of the others."""

import math
from typing import NamedTuple

import numpy as np

from .evidence import (
    DOUBTFUL,
    NOTABLE,
    POSITIONS,
    SURE,
    Match,
)
from .grid import Grid
from .marks import ODD, PLAIN, SLIGHT, TELLING, Mark
from .scopes import Unmarked
from .words import is_everyday

_MOST_ROUNDS, _FIRST_ROWS = 12, 8


class Suspects(NamedTuple):
    """Rows that may be summaries."""

    rows: list[int]
    chance: float
    """That observations would look so."""
    statistics: list[str]
    """Those that their numbers equal."""


def weigh_marks(grid: Grid, marks: list[Mark]) -> list[Suspects]:
    """Return the marked rows that are, or may be, summaries."""
    # A mark that real observations carry spoils every statistic, so such marks go one by one.
    marks = sorted(marks, key=lambda mark: (bool(mark.label), mark.chance < ODD, -len(mark.rows)))
    for attempt in range(_MOST_ROUNDS + 2):
        if not marks:
            break
        data = Unmarked(grid, marks)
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


def _matches(data: Unmarked, mark: Mark) -> dict[int, Match]:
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


def _is_suspect(data: Unmarked, mark: Mark) -> bool:
    """Whether the label and the place alone are too like a summary's to pass in silence."""
    if mark.chance == TELLING and not is_everyday(mark.label):
        return True
    return mark.chance <= PLAIN and all(map(data.is_at_border, mark.rows.tolist()))


def _may_stay(data: Unmarked, mark: Mark, anchored: set[int]) -> bool:
    """Whether a label that no statistic explains is still suspect, as "Cpk" under "Mean" is."""
    if not mark.label:
        return False
    if _is_suspect(data, mark):
        return True
    runs = np.searchsorted(data.rows, mark.rows).tolist()
    return len(set(runs)) == len(runs) and anchored.issuperset(runs)


def _suspects(data: Unmarked, marks: list[Mark], found: list[dict[int, Match]]) -> list[Suspects]:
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
    telling = {
        data.run_of(row)
        for mark, matches in zip(marks, found, strict=True)
        for row in matches
        if mark.chance < SLIGHT
    }

    suspects = []
    for mark, matches in zip(marks, found, strict=True):
        stops = _stops(data, mark, matches)
        for row in mark.rows.tolist():
            run, has_numbers = data.run_of(row), any(data.grid.cells(row))
            chance = pooled.get(run, 1.0)
            unproved = row not in chance_of and mark.statistic is None and has_numbers
            if run not in firm or unproved:
                chance = max(chance, DOUBTFUL)
            if run not in striking and run not in telling:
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


def _stops(data: Unmarked, mark: Mark, matches: dict[int, Match]) -> bool:
    """Whether the rows may not be tested unasked, however weak the evidence of their numbers."""
    if mark.position is None:  # Blank rows set them apart.
        statistics = {match.statistic for match in matches.values()}
        return len(statistics) > 1 or "mean" in statistics
    # A group of one row cannot be tested in any case.
    lone = mark.position in data.grid.groups and len(mark.rows) == 1
    return not lone and _is_suspect(data, mark)
