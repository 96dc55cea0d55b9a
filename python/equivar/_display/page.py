"""A report as plain data, and as text or HTML."""

import html
import itertools
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

_MOST_NAMES_SHOWN, _COLUMNS = 12, 88
_JOINERS = "\u200c\u200d"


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
    """A title and what stands below it. A string is a paragraph, and an empty one a gap."""

    title: str
    blocks: Sequence[Block]


def name_of(name: object) -> str:
    """Return a group's name as a report shows it, with no quotes inside a tuple."""
    return f"({', '.join(map(name_of, name))})" if isinstance(name, tuple) else str(name)


def figure(value: float) -> str:
    """Return a ratio or a p-value to three digits."""
    whole = value == 0 or 999.5 <= value < 1e9
    return f"{value:,.0f}" if whole else f"{value:#.3g}".rstrip(".")


def first_few(names: Sequence[str]) -> str:
    """Return a list of names that stays short."""
    more = len(names) - _MOST_NAMES_SHOWN
    return ", ".join([*names[:_MOST_NAMES_SHOWN], *([f"and {more:,} more"] if more > 0 else [])])


def printable(text: str) -> str:
    """Escape line breaks and control characters, which a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(c if _harmless(c) else repr(c)[1:-1] for c in text)


def _harmless(character: str) -> bool:
    """Python calls the spaces and joiners of other scripts unprintable, but words need them."""
    spacing = character in _JOINERS or unicodedata.category(character) == "Zs"
    return spacing or character.isprintable()


def width_of(text: str) -> int:
    """Return the columns that printable text takes, which are two for a Chinese character."""
    if text.isascii():
        return len(text)
    import wcwidth  # Its tables take long to load.

    return wcwidth.width(text)


def lines_within(text: str, columns: int) -> list[str]:
    """Wrap printable text."""
    if text.isascii():
        return textwrap.wrap(text, columns, break_on_hyphens=False)
    import wcwidth

    return wcwidth.wrap(text, columns, break_on_hyphens=False)


def as_text(page: Page) -> str:
    """Return the page for a terminal."""
    lines = [_filled(page.title, "", "")]
    for block in page.blocks:
        if isinstance(block, Item):
            lines.append(_filled(block.text, f"  {block.label:<13}", " " * 15))
        elif isinstance(block, Grid):
            lines += [f"  {line}".rstrip() for line in _aligned(block)]
        else:
            lines.append(_filled(block, "  ", "  "))
    return "\n".join(lines)


def _filled(text: str, first: str, rest: str) -> str:
    lines = lines_within(printable(text), _COLUMNS - len(rest))
    return first + f"\n{rest}".join(lines) if lines else ""


def _aligned(grid: Grid) -> list[str]:
    rows = [list(map(printable, row)) for row in (grid.header, *grid.rows)]
    columns = []
    for place, cells in enumerate(zip(*rows, strict=True)):
        widths = list(map(width_of, cells))
        widest = max(widths)
        padded = zip(cells, (" " * (widest - width) for width in widths), strict=True)
        left = place < grid.text_columns
        columns.append([cell + gap if left else gap + cell for cell, gap in padded])
    return ["  ".join(row) for row in zip(*columns, strict=True)]


def as_html(page: Page) -> str:
    """Return the page for a notebook. It sets no colours, so that it suits any theme."""
    parts = [_element("p", page.title, "font-weight:600;margin:0 0 0.6em")]
    for _, alike in itertools.groupby(filter(None, page.blocks), type):
        blocks = list(alike)
        if items := [block for block in blocks if isinstance(block, Item)]:
            parts.append(
                _table([_cell("th", a, "left") + _cell("td", b, "left") for a, b in items])
            )
        for block in blocks:
            if isinstance(block, Grid):
                sides = ["left"] * block.text_columns + ["right"] * len(block.header)
                rows = [
                    "".join(map(_cell, itertools.repeat("td" if i else "th"), row, sides))
                    for i, row in enumerate((block.header, *block.rows))
                ]
                parts.append(_table(rows))
            elif isinstance(block, str):
                parts.append(_element("p", block, "margin:0 0 0.6em"))
    # The classes keep MathJax from reading a group's name as mathematics.
    opening = '<div class="equivar tex2jax_ignore mathjax_ignore" style="max-width:52em">'
    return f"{opening}{''.join(parts)}</div>"


def _element(tag: str, text: str, style: str) -> str:
    return f'<{tag} style="{style}">{html.escape(printable(text))}</{tag}>'


def _cell(tag: str, text: str, side: str) -> str:
    wrapping = "nowrap" if tag == "th" else "normal"
    style = f"text-align:{side};vertical-align:top;padding:0.2em 0.7em;white-space:{wrapping}"
    return _element(tag, text, style)


def _table(rows: Sequence[str]) -> str:
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table style="margin:0 0 0.8em;table-layout:auto;width:auto">{body}</table>'
