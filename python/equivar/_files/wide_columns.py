"""Which columns are samples, when the command line does not say.

A column is left out when it cannot be one, or when both its name and its cells say so. Numbers
that merely look like identifiers or codes stop the command, or get a note.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from .messages import listed, quoted, say, typed
from .numbers import roughly
from .shapes import Shape
from .table import Table, first, is_blank
from .words import are_siblings, statistic_named

# In fewer rows than this, measurements fall into a pattern by chance.
_FEWEST_ROWS = 6
_ROWS_COMPARED = 200


class Choice(NamedTuple):
    """The columns that hold samples, and why the others do not."""

    samples: dict[int, Shape]
    left_out: dict[int, str]
    shapes: list[Shape]
    as_is: bool
    """Whether the user vouches for every column of numbers that has a name."""

    def measured(self) -> list[int]:
        """Return the samples' positions, but for columns that count the rows: no one sums those."""
        counters = {i for i, shape in self.samples.items() if shape.counts_rows}
        return [i for i in self.samples if i not in counters] or list(self.samples)


def choose_columns(table: Table, as_is: bool) -> Choice:
    """Sort the columns, without a word to the user: summary rows may still be among the data."""
    shapes = [Shape(table, i) for i in range(len(table.names))]
    left_out = {
        i: "a note beside the table" for i in _beside(shapes) if not (as_is and shapes[i].name)
    }
    for i, shape in enumerate(shapes):
        if i not in left_out and (kind := _not_numbers(shape, i)):
            left_out[i] = kind
    samples = {i: shape for i, shape in enumerate(shapes) if shape.name and i not in left_out}
    measured = [s for s in samples.values() if s.role is None and len(s.numbers)]
    for i, shape in [] if as_is else list(samples.items()):
        others = [other for other in samples.values() if other is not shape]
        if measured and _identifies(shape, measured):
            left_out[i] = "identifiers"
        elif _is_derived(shape, others):
            left_out[i] = "a summary of each row"
        else:
            continue
        del samples[i]
    return Choice(samples, left_out, shapes, as_is)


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
        if not choice.as_is:
            _doubt(shape, [other for other in samples if other is not shape])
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


def _beside(shapes: list[Shape]) -> list[int]:
    """Return the filled columns of the small blocks that empty columns part from the table."""
    blocks: list[list[int]] = [[]]
    for i, shape in enumerate(shapes):
        if shape.name or shape.filled:
            blocks[-1].append(i)
        else:
            blocks.append([])
    heights = [max((len(shapes[i].numbers) for i in block), default=0) for block in blocks]
    notes = []
    for block, height in zip(blocks, heights, strict=True):
        # A short sample has a name and nothing but numbers; figures in a note have captions.
        captioned = any(len(shapes[i].texts) or not shapes[i].name for i in block)
        if height < max(heights) and (height < 2 or (captioned and 2 * height <= max(heights))):
            notes += block
    for i in range(1, len(shapes)):
        caption, figures = shapes[i - 1 : i + 1]
        if not figures.name and 0 < figures.filled <= len(caption.texts) and not caption.name:
            notes.append(i)
    return notes


def _not_numbers(shape: Shape, position: int) -> str | None:
    numbers, texts = len(shape.numbers), len(shape.texts)
    if not shape.name:
        # R and pandas write row names under an empty heading: text, or else the row numbers.
        # Those of a filtered table rise with gaps.
        numbered = shape.is_sorted and shape.is_distinct and (numbers > 4 or _by_ones(shape))
        if position == 0 and (texts > numbers or (numbers and numbered)):
            return "row names"
        return "a note beside the table" if texts and texts >= numbers else None
    if shape.role == "remark" and numbers <= texts:
        return "remarks"
    if shape.role in ("identifier", "item") and texts > numbers:
        return "identifiers"
    return "text" if texts and not numbers and not shape.has_quantities else None


def _by_ones(shape: Shape) -> bool:
    return bool((np.diff(shape.numbers) == 1).all())


