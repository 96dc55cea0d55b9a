"""Which columns of a long table --all-values tests."""

import contextlib
import io
import shutil
import sys
import tempfile
from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from .gaps import with_missing
from .messages import listed, say
from .observations import Long, read_long
from .shapes import FEWEST_ROWS, Shape
from .source import read_table
from .table import Wanted

_IDENTIFIERS = "as identifiers, unless --as-is is given"


def read_all_values(arguments: Namespace) -> tuple[list[str], Long]:
    """Return the names of the columns of numbers, and what --value would read for those names."""
    with _readable_twice(arguments.file) as file:
        arguments = Namespace(**vars(arguments) | {"file": file})
        arguments.value = _choose(_other_columns(arguments), arguments.as_is)
        return arguments.value, read_long(arguments)


@contextlib.contextmanager
def _readable_twice(file: str) -> Iterator[str]:
    if file != "-" and Path(file).is_file():
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        with (copy := Path(folder, "input")).open("wb") as target:
            if file != "-":
                target.write(Path(file).read_bytes())
            elif sys.stdin is not None:
                shutil.copyfileobj(sys.stdin.buffer, target)
        yield str(copy)


def _other_columns(arguments: Namespace) -> list[Shape]:
    """Return the filled columns other than the groups and the keys."""
    labels = [*arguments.group, *arguments.by]
    # The second reading gives the same notes.
    with contextlib.redirect_stderr(io.StringIO()):
        table = read_table(arguments, Wanted(labels, wide=False, labels=arguments.groups or []))
        named = {table.names[table.find(name)] for name in labels}
        if table.typed:  # Only the named columns were read.
            table = read_table(arguments, Wanted([], wide=True))
        others = [i for i, name in enumerate(table.names) if name not in named]
        table = with_missing(table, arguments.missing, others, ())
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
    numbers, cells = len(shape.numbers), shape.cells
    texts = len(shape.texts) if numbers + cells.null_count() < len(cells) else 0
    if not numbers and not texts:
        return "as empty"
    # A little text among numbers is a fault, which the reading reports with its line.
    if texts > numbers or cells.dtype == pl.Boolean:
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
