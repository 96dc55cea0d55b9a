"""A call's arguments divided into groups. `samples.converted` then makes numbers of them."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._typing import Indices
from .codes import label_codes
from .design import KINDS, Design
from .frames import arrays
from .frames.containers import is_groupby, is_mapping, is_table, unpacked
from .frames.indexes import (
    along,
    matched,
    observation_index,
    pairs_by_order_notes,
    reordered_labels,
    reordered_pairs,
)
from .frames.matrices import Matrix, Part, dense_array, group_samples
from .frames.tables import usual_table
from .options import integer
from .study import Study

_EXAMPLES = {"covariates": ["age", "sex"], "trend": "dose"}


def separate(
    samples: tuple[Any, ...],
    labels: Any,
    axis: int | None,
    given: Mapping[str, Any],
    paired: bool,
    lazy: bool = False,
) -> Study:
    """Return one sample for each group. `given` has the design's columns, by their options.

    If `lazy`, each sample of a large batch with labels is a `Part`, and nothing is copied.
    """
    if "trend" in given:
        refuse_groups_beside_trend(labels, paired, "labels", "blocks")
        if len(samples) != 1 or is_mapping(samples[0]) or is_groupby(samples[0]):
            raise TypeError(
                "trend goes with one array of all the values, and has a number for each"
            )
        return _by_labels(samples[0], None, axis, given, paired, lazy)
    if labels is not None:
        if len(samples) != 1 or is_mapping(samples[0]):
            raise TypeError("labels goes with one array, which holds the values of all groups")
        return _by_labels(samples[0], labels, axis, given, paired, lazy)
    for option in given:
        raise TypeError(
            f"{option} goes with labels: pass one array of all the values, with labels= "
            f"for the group of each and {option}= for its {KINDS[option].noun}"
        )
    inside = unpacked(samples[0], axis) if len(samples) == 1 else None
    found = Study(list(samples)) if inside is None else Study(*inside)
    axis = None if axis is None else integer("axis", axis, -64, 64)
    apart, notes = matched(found.samples, axis, paired)
    if not paired:
        return found if apart is found.samples else found._replace(samples=apart, notes=notes)
    indexes = [observation_index(sample, axis) for sample in apart]
    grouped = len(samples) == 1 and is_groupby(samples[0])
    notes += (
        pairs_by_order_notes(indexes, found.unlabelled) if grouped else reordered_pairs(indexes)
    )
    return found._replace(samples=apart, design=Design({}, paired=True), notes=notes)


def refuse_groups_beside_trend(groups: Any, paired: bool, option: str, blocks: str) -> None:
    """Refuse the `groups` of a call that has a trend. The last two are the names of its options."""
    if groups is not None:
        raise TypeError(
            f"trend takes the place of {option}, so pass only one of them. To allow for groups "
            f"while testing a trend, pass them as {blocks}= or covariates="
        )
    if paired:
        raise TypeError(f"a trend takes no pairs; pass the subjects as {blocks}= alone")


def with_design(
    found: Study, design: Design, rows: Sequence[Indices], ungrouped: Indices | None = None
) -> Study:
    """Give samples their design. Repeat counted rows, and leave out those that lack an entry.

    The design has an entry for every row of the caller's data. `rows` has those of each sample,
    and `ungrouped` those of none.
    """
    design, counts = design.uncounted()
    if ungrouped is not None:
        lost = len(ungrouped) if counts is None else int(counts[ungrouped].sum())
        found = found._replace(unlabelled=lost)
    if counts is not None:
        # A group whose rows all count 0 does not occur.
        occurring = [i for i, own in enumerate(rows) if counts[own].any() or not len(own)]
        found, rows = found.of_groups(occurring), [rows[i] for i in occurring]
        kept = [np.repeat(np.arange(len(own)), counts[own]) for own in rows]
        found, rows = found._replace(samples=_at(found.samples, kept)), _at(rows, kept)
    samples, notes = found.samples, found.notes
    for kind, column in design.columns.items():
        if column.absent is None or not column.absent.any():
            continue
        kept = [np.flatnonzero(~column.absent[own]) for own in rows]
        if lost := sum(map(len, rows)) - sum(map(len, kept)):
            notes += (design.left_out_note(kind, lost),)
        samples, rows = _at(samples, kept), _at(rows, kept)
    if design.columns and rows:
        design = design.take(np.concatenate(rows))
    return found._replace(samples=samples, design=design, notes=notes, origins=list(rows) or None)


def _at(arrays: Sequence[Any], places: Sequence[Indices]) -> list[Any]:
    return [array[own] for array, own in zip(arrays, places, strict=True)]


def _by_labels(
    values: Any, labels: Any, axis: int | None, given: Mapping[str, Any], paired: bool, lazy: bool
) -> Study:
    """Without `labels`, all the values are one sample."""
    axis = None if axis is None else integer("axis", axis, -64, 64)
    if labels is not None:
        _require_column(labels, "labels", "group")
    labels, notes = along(values, labels, axis, "labels")
    given = dict(given)
    for option, column in given.items():
        _require_column(column, option, _EXAMPLES.get(option, KINDS[option].noun))
        given[option], more = _aligned(values, column, axis, option)
        notes += more
    matrix = None
    if lazy and axis is not None and _is_large(values, axis):
        matrix, shape = Matrix.of_container(values, axis), values.shape
    if matrix is None:
        held = usual_table(values) or values  # A table finds its columns' types only once.
        array = dense_array(held)
        if axis is None:
            if array.ndim > 1:
                labels = _flattened(labels, array.shape)
                given = {option: _flattened(own, array.shape) for option, own in given.items()}
                # Its index, if any, no longer names the observations.
                values = held = array.ravel()
            array, axis = array.ravel(), 0
        shape, axis = array.shape, integer("axis", axis, -array.ndim, array.ndim - 1)
        if lazy and array.dtype.kind in "biuf" and _is_large(array, axis) and not is_table(values):
            matrix = Matrix.of_array(array, axis)
    assert axis is not None
    found = _placed(values, labels, tuple(shape), axis, given, paired)
    found = found._replace(notes=notes + found.notes) if notes else found
    if matrix is not None:
        return found._replace(samples=[Part(matrix, own) for own in found.samples])
    return found._replace(
        samples=group_samples(held if lazy else array, array, found.samples, axis),
        variable=(getattr(values, "name", None) or None) if array.ndim == 1 else None,
    )


def _aligned(values: Any, given: Any, axis: int | None, option: str) -> tuple[Any, tuple[str, ...]]:
    """Put a column, or each of a mapping of covariates, in the order of the values' coordinates."""
    if not (KINDS[option].tabular and is_mapping(given)):
        return along(values, given, axis, option)
    parts = {name: along(values, column, axis, option) for name, column in given.items()}
    notes = dict.fromkeys(note for _, own in parts.values() for note in own)
    return {name: column for name, (column, _) in parts.items()}, tuple(notes)


