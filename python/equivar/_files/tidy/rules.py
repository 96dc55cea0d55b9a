"""What follows from each guess about a table's rows and columns.

A rule is a predicate from `clues`, its outcome, and how a message words it. In each part of the
table the first rule that holds decides, and what no rule catches is kept without a word.
"""

from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import Generic, NamedTuple, TypeVar

from ..clues.columns import Column
from ..clues.edge_rows import EdgeRun, Footer
from ..clues.hinted_rows import HintedRow
from ..clues.layouts import Summaries, Tally

Subject = TypeVar("Subject")


class Outcome(Enum):
    LEAVE_OUT = auto()
    """With a note that names the flag which keeps it."""
    STOP = auto()
    """Two readings are likely, and the message names the flag for each."""
    NOTE = auto()
    """It is kept, with a note that names the flag which leaves it out."""
    KEEP = auto()


LEAVE_OUT, STOP, NOTE, KEEP = Outcome


class Rule(NamedTuple, Generic[Subject]):
    holds: Callable[[Subject], bool]
    outcome: Outcome
    wording: str = ""


def first_rule(rules: Iterable[Rule[Subject]], subject: Subject) -> Rule[Subject] | None:
    """Return the rule that decides about a subject, if any holds."""
    return next((rule for rule in rules if rule.holds(subject)), None)


# Rows that may be summaries, such as means and totals.
HINTED_ROWS = (
    Rule(HintedRow.is_summary_in_words, LEAVE_OUT),
    Rule(HintedRow.is_proved, LEAVE_OUT),
    Rule(HintedRow.is_set_apart_like_summary, STOP),
    Rule(HintedRow.is_labelled_like_summary, STOP),
    Rule(HintedRow.is_likely, STOP),
    Rule(HintedRow.is_remarkable, NOTE),
)
EDGE_RUNS = (
    Rule(EdgeRun.is_proved, LEAVE_OUT),
    Rule(EdgeRun.is_likely, STOP),
    Rule(EdgeRun.is_remarkable, NOTE),
)
FOOTERS = (
    Rule(Footer.follows_summary, STOP),
    Rule(Footer.is_captioned_misfit, STOP),
    Rule(Footer.is_far_out, NOTE),
)

# Tables whose rows are not one observation each.
SUMMARY_TABLES = (
    Rule(Summaries.has_statistic_in_each_row, STOP, "a statistic such as the mean in each row"),
    Rule(Summaries.has_statistic_in_each_column, STOP, "columns of means, deviations or sizes"),
    Rule(Summaries.has_two_statistics_in_each_cell, STOP, "a mean and a deviation in each cell"),
    Rule(Summaries.tests_statistics, NOTE, "the means, deviations or sizes of samples"),
)
TALLIES = (
    Rule(Tally.is_named_frequency, NOTE),
    Rule(Tally.is_unnamed_frequency, NOTE),
)

# Columns of a table in which each column is a group. --as-is skips all but the first part.
ROW_NAMES, TEXT, SIDE_NOTE = "row names", "text", "a note beside the table"
GROUP_CODES, GROUP_NAMES = "the codes of groups", "the names of groups"
_LEAVE = "--groups can leave it out"
WIDE_NOT_NUMBERS = (
    Rule(Column.is_row_names, LEAVE_OUT, ROW_NAMES),
    Rule(Column.is_unnamed_text, LEAVE_OUT, SIDE_NOTE),
    Rule(Column.is_remarks, LEAVE_OUT, "remarks"),
    Rule(Column.is_text_named_like_identifiers, LEAVE_OUT, "identifiers"),
    Rule(Column.is_text, LEAVE_OUT, TEXT),
)
WIDE_NOT_SAMPLES = (
    Rule(Column.identifies_rows, LEAVE_OUT, "identifiers"),
    Rule(Column.is_first_and_counts_up, LEAVE_OUT, "identifiers"),
    Rule(Column.is_named_row_statistic, LEAVE_OUT, "a summary of each row"),
)
WIDE_FIRST = (Rule(Column.heads_cross_table, NOTE),)
WIDE_TEXT = (Rule(Column.names_groups, STOP, GROUP_NAMES),)
WIDE_LAST = (Rule(Column.is_computed_from_others, STOP, "the {0.row_statistic} of other columns"),)
WIDE_DOUBTS = (
    Rule(Column.raises_no_doubt, KEEP),
    Rule(Column.looks_like_years, STOP, "years"),
    Rule(Column.looks_like_codes, STOP, GROUP_CODES),
    Rule(Column.may_be_codes, NOTE, f"may hold {GROUP_CODES}; if so, use --value and --group"),
    Rule(Column.looks_like_numbering, STOP, "the numbers of rows or parts"),
    Rule(Column.may_be_numbering, NOTE, f"looks like the numbers of rows or parts; {_LEAVE}"),
    Rule(Column.is_named_like_identifiers, NOTE, f"is named like identifiers; {_LEAVE}"),
    Rule(Column.is_constant, NOTE, f"has one value throughout; {_LEAVE}"),
)

# Columns of a long table that --all-values may test. --as-is skips the last two parts.
LONG_NOT_NUMBERS = (
    Rule(Column.is_unnamed, LEAVE_OUT, "for want of a name"),
    Rule(Column.is_empty, LEAVE_OUT, "as empty"),
    Rule(Column.is_mostly_text, LEAVE_OUT, "as not numbers"),
)
LONG_NOT_VALUES = (
    Rule(Column.is_identifier, LEAVE_OUT, "as identifiers, unless --as-is is given"),
)
LONG_DOUBTS = (Rule(Column.may_be_identifier, NOTE, "may be identifiers"),)
