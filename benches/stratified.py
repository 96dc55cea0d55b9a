"""Stratified against exact p-values, and against plain Monte Carlo at equal draws.

Usage: python benches/stratified.py [SEEDS]

Each line summarises several normal data sets, with x rescaled to give about the stated one-sided
p-value. Plain sampling has the known variance p (1 - p) / draws.
"""

import sys
import time
from functools import partial

import numpy as np

import equivar as ev

DATA_SETS = 7
# The centre, the sizes, the p-value, and the hits that plain sampling would expect.
CELLS = [
    *(("mean", (20, 20), p, 5) for p in (0.3, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)),
    *(("mean", (20, 20), p, hits) for p, hits in [(0.3, 3000), (1e-3, 100), (1e-5, 20)]),
    *(("median", (20, 20), p, 5) for p in (1e-3, 1e-5)),
    ("mean", (10, 26), 1e-4, 5),
    ("median", (12, 15), 1e-3, 5),
]


def data_with(target, center, sizes, number):
    """A call whose exact p-value is within a fifth of `target`, and that p-value."""
    rng = np.random.default_rng(number)
    x, y = (rng.normal(size=size) for size in sizes)
    low, high = 0.1, 1000.0
    for _ in range(40):
        scale = (low * high) ** 0.5
        call = partial(ev.baker, scale * x, y, center=center, alternative="greater")
        exact = call(method="exact").pvalue
        if abs(exact / target - 1) < 0.2:
            return call, exact
        low, high = (scale, high) if exact > target else (low, scale)
    raise RuntimeError(f"{sizes} cannot reach {target}")


def seconds(call):
    start = time.perf_counter()
    call(workers=1)
    return time.perf_counter() - start


def cell(center, sizes, target, hits, seeds):
    errors, covered, gains = [], [], []
    for number in range(DATA_SETS):
        call, exact = data_with(target, center, sizes, number)
        draws = round(hits / exact)
        results = [call(method="stratified", n_resamples=draws, seed=seed) for seed in range(seeds)]
        error = np.array([result.pvalue - exact for result in results])
        errors.append(error / exact)
        covered += list(np.abs(error) <= [1.96 * result.standard_error for result in results])
        gains.append(exact * (1 - exact) / draws / np.mean(error**2))
    plain, stratified = (
        min(seconds(partial(call, method=method, n_resamples=draws)) for _ in range(3))
        for method in ("monte-carlo", "stratified")
    )
    bias, gain = np.mean(errors), np.median(gains)
    print(
        f"{center:7}{sizes[0]}+{sizes[1]:<3} {target:6g} {hits:5} {len(covered):5} "
        f"{bias:+7.3f} ± {np.std(errors) / len(covered) ** 0.5:.3f} {np.mean(covered):8.3f} "
        f"{gain:9.1f} {gain * plain / stratified:10.2f}",
        flush=True,
    )


if __name__ == "__main__":
    most = int(sys.argv[1]) if sys.argv[1:] else 200
    print("centre sizes       p  hits  runs   relative bias  coverage  gain/draw gain/second")
    for center, sizes, target, hits in CELLS:
        # Fewer seeds where each run is long.
        cell(center, sizes, target, hits, min(most, max(12, round(most * 5e4 * target / hits))))
