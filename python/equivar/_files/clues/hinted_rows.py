"""Which of the rows that look odd are statistics of the others."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from .grid import Grid
from .hints import CAPTION, DIGITS_FOR_PROOF, FAINT, LIKELY_WITHIN, NOTHING, REMARKABLE_WITHIN, Hint
from .scopes import OrdinaryRows
from .statistics import POSITIONS, Match

_MOST_ROUNDS, _FIRST_ROWS = 12, 8
Matches = dict[int, Match]


@dataclass
class _Run:
    """The evidence that adjacent hinted rows share."""

    digits: dict[int, float] = field(default_factory=dict)
    """How many tell, for each row that equals a statistic."""
    shortfall: float = DIGITS_FOR_PROOF[NOTHING]
    """How many more digits would have to tell, for proof."""
    stands_out: bool = False
    has_clear_hint: bool = False
    is_firm: bool = False
    """Whether it has more to show than that a row is the largest, which some observation is."""


class HintedRow(NamedTuple):
    """A row with a hint that its numbers, or its neighbours', do not refute."""

    row: int
    hint: Hint
    matches: Matches
    """Those of all the hint's rows."""
    run: _Run
    data: OrdinaryRows

    @property
    def rows(self) -> list[int]:
        return [self.row]

    @property
    def statistics(self) -> list[str]:
        return [self.matches[self.row].statistic] if self.row in self.matches else []

    def is_summary_in_words(self) -> bool:
        """Whether it is like "Mean ± SD", whose cells are text."""
        is_caption = self.hint.kind is CAPTION and self.hint.position not in self.data.grid.values
        return is_caption and not self.data.grid.has_numbers(self.row)

    def is_proved(self) -> bool:
        run, has_numbers = self.run, self.data.grid.has_numbers(self.row)
        is_explained = self.row in run.digits or bool(self.hint.statistic) or not has_numbers
        is_plain = run.is_firm and (run.stands_out or run.has_clear_hint)
        return run.shortfall <= 0 and self._is_in_place() and is_explained and is_plain

    def is_set_apart_like_summary(self) -> bool:
        """Whether blank rows part it from the rest, with a mean or with several statistics."""
        found = {m.statistic for m in self.matches.values()} if self.hint.position is None else ()
        return len(found) > 1 or "mean" in found

    def is_labelled_like_summary(self) -> bool:
        """A group of one row is let through, since it cannot be tested in any case."""
        is_lone = self.hint.position in self.data.grid.groups and len(self.hint.rows) == 1
        return not is_lone and self.data.is_labelled_like_summary(self.hint)

    def is_likely(self) -> bool:
        return self.run.shortfall <= LIKELY_WITHIN and self._is_in_place()

    def is_remarkable(self) -> bool:
        return self.run.shortfall <= REMARKABLE_WITHIN

    def _is_in_place(self) -> bool:
        """Whether it stands where summaries do, or is too plainly one for that to matter."""
        return self.hint.kind is CAPTION or self.run.stands_out or self.data.is_at_border(self.row)


def hinted_rows(grid: Grid, hints: list[Hint]) -> list[HintedRow]:
    """Return the rows of the hints that the numbers bear out, or that cannot be dismissed."""
    # A hint that real observations carry spoils every statistic, so such hints go one by one.
    hints = sorted(hints, key=lambda hint: (bool(hint.label), hint.is_strong, -len(hint.rows)))
    for attempt in range(_MOST_ROUNDS + 2):
        if not hints:
            break
        data = OrdinaryRows(grid, hints)
        found = [(hint, _matches(data, hint)) for hint in hints]
        held = {i for i, each in enumerate(found) if _is_borne_out(grid, *each)}
        anchored = {data.run_of(row) for i in held for row in found[i][1]}
        failed = [i for i, h in enumerate(hints) if not (i in held or _may_stay(data, h, anchored))]
        if not failed:
            runs = _pooled(data, found)
            rows = ((row, hint, matches) for hint, matches in found for row in hint.rows.tolist())
            return [HintedRow(row, h, own, runs[data.run_of(row)], data) for row, h, own in rows]
        gone = set(failed[:1] if attempt < _MOST_ROUNDS and len(failed) <= _MOST_ROUNDS else failed)
        hints = [hint for i, hint in enumerate(hints) if i not in gone]
    return []


def _matches(data: OrdinaryRows, hint: Hint) -> Matches:
    matches: Matches = {}
    for tried, row in enumerate(hint.rows.tolist()):
        if tried >= _FIRST_ROWS and 2 * len(matches) < tried:
            return {}
        if match := data.match(row, hint):
            matches[row] = match
    return matches


def _is_borne_out(grid: Grid, hint: Hint, matches: Matches) -> bool:
    """Whether all the hint's rows with numbers match, or most of them beyond coincidence."""
    if not matches:
        return False
    if all(row in matches or not grid.has_numbers(row) for row in hint.rows.tolist()):
        return True
    is_proved = sum(match.digits for match in matches.values()) > DIGITS_FOR_PROOF[NOTHING]
    return bool(hint.statistic) and 2 * len(matches) >= len(hint.rows) and is_proved


def _may_stay(data: OrdinaryRows, hint: Hint, anchored: set[int]) -> bool:
    """Whether a label that no statistic explains is still suspect, as "Cpk" under "Mean" is."""
    runs = data.runs_of(hint) if hint.label else set()
    is_beside_summaries = len(runs) == len(hint.rows) and runs <= anchored
    return is_beside_summaries or data.is_labelled_like_summary(hint)


def _pooled(data: OrdinaryRows, found: list[tuple[Hint, Matches]]) -> dict[int, _Run]:
    """Pool the evidence of adjacent rows, and of the runs of such rows that one hint links."""
    runs = defaultdict[int, _Run](_Run)
    for hint, matches in found:
        for row, match in matches.items():
            run = runs[data.run_of(row)]
            run.digits[row] = max(match.digits, run.digits.get(row, 0))
            run.stands_out |= match.stands_out
            run.has_clear_hint |= hint.kind is not FAINT
            run.is_firm |= hint.kind is CAPTION or match.stands_out
            run.is_firm |= match.statistic not in POSITIONS
    for hint, matches in found:
        linked = [runs[i] for i in data.runs_of(hint)] if matches else []
        shortfall = DIGITS_FOR_PROOF[hint.kind] - sum(sum(run.digits.values()) for run in linked)
        for run in linked:
            run.shortfall = min(run.shortfall, shortfall)
    return runs
