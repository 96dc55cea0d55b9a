"""Which columns to test when the command line does not say: for --all-values, or as samples."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..clues.columns import Column, side_notes
from ..clues.profiles import Profile
from ..messages import flag, listed, note, quoted, typed
from ..table import Table, first, is_blank
from ..values.missing import with_missing
from . import rules
from .layouts import find_counts
from .rules import first_rule


def choose_values(table: Table, labels: list[str], missing: list[str], as_is: bool) -> list[str]:
    """Return the names of the columns that --all-values tests, and say what it took and left."""
    named = set(map(table.find, labels))
    others = [i for i in range(len(table.names)) if i not in named]
    table = with_missing(table, missing, others, (), quiet=True)
    reasons = rules.LONG_NOT_NUMBERS + (() if as_is else rules.LONG_NOT_VALUES)
    taken, left_out = [], defaultdict(list)
    for own in (Profile(table, i) for i in others):
        if not (rule := first_rule(reasons, Column(own))):
            taken.append(own)
        elif own.name or own.filled:
            left_out[rule.wording].append(own.name)
    for reason, names in left_out.items():
        note(f"--all-values leaves out {listed(names)} {reason}")
    if not taken:
        raise ValueError("--all-values found no column of numbers to test; name one with --value")
    names = [own.name for own in taken]
    count = f"{len(names):,} column{'s' * (len(names) > 1)}"
    note(f"--all-values tests {count}: {listed(names)}")
    fractions = 2 * sum(own.is_whole for own in taken) <= len(taken)
    for rule in () if as_is else rules.LONG_DOUBTS:
        if doubted := [c.name for c in taken if rule.holds(Column(c, among_fractions=fractions))]:
            advice = "--value chooses the columns by name"
            note(f"these are tested, but {rule.wording}: {listed(doubted)}; {advice}")
    return names


class Choice(NamedTuple):
    """The columns that hold samples, and why the others do not."""

    samples: dict[int, Profile]
    left_out: dict[int, str]
    profiles: list[Profile]
    as_is: bool
    """Whether the user vouches for every column of numbers that has a name."""

    def as_is_flags(self) -> str:
        """Return the flags that keep every row, and yet bring back no column of numbers."""
        if any(self.profiles[i].name and len(self.profiles[i].numbers) for i in self.left_out):
            return f"--as-is --groups {_names(self.samples.values())}"
        return "--as-is"

    def measured(self) -> list[int]:
        """Return the samples' positions, but for columns that count the rows: no one sums those."""
        counters = {i for i, own in self.samples.items() if own.counts_rows}
        return [i for i in self.samples if i not in counters] or list(self.samples)


def choose_columns(table: Table, as_is: bool, known: Collection[int]) -> Choice:
    """Sort the columns, without a word to the user: summary rows may still be among the data.

    The `known` ones are not up for choice: those of blocks, and further replicates.
    """
    profiles = [Profile(table, i) for i in range(len(table.names))]
    left_out = {i: rules.SIDE_NOTE for i in side_notes(profiles) if not (as_is and table.names[i])}
    for i, own in enumerate(profiles):
        if i not in left_out and (rule := first_rule(rules.WIDE_NOT_NUMBERS, Column(own))):
            left_out[i] = rule.wording
    left_out = {i: kind for i, kind in left_out.items() if i not in known}
    unused = left_out.keys() | known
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
        note("the first column has no name, and was left out as row names")
        return
    names = ", ".join(quoted(table.names[i]) if table.names[i] else str(i + 1) for i in positions)
    subject = f"column {names} was" if len(positions) == 1 else f"columns {names} were"
    note(f"{subject} left out as {kind}; --groups chooses the columns by name")


def _doubt(choice: Choice) -> None:
    """Stop at columns that are probably not observations, and note those that may not be."""
    samples = [own for own in choice.samples.values() if len(own.numbers)]
    labels = [choice.profiles[i] for i, kind in choice.left_out.items() if kind == rules.TEXT]
    if not samples:
        return
    if first_rule(rules.WIDE_FIRST, Column(scale := choice.profiles[0], samples)):
        note(
            f"if the other columns count how often each {quoted(scale.name)} occurred, they are no "
            "observations: stack them into one column, and name that with --counts"
        )
    for own in sorted(labels, key=lambda own: own.role != "group"):
        _apply(rules.WIDE_TEXT, Column(own, samples))
    for own in sorted(samples, key=lambda own: own.role != "group"):
        _apply(rules.WIDE_DOUBTS, Column(own, samples))
    _apply(rules.WIDE_LAST, Column(samples[-1], samples))


def _apply(part: Iterable[rules.Rule[Column]], column: Column) -> None:
    """Do what the first rule that holds asks for."""
    rule = first_rule(part, column)
    if rule and rule.outcome is rules.STOP:
        is_long = rule.wording in (rules.GROUP_CODES, rules.GROUP_NAMES)
        refusal = _long_table if is_long else _not_observations
        raise refusal(column.own, column.others, rule.wording.format(column))
    if rule and rule.outcome is rules.NOTE:
        note(f"column {quoted(column.own.name)} was taken as a group, but {rule.wording}")


def _trusted(samples: list[Profile]) -> list[Profile]:
    """Return those that advice may name. --groups asks no questions about what it is given."""
    doubts = ((own, first_rule(rules.WIDE_DOUBTS, Column(own, samples))) for own in samples)
    return [own for own, rule in doubts if not rule or rule.outcome is not rules.STOP]


def _names(columns: Iterable[Profile]) -> str:
    return typed([own.name for own in sorted(columns, key=lambda own: own.position)])


def _not_observations(own: Profile, others: list[Profile], content: str) -> ValueError:
    trusted = _trusted(others)
    ways = f"test it all the same with --groups {_names([own, *trusted])}"
    if len(trusted) > 1:
        ways = f"leave it out with --groups {_names(trusted)}, or {ways}"
    return ValueError(f"column {quoted(own.name)} looks like {content}, not observations; {ways}")


def _long_table(group: Profile, others: list[Profile], content: str) -> ValueError:
    def rank(own: Profile) -> tuple[bool, bool, int]:
        return own.role is None, not (own.is_planned or own.counts_rows), own.levels

    start = f"column {quoted(group.name)} looks like {content}, not observations; use"
    for value in others[:2]:
        if counts := find_counts(value, [group.cells], [c for c in others if c is not value]):
            return ValueError(
                f"{start} {flag('--value', value.name)} {flag('--group', group.name)}, and if "
                f"{quoted(counts.name)} says how often each value occurred, add "
                f"{flag('--counts', counts.name)}"
            )
    ways = f"{flag('--value', max(others, key=rank).name)} {flag('--group', group.name)}"
    if len(plain := [own for own in _trusted(others) if rank(own)[:2] == (True, True)]) > 1:
        ways += f" or another --value, or compare the columns with --groups {_names(plain)}"
    elif len(group.numbers):
        ways += f", or test it as a group with --groups {_names([group, *(plain or others)])}"
    return ValueError(f"{start} {ways}")
