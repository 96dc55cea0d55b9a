"""A file's samples, with their blocks or pairs, as the library takes them."""

from argparse import Namespace
from typing import Any

import numpy as np
import polars as pl

from .._files.messages import listed, quoted, typed
from .._files.observations import Long, Samples
from .._files.values.labels import Labels
from .._inputs.design import Column, Design
from .._inputs.groups import with_design
from .._inputs.study import Study


def has_design(arguments: Namespace) -> bool:
    return bool(arguments.block or arguments.paired)


def design_fields(arguments: Namespace) -> dict[str, Any]:
    """Return what the JSON form says of blocks and pairs, which is nothing without them."""
    return {"block": arguments.block, "paired": arguments.paired} if has_design(arguments) else {}


def check_groups(names: list[str], arguments: Namespace) -> None:
    """Refuse too few groups, and too many for blocks or pairs unless keys may have fewer."""
    if len(names) < 2:
        raise ValueError(f"at least two groups are needed; found {listed(names)}")
    if len(names) > 2 and has_design(arguments) and not arguments.by:
        raise ValueError(
            f"{'--paired' if arguments.paired else '--block'} compares exactly two groups; found "
            f"{listed(names)}. Choose two, as with --groups {typed(names[:2])}"
        )


def as_study(samples: Samples, arguments: Namespace) -> Study:
    """Return the samples, less the values that have no block."""
    check_groups(list(samples.values), arguments)
    variable = arguments.value[0] if arguments.value else None
    found = Study(list(samples.values.values()), tuple(samples.values), variable)
    columns = {}
    if samples.block is not None:
        ranks, title = samples.block.ranks(), " / ".join(arguments.block)
        codes = ranks.fill_null(0).to_numpy().astype(np.uint32)
        columns["blocks"] = Column(
            codes, ranks.is_null().to_numpy(), samples.block.order.copy, title
        )
    return with_design(found, Design(columns, arguments.paired), samples.rows)


def stacked(samples: Samples) -> Long:
    """Return two columns of blocked or paired values as a long table. Its rows name the pairs."""
    names, columns = list(samples.values), list(samples.values.values())
    lengths, dtypes = list(map(len, columns)), {column.dtype for column in columns}
    if not all(lengths):
        raise ValueError(f"column {quoted(names[lengths.index(0)])} has no values")
    if len(dtypes) > 1 and all(dtype.is_integer() for dtype in dtypes):
        columns = [column.cast(pl.Int128) for column in columns]
    elif len(dtypes) > 1:
        # By way of its text, a single-precision number keeps the decimals that it stands for.
        columns = [column.cast(pl.String).cast(pl.Float64) for column in columns]
    block = samples.block
    if block is None:
        numbers = pl.int_range(lengths[0], eager=True).cast(pl.String)
        block = Labels(numbers, numbers.to_list())
    cells = pl.concat([block.cells.head(length) for length in lengths])
    group = Labels(pl.Series(names).gather(np.repeat([0, 1], lengths)), names)
    return Long([pl.concat(columns)], group, [], Labels(cells, block.order))
