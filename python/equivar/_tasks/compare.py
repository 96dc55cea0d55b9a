"""The front door: describe the groups, pick a test from their sizes, and estimate the ratios."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._display.conclusions import MEASURES_DISAGREE
from .._display.page import first_few
from .._display.wording import NOTES
from .._engine import calls
from .._inputs.designs import Design
from .._inputs.options import (
    ALTERNATIVES,
    choice,
    flag,
    number,
    position,
    resolve_seed,
    significance,
)
from .._inputs.samples import label
from .._methods.call import input_notes
from .._methods.catalogue import validate_named
from .._results.comparison import Comparison
from .._results.ratios import ScaleRatios
from .._results.result import Result
from .._typing import Alternative, Labels, Sample, Seed
from .described import Described, described
from .ratios import MOST_GROUPS, MOST_KEPT, pair_places, scale_ratios
from .recipe import FEWEST_VALUES, Tester, default_resamples, recipe

_OUTSIDE = (
    "The ratio of the standard deviations lies outside the test's interval, since the test "
    "measures spread about other centres than the means. Look at the plot before relying on either."
)
_LEFT_OUT = (NOTES["BLOCKS_LEFT_OUT"], NOTES["PAIRS_LEFT_OUT"])


def compare(
    *samples: Sample,
    value: Hashable = None,
    group: Hashable | Sequence[Hashable] = None,
    groups: Sequence[Hashable] | None = None,
    labels: Labels = None,
    block: Hashable | Sequence[Hashable] | Labels = None,
    paired: bool = False,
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

    It takes `baker` when each of the k groups has at least 15k values, or 7k if one has four times
    as many as another. It takes `squared_deviations` otherwise, and for three or more groups of
    5,000. Missing values are left out and counted. A group of under three values is described but
    not tested.

    With blocks it takes `baker`, unless in every block the groups are equal in size and under 30.
    Such blocks, and pairs, get `squared_deviations`.

    Parameters
    ----------
    *samples : array_like, or one mapping, table or groupby
        The groups, in any form that the tests take (see ``help(equivar)``), or one long table.
    value, group : column name, optional
        For a long pandas, Polars or Arrow table: the column of observations, and the one that names
        their groups. A list of `group` columns compares their cells.
    groups : sequence, optional
        The groups to compare, in order. By default all.
    block : column name or array_like, optional
        The lot, day or site of each observation: a long table's column, or several; or with
        `labels`, an array like it. Two groups are then compared within each block, so blocks may
        differ in level and in spread. Those that cannot be used are left out, with a note.
    paired : bool, default False
        The two groups are measurements of the same parts or subjects. Values are paired by
        position, or by `block`, which then names the pair; a long table needs that. A pair that
        lacks a value is left out whole.
    alternative : {"two-sided", "greater", "less"}, default "two-sided"
        ``"less"``: the first of two groups is less spread. With `margin`, only that side of the
        margin is tested; more than two groups then need a `control`.
    confidence_level : float, default 0.95
        For the intervals. The report calls a p-value of at most ``1 - confidence_level`` small.
    control : name, optional
        The group that each other is compared with, and divided by. Of two groups it goes second.
        Samples without names are numbered from 0.
    margin : float, optional
        A ratio of standard deviations above 1. Tests whether every ratio lies between
        ``1 / margin`` and `margin`: that is, equivalence, or with one side, non-inferiority.
    n_resamples : int, optional
        The number of Monte Carlo draws. By default 9999, or 999 for over 50,000 values, and more
        where `confidence_level` needs them.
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
    design = Design(block, flag("paired", paired), "block")
    data = described(samples, value, group, groups, labels, design)
    options = {"n_resamples": n_resamples, "workers": workers, "progress": progress}
    return compare_described(data, alternative, confidence_level, control, margin, seed, options)


def compare_described(
    data: Described,
    alternative: str,
    confidence_level: float,
    control: Hashable,
    margin: float | None,
    seed: Seed,
    options: dict[str, Any],
) -> Comparison:
    """Do the work of `compare`. The `options` are those that go to its tests."""
    alternative, count = choice("alternative", alternative, ALTERNATIVES), len(data.summaries)
    margin = None if margin is None else number("margin", margin, 1)
    base = None if control is None else position("control", control, data.rows.names, count)
    if alternative != "two-sided" and count > 2 and (margin is None or base is None):
        raise ValueError(
            f"alternative={alternative!r} takes two groups, or more with both a control and a "
            f"margin; got {count}. Choose two of the groups"
        )
    if (count, base) == (2, 0) and data.rows.names is not None:
        data, base = data.reversed(), 1
    n, n_missing, medians, sds, shown = zip(*data.summaries, strict=True)
    alpha = significance(confidence_level)
    if options.get("n_resamples") is None:
        options = options | {"n_resamples": default_resamples(sum(n), alpha)}
    matched = data.matched
    tester = Tester(data.rows, n, matched and matched.choice, resolve_seed(seed), alpha, options)
    validate_named("baker", tester.seed, options)  # Also where no test will be run.

    tested = [place for place in range(count) if n[place] >= FEWEST_VALUES]
    if matched is not None:
        tested = [0, 1] if matched.choice else []
    if len(tested) == 2 and tested[0] == base:
        tested.reverse()
    notes = _data_notes(data)
    test, pairs, equivalence, reason = None, None, None, ""
    limits: Any = (None, None, None)
    if len(tested) > 1:
        reason = tester.choice.reason if tester.choice else recipe([n[i] for i in tested])[1]
        # Without its control, a one-sided comparison has no direction.
        directed = len(tested) == 2 and (base is None or base in tested)
        test = tester.largest([(tested, alternative if directed else "two-sided", 1.0)])
        notes += test.notes
        if len(tested) == 2:
            with np.errstate(all="ignore"):
                estimate = np.divide(*(sds[place] for place in tested))
            limits = (float(estimate), *map(math.sqrt, test.confidence_interval(confidence_level)))
            if estimate < limits[1] or estimate > limits[2]:
                notes.append(_OUTSIDE)
        else:
            pairs = _pairs(tester, tested, sds, base, confidence_level, notes)
        if margin is not None and (base is None or base in tested):
            weakest = _equivalence(tester, tested, base, alternative, margin)
            equivalence = float(weakest.pvalue)
            notes += weakest.notes
            notes += _margin_notes(equivalence <= tester.alpha, limits, alternative, margin)
    if matched is not None:
        # The notes on the data say this too, with the count and the names.
        notes = [note for note in notes if note not in _LEFT_OUT]
    elif base is not None and base not in tested:
        notes.append("The control has too few values, so nothing is compared with it.")
    return Comparison(
        tuple(map(tester.name, range(count))),
        n,
        n_missing,
        np.array(medians),
        np.array(sds),
        test,
        math.nan if test is None else float(test.pvalue),
        sd_ratio=limits[0],
        low=limits[1],
        high=limits[2],
        pairs=pairs,
        equivalence_pvalue=equivalence,
        variable=data.variable,
        alternative=alternative,
        confidence_level=float(confidence_level),
        control=None if base is None else tester.name(base),
        margin=margin,
        seed=tester.seed,
        notes=tuple(dict.fromkeys(notes)),
        _named=data.rows.names is not None,
        _tested=tuple(tested),
        _reason=reason,
        _shown=shown,
        **({} if matched is None else matched.fields()),
    )


def _data_notes(data: Described) -> list[str]:
    kinds: dict[str, list[str]] = {}
    for place, (n, missing, _, sd, _) in enumerate(data.summaries):
        if n == 0:
            kind = "only missing values" if missing else "no values"
            kind = f"Left out of the test, with {kind}"
        elif n < FEWEST_VALUES and data.matched is None:
            kind = f"Left out of the test, with under {FEWEST_VALUES} values"
        elif sd == 0:
            where = " within each block" if data.matched and data.matched.cells else ""
            kind = f"Constant{where}, and so without a ratio to any other group"
        else:
            continue
        kinds.setdefault(kind, []).append(
            label(data.rows.names, place)
            if data.rows.names is None
            else f"group {data.rows.names[place]!r}"
        )
    notes = [f"{kind}: {first_few(names)}." for kind, names in kinds.items()]
    notes += data.matched.notes if data.matched else []
    if data.unlabelled:
        notes.append(f"Rows without a group were left out: {data.unlabelled:,}.")
    return [*notes, *input_notes(data.rows, calls.suspected_labels(data.rows))]


def _pairs(
    tester: Tester,
    tested: list[int],
    sds: Sequence[float],
    base: int | None,
    level: float,
    notes: list[str],
) -> ScaleRatios | None:
    varying = [place for place in tested if sds[place] > 0]
    if len(varying) < 2 or (base is not None and base not in varying):
        return None
    if len(varying) > MOST_GROUPS:
        notes.append(f"Pairs are not compared for more than {MOST_GROUPS:,} groups.")
        return None
    rows = tester.rows(varying)
    samples: Any = (
        rows.arrays if rows.names is None else [dict(zip(rows.names, rows.arrays, strict=True))]
    )
    options: Any = tester.options | {"n_resamples": min(tester.options["n_resamples"], MOST_KEPT)}
    control = None if base is None else tester.name(base)
    pairs = scale_ratios(
        *samples, control=control, confidence_level=level, seed=tester.seed, **options
    )
    notes += pairs.notes
    sd_of = {tester.name(place): sds[place] for place in varying}
    first, second = np.array([[sd_of[name] for name in pair] for pair in pairs.pairs]).T
    if ((first > second) & (pairs.high < 1) | (first < second) & (pairs.low > 1)).any():
        notes.append(MEASURES_DISAGREE)
    return pairs


def _equivalence(
    tester: Tester, tested: list[int], base: int | None, alternative: str, margin: float
) -> Result:
    """Return the least significant one-sided test. All must reject, so none needs adjusting."""
    variances = min(margin, 1e150) ** 2
    sides = {"less": variances, "greater": 1 / variances}
    tests = [
        ([tested[first], tested[second]], side, ratio)
        for first, second in pair_places(len(tested), None if base is None else tested.index(base))
        for side, ratio in sides.items()
        if alternative in (side, "two-sided")
    ]
    return tester.largest(tests)


def _margin_notes(shown: bool, limits: Any, alternative: str, margin: float) -> list[str]:
    _, low, high = limits
    if not shown or low is None or alternative != "two-sided" or 1 / margin < low <= high < margin:
        return []
    return [
        "The interval crosses the margin because it is two-sided. Equivalence tests each side of "
        "the margin on its own, which matches an interval with twice the chance of a miss."
    ]
