"""The function `compare`, its steps in order, and the result that they add up to."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._inputs.design import given_columns
from ..._inputs.options import flag
from ..._inputs.study import Study
from ..._results.comparison import Comparison
from ..._results.result import Result
from ..._typing import Alternative, Covariates, Floats, Labels, Matrix, Sample, Seed
from .estimate import Answer, pairs, work_out
from .fit import reported
from .read import Question, read_points, read_question, read_study, transformed
from .review import review
from .summary import shown_places
from .trend import as_shown, unit_power


def compare(
    *samples: Sample,
    value: Hashable = None,
    group: Hashable | Sequence[Hashable] = None,
    groups: Sequence[Hashable] | None = None,
    labels: Labels = None,
    distances: Matrix = None,
    block: Hashable | Sequence[Hashable] | Labels = None,
    paired: bool = False,
    covariates: Hashable | Sequence[Hashable] | Covariates = None,
    trend: Hashable | Labels = None,
    counts: Hashable | ArrayLike = None,
    test: str | Callable[..., Result] | None = None,
    transform: Literal["log", "sqrt"] | None = None,
    alternative: Alternative = "two-sided",
    confidence_level: float = 0.95,
    control: Hashable = None,
    margin: float | None = None,
    n_resamples: int | None = None,
    seed: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Find whether groups differ in spread, which ones, and by how much.

    Start here: it picks a test that suits the sizes of the groups, and answers in words. Missing
    values are left out and counted. A group of under three values is described but not tested.

    Small groups get `squared_deviations`, and larger or very unequal ones get `baker`. The line
    lies at 30 values each for two groups, 45 for three, and so on. docs/methods.md has the whole
    rule.

    Pairs, and blocks in which the groups are equal in size and under 30, get `squared_deviations`.
    Other blocks get `baker` for two groups and `dispersion` for more. Covariates, trends and
    distances get `dispersion`.

    Parameters
    ----------
    *samples : array_like, or one mapping, table or groupby
        The groups, in any form that the tests take (see ``help(equivar)``), or one long table.
    value, group : column name, optional
        For a long pandas, Polars or Arrow table: the column of observations, and the one that names
        their groups. A list of `group` columns compares their cells.
    groups : sequence, optional
        The groups to compare, in order. By default all.
    distances : array_like, table or DistanceMatrix, optional
        In place of the values: the distances between all samples, to compare the spread of many
        variables at once. See `dispersion` for their forms. They go with `labels` or `trend`. A
        group's spread is the root mean squared distance of its samples to their centroid, with
        n - 1.
    block : column name or array_like, optional
        The lot, day or site of each observation: a long table's column, or several; or with
        `labels`, an array like it. The groups are then compared within each block, so blocks may
        differ in level and in spread. Those that cannot be used are left out, with a note.
    paired : bool, default False
        The groups are measurements of the same parts or subjects. Values are paired by
        position, or by `block`, which then names the pair; a long table needs that. A pair that
        lacks a value is left out whole.
    covariates : column names, array_like, mapping or table, optional
        Other things that may change the mean or the spread, such as age or plate, to allow for.
        Text and categorical columns are categories. See `dispersion`.
    trend : column name or array_like, optional
        In place of the groups: a number or an ordered category for each observation, such as its
        dose. The question is then whether the spread rises or falls with it.
    counts : column name or array_like, optional
        How many observations each row of a long table, or each value with `labels`, stands for:
        whole numbers from 0. The result is that of the repeated rows. Counts may add at most ten
        million rows.
    test : str or function, optional
        Any of equivar's tests, with its default options, instead of the choice by sizes. If it has
        no interval for two groups, theirs comes from the test that would have been chosen.
    transform : {"log", "sqrt"}, optional
        Compare the spreads on this scale. ``"log"`` compares spread relative to the level, as a
        coefficient of variation does, and ``"sqrt"`` suits counts.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"less"``: the first of two groups is less spread, or the spread falls with the `trend`.
        With `margin`, only that side of it is tested; more than two groups then need a `control`.
    confidence_level : float, default 0.95
        For the intervals. The report calls a p-value of at most ``1 - confidence_level`` small.
    control : name, optional
        The group that each other is compared with, and divided by. Of two groups it goes second.
        Samples without names are numbered from 0.
    margin : float, optional
        To show that spreads are close: the largest ratio of standard deviations that would not
        matter, such as 1.25. It adds a test that every ratio lies between ``1 / margin`` and
        `margin`, which is called equivalence, or with one side only, non-inferiority.
        Without a `control` it takes at most 500 groups.
    n_resamples : int, optional
        The number of Monte Carlo draws. By default 9999, or 999 for over 50,000 values or the
        distances of over 2,000 samples, and more where `confidence_level` needs them.
    seed, labels, workers, progress
        As in the tests; see ``help(equivar)``.

    Returns
    -------
    Comparison
        Print it for a report, or call its `plot`.

    Examples
    --------
    >>> import equivar as ev
    >>> new = [10.1, 9.9, 10.0, 10.2, 9.8, 10.1, 10.0, 9.9, 10.1, 10.0]
    >>> old = [10.4, 9.5, 10.1, 10.6, 9.7, 9.9, 10.3, 9.4, 10.2, 9.8]
    >>> found = ev.compare({"new": new, "old": old}, alternative="less", margin=1.25)
    >>> round(found.sd_ratio, 2), found.equivalence_pvalue < 0.01
    (0.3, True)
    """
    given = given_columns(locals())
    data = (samples, value, group, groups, labels, given, flag("paired", paired))
    study = read_study(*data) if distances is None else read_points(distances, *data)
    options: Any = {"n_resamples": n_resamples, "workers": workers, "progress": progress}
    asked = (alternative, confidence_level, control, margin, seed, test, transform)
    question = read_question(study, *asked, **options)
    return answer(study, question)


