"""Do insect counts vary more under some sprays than under others?

The counts are from Beall (1942), as R's InsectSprays has them.
"""

import csv
from pathlib import Path

import equivar as ev

sprays: dict[str, list[int]] = {}
with Path(__file__).with_name("insect-sprays.csv").open(newline="") as file:
    for row in csv.DictReader(file):
        sprays.setdefault(row["spray"], []).append(int(row["count"]))

two = ev.baker(
    {"F": sprays["F"], "C": sprays["C"]}, method="monte-carlo", n_resamples=999_999, seed=7
)
print(two)
print("  95% interval {:.3g} to {:.3g}".format(*two.confidence_interval()), end="\n\n")
print(ev.levene(sprays, seed=7), end="\n\n")
print(ev.scale_ratios(sprays, seed=7))
