"""Rows of means, totals and the like, which spreadsheets keep among the observations."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from ..clues.edge_rows import EdgeRun, Footer, column_ends, edge_run, footer
from ..clues.grid import Grid
from ..clues.hinted_rows import HintedRow, hinted_rows
from ..clues.hints import Hint, find_hints
from ..messages import listed, note, typed
from ..table import Table
from .rules import EDGE_RUNS, FOOTERS, HINTED_ROWS, LEAVE_OUT, NOTE, STOP, Outcome, Rule, first_rule

_FULL_NAMES = {"sd": "standard deviation", "error": "standard error", "cv": "relative deviation"}
_Suspect = HintedRow | EdgeRun | Footer
_Finding = tuple[_Suspect, Outcome | None]


@np.errstate(all="ignore")  # A statistic that overflows matches nothing.
def without_summaries(grid: Grid, spared: Collection[str], keep: str) -> Table:
    """Return the grid's table less its summary rows, or the table itself if it has none.

    The labels in `spared` are known to be groups. `keep` has the flags that would keep a doubtful
    row.
    """
    if not grid.height or not grid.values:
        return grid.table
    hints = find_hints(grid, spared)
    findings = [_judged(HINTED_ROWS, row) for row in hinted_rows(grid, hints)]
    found = _rows(findings, LEAVE_OUT) | _rows(findings, STOP)
    # Only labels show that whole rows are summaries: without them, each column may have its own.
    is_labelled = found and any(hint.label for hint in hints)
    if not is_labelled and (cleared := _without_column_ends(grid)):
        return cleared
    if not found and (run := edge_run(grid, hints)) and not _is_spared(grid, run.rows, spared):
        findings.append(_judged(EDGE_RUNS, run))
    sure = _rows(findings, LEAVE_OUT)
    if last := footer(grid, sure):
        findings.append(_judged(FOOTERS, last))

    if doubtful := _tested(grid, _rows(findings, STOP) - sure):
        # --as-is would bring back the sure ones too, so the advice has to name those.
        drop_sure = f" {_drop_rows(grid, sorted(sure))}" if sure else ""
        raise ValueError(
            f"{_describe(grid, doubtful, findings, hints)} may be a summary or data; leave out "
            f"with {_drop_rows(grid, doubtful)}, or keep with {keep}{drop_sure}"
        )
    if not sure:
        if possible := _tested(grid, _rows(findings, NOTE)):
            where, flag = _describe(grid, possible, findings, hints), _drop_rows(grid, possible)
            note(f"kept as data: {where}; if that is a summary, use {flag}")
        return grid.table
    where = _describe(grid, sorted(sure), findings, hints)
    note(f"left out as a summary: {where}; --as-is keeps every row")
    # Subtotals may have hidden a grand total.
    return without_summaries(grid.without(sorted(sure)), spared, keep)


def _judged(rules: Iterable[Rule[Any]], suspect: _Suspect) -> _Finding:
    rule = first_rule(rules, suspect)
    return suspect, rule.outcome if rule else None


def _rows(findings: list[_Finding], wanted: Outcome) -> set[int]:
    return {row for suspect, outcome in findings if outcome is wanted for row in suspect.rows}


def _tested(grid: Grid, rows: set[int]) -> list[int]:
    """Return the rows that would change a result: those with a number and a group."""
    return sorted(row for row in rows if grid.has_numbers(row) and not grid.has_no_group(row))


def _is_spared(grid: Grid, rows: list[int], spared: Collection[str]) -> bool:
    """Whether the rows are the whole of a group that the user asked for."""
    asked = (grid.columns[i] for i in grid.groups if grid.text(i, rows[0]) in spared)
    return any((cells == cells[rows[0]]).sum() <= len(rows) for cells in asked)


def _without_column_ends(grid: Grid) -> Table | None:
    for ends, run in column_ends(grid):
        if (rule := first_rule(EDGE_RUNS, run)) and rule.outcome is LEAVE_OUT:
            what = f"the end of each column, the {_names(run.statistics)} of the values above"
            note(f"left out as a summary: {what}; --as-is keeps it")
            columns = grid.table.columns
            return grid.table.with_columns(
                {i: columns[i].clone().scatter(grid.origin[rows], None) for i, rows in ends.items()}
            )
    return None


def _describe(grid: Grid, rows: list[int], findings: list[_Finding], hints: list[Hint]) -> str:
    """Name the rows, with their labels or else the statistics that they equal."""
    chosen = set(rows)
    hints = sorted((h for h in hints if h.label and h.rows[0] in chosen), key=lambda h: h.rows[0])
    statistics = [s for each, _ in findings if each.rows[0] in chosen for s in each.statistics]
    details = [listed(list(dict.fromkeys(hint.label for hint in hints)))] if hints else []
    if statistics and not any(hint.statistic for hint in hints):
        details.append(f"equal to the {_names(statistics)} of other rows")
    place = grid.table.places(grid.origin[rows].tolist())
    return f"{place} ({', '.join(details)})" if details else place


def _names(statistics: list[str]) -> str:
    *others, last = dict.fromkeys(_FULL_NAMES.get(name, name) for name in statistics)
    return f"{', '.join(others)} and {last}" if others else last


def _drop_rows(grid: Grid, rows: list[int]) -> str:
    return "--drop-rows " + typed([str(grid.table.number(grid.origin[row])) for row in rows])
