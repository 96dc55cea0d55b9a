"""What is said about a table of summaries, and about a column that may hold counts."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import polars as pl

from ..clues.layouts import Summaries, Tally
from ..clues.profiles import Profile
from ..messages import flag, listed, note, quoted
from ..table import Table
from .rules import STOP, SUMMARY_TABLES, TALLIES, first_rule

# Neither is looked for beyond these, which spares large files the time.
_TOP_ROWS, _MOST_ROWS, _MOST_COLUMNS = 2000, 100_000, 50


def check_not_summaries(
    table: Table, used: Sequence[int], labels: Collection[int], named: bool, quiet: bool = False
) -> None:
    """Refuse a table of means and deviations, or note that it may be one."""
    table = table.with_unread() if table.height <= _TOP_ROWS else table
    top = replace(table, columns=[cells.head(_TOP_ROWS) for cells in table.columns[:_MOST_COLUMNS]])
    known = {*used, *labels}
    others = [Profile(top, i) for i in range(len(top.columns)) if i not in known]
    tested = [Profile(top, i) for i in used if i < _MOST_COLUMNS]
    rule = first_rule(SUMMARY_TABLES, Summaries(tested, others, named))
    if rule and rule.outcome is STOP:
        raise not_observations(rule.wording)
    if rule and not quiet:
        note(
            f"{listed([each.name for each in tested])} may be among {rule.wording}; if so, the "
            "test is of how those summaries vary, and says nothing of the observations behind them"
        )


def not_observations(content: str) -> ValueError:
    return ValueError(
        f"this is a table of summaries, with {content}. A test of spread needs the observations "
        "behind them; if these are observations after all, use --as-is"
    )


def find_counts(
    value: Profile, groups: Sequence[pl.Series], others: Sequence[Profile]
) -> Profile | None:
    """Return the column among the `others` that seems to count the values in each group."""
    if len(value.cells) <= _MOST_ROWS and len(others) <= _MOST_COLUMNS:
        for counts in others:
            rest = [other for other in others if other is not counts]
            if counts.name and first_rule(TALLIES, Tally(counts, value, groups, rest)):
                return counts
    return None


def note_counts(table: Table, values: Sequence[int], labels: Sequence[int]) -> None:
    """Point to --counts if a column that is not in use seems to hold them."""
    if table.height > _MOST_ROWS or len(table.names) > _MOST_COLUMNS:
        return
    table = table.with_unread()
    others = [Profile(table, i) for i in range(len(table.names)) if i not in (values[0], *labels)]
    if counts := find_counts(Profile(table, values[0]), [table.columns[i] for i in labels], others):
        note(
            f"each row was taken as one observation; if column {quoted(counts.name)} says how many "
            f"it stands for, use {flag('--counts', counts.name)}"
        )
