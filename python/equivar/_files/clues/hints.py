"""Rows that look unlike the others, whatever their numbers: by a label, a gap or a blank row."""

import math
from collections.abc import Collection, Iterator
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import polars as pl

from ..._typing import Indices
from ..table import MISSING, is_blank, tidy
from ..values.numbers import roughly
from .grid import LONGEST_RUN, Grid
from .words import is_everyday, role_named, statistic_named

# A long column is searched only if this many rows at either end of it show something.
_EDGE = 100
_MOST_LABELS, _MOST_WEAK = 20_000, 100
_LETTER = r"[\p{L}%]"


class Kind(Enum):
    """What makes rows look odd."""

    CAPTION = auto()
    """The name of a statistic, where captions stand and no observation's label would."""
    NAME = auto()
    """The name of a statistic, among the names of rows or groups."""
    ODDITY = auto()
    """An unknown word among numbers or codes, an empty cell, or a blank row before them."""
    FAINT = auto()
    """A word that could as well name a person or an item, such as "Max" or "Std 1"."""
    NOTHING = auto()


CAPTION, NAME, ODDITY, FAINT, NOTHING = Kind
# The less the looks of rows say, the more digits must tell to prove that they are statistics.
DIGITS_FOR_PROOF = {CAPTION: 0, NAME: math.log10(2), ODDITY: 3, FAINT: 4, NOTHING: 6}
# Rows that fall short of proof by no more digits than these are likely summaries, or remarkable.
LIKELY_WITHIN, REMARKABLE_WITHIN = 2, 3


class Hint(NamedTuple):
    """The rows that share one oddity."""

    rows: Indices
    kind: Kind
    label: str = ""
    statistic: str | None = None
    """The one that the label names."""
    position: int | None = None

    @property
    def is_strong(self) -> bool:
        return self.kind in (CAPTION, NAME)


def find_hints(grid: Grid, spared: Collection[str]) -> list[Hint]:
    """Return the oddities of the rows. The `spared` labels are known to be groups."""
    hints = list(_set_apart(grid))
    for position, cells in enumerate(grid.columns):
        if cells.dtype != pl.String or _is_beside(grid, position):
            continue
        if position in grid.values:
            numbers = np.isfinite(grid.values[position])
            if numbers.sum() == cells.count():
                continue
            cells = cells.set(pl.Series(numbers), None)
        hints += _labelled(grid, position, cells, spared)
        if position not in grid.values and is_blank(_ends(cells)).any():
            rows = np.flatnonzero(is_blank(cells).to_numpy())
            if 2 * len(rows) < grid.height:
                hints.append(Hint(rows, ODDITY, position=position))
    return hints + list(_captioned(grid, hints))


def _captioned(grid: Grid, hints: list[Hint]) -> Iterator[Hint]:
    """Yield the rows under a statistic's name that has no numbers of its own."""
    for hint in hints:
        names_one = hint.statistic and hint.kind is CAPTION and hint.rows[-1] + 1 < grid.height
        if names_one and not any(map(grid.has_numbers, hint.rows.tolist())):
            yield hint._replace(rows=hint.rows + 1, kind=NAME)


def _ends(cells: pl.Series) -> pl.Series:
    return cells if len(cells) <= 20 * _EDGE else pl.concat([cells[:_EDGE], cells[-_EDGE:]])


def _is_beside(grid: Grid, position: int) -> bool:
    """Whether a column's words caption figures beside the table, and not the table's own rows."""
    names, following = grid.table.names, position + 1
    if position <= grid.last_used or following == len(names):
        return False
    cells = _ends(grid.columns[following])
    return roughly(cells).count() > 0 and not (names[position] and names[following])


def _set_apart(grid: Grid) -> Iterator[Hint]:
    """Yield the short runs between blank rows, if they are the exception."""
    edges = np.concatenate([[0], grid.after_blank, [grid.height]])
    lengths = np.diff(edges)
    short = (lengths <= LONGEST_RUN) & (lengths < lengths.max())
    if 0 < 2 * lengths[short].sum() <= grid.height:
        yield Hint(np.flatnonzero(np.repeat(short, lengths)), ODDITY)


def _labelled(grid: Grid, position: int, cells: pl.Series, spared: Collection[str]) -> list[Hint]:
    """Return a column's hints, but for the weak ones when they are too many to be oddities."""
    ends = _ends(cells).drop_nulls()
    ends = ends.filter(~ends.str.strip_chars().str.to_lowercase().is_in(MISSING))
    named = list(filter(statistic_named, ends.filter(ends.str.contains(_LETTER)).unique()))
    among = _among_groups if position in grid.groups else _among_others
    hints = [hint for hint in among(grid, position, cells, ends, named) if hint.label not in spared]
    strong = [hint for hint in hints if hint.is_strong]
    return hints if len(hints) - len(strong) <= _MOST_WEAK else strong


