"""Step 1: the arguments of `compare`, as the study to look at and the question to answer."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._inputs.frames.columns import Columns
from ..._inputs.frames.containers import is_table
from ..._inputs.frames.indexes import observation_index, reordered_pairs
from ..._inputs.groups import separate
from ..._inputs.long_table import Roles, split_table
from ..._inputs.options import ALTERNATIVES, choice, number, position, resolve_seed, significance
from ..._inputs.samples import converted, require_two
from ..._inputs.study import Study, label
from ..._methods.catalogue import validate_named
from ..._typing import Seed

_LONG_FORM = "For a long table, name its columns with value= and group="


class Question(NamedTuple):
    """The options of `compare`, checked."""

    alternative: str
    confidence_level: float
    alpha: float
    control: int | None
    """Its place among the groups."""
    margin: float | None
    seed: int
    options: dict[str, Any]
    """Those that go to the tests."""


def read_question(
    study: Study,
    alternative: str = "two-sided",
    confidence_level: float = 0.95,
    control: Hashable = None,
    margin: float | None = None,
    seed: Seed = None,
    **options: Any,
) -> Question:
    """Check these arguments of `compare`. Further `options` are for its tests."""
    alternative, count = choice("alternative", alternative, ALTERNATIVES), len(study.samples)
    margin = None if margin is None else number("margin", margin, 1)
    base = None if control is None else position("control", control, study.names, count)
    if alternative != "two-sided" and count > 2 and (margin is None or base is None):
        raise ValueError(
            f"alternative={alternative!r} takes two groups, or more with both a control and a "
            f"margin; got {count}. Choose two of the groups"
        )
    alpha, replay = significance(confidence_level), resolve_seed(seed)
    options = {name: value for name, value in options.items() if value is not None}
    validate_named("baker", replay, options)  # Also where no test will be run.
    return Question(alternative, float(confidence_level), alpha, base, margin, replay, options)


def read_study(
    samples: tuple[Any, ...],
    value: Any,
    group: Any,
    groups: Any,
    labels: Any,
    given: Mapping[str, Any],
    paired: bool,
) -> Study:
    """Return the study that these arguments stand for. `given` has the design's columns."""
    if value is None and group is None:
        wide = labels is None and len(samples) == 1 and is_table(samples[0])
        if wide and given:
            raise TypeError(f"{next(iter(given))} needs a row for each observation. {_LONG_FORM}")
        found = _with_column_names(separate(samples, labels, 0, given, paired))
        return checked(_selected(found, groups), _LONG_FORM if wide else None)
    if value is None or group is None or labels is not None or len(samples) != 1:
        raise TypeError("value and group go together, and name the columns of one long table")
    source = Columns.of(samples[0])
    return checked(split_table(source, Roles.of(source, value, group, groups, given, paired)))


def checked(found: Study, advice: str | None = None) -> Study:
    """Convert the samples, and refuse what cannot be compared. Missing values stay in place.

    The `advice` is for a table that may not be wide.
    """
    require_two(found)
    paired = found.design.paired
    if (paired or found.design.blocks is not None) and len(found.samples) > 2:
        example = "pass two samples" if found.names is None else f"groups={list(found.names[:2])!r}"
        raise ValueError(
            f"{'pairs' if paired else 'blocks'} compare exactly two groups; got "
            f"{len(found.samples):,}. Choose two: for example, {example}"
        )
    study = converted(found, 0, advice=advice)
    if study.shape:
        raise ValueError("compare takes one-dimensional samples, such as single columns")
    with np.errstate(over="ignore"):
        for place, sample in enumerate(study.samples):
            if np.isinf(sample.astype(float, copy=False)).any():
                raise ValueError(
                    f"{label(study.names, place)} holds an infinite value; replace it with NaN "
                    "to leave it out"
                )
    if paired:
        study.require_pairs()
    return study


def _with_column_names(found: Study) -> Study:
    """Columns passed one by one name their groups, or if they have one name, the variable."""
    names = [getattr(sample, "name", None) for sample in found.samples]
    if not names or not all(isinstance(name, str) and name for name in names):
        return found
    if len(set(names)) == 1:
        return found._replace(variable=names[0])
    distinct = found.names is None and len(set(names)) == len(names)
    return found._replace(names=tuple(names)) if distinct else found


def _selected(found: Study, groups: Any) -> Study:
    if groups is None:
        return found
    if found.names is None or isinstance(groups, str | set) or not hasattr(groups, "__len__"):
        raise TypeError(f"groups must list, in order, names that the samples have; got {groups!r}")
    places = [position("each of groups", name, found.names, len(found.names)) for name in groups]
    if len(set(places)) < len(places):
        raise ValueError(f"groups must not repeat a name; got {groups!r}")
    found = found.of_groups(places)
    if not found.design.paired or found.design.blocks is not None:
        return found
    indexes = [observation_index(sample, 0) for sample in found.samples]
    return found._replace(notes=found.notes + reordered_pairs(indexes))
