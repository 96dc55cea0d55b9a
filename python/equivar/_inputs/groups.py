"""Samples that come in one piece: a mapping, a wide table, a groupby, or values with labels."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import rows
from .alignment import observation_index, reordered_labels, reordered_pairs
from .codes import label_codes
from .convert import as_array, sparse_without_labels
from .designs import PLAIN, BlockCodes, Blocking, Design, null_blocks_note, pairs_by_order_notes
from .libraries import is_a, is_sparse
from .matrices import LABEL, Matrix, Part, converts_in_slabs
from .options import integer

_LONG_FORM = "For a long table, pass its column of values, and its column of groups as labels="


class Groups(NamedTuple):
    """Samples, not yet converted, and what their container knew about them."""

    samples: tuple[Any, ...]
    names: tuple[Hashable, ...] | None
    variable: Hashable = None
    """The name of what was measured."""
    unlabelled: int = 0
    notes: tuple[str, ...] = ()
    blocks: list[BlockCodes] | None = None
    """For each sample, the block of each observation."""
    block_names: Callable[[], list[Any]] | None = None


def is_table(value: object) -> bool:
    """Whether this is a table of pandas, Polars or Arrow."""
    kinds = [("pandas", "DataFrame"), ("polars", "DataFrame", "LazyFrame"), ("pyarrow", "Table")]
    return any(is_a(value, *kind) for kind in kinds)


def separate(
    samples: tuple[Any, ...],
    labels: Any,
    axis: int | None,
    lazy: bool = False,
    design: Design = PLAIN,
) -> Groups:
    """Return the positional arguments of a call as one sample for each group.

    If `lazy`, each sample of a large batch with labels is a `Part`, and nothing is copied.
    """
    if labels is not None:
        # One of SciPy's formats is a dictionary.
        if len(samples) != 1 or (isinstance(samples[0], Mapping) and not is_sparse(samples[0])):
            raise TypeError("labels goes with one array, which holds the values of all groups")
        return _by_labels(samples[0], labels, axis, lazy, design)
    if design.blocks is not None:
        raise TypeError(
            f"{design.option} goes with labels: pass one array of all the values, with labels= "
            f"for the group of each and {design.option}= for its block"
        )
    found = _unpacked(samples, axis)
    if not design.paired:
        return found
    along = None if axis is None else integer("axis", axis, -64, 64)
    indexes = [observation_index(sample, along) for sample in found.samples]
    if len(samples) == 1 and _is_groupby(samples[0]):
        return found._replace(notes=pairs_by_order_notes(indexes, found.unlabelled))
    return found._replace(notes=reordered_pairs(indexes))


def _is_groupby(value: object) -> bool:
    return is_a(value, "pandas.core.groupby", "SeriesGroupBy", "DataFrameGroupBy")


def _unpacked(samples: tuple[Any, ...], axis: int | None) -> Groups:
    whole = samples[0] if len(samples) == 1 else None
    if type(whole) is not dict and is_sparse(whole):
        raise sparse_without_labels("the sample")
    if isinstance(whole, Mapping):
        return Groups(tuple(whole.values()), tuple(whole))
    if _is_groupby(whole):
        return _of_groupby(whole)
    if type(whole).__name__.endswith("GroupBy"):
        raise TypeError(f"only a groupby of pandas can be split. {_LONG_FORM}")
    if not is_table(whole):
        return Groups(samples, None)
    if axis not in (0, None):
        raise ValueError(
            "each column of a single table is a sample, so axis must be 0. To test each row, "
            "pass labels= with a group for each column"
        )
    return _of_columns(whole)


def _of_columns(table: Any) -> Groups:
    if is_a(table, "pandas", "DataFrame"):
        names, columns = list(table.columns), [column for _, column in table.items()]
    elif is_a(table, "pyarrow", "Table"):
        names, columns = table.column_names, table.columns
    else:
        table = table.collect() if is_a(table, "polars", "LazyFrame") else table
        names, columns = table.columns, table.get_columns()
    if len(set(names)) < len(names):
        repeated = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"the table has several columns {repeated!r}; rename all but one")
    return Groups(tuple(columns), tuple(names))


def explain_wide(error: TypeError, advice: str = _LONG_FORM) -> TypeError:
    """Return a column's refusal, for someone who may have passed a long table as a wide one."""
    return TypeError(f"{error}. Each column of the table was taken as a sample. {advice}")