def _require_column(column: Any, option: str, example: object) -> None:
    if option == "covariates" and (is_table(column) or hasattr(column, "toarray")):
        return
    if isinstance(column, str | bytes) or not hasattr(column, "__len__"):
        entry = {"counts": "count", "trend": "number", "covariates": "row"}.get(option, "label")
        raise TypeError(
            f"{option} must give a {entry} for each observation, such as table[{example!r}]; "
            f"got {column!r:.60}"
        )


def _are_names(given: Any) -> bool:
    return (
        isinstance(given, list) and set(map(type, given)) == {str} and len(set(given)) == len(given)
    )


def _flattened(column: Any, shape: tuple[int, ...]) -> Any:
    if is_mapping(column):
        return {name: _flattened(own, shape) for name, own in column.items()}
    return np.ravel(column) if np.shape(column) == shape else column


def _is_large(values: Any, axis: int) -> bool:
    """Whether these are the values of several tests, and too many to copy."""
    shape: Sequence[Any] = getattr(values, "shape", ())
    if len(shape) < 2 or not isinstance(shape[0], int):  # A lazy table does not know its length.
        return False
    if (size := math.prod(shape)) <= arrays.SLAB_VALUES // 4:
        return False
    return bool(size > shape[integer("axis", axis, -len(shape), len(shape) - 1)])


def _placed(
    values: Any,
    labels: Any,
    shape: tuple[int, ...],
    axis: int,
    given: Mapping[str, Any],
    paired: bool,
) -> Study:
    """Return the groups with, in place of each sample, where its observations are."""
    codes, names = np.zeros(shape[axis], np.intp), None
    if labels is not None:
        codes, names = label_codes(labels, "labels")
    _require_one_each(len(codes), "labels", shape, axis)
    ends = np.bincount(codes + 1, minlength=2 if names is None else 1).cumsum().tolist()
    small = codes.astype(np.int16) if len(ends) <= 2**15 else codes  # These sort in linear time.
    order = small.argsort(kind="stable")
    ungrouped, *places = [order[start:stop] for start, stop in pairwise([0, *ends])]
    unlabelled, notes = ends[0], reordered_labels(values, labels, axis)
    if paired and all(KINDS[option].name != "blocks" for option in given):
        index = None if "counts" in given else observation_index(values, axis)
        indexes = [] if index is None else [index[own] for own in places]
        notes += pairs_by_order_notes(indexes, unlabelled)

    columns, indexed = {}, [("values", values, axis), ("labels", labels, 0)]
    for option, column in given.items():
        parts = KINDS[option].parts(option, column)
        read = KINDS[option].of_values(parts)
        what = f"{'rows' if len(parts) > 1 else 'entries'} in {option}"
        if len(read.entries) != shape[axis] and KINDS[option].tabular and _are_names(column):
            raise TypeError(
                f"{option} has {len(column):,} labels for {shape[axis]:,} observations. If those "
                f"are names of columns, pass the columns, as table[{column!r:.60}]"
            )
        _require_one_each(len(read.entries), what, shape, axis, len(parts))
        indexed += [(option, part, 0) for part in parts.values()]
        columns[KINDS[option].name] = read
    notes += _reordered_columns(indexed) if given else ()
    named = None if names is None else tuple(names)
    found = Study(places, named, None, unlabelled, notes=notes, origins=places)
    return (
        with_design(found, Design(columns, paired), places, ungrouped)
        if columns or paired
        else found
    )


def _reordered_columns(inputs: list[tuple[str, Any, int]]) -> tuple[str, ...]:
    """Note the design's columns whose index is not in the order of the first input that has one."""
    indexed = [own for own in inputs if observation_index(*own[1:]) is not None]
    notes: tuple[str, ...] = ()
    for option, column, _ in indexed[1:]:
        leader, first, axis = indexed[0]
        notes += () if option == "labels" else reordered_labels(first, column, axis, option, leader)
    return tuple(dict.fromkeys(notes))


def _require_one_each(
    count: int, what: str, shape: tuple[int, ...], axis: int, columns: int = 1
) -> None:
    if count != shape[axis]:
        turned = ". Transpose them, or pass a mapping of columns" * (1 < columns == shape[axis])
        raise ValueError(
            f"there are {count:,} {what} for {shape[axis]:,} observations along axis "
            f"{axis} of an array of shape {shape}{turned}"
        )
