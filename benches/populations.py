"""The kinds of data that the studies draw, and the options that they test with."""

import inspect

import numpy as np

import equivar as ev
from equivar._display.wording import NOTES
from equivar._tasks.compare.choose import recipe
from equivar._tasks.power import DISTRIBUTIONS

RESAMPLES = 999
CONTINUOUS = DISTRIBUTIONS | {
    "bimodal": lambda rng, shape: 0.45 * rng.normal(size=shape) + rng.choice([-0.9, 0.9], shape)
}
DISCRETE = {
    "rounded": DISTRIBUTIONS["normal"],
    "binary": lambda rng, shape: rng.integers(0, 2, shape) * 1.0,
    "rating": lambda rng, shape: rng.choice(5, shape, p=[0.1, 0.15, 0.25, 0.3, 0.2]) - 2.0,
    "count": lambda rng, shape: rng.poisson(2, shape) - 2.0,
    "zero-inflated": lambda rng, shape: rng.lognormal(size=shape) * rng.integers(0, 2, shape),
}
DATA = CONTINUOUS | DISCRETE
SAMPLERS = DATA | {
    "polarised": lambda rng, shape: rng.choice(5, shape, p=[0.45, 0.04, 0.02, 0.04, 0.45])
}


def sizes_of(design):
    """(10, 30) for "10+30", and (10, 10, 10) for "3x10"."""
    count, _, size = design.rpartition("x")
    return tuple(map(int, size.split("+"))) * int(count or 1)


def generate(data, design, rows, rng, scale=1, shift=0):
    """The samples of many data sets, with the first sample scaled and shifted."""
    first, *others = (SAMPLERS[data](rng, (rows, size)) for size in sizes_of(design))
    samples = [scale * first + shift, *others]
    return [np.round(2 * sample) / 2 for sample in samples] if data == "rounded" else samples


def warned(result):
    """Which rows have a note. One that a p-value may be too large warns of no false alarm."""
    bounds = {NOTES["BONETT_BOUND"], NOTES["COCHRAN_BOUND"]}
    return np.array([not bounds.issuperset(notes) for notes in result.notes])


def batch(test, samples, **options):
    """A test such as "baker median" on every data set; None if it refuses the design.

    "compare" stands for the test that `compare` picks.
    """
    name, *center = test.split()
    sizes = [sample.shape[1] for sample in samples]
    function = getattr(ev, recipe(sizes)[0] if name == "compare" else name)
    if "seed" in inspect.signature(function).parameters:
        # A tail with 50 hits cannot reach 0.05, so stopping there changes no decision.
        method = "auto" if sum(sizes) <= 10 else "monte-carlo"
        options = {
            "method": method,
            "n_resamples": RESAMPLES,
            "stop_after": 50,
            "seed": 1,
        } | options
    if center:
        options["center"] = center[0]
    try:
        return function(*samples, axis=1, progress=False, **options)
    except ValueError as error:
        if any(cause in str(error) for cause in ("too few", "exactly two", "equal size")):
            return None
        raise
