"""A file's samples, with their design, as the library takes them."""

from argparse import Namespace
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import polars as pl

from .._files.messages import listed, quoted, typed
from .._files.observations.long import Long
from .._files.observations.wide import Samples
from .._files.values.labels import Labels
from .._files.values.numbers import of_one_type
from .._inputs.design import KINDS, Column, Design
from .._inputs.groups import with_design
from .._inputs.study import Study


def has_design(arguments: Namespace) -> bool:
    return bool(arguments.block or arguments.paired)


def design_fields(arguments: Namespace) -> dict[str, Any]:
    """Return what the JSON form says of the design, which is nothing for plain groups."""
    design = {"block": arguments.block, "paired": arguments.paired} if has_design(arguments) else {}
    design |= {"covariates": arguments.covariates} if arguments.covariates else {}
    design |= {"distances": True} if arguments.distances else {}
    return design | {name: own[0] for name in ("counts", "trend") if (own := vars(arguments)[name])}


def check_groups(names: list[str], arguments: Namespace) -> None:
    """Refuse too few groups, and too many for baker in blocks unless keys may have fewer."""
    if len(names) < 2 and not arguments.trend:
        raise ValueError(f"at least two groups are needed; found {listed(names)}")
    if len(names) > 2 and arguments.block and arguments.test == "baker" and not arguments.by:
        raise ValueError(
            f"baker with --block compares exactly two groups; found {listed(names)}. Use --test "
            "dispersion, or --test squared_deviations if blocks have under 10 values a group. Or "
            f"choose two, as with --groups {typed(names[:2])}"
        )


def read_counts(counts: pl.Series, arguments: Namespace) -> Column:
    """Return the counts as the library takes them. It refuses those that add up to too many."""
    return KINDS["counts"].read({f"column {quoted(arguments.counts[0])}": counts})


def by_name(columns: Iterable[pl.Series]) -> dict[Hashable, pl.Series]:
    return {column.name: column for column in columns}


def as_study(samples: Samples, arguments: Namespace) -> Study:
    """Return the samples, with counted rows repeated, less those that lack part of a design."""
    check_groups(list(samples.values), arguments)
    variable = arguments.value[0] if arguments.value else None
    names = tuple(samples.values) if samples.trend is None else None
    found = Study(list(samples.values.values()), names, variable)
    columns = {}
    if samples.block is not None:
        ranks, title = samples.block.ranks(), " / ".join(arguments.block)
        codes = ranks.fill_null(0).to_numpy().astype(np.uint32)
        columns["blocks"] = Column(
            codes, ranks.is_null().to_numpy(), samples.block.order.copy, title
        )
    if samples.counts is not None:
        columns["counts"] = read_counts(samples.counts, arguments)
    if samples.covariates:
        columns["covariates"] = KINDS["covariates"].of_table(by_name(samples.covariates))
    if samples.trend is not None:
        columns["trend"] = KINDS["trend"].of_table(by_name([samples.trend]))
    return with_design(found, Design(columns, arguments.paired), samples.rows)


def stacked(samples: Samples) -> Long:
    """Return columns of blocked or paired values as a long table. Its rows name the pairs."""
    names, columns = list(samples.values), list(samples.values.values())
    lengths = list(map(len, columns))
    if not all(lengths):
        raise ValueError(f"column {quoted(names[lengths.index(0)])} has no values")
    block = samples.block
    if block is None:
        numbers = pl.int_range(lengths[0], eager=True).cast(pl.String)
        block = Labels(numbers, numbers.to_list())
    cells = block.cells.gather(np.concatenate(samples.rows))
    group = Labels(pl.Series(names).gather(np.repeat(np.arange(len(names)), lengths)), names)
    return Long([of_one_type(columns)], group, [], Labels(cells, block.order))
