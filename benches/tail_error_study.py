"""`tail_error=0.25` against exact p-values, and against long runs where there are none.

Usage: python benches/tail_error_study.py [SHARE [TEXT]]

SHARE scales the number of runs, and TEXT picks the lines that hold it. Either one makes this a
trial, which prints every case and does not write the page.
"""

import math
import sys
from functools import cache, partial
from itertools import product

import numpy as np
from markdown import publish, share, table
from measuring import named
from scipy import stats
from tail_accuracy import (
    COUNTED,
    DATA,
    HEADER,
    Line,
    cases,
    counted_case,
    measure,
    samples_at,
    summary,
)

import equivar as ev

# So few plain draws leave every p-value to the sampler.
AIM = {"tail_error": 0.25, "n_resamples": 9}
RECIPE = {"method": "tail", "stop_after": 20, "tail_error": 0.25}
EXACT = [
    (200, Line("baker", [(16, 16), (8, 24)])),
    (200, Line("baker", [(16, 16)], {"center": "median"})),
    (200, Line("squared_deviations", [(18, 18), (7, 36)])),
    (200, Line("levene", [(18, 18), (6, 40)])),
    (200, Line("squared_ranks", [(30, 30)])),
    (200, Line("ansari", [(30, 170)])),
    (200, Line("squared_ranks", [(4, 5, 7)])),
]
# The test, its options and its designs, whose p-values come from a long run of plain draws.
DRAWN = [
    ("baker", {}, [(33,) * 3, (12, 25, 50), (25,) * 5, (20,) * 8]),
    ("baker", {"center": "median"}, [(21,) * 3, (12,) * 6]),
    ("levene", {}, [(12,) * 5, (20,) * 8, (5, 8, 12, 20, 30, 45)]),
    ("squared_deviations", {}, [(15,) * 6, (6, 6, 10, 10, 40)]),
    ("squared_ranks", {}, [(10,) * 7]),
]
LONG_RUN = {"method": "tail", "stop_after": 400, "n_resamples": 10**7, "seed": 10**6}


def drawn_cases(test, options, designs):
    """Data sets with p near 1e-4, if stretching gives that, and their p-values to about 5%."""
    call = partial(getattr(ev, test), workers=1, **options)
    for number, (sizes, kind) in enumerate(product(designs, DATA)):
        samples = partial(samples_at, kind, sizes, -(number % 2), number=number)
        low, high = 1.0, 256.0
        for _ in range(7):
            middle = math.sqrt(low * high)
            found = call(*samples(middle), method="tail", seed=10**6, **AIM).pvalue
            low, high = (middle, high) if found > 1e-4 else (low, middle)
        reference = call(*samples(low), **LONG_RUN)
        if 400_000 < reference.n_resamples < LONG_RUN["n_resamples"] and reference.method != "tail":
            name = f"`{test}`, {named(sizes)}, {kind}"
            yield name, partial(call, *samples(low)), reference.pvalue


def accuracy(scale, text, trial):
    larger = [counted_case(levels, pairs) for _, levels, pairs in COUNTED]
    lines = [
        *((line.label, line.designs, runs, cases(line)) for runs, line in EXACT),
        ("`levene`, counted", [], 100, larger),
        *(
            (Line(*own[::2], own[1]).label + ", drawn", own[2], 40, drawn_cases(*own))
            for own in DRAWN
        ),
    ]
    rows, everything, bounded = [], [], []
    for label, designs, runs, found in (line for line in lines if text in line[0]):
        measured, runs = [], round(scale * runs)
        for name, call, exact in found:
            call = cache(partial(call, **AIM))
            results = [call(method="tail", seed=seed) for seed in range(runs)]
            bounds = [r.pvalue for r in results if any("bound" in note for note in r.notes)]
            if bounds:
                bounded.append(
                    [name, f"{exact:.1e}", f"{len(bounds)} of {runs}", f"{min(bounds):.1e}"]
                )
                continue
            measured.append(case := measure(name, call, exact, runs))
            if trial:
                figures = f"{case.bias:+.0%} {case.error:.0%} {case.coverage:.2f} {case.noted}"
                print(f"{name}, p = {exact:.1e}: {figures}", flush=True)
        rows.append(summary(label, ", ".join(map(named, designs)) or "3 to 13 groups", measured))
        everything += measured
    runs, noted = (sum(getattr(case, name) for case in everything) for name in ("runs", "noted"))
    return f"""{table(HEADER, rows)}
Of these {runs:,} runs, {noted:,} noted a rough estimate. The cases below are not among them. Here
the sampler [did not vouch for an estimate](../methods.md#swapping), so the result was an upper
bound, with a note. A bound of 0.1 is that of the 9 plain draws.

{table(["case", "true p", "bounds", "least bound"], bounded)}"""


