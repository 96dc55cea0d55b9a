"""Step 1: the arguments of `compare`, as the study to look at and the question to answer."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._inputs.frames.columns import Columns
from ..._inputs.frames.containers import is_table
from ..._inputs.frames.indexes import observation_index, reordered_pairs
from ..._inputs.groups import separate
from ..._inputs.long_table import Roles, split_table
from ..._inputs.options import ALTERNATIVES, choice, number, position, resolve_seed, significance
from ..._inputs.points import gather_points
from ..._inputs.samples import converted, require_two
from ..._inputs.study import Study, label
from ..._methods.catalogue import TESTS, validate_named
from ..._typing import Seed
from .trend import divided

_LONG_FORM = "For a long table, name its columns with value= and group="
TRANSFORMS = {"log": np.log, "sqrt": np.sqrt}


class Source(NamedTuple):
    """What the notes need to know of where the data came from. The command gives its own."""

    row: Callable[[int], str] = "row {}, counting from 0".format
    notes_codes: bool = True
    """Whether to note codes for missing. The command does that as it reads its file."""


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
    test: str | None
    """The one that the caller asked for."""
    transform: str | None
    source: Source = Source()


def read_question(
    study: Study,
    alternative: str = "two-sided",
    confidence_level: float = 0.95,
    control: Hashable = None,
    margin: float | None = None,
    seed: Seed = None,
    test: object = None,
    transform: str | None = None,
    **options: Any,
) -> Question:
    """Check these arguments of `compare`. Further `options` are for its tests."""
    alternative, count = choice("alternative", alternative, ALTERNATIVES), len(study.samples)
    if study.has_trend and (control is not None or margin is not None):
        raise TypeError("a trend has no groups, so it takes neither a control nor a margin")
    margin = None if margin is None else number("margin", margin, 1)
    base = None if control is None else position("control", control, study.names, count)
    if (
        alternative != "two-sided"
        and count > 2
        and not study.has_trend
        and (margin is None or base is None)
    ):
        raise ValueError(
            f"alternative={alternative!r} takes two groups, or more with both a control and a "
            f"margin; got {count}. Choose two of the groups"
        )
    alpha, replay = significance(confidence_level), resolve_seed(seed)
    options = {name: value for name, value in options.items() if value is not None}
    validate_named("baker", replay, options)  # Also where no test will be run.
    if study.distances is not None and transform is not None:
        raise TypeError("distances take no transform; transform the data before measuring them")
    name = None if test is None else _test_named(test, study, margin)
    transform = None if transform is None else choice("transform", transform, TRANSFORMS)
    level = float(confidence_level)
    return Question(alternative, level, alpha, base, margin, replay, options, name, transform)


def _test_named(test: object, study: Study, margin: float | None) -> str:
    """Return the name of a test, if it can take this design and a margin."""
    design = {**study.design.columns, "paired": study.design.paired}
    name = validate_named(test, 0, design).request.test
    if study.distances is not None and name != "dispersion":
        raise TypeError(f"{name} does not take distances; only dispersion does")
    able = [own for own, function in TESTS.items() if "ratio" in (function.__kwdefaults__ or ())]
    if margin is not None and name not in able:
        raise ValueError(f"{name} cannot test a margin; use one of {', '.join(able)}")
    return name


def option_called(name: str, value: str) -> str:
    """Return how notes refer to an option."""
    return f'{name}="{value}" (in the command, --{name} {value})'


def group_called(study: Study, place: int) -> str:
    """Return how notes refer to a group."""
    return label(None, place) if study.names is None else f"group {study.names[place]!r}"


def transformed(study: Study, name: str | None) -> Study:
    """Return the study on another scale. Durations are first put in the unit of the report."""
    if name is None:
        return study
    samples = []
    for place, sample in enumerate(study.samples):
        values = sample if study.unit is None else study.unit.of(sample)
        values = values if values.dtype in (np.float32, np.float64) else values.astype(float)
        if (outside := values[values <= 0 if name == "log" else values < 0]).size:
            needed = "above 0" if name == "log" else "of 0 or more"
            advice = '. For counts, use "sqrt"' if outside.min() == 0 else ""
            raise ValueError(
                f"the transform {name!r} needs values {needed}, but {group_called(study, place)} "
                f"holds {outside.min():g}{advice}"
            )
        samples.append(TRANSFORMS[name](values))
    return study._replace(samples=samples, unit=None)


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
    if (
        value is None
        or (group is None and "trend" not in given)
        or labels is not None
        or len(samples) != 1
    ):
        raise TypeError("value and group go together, and name the columns of one long table")
    source = Columns.of(samples[0])
    return checked(split_table(source, Roles.of(source, value, group, groups, given, paired)))


def read_points(
    distances: Any,
    samples: tuple[Any, ...],
    value: Any,
    group: Any,
    groups: Any,
    labels: Any,
    given: Mapping[str, Any],
    paired: bool,
) -> Study:
    """The same for a call with `distances`."""
    if value is not None or group is not None:
        raise TypeError(
            "with distances, pass columns instead of a table and their names, as in "
            "compare(distances=matrix, labels=table['habitat'], block=table['site'])"
        )
    if paired:
        raise TypeError(
            "distances take no pairs; they take block=, with several samples to a group"
        )
    if "counts" in given:
        raise TypeError("distances take no counts, since each of their rows is one sample")
    return checked(_selected(gather_points(distances, samples, labels, given), groups))


def checked(found: Study, advice: str | None = None) -> Study:
    """Convert the samples, and refuse what cannot be compared. Missing values stay in place.

    The `advice` is for a table that may not be wide.
    """
    require_two(found)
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
    if study.design.paired:
        study.require_pairs()
    return divided(study) if study.has_trend else study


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
