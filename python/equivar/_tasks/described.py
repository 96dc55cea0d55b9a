"""The groups that `compare` is given, in any form, converted and described one by one."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._inputs.alignment import observation_index, reordered_pairs
from .._inputs.convert import as_array
from .._inputs.designs import PLAIN, Design
from .._inputs.groups import Groups, explain_wide, is_table, separate
from .._inputs.options import position
from .._inputs.rows import Dense
from .._inputs.samples import assemble, label, require_two
from .blocked import in_blocks
from .matching import Matched, in_pairs
from .summary import Summary, summary

_LONG_FORM = "For a long table, name its columns with value= and group="


class Described(NamedTuple):
    """Samples that still have their missing values, and their figures."""

    rows: Dense
    summaries: list[Summary]
    variable: Hashable
    unlabelled: int
    matched: Matched | None
    """With blocks or pairs. The summaries are then of those that can be used."""

    def reversed(self) -> "Described":
        """Return two named groups in the other order."""
        rows = self.rows
        names, blocks = rows.names and rows.names[::-1], rows.blocks and rows.blocks[::-1]
        return self._replace(
            rows=rows._replace(arrays=rows.arrays[::-1], names=names, blocks=blocks),
            summaries=self.summaries[::-1],
            matched=self.matched and self.matched.reversed(),
        )


def described(
    samples: tuple[Any, ...],
    value: Any,
    group: Any,
    groups: Any,
    labels: Any,
    design: Design = PLAIN,
) -> Described:
    """Return the groups that these arguments of `compare` stand for."""
    if value is None and group is None:
        wide = labels is None and len(samples) == 1 and is_table(samples[0])
        if wide and design.blocks is not None:
            raise TypeError(f"block needs a row for each observation. {_LONG_FORM}")
        found = _with_column_names(separate(samples, labels, 0, design=design))
        name = getattr(design.blocks, "name", None) or None
        found = _selected(found, groups, design.paired)
        return described_groups(found, design.paired, name, _LONG_FORM if wide else None)
    if value is None or group is None or labels is not None or len(samples) != 1:
        raise TypeError("value and group go together, and name the columns of one long table")
    # Imported here to keep Narwhals out of the start-up of programs that pass no table.
    from .split import split_table

    found, name = split_table(samples[0], value, group, groups, design)
    return described_groups(found, design.paired, name)


def described_groups(
    found: Groups, paired: bool, block: Hashable, advice: str | None = None
) -> Described:
    """`block` names the column of blocks. The `advice` is for a table that may not be wide."""
    require_two(found)
    if (paired or found.blocks is not None) and len(found.samples) > 2:
        example = "pass two samples" if found.names is None else f"groups={list(found.names[:2])!r}"
        raise ValueError(
            f"{'pairs' if paired else 'blocks'} compare exactly two groups; got "
            f"{len(found.samples):,}. Choose two: for example, {example}"
        )
    try:
        arrays = [
            as_array(sample, label(found.names, i), durations=True)
            for i, sample in enumerate(found.samples)
        ]
    except TypeError as error:
        if advice is not None:
            raise explain_wide(error, advice) from None
        raise
    if any(array.ndim > 1 for array in arrays):
        raise ValueError("compare takes one-dimensional samples, such as single columns")
    rows, variable = assemble(arrays, found.names, 0)._replace(notes=found.notes), found.variable
    if any(array.dtype.kind == "m" for array in arrays):
        arrays = [a / np.timedelta64(1, "s") if a.dtype.kind == "m" else a for a in arrays]
        variable = "seconds" if variable is None else f"{variable} (seconds)"
    summaries = [summary(array, label(found.names, i)) for i, array in enumerate(arrays)]
    if not paired and found.blocks is None:
        return Described(rows, summaries, variable, found.unlabelled, None)
    rows = rows._replace(blocks=found.blocks, block_names=found.block_names)
    design, used = (in_pairs if paired else in_blocks)(rows, arrays, block)
    if design.choice is not None:
        both = zip(used, summaries, strict=True)
        summaries = [own._replace(n_missing=whole.n_missing) for own, whole in both]
    return Described(rows, summaries, variable, found.unlabelled, design)


def _with_column_names(found: Groups) -> Groups:
    """Columns passed one by one name their groups, or if they have one name, the variable."""
    names = [getattr(sample, "name", None) for sample in found.samples]
    if not names or not all(isinstance(name, str) and name for name in names):
        return found
    if len(set(names)) == 1:
        return found._replace(variable=names[0])
    distinct = found.names is None and len(set(names)) == len(names)
    return found._replace(names=tuple(names)) if distinct else found


def _selected(found: Groups, groups: Any, paired: bool) -> Groups:
    if groups is None:
        return found
    if found.names is None or isinstance(groups, str | set) or not hasattr(groups, "__len__"):
        raise TypeError(f"groups must list, in order, names that the samples have; got {groups!r}")
    places = [position("each of groups", name, found.names, len(found.names)) for name in groups]
    if len(set(places)) < len(places):
        raise ValueError(f"groups must not repeat a name; got {groups!r}")
    found = found._replace(samples=_at(found.samples, places), names=_at(found.names, places))
    if found.blocks is not None:
        return found._replace(blocks=list(_at(found.blocks, places)))
    indexes = [observation_index(sample, 0) for sample in found.samples] if paired else []
    return found._replace(notes=found.notes + reordered_pairs(indexes))


def _at(items: Sequence[Any], places: list[int]) -> tuple[Any, ...]:
    return tuple(items[place] for place in places)
