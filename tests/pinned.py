"""Results that every release must give on every platform. Needs only equivar and NumPy.

Run it to check an installation: python tests/pinned.py
"""

import json
import sys
from pathlib import Path

import numpy as np

import equivar as ev

SCORE_TESTS = (
    "squared_ranks",
    "fligner",
    "ansari",
    "mood",
    "klotz",
    "siegel_tukey",
    "levene",
    "obrien",
)
RATIO_METHODS = (
    "permutation-max",
    "permutation-bonferroni",
    "bootstrap-max",
    "bootstrap-bonferroni",
    "percentile-bonferroni",
)
TAILS = (
    *((test, (25, 40), 1_000_003, {}) for test in (*SCORE_TESTS, "rmd", "squared_deviations")),
    ("baker", (50, 50), 1_000_003, {}),
    ("baker", (12, 300), 1_000_003, {"ratio": 0.3}),
    ("baker", (30, 25), 9, {"ratio": 900, "alternative": "less", "uninformative": "drop"}),
    ("baker", (30, 30), 9, {"center": "median"}),
    ("baker", (2100, 2100), 1_000_003, {"ratio": 3}),
    ("levene", (30, 30), 9, {}),
    ("levene", (300, 4000), 1_000_003, {"alternative": "greater"}),
    ("squared_deviations", (20, 12, 30), 1_000_003, {}),
    *(("levene", (12,) * groups, 9, {}) for groups in (4, 5, 6)),
    ("mood", (8, 4, 4, 6, 6, 6, 10), 1_000_003, {}),
    ("levene", (4,) * 13, 1_000_003, {}),
    *(
        (test, sizes, levels, {"tail_error": 0.25, **options})
        for test, sizes, levels, options in [
            ("baker", (50, 50), 1_000_003, {}),
            ("baker", (30, 20, 25), 1_000_003, {}),
            ("baker", (30, 30, 30), 9, {}),
            ("baker", (15,) * 4, 1_000_003, {"center": "median"}),
            ("levene", (25, 40), 9, {}),
            ("levene", (12, 12, 20, 12, 12), 1_000_003, {}),
            ("squared_deviations", (20, 12, 30), 1_000_003, {}),
        ]
    ),
)
# The size or sizes, the levels of the values, and a stretch of x that calls for method="tail".
PAIRS = ((30, 1_000_003, 1), (70, 9, 1), (4200, 1_000_003, 1), (60, 1_000_003, 4), (90, 9, 4))
BLOCKS = (
    ((20, 20) * 4, 1_000_003, 1),
    ((3, 3) * 40, 5, 1),
    ((5, 9, 64, 64, 64, 65, 200, 30), 9, 1),
    ((10, 10, 2100, 2100), 1_000_003, 1),
    ((5, 6) * 12, 1_000_003, 4),
    ((4, 4, 7, 3) * 8, 9, 4),
    ((4, 4, 15, 12, 12, 20), 1_000_003, 4),
)


def samples(sizes, levels=1_000_003):
    """Made in integer arithmetic, since NumPy's generators may change."""
    state, groups = 12345, []
    for size in sizes:
        values = []
        for _ in range(2 * size):
            state = (6364136223846793005 * state + 1442695040888963407) % 2**64
            values.append((state >> 33) % levels)
        groups.append(np.subtract(values[::2], values[1::2]) / 7)
    return groups