def _identifies(shape: Shape, measured: list[Shape]) -> bool:
    """Whether a column that is named like a part number or a year also looks like one."""
    if shape.role not in ("identifier", "item", "group") or not len(shape.numbers):
        return False
    if 2 * shape.filled < max(len(other.numbers) for other in measured):
        return False
    if shape.counts_rows and not all(other.counts_rows for other in measured):
        return True
    is_letter = len(shape.name) == 1 and shape.name.isascii() and shape.name.isalpha()
    if is_letter or any(are_siblings(shape.name, other.name) for other in measured):
        return False
    if shape.role == "group":
        return shape.levels == 1 and all(other.levels > 1 for other in measured)
    if shape.levels == 1 or shape.is_planned:
        return not any(other.levels == 1 or other.is_planned for other in measured)
    long, unlike = len(shape.numbers) >= _FEWEST_ROWS, all(map(shape.is_unlike, measured))
    if shape.is_sorted and not any(other.is_sorted for other in measured):
        return (shape.is_whole and (long or unlike)) or shape.is_evenly_spaced
    if shape.role == "identifier":
        return shape.is_whole and (unlike or (long and shape.is_distinct))
    # "Run" and "Day" also name samples, so numbers in no order must be plainly of another kind.
    apart = all(map(shape.is_apart_from, measured))
    fractions = not any(other.is_whole for other in measured)
    return apart and (shape.could_be_years or (shape.is_distinct and fractions))


def _is_derived(shape: Shape, others: list[Shape]) -> bool:
    """Whether a column is named after a statistic of each row, and equals it."""
    statistic = statistic_named(shape.name)
    if statistic not in ("mean", "sum", "sd", "range"):
        return False
    others = [other for other in others if not statistic_named(other.name)]
    if len(others) < 2 or len(shape.numbers) < 3 or shape.levels < 2:
        return False
    own, *parts = (roughly(each.cells.head(_ROWS_COMPARED)) for each in (shape, *others))
    rows = pl.concat_list(pl.all()).list
    expected = {
        "mean": rows.mean(),
        "sum": rows.sum(),
        "sd": rows.std(),
        "range": rows.max() - rows.min(),
    }
    frame = pl.DataFrame({str(i): part for i, part in enumerate(parts)})
    errors = (own - frame.select(expected[statistic]).to_series()).abs().drop_nulls().to_numpy()
    digits = next((d for d in range(1, 12) if (own.round(d) == own).all()), 12)
    slack = 0.501 * 10.0**-digits + 1e-12 * np.abs(shape.numbers).max()
    return len(errors) >= 3 and bool((errors <= slack).all())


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
        weight = max(_weigh_codes(shape, other) for other in others) - in_series
        if not any(map(str.isalpha, shape.name)):
            weight = min(weight, 1)  # A number or a date names a group, not a column of groups.
        if weight >= 2:
            raise _long_table(shape, others, "the codes")
        if weight >= 1:
            _note_kept(shape, "may hold the codes of groups; if so, use --value and --group")
    elif shape.is_distinct and (weight := _weigh_identifiers(shape, others)):
        if weight >= 2 and not in_series:
            raise _not_observations(shape, others, "the numbers of rows or parts")
        _note_kept(shape, "looks like the numbers of rows or parts; --groups can leave it out")
    elif shape.role in ("identifier", "item") and shape.is_whole and not in_series:
        _note_kept(shape, "is named like identifiers; --groups can leave it out")
    elif len(shape.numbers) >= _FEWEST_ROWS and shape.has_few_levels and shape.levels == 1:
        _note_kept(shape, "has one value throughout; --groups can leave it out")


def _weigh_codes(shape: Shape, other: Shape) -> int:
    """Return how strongly a few repeated numbers look like groups of `other`: 2 is enough."""
    long = len(shape.numbers) >= _FEWEST_ROWS
    ordered = long and (shape.is_in_blocks or shape.is_planned) and not other.is_sorted
    planned = long and shape.is_planned and not other.is_planned and not other.is_in_blocks
    finer = not other.has_few_levels or other.levels > 2 * shape.levels
    fractions, apart = shape.is_whole and not other.is_whole, shape.is_apart_from(other)
    differs = ordered or fractions or apart or other.levels >= 2 * shape.levels
    named = shape.role == "group" and not are_siblings(shape.name, other.name)
    ordered = ordered and (shape.is_planned or finer or len(shape.numbers) >= 2 * _FEWEST_ROWS)
    planned = planned and len(shape.numbers) >= 2 * _FEWEST_ROWS
    return (
        named * (1 + differs)
        + ordered
        + planned
        + (apart and (finer or ordered or fractions))
        + fractions
    )


def _weigh_identifiers(shape: Shape, others: list[Shape]) -> int:
    """Return how strongly whole numbers that never repeat look like identifiers: 2 is enough."""
    if all(other.counts_rows for other in others):
        return 0  # Rankings.
    long = len(shape.numbers) >= _FEWEST_ROWS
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
