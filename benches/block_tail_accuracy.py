"""`method="tail"` on pairs and blocks against exact p-values, and against long plain runs.

Usage: python benches/block_tail_accuracy.py [DATA_SETS]

Each line gives the range of the true p-values, the share that came back as estimates, their mean
error, its root mean square and the one that they claimed, and the worst in standard errors.
"""

import sys
import time
from functools import partial

import numpy as np

import equivar as ev

POPULATIONS = (
    lambda rng, size: rng.normal(size=size),
    lambda rng, size: rng.standard_t(3, size),
    lambda rng, size: rng.lognormal(size=size),
    lambda rng, size: rng.poisson(2, size).astype(float),
)
EXACT, LONG = (
    {"method": "exact"},
    {"method": "monte-carlo", "n_resamples": 10**7, "stop_after": 3000},
)


def call_on(test, shapes, scale, number, **options):
    rng, cells = (
        np.random.default_rng(number),
        np.repeat(np.arange(np.size(shapes)), np.ravel(shapes)),
    )
    values = POPULATIONS[number % len(POPULATIONS)](rng, len(cells)) * np.where(cells % 2, 1, scale)
    design = {"labels": cells % 2, "blocks": cells // 2, "alternative": "greater"}
    return partial(test, values, seed=number, progress=False, **design, **options)


def beside_a_constant_block(call):
    """The same p-value, but from the sampler for several blocks."""
    (values,), labels, blocks = call.args, call.keywords["labels"], call.keywords["blocks"]
    more = {"labels": np.r_[labels, [0, 1] * 3], "blocks": np.r_[blocks, [-1] * 6]}
    return partial(call.func, np.r_[values, [0] * 6], **call.keywords | more)


def study(test, shapes, scales, truth, count, **options):
    rows = []
    for number, scale in enumerate(np.geomspace(*scales, count)):
        call = call_on(test, shapes, scale, number, **options)
        true, start = call(**truth), time.process_time()
        call = beside_a_constant_block(call) if len(shapes) == 1 else call
        found = call(method="tail", n_resamples=99)
        errors = [found.standard_error, np.hypot(found.standard_error, true.standard_error)]
        estimate = found.pvalue if found.method == "tail" and errors[0] > 0 else np.nan
        if true.standard_error < 0.2 * true.pvalue:
            rows.append([true.pvalue, estimate - true.pvalue, *errors, time.process_time() - start])
    true, miss, claimed, combined, seconds = np.transpose(rows)
    kept = ~np.isnan(miss)
    name = f"{len(shapes)} pairs" if options else f"{len(shapes)} of {shapes[0][0]}+{shapes[0][1]}"
    error, claim = (np.mean((part / true)[kept] ** 2) ** 0.5 for part in (miss, claimed))
    print(
        f"{test.__name__:19}{name:14}{true.max():.0e} to {true.min():.0e} | "
        f"{kept.sum()} of {len(kept)} | bias {np.mean((miss / true)[kept]):+.1%}, "
        f"error {error:.1%}, claimed {claim:.1%} | "
        f"worst {np.abs(miss / combined)[kept].max():.1f} | "
        f"{1000 * np.median(seconds):.0f} ms, at most {1000 * seconds.max():.0f}",
        flush=True,
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 24
    study(ev.squared_deviations, [(1, 1)] * 36, (1.5, 30), EXACT, count, paired=True)
    study(ev.squared_deviations, [(1, 1)] * 300, (1.1, 1.3), LONG, count, paired=True)
    for test in (ev.squared_deviations, ev.baker):
        study(test, [(4, 4)] * 6, (2, 30), EXACT, count)
        study(test, [(11, 11)] * 2, (1.5, 30), EXACT, count)
        study(test, [(19, 20)], (1.5, 30), EXACT, count)
        study(test, [(5, 40)], (1.5, 30), EXACT, count)
        study(test, [(20, 20)] * 10, (1.1, 1.3), LONG, count)
        study(test, [(6, 14)] * 60, (1.05, 1.2), LONG, count)
