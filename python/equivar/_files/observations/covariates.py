"""The columns of --covariates and --trend in a long table."""

from argparse import Namespace
from typing import NamedTuple

import polars as pl

from ..messages import quoted
from ..table import Table
from ..tidy.notices import note_odd_labels
from ..values.covariates import as_categories, holds_numbers, read_dates, read_measured
from ..values.labels import read_labels
from .steps import distinct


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
    numbers = [i for i in both if i not in labels and holds_numbers(table, i)]
    return Positions(trend, covariates, numbers, [i for i in both if i not in numbers])


def read(
    table: Table, found: Positions, values: int, steps: list[str] | None, arguments: Namespace
) -> dict[int, pl.Series]:
    """Return each column by its position. `steps` has the labels of a trend, in order."""
    columns, categorical = {}, set(map(table.find, arguments.categorical))
    for position in [*found.trend, *found.covariates]:
        name, is_trend = table.names[position], position in found.trend
        if position in found.numbers:
            column = read_measured(table, position, values, arguments.decimal)
        elif is_trend and steps:
            column = read_labels(table, position).cells.cast(pl.Enum(steps), strict=False)
        elif position not in categorical and (dates := read_dates(table, position)) is not None:
            column = dates
        elif is_trend:
            raise ValueError(
                f"column {quoted(name)} holds neither numbers nor dates such as 2024-05-31, and "
                "a trend needs an order; list its labels from first to last with --groups"
            )
        else:
            labels = read_labels(table, position)
            note_odd_labels(labels.order, name, "label")
            column = as_categories(labels)
        columns[position] = column.alias(name)
    return columns
