"""The speed of tests on blocks and pairs on one thread, in processor time, beside their peers.

Usage: python benches/block_speed.py

The comparison with R needs Rscript and the coin package, and is skipped without them.
"""

import shutil
from functools import partial

import numpy as np
import peers
from measuring import ONE, in_turn, peak_megabytes, shown

import equivar as ev

TESTS = (ev.baker, ev.squared_deviations)
SAMPLED = {"method": "monte-carlo", **ONE}


def design(count, size, rows=()):
    """Normal values in `count` blocks of `size` + `size`, with their labels and blocks."""
    cells = np.arange(2 * count * size) // size
    return np.random.default_rng(1).normal(size=(*rows, len(cells))), cells % 2, cells // 2


def coin_seconds(values, resamples):
    """For ten blocks of equal cells. The data frame has x before y, each in order of block."""
    if not shutil.which("Rscript"):
        return 0
    x, y = values.reshape(10, 2, -1).swapaxes(0, 1).reshape(2, -1)
    blocks = f"factor(rep(rep(1:10, each = {len(x) // 10}), 2))"
    draws = f"distribution = approximate(nresample = {resamples})"
    return peers.coin_seconds([x, y], f"conover_test(v ~ g | b, cbind(d, b = {blocks}), {draws})")


def ten_blocks(resamples):
    values, labels, blocks = design(10, 20)
    calls = []
    for test in TESTS:
        plain = partial(test, values, labels=labels, n_resamples=resamples, **SAMPLED)
        blocked = partial(plain, blocks=blocks)
        calls += [blocked, plain, lambda call=blocked: call().confidence_interval()]
    # R takes its turn too, so that a slow spell of the machine hits both.
    turns = [
        [*in_turn(calls, 10**6 // resamples), coin_seconds(values, resamples)] for _ in range(4)
    ]
    *times, coin = np.min(turns, axis=0)
    for test, (ours, unblocked, with_limits) in zip(TESTS, np.reshape(times, (2, 3)), strict=True):
        print(
            f"{test.__name__:19}10 blocks of 20+20, {resamples:>7,} draws {shown(ours)} | "
            f"{ours / unblocked:.1f} times unblocked | interval {with_limits / ours - 1:.1f} times"
            + (f" | coin {shown(coin)} {coin / ours:.0f}x" if coin else ""),
            flush=True,
        )


def more_blocks(size, counts):
    for test in TESTS:
        designs = (design(count, size) for count in counts)
        calls = [partial(test, v, labels=g, blocks=b, **SAMPLED) for v, g, b in designs]
        times = zip(counts, in_turn(calls, 3), strict=True)
        listed = " | ".join(f"{count:,}: {shown(seconds)}" for count, seconds in times)
        print(f"{test.__name__:19}blocks of {size}+{size} | {listed}", flush=True)


def batch(rows):
    values, labels, blocks = design(10, 20, (rows,))
    for test in TESTS:
        call = partial(test, values, labels=labels, blocks=blocks, axis=1, **SAMPLED)
        full, stopped = in_turn([call, partial(call, stop_after=20)], 2) / rows
        print(f"{test.__name__:19}a row of a batch {shown(full)} | stop_after=20 {shown(stopped)}")


def pairs(size):
    x, y = np.random.default_rng(1).normal(size=(2, size))
    plain = partial(ev.squared_deviations, x, y, **SAMPLED)
    ours, unpaired = in_turn([partial(plain, paired=True), plain], 10)
    print(f"squared_deviations {size:,} pairs {shown(ours)} | {ours / unpaired:.1f} times unpaired")


def memory():
    for count in (10_000, 100_000):
        cells = f"c = np.arange({8 * count}) // 4; v = np.random.default_rng(1).normal(size=len(c))"
        call = "ev.baker(v, labels=c % 2, blocks=c // 2, n_resamples=999, seed=1, workers=1)"
        print(f"baker {count:,} blocks of 4+4: {peak_megabytes(f'{cells}; {call}'):.0f} MB at peak")


if __name__ == "__main__":
    ten_blocks(9999)
    ten_blocks(99_999)
    more_blocks(20, (10, 100, 1000))
    more_blocks(4, (1000, 10_000, 100_000))
    batch(1000)
    for size in (50, 1000, 20_000):
        pairs(size)
    memory()
