"""Columns that were taken as samples, but whose numbers look like identifiers or codes.

None is left out on such evidence: it stops the command or, when weaker, gets a note.
"""

from itertools import pairwise

import numpy as np
import polars as pl

from .messages import listed, quoted, say, typed
from .shapes import FEWEST_ROWS, Shape
from .table import Table, first, is_blank
from .wide_columns import ROW_STATISTICS, Choice, is_derived
from .words import are_siblings

_MOST_COMPARED = 10


def confirm_columns(table: Table, choice: Choice) -> list[int]:
    """Return the samples' positions, once nothing is in doubt, and say what was left out."""
    samples = [shape for shape in choice.samples.values() if len(shape.numbers)]
    for i, shape in enumerate(choice.shapes):
        if not shape.name and i not in choice.left_out and shape.filled:
            row = first(~is_blank(shape.cells)) or 0
            raise ValueError(
                f"{table.place(row)} has a value in column {i + 1}, which has no name; "
                "name it, or list the columns to use with --groups"
            )
    labels = [choice.shapes[i] for i, kind in choice.left_out.items() if kind == "text"]
    for shape in sorted(labels, key=lambda shape: shape.role != "group"):
        if samples and not choice.as_is and _names_groups(shape, samples):
            raise _long_table(shape, samples, "the names")
    for shape in sorted(samples, key=lambda shape: shape.role != "group"):
        # Measurements with fractions, which is what most columns hold, raise no doubt.
        if not choice.as_is and (shape.is_whole or shape.has_few_levels or shape.is_evenly_spaced):
            _doubt(shape, [other for other in samples if other is not shape])
    if len(samples) > 2 and not choice.as_is:
        _doubt_last(samples[-1], samples[:-1])
    for kind in dict.fromkeys(choice.left_out.values()):
        _note_left_out(table, [i for i in choice.left_out if choice.left_out[i] == kind], kind)
    if len(choice.samples) < 2:
        found = listed([shape.name for shape in choice.samples.values()])
        raise ValueError(
            f"at least two columns of observations are needed; found {found}. If one column names "
            "the groups, use --value and --group; or list the columns with --groups"
        )
    return list(choice.samples)


def _note_left_out(table: Table, positions: list[int], kind: str) -> None:
    if kind == "row names":
        say("note", "the first column has no name, and was left out as row names")
        return
    names = ", ".join(quoted(table.names[i]) if table.names[i] else str(i + 1) for i in positions)
    subject = f"column {names} was" if len(positions) == 1 else f"columns {names} were"
    say("note", f"{subject} left out as {kind}; --groups chooses the columns by name")


def _names_groups(shape: Shape, samples: list[Shape]) -> bool:
    """Whether a column of text gives nearly every row one of a few labels."""
    texts, height = shape.texts, max(len(other.numbers) for other in samples)
    if texts.dtype != pl.String or 10 * len(texts) < 9 * height:
        return False
    if shape.role != "group" and _are_one_series(samples):
        return False
    return 2 <= texts.n_unique() <= len(texts) / 2


def _are_one_series(samples: list[Shape]) -> bool:
    names = [shape.name for shape in samples]
    return len(names) > 1 and all(are_siblings(*pair) for pair in pairwise(names))


def _doubt(shape: Shape, others: list[Shape]) -> None:
    """Stop at numbers that are probably not observations, and note those that may not be."""
    if not others or len(shape.numbers) < 4:
        return
    in_series = any(are_siblings(shape.name, other.name) for other in others)
    if (
        shape.could_be_years
        and _are_one_series(others)
        and not in_series
        and all(map(shape.is_apart_from, others))
    ):
        raise _not_observations(shape, others, "years")
    if shape.has_few_levels and shape.levels > 1:
        weight = max(_weigh_codes(shape, other) for other in others[:_MOST_COMPARED]) - in_series
        if not any(map(str.isalpha, shape.name)):
            weight = min(weight, 1)  # A number or a date names a group, not a column of groups.
        if weight >= 2:
            raise _long_table(shape, others, "the codes")
        if weight >= 1:
            _note_kept(shape, "may hold the codes of groups; if so, use --value and --group")
    elif weight := _weigh_identifiers(shape, others):
        if weight >= 2 and not in_series:
            raise _not_observations(shape, others, "the numbers of rows or parts")
        _note_kept(shape, "looks like the numbers of rows or parts; --groups can leave it out")
    elif shape.role in ("identifier", "item") and shape.is_whole and not in_series:
        _note_kept(shape, "is named like identifiers; --groups can leave it out")
    elif len(shape.numbers) >= FEWEST_ROWS and shape.has_few_levels and shape.levels == 1:
        _note_kept(shape, "has one value throughout; --groups can leave it out")


