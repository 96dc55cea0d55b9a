"""The columns of --covariates and --trend in a long table, as numbers, dates or categories."""

from argparse import Namespace
from typing import NamedTuple

import polars as pl

from ..clues.profiles import Profile
from ..messages import flag, quoted
from ..table import MISSING, Table
from ..tidy.notices import note_odd_labels
from ..values.labels import Labels, read_labels
from ..values.numbers import read_numbers
from .steps import distinct

_ISO_DATE = r"^\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?$"


class Positions(NamedTuple):
    """Where those columns are."""

    trend: list[int]
    """One, or none."""
    covariates: list[int]
    numbers: list[int]
    """Those of both kinds that hold numbers."""
    labels: list[int]
    """The others, which may still turn out to be dates."""

    @property
    def heading(self) -> list[int]:
        """Those in which an entry may be written only once, above the rows that share it."""
        return list(dict.fromkeys([*self.trend, *self.labels]))


def find(table: Table, arguments: Namespace, others: list[int]) -> Positions:
    """Find the columns, which must not be among the `others` that are in use."""
    trend, named = list(map(table.find, arguments.trend)), map(table.find, arguments.covariates)
    covariates = list(dict.fromkeys(named))
    both = [*trend, *covariates]
    distinct([*others, *both], table.names, "--covariates or --trend, and another flag, name")
    labels = [*map(table.find, arguments.categorical), *(trend if arguments.groups else ())]
    numbers = [i for i in both if i not in labels and _holds_numbers(table, i)]
    return Positions(trend, covariates, numbers, [i for i in both if i not in numbers])


def read(
    table: Table, found: Positions, values: int, steps: list[str] | None, arguments: Namespace
) -> dict[int, pl.Series]:
    """Return each column by its position. `steps` has the labels of a trend, in order."""
    columns, categorical = {}, set(map(table.find, arguments.categorical))
    for position in [*found.trend, *found.covariates]:
        name, is_trend = table.names[position], position in found.trend
        if position in found.numbers:
            column = _read_measured(table, position, values, arguments.decimal)
        elif is_trend and steps:
            column = read_labels(table, position).cells.cast(pl.Enum(steps), strict=False)
        elif position not in categorical and (dates := _read_dates(table, position)) is not None:
            column = dates
        elif is_trend:
            raise ValueError(
                f"column {quoted(name)} holds neither numbers nor dates such as 2024-05-31, and "
                "a trend needs an order; list its labels from first to last with --groups"
            )
        else:
            labels = read_labels(table, position)
            note_odd_labels(labels.order, name, "label")
            column = _as_categories(labels)
        columns[position] = column.alias(name)
    return columns


def _holds_numbers(table: Table, position: int) -> bool:
    """Whether most of a column's entries are numbers. Any others are then slips, and refused."""
    if table.typed:
        return table.columns[position].dtype.is_numeric()
    return Profile(table, position).is_mostly_numbers


def _read_measured(table: Table, position: int, beside: int, mark: str | None) -> pl.Series:
    """Return a column of numbers. The values `beside` it help to settle the decimal mark."""
    try:
        return read_numbers(table, [beside, position], mark)[-1]
    except ValueError as error:
        if "--decimal" in str(error):
            raise
        name = flag("--categorical", table.names[position])
        raise ValueError(f"{error}. For a covariate that holds labels, use {name}") from error


def _read_dates(table: Table, position: int) -> pl.Series | None:
    """Return a column of times, or None. Text must have the form 2024-05-31, which is certain."""
    cells = table.columns[position]
    if table.typed:
        return cells if cells.dtype.is_temporal() else None
    text = cells.str.strip_chars()
    written = text.set(text.str.to_lowercase().is_in(MISSING).fill_null(False), None)
    if not written.count() or not written.str.contains(_ISO_DATE).all():
        return None
    try:
        return pl.Series(written.fill_null("NaT").to_numpy().astype("M8[us]"))
    except ValueError as error:
        raise ValueError(f"column {quoted(table.names[position])}: {error}") from None


def _as_categories(labels: Labels) -> pl.Series:
    """Return categories that the library sorts in the order of the labels, where 2 precedes 10."""
    names = [f"{rank:010}" for rank in range(len(labels.order))]
    return pl.Series(names, dtype=pl.Enum(names)).gather(labels.ranks())
