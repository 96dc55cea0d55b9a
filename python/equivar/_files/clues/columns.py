"""Guesses at what a column holds, from its own cells and name and from those beside it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np
import polars as pl

from ..values.numbers import roughly
from .profiles import FEWEST_ROWS, Profile
from .words import are_siblings, names_difference, statistic_named

_ROWS_COMPARED, _MOST_COMPARED = 200, 10
_ROW = pl.concat_list(pl.all()).list
_ROW_STATISTICS = {
    "difference": pl.nth(-2) - pl.last(),
    "ratio": pl.nth(-2) / pl.last(),
    "mean": _ROW.mean(),
    "sum": _ROW.sum(),
    "sd": _ROW.std(),
    "range": _ROW.max() - _ROW.min(),
}


@dataclass
class Column:
    """A column among those that are still taken for observations."""

    own: Profile
    among: Collection[Profile] = ()
    measured: Sequence[Profile] = ()
    """Those with numbers whose names suggest nothing else."""
    among_fractions: bool = False
    """Whether at least half of the columns have fractions."""

    @cached_property
    def others(self) -> list[Profile]:
        return [other for other in self.among if other is not self.own and len(other.numbers)]

    # What its own cells and name show.

    def is_unnamed(self) -> bool:
        return not self.own.name

    def is_empty(self) -> bool:
        return not len(self.own.numbers) and not len(self.own.texts)

    def is_mostly_text(self) -> bool:
        """A little text among numbers is a fault, which the reading reports with its line."""
        return len(self.own.texts) > len(self.own.numbers) or self.own.cells.dtype == pl.Boolean

    def is_text(self) -> bool:
        return bool(len(self.own.texts)) and not (len(self.own.numbers) or self.own.has_quantities)

    def is_unnamed_text(self) -> bool:
        return not self.own.name and len(self.own.texts) >= max(len(self.own.numbers), 1)

    def is_remarks(self) -> bool:
        return self.own.role == "remark" and len(self.own.numbers) <= len(self.own.texts)

    def is_text_named_like_identifiers(self) -> bool:
        own = self.own
        return own.role in ("identifier", "item") and len(own.texts) > len(own.numbers)

    def is_row_names(self) -> bool:
        """R and pandas write text or row numbers under an empty heading. A filter leaves gaps."""
        own, numbers = self.own, len(self.own.numbers)
        if own.name or own.position:
            return False
        rises = own.is_sorted and own.is_distinct and (numbers > 4 or own.rises_by_ones)
        return len(own.texts) > numbers or (numbers > 0 and rises)

    # Beside the other columns of a wide table.

    def identifies_rows(self) -> bool:
        """Whether a column that is named like a part number or a year also looks like one."""
        own, measured = self.own, self.measured
        if own.role not in ("identifier", "item", "group") or not measured:
            return False
        if not len(own.numbers) or 2 * own.filled < max(len(other.numbers) for other in measured):
            return False
        is_letter = len(own.name) == 1 and own.name.isascii() and own.name.isalpha()
        if own.counts_rows and not all(other.counts_rows for other in measured):
            return own.is_long or not is_letter
        if is_letter or any(are_siblings(own.name, other.name) for other in measured):
            return False
        if own.role == "group":
            return own.levels == 1 and all(other.levels > 1 for other in measured)
        if own.levels == 1 or own.is_planned:
            return not any(other.levels == 1 or other.is_planned for other in measured)
        unlike = all(map(own.is_unlike, measured))
        if own.is_sorted and not any(other.is_sorted for other in measured):
            return (own.is_whole and (own.is_long or unlike)) or own.is_evenly_spaced
        if own.role == "identifier":
            return own.is_whole and (unlike or (own.is_long and own.is_distinct))
        # "Run" and "Day" also name samples, so numbers in no order must be plainly of another kind.
        apart = all(map(own.is_apart_from, measured))
        fractions = not any(other.is_whole for other in measured)
        return apart and (own.could_be_years or (own.is_distinct and fractions))

    def is_first_and_counts_up(self) -> bool:
        """Whether a first column is 1, 2, 3... beside samples of another kind, under any name."""
        own = self.own
        if own.position or not own.is_long or own.numbers[0] not in (0, 1) or len(self.others) < 2:
            return False
        return own.rises_by_ones and all(map(own.is_unlike, self.others)) and not self._in_series

    def is_named_row_statistic(self) -> bool:
        """Whether it is named after a statistic of each row, and equals it."""
        if (statistic := _statistic_of(self.own)) not in _ROW_STATISTICS:
            return False
        parts = [other for other in self.among if not _statistic_of(other)]
        return _is_derived(self.own, parts, statistic)

    def is_computed_from_others(self) -> bool:
        return self.row_statistic is not None

    @cached_property
    def row_statistic(self) -> str | None:
        """The statistic of the other columns that it equals, whatever its name."""
        # Sorted samples, and those of a few values, agree so by chance.
        if len(self.others) > _MOST_COMPARED or self.own.is_sorted or self.own.levels < FEWEST_ROWS:
            return None
        return next((s for s in _ROW_STATISTICS if _is_derived(self.own, self.others, s)), None)

    def names_groups(self) -> bool:
        """Whether a column of text gives nearly every row one of a few labels."""
        texts, height = self.own.texts, max(len(other.numbers) for other in self.others)
        if texts.dtype != pl.String or 10 * len(texts) < 9 * height:
            return False
        if self.own.role != "group" and _are_one_series(self.others):
            return False
        return 2 <= texts.n_unique() <= len(texts) / 2

    def heads_cross_table(self) -> bool:
        """Whether it lists the values of a scale, and the others how often each occurred."""
        own = self.own
        if own.role or not own.name or not own.is_evenly_spaced or len(own.numbers) > 20:
            return False
        are_counts = (o.is_whole and o.numbers.min() >= 0 and not o.is_sorted for o in self.others)
        return len(self.others) > 1 and all(are_counts) and not self._in_series

    def raises_no_doubt(self) -> bool:
        """That goes for measurements with fractions, which is what most columns hold."""
        own = self.own
        is_regular = own.is_whole or own.has_few_levels or own.is_evenly_spaced
        return not is_regular or len(own.numbers) < 4 or not self.others

    def looks_like_years(self) -> bool:
        if not self.own.could_be_years or self._in_series:
            return False
        return _are_one_series(self.others) and all(map(self.own.is_apart_from, self.others))

    def looks_like_codes(self) -> bool:
        """A number or a date for a name is that of a group, not of a column of groups."""
        return self._signs_of_codes >= 2 and any(map(str.isalpha, self.own.name))

    def may_be_codes(self) -> bool:
        return self._signs_of_codes >= 1

    def looks_like_numbering(self) -> bool:
        return self._signs_of_numbering >= 2 and not self._in_series

    def may_be_numbering(self) -> bool:
        return self._signs_of_numbering >= 1

    def is_named_like_identifiers(self) -> bool:
        is_named = self.own.role in ("identifier", "item") and not self._in_series
        return is_named and self.own.is_whole and not self._repeats_values

    def is_constant(self) -> bool:
        return self.own.is_long and self.own.levels == 1

    @cached_property
    def _in_series(self) -> bool:
        return any(are_siblings(self.own.name, other.name) for other in self.others)

    @property
    def _repeats_values(self) -> bool:
        return self.own.has_few_levels and self.own.levels > 1

    @cached_property
    def _signs_of_codes(self) -> int:
        """Being named in series with the others is a sign against."""
        if not self._repeats_values or (self.own.role != "group" and self.own.is_graduated):
            return 0
        others = self.others[:_MOST_COMPARED]
        return max(_signs_of_codes(self.own, o) - self._in_series for o in others)

    @cached_property
    def _signs_of_numbering(self) -> int:
        """Count the signs that numbers which hardly repeat identify the rows."""
        own, others = self.own, self.others
        are_rankings = all(other.counts_rows for other in others)
        if self._repeats_values or are_rankings:
            return 0
        if not own.is_distinct:  # Times such as 0, 0.5, 1.
            is_clock = own.is_long and own.is_evenly_spaced and not any(o.is_sorted for o in others)
            return is_clock * min(len(others), 2)
        alone = own.is_long and own.is_sorted and not any(other.is_sorted for other in others)
        apart = all(map(own.is_apart_from, others))
        fractions = not any(other.is_whole for other in others)
        if own.counts_rows and (own.is_long or fractions):
            return 1 + (apart or (len(others) > 1 and (alone or fractions or not own.is_sorted)))
        return (alone and (apart or fractions)) + (apart and fractions) * min(len(others), 2)

    # Among the columns of a long table.

    def is_identifier(self) -> bool:
        """Whether it counts the rows, or both its name and its numbers are an identifier's."""
        own = self.own
        if own.role is None:
            return own.is_long and own.counts_rows
        is_named = own.role == "identifier" and own.is_whole
        return is_named or own.counts_rows or own.is_evenly_spaced or own.is_laid_out

    def may_be_identifier(self) -> bool:
        own = self.own
        if own.role == "identifier" or own.is_evenly_spaced or own.is_laid_out:
            return True
        if own.is_whole and (own.role or (own.is_long and own.is_sorted and own.levels > 1)):
            return True
        return own.is_distinct and self.among_fractions


