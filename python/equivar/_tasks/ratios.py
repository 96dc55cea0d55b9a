"""Simultaneous confidence intervals for ratios of spread."""

from __future__ import annotations

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from .._display import wording
from .._engine import calls, tails
from .._engine.figures import Ratios
from .._engine.request import Procedure
from .._engine.tukey import intervals, spreads
from .._inputs.options import (
    MOST_RESAMPLES,
    NAN_POLICIES,
    choice,
    integer,
    position,
    resolve_seed,
    significance,
)
from .._inputs.samples import gather
from .._inputs.study import Study, label
from .._methods.call import input_notes
from .._results.ratios import MOST_GROUPS, ScaleRatios, named_pairs
from .._typing import Floats, Indices, Labels, NanPolicy, Sample, Seed

Method: TypeAlias = Literal[
    "permutation-max",
    "permutation-bonferroni",
    "bootstrap-max",
    "bootstrap-bonferroni",
    "percentile-bonferroni",
    "f-bonferroni",
    "tukey",
]
METHODS = get_args(Method)
_BY_FORMULA = ("f-bonferroni", "tukey")
# Quantiles need the resamples in memory: of one pair per thread, or of every bootstrapped group.
MOST_KEPT = 10**7
_MOST_BOOTSTRAPPED = 10**8


