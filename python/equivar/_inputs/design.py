"""What a study knows of each observation beside its value and its group, such as its block.

Each kind of such a column is an entry of `KINDS`. All other code reads, checks, selects, stores and
hands on a design's columns without knowing their kinds.
"""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._typing import Indices, Mask
from .codes import encode
from .covariates import Covariates, read_covariates, read_trend
from .frames.arrays import column_array
from .frames.containers import named_columns
from .keys import all_groups, called

BlockCodes: TypeAlias = NDArray[np.uint32]
"""A number for each observation. Only whether two are equal matters."""
# Counted rows are repeated in memory, and `compare` needs about 120 bytes for each observation.
MOST_ADDED = 10**7


class Column(NamedTuple):
    """One more thing that is known of each observation."""

    entries: NDArray[Any]
    """With the observations along the first axis."""
    absent: Mask | None = None
    """The observations that lack an entry. A study has left those out, and so has None here."""
    names: Callable[[], list[Any]] = list
    """Returns the label behind each code, for messages; of covariates, their names."""
    title: Hashable = None
    """What the caller's data call the column."""
    unit: str | None = None
    """Of a trend: what a difference of 1 is."""
    covariates: Covariates | None = None
    """Of covariates: their matrix. The entries are rows of that."""


class Kind(NamedTuple):
    """A kind of column."""

    name: str
    """Its key in a design, in a stored result and in the `Data` that the engine reads."""
    noun: str
    """What messages call one observation's entry."""
    read: Callable[[Mapping[Any, Any]], Column]
    """Converts one or several of the caller's columns, given by what messages call them."""
    several: bool = True
    """Whether it can be made of several columns of a table."""
    tabular: bool = False
    """Whether its values can be a table too. `read` then gets the columns by their own names."""

    def parts(self, option: str, given: Any) -> dict[Any, Any]:
        """Return the columns for `read`, from an argument that holds their values."""
        parts = named_columns(given, option) if self.tabular else {option: given}
        if not parts:
            raise ValueError(f"{option} has no columns; pass None for a study without any")
        return parts

    def of_values(self, parts: Mapping[Any, Any]) -> Column:
        """Convert the `parts` of an argument."""
        first, *others = parts.values()
        name = None if others or self.tabular else getattr(first, "name", None)
        return self.read(parts)._replace(title=name or None)

    def of_table(self, columns: Mapping[Hashable, Any]) -> Column:
        """Convert some columns of a table, given by their names."""
        first, *others = columns
        read = self.read(columns if self.tabular else called(columns))
        return read._replace(title=(first, *others) if others else first)


def _read_blocks(columns: Mapping[str, Any]) -> Column:
    """Return the blocks of one column, or the combinations of several."""
    if len(columns) > 1:
        (codes, labels, _), _ = all_groups(columns)
        return Column(codes.astype(np.uint32), codes == len(labels), labels.copy)
    ((name, column),) = columns.items()
    found = encode(column, name)
    return Column(found.codes.astype(np.uint32), found.codes == len(found.keys), found.labels)


def _read_counts(columns: Mapping[str, Any]) -> Column:
    """Return how many observations each row stands for."""
    ((name, column),) = columns.items()
    name = name if name == "counts" else f"{name}, which gives the counts,"
    counts = column_array(column, name)
    if counts.dtype.kind == "m":
        raise TypeError(f"{name} holds durations; a count is a whole number")
    counts = counts.astype(float)
    wrong = ~np.isfinite(counts) | (counts < 0) | (counts != np.floor(counts))
    if wrong.any():
        first = float(counts[wrong][0])
        found = "a missing value" if np.isnan(first) else repr(first).removesuffix(".0")
        raise ValueError(
            f"{name} holds {found}; a count is a whole number of observations, 0 or more, and "
            "not a weight or a share"
        )
    with np.errstate(over="ignore"):
        total = counts.sum()
    if total > len(counts) + MOST_ADDED:
        raise ValueError(
            f"{name} adds up to {total:,.15g} observations. Rows are repeated in memory, so counts "
            f"may add at most {MOST_ADDED:,} to them; use a random sample, or fewer rows at a time"
        )
    return Column(counts.astype(np.intp))


def _read_covariates(columns: Mapping[Hashable, Any]) -> Column:
    found = read_covariates(columns)
    rows = np.arange(len(found.matrix), dtype=np.uint32)
    absent = np.asarray(np.isnan(found.matrix).any(axis=1))
    return Column(rows, absent, list(found.names).copy, covariates=found)


def _read_trend(columns: Mapping[str, Any]) -> Column:
    ((name, column),) = columns.items()
    entries, unit, steps = read_trend(column, name)
    return Column(entries, np.isnan(entries), list(steps).copy, unit=unit)


_BLOCKS = Kind("blocks", "block", _read_blocks)
KINDS = {
    "blocks": _BLOCKS,
    "block": _BLOCKS,
    "counts": Kind("counts", "count", _read_counts, several=False),
    "covariates": Kind("covariates", "full set of covariates", _read_covariates, tabular=True),
    "trend": Kind("trend", "place in the trend", _read_trend, several=False),
}
"""By the option that gives them. The tests say `blocks`, and `compare` and `scan` say `block`."""


def given_columns(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a call's arguments that give a column of the design."""
    return {option: arguments[option] for option in KINDS if arguments.get(option) is not None}


class Design(NamedTuple):
    """The columns of a study, each with an entry for every observation."""

    columns: Mapping[str, Column]
    """By the name of their kind."""
    paired: bool = False
    """Whether the groups measure the same things: by position, or if it has blocks, by those."""

    @property
    def blocks(self) -> BlockCodes | None:
        return self.columns["blocks"].entries if "blocks" in self.columns else None

    @property
    def covariates(self) -> Covariates | None:
        return self.columns["covariates"].covariates if "covariates" in self.columns else None

    def uncounted(self) -> tuple["Design", Indices | None]:
        """Return the design without its counts, and those. A study repeats its rows instead."""
        if "counts" not in self.columns:
            return self, None
        columns = dict(self.columns)
        counts = columns.pop("counts")
        return Design(columns, self.paired), counts.entries

    def take(self, rows: NDArray[Any]) -> "Design":
        """Return the design of some observations, given by their positions or by a mask."""
        columns = {
            kind: column._replace(entries=column.entries[rows], absent=None)
            for kind, column in self.columns.items()
        }
        return Design(columns, self.paired)

    def repeated(self, times: int) -> "Design":
        """Return the design of as many copies of the observations, one after another."""
        if times == 1 or not self.columns:
            return self
        count = len(next(iter(self.columns.values())).entries)
        return self.take(np.tile(np.arange(count), times))

    def left_out_note(self, kind: str, count: int) -> str:
        """Return the note for observations that lack an entry in a column."""
        noun = "pair" if self.paired and kind == "blocks" else KINDS[kind].noun
        return f"Observations without a {noun} were left out: {count:,}."


PLAIN = Design({})