def _among_groups(
    grid: Grid, position: int, cells: pl.Series, ends: pl.Series, named: list[str]
) -> Iterator[Hint]:
    """Yield the groups whose rows all stand alone, if they are one row or have a telling name."""
    repeats = (ends == ends.shift()).fill_null(False)
    in_runs = 3 * repeats.sum() >= 2 * len(ends)
    alone = ~ends.is_in(ends.filter(repeats).unique().to_list()) if in_runs else ends.is_unique()
    top = cells.head(20 * _EDGE)
    rows_of = {label: (top == label).arg_true().to_numpy().astype(np.intp) for label in named}
    named = [label for label in named if not _has_neighbours(grid, rows_of[label])]
    strangers = ends.filter(alone & ends.str.contains(_LETTER)).to_list()
    for label, rows in _rows_by_label(cells, [*named, *strangers]):
        statistic, lone = statistic_named(label), len(rows) == 1
        if not (statistic or lone or in_runs) or _has_neighbours(grid, rows):
            continue
        plain = in_runs and not is_everyday(label)
        kind = ODDITY if not statistic else CAPTION if lone else NAME if plain else FAINT
        yield Hint(rows, kind, label, statistic, position)


def _among_others(
    grid: Grid, position: int, cells: pl.Series, ends: pl.Series, named: list[str]
) -> Iterator[Hint]:
    """Yield the names of statistics, and any word among numbers, dates or codes."""
    others = ends.filter(~ends.is_in(named))
    has_digit, is_value = others.str.contains(r"\d"), position in grid.values
    names_rows = role_named(grid.table.names[position]) != "remark" and not is_value
    dense = names_rows and 2 * cells.count() > len(cells)
    numbered = dense and 2 * has_digit.sum() > len(others)
    distinct = dense and 2 * others.n_unique() > len(others)
    # Spreadsheets caption their summaries on the left, if need be in a column of their own.
    in_stub = position < grid.first_value and (
        numbered or (names_rows and not dense and others.is_empty())
    )
    strangers = set(others.filter(_is_stranger(others))) if numbered else set()
    usual = _usual_count(cells, named) if named and dense else 1
    counts = numbered and position not in grid.labels and others.n_unique() > 2
    for label, rows in _rows_by_label(cells, [*named, *strangers]):
        statistic = statistic_named(label)
        if 1 < usual <= 2 * len(rows) - 2 and not (counts and _is_once_per_group(grid, rows)):
            continue  # A key "Total" with as many rows as the other keys is one of them.
        if any(map(str.isdigit, label)):  # "Std 1" is an item.
            kind = FAINT
        elif statistic is None:
            kind = ODDITY
        elif is_value or (in_stub and (len(rows) == 1 or not is_everyday(label))):
            kind = CAPTION
        else:
            kind = NAME if (numbered or distinct) and not is_everyday(label) else FAINT
        if statistic or (numbered and kind is ODDITY) or label in strangers:
            yield Hint(rows, kind, label, statistic, position)


def _is_stranger(labels: pl.Series) -> pl.Series:
    """Return which labels are words among codes, or are like "25%" or "3s" among plain numbers."""
    is_number = roughly(labels).is_not_null()
    if 2 * is_number.sum() > len(labels):
        return ~is_number & labels.str.contains(_LETTER)
    return ~labels.str.contains(r"\d") & labels.str.contains(_LETTER)


def _is_once_per_group(grid: Grid, rows: Indices) -> bool:
    """Whether no two of these rows have the same group and keys, as with "mean" after 1, 2, 3."""
    labels = pl.DataFrame({str(i): grid.columns[i][rows] for i in grid.labels})
    return bool(grid.labels) and labels.n_unique() == len(rows)


def _usual_count(cells: pl.Series, named: list[str]) -> float:
    """Return how many rows an ordinary label has."""
    others = cells.filter(~cells.is_in(named)).drop_nulls()
    counts = (others if len(others) else cells.drop_nulls()).unique_counts()
    return float(np.median(counts.to_numpy()))


def _rows_by_label(cells: pl.Series, seen: list[str]) -> Iterator[tuple[str, Indices]]:
    """Yield the rows of each word that is in the minority, if the column's ends showed any."""
    if not seen:
        return
    found = pl.DataFrame({"label": cells}).with_row_index("row")
    found = found.filter(pl.col("label").str.contains(_LETTER))
    if found["label"].n_unique() > _MOST_LABELS:
        found = found.filter(pl.col("label").is_in(seen))
    grouped = found.group_by("label", maintain_order=True).agg("row")
    for written, rows in zip(grouped["label"], grouped["row"], strict=True):
        if 2 * len(rows) <= len(cells) and (label := tidy(written)).lower() not in MISSING:
            yield label, rows.to_numpy().astype(np.intp)


def _has_neighbours(grid: Grid, rows: Indices) -> bool:
    """Whether two of these rows are adjacent and labelled alike, as in a group but no summary."""
    adjacent = np.diff(rows) == 1
    for position in grid.labels if adjacent.any() else ():
        adjacent &= ~grid.changes(position, rows)[1:]
    return bool(adjacent.any())
