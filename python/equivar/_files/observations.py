"""The observations of a table: long, with columns of groups, or wide, with a column per group."""

import contextlib
import operator
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
import polars as pl

from .._typing import Indices
from .formats.detection import read_file
from .messages import listed, quoted, say
from .table import Names, Table, Wanted, first, is_blank
from .tidy.label_gaps import with_gaps_read
from .tidy.notices import (
    note_code_page,
    note_lone_group,
    note_odd_labels,
    note_repeated_pair,
    note_unnamed,
    without_notes,
)
from .tidy.summary_rows import without_summaries
from .tidy.units_and_footnotes import without_units_and_footnotes
from .tidy.value_columns import choose_values
from .tidy.wide_columns import choose_columns, confirm_columns
from .values.labels import Labels, combine, read_labels
from .values.missing import with_missing
from .values.numbers import note_odd_values, read_leniently, read_numbers


class Long(NamedTuple):
    """Columns of equal length. The order of `group` lists only the groups to use."""

    values: list[pl.Series]
    group: Labels
    keys: list[Labels]
    block: Labels | None


class Samples(NamedTuple):
    """Each group's values, in order, with null where one is missing."""

    values: dict[str, pl.Series]
    block: Labels | None = None
    rows: Sequence[Indices] = ()
    """Where each group's values stand in `block`."""


def read_long(arguments: Namespace) -> Long:
    """Return the columns that the command line names, without blank and summary rows."""
    names = [*arguments.value, *_label_names(arguments)]
    table = _read_table(arguments, Wanted(names, wide=False, labels=arguments.groups or []))
    return _long_columns(table, arguments.value, arguments)


def read_all_values(arguments: Namespace) -> tuple[list[str], Long]:
    """Return the names of the columns of numbers, and what --value would read for those names."""
    labels = _label_names(arguments)
    wanted = Wanted(labels, wide=False, labels=arguments.groups or [], with_others=True)
    table = _read_table(arguments, wanted)
    names = choose_values(table, labels, arguments.missing, arguments.as_is)
    used = sorted(set(map(table.find, [*names, *labels])))
    table.require_field(used[-1])
    if table.typed:  # --value reads no other column of such a file.
        columns = [table.columns[i] for i in used]
        table = replace(table, names=[table.names[i] for i in used], columns=columns)
    return names, _long_columns(table, names, arguments)


def _label_names(arguments: Namespace) -> list[str]:
    """Return the columns of a long table that the command line names, other than the values."""
    return [*arguments.group, *arguments.by, *arguments.block]


def _long_columns(table: Table, value_names: list[str], arguments: Namespace) -> Long:
    """Return what `read_long` does, for these columns of values in a table that has been read."""
    names, asked = [*value_names, *_label_names(arguments)], arguments.groups or []
    flags = "--value, --group, --by and --block" if arguments.block else "--value, --group and --by"
    positions = _distinct(map(table.find, names), table.names, f"{flags} name the column")
    note_code_page(table, positions)
    count, groups = len(value_names), len(arguments.group)
    measured, labelled = positions[:count], positions[count:]
    keyed = groups + len(arguments.by)
    grouping, keying, blocking = labelled[:groups], labelled[groups:keyed], labelled[keyed:]
    for position in () if arguments.as_is else labelled:
        table = with_gaps_read(table, position, measured, asked if position in grouping else ())
    table = with_missing(table, arguments.missing, measured, labelled)
    table, values = _observed(table, measured, arguments, grouping, keying, blocking)
    values = values or read_numbers(table, measured, arguments.decimal)
    note_odd_values(table, measured, values)

    keys = [read_labels(table, position) for position in keying]
    group = _read_combined(table, grouping, "group", arguments.group, quiet=bool(asked))
    if asked:
        group = Labels(group.cells, _groups_to_use(group.order, asked, " / ".join(arguments.group)))
    note_lone_group(table, group)
    block = (
        _read_block(table, blocking, group.cells.is_in(group.order), arguments.paired)
        if blocking
        else None
    )
    if block is not None and arguments.paired:
        note_repeated_pair(table, block, group, keys)
    kept = without_notes(table).filled_rows() if group.cells.has_nulls() else None
    note_unnamed(table)
    if kept is None:
        return Long(values, group, keys, block)

    _note_unlabelled(table, kept & group.cells.is_null(), arguments.group, "count as missing")
    group, *keys = (labels.filter(kept) for labels in (group, *keys))
    return Long(
        [column.filter(kept) for column in values], group, keys, block and block.filter(kept)
    )


