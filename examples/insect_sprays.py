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

print(ev.compare(sprays, seed=7), end="\n\n")
print(ev.compare(sprays, control="E", seed=7), end="\n\n")
print(ev.compare(sprays, groups=["F", "C"]))
