"""Sadowski's test."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._engine.facts import Facts
from ..._results.result import Result
from ..._typing import Alternative, Axis, Floats, Labels, NanPolicy, Sample
from ..call import validate_and_run
from ..catalogue import defines
from ..sadowski_null import SadowskiNull
from .common import selected_group


def _probabilities(sizes: Sequence[int], observed: float) -> Floats:
    null = SadowskiNull(sizes)
    last = min(max(null.critical_value(1e-4) or max(sizes), int(observed)), 200)
    return -np.diff([float(null.tail(r)) for r in range(last + 2)])


SADOWSKI = Facts(
    name="sadowski",
    title="Sadowski's test",
    statistic="protruding values",
    statistic_of_many="protruding values",
    methods=("exact",),
    probabilities=_probabilities,
    uncentred_shift="row",
    details=selected_group,
)


@defines(SADOWSKI)
def sadowski(
    *samples: Sample,
    alternative: Alternative = "two-sided",
    labels: Labels = None,
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Test whether one sample is the most spread, by how many of its values lie beyond all others.

    Take it for a quick test that can be checked by hand, when the samples are known to have the
    same centre.

    Parameters
    ----------
    *samples : array_like, or one mapping, wide table or groupby
        Two or more samples of real numbers.
    alternative, labels, axis, nan_policy, workers, progress
        The options that tests share; see ``help(equivar)``.

    Returns
    -------
    Result
        The statistic is the count r, and ``details["selected"]`` is the selected sample's name, or
        its index from 0. Without one, or if it is not the one that `alternative` names, r is 0,
        the p-value 1 and ``details["selected"]`` None.

    Notes
    -----
    The sample that holds both the lowest and the highest value is selected. Its values that lie
    outside the range of all the other samples "protrude", and are counted. A tied value does not
    protrude. The p-value is exact for continuous data, and too large if there are ties.
    `SadowskiNull` gives the distribution of the count.

    References
    ----------
    Sadowski, W. (1955). A non-parametric test of comparing dispersions.

    Examples
    --------
    >>> import equivar as ev
    >>> micrometers = {
    ...     "I": [4.077, 4.078, 4.082, 4.084, 4.085],
    ...     "II": [4.070, 4.079, 4.080, 4.081, 4.086],
    ...     "III": [4.069, 4.071, 4.075, 4.083, 4.087],
    ... }
    >>> result = ev.sadowski(micrometers)
    >>> result.details["selected"], result.statistic, round(result.pvalue, 4)
    ('III', 2.0, 0.2857)
    """
    return validate_and_run(SADOWSKI, locals())
