"""Which columns are samples, when the command line does not say."""

from collections.abc import Collection
from typing import NamedTuple

from ..clues.columns import Column, side_notes
from ..clues.profiles import Profile
from ..messages import listed, quoted, say, typed
from ..table import Table, first, is_blank
from . import rules
from .rules import first_rule


class Choice(NamedTuple):
    """The columns that hold samples, and why the others do not."""

    samples: dict[int, Profile]
    left_out: dict[int, str]
    profiles: list[Profile]
    as_is: bool
    """Whether the user vouches for every column of numbers that has a name."""

    def measured(self) -> list[int]:
        """Return the samples' positions, but for columns that count the rows: no one sums those."""
        counters = {i for i, own in self.samples.items() if own.counts_rows}
        return [i for i in self.samples if i not in counters] or list(self.samples)


def choose_columns(table: Table, as_is: bool, labels: Collection[int] = ()) -> Choice:
    """Sort the columns, without a word to the user: summary rows may still be among the data.

    Those at `labels` are known to name blocks or pairs.
    """
    profiles = [Profile(table, i) for i in range(len(table.names))]
    left_out = {i: rules.SIDE_NOTE for i in side_notes(profiles) if not (as_is and table.names[i])}
    for i, own in enumerate(profiles):
        if i not in left_out and (rule := first_rule(rules.WIDE_NOT_NUMBERS, Column(own))):
            left_out[i] = rule.wording
    left_out = {i: kind for i, kind in left_out.items() if i not in labels}
    unused = left_out.keys() | labels
    samples = {i: own for i, own in enumerate(profiles) if own.name and i not in unused}
    measured = [own for own in samples.values() if own.role is None and len(own.numbers)]
    for i, own in [] if as_is else list(samples.items()):
        if rule := first_rule(rules.WIDE_NOT_SAMPLES, Column(own, samples.values(), measured)):
            left_out[i] = rule.wording
            del samples[i]
    return Choice(samples, left_out, profiles, as_is)


def confirm_columns(table: Table, choice: Choice) -> list[int]:
    """Return the samples' positions, once nothing is in doubt, and say what was left out."""
    for i, own in enumerate(choice.profiles):
        if not own.name and i not in choice.left_out and own.filled:
            row = first(~is_blank(own.cells)) or 0
            raise ValueError(
                f"{table.place(row)} has a value in column {i + 1}, which has no name; "
                "name it, or list the columns to use with --groups"
            )
    if not choice.as_is:
        _doubt(choice)
    for kind in dict.fromkeys(choice.left_out.values()):
        _note_left_out(table, [i for i in choice.left_out if choice.left_out[i] == kind], kind)
    if len(choice.samples) < 2:
        found = listed([own.name for own in choice.samples.values()])
        raise ValueError(
            f"at least two columns of observations are needed; found {found}. If one column names "
            "the groups, use --value and --group; or list the columns with --groups"
        )
    return list(choice.samples)


def _note_left_out(table: Table, positions: list[int], kind: str) -> None:
    if kind == rules.ROW_NAMES:
        say("note", "the first column has no name, and was left out as row names")
        return
    names = ", ".join(quoted(table.names[i]) if table.names[i] else str(i + 1) for i in positions)
    subject = f"column {names} was" if len(positions) == 1 else f"columns {names} were"
    say("note", f"{subject} left out as {kind}; --groups chooses the columns by name")


def _doubt(choice: Choice) -> None:
    """Stop at columns that are probably not observations, and note those that may not be."""
    samples = [own for own in choice.samples.values() if len(own.numbers)]
    labels = [choice.profiles[i] for i, kind in choice.left_out.items() if kind == rules.TEXT]
    for own in sorted(labels, key=lambda own: own.role != "group"):
        if samples and Column(own, samples).names_groups():
            raise _long_table(own, samples, "the names of groups")
    for own in sorted(samples, key=lambda own: own.role != "group"):
        column = Column(own, samples)
        if not column.may_be_doubted() or not (rule := first_rule(rules.WIDE_DOUBTS, column)):
            continue
        if rule.outcome is rules.STOP:
            refusal = _long_table if rule.wording == rules.GROUP_CODES else _not_observations
            raise refusal(own, column.others, rule.wording)
        doubt = rule.wording.format(leave="--groups can leave it out")
        say("note", f"column {quoted(own.name)} was taken as a group, but {doubt}")
    if len(samples) > 2 and (statistic := Column(samples[-1], samples).unnamed_row_statistic()):
        raise _not_observations(samples[-1], samples[:-1], f"the {statistic} of other columns")


def _not_observations(own: Profile, others: list[Profile], content: str) -> ValueError:
    ways = "test every column with --as-is"
    if len(others) > 1:
        ways = f"leave it out with --groups {typed([other.name for other in others])}, or {ways}"
    return ValueError(f"column {quoted(own.name)} looks like {content}, not observations; {ways}")


def _long_table(group: Profile, others: list[Profile], content: str) -> ValueError:
    def rank(own: Profile) -> tuple[bool, bool, int]:
        return own.role is None, not (own.is_planned or own.counts_rows), own.levels

    value = max(others, key=rank)
    names = [other.name for other in others if rank(other)[:2] == (True, True)]
    otherwise = "test every column with --as-is" if len(group.numbers) else ""
    if len(names) > 1:
        otherwise = f"compare the columns with --groups {typed(names)}"
    return ValueError(
        f"column {quoted(group.name)} looks like {content}, not observations; use "
        f"--value {typed([value.name])} --group {typed([group.name])}"
        + (f", or {otherwise}" if otherwise else "")
    )
