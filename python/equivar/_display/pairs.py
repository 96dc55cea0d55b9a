"""The table of ratios for pairs of groups."""

from collections.abc import Iterable

from .forest import Intervals
from .page import Block, Grid, figure


def pair_table(pairs: Intervals, pvalues: Iterable[float]) -> list[Block]:
    """Return the table, and below it what its stars mean."""
    columns = (pairs.labels(), pairs.differs(), pairs.ratio, pairs.low, pairs.high, pvalues)
    rows = [
        [label, *map(figure, values), "*" if differs else ""]
        for label, differs, *values in zip(*columns, strict=True)
    ]
    legend = ["* the interval excludes 1"] if pairs.differs().any() else []
    return [Grid(["pair", "ratio", "low", "high", "adjusted p", ""], rows), *legend]