def fixed_seeds(scale):
    """Every seed scans the same rows, so their rates differ only by the luck of the draws."""
    rng, rows, lines = np.random.default_rng(1), round(scale * 100_000), []
    for name, sizes, full in [
        ("levene", (50, 50), 1),
        ("baker", (50, 50), 1),
        ("levene", (500, 500), 0.05),
        ("baker", (33,) * 3, 1),
    ]:
        samples = [rng.normal(size=(rows, n)) * (rng.random((rows, n)) < full) for n in sizes]
        test = partial(getattr(ev, name), *samples, axis=1, progress=False, **RECIPE)
        pvalues = np.array([test(seed=seed).pvalue for seed in range(12)])
        cells = []
        for level in (0.05, 0.001):
            alarms = pvalues <= level
            counts, variance = alarms.sum(axis=1), alarms.var(axis=0, ddof=1).sum()
            chance = stats.chi2.sf(11 * counts.var(ddof=1) / variance, 11)
            cells += [f"{counts.min() / rows:.2%} to {counts.max() / rows:.2%}", share(chance)]
        lines.append([f"`{name}`", named(sizes) + ("" if full == 1 else ", 95% zeros"), *cells])
    return table(["test", "sizes", "rate at 5%", "check", "rate at 0.1%", "check"], lines)


def page():
    return f"""# Accuracy with `tail_error=0.25`

Written by `python benches/tail_error_study.py`. A case is one data set whose p-value is known. It
is estimated with 40 to 200 seeds. The data and the columns are those of the [study without
`tail_error`](tail-accuracy.md), but only 9 plain draws are made, so that the sampler gives every
result.

Most p-values come from `method="exact"`. The *counted* ones are of larger groups with few distinct
values, whose relabellings the script counts in whole numbers. The *drawn* ones are from as many
plain draws as give 400 hits, so they are themselves off by about 5%. With 40 seeds, chance adds
another 3% to a case's bias, and moves its coverage by .035. Data sets with a drawn p-value outside
4e-5 to 1e-3 are left out. The sampler for many groups leans low by a few percent, since it draws on
when its first estimates look uneven, which high ones more often do.

{accuracy(1, "", False)}
## One seed for a whole scan

The rows of a scan share their draws. If they also shared their luck, one seed would raise more
false alarms than another. Here 12 seeds scan the same 100,000 rows, whose groups do not differ. The
table gives the least and the greatest rate of false alarms. The *check* is the chance that the
rates would differ so much if every row had draws of its own. A value near zero would show shared
luck. Rows that are mostly zeros share a little, since their other values take a short stretch of
each draw. So do rows of Baker's test on three or more groups, whose draws share how many values
each group gives to each other.

{fixed_seeds(1)}"""


if __name__ == "__main__":
    if sys.argv[2:] == ["seeds"]:
        print(fixed_seeds(float(sys.argv[1])))
    elif sys.argv[1:]:
        print(accuracy(float(sys.argv[1]), "".join(sys.argv[2:3]), True))
    else:
        publish("tail-error.md", page())