def scale_ratios(
    *samples: Sample,
    method: Method = "permutation-max",
    control: Hashable = None,
    confidence_level: float = 0.95,
    n_resamples: int = 9999,
    seed: Seed = None,
    labels: Labels = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> ScaleRatios:
    """Find which samples differ in spread, and by how much.

    Take it when you want a ratio of spreads, with an interval, for every pair of samples. Spread is
    here the mean distance of a sample's values from its median. The intervals are simultaneous: the
    confidence level is the chance that all of them hold their true ratios at once.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        From two to 2,000 one-dimensional samples of real numbers, none of them constant.
    method : str, default "permutation-max"
        ``"permutation-max"`` and ``"permutation-bonferroni"`` permute deviations within each
        pair. ``"bootstrap-max"``, ``"bootstrap-bonferroni"`` and ``"percentile-bonferroni"``
        resample each sample. ``"f-bonferroni"`` is normal theory, for standard deviations.
        ``"tukey"`` is a formula that gives each pair a width of its own, so that a small group
        does not hide the differences among large ones. Only it and the default stay near the
        confidence level on skewed or heavy-tailed data.
    control : name, optional
        Compare each other sample with this one only, which gives shorter intervals. Samples
        without names are numbered from 0.
    confidence_level : float, default 0.95
        The chance that all intervals hold their ratios, strictly between 0 and 1.
    n_resamples : int, default 9999
        The number of random draws: at most ten million, and for the bootstrap at most a hundred
        million over all samples. Too few for the confidence level are refused.
    seed, labels, nan_policy, workers, progress
        As in the tests; see ``help(equivar)``. ``nan_policy="propagate"`` makes every pair NaN.

    Returns
    -------
    ScaleRatios
        The ratios, their limits and adjusted p-values.

    References
    ----------
    Bonett, D. G. and Seier, E. (2003). Confidence intervals for mean absolute deviations. The
    American Statistician 57.

    Richter, S. J. and McCann, M. H. (2023). Resampling-based simultaneous confidence intervals
    to compare scale using deviances. Communications in Statistics: Simulation and
    Computation 52.

    Examples
    --------
    >>> import equivar as ev
    >>> sprays = {
    ...     "C": [0, 1, 7, 2, 3, 1, 2, 1, 3, 0, 1, 4],
    ...     "E": [3, 5, 3, 5, 3, 6, 1, 1, 3, 2, 6, 4],
    ...     "F": [11, 9, 15, 22, 15, 16, 13, 10, 26, 26, 24, 13],
    ... }
    >>> result = ev.scale_ratios(sprays, seed=7)
    >>> [pair for pair, p in zip(result.pairs, result.pvalue) if p <= 0.05]
    [('C', 'F'), ('E', 'F')]
    """
    study = gather(samples, 0, labels)
    if study.shape:
        raise ValueError("scale_ratios takes one-dimensional samples")
    groups = integer("the number of samples", len(study.samples), 2, MOST_GROUPS)
    procedure = Procedure(
        choice("method", method, METHODS),
        significance(confidence_level),
        integer("n_resamples", n_resamples, 1, MOST_RESAMPLES),
        resolve_seed(seed),
        choice("nan_policy", nan_policy, NAN_POLICIES) == "omit",
        None if control is None else position("control", control, study.names, groups),
    )
    places = intervals.pair_places(groups, procedure.control)
    resamples = method not in _BY_FORMULA
    if resamples:
        _check_resamples(procedure, groups, len(places[0]))

    # For a formula, the engine checks the samples and gives the ratios of standard deviations.
    asked = procedure if resamples else procedure._replace(method="f-bonferroni")
    found, fault = calls.scale_ratios(asked, study, calls.Setting.checked(workers, progress))
    sizes, notes = study.sizes(procedure.omit_nan), []
    if fault is not None:
        reason = wording.sample_fault(fault, "scale_ratios", study.names)
        if fault["kind"] != "missing" or nan_policy == "raise":
            raise ValueError(reason)
        nothing = np.full(len(places[0]), np.nan)
        found = Ratios(ratio=nothing, low=nothing, high=nothing, pvalue=nothing)
        notes.append(wording.no_result(reason))
    elif method == "tukey":
        own = spreads.independent([doubles(sample[sample == sample]) for sample in study.samples])
        found = intervals.ratios(own, procedure.alpha, procedure.control, *places)
        notes += wording.tukey_notes(own, sizes)
    elif not resamples:
        found = _normal_theory(found["ratio"], np.take(sizes, places).T, procedure.alpha)
    elif (found["low"] == 0).any() or np.isinf(found["high"]).any():
        smallest = label(study.names, sizes.index(min(sizes)))
        notes.append(
            "Some limits are unbounded, because too many resamples have a group with zero "
            f"spread. That comes from ties or few values; {smallest} has {min(sizes)}."
        )
    if method != "f-bonferroni" and fault is None and 2 in sizes:
        notes.append(
            f"The two values of {label(study.names, sizes.index(2))} are always equally far from "
            "their median, so its intervals are not to be trusted. Leave that sample out."
        )
    notes += input_notes(study, calls.suspected_labels(study))
    return ScaleRatios(
        named_pairs(study.names or range(groups), *places),
        **found,
        method=procedure.method,
        confidence_level=float(confidence_level),
        sizes=sizes,
        names=study.names,
        n_resamples=procedure.n_resamples if resamples and fault is None else 0,
        seed=procedure.seed if resamples or seed is not None else None,
        notes=tuple(notes),
    )


def doubles(sample: NDArray[Any]) -> Floats:
    """Return a sample as doubles. Long integers are moved towards zero, to keep their digits."""
    return Study([sample]).data("sample").arrays[0]


def _check_resamples(procedure: Procedure, groups: int, pairs: int) -> None:
    method, alpha, count = procedure[:3]
    sides = 1 if method.endswith("max") else 2 * pairs
    needed = math.ceil(sides / Fraction(repr(alpha))) - 1
    if count < needed:
        raise ValueError(
            f"n_resamples={count} is too few for {method} on {pairs:,} pairs at this "
            f"confidence_level; it needs at least {needed}"
        )
    bootstraps = not method.startswith("permutation")
    most = min(MOST_KEPT, _MOST_BOOTSTRAPPED // groups) if bootstraps else MOST_KEPT
    integer(f"n_resamples for {method} on {groups} samples", count, 1, most)


def _normal_theory(ratio: Floats, sizes: Indices, alpha: float) -> Ratios:
    """Return the limits and adjusted p-values of ratios of standard deviations."""
    both = tuple(sizes.T)
    low, high = np.sqrt(tails.f_limits(1.0, both, alpha / (2 * len(ratio))))
    with np.errstate(over="ignore", under="ignore"):
        pvalue = len(ratio) * tails.two_groups("variance-ratio", "two-sided", ratio**2, both)
        return Ratios(ratio=ratio, low=ratio * low, high=ratio * high, pvalue=np.minimum(pvalue, 1))
