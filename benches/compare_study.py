"""The coverage of `compare`'s intervals, and the size of its test of equivalence.

Usage: python benches/compare_study.py
"""

import numpy as np
from markdown import marked, publish, share, table
from populations import CONTINUOUS, RESAMPLES, batch, generate

import equivar as ev

DATA_SETS, CALLS = 4000, 1000
DESIGNS = ["5+5", "10+10", "10+30", "20+20", "40+40", "30+100"]
MARGINS = (1.5, 3)
INTRODUCTION = f"""# Intervals and margins of `compare`

Written by `python benches/compare_study.py`, on the continuous data of the
[validity study](validity.md), which has the size and power of `compare`'s test. Each cell is from
{DATA_SETS:,} data sets with {RESAMPLES} resamples, so a rate near .05 or .95 has a standard
error of .003.
"""


def coverage(data, design, rng):
    low, high = batch("compare", generate(data, design, DATA_SETS, rng, 2)).confidence_interval()
    return share(np.mean((low <= 4) & (high >= 4)))


def margin_sizes(data, design, rng):
    """The worst over both margins and both of their ends, for both sides and for the nearer one."""
    both = nearer = 0
    for margin in MARGINS:
        for side, scale in enumerate((margin, 1 / margin)):
            samples = generate(data, design, DATA_SETS, rng, scale)
            shown = [
                batch("compare", samples, alternative=alternative, ratio=ratio).pvalue <= 0.05
                for alternative, ratio in [("less", margin**2), ("greater", margin**-2)]
            ]
            both, nearer = max(both, np.mean(shown[0] & shown[1])), max(nearer, shown[side].mean())
    return f"{marked(both)} / {marked(nearer)}"


def against_a_control(data, design, rng):
    covered = 0
    for seed, samples in enumerate(zip(*generate(data, design, CALLS, rng, 2), strict=True)):
        pairs = ev.scale_ratios(*samples, control=0, n_resamples=RESAMPLES, seed=seed)
        covered += np.all((pairs.low <= 0.5) & (pairs.high >= 0.5))
    return share(covered / CALLS)


def section(heading, text, cell, designs, rng):
    rows = [[design, *(cell(data, design, rng) for data in CONTINUOUS)] for design in designs]
    return f"## {heading}\n\n{text}\n\n{table(['design', *CONTINUOUS], rows)}"


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    parts = [
        INTRODUCTION,
        section(
            "Two groups",
            "How often the 95% interval holds the ratio of standard deviations, which is 2.",
            coverage,
            DESIGNS,
            rng,
        ),
        section(
            "Margins",
            "How often equivalence, and then non-inferiority, is shown at .05 when the true ratio "
            "is at the\nmargin: the highest rate of the ratios 1.5, 3 and their reciprocals.",
            margin_sizes,
            DESIGNS,
            rng,
        ),
        section(
            "Against a control",
            "How often all 95% intervals hold their ratios, when the control has twice the spread "
            f"of the others\n({CALLS:,} data sets). [Another study](coverage.md) covers all pairs.",
            against_a_control,
            ["4x10", "4x30"],
            rng,
        ),
    ]
    publish("compare.md", "\n".join(parts))
