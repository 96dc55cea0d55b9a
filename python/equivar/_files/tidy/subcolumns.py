"""Replicates side by side under one name, as Prism and plate readers lay them out."""

import re
from dataclasses import replace
from itertools import chain

from ..clues.profiles import Profile
from ..clues.words import are_siblings, statistic_named
from ..messages import listed, note, quoted
from ..table import Table, tidy
from .layouts import not_observations

Subcolumns = dict[int, list[int]]
"""For the first column under a name, the others."""
# What pandas and R's readr call a column whose heading was empty.
_MADE_UP = re.compile(r"Unnamed: \d+|\.\.\.\d+")


def with_subcolumns(table: Table, names: list[str]) -> tuple[Table, Subcolumns]:
    """Return the table with a name over only the first of its columns, and where the others are.

    One column without a name may be anything, so it takes two names with replicates to show the
    layout. `names` are the columns that were asked for, if any were.
    """
    found = _runs(table, names)
    captions = {statistic_named(_top(table, i)) for i in chain(found, *found.values())}
    if len(captions - {None}) > 1:
        raise not_observations("columns of means, deviations or sizes under each name")
    if len(found) < 2 or all(_differ_in_kind(table, [i, *rest]) for i, rest in found.items()):
        _note_unused(table, found, names)
        return table, {}
    if _has_numbering(table, found):
        note(f"left out as the names of replicates: {table.place(0)}")
        table = table.without([0])
    later = {i for rest in found.values() for i in rest}
    return replace(table, names=["" if i in later else n for i, n in enumerate(table.names)]), found


def with_all_named(
    table: Table, found: Subcolumns, positions: list[int]
) -> tuple[Table, list[int]]:
    """Return the table with each replicate under its name, and `positions` with the replicates."""
    owners = {i: first for first, rest in found.items() for i in rest}
    if owners:
        names = [table.names[owners.get(i, i)] for i in range(len(table.names))]
        table = replace(table, names=names)
    return table, [i for first in positions for i in (first, *found.get(first, ()))]


def note_pooled(table: Table, found: Subcolumns, positions: list[int], paired: bool) -> None:
    """Say which names stand over several columns, all of which are used."""
    if not (pooled := [table.names[i] for i in positions if i in found]):
        return
    layout = f"several columns stand under each of {listed(pooled)}"
    if paired:
        raise ValueError(f"{layout}, so a row is not one pair; give each pair a row of its own")
    note(
        f"{layout}, and were pooled as independent replicates; that is wrong if the values in a "
        "row are repeated readings of one item"
    )


def _runs(table: Table, asked: list[str]) -> Subcolumns:
    """Return the columns of numbers that follow a named one, under the same name or none."""
    found, first = Subcolumns(), None
    for i, name in enumerate(table.names):
        is_named = name in asked or (name and not _MADE_UP.fullmatch(name))
        if is_named and (first is None or name != table.names[first]):
            first = i
        elif first is not None and all(Profile(table, k).is_mostly_numbers for k in (i, first)):
            found.setdefault(first, []).append(i)
        elif table.columns[i].slice(1).count():  # Prism leaves room for replicates not yet made.
            first = None
    # A side table stands beyond an empty column.
    return {i: rest for i, rest in found.items() if rest[0] == i + 1}


def _differ_in_kind(table: Table, positions: list[int]) -> bool:
    """Whether they are a mean and its deviation, say, going by their ranges."""
    first, *rest = (Profile(table, i) for i in positions)
    return len(first.numbers) >= 4 and any(
        len(other.numbers) >= 4 and _is_far_apart(first, other) for other in rest
    )


def _is_far_apart(one: Profile, other: Profile) -> bool:
    """Whether the gap between their ranges is wider than the narrower range."""
    low, high = sorted((one.numbers, other.numbers), key=min)
    return bool(high.min() - low.max() > min(low.max() - low.min(), high.max() - high.min()))


def _has_numbering(table: Table, found: Subcolumns) -> bool:
    """Whether the first row reads 1, 2, 3 or "Rep 1", "Rep 2" under every name."""
    for first, rest in found.items():
        cells = [_top(table, i) for i in (first, *rest)]
        counts_up = cells == [str(i + 1) for i in range(len(cells))]
        are_words = all(any(map(str.isalpha, cell)) for cell in cells) and len(set(cells)) > 1
        if not (counts_up or (are_words and all(map(are_siblings, cells, cells[1:])))):
            return False
    return True


def _top(table: Table, position: int) -> str:
    return tidy(str(table.columns[position][0] or ""))


def _note_unused(table: Table, found: Subcolumns, names: list[str]) -> None:
    for name in names:
        if len(at := table.index.matches(name)) == 1 and at[0] in found:
            note(
                f"column {at[0] + 2} has numbers but no name, and was left out; if they are more "
                f"values of {quoted(name)}, move them into its column"
            )
