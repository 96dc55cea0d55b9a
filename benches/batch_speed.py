"""Batches against NumPy and SciPy, on one thread, with 9,999 resamples.

Usage: python benches/batch_speed.py

For AVX2 on a wider processor, set EQUIVAR_SIMD=avx2 and OPENBLAS_CORETYPE=Haswell. Calls alternate,
and each time is the least of a few, in processor time. The NumPy peer gets its masks for nothing
and its best chunk size, as it would nearly in a long scan.
"""

import functools
import os
import time
from functools import partial

import numpy as np
import peers
from markdown import table
from measuring import named
from threadpoolctl import threadpool_info, threadpool_limits

import equivar as ev

RESAMPLES = 9999
ROWS = {
    (50, 50): 2048,
    (10, 90): 2048,
    (200, 200): 1024,
    (30, 300): 1024,
    (500, 500): 512,
    (100, 900): 512,
    (5000, 5000): 192,
}
SAMPLED = {"axis": 1, "method": "monte-carlo", "seed": 1}


def in_turn(*calls, rounds=3):
    def seconds(call):
        start = time.process_time()
        call()
        return time.process_time() - start

    return np.min([[seconds(call) for call in calls] for _ in range(rounds)], axis=0)


def normal(sizes, rows):
    rng = np.random.default_rng(1)
    return [rng.normal(size=(rows, size)) for size in sizes]


def against_numpy(test, sizes):
    x, y = normal(sizes, ROWS[sizes])
    ours = partial(getattr(ev, test), **SAMPLED)
    peer = partial(peers.numpy_batch, test, resamples=RESAMPLES, dtype="float32")
    expected = ours(x[:16], y[:16], alternative="greater").pvalue
    assert np.abs(peer(x[:16], y[:16], chunk=16) - expected).max() < 0.04
    chunks = (16, 64, 256) if sum(sizes) < 1000 else (256,)
    calls = [partial(ours, x, y), *(partial(peer, x, y, chunk=chunk) for chunk in chunks)]
    own, *others = in_turn(*calls, rounds=3 if sum(sizes) < 10_000 else 1)
    return [f"{1e6 * own / len(x):,.0f}", f"{min(others) / own:.1f}"]


def others():
    x, y = normal((50, 50), 1024)
    pooled = np.split(peers.scores("levene", x[:50], y[:50]), [50], axis=1)
    own, *scipy = in_turn(
        partial(ev.levene, x, y, **SAMPLED),
        *(partial(peers.scipy_sum, *pooled, RESAMPLES, size) for size in (32, 128)),
    )
    print(f"levene 50+50: {min(scipy) / 50 / (own / len(x)):.0f} times faster than SciPy with axis")
    for test in (ev.baker, ev.squared_deviations, ev.rmd):
        call = partial(test, x, y, **SAMPLED)
        pvalues, intervals = in_turn(call, call().confidence_interval)
        print(f"{test.__name__} 50+50: intervals take {intervals / pvalues:.1f} times the p-values")
    three, tail = normal((33,) * 3, 100), SAMPLED | {"method": "tail"}
    baker, levene = in_turn(*(partial(test, *three, **tail) for test in (ev.baker, ev.levene)))
    print(f'3x33, method="tail": baker takes {baker / levene:.0f} times levene')


if __name__ == "__main__":
    os.environ["EQUIVAR_NUM_THREADS"] = "1"
    peers.shared_masks = functools.lru_cache(1)(peers.shared_masks)
    kernels = {library.get("architecture") for library in threadpool_info()}
    print(f"equivar on {ev._core.simd()}, BLAS on {kernels}")
    with threadpool_limits(1):
        header = ["sizes", "levene, µs a row", "times NumPy", "baker, µs a row", "times NumPy"]
        rows = [[named(s), *against_numpy("levene", s), *against_numpy("baker", s)] for s in ROWS]
        print(table(header, rows))
        others()