def _of_groupby(grouped: Any) -> Groups:
    # A shift by nothing gives the columns that were selected, without the keys.
    values = grouped.shift(0)
    if values.ndim == 2 and values.shape[1] != 1:
        raise ValueError(
            f"the groupby has the columns {list(values.columns)}; select one, as in "
            "table.groupby(group)[value]"
        )
    name = values.name if values.ndim == 1 else values.columns[0]
    parts = {
        key[0] if isinstance(key, tuple) and len(key) == 1 else key: part
        for key, part in grouped
        if len(part)
    }
    samples = tuple(part if part.ndim == 1 else part[name] for part in parts.values())
    return Groups(samples, tuple(parts), name, len(values) - sum(map(len, samples)))


def _by_labels(values: Any, labels: Any, axis: int | None, lazy: bool, design: Design) -> Groups:
    _require_column(labels, "labels", "group")
    if design.blocks is not None:
        _require_column(design.blocks, design.option, "part" if design.paired else "lot")
    if lazy and axis is not None and _is_large(values, axis) and converts_in_slabs(values):
        return _of_matrix(Matrix.of_container(values, axis), values, labels, axis, design)
    dense = values.toarray() if type(values) is not np.ndarray and is_sparse(values) else values
    array = as_array(dense, LABEL, durations=True)
    if axis is None:
        if array.ndim > 1:
            labels = _flattened(labels, array.shape)
            design = design._replace(blocks=_flattened(design.blocks, array.shape))
            values = array.ravel()  # Its index, if any, no longer names the observations.
        array, axis = array.ravel(), 0
    axis = integer("axis", axis, -array.ndim, array.ndim - 1)
    if lazy and array.dtype.kind in "biuf" and _is_large(array, axis):
        return _of_matrix(Matrix.of_array(array, axis), values, labels, axis, design)
    found = _placed(values, labels, array.shape, axis, design)
    return found._replace(
        samples=tuple(array.take(own, axis) for own in found.samples),
        variable=getattr(values, "name", None) or None if array.ndim == 1 else None,
    )


def _require_column(column: Any, option: str, example: str) -> None:
    if isinstance(column, str | bytes) or not hasattr(column, "__len__"):
        raise TypeError(
            f"{option} must give a label for each observation, such as table[{example!r}]; "
            f"got {column!r:.60}"
        )


def _flattened(column: Any, shape: tuple[int, ...]) -> Any:
    return np.ravel(column) if np.shape(column) == shape else column


def _is_large(values: Any, axis: int) -> bool:
    """Whether these are the values of several tests, and too many to copy."""
    shape = getattr(values, "shape", ())
    if len(shape) < 2 or (size := math.prod(shape)) <= rows.SLAB_VALUES // 4:
        return False
    return bool(size > shape[integer("axis", axis, -len(shape), len(shape) - 1)])


def _of_matrix(matrix: Matrix, values: Any, labels: Any, axis: int, design: Design) -> Groups:
    *others, observations = matrix.shape
    others.insert(axis % len(matrix.shape), observations)
    found = _placed(values, labels, tuple(others), axis, design)
    return found._replace(samples=tuple(Part(matrix, own) for own in found.samples))


def _placed(values: Any, labels: Any, shape: tuple[int, ...], axis: int, design: Design) -> Groups:
    """Return the groups with, in place of each sample, where its observations are."""
    codes, names = label_codes(labels, "labels")
    _require_one_each(len(codes), "labels", shape, axis)
    ends = np.cumsum(np.bincount(codes + 1, minlength=1))
    small = codes.astype(np.int16) if len(names) < 2**15 else codes  # These sort in linear time.
    _, *places = np.split(np.argsort(small, kind="stable"), ends[:-1])
    unlabelled, notes = int(ends[0]), reordered_labels(values, labels, axis)
    if design.blocks is None:
        if design.paired:
            index = observation_index(values, axis)
            indexes = [] if index is None else [index[own] for own in places]
            notes += pairs_by_order_notes(indexes, unlabelled)
        return Groups(tuple(places), tuple(names), None, unlabelled, notes)

    blocking = Blocking.of(design)
    _require_one_each(len(blocking.codes), f"entries in {design.option}", shape, axis)
    notes += reordered_labels(values, design.blocks, axis, design.option)
    places = [own[~blocking.null[own]] for own in places]
    if unblocked := len(codes) - unlabelled - sum(map(len, places)):
        notes += (null_blocks_note(unblocked, design.paired),)
    blocks = [blocking.codes[own] for own in places]
    return Groups(tuple(places), tuple(names), None, unlabelled, notes, blocks, blocking.names)


def _require_one_each(count: int, what: str, shape: tuple[int, ...], axis: int) -> None:
    if count != shape[axis]:
        raise ValueError(
            f"there are {count:,} {what} for {shape[axis]:,} observations along axis "
            f"{axis} of an array of shape {shape}"
        )
