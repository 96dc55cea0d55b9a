"""The speed of `method="tail"` on one thread, in processor time, for single tests.

Usage: python benches/tail_speed.py
"""

from functools import partial

import numpy as np
from measuring import ONE, in_turn, named, peak_megabytes, shown

import equivar as ev

TESTS = ("levene", "squared_deviations", "baker")


def near(pvalue, test, sizes, number):
    """Normal samples with about this p-value; for large or many samples, by Levene's formula."""
    rng = np.random.default_rng(number)
    first, *others = (rng.normal(size=size) for size in sizes)
    if len(sizes) == 2 and sizes[0] < 1000:
        call = partial(test, method="tail", **ONE)
    else:
        call = partial(ev.levene, method="asymptotic")
    low, high = 1.0, 64.0
    for _ in range(14):
        scale = (low * high) ** 0.5
        low, high = (scale, high) if call(scale * first, *others).pvalue > pvalue else (low, scale)
    return scale * first, *others


def against_default():
    for name in TESTS:
        test, times = getattr(ev, name), []
        for number in range(9):
            default = partial(test, *near(1e-12, test, (50, 50), number), **ONE)
            times.append(in_turn([partial(default, method="tail"), default], 20))
        ours, ratios = np.median(times, axis=0)[0], np.divide(*np.transpose(times))
        print(
            f"{name:19}50+50, p = 1e-12 {shown(ours)} | of a default call: "
            f"median {np.median(ratios):.2f}, worst {ratios.max():.2f}",
            flush=True,
        )


def single(name, sizes, pvalue, rounds=2):
    test, results = getattr(ev, name), []
    samples = near(pvalue, test, sizes, 0)
    (seconds,) = in_turn([lambda: results.append(test(*samples, method="tail", **ONE))], rounds)
    found = results[0]
    error = found.standard_error / found.pvalue
    print(
        f"{name:19}{named(sizes):16}{shown(seconds)} | p = {found.pvalue:.0e} ± {error:.0%}",
        flush=True,
    )


def memory():
    samples = "x, y = np.random.default_rng(1).normal(size=(2, 100_000))"
    for method in ("monte-carlo", "tail"):
        call = f"ev.baker(1.025 * x, y, method={method!r}, n_resamples=999, seed=1, workers=1)"
        print(
            f"baker 100000+100000, {method}: {peak_megabytes(f'{samples}; {call}'):.0f} MB at peak"
        )


if __name__ == "__main__":
    against_default()
    for name in ("levene", "baker"):
        single(name, (5000, 5000), 1e-12)
        single(name, (5000, 5000), 1e-200)
        single(name, (100_000, 100_000), 1e-12, rounds=1)
    for groups in (3, 4, 5, 6, 8):
        single("levene", (50,) * groups, 1e-12, rounds=1 if groups > 6 else 2)
    memory()
