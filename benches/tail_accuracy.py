"""`method="tail"` against exact p-values.

Usage: python benches/tail_accuracy.py [SHARE [TEXT]]

SHARE scales the number of runs, and TEXT picks the lines that hold it. Either one makes this a
trial, which lists its worst cases and writes no page.
"""

import math
import sys
from collections import Counter
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import product

import numpy as np
from markdown import publish, share, table
from tqdm import tqdm

import equivar as ev

SHALLOWEST = 1e-3
DATA = {
    "normal": lambda rng, size: rng.normal(size=size),
    "t(3)": lambda rng, size: rng.standard_t(3, size),
    "lognormal": lambda rng, size: rng.lognormal(size=size) - 1,
    "tied": lambda rng, size: rng.normal(size=size),
    "outlier": lambda rng, size: rng.normal(size=size),
}


@dataclass
class Line:
    test: str
    designs: list
    runs: int
    options: dict = field(default_factory=dict)

    @property
    def label(self):
        return " ".join([f"`{self.test}`", *(f"{k}={v}" for k, v in self.options.items())])


LINES = [
    Line("baker", [(16, 16), (8, 24), (4, 50)], 500),
    Line("baker", [(24, 24)], 500),
    Line("baker", [(14, 18)], 500, {"ratio": 2, "uninformative": "drop"}),
    Line("baker", [(22, 22)], 500, {"center": "median"}),
    Line("levene", [(18, 18), (6, 40)], 500),
    Line("obrien", [(8, 26)], 500),
    Line("rmd", [(10, 22)], 500),
    Line("fligner", [(12, 20)], 500),
    Line("klotz", [(9, 25)], 500),
    Line("mood", [(15, 35)], 500),
    Line("squared_ranks", [(30, 30)], 500),
    Line("siegel_tukey", [(20, 60)], 500),
    Line("ansari", [(100, 100), (30, 170)], 500),
    Line("levene", [(5, 5, 5), (3, 5, 9)], 300),
    Line("squared_ranks", [(4, 5, 7)], 300),
    Line("levene", [(2, 3, 3, 5)], 200),
]


def samples_at(kind, sizes, wide, scale, number):
    """Samples of one kind, with group number `wide` stretched by `scale`."""
    rng = np.random.default_rng(number)
    groups = [DATA[kind](rng, size) for size in sizes]
    if kind == "outlier":
        groups[wide][0] = 1000
    groups[wide] *= scale
    return [np.round(group) for group in groups] if kind == "tied" else groups


def depths(call, samples, count):
    """Samples whose p-values run from `SHALLOWEST` to the least that stretching gives."""

    def pvalue(scale):
        return call(*samples(scale), method="tail", seed=10**6).pvalue

    least = pvalue(1e5)
    if least > SHALLOWEST:
        return
    for target in np.geomspace(0.9 * SHALLOWEST, min(4 * least, SHALLOWEST), count - 1):
        low, high = 1.0, 1e5
        for _ in range(9):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if pvalue(middle) > target else (low, middle)
        yield samples(high)
    yield samples(1e5)


def cases(line):
    """Each case's description, its call and its exact p-value."""
    for number, (sizes, kind, wide) in enumerate(product(line.designs, DATA, (0, -1))):
        options = {"workers": 1, **line.options}
        if len(sizes) == 2:
            options["alternative"] = "two-sided" if number % 3 == 2 else ("greater", "less")[wide]
        call = partial(getattr(ev, line.test), **options)
        large = line.test == "baker" and min(sizes) > 22
        if large and number % 4 in (1, 2):
            continue
        found = list(depths(call, partial(samples_at, kind, sizes, wide, number=number), 4))
        seen = set()
        for samples in found[1:3] if large else found:
            exact = call(*samples, method="exact").pvalue
            if 0 < exact <= SHALLOWEST and exact not in seen:
                seen.add(exact)
                name = f"{'+'.join(map(str, sizes))} {kind} {options.get('alternative', '')}"
                yield name, partial(call, *samples), exact


@dataclass
class Case:
    name: str
    exact: float
    runs: int
    bias: float
    error: float
    coverage: float
    noted: float
    draws: float


def measure(name, call, exact, runs):
    results = [call(method="tail", seed=seed) for seed in range(runs)]
    errors = np.array([result.pvalue / exact - 1 for result in results])
    bars = np.array([1.96 * result.standard_error / exact for result in results])
    return Case(
        name,
        exact,
        runs,
        errors.mean(),
        math.sqrt(np.mean(errors**2)),
        np.mean(np.abs(errors) <= bars + 1e-12),
        np.mean([any("tail" in note or note.isupper() for note in r.notes) for r in results]),
        np.mean([result.n_resamples for result in results]),
    )


def summary(label, designs, found):
    bias, error, coverage = (
        np.array([getattr(case, name) for case in found]) for name in ("bias", "error", "coverage")
    )
    return [
        label,
        designs,
        str(len(found)),
        f"{min(case.exact for case in found):.0e}",
        f"{bias.mean():+.1%}, {bias[np.abs(bias).argmax()]:+.1%}",
        f"{np.median(error):.1%}, {error.max():.1%}",
        f"{share(coverage.mean())}, {share(coverage.min())}",
    ]


if __name__ == "__main__":
    import time
    scale, text = float((sys.argv[1:] or [1])[0]), "".join(sys.argv[2:3])
    for line in LINES:
        if text not in line.label: continue
        t=time.process_time()
        C=list(cases(line)); t1=time.process_time()
        found = [measure(*case, round(scale*line.runs)) for case in C]
        print(*summary(line.label, str(line.designs), found), f"{t1-t:.1f} {time.process_time()-t1:.1f}", flush=True)
        for c in found:
            if c.noted or c.error>.09 or abs(c.bias)>.2/c.runs**.5 or c.draws>30000 or c.coverage<.7: print("    ",c)