def answer(study: Study, question: Question) -> Comparison:
    """Take the steps that follow the reading."""
    found = work_out(transformed(study, question.transform), question)
    return _comparison(study, found, review(study, found))


def _comparison(study: Study, found: Answer, notes: tuple[str, ...]) -> Comparison:
    _, question, choice, tests, estimates = found
    names = study.names or tuple(range(len(study.samples)))
    # Of two named groups the control goes second, since the other is divided by it.
    flipped = study.names is not None and (len(names), question.control) == (2, 0)
    order = slice(None, None, -1 if flipped else 1)
    n, n_missing, medians, sds, shown = zip(*estimates.summaries[order], strict=True)
    sd_ratio, low, high = estimates.limits or (None, None, None)
    if study.has_trend and estimates.limits is not None and unit_power(study):
        with np.errstate(over="ignore", under="ignore"):
            sd_ratio, low, high = np.exp(_rates(found)).tolist()
    variable, borrowed = study.variable, tests.interval
    if study.unit is not None:
        variable = study.unit.name if variable is None else f"{variable} ({study.unit.name})"
    fields: Any = {"_shown": shown} | _block_fields(found, order) | _covariate_fields(found)
    return Comparison(
        names[order],
        n,
        n_missing,
        np.array(medians),
        np.array(sds),
        tests.overall,
        math.nan if tests.overall is None else float(tests.overall.pvalue),
        sd_ratio=sd_ratio,
        low=low,
        high=high,
        pairs=pairs(found),
        equivalence_pvalue=None if tests.margin is None else float(tests.margin.pvalue),
        variable=variable,
        alternative=question.alternative,
        confidence_level=question.confidence_level,
        control=None if question.control is None else names[question.control],
        margin=question.margin,
        seed=question.seed,
        notes=notes,
        _named=study.names is not None,
        _tested=tuple(1 - place if flipped else place for place in choice.tested),
        _reason=choice.reason,
        ranking=estimates.ranking,
        transform=question.transform,
        _interval_by=None if borrowed is None or borrowed.test == choice.test else borrowed.test,
        **fields,
    )


def _block_fields(found: Answer, order: slice) -> dict[str, Any]:
    study, _, choice, _, estimates = found
    if choice.matching is None:
        return {}
    used, column = choice.matching.used, study.design.columns.get("blocks")
    cells = estimates.pooled and estimates.pooled.cells
    return {
        "block": column and column.title,
        "paired": study.design.paired,
        "n_blocks": int(used.sum()),
        "n_blocks_left_out": int((~used).sum()),
        "_cells": cells and (cells.names, cells.n[order], cells.sd[order]),
    }


def _covariate_fields(found: Answer) -> dict[str, Any]:
    """Return the names of the covariates and the trend, and what the plot of a trend needs."""
    study, fitted = found.study, found.estimates.fit
    columns = study.design.columns
    fields: dict[str, Any] = {}
    if "covariates" in columns:
        fields["covariates"] = tuple(columns["covariates"].names())
    if not study.has_trend:
        return fields
    trend, shown, along = columns["trend"], [], []
    every = as_shown(trend)
    of_groups = np.split(every, np.cumsum(study.sizes(omit_nan=False)[:-1]))
    for place, (entries, rows) in enumerate(zip(of_groups, fitted.rows, strict=True)):
        values = reported(study)[place][rows].astype(float)
        if fitted.residuals is not None and (len(columns) > 1 or study.distances):
            values = fitted.residuals[place]
        kept = np.lexsort([entries[rows], values])[shown_places(len(rows))]
        shown.append(values[kept])
        along.append(entries[rows][kept])
    middles = np.array([np.median(own) for own in of_groups])
    ends = (float(every.min()), float(every.max()))
    return fields | {
        "trend": "trend" if trend.title is None else trend.title,
        "_shown": tuple(shown),
        "_along": (ends, middles, tuple(along), trend.unit, _rates(found)),
    }


def _rates(found: Answer) -> Floats:
    """Return the logarithms of a trend's factor per unit, and of its limits."""
    with np.errstate(divide="ignore"):
        logs = np.log(found.estimates.limits or [math.nan] * 3)
    return np.asarray(np.ldexp(logs, -unit_power(found.study)))
