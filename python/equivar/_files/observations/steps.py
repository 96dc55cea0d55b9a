"""What the reading of long and of wide tables has in common."""

import contextlib
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import polars as pl

from ..clues.grid import Grid
from ..formats.detection import read_file
from ..messages import note, quoted
from ..table import Table, Wanted, first
from ..tidy.label_gaps import with_labels_handed_down
from ..tidy.layouts import check_not_summaries
from ..tidy.notices import note_odd_labels
from ..tidy.summary_rows import without_summaries
from ..tidy.units_and_footnotes import without_units_and_footnotes
from ..values.labels import Labels, combine, read_labels
from ..values.numbers import read_leniently, read_numbers


def label_names(arguments: Namespace) -> list[str]:
    """Return the columns of labels that the command line names."""
    return [*arguments.group, *arguments.by, *arguments.block]


def column_names(arguments: Namespace) -> list[str]:
    """Return all the columns that the command line names, but for the values."""
    return [*label_names(arguments), *arguments.counts, *arguments.trend, *arguments.covariates]


def read_table(arguments: Namespace, wanted: Wanted) -> Table:
    """Return the file's table, less --drop-rows, units and footnotes."""
    table = read_file(arguments, wanted)
    rows: list[int] = []
    for dropped in arguments.drop_rows:
        numbers = table.numbering()[1 : table.height + 1]
        found = np.flatnonzero((numbers >= dropped.start) & (numbers < dropped.stop))
        if not len(found):
            place = table.wording.replace("{}", str(dropped.start), 1)
            raise ValueError(f"--drop-rows names {place}, which is not a row below the header")
        rows += found.tolist()
    if rows and not arguments.as_is:
        names = [*label_names(arguments), *arguments.trend, *arguments.covariates]
        labels = [i for name in names for i in table.index.matches(name)]
        table = with_labels_handed_down(table, rows, labels)
    table = table.without(rows)
    return table if arguments.as_is else without_units_and_footnotes(table)


def read_combined(
    table: Table, positions: list[int], kind: str, names: list[str], quiet: bool = False
) -> Labels:
    """Return the group, block or pair that these columns give each row."""
    parts = [read_labels(table, position) for position in positions]
    for name, part in zip(names, parts, strict=True):
        if not part.order:
            raise ValueError(f"no row has a {kind} in column {quoted(name)}")
        note_odd_labels([] if quiet else part.order, name, kind)
    return combine(parts)


def read_block(table: Table, positions: list[int], used: pl.Series, paired: bool) -> Labels:
    """Return the block or the pair of each row. Those that are `used` should have one."""
    kind, names = "pair" if paired else "block", [table.names[i] for i in positions]
    block = read_combined(table, positions, kind, names)
    note_unlabelled(table, used & block.cells.is_null(), names, "are left out")
    return block


def note_unlabelled(table: Table, rows: pl.Series, names: list[str], outcome: str) -> None:
    if (row := first(rows)) is not None:
        absent = " or no ".join(map(quoted, names))
        note(f"rows with no {absent} {outcome}: {rows.sum():,}, from {table.place(row)}")


def observed(
    table: Table,
    positions: Sequence[int],
    arguments: Namespace,
    groups: Sequence[int] = (),
    keys: Sequence[int] = (),
    blocks: Sequence[int] = (),
    keep: str = "--as-is",
) -> tuple[Table, list[pl.Series] | None]:
    """Return the table less its summary rows, and its numbers if those need no second reading.

    `keep` has the flags that would keep a doubtful row.
    """
    if arguments.as_is:
        return table, None
    exact = numbers = None
    # What cannot be read is reported later, if it is still there.
    with contextlib.suppress(ValueError):
        exact = numbers = read_numbers(table, positions, arguments.decimal)
    with contextlib.suppress(ValueError):
        numbers = numbers or read_leniently(table, positions, arguments.decimal)
    values = dict(zip(positions, numbers, strict=True)) if numbers else {}
    spared = arguments.groups if groups and arguments.groups else ()
    labels = [*groups, *keys, *blocks]
    # A block may have its own subtotal. Pairs are named like rows: "Mean" among them is no key.
    keys = keys if arguments.paired else [*keys, *blocks]
    try:
        rest = without_summaries(Grid(table, values, groups, keys), spared, keep)
    except ValueError:
        # If nothing but summaries is there, that is the better thing to say.
        check_not_summaries(table, positions, labels, named=True, quiet=True)
        raise
    if groups or arguments.groups:
        check_not_summaries(rest, positions, labels, named=True)
    return rest, exact if rest is table else None


def visible(table: Table, arguments: Namespace) -> Table:
    """Return the table less a sheet's hidden rows if --visible is given, and else point them out.

    This comes late, since a hidden row may label the rows below it, and counts in their summary.
    """
    if not table.hidden:
        return table
    is_hidden = np.isin(table.numbering()[1 : table.height + 1], table.hidden)
    if not (rows := np.flatnonzero(is_hidden & table.filled_rows().to_numpy()).tolist()):
        return table
    if arguments.visible:
        note(f"left out as hidden: {table.places(rows)}")
        return table.without(np.flatnonzero(is_hidden).tolist())
    note(f"hidden or filtered out, but used: {table.places(rows)}; --visible leaves them out")
    return table


def distinct(found: Iterable[int], names: list[str], subject: str) -> list[int]:
    """Return the positions, none of which may come twice."""
    counts = Counter(found)
    if repeated := [position for position, count in counts.items() if count > 1]:
        raise ValueError(f"{subject} {quoted(names[repeated[0]])} more than once")
    return list(counts)


def place_among(table: Table, kept: pl.Series) -> Callable[[int], str]:
    """Return what names a row as the user would find it, given its place among those `kept`."""
    return lambda row: table.place(kept.arg_true()[row])
