"""The groups that `compare` is given, in any form, converted and described one by one."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._inputs.convert import as_array
from .._inputs.groups import Groups, explain_wide, is_table, separate
from .._inputs.options import position
from .._inputs.rows import Dense
from .._inputs.samples import assemble, label, require_two
from .._typing import Floats

_MOST_SHOWN = 400


class Summary(NamedTuple):
    """One group's figures."""

    n: int
    n_missing: int
    median: float
    sd: float
    shown: Floats
    """Its values for a plot, or of many their quantiles."""


class Described(NamedTuple):
    """Samples that still have their missing values, and their figures."""

    rows: Dense
    summaries: list[Summary]
    variable: Hashable
    unlabelled: int


def described(
    samples: tuple[Any, ...], value: Any, group: Any, groups: Any, labels: Any
) -> Described:
    """Return the groups that these arguments of `compare` stand for."""
    if value is None and group is None:
        found = _selected(_with_column_names(separate(samples, labels, 0)), groups)
    elif value is None or group is None or labels is not None or len(samples) != 1:
        raise TypeError("value and group go together, and name the columns of one long table")
    else:
        found = _of_long_table(samples[0], value, group, groups)
    require_two(found)
    try:
        arrays = [
            as_array(sample, label(found.names, i), durations=True)
            for i, sample in enumerate(found.samples)
        ]
    except TypeError as error:
        if value is None and labels is None and is_table(samples[0]):
            advice = "For a long table, name its columns with value= and group="
            raise explain_wide(error, advice) from None
        raise
    if any(array.ndim > 1 for array in arrays):
        raise ValueError("compare takes one-dimensional samples, such as single columns")
    rows, variable = assemble(arrays, found.names, 0)._replace(notes=found.notes), found.variable
    if any(array.dtype.kind == "m" for array in arrays):
        arrays = [a / np.timedelta64(1, "s") if a.dtype.kind == "m" else a for a in arrays]
        variable = "seconds" if variable is None else f"{variable} (seconds)"
    summaries = [_summary(array, label(found.names, i)) for i, array in enumerate(arrays)]
    return Described(rows, summaries, variable, found.unlabelled)


def _of_long_table(table: Any, value: Any, group: Any, groups: Any) -> Groups:
    # Imported here to keep Narwhals out of the start-up of programs that pass no table.
    from .split import split_table

    split = split_table(table, value, group, groups)
    names = tuple(split.declared or split.samples)
    variable = value[0] if isinstance(value, list) else value
    return Groups(tuple(split.samples[name] for name in names), names, variable, split.ungrouped)


def _with_column_names(found: Groups) -> Groups:
    """Columns passed one by one name their groups, or if they have one name, the variable."""
    names = [getattr(sample, "name", None) for sample in found.samples]
    if not names or not all(isinstance(name, str) and name for name in names):
        return found
    if len(set(names)) == 1:
        return found._replace(variable=names[0])
    distinct = found.names is None and len(set(names)) == len(names)
    return found._replace(names=tuple(names)) if distinct else found


def _selected(found: Groups, groups: Any) -> Groups:
    if groups is None:
        return found
    if found.names is None or isinstance(groups, str | set) or not hasattr(groups, "__len__"):
        raise TypeError(f"groups must list, in order, names that the samples have; got {groups!r}")
    places = [position("each of groups", name, found.names, len(found.names)) for name in groups]
    if len(set(places)) < len(places):
        raise ValueError(f"groups must not repeat a name; got {groups!r}")
    return found._replace(samples=_at(found.samples, places), names=_at(found.names, places))


def _at(items: Sequence[Any], places: list[int]) -> tuple[Any, ...]:
    return tuple(items[place] for place in places)


def _summary(array: NDArray[Any], name: str) -> Summary:
    # Sorted, so that not even the last digit depends on the order of the values.
    present = np.sort(array[array == array])
    count, missing = len(present), len(array) - len(present)
    if not count:
        return Summary(0, missing, math.nan, math.nan, np.empty(0))
    with np.errstate(over="ignore"):
        values = present.astype(float)
    if not np.isfinite(values[[0, -1]]).all():
        raise ValueError(f"{name} holds an infinite value; replace it with NaN to leave it out")
    median = values[(count - 1) // 2] / 2 + values[count // 2] / 2
    if present.dtype.kind in "iuO":  # Long integers differ in digits that doubles lack.
        above = present - present[0]
        halves = (above if above.dtype == object else above.astype(f"u{above.itemsize}")) / 2
    else:
        halves = values / 2 - median / 2
    reach = float(max(-halves[0], halves[-1])) or 1.0
    sd = 2 * float(np.std(halves / reach, ddof=1)) * reach if count > 1 else math.nan
    picks = np.linspace(0, count - 1, min(count, _MOST_SHOWN)).round().astype(np.intp)
    return Summary(count, missing, float(median), sd, values[picks])
