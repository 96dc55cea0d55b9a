"""`method="tail"` against exact p-values.

Usage: python benches/tail_accuracy.py [SHARE [TEXT]]

SHARE scales the number of runs, and TEXT picks the lines that hold it. Either one makes this a
trial, which prints the page without writing it.
"""

import math
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from operator import mul, sub

import numpy as np
from markdown import publish, share, table
from measuring import named
from tqdm import tqdm

import equivar as ev
from equivar._display.wording import NOTES

DOUBTS = {NOTES["ROUGH_TAIL"], NOTES["TAIL_BOUND"]}
SHALLOWEST = 1e-3
RUNS = 500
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
    options: dict = field(default_factory=dict)
    # Where exact p-values are slow, only some data sets and depths are taken.
    every: int = 1
    depths: slice = field(default_factory=lambda: slice(None))

    @property
    def label(self):
        return " ".join([f"`{self.test}`", *(f"{k}={v}" for k, v in self.options.items())])


LINES = [
    Line("baker", [(16, 16), (8, 24), (4, 50)]),
    Line("baker", [(24, 24)], every=2, depths=slice(1, 3)),
    Line("baker", [(14, 18)], {"ratio": 2, "uninformative": "drop"}),
    Line("baker", [(20, 20)], {"center": "median"}),
    Line("squared_deviations", [(18, 18), (7, 36)], {"ratio": 0.5}),
    Line("levene", [(18, 18), (6, 40)]),
    Line("obrien", [(8, 26)]),
    Line("rmd", [(10, 22)]),
    Line("fligner", [(12, 20)]),
    Line("klotz", [(9, 25)]),
    Line("mood", [(15, 35)]),
    Line("squared_ranks", [(30, 30)]),
    Line("siegel_tukey", [(20, 60)]),
    Line("ansari", [(100, 100), (30, 170)]),
    Line("levene", [(6, 6, 6), (4, 6, 7)], every=2),
    Line("squared_ranks", [(4, 5, 7)]),
    Line("squared_deviations", [(5, 6, 8), (4, 4, 4, 5)], every=2),
]
# Designs too large to enumerate, on data with so few distinct deviations that they can be counted:
# the runs, the deviations, and how many pairs of values each group has at each of them.
COUNTED = [
    (600, (0, 1, 4), [(14, 1, 0), (9, 4, 2), (1, 4, 10)]),
    (600, (0, 1, 4), [(0, 1, 3), (9, 5, 1), (16, 7, 2)]),
    (400, (0, 1), [(18, 2), (10, 10), (12, 8), (1, 19)]),
    (300, (0, 1), [(0, 4), (8, 1), (8, 2), (12, 1), (12, 3)]),
    (200, (0, 1), [(7, 1), (6, 2), (7, 1), (8, 0), (6, 2), (1, 7)]),
    (150, (0, 1), [(4, 1), (4, 1), (5, 0), (3, 2), (4, 1), (4, 1), (0, 5)]),
    (150, (0, 1), [(2, 0), (2, 1), (3, 0), (4, 1), (5, 0), (6, 1), (7, 1), (3, 6)]),
    (100, (0, 1), [(0, 3), *[(3, 0)] * 8, *[(2, 1)] * 4]),
    (60, (0, 1), [(0, 2), (3, 0), (1, 3), (5, 0), (6, 0), (1, 6), (8, 0)]),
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
        if (number + number // 2) % line.every:
            continue
        found = list(depths(call, partial(samples_at, kind, sizes, wide, number=number), 4))
        seen = set()
        for samples in found[line.depths]:
            exact = call(*samples, method="exact").pvalue
            if 0 < exact <= SHALLOWEST and exact not in seen:
                seen.add(exact)
                side = options.get("alternative", "two-sided")
                name = f"{line.label}, {named(sizes)}, {kind}, {side}"
                yield name, partial(call, *samples), exact


def counted_pvalue(levels, groups):
    """The exact tail of the sum of squares between `groups`, which hold only these `levels`."""
    sizes = [len(group) for group in groups]
    common = math.lcm(*sizes)
    observed = sum(sum(group) ** 2 * common // len(group) for group in groups)
    pool = Counter(value for group in groups for value in group)
    ways = {tuple(pool[level] for level in levels): {0: 1}}
    for size in sizes:
        after = defaultdict(Counter)
        for left, totals in ways.items():
            for some in product(*(range(min(count, size) + 1) for count in left[1:])):
                taken = (size - sum(some), *some)
                if 0 <= taken[0] <= left[0]:
                    choices = math.prod(map(math.comb, left, taken))
                    added = sum(map(mul, levels, taken)) ** 2 * common // size
                    into = after[tuple(map(sub, left, taken))]
                    for total, count in totals.items():
                        into[min(total + added, observed)] += count * choices
        ways = after
    (totals,) = ways.values()
    return totals[observed] / totals.total()


def counted_case(levels, pairs):
    """Each sample is symmetric about 0, so Levene's scores are its absolute values."""
    halves = [np.repeat(levels, counts) for counts in pairs]
    samples = [np.r_[half, -half] for half in halves]
    exact = counted_pvalue(levels, [np.abs(sample).tolist() for sample in samples])
    name = named([len(sample) for sample in samples])
    return name, partial(ev.levene, *samples, workers=1), exact


@dataclass
class Case:
    name: str
    call: partial
    exact: float
    runs: int
    bias: float
    error: float
    coverage: float
    noted: int


def measure(name, call, exact, runs, first_seed=0):
    results = [call(method="tail", seed=first_seed + seed) for seed in range(runs)]
    errors = np.array([result.pvalue / exact - 1 for result in results])
    bars = np.array([1.96 * result.standard_error / exact for result in results])
    return Case(
        name,
        call,
        exact,
        runs,
        errors.mean(),
        math.sqrt(np.mean(errors**2)),
        np.mean(np.abs(errors) <= bars + 1e-12),
        sum(not DOUBTS.isdisjoint(result.notes) for result in results),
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
        f"{bias.mean():+z.1%}, {bias[np.abs(bias).argmax()]:+z.1%}",
        f"{np.median(error):.1%}, {error.max():.1%}",
        f"{share(coverage.mean())}, {share(coverage.min())}",
    ]


HEADER = [
    "test",
    "sizes",
    "cases",
    "least p",
    "bias: mean, worst",
    "error: median, worst",
    "coverage: mean, worst",
]


def worst(found):
    """The extreme cases, each measured again on new seeds."""
    orders = {
        "bias": lambda case: -abs(case.bias),
        "error": lambda case: -case.error,
        "coverage": lambda case: case.coverage,
    }
    rows = []
    for figure, order in orders.items():
        for case in sorted(found, key=order)[:3]:
            again = measure(case.name, case.call, case.exact, 5 * case.runs, first_seed=case.runs)
            shown = share if figure == "coverage" else "{:z.1%}".format
            figures = (shown(getattr(each, figure)) for each in (case, again))
            rows.append([figure, case.name, f"{case.exact:.1e}", *figures])
    return table(["worst", "case", "exact p", "as found", "on 5 times as many new seeds"], rows)


def page(scale, text):
    rows, everything = [], []
    for line in tqdm([line for line in LINES if text in line.label], disable=None):
        found = [measure(*case, round(scale * RUNS)) for case in cases(line)]
        rows.append(summary(line.label, ", ".join(map(named, line.designs)), found))
        everything += found
    rows.append(summary("all", "", everything))
    larger = [
        measure(*counted_case(levels, pairs), round(scale * runs))
        for runs, levels, pairs in COUNTED
        if text in "`levene`"
    ]
    counted = [
        [
            c.name,
            f"{c.exact:.1e}",
            str(c.runs),
            f"{c.bias:+z.1%}",
            f"{c.error:.1%}",
            share(c.coverage),
        ]
        for c in larger
    ]
    return f"""# Accuracy of `method="tail"`

Written by `python benches/tail_accuracy.py`. A case is one data set whose exact p-value is at most
{SHALLOWEST}, estimated with {RUNS} seeds and the default options. The data are normal, t(3),
lognormal, normal rounded to whole numbers, and normal with one value at 1,000 standard deviations.
The first or the last group is stretched to give up to four depths, of which the last is the least
p-value that stretching gives. Two of three data sets with two groups are tested one-sided.

Bias and error (the root mean square) are relative to the exact p-value. Coverage is that of ±1.96
reported standard errors. By chance alone, one case's bias is off by about \
{0.05 / RUNS**0.5:.1%} and its coverage by {share((0.05 * 0.95 / RUNS) ** 0.5)}.
Of {sum(case.runs for case in everything + larger):,} runs, \
{sum(case.noted for case in everything + larger):,} noted a rough estimate or a bound.

{table(HEADER, rows)}
## The worst cases

The worst of hundreds is partly luck, so each of these was measured again.

{worst(everything)}
## Larger and more groups

These are too large for `method="exact"`. The test is `levene` on data with two or three distinct
deviations, whose relabellings the script counts in whole numbers. From seven groups on, the
estimate is by splitting.

{table(["sizes", "exact p", "runs", "bias", "error", "coverage"], counted)}"""


if __name__ == "__main__":
    if sys.argv[1:]:
        print(page(float(sys.argv[1]), "".join(sys.argv[2:3])))
    else:
        publish("tail-accuracy.md", page(1, ""))