def _doubt_last(shape: Shape, others: list[Shape]) -> None:
    """Stop at a last column that was computed from the others, under a name that does not tell."""
    # Sorted samples, and those of a few values, agree so by chance.
    if len(others) > _MOST_COMPARED or shape.is_sorted or shape.levels < FEWEST_ROWS:
        return
    for statistic in ROW_STATISTICS:
        if is_derived(shape, others, statistic):
            raise _not_observations(shape, others, f"the {statistic} of other columns")


def _weigh_codes(shape: Shape, other: Shape) -> int:
    """Return how strongly a few repeated numbers look like groups of `other`: 2 is enough."""
    long = len(shape.numbers) >= FEWEST_ROWS
    ordered = long and (shape.is_in_blocks or shape.is_planned) and not other.is_sorted
    planned = long and shape.is_planned and not other.is_planned and not other.is_in_blocks
    finer = not other.has_few_levels or other.levels > 2 * shape.levels
    fractions, apart = shape.is_whole and not other.is_whole, shape.is_apart_from(other)
    differs = ordered or fractions or apart or other.levels >= 2 * shape.levels
    named = shape.role == "group" and not are_siblings(shape.name, other.name)
    ordered = ordered and (shape.is_planned or finer or len(shape.numbers) >= 2 * FEWEST_ROWS)
    planned = planned and len(shape.numbers) >= 2 * FEWEST_ROWS
    weight = (
        named * (1 + differs)
        + ordered
        + planned
        + (apart and (finer or ordered or fractions))
        + fractions
    )
    return weight or _are_shuffled_codes(shape, other)


def _are_shuffled_codes(shape: Shape, other: Shape) -> bool:
    """Whether 1, 2... in no order are too few, or too evenly used, to be on the other's scale."""
    if len(shape.numbers) < 2 * FEWEST_ROWS or len(shape.numbers) != len(other.numbers):
        return False
    from_one = shape.numbers.min() in (0, 1) and np.ptp(shape.numbers) == shape.levels - 1
    fewer = other.levels >= 2 * shape.levels or (shape.is_balanced and other.levels > shape.levels)
    return bool(from_one) and fewer


def _weigh_identifiers(shape: Shape, others: list[Shape]) -> int:
    """Return how strongly numbers that never repeat look like identifiers: 2 is enough."""
    if all(other.counts_rows for other in others):
        return 0  # Rankings.
    long = len(shape.numbers) >= FEWEST_ROWS
    if not shape.is_distinct:  # Times such as 0, 0.5, 1.
        is_clock = long and shape.is_evenly_spaced and not any(o.is_sorted for o in others)
        return is_clock * min(len(others), 2)
    alone = long and shape.is_sorted and not any(other.is_sorted for other in others)
    apart = all(map(shape.is_apart_from, others))
    fractions = not any(other.is_whole for other in others)
    if shape.counts_rows and (long or fractions):
        return 1 + (apart or (len(others) > 1 and (alone or fractions or not shape.is_sorted)))
    return (alone and (apart or fractions)) + (apart and fractions) * min(len(others), 2)


def _note_kept(shape: Shape, doubt: str) -> None:
    say("note", f"column {quoted(shape.name)} was taken as a group, but {doubt}")


def _not_observations(shape: Shape, others: list[Shape], content: str) -> ValueError:
    ways = "test every column with --as-is"
    if len(others) > 1:
        ways = f"leave it out with --groups {typed([other.name for other in others])}, or {ways}"
    return ValueError(f"column {quoted(shape.name)} looks like {content}, not observations; {ways}")


def _long_table(group: Shape, others: list[Shape], content: str) -> ValueError:
    def rank(shape: Shape) -> tuple[bool, bool, int]:
        return shape.role is None, not (shape.is_planned or shape.counts_rows), shape.levels

    value = max(others, key=rank)
    names = [other.name for other in others if rank(other)[:2] == (True, True)]
    otherwise = "test every column with --as-is" if len(group.numbers) else ""
    if len(names) > 1:
        otherwise = f"compare the columns with --groups {typed(names)}"
    return ValueError(
        f"column {quoted(group.name)} looks like {content} of groups, not observations; use "
        f"--value {typed([value.name])} --group {typed([group.name])}"
        + (f", or {otherwise}" if otherwise else "")
    )