def in_blocks(blocks):
    """Blocks of two cells each, as the values and the `labels` and `blocks` of a call."""
    sizes = [len(cell) for block in blocks for cell in block]
    cells = np.repeat(np.arange(len(sizes)), sizes)
    values = np.concatenate([cell for block in blocks for cell in block])
    return values, {"labels": cells % 2, "blocks": cells // 2}


def designs():
    """The results for blocks and pairs."""
    found = {}

    def pin(name, test, samples, stretch, **options):
        options |= {"method": "tail" if stretch > 1 else "monte-carlo", "seed": 2024}
        result = test(*samples, n_resamples=99 if stretch > 1 else 1999, **options)
        figures = [result.pvalue, result.standard_error, result.n_resamples]
        found[name] = figures + ([] if stretch > 1 else [*result.confidence_interval()])

    for size, levels, stretch in PAIRS:
        x, y = samples((size, size), levels)
        name = f"paired {size} {levels} {stretch}"
        pin(name, ev.squared_deviations, (stretch * x, y), stretch, paired=True)
    for sizes, levels, stretch in BLOCKS:
        cells = samples(sizes, levels)
        values, design = in_blocks(list(zip(cells[::2], cells[1::2], strict=True)))
        values[design["labels"] == 0] *= stretch
        for test in (ev.baker, ev.squared_deviations):
            name = f"blocked {test.__name__} {sizes[:6]} {len(sizes)} {levels} {stretch}"
            pin(name, test, (values,), stretch, **design)
    return found


def dispersions():
    """The results for each way of drawing and guiding orders."""
    found = {}
    for size, levels in (60, 1_000_003), (60, 9), (300, 1_000_003):
        values, first, second = samples((size,) * 3, levels)
        places, covariates = np.arange(size), np.transpose([first, second])
        halves, thirds, blocks = places % 2, places % 3, places // 12
        for name, test, level, design in [
            ("two", ev.dispersion, halves, {"labels": halves}),
            ("blocks", ev.dispersion, halves, {"labels": halves, "blocks": blocks}),
            ("covariates", ev.dispersion, halves, {"labels": halves, "covariates": covariates}),
            ("line", ev.dispersion, places / size, {"trend": places}),
            ("levels", ev.dispersion, thirds / 2, {"trend": thirds}),
            ("three", ev.dispersion, thirds == 0, {"labels": thirds, "covariates": first}),
            ("many", ev.squared_deviations, thirds == 0, {"labels": thirds, "blocks": blocks}),
            ("subjects", ev.squared_deviations, thirds == 0, {"labels": thirds, "paired": True}),
        ]:
            result = test(values, **design, n_resamples=999, seed=2024)
            figures = found[f"orders {name} {size} {levels}"] = [result.pvalue, result.statistic]
            if len(result.sizes) < 3:
                figures += result.confidence_interval()
            if (size, levels) == (60, 1_000_003):
                result = test(
                    values * (1 + 2 * level), **design, method="tail", n_resamples=9, seed=2024
                )
                figures += [result.pvalue, result.standard_error, result.n_resamples]
    return found


def from_distances():
    """The same for samples that are known by their distances, which may be tied."""
    found = {}
    for size, levels in (45, 1_000_003), (45, 3), (210, 1_000_003):
        places, axes = np.arange(size), np.array(samples((size,) * 3, levels))
        for name, level, design in [
            ("two", places % 2, {"labels": places % 2}),
            ("three", places % 3 == 0, {"labels": places % 3, "blocks": places // 15}),
            ("line", places / size, {"trend": places, "covariates": places % 7}),
        ]:
            for stretch, method, draws in (0, "monte-carlo", 999), (2, "tail", 9):
                if method == "tail" and size > 45:
                    continue
                gaps = [abs(axis - axis[:, None]) for axis in axes * (1 + stretch * level)]
                call = {"method": method, "n_resamples": draws, "seed": 2024} | design
                result = ev.dispersion(distances=gaps[0] + gaps[1] + gaps[2], **call)
                figures = [result.pvalue, result.statistic, result.n_resamples]
                if method != "tail" and name != "three":
                    figures += result.confidence_interval()
                found[f"distances {name} {size} {levels} {method}"] = figures
    return found


def compute():
    found = {}

    def pin(test, sizes, levels=1_000_003, **options):
        name = f"{test} {sizes} {levels} {options}"
        call = {"method": "monte-carlo", "n_resamples": 4999, "seed": 2024} | options
        result = getattr(ev, test)(*samples(sizes, levels), **call)
        found[name] = [result.pvalue, result.n_resamples]
        return name, result

    for sizes in [
        (12, 12),
        (50, 50),
        (30, 300),
        (300, 31),
        (2100, 2100),
        (9, 12, 10),
        (300, 200, 250),
        (5,) * 13,
    ]:
        for center in ("mean", "median"):
            name, result = pin("baker", sizes, center=center)
            if len(sizes) == 2:
                found[name] += result.confidence_interval()
        pin("levene", sizes)
    for test in (*SCORE_TESTS, "rmd"):
        pin(test, (25, 40), seed=2**64 - 1)
        pin(test, (25, 25), 9, alternative="less", stop_after=20)
        pin(test, (8, 9), 9, method="auto")
    for center in ("mean", "median"):
        for sizes in [(20, 20), (15, 25)]:
            pin("baker", sizes, center=center, method="stratified", ratio=0.4)
    for method in RATIO_METHODS:
        ratios = ev.scale_ratios(*samples((10, 25, 18)), method=method, n_resamples=1999, seed=2024)
        found[method] = [*ratios.pvalue.tolist(), *ratios.low.tolist()]
    rows = np.reshape(samples((40 * 30, 40 * 30)), (2, 40, 30))
    for test in (ev.baker, ev.levene):
        found[f"{test.__name__} batch"] = test(*rows, axis=1, seed=2024).pvalue.tolist()
    for sizes in [(12, 12), (50, 50), (30, 300), (9, 12, 10), (300, 200, 250), (5,) * 13]:
        name, result = pin("squared_deviations", sizes)
        if len(sizes) == 2:
            found[name] += result.confidence_interval()
    ratios = ev.scale_ratios(*samples((10, 25, 18, 12)), control=1, n_resamples=1999, seed=2024)
    found["control"] = [*ratios.pvalue.tolist(), *ratios.low.tolist()]
    for test, sizes, levels, options in TAILS:
        first, *others = samples(sizes, levels)
        call = {"method": "tail", "n_resamples": 99, "seed": 2024} | options
        result = getattr(ev, test)((2 if max(sizes) > 200 else 6) * first, *others, **call)
        figures = [result.pvalue, result.standard_error, result.n_resamples]
        found[f"tail {test} {sizes} {levels} {options}"] = figures
    thin = [np.r_[sample, np.zeros(200)] for sample in samples((22, 9))]
    result = ev.levene(*thin, method="tail", tail_error=0.25, seed=2024)
    found["mostly zeros"] = [result.pvalue, result.n_resamples]
    for sizes in [(33, 33, 33), (200, 40, 90, 300), (20,) * 12]:
        pin("baker", sizes, method="tail")
    found["MedianRank"] = ev.MedianRank(5, 40).sample(3, seed=2024).tolist()
    return found | designs() | dispersions() | from_distances()


if __name__ == "__main__":
    expected = json.loads((Path(__file__).parent / "data" / "pinned.json").read_text())
    found = compute()
    wrong = [name for name in expected if found[name] != expected[name]]
    print(
        f"{len(expected) - len(wrong)} of {len(expected)} pinned results match on {ev._core.simd()}"
    )
    sys.exit("\n".join(wrong) or 0)