def side_notes(profiles: list[Profile]) -> list[int]:
    """Return the filled columns of the small patches that empty columns part from the table."""
    runs = groupby(profiles, lambda own: bool(own.name or own.filled))
    patches = [list(run) for is_used, run in runs if is_used]
    heights = [max(len(own.numbers) for own in patch) for patch in patches]
    notes = []
    for patch, height in zip(patches, heights, strict=True):
        # A short sample has a name and nothing but numbers; figures in a note have captions.
        captioned = any(len(own.texts) or not own.name for own in patch)
        if height < max(heights) and (height < 2 or (captioned and 2 * height <= max(heights))):
            notes += [own.position for own in patch]
    for caption, figures in pairwise(profiles):
        if not figures.name and 0 < figures.filled <= len(caption.texts) and not caption.name:
            notes.append(figures.position)
    return notes


def _are_one_series(samples: list[Profile]) -> bool:
    names = [own.name for own in samples]
    return len(names) > 1 and all(are_siblings(*pair) for pair in pairwise(names))


def _signs_of_codes(own: Profile, other: Profile) -> int:
    """Count the signs that a few repeated numbers are the groups of `other`."""
    ordered = own.is_long and (own.is_in_runs or own.is_planned) and not other.is_sorted
    planned = own.is_long and own.is_planned and not other.is_planned and not other.is_in_runs
    finer = not other.has_few_levels or other.levels > 2 * own.levels
    fractions, apart = own.is_whole and not other.is_whole, own.is_apart_from(other)
    differs = ordered or fractions or apart or other.levels >= 2 * own.levels
    named = own.role == "group" and not are_siblings(own.name, other.name)
    ordered = ordered and (own.is_planned or finer or len(own.numbers) >= 2 * FEWEST_ROWS)
    planned = planned and len(own.numbers) >= 2 * FEWEST_ROWS
    apart = apart and (finer or ordered or fractions)
    signs = (named, named and differs, ordered, planned, apart, fractions)
    return sum(signs) or _are_shuffled_codes(own, other)


