"""Guesses that a table's rows are not one observation each: it holds summaries, or counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ..values.numbers import MEAN_AND_SPREAD
from .profiles import Profile
from .words import names_frequency, statistic_named

_CENTRES, _SPREADS = {"mean", "median"}, {"sd", "variance", "error", "cv"}
_MOST_LABELS, _MOST_VALUES = 40, 200


def _statistic(name: str) -> str | None:
    """Return the statistic in a name, also if a sample's number is joined to it, as in "sd2"."""
    return statistic_named(name) or statistic_named(name.rstrip("0123456789"))


def _describe_a_sample(names: Sequence[str]) -> bool:
    """Whether these name a centre and a spread, or a size and a deviation as in "n, M, SD"."""
    named = set(map(_statistic, names))
    spelt_out = {_statistic(name) for name in names if len(name) > 2 or name.casefold() == "sd"}
    if "M" in names and not {"SD", "SE", "SEM"}.isdisjoint(names):  # As psychologists write it.
        return True
    has_spread = named & _SPREADS or named >= {"min", "median", "max"}
    return bool(named & _CENTRES and has_spread) or ("count" in named and "sd" in spelt_out)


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
            rows = max((len(each.numbers) for each in self.used), default=0)
            if 2 * captioned.sum() > rows and _describe_a_sample(labels):
                return True
        return False

    def has_statistic_in_each_column(self) -> bool:
        """Whether the numbers bear the names out: groups called Mean and SD share one scale."""
        if self.were_named or not self.tests_statistics():
            return False
        named = [each for each in self.used if _statistic(each.name) and len(each.numbers)]
        if len(named) == len(self.used):
            return True
        return any(one.is_apart_from(other) for one in named for other in named[:_MOST_LABELS])

    def has_two_statistics_in_each_cell(self) -> bool:
        """Whether there is nothing to compare but cells like "20.1 ± 1.2" or "20.1 (1.2)"."""
        plain = [each for each in self.used if len(each.numbers) and not _statistic(each.name)]
        if self.were_named or len(plain) > 1:
            return False
        tops = (each.texts.head(5) for each in self.others if each.texts.dtype == pl.String)
        return any(len(top) > 1 and top.str.contains(MEAN_AND_SPREAD.pattern).all() for top in tops)

    def tests_statistics(self) -> bool:
        """Whether one in use is named like a statistic, among others that describe samples."""
        if not {_statistic(each.name) for each in self.used} & {*_CENTRES, *_SPREADS, "count"}:
            return False
        columns = [*self.used, *self.others] if self.were_named else self.used
        return _describe_a_sample([each.name for each in columns if len(each.numbers)])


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
        """Under any name: the only other whole numbers, beside the same values in each group."""
        counts = self.counts
        if counts.role or any(c.name and len(c.numbers) and c.is_whole for c in self.others):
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
