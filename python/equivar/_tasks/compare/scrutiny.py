"""What a statistician would look for in the values, before trusting an answer about their spread.

Each finding says what it does to this answer, and what to do next. docs/studies/review.md measures
how often each appears, with and without need.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._display.comparison.sentences import p_equals, p_of
from ..._display.page import figure, first_few
from ..._engine import tails
from ..._engine.tukey.adjusted import medians
from ..._engine.tukey.spreads import Spreads
from ..._inputs.covariates import covariate_called
from ..._inputs.distances import samples_called
from ..._inputs.frames.arrays import LONG_INTEGER
from ..._inputs.missing_codes import missing_codes
from ..._inputs.study import Study
from ..._typing import Floats, Indices, Mask
from .estimate import Answer, work_out
from .fit import fit, reported
from .read import group_called, option_called, transformed
from .test import test

# A value is far out if it is this many times as far as the next one, and if the gap between them is
# this many times the mean excess of the outer half of the values on its side.
_FAR_RATIO, _FAR_GAP = 4.5, 16.0
_FEWEST_IN_GROUP = 10
# A sample is far out if it is so many times as far from its centroid as the next of its group, and
# as the median sample. Distances in many dimensions scatter less than one variable's deviations.
_FAR_OF_NEXT, _FAR_OF_MEDIAN = 1.5, 3.0
# One value counts for something if it changes a standard deviation by this factor.
_SWAYS = 1.5
_LEFT_ON_ANOTHER_SCALE, _LEVELS_DIFFER = 0.4, 0.001
# Up to this many equal values in a row may be readings of one item.
_MOST_READINGS = 3
_LEAST_CORRELATION, _CHANCE_OF_RUNS, _ONE_WAY = 0.25, 0.003, 0.8


class _Values(NamedTuple):
    """The values that were tested, group after group, each in the order in which they came."""

    groups: Indices
    rows: Indices
    """The place of each in its sample."""
    cells: Indices
    """A number that those of one group in one block share."""
    values: Floats
    deviations: Floats


def scrutinise(given: Study, answer: Answer) -> Iterator[str]:
    """Yield the findings. The study is `given` as it was before any transform."""
    if answer.tests.overall is None or math.isnan(answer.tests.overall.pvalue):
        return
    yield from _on_coded_columns(answer)
    found = _tested_values(answer)
    if given.distances is not None:
        yield from _on_deciding_sample(answer, found)
        return
    raw = np.concatenate([given.samples[i][own] for i, own in _by_group(found, found.rows)])
    if codes := missing_codes(raw) if given.unit is None else []:
        if answer.question.source.notes_codes:
            yield _on_codes(answer, found, raw, codes)
        return  # The other findings would only be about the codes.
    with np.errstate(all="ignore"):
        wild, alike = _far_out(found), _alike(answer.study, found)
    if wild is not None and (note := _on_deciding_value(given, answer, found, wild)):
        yield note
    elif answer.question.transform is None and found.values.min() >= 0:
        yield from _on_level(answer, found)
    if alike is not None:
        yield _on_neighbours(answer, *alike)


def _tested_values(answer: Answer) -> _Values:
    study, tested, fitted = answer.study, sorted(answer.choice.tested), answer.estimates.fit
    arrays, rows = reported(study), [np.sort(fitted.rows[place]) for place in tested]
    groups = np.repeat(tested, list(map(len, rows)))
    values = np.concatenate([arrays[i][own] for i, own in zip(tested, rows, strict=True)])
    values = values.astype(float)
    # A quarter of each, so that no difference overflows.
    cells, left = groups, values / 4
    if (matching := answer.choice.matching) is not None and not study.design.paired:
        blocks = [matching.places[i][own] for i, own in zip(tested, rows, strict=True)]
        cells = groups * len(matching.codes) + np.concatenate(blocks)
    if fitted.residuals is not None and set(study.design.columns) != {"blocks"}:
        left = np.concatenate([fitted.residuals[place] for place in tested]) / 4
    cells = np.unique(cells, return_inverse=True)[1]
    return _Values(groups, np.concatenate(rows), cells, values, left - medians(left, cells)[cells])


def _by_group(found: _Values, column: Indices) -> Iterator[tuple[int, Indices]]:
    starts = np.flatnonzero(np.diff(found.groups, prepend=-1))
    return zip(found.groups[starts].tolist(), np.split(column, starts[1:]), strict=True)


def _without(answer: Answer, found: _Values, dropped: Mask) -> Answer | None:
    """Return the answer if these values were missing, or None if there would be none."""
    samples = list(answer.study.samples)
    for group, rows in _by_group(found, np.where(dropped, found.rows, -1)):
        if (rows := rows[rows >= 0]).size:
            own = samples[group]
            # Python's own integers keep the digits of long ones, beside NaN.
            whole = object if np.abs(own.astype(float)).max() > LONG_INTEGER else float
            samples[group] = own.astype(own.dtype if own.dtype.kind in "fO" else whole)
            samples[group][rows] = np.nan
    try:
        other = work_out(answer.study._replace(samples=samples), answer.question)
    except ValueError:  # A test that was asked for may need the values.
        return None
    overall = other.tests.overall
    return None if overall is None or math.isnan(overall.pvalue) else other


def _verdicts(answer: Answer) -> list[bool]:
    results = (answer.tests.overall, answer.tests.margin)
    return [own is not None and bool(own.pvalue <= answer.question.alpha) for own in results]


def _most_spread(answer: Answer) -> int:
    fitted, tested = answer.estimates.fit, answer.choice.tested
    if len(tested) > 2 and fitted.spreads is not None:
        return fitted.varying[int(fitted.spreads.logs.argmax())]
    return max(tested, key=lambda place: answer.estimates.summaries[place].sd)


def _outcome(answer: Answer, other: Answer) -> str:
    """Return what the `other` answer finds, as far as that is news."""
    overall, margin = other.tests.overall, other.tests.margin
    assert overall is not None
    parts = [p_of(overall._findings())]
    if margin is not None:
        parts.append(f"the margin has {p_equals(float(margin.pvalue))}")
    if (most := _most_spread(other)) != _most_spread(answer) and not answer.study.has_trend:
        parts.append(f"the most spread is {group_called(other.study, most)}")
    return " and ".join(parts)


def _on_codes(answer: Answer, found: _Values, raw: Floats, codes: list[float]) -> str:
    with np.errstate(over="ignore"):  # A code is as it was typed, whatever precision stored it.
        dropped = np.isin(raw, np.append(codes, np.array(codes, np.float32)))
    written = [f"{code:.15g}" for code in codes]
    other, count = _without(answer, found, dropped), int(dropped.sum())
    opening, them = f"{count:,} values are {first_few(written)}", "them"
    if count == 1:
        opening, them = f"One value is {written[0]}", "it"
    effect = "" if other is None else f" Without {them}, {_outcome(answer, other)}."
    return (
        f"{opening}, far from the rest, and may stand for no value. Such a code makes its group "
        f"seem much more spread.{effect} If so, replace {them} with NaN."
    )


def _on_coded_columns(answer: Answer) -> Iterator[str]:
    """Note codes for missing in the trend and in the covariates that are numbers."""
    design, columns = answer.study.design, {}
    if (trend := design.columns.get("trend")) is not None and trend.unit == "unit":
        columns["the trend"] = trend.entries
    if (own := design.covariates) is not None:
        used = own.matrix[design.columns["covariates"].entries].T
        named = zip(own.names, used, own.categorical, strict=True)
        columns |= {covariate_called(name): column for name, column, coded in named if not coded}
    for name, column in columns.items() if answer.question.source.notes_codes else ():
        if codes := missing_codes(column):
            yield (
                f"In {name}, {first_few([f'{code:.15g}' for code in codes])} may stand for no "
                "value. Taken as a number, such a code distorts the fit. If so, make it NaN."
            )


def _far_out(found: _Values) -> int | None:
    """Return the place of a value that lies far beyond all the others, or all in its group."""
    sizes = np.abs(found.deviations)
    second, first = map(int, np.argpartition(sizes, -2)[-2:])
    side = np.sort(sizes[np.sign(found.deviations) == np.sign(found.deviations[first])])[:-1]
    outer = side[-max(len(side) // 2, 4) :]
    excess = outer[1:].mean() - outer[0] if len(outer) > 1 else sizes[second]
    if sizes[first] > max(_FAR_RATIO * sizes[second], sizes[second] + _FAR_GAP * excess):
        return first
    if sizes[first] > 2 * sizes[second] and _is_a_tenth(found, first):
        return first
    # A wild value in a narrow group can hide among the ordinary ones of a wide group. By chance,
    # the largest stands out more in a small group, and in one of many.
    leads = {}
    for _, places in _by_group(found, np.arange(len(sizes))):
        if (count := np.count_nonzero(sizes[places])) >= _FEWEST_IN_GROUP:
            second, first = places[np.argpartition(sizes[places], -2)[-2:]].tolist()
            usual = sizes[second] * (4 + 90 / count)
            leads[first] = sizes[first] / usual
    place = max(leads, key=leads.__getitem__, default=None)
    return place if place is not None and leads[place] > math.sqrt(len(leads)) else None


def _is_a_tenth(found: _Values, place: int) -> bool:
    """A decimal point that slips left moves a value no further than to zero, which may be near."""
    others = found.values[(found.cells == found.cells[place]) & (found.rows != found.rows[place])]
    reach = 3 * np.std(others) if len(others) > 3 else -1
    return bool(
        abs(10 * found.values[place] - np.median(others)) < min(reach, abs(np.median(others)) / 2)
    )


def _on_deciding_value(given: Study, answer: Answer, found: _Values, wild: int) -> str | None:
    group, row = int(found.groups[wild]), int(found.rows[wild])
    if (other := _without(answer, found, np.arange(len(found.rows)) == wild)) is None:
        return None
    before, after = (own.estimates.summaries[group].sd for own in (answer, other))
    overturned = _verdicts(other) != _verdicts(answer)
    if not overturned and not before > _SWAYS * after:
        return None
    origin = row if given.origins is None else int(given.origins[group][row])
    value = reported(given.of_groups([group]))[0][row]
    overturned |= _most_spread(other) != _most_spread(answer)
    what = "the answer" if overturned else "the size of the difference"
    return (
        f"One value decides {what}: {str(value).removesuffix('.0')}, in "
        f"{group_called(given, group)} ({answer.question.source.row(origin)}), lies far out. "
        f"Without it, {_outcome(answer, other)}; its group's standard deviation is then "
        f"{figure(after)}, not {figure(before)}. Check that value, and correct it if it is wrong."
    )


def _on_deciding_sample(answer: Answer, found: _Values) -> Iterator[str]:
    """The same for distances. The letters count too, since a spread is a mean of squares."""
    distances, residuals = answer.study.distances, answer.estimates.fit.residuals
    assert distances is not None
    assert residuals is not None
    lengths = np.concatenate([residuals[place] for place in sorted(answer.choice.tested)])
    wild = int(lengths.argmax())
    group, dropped = int(found.groups[wild]), np.arange(len(lengths)) == wild
    following = lengths[(found.groups == group) & ~dropped].max(initial=0)
    if lengths[wild] <= max(_FAR_OF_NEXT * following, _FAR_OF_MEDIAN * np.median(lengths)):
        return
    if (other := _without(answer, found, dropped)) is None:
        return
    before, after = (own.estimates.summaries[group].sd for own in (answer, other))
    overturned = (_verdicts(other), _some_differ(other)) != (
        _verdicts(answer),
        _some_differ(answer),
    )
    if overturned or before > _SWAYS * after:
        yield (
            f"One sample decides {'the answer' if overturned else 'the size of the difference'}: "
            f"{samples_called(distances.names, int(found.values[wild]))}, in "
            f"{group_called(answer.study, group)}, lies far out. Without it, "
            f"{_outcome(answer, other)}; its group's spread is then {figure(after)}, not "
            f"{figure(before)}. Check that sample, and leave it out if it is faulty."
        )


def _some_differ(answer: Answer) -> bool:
    """Return whether the letters tell any groups apart."""
    ranking = answer.estimates.ranking
    return ranking is not None and len(set(ranking.letters)) > 1


def _on_level(answer: Answer, found: _Values) -> Iterator[str]:
    """Note a difference in spread that a logarithm or a root mostly removes."""
    study, question, choice, _, estimates = answer
    differ, spreads = _verdicts(answer)[0] or _some_differ(answer), estimates.fit.spreads
    if not differ or spreads is None or not _levels_differ(found):
        return
    levels = np.sqrt([estimates.summaries[place].median for place in estimates.fit.varying])
    if np.cov(levels, spreads.logs, aweights=1 / spreads.variances, ddof=0)[0, 1] <= 0:
        return
    left = {}
    for name in ("log", "sqrt"):
        try:
            changed = transformed(study, name)
        except ValueError:
            continue
        if (other := fit(changed, choice).spreads) is not None:
            left[name] = (_unevenness(other), changed)
    if not left:
        return
    name = min(left, key=lambda name: left[name][0])
    if left[name][0] < _LEFT_ON_ANOTHER_SCALE * _unevenness(spreads):
        overall = test(left[name][1], question._replace(margin=None), choice).overall
        assert overall is not None
        remains = "shrinks, but remains" if overall.pvalue <= question.alpha else "shrinks"
        yield (
            f"The spread follows the level: higher values are more spread. On the "
            f"{'log' if name == 'log' else 'square root'} scale the difference {remains} "
            f"({p_of(overall._findings())}). To ask whether spreads differ beyond that, pass "
            f"{option_called('transform', name)}."
        )


def _levels_differ(found: _Values) -> bool:
    """Return whether the groups' mean roots clearly differ, by the analysis of variance."""
    roots, groups = (
        np.sqrt(found.values / found.values.max()),
        np.unique(found.groups, return_inverse=True)[1],
    )
    sizes = np.bincount(groups)
    means = (np.bincount(groups, roots) / sizes)[groups]
    with np.errstate(all="ignore"):
        ratio = np.var(means) / np.var(roots - means) * (len(roots) - len(sizes)) / (len(sizes) - 1)
    return bool(tails.many_groups("F", ratio, len(sizes), len(roots)) < _LEVELS_DIFFER)


