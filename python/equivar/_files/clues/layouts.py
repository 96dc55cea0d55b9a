"""Guesses that a table's rows are not one observation each: it holds summaries, or counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ..values.numbers import PLUS_MINUS
from .profiles import Profile
from .words import are_siblings, names_frequency, statistic_named

_CENTRES, _SPREADS = {"mean", "median"}, {"sd", "variance", "error", "cv"}
_MOST_LABELS, _MOST_VALUES = 40, 200


def _describe_a_sample(names: Sequence[str]) -> bool:
    """Whether these name a centre and a spread, or a size and a deviation as in "n, M, SD"."""
    named = set(map(statistic_named, names))
    spelt_out = {statistic_named(name) for name in names if len(name) > 1}  # Not north and south.
    return bool(named & _CENTRES and named & _SPREADS) or ("count" in named and "sd" in spelt_out)


@dataclass
class Summaries:
    """A table that may hold the means and deviations of samples, and not the samples."""

    used: Sequence[Profile]
    """The columns that would be tested."""
    others: Sequence[Profile]
    """Those that are neither tested nor known to be labels."""
    were_named: bool
    """Whether the command line chose the columns."""

    def has_statistic_in_each_row(self) -> bool:
        """Whether most rows are captioned "n", "Mean", "SD" and the like."""
        for column in self.others:
            texts = column.texts
            if texts.dtype != pl.String or not 2 <= texts.n_unique() <= _MOST_LABELS:
                continue
            labels = [label for label in texts.unique() if statistic_named(label)]
            captioned = texts.is_in(labels) | texts.str.contains("%", literal=True)
            rows = max(len(each.numbers) for each in self.used)
            if 2 * captioned.sum() > rows and _describe_a_sample(labels):
                return True
        return False

    def has_statistic_in_each_column(self) -> bool:
        """Whether the numbers bear the names out: groups called Mean and SD share one scale."""
        if self.were_named or not self.tests_statistics():
            return False
        named = [each for each in self.used if statistic_named(each.name) and len(each.numbers)]
        if len(named) == len(self.used):
            return True
        return any(one.is_apart_from(other) for one in named for other in named[:_MOST_LABELS])

    def tests_statistics(self) -> bool:
        """Whether one in use is named like a statistic, among others that describe samples."""
        if not {statistic_named(each.name) for each in self.used} & {*_CENTRES, *_SPREADS, "count"}:
            return False
        columns = [*self.used, *self.others] if self.were_named else self.used
        in_one_cell = (c.texts.head(5) for c in self.others if c.texts.dtype == pl.String)
        return _describe_a_sample([c.name for c in columns if len(c.numbers)]) or any(
            len(texts) > 1 and texts.str.contains(PLUS_MINUS.pattern).all() for texts in in_one_cell
        )


@dataclass
class Tally:
    """A column that may say how often each row's value occurred in its group."""

    counts: Profile
    value: Profile
    groups: Sequence[pl.Series]
    """The labels of each row: its group, its keys and its block."""
    others: Sequence[Profile]
    """The remaining columns."""

    def is_named_frequency(self) -> bool:
        """A frequency table has a row for each combination of values and labels, once."""
        if not names_frequency(self.counts.name) or not self._could_count:
            return False
        factors = [
            each.cells for each in self.others if 2 * each.cells.n_unique() <= len(each.cells)
        ]
        cells = self._frame(self.value.cells, *factors)
        return (self._values_recur and cells.n_unique() == len(cells)) or self._lists_values

    def is_unnamed_frequency(self) -> bool:
        """Under any name: the only other numbers, beside the same few values in every group."""
        counts = self.counts
        if counts.role or any(len(each.numbers) and each.name for each in self.others):
            return False
        return self._could_count and self._values_recur and self._lists_values

    @cached_property
    def _could_count(self) -> bool:
        counts = self.counts
        if len(counts.numbers) < 4 or not counts.is_whole or counts.numbers.min() < 0:
            return False
        is_regular = counts.counts_rows or counts.is_laid_out
        return counts.numbers.max() > 1 and not is_regular and self.value.levels <= _MOST_VALUES

    @cached_property
    def _values_recur(self) -> bool:
        return 3 * self.value.levels <= 2 * len(self.value.numbers)

    @cached_property
    def _lists_values(self) -> bool:
        """Whether each group has its values in order, each of them once."""
        rows = self._frame(self.value.floats).drop_nulls()
        steps = rows.select(pl.nth(0).diff().over(rows.columns[1:])).to_series().drop_nulls()
        return 2 * len(steps) > len(rows) and bool((steps > 0).all() or (steps < 0).all())

    def _frame(self, *columns: pl.Series) -> pl.DataFrame:
        return pl.DataFrame({str(i): cells for i, cells in enumerate([*columns, *self.groups])})


def is_cross_table(first: Profile, others: Sequence[Profile]) -> bool:
    """Whether a first column lists a scale's values, and the others how often each occurred."""
    if first.role or not first.name or not first.is_evenly_spaced or len(first.numbers) > 20:
        return False
    if any(are_siblings(first.name, each.name) for each in others):
        return False
    return len(others) > 1 and all(
        each.is_whole and np.all(each.numbers >= 0) and not each.is_sorted for each in others
    )
