"""A report as plain data, and as text."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

_MOST_NAMES_SHOWN = 12


class Item(NamedTuple):
    """A fact with a short label."""

    label: str
    text: str


class Grid(NamedTuple):
    """A table, whose first `text_columns` columns hold text and the others figures."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


Block: TypeAlias = Item | Grid | str


class Page(NamedTuple):
    """A title and what stands below it. A string is a line, and an empty one a gap."""

    title: str
    blocks: Sequence[Block]


def first_few(names: Sequence[str]) -> str:
    """Return a list of names that stays short."""
    more = len(names) - _MOST_NAMES_SHOWN
    return ", ".join([*names[:_MOST_NAMES_SHOWN], *([f"and {more:,} more"] if more > 0 else [])])


def as_text(page: Page) -> str:
    """Return the page for a terminal."""
    lines = [page.title]
    for block in page.blocks:
        if isinstance(block, Item):
            lines.append(
                textwrap.TextWrapper(88, f"  {block.label:<13}", " " * 15).fill(block.text)
            )
        else:
            own = _aligned(block) if isinstance(block, Grid) else [block]
            lines += [f"  {line}".rstrip() for line in own]
    return "\n".join(lines)


def _aligned(grid: Grid) -> list[str]:
    rows = (grid.header, *grid.rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if i < grid.text_columns else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