def _unevenness(spreads: Spreads) -> float:
    """Return the variance of the groups' log spreads, less what chance accounts for."""
    weights = 1 / spreads.variances
    squares = weights @ (spreads.logs - np.average(spreads.logs, weights=weights)) ** 2
    return float((squares - (len(weights) - 1) / 2) / weights.sum())


def _alike(study: Study, found: _Values) -> tuple[float, int | None] | None:
    """Return the correlation of neighbours' ranks, if it is clear: in all groups, or in one."""
    if any((np.diff(own) == 0).any() for own in study.origins or ()):
        return None  # Counted rows have no order.
    order = np.argsort(found.cells, kind="stable")
    groups, cells = found.groups[order], found.cells[order]
    values, deviations = found.values[order], found.deviations[order]
    sizes, linked = np.bincount(cells), cells[1:] == cells[:-1]

    def of_neighbours(terms: Floats | Mask) -> NDArray[Any]:
        return np.bincount(cells[1:][linked], terms[linked], len(sizes))

    _, inverse, ties = np.unique(deviations, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[inverse]
    ranks -= (np.bincount(cells, ranks) / sizes)[cells]
    correlations = of_neighbours(ranks[1:] * ranks[:-1]) / np.bincount(cells, ranks**2)

    if not (sizes * correlations + 1 > _LEAST_CORRELATION * (sizes - 1)).any():
        return None

    rises, falls = of_neighbours(values[1:] > values[:-1]), of_neighbours(values[1:] < values[:-1])
    in_order = np.maximum(rises, falls) >= _ONE_WAY * (rises + falls)
    # A table that is sorted by one side of its pairs has the other side nearly sorted.
    if study.design.paired and in_order.any():
        return None
    usable = ~in_order & ~_tallies(values, cells) & (np.bincount(cells, deviations != 0) >= 4)
    if not usable.any():
        return None
    of_cells = groups[np.cumsum(sizes) - 1][usable]
    sizes, correlations = sizes[usable], correlations[usable]
    # For independent values, n times the correlation has a mean of -1.
    terms = (sizes * correlations + 1, (sizes - 2.0) ** 2 / (sizes - 1), sizes - 1.0)
    excess, variance, steps = (np.bincount(of_cells, term) for term in terms)
    quantile = tails.special_functions().ndtri
    if excess.sum() > max(
        -quantile(_CHANCE_OF_RUNS) * variance.sum() ** 0.5, _LEAST_CORRELATION * steps.sum()
    ):
        return float(excess.sum() / steps.sum()), None
    bound = -quantile(_CHANCE_OF_RUNS / np.count_nonzero(steps)) * np.sqrt(variance)
    clear = np.flatnonzero(excess > np.maximum(bound, _LEAST_CORRELATION * steps))
    if not clear.size:
        return None
    group = int(clear[np.argmax(excess[clear] / steps[clear])])
    return float(excess[group] / steps[group]), group


def _tallies(values: Floats, cells: Indices) -> Mask:
    """Return the cells that are a tally written out: long runs of one value, of uneven lengths."""
    starts = np.flatnonzero(np.r_[True, (values[1:] != values[:-1]) | (cells[1:] != cells[:-1])])
    runs, lengths = np.bincount(cells[starts]), np.diff(starts, append=len(values))
    firsts = np.cumsum(runs) - runs
    uneven, longest = np.gcd.reduceat(lengths, firsts) == 1, np.maximum.reduceat(lengths, firsts)
    return np.asarray(uneven & (longest > _MOST_READINGS) & (3 * runs <= 2 * np.bincount(cells)))


def _on_neighbours(answer: Answer, correlation: float, group: int | None) -> str:
    where = "" if group is None else f" in {group_called(answer.study, group)}"
    effect = "The intervals may then be too narrow"
    if _verdicts(answer)[0]:
        effect = "The p-value may then be far too small, and the intervals too narrow"
    return (
        f"Neighbouring values{where} are alike, in the order given (correlation "
        f"{min(correlation, 0.99):.2f}), so they are probably not independent. {effect}. If they "
        "are repeated readings, average those of each item. If they follow time, batches or "
        "another factor, name that as a block or a covariate."
    )
