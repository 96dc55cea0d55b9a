"""What a scan costs beside SciPy's asymptotic Levene test, in processor time on one thread.

Usage: python benches/scan_speed.py [scan] [asymptotic] [sparse] [threads]

For AVX2 on a wider processor, set EQUIVAR_SIMD=avx2.
"""

import sys
import time
from functools import partial

import numpy as np
from measuring import ONE, in_turn, named, shown
from scipy import sparse, stats

import equivar as ev

SHAPES = [(size, size) for size in (10, 50, 500, 5000, 50_000)] + [(33,) * 3, (20,) * 8]
TESTS = ("levene", "baker", "squared_deviations", "squared_ranks")
RECIPE = {"method": "tail", "stop_after": 20, "tail_error": 0.25}


def groups(sizes, effects, values=5_000_000):
    """Normal rows. With `effects`, the first group has a fourfold spread in one row of 100."""
    hundreds = np.clip(values // (100 * sum(sizes)), 4, 1000) if len(sizes) == 2 else 100
    rng, rows = np.random.default_rng(1), 100 * hundreds
    samples = [rng.normal(size=(rows, size)) for size in sizes]
    samples[0][::100] *= 4 if effects else 1
    return samples


def formula(samples, name="levene"):
    """SciPy's test on about 200,000 values at a time, which is faster than on all at once."""
    step = max(1, 200_000 // sum(sample.shape[1] for sample in samples))
    for start in range(0, len(samples[0]), step):
        getattr(stats, name)(*(sample[start : start + step] for sample in samples), axis=1)


def over_formula(samples, names, options):
    ours = [partial(getattr(ev, name), *samples, axis=1, **options, **ONE) for name in names]
    peer, *times = in_turn([partial(formula, samples), *ours], 3)
    return shown(peer / len(samples[0])), [seconds / peer for seconds in times]


def scan():
    print("With the real effects, and in brackets without. | SciPy, a row |", " | ".join(TESTS))
    for sizes in SHAPES:
        peer, real = over_formula(groups(sizes, True), TESTS, RECIPE)
        _, null = over_formula(groups(sizes, False), TESTS, RECIPE)
        cells = (f"{first:.2f} ({second:.2f})" for first, second in zip(real, null, strict=True))
        print(f"| {named(sizes)} | {peer} |", " | ".join(cells), "|", flush=True)


def asymptotic():
    names = ("levene", "fligner", "bartlett")
    print("Asymptotic tests, over SciPy's of the same name |", " | ".join(names))
    for sizes in SHAPES:
        samples, cells = groups(sizes, True), []
        for name in names:
            options = {} if name == "bartlett" else {"method": "asymptotic", "progress": False}
            ours = partial(getattr(ev, name), *samples, axis=1, workers=1, **options)
            times = in_turn([ours, partial(formula, samples, name)], 3)
            cells.append(f"{times[0] / times[1]:.2f}")
        print(f"| {named(sizes)} |", " | ".join(cells), "|", flush=True)


def sparse_matrices():
    print("A sparse matrix that is 5% full, over a dense and full one, and over its own dense form")
    for size in (50, 500, 5000):
        full = np.hstack(groups((size, size), False))
        thin = full * (np.random.default_rng(2).random(full.shape) < 0.05)
        matrices, labels = (sparse.csr_array(thin), full, thin), np.arange(2 * size) // size
        for options in ({"method": "asymptotic"}, RECIPE):
            test = partial(ev.levene, labels=labels, axis=1, **options, **ONE)
            own, *others = in_turn([partial(test, matrix) for matrix in matrices], 5)
            ratios = " | ".join(f"{own / other:.2f}" for other in others)
            print(f"| {size}+{size} | {options['method']} | {ratios} |", flush=True)


def threads():
    print("Two threads, times faster than one, by the clock on the wall")
    for sizes in SHAPES:
        # Each thread makes its own draws, so a scan of few long rows would gain less.
        samples = groups(sizes, True, 80_000_000)
        for name in TESTS[:2]:
            test = partial(getattr(ev, name), *samples, axis=1, **RECIPE, **ONE)
            one, two = in_turn([test, partial(test, workers=2)], 2, time.perf_counter)
            print(f"| {named(sizes)} | {name} | {one / two:.2f} |", flush=True)


if __name__ == "__main__":
    PARTS = {"scan": scan, "asymptotic": asymptotic, "sparse": sparse_matrices, "threads": threads}
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
