"""The keys and the groups of a table's rows, as integer codes in sorted order."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._typing import Indices
from .codes import Encoded, encode
from .frames.distinct import in_order_of_rows

# A message lists at most this many of a table's groups.
GROUPS_SHOWN = 8


class Coded(NamedTuple):
    """A code below `levels` for each row, in the sorted order of the rows' values."""

    codes: Indices
    levels: int


class Grouping(NamedTuple):
    """The group of each row."""

    codes: Indices
    """A place among `labels`. The next code is for no group, and the one after for the unlisted."""
    labels: list[Any]
    declared: Indices | None
    """Each group's place in the order that ordered categoricals declare, if `groups` sets none."""


Listed = dict[tuple[Any, ...], Any]
"""The groups that a caller lists: each one's identity in every column, and how it was written."""


def called(columns: Mapping[Hashable, Any]) -> dict[str, Any]:
    """Return a table's columns by what messages call them."""
    return {f"column {name!r}": column for name, column in columns.items()}


def _coded(column: Encoded) -> Coded:
    return Coded(column.codes, len(column.keys) + 1)


def key_codes(column: Any, name: Hashable) -> Coded:
    """Return the codes of a key column. Every kind of null comes last, as one code."""
    return _coded(encode(column, f"column {name!r}"))


def combine(parts: Sequence[Coded], rows: int) -> Coded:
    """Return codes that sort the rows by each part in turn. Not every code need occur."""
    if not parts:
        return Coded(np.zeros(rows, np.intp), 1)
    codes, levels = parts[0]
    for part in parts[1:]:
        codes, levels = codes * part.levels, levels * part.levels
        codes += part.codes
        if levels > 2 * rows:
            distinct, codes = np.unique(codes, return_inverse=True)
            levels = len(distinct)
    return Coded(codes, levels)


def sorting_order(coded: Coded) -> Indices:
    """Return the rows in the order of their codes, and otherwise in their own."""
    return _core.grouping_order(np.ascontiguousarray(coded.codes, np.intp), coded.levels, (1, None))


def listed_groups(groups: Any, width: int) -> Listed | None:
    """Check the argument `groups`, for a table with `width` group columns."""
    if groups is None:
        return None
    if isinstance(groups, set | frozenset):
        raise TypeError(f"groups must have an order; got the set {groups!r}, so pass a list")
    scalar = isinstance(groups, str | bytes) or getattr(groups, "shape", None) == ()
    written = [groups] if scalar or not isinstance(groups, Iterable) else list(groups)
    if len(written) < 2:
        raise ValueError(f"groups must list at least 2; got {groups!r}")
    if width == 1:
        # A column is read whole, since its entries may lose digits on the way to Python.
        parts = [groups if hasattr(groups, "__array__") else written]
    else:
        for cell in written:
            if not isinstance(cell, tuple | list | np.ndarray) or len(cell) != width:
                raise ValueError(
                    f"groups must list tuples with a label for each of the {width} group "
                    f"columns; got {cell!r}"
                )
        parts = [list(part) for part in zip(*written, strict=True)]
    keys = zip(*(in_order_of_rows(part, "groups") for part in parts), strict=True)
    listed = dict(zip(keys, written, strict=True))
    if len(listed) < len(written):
        raise ValueError(f"groups must not repeat a name; got {written!r}")
    return listed


def grouping(columns: Mapping[Hashable, Any], listed: Listed | None) -> Grouping:
    """Return the groups of one column, or the cells of several: those listed, or all, sorted."""
    found, keys = all_groups(called(columns))
    if listed is None or not len(found.codes):
        return found
    places = {key: place for place, key in enumerate(keys)}
    for key, written in listed.items():
        if key not in places:
            shown = ", ".join(map(repr, found.labels[:GROUPS_SHOWN])) or "none"
            raise ValueError(
                f"groups lists {written!r}, which is not in column"
                f"{'s' * (len(columns) > 1)} {', '.join(map(repr, columns))}; the groups there "
                f"are {shown}{', ...' * (len(keys) > GROUPS_SHOWN)}"
            )
    chosen = [places[key] for key in listed]
    recoded = np.full(len(keys) + 1, len(chosen) + 1, np.intp)
    recoded[[*chosen, len(keys)]] = range(len(chosen) + 1)
    return Grouping(recoded[found.codes], [found.labels[place] for place in chosen], None)


def all_groups(columns: Mapping[str, Any]) -> tuple[Grouping, list[tuple[Any, ...]]]:
    """Return the groups that occur, and each one's identity in every column."""
    parts = [encode(column, name) for name, column in columns.items()]
    if len(parts) == 1:
        (part,) = parts
        return Grouping(part.codes, part.labels(), part.declared), list(zip(part.keys))

    cells = combine(list(map(_coded, parts)), len(parts[0].codes))
    complete = np.flatnonzero(np.all([part.codes < len(part.keys) for part in parts], axis=0))
    row_of = np.full(cells.levels, -1, np.intp)
    row_of[cells.codes[complete]] = complete
    rows = row_of[row_of >= 0]
    recoded = np.full(cells.levels, len(rows), np.intp)
    recoded[row_of >= 0] = np.arange(len(rows))

    labels, keys, ranks = [], [], []
    for part in parts:
        codes = part.codes[rows]
        labels.append(map(part.labels().__getitem__, codes))
        keys.append(map(part.keys.__getitem__, codes))
        ranks.append(codes if part.declared is None else part.declared[codes])
    ordered = any(part.declared is not None for part in parts)
    declared = np.argsort(np.lexsort(ranks[::-1])) if ordered else None
    found = Grouping(recoded[cells.codes], list(zip(*labels, strict=True)), declared)
    return found, list(zip(*keys, strict=True))
