"""Which columns of a long table --all-values tests."""

from argparse import Namespace
from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl

from .gaps import with_missing
from .messages import listed, say
from .observations import Long, label_names, long_columns
from .shapes import FEWEST_ROWS, Shape
from .source import read_table
from .table import Table, Wanted

_IDENTIFIERS = "as identifiers, unless --as-is is given"


def read_all_values(arguments: Namespace) -> tuple[list[str], Long]:
    """Return the names of the columns of numbers, and what --value would read for those names."""
    labels = label_names(arguments)
    wanted = Wanted(labels, wide=False, labels=arguments.groups or [], with_others=True)
    table = read_table(arguments, wanted)
    names = _choose(_other_columns(table, labels, arguments.missing), arguments.as_is)
    used = sorted(set(map(table.find, [*names, *labels])))
    table.require_field(used[-1])
    if table.typed:  # --value reads no other column of such a file.
        columns = [table.columns[i] for i in used]
        table = replace(table, names=[table.names[i] for i in used], columns=columns)
    return names, long_columns(table, names, arguments)


def _other_columns(table: Table, labels: list[str], missing: list[str]) -> list[Shape]:
    """Return the filled columns other than the `labels`."""
    named = set(map(table.find, labels))
    others = [i for i in range(len(table.names)) if i not in named]
    table = with_missing(table, missing, others, (), quiet=True)
    return [shape for i in others if (shape := Shape(table, i)).name or shape.filled]


def _choose(shapes: list[Shape], as_is: bool) -> list[str]:
    """Return the names of the columns to test, and say what was taken and what was left."""
    by_reason = defaultdict(list)
    for shape in shapes:
        by_reason[_reason_to_leave(shape, as_is)].append(shape)
    taken = by_reason.pop(None, [])
    for reason, left in by_reason.items():
        say("note", f"--all-values leaves out {listed([shape.name for shape in left])} {reason}")
    if not taken:
        raise ValueError("--all-values found no column of numbers to test; name one with --value")
    names = [shape.name for shape in taken]
    count = f"{len(names):,} column{'s' * (len(names) > 1)}"
    say("note", f"--all-values tests {count}: {listed(names)}")
    fractions = 2 * sum(shape.is_whole for shape in taken) <= len(taken)
    if not as_is and (doubts := [s.name for s in taken if _may_identify(s, fractions)]):
        advice = "--value chooses the columns by name"
        say("note", f"these are tested, but may be identifiers: {listed(doubts)}; {advice}")
    return names


def _reason_to_leave(shape: Shape, as_is: bool) -> str | None:
    if not shape.name:
        return "for want of a name"
    numbers, texts = len(shape.numbers), len(shape.texts)
    if not numbers and not texts:
        return "as empty"
    # A little text among numbers is a fault, which the reading reports with its line.
    if texts > numbers or shape.cells.dtype == pl.Boolean:
        return "as not numbers"
    return _IDENTIFIERS if not as_is and _identifies(shape) else None


def _identifies(shape: Shape) -> bool:
    """Whether a column counts the rows, or both its name and its numbers are an identifier's."""
    if shape.role is None:
        return len(shape.numbers) >= FEWEST_ROWS and shape.counts_rows
    if shape.role == "identifier" and shape.is_whole:
        return True
    return shape.counts_rows or shape.is_evenly_spaced or _is_laid_out(shape)


def _is_laid_out(shape: Shape) -> bool:
    """Whether its numbers follow a design, or count up within blocks of rows."""
    if len(shape.numbers) < FEWEST_ROWS:
        return False
    counts_up = shape.is_whole and 3 * np.sum(np.diff(shape.numbers) == 1) > 2 * len(shape.numbers)
    return bool(counts_up) or shape.is_planned


def _may_identify(shape: Shape, among_fractions: bool) -> bool:
    if shape.role == "identifier" or shape.is_evenly_spaced or _is_laid_out(shape):
        return True
    if not shape.is_whole:
        return False
    ordered = len(shape.numbers) >= FEWEST_ROWS and shape.is_sorted and shape.levels > 1
    return shape.role is not None or ordered or (among_fractions and shape.is_distinct)
