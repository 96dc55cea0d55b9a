"""Reruns the designs of Tables 1 to 8 in Richter and McCann (2023).

Usage: python benches/coverage_tables.py

richter-mccann.csv holds the paper's coverage, and its median widths from Tables 9 to 12.
"""

import csv
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations, product
from pathlib import Path

import numpy as np
from markdown import publish, share, table

import equivar as ev
from equivar._tasks import ratios

METHODS = [method for method in ratios.METHODS if method != "tukey"]  # Those of the paper.
DATA_SETS = 1000
RESAMPLES = 1999
DESIGNS = {
    1: (10,) * 5,
    2: (10,) * 9,
    3: (100,) * 5,
    4: (100,) * 9,
    5: (10, 20, 20, 30, 30),
    6: (10, 10, 10, 20, 20, 20, 30, 30, 30),
    7: (120, 120, 90, 90, 60),
    8: (60, 60, 60, 90, 90, 90, 120, 120, 120),
}
DISTRIBUTIONS = {
    "normal": lambda rng, size: rng.normal(size=size),
    "laplace": lambda rng, size: rng.laplace(size=size),
    "t2": lambda rng, size: rng.standard_t(2, size),
    "exponential": lambda rng, size: rng.exponential(size=size),
    "lognormal": lambda rng, size: rng.lognormal(0, 0.7, size),
}
INTRODUCTION = f"""# Coverage of simultaneous intervals

Written by `python benches/coverage_tables.py`, which reruns the designs of Tables 1 to 8 in Richter
and McCann (2023). The first two groups have scales 4 and 2, and the others 1. Each cell has
{DATA_SETS:,} data sets and {RESAMPLES:,} resamples, so a coverage \
near .95 has a standard error of .007.

A cell gives the share of data sets in which all 95% intervals held their ratios, then the median
over data sets of the mean interval width. The paper's figures are in brackets, where it has them.
Coverage below .93 is in bold.

Even the closed-form `f-bonferroni` differs from the paper for t(2) and lognormal data, so the
paper's data for those columns cannot have been generated as it describes.
"""


def simulate(number, distribution):
    sizes = DESIGNS[number]
    scales = [4, 2, *[1] * (len(sizes) - 2)]
    truth = np.array([a / b for a, b in combinations(scales, 2)])
    rng = np.random.default_rng([number, list(DISTRIBUTIONS).index(distribution)])
    found = {method: [] for method in METHODS}
    for _ in range(DATA_SETS):
        samples = [
            scale * DISTRIBUTIONS[distribution](rng, n)
            for scale, n in zip(scales, sizes, strict=True)
        ]
        for method in METHODS:
            result = ev.scale_ratios(
                *samples, method=method, n_resamples=RESAMPLES, seed=1, workers=1
            )
            covers = np.all((result.low <= truth) & (truth <= result.high))
            found[method].append((covers, np.mean(result.high - result.low)))
    return {
        m: (np.mean([run[0] for run in runs]), np.median([run[1] for run in runs]))
        for m, runs in found.items()
    }


def cell(ours, theirs):
    coverage, width = ours
    text = share(coverage) if coverage >= 0.93 else f"**{share(coverage)}**"
    text += f" ({share(float(theirs['coverage']))})" if theirs else ""
    return f"{text}; {width:.2f}" + (
        f" ({theirs['median_width']})" if theirs and theirs["median_width"] else ""
    )


if __name__ == "__main__":
    with Path(__file__).with_name("richter-mccann.csv").open() as file:
        paper = {
            (int(row["table"]), row["distribution"], row["method"]): row
            for row in csv.DictReader(file)
        }
    cells = list(product(DESIGNS, DISTRIBUTIONS))
    with ProcessPoolExecutor() as pool:
        results = dict(zip(cells, pool.map(simulate, *zip(*cells, strict=True)), strict=True))
    page = [INTRODUCTION]
    for number, sizes in DESIGNS.items():
        rows = [
            [
                f"`{method}`",
                *(
                    cell(results[number, d][method], paper.get((number, d, method)))
                    for d in DISTRIBUTIONS
                ),
            ]
            for method in METHODS
        ]
        page += [
            f"## Table {number}: sizes {', '.join(map(str, sizes))}\n",
            table(["method", *DISTRIBUTIONS], rows),
        ]
    publish("coverage.md", "\n".join(page))
