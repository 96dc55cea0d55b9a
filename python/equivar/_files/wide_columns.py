"""Which columns are samples, when the command line does not say.

A column is left out when it cannot be one, or when its cells and its name or place say so.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import polars as pl

from .numbers import roughly
from .shapes import FEWEST_ROWS, Shape
from .table import Table
from .words import are_siblings, names_difference, statistic_named

_ROWS_COMPARED = 200
_ROW = pl.concat_list(pl.all()).list
ROW_STATISTICS = {
    "difference": pl.nth(-2) - pl.last(),
    "ratio": pl.nth(-2) / pl.last(),
    "mean": _ROW.mean(),
    "sum": _ROW.sum(),
    "sd": _ROW.std(),
    "range": _ROW.max() - _ROW.min(),
}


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


def choose_columns(table: Table, as_is: bool, labels: Collection[int] = ()) -> Choice:
    """Sort the columns, without a word to the user: summary rows may still be among the data.

    Those at `labels` are known to name blocks or pairs.
    """
    shapes = [Shape(table, i) for i in range(len(table.names))]
    left_out = {
        i: "a note beside the table" for i in _beside(shapes) if not (as_is and shapes[i].name)
    }
    for i, shape in enumerate(shapes):
        if i not in left_out and (kind := _not_numbers(shape, i)):
            left_out[i] = kind
    left_out = {i: kind for i, kind in left_out.items() if i not in labels}
    unused = left_out.keys() | labels
    samples = {i: shape for i, shape in enumerate(shapes) if shape.name and i not in unused}
    measured = [s for s in samples.values() if s.role is None and len(s.numbers)]
    for i, shape in [] if as_is else list(samples.items()):
        others = (other for other in samples.values() if other is not shape)
        if (measured and _identifies(shape, measured)) or (
            i == 0 and _numbers_rows(shape, samples)
        ):
            left_out[i] = "identifiers"
        elif _is_named_summary(shape, others):
            left_out[i] = "a summary of each row"
        else:
            continue
        del samples[i]
    return Choice(samples, left_out, shapes, as_is)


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
    long = len(shape.numbers) >= FEWEST_ROWS
    is_letter = len(shape.name) == 1 and shape.name.isascii() and shape.name.isalpha()
    if shape.counts_rows and not all(other.counts_rows for other in measured):
        return long or not is_letter
    if is_letter or any(are_siblings(shape.name, other.name) for other in measured):
        return False
    if shape.role == "group":
        return shape.levels == 1 and all(other.levels > 1 for other in measured)
    if shape.levels == 1 or shape.is_planned:
        return not any(other.levels == 1 or other.is_planned for other in measured)
    unlike = all(map(shape.is_unlike, measured))
    if shape.is_sorted and not any(other.is_sorted for other in measured):
        return (shape.is_whole and (long or unlike)) or shape.is_evenly_spaced
    if shape.role == "identifier":
        return shape.is_whole and (unlike or (long and shape.is_distinct))
    # "Run" and "Day" also name samples, so numbers in no order must be plainly of another kind.
    apart = all(map(shape.is_apart_from, measured))
    fractions = not any(other.is_whole for other in measured)
    return apart and (shape.could_be_years or (shape.is_distinct and fractions))


def _numbers_rows(shape: Shape, samples: dict[int, Shape]) -> bool:
    """Whether a first column is 1, 2, 3... beside samples of another kind, whatever its name."""
    others = [other for other in samples.values() if other is not shape and len(other.numbers)]
    if len(others) < 2 or len(shape.numbers) < FEWEST_ROWS or shape.numbers[0] not in (0, 1):
        return False
    return _by_ones(shape) and all(
        shape.is_unlike(other) and not are_siblings(shape.name, other.name) for other in others
    )


def _is_named_summary(shape: Shape, others: Iterable[Shape]) -> bool:
    """Whether a column is named after a statistic of each row, and equals it."""
    if (statistic := _row_statistic(shape.name)) is None:
        return False
    parts = [o for o in others if not (statistic_named(o.name) or names_difference(o.name))]
    return is_derived(shape, parts, statistic)


def _row_statistic(name: str) -> str | None:
    statistic = "difference" if names_difference(name) else statistic_named(name)
    return statistic if statistic in ROW_STATISTICS else None


def is_derived(shape: Shape, others: list[Shape], statistic: str) -> bool:
    """Whether a column is this statistic of the others, row by row and to its last digit."""
    if len(others) < 2 or len(shape.numbers) < 3 or shape.levels < 2:
        return False
    own, *parts = (roughly(each.cells.head(_ROWS_COMPARED)) for each in (shape, *others))
    digits = next((d for d in range(1, 12) if (own.round(d) == own).all()), 12)
    slack = 0.501 * 10.0**-digits + 1e-12 * np.abs(shape.numbers).max()
    for order in (parts, [*parts[:-2], parts[-1], parts[-2]]):
        frame = pl.DataFrame({str(i): part for i, part in enumerate(order)})
        expected = frame.select(ROW_STATISTICS[statistic]).to_series()
        errors = (own - expected).abs().drop_nulls().to_numpy()
        if len(errors) >= 3 and (errors <= slack).all():
            return True
    return False
