"""Which columns of a long table --all-values tests."""

from collections import defaultdict

from ..clues.columns import Column
from ..clues.profiles import Profile
from ..messages import listed, note
from ..table import Table
from ..values.missing import with_missing
from .rules import LONG_DOUBTS, LONG_NOT_NUMBERS, LONG_NOT_VALUES, first_rule


def choose_values(table: Table, labels: list[str], missing: list[str], as_is: bool) -> list[str]:
    """Return the names of the columns to test, and say what was taken and what was left."""
    named = set(map(table.find, labels))
    others = [i for i in range(len(table.names)) if i not in named]
    table = with_missing(table, missing, others, (), quiet=True)
    rules = LONG_NOT_NUMBERS if as_is else (*LONG_NOT_NUMBERS, *LONG_NOT_VALUES)
    taken, left_out = [], defaultdict(list)
    for own in (Profile(table, i) for i in others):
        if not (rule := first_rule(rules, Column(own))):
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
    for rule in () if as_is else LONG_DOUBTS:
        if doubted := [c.name for c in taken if rule.holds(Column(c, among_fractions=fractions))]:
            advice = "--value chooses the columns by name"
            note(f"these are tested, but {rule.wording}: {listed(doubted)}; {advice}")
    return names
