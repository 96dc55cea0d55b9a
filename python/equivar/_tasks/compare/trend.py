"""A trend has no groups, so its levels, or ranges of it, stand in for them in the report."""

import itertools
import math
from collections.abc import Hashable

import numpy as np

from ..._inputs.design import Column
from ..._inputs.study import Study
from ..._typing import Floats, Indices

_MOST_LEVELS, _VALUES_PER_LEVEL = 16, 3
_MOST_RANGES, _VALUES_PER_RANGE = 6, 10


def divided(study: Study) -> Study:
    """Return the study of one sample and a trend, with the sample divided along the trend."""
    (sample,), column = study.samples, study.design.columns["trend"]
    levels, codes = np.unique(as_shown(column), return_inverse=True)
    if len(levels) < 2:
        called = "trend" if column.title is None else f"the trend {column.title!r}"
        raise ValueError(f"{called} must have at least two different values")
    labels: list[Hashable] = column.names()
    names = [labels[int(level)] if labels else _plain(level) for level in levels]
    few = len(levels) <= min(_MOST_LEVELS, max(2, len(sample) / _VALUES_PER_LEVEL))
    if not few and not labels:
        starts = _starts(np.bincount(codes))
        codes = np.searchsorted(starts, codes, side="right") - 1
        ends = itertools.pairwise([*starts, len(levels)])
        names = _distinct([levels[[start, stop - 1]] for start, stop in ends])
    order = np.argsort(codes, kind="stable")
    rows = np.split(order, np.cumsum(np.bincount(codes)[:-1]))
    origins = order if study.origins is None else study.origins[0][order]
    return study._replace(
        samples=[sample[own] for own in rows],
        names=tuple(names),
        design=study.design.take(order),
        origins=np.split(origins, np.cumsum([len(own) for own in rows[:-1]])),
    )


def as_shown(trend: Column) -> Floats:
    """Return a trend's entries as a report gives them: times in days from the first."""
    first = trend.entries.min(initial=np.inf) if trend.unit == "day" else 0
    return np.asarray(trend.entries - first)


def unit_power(study: Study) -> int:
    """Return the power of two in whose units a trend's effect is estimated.

    The factor per unit would overflow for doses in moles, and round to 1 for times in nanoseconds.
    """
    entries = study.design.columns["trend"].entries
    half_range = float(entries.max() / 2 - entries.min() / 2)
    return 0 if 0.05 <= half_range <= 1e4 else math.frexp(half_range)[1]


def in_units(study: Study, power: int) -> Study:
    """Return the study with its trend in units of that power of two, which keeps every digit."""
    trend = study.design.columns["trend"]
    columns = {
        **study.design.columns,
        "trend": trend._replace(entries=np.ldexp(trend.entries, -power)),
    }
    return study._replace(design=study.design._replace(columns=columns))


def whole(study: Study) -> Study:
    """Return the one sample again, as the test takes it."""
    return Study([np.concatenate(study.samples)], design=study.design, distances=study.distances)


def _plain(level: float) -> Hashable:
    return int(level) if float(level).is_integer() and abs(level) < 2**53 else float(level)


def _starts(counts: Indices) -> list[int]:
    """Return the first level of each of a few ranges, which hold about equally many values."""
    total = int(counts.sum())
    ranges = min(max(total // _VALUES_PER_RANGE, 2), _MOST_RANGES)
    middles = np.cumsum(counts) - counts / 2
    starts = np.searchsorted(middles, np.arange(ranges) * total / ranges)
    return sorted(set(np.minimum(starts, len(counts) - 1).tolist()))


def _distinct(ranges: list[Floats]) -> list[Hashable]:
    """Name the ranges by their ends, with enough digits to tell all those apart."""
    ends = np.unique(ranges)
    digits = next(n for n in range(4, 18) if len({f"{end:.{n}g}" for end in ends}) == len(ends))
    written = ([str(_plain(float(f"{end:.{digits}g}"))) for end in own] for own in ranges)
    return [" to ".join(dict.fromkeys(own)) for own in written]