def _are_shuffled_codes(own: Profile, other: Profile) -> bool:
    """Whether 1, 2... in no order are too few, or too evenly used, to be on the other's scale."""
    if len(own.numbers) < 2 * FEWEST_ROWS or len(own.numbers) != len(other.numbers):
        return False
    from_one = own.numbers.min() in (0, 1) and np.ptp(own.numbers) == own.levels - 1
    fewer = other.levels >= 2 * own.levels or (own.is_balanced and other.levels > own.levels)
    return bool(from_one) and fewer


def _statistic_of(column: Profile) -> str | None:
    return "difference" if names_difference(column.name) else statistic_named(column.name)


def _is_derived(own: Profile, others: list[Profile], statistic: str) -> bool:
    """Whether a column is this statistic of the others, row by row and to its last digit."""
    if len(others) < 2 or len(own.numbers) < 3 or own.levels < 2:
        return False
    cells, *parts = (roughly(each.cells.head(_ROWS_COMPARED)) for each in (own, *others))
    digits = next((d for d in range(1, 12) if (cells.round(d) == cells).all()), 12)
    slack = 0.501 * 10.0**-digits + 1e-12 * np.abs(own.numbers).max()
    for order in (parts, [*parts[:-2], parts[-1], parts[-2]]):
        frame = pl.DataFrame({str(i): part for i, part in enumerate(order)})
        expected = frame.select(_ROW_STATISTICS[statistic]).to_series()
        errors = (cells - expected).abs().drop_nulls().to_numpy()
        if len(errors) >= 3 and (errors <= slack).all():
            return True
    return False
