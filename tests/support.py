"""Data and helpers that several test files use."""

import json
import math
import subprocess
import sys
import textwrap
from pathlib import Path

import narwhals as nw
import numpy as np
import pandas as pd

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent
SAMPLES = json.loads((DATA / "samples.json").read_text())

ALTERNATIVES = ("two-sided", "greater", "less")
RANK_TESTS = ("squared_ranks", "fligner", "ansari", "mood", "klotz", "siegel_tukey")
SCORE_TESTS = (*RANK_TESTS, "levene", "obrien", "rmd")
RESAMPLING_TESTS = ("baker", *SCORE_TESTS, "squared_deviations", "dispersion")
EQUAL_SIZES_ONLY = ("hartley", "cochran")
ALL_TESTS = (*RESAMPLING_TESTS, "sadowski", "jha", "f_test", "bartlett", "bonett")
ALL_TESTS += EQUAL_SIZES_ONLY
TWO_SAMPLES_ONLY = ("rmd", "jha", "f_test", "bonett")

# Every resampling test, with each option that takes a path of its own.
VARIANTS = (
    *((test, {}) for test in RESAMPLING_TESTS),
    ("baker", {"center": "median"}),
    ("levene", {"center": "mean"}),
    ("ansari", {"center": "median"}),
)
# Those whose tail sampler aims at an error of 5%. That of dispersion has tests of its own.
TAIL_VARIANTS = tuple(variant for variant in VARIANTS if variant[0] != "dispersion")
WITHOUT_FORMULA = ("baker", "rmd", "dispersion")
KINDS = ("continuous", "decimal", "counts", "outlier")


def variant_id(value):
    return "-".join(map(str, value.values())) or "default" if isinstance(value, dict) else None


def seeded(test, seed=1):
    """The options that make a call repeatable."""
    return {"seed": seed} if test in RESAMPLING_TESTS else {}


def fitted(test, samples):
    """The samples, cut to one size along their last axis if the test needs that."""
    size = min(np.shape(sample)[-1] for sample in samples)
    return [sample[..., :size] for sample in samples] if test in EQUAL_SIZES_ONLY else samples


def draw(rng, kind, sizes, rows=()):
    """Samples of slightly different spreads, with the observations along the last axis."""
    samples = []
    for group, size in enumerate(sizes):
        values = rng.normal(size=(*rows, size)) * (1 + 0.3 * (group % 3))
        if kind == "decimal":
            values = np.round(values + 10, 1)
        elif kind == "counts":
            values = np.round(1.5 * values)
        elif kind == "outlier" and group == 0:
            values[..., 0] = 1e9
        samples.append(values)
    return samples


def stretched(kind, sizes, scale):
    """Samples of which the first is `scale` times as spread as it would be."""
    first, *others = draw(np.random.default_rng(1), kind, sizes)
    return [np.round(10 + (first - 10) * scale, 1) if kind == "decimal" else first * scale, *others]


def assert_within_sampling_error(sampled, exact, draws, tails=1):
    """Within 4.5 binomial standard errors, and the one hit that the formula adds."""
    share = min(exact / tails, 1 - 1 / draws)
    assert abs(sampled - exact) <= tails * (
        4.5 * math.sqrt(share * (1 - share) / draws) + 2 / draws
    )


def assert_tail_estimates(exact, test, samples, runs=24, *, most_error, **options):
    """The runs' mean is within 4.5 standard errors of `exact`, and their bars are about right."""
    # So few plain draws leave every p-value to the sampler.
    options |= {"method": "tail", "n_resamples": 9, "workers": 1}
    results = [test(*samples, seed=seed, **options) for seed in range(runs)]
    assert {result.method for result in results} == {"tail"}
    assert not any("bound" in note for result in results for note in result.notes)
    errors = np.array([result.pvalue / exact - 1 for result in results])
    bars = np.array([result.standard_error / exact for result in results])
    typical = math.sqrt(np.mean(bars**2))
    assert typical < most_error
    assert abs(errors.mean()) <= 4.5 * typical / math.sqrt(runs) + 1e-12
    assert math.sqrt(np.mean(errors**2)) <= (1 + 4.5 / math.sqrt(2 * runs)) * typical + 1e-12


def run_python(code):
    """Run `code` in a new interpreter, with NumPy and equivar imported; return what it printed."""
    source = "import numpy as np\nimport equivar as ev\n" + textwrap.dedent(code)
    done = subprocess.run(
        [sys.executable, "-c", source], capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def long_table(most_groups, fewest_values, equal=False):
    """The columns of a shuffled table of 40 ragged keys, and each key's samples."""
    rng, rows, samples = np.random.default_rng(1), [], {}
    for number in range(40):
        sizes = fewest_values + rng.integers(0, 25, rng.integers(2, most_groups + 1))
        # Half of the keys have one shape, so that they share draws.
        sizes = sizes if number % 2 else [fewest_values + 17] * 2
        sizes = [sizes[0]] * len(sizes) if equal else sizes
        key = f"k{number:02}"
        samples[key] = draw(rng, KINDS[number % 3], sizes)
        rows += [
            (key, "ABC"[g], v) for g, sample in enumerate(samples[key]) for v in sample.tolist()
        ]
    rows = [rows[i] for i in rng.permutation(len(rows))]
    return {name: [row[i] for row in rows] for i, name in enumerate(("key", "g", "v"))}, samples


def as_columns(table):
    """Any library's table as lists by column name, with None for null and NaN."""
    columns = nw.from_native(table).to_dict(as_series=False)
    return {name: [None if pd.isna(v) else v for v in values] for name, values in columns.items()}