def read_wide(arguments: Namespace) -> Samples:
    """Return each column's values, without blank rows and the empty cells that pad its end.

    A value keeps its place among the rows, and paired columns have one length.
    """
    names = [*(arguments.groups or []), *arguments.block]
    table = _read_table(arguments, Wanted(names, wide=True, with_others=not arguments.groups))
    flags = "--groups and --block name" if arguments.block else "--groups names"
    positions = _distinct(map(table.find, names), table.names, f"{flags} the column")
    count = len(names) - len(arguments.block)
    positions, blocking = positions[:count], positions[count:]
    measured = positions or [i for i in range(len(table.names)) if i not in blocking]
    for position in () if arguments.as_is else blocking:
        table = with_gaps_read(table, position, measured, ())
    table = with_missing(table, arguments.missing, measured, blocking)
    if arguments.groups:
        table, columns = _observed(table, positions, arguments, blocks=blocking)
    else:
        table, positions, columns = _guessed(table, blocking, arguments)
    if (arguments.paired or blocking) and table.delimiter == " ":
        # Between runs of spaces, an empty cell moves those on its right to other columns.
        table.require_field(max(i for i, name in enumerate(table.names) if name))
    note_code_page(table, [*positions, *blocking])
    try:
        columns = columns or read_numbers(table, positions, arguments.decimal)
    except ValueError as error:
        if arguments.groups or "--decimal" in str(error):
            raise
        raise ValueError(
            f"{error}. Each column was taken as a group; to choose columns, use --value and "
            "--group, or --groups"
        ) from error
    note_odd_values(table, positions, columns)
    kept = without_notes(table).filled_rows()
    written = [~is_blank(table.columns[position]) for position in positions]
    lengths = [rows[-1] + 1 if len(rows := own.filter(kept).arg_true()) else 0 for own in written]
    lengths = [max(lengths)] * len(lengths) if arguments.paired else lengths
    samples = {
        table.names[position]: values.filter(kept).head(length)
        for position, values, length in zip(positions, columns, lengths, strict=True)
    }
    if not blocking:
        return Samples(samples)
    block = _read_block(table, blocking, reduce(operator.or_, written), arguments.paired)
    return Samples(samples, block.filter(kept), [np.arange(length) for length in lengths])


def read_samples(arguments: Namespace) -> Samples:
    """Return the values of each group, in order, from a table of either shape."""
    if not arguments.value:
        return read_wide(arguments)
    (values,), group, _, block = read_long(arguments)
    parts = pl.DataFrame({"group": group.cells, "value": values}).with_row_index("row")
    found = {part["group"][0]: part for part in parts.partition_by("group")}
    rows = [found[label]["row"].to_numpy().astype(np.intp) for label in group.order]
    return Samples({label: found[label]["value"] for label in group.order}, block, rows)


def _read_table(arguments: Namespace, wanted: Wanted) -> Table:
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
    table = table.without(rows)
    return table if arguments.as_is else without_units_and_footnotes(table)


def _guessed(
    table: Table, blocking: list[int], arguments: Namespace
) -> tuple[Table, list[int], list[pl.Series] | None]:
    """Return what `_observed` does, and between them the columns that seem to be samples."""
    whole, choice = table, choose_columns(table, arguments.as_is, blocking)
    table, columns = _observed(table, choice.measured(), arguments, blocks=blocking)
    if table is not whole:
        choice = choose_columns(table, arguments.as_is, blocking)
    positions = confirm_columns(table, choice)
    # A small table beside this one may repeat its names.
    names = [name * (i in choice.samples) for i, name in enumerate(table.names)]
    samples_only = replace(table, names=names)
    for position in positions:
        samples_only.find(table.names[position])
    return table, positions, columns if positions == choice.measured() else None


def _read_combined(
    table: Table, positions: list[int], kind: str, names: list[str], quiet: bool = False
) -> Labels:
    """Return the group, block or pair that these columns give each row."""
    parts = [read_labels(table, position) for position in positions]
    for name, part in zip(names, parts, strict=True):
        if not part.order:
            raise ValueError(f"no row has a {kind} in column {quoted(name)}")
        note_odd_labels([] if quiet else part.order, name, kind)
    return combine(parts)


def _read_block(table: Table, positions: list[int], used: pl.Series, paired: bool) -> Labels:
    """Return the block or the pair of each row. Those that are `used` should have one."""
    kind, names = "pair" if paired else "block", [table.names[i] for i in positions]
    block = _read_combined(table, positions, kind, names)
    _note_unlabelled(table, used & block.cells.is_null(), names, "are left out")
    return block


def _note_unlabelled(table: Table, rows: pl.Series, names: list[str], outcome: str) -> None:
    if (row := first(rows)) is not None:
        absent = " or no ".join(map(quoted, names))
        say("note", f"rows with no {absent} {outcome}: {rows.sum():,}, from {table.place(row)}")


def _observed(
    table: Table,
    positions: Sequence[int],
    arguments: Namespace,
    groups: Sequence[int] = (),
    keys: Sequence[int] = (),
    blocks: Sequence[int] = (),
) -> tuple[Table, list[pl.Series] | None]:
    """Return the table less its summary rows, and its numbers if those need no second reading."""
    if arguments.as_is:
        return table, None
    exact = numbers = None
    # What cannot be read is reported later, if it is still there.
    with contextlib.suppress(ValueError):
        exact = numbers = read_numbers(table, positions, arguments.decimal)
    with contextlib.suppress(ValueError):
        numbers = numbers or read_leniently(table, positions, arguments.decimal)
    if numbers is None:
        return table, None
    values = dict(zip(positions, numbers, strict=True))
    spared = arguments.groups if groups and arguments.groups else ()
    # A block may have its own subtotal. Pairs are named like rows: "Mean" among them is no key.
    keys = keys if arguments.paired else [*keys, *blocks]
    rest = without_summaries(table, values, groups, keys, spared)
    return rest, exact if rest is table else None


def _distinct(found: Iterable[int], names: list[str], subject: str) -> list[int]:
    """Return the positions, none of which may come twice."""
    counts = Counter(found)
    if repeated := [position for position, count in counts.items() if count > 1]:
        raise ValueError(f"{subject} {quoted(names[repeated[0]])} more than once")
    return list(counts)


def _groups_to_use(present: list[str], asked: list[str], column: str) -> list[str]:
    positions, index = [], Names(present)
    for name in asked:
        if len(found := index.matches(name)) != 1:
            has = listed(present)
            raise ValueError(f"column {quoted(column)} has no group {quoted(name)}; it has {has}")
        positions += found
    return [present[i] for i in _distinct(positions, present, "--groups names")]
