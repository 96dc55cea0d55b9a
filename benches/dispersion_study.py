"""False alarms, power and coverage of `dispersion`, for docs/studies/dispersion.md.

Usage: python benches/dispersion_study.py [size] [adjusted] [power] [coverage] [many] [misfits]
"""

import sys
from typing import NamedTuple

import numpy as np
from markdown import refresh, share, table
from populations import DATA, sizes_of

import equivar as ev

SETS, DRAWN_DESIGNS = 4000, 10
OPTIONS = {"axis": 1, "n_resamples": 999, "seed": 1, "workers": 1, "progress": False}


class Study(NamedTuple):
    """A design. `cells` is like "10+30" or "3x10" for groups, or "trend 40" or "doses 4x5"."""

    cells: str
    blocks: int = 1
    covariates: int = 0
    follows: bool = False
    """Whether the spread follows the first covariate, which differs by group."""

    def __str__(self):
        blocks = f"{self.blocks:,} blocks of " * (self.blocks > 1)
        covariates = f", {self.covariates} covariates" * bool(self.covariates)
        return f"{blocks}{self.cells}{covariates}{', spread follows one' * self.follows}"

    def draw(self, data, rows, rng, scale=1.0):
        """Values and their design. The first group, or the trend's end, has this scale."""
        kind, _, cells = self.cells.rpartition(" ")
        sizes = sizes_of(cells)
        level = np.repeat(np.arange(len(sizes)), sizes)
        level = np.tile(np.linspace(0, 1, sum(sizes)) if kind == "trend" else level, self.blocks)
        design = {"trend" if kind else "labels": level}
        raised = level / level.max() if kind else level == 0
        values = DATA[data](rng, (rows, len(level))) * scale**raised
        values = np.round(2 * values) / 2 if data == "rounded" else values
        if self.covariates:
            covariates = rng.normal(size=(len(level), self.covariates))
            covariates[:, 0] += raised
            values *= np.exp(0.3 * covariates[:, 0]) if self.follows else 1
            values += covariates.sum(axis=1)
            design["covariates"] = covariates
        if self.blocks > 1:
            design["blocks"] = np.repeat(np.arange(self.blocks), sum(sizes))
            if not self.covariates:
                values *= 1 + design["blocks"] % 3
        return values + 3 * raised, design

    def run(self, data, sets, scale=1.0, test=ev.dispersion, **options):
        """Yield results. Covariates are drawn afresh for each."""
        rng = np.random.default_rng(list(f"{self} {data} {scale}".encode()))
        for _ in range(DRAWN_DESIGNS):
            values, design = self.draw(data, sets // DRAWN_DESIGNS, rng, scale)
            yield test(values, **design, **OPTIONS | options)

    def rejections(self, data, sets, scale=1.0, **options):
        """The share with p <= .05, and the share of those that carry a note."""
        # A tail with 50 hits cannot reach .05, so stopping there changes no decision.
        results = list(self.run(data, sets, scale, method="monte-carlo", stop_after=50, **options))
        rejected = np.concatenate([result.pvalue <= 0.05 for result in results])
        noted = np.concatenate([result.notes.astype(bool) for result in results])
        return rejected.mean(), noted[rejected].sum() / max(rejected.sum(), 1)


PLAIN = [
    *map(Study, ("10+10", "10+30", "5+50", "100+100", "3x10", "5x10", "8+100+100", "20x15")),
    *(Study("3x10", 3), Study("4x4", 3), Study("5+5", 20), Study("3+6+12", 30)),
    *(Study("3+12", 100), Study("3+12", 1000)),
    *(Study("trend 20"), Study("trend 200"), Study("doses 4x10"), Study("trend 6", 20)),
]
ADJUSTED = [
    *(Study("10+10", 1, 2), Study("30+30", 1, 5), Study("15+45", 1, 5), Study("100+100", 1, 10)),
    *(Study("30+30", 1, 20), Study("20+180", 1, 20), Study("3x20", 1, 5), Study("10+10", 4, 3)),
    *(Study("trend 100", 1, 5), Study("30+30", 1, 5, True), Study("100+100", 1, 10, True)),
    *(Study("15+45", 1, 5, True), Study("500+500", 1, 2, True)),
]
MANY = [
    *(Study("3x3", 6), Study("4x4", 3), Study("3x10", 3), Study("10+9+10", 3), Study("5+4+5", 10)),
    *(Study("4+3+4", 30), Study("3+6+12", 3), Study("3+6+12", 30), Study("5+20+20", 4)),
]
POWERS = [
    *((Study(cells), "normal", 2) for cells in ("10+10", "3x10", "5x10", "8+100+100")),
    (Study("8+100+100"), "normal", 0.4),
    *((Study("100+100"), data, 1.4) for data in ("normal", "t3", "lognormal")),
    (Study("30+30", 1, 5), "normal", 1.6),
    (Study("100+100", 1, 10), "normal", 1.35),
    *((Study("trend 200"), data, 1.7) for data in ("normal", "t3", "lognormal")),
    *((Study(cells, 3), "normal", 2) for cells in ("3x10", "4x4")),
]
COVERED = [
    *(Study("10+10"), Study("15+45"), Study("3+12", 10), Study("30+30", 1, 5)),
    *(Study("15+45", 1, 5), Study("trend 60"), Study("doses 4x10"), Study("trend 60", 1, 3)),
]


def cell(rate, noted, limit):
    """Bold if over the limit, and with a star if most of the false alarms carry a note."""
    return (f"**{share(rate)}**" if rate > limit else share(rate)) + "\\*" * bool(noted > 0.5)


def sizes(studies, sets=SETS, limit=0.06, **options):
    for study in studies:
        own = sets // 4 if study.blocks >= 1000 else sets
        yield [str(study), *(cell(*study.rejections(data, own, **options), limit) for data in DATA)]


def subjects():
    for count, times in (10, 3), (30, 4), (200, 3):
        rng, rates = np.random.default_rng(count), []
        for sampler in DATA.values():
            samples = sampler(rng, (times, SETS // 4, count)) + sampler(rng, (SETS // 4, count))
            result = ev.squared_deviations(*samples, paired=True, stop_after=50, **OPTIONS)
            rates.append(share(np.mean(result.pvalue <= 0.05)))
        yield [f"{count} subjects, {times} times", *rates]


def powers():
    for study, data, scale in POWERS:
        is_plain = study == Study(study.cells) and "trend" not in study.cells
        others = [
            share(study.rejections(data, SETS, scale, test=test)[0]) if is_plain else ""
            for test in (ev.baker, ev.squared_deviations)
        ]
        yield [
            str(study),
            data,
            f"{scale:g}",
            share(study.rejections(data, SETS, scale)[0]),
            *others,
        ]


def coverage(study, data, scale):
    """How often the test accepts the true ratio; and on fewer sets, how often limits hold it."""
    span = len(sizes_of(study.cells.split()[-1])) - 1 if "doses" in study.cells else 1
    ratio = scale ** (2 / span)
    limits = [result.confidence_interval() for result in study.run(data, SETS // 40, scale)]
    direct = np.mean([(low <= ratio) & (ratio <= high) for low, high in limits])
    return 1 - study.rejections(data, SETS, scale, ratio=ratio)[0], direct


def coverages():
    for study in COVERED:
        cases = [(data, scale) for data in ("normal", "t3", "lognormal") for scale in (0.25, 2)]
        dual, direct = np.transpose([coverage(study, *case) for case in cases])
        yield [str(study), *map(share, dual), share(direct.mean())]


def misfits():
    """Designs whose assumptions fail, and like ones in which they hold."""
    rng, places = np.random.default_rng(0), np.arange(120)
    covariate, trend, blocks = rng.normal(size=120), places / 119, places // 40
    groups, unequal = {"labels": places % 2}, {"labels": places < 20}
    families = np.where(places % 2, places // 4, 0).astype(str)
    cases = {
        "trend, with a straight mean": (1, 9 * trend, {"trend": trend}),
        "trend, with the mean exp(4x) / 2": (1, np.exp(4 * trend) / 2, {"trend": trend}),
        "a covariate, with one slope": (1, 2 * covariate, unequal | {"covariates": covariate}),
        "its slope in one group only": (
            1,
            2 * covariate * (places < 20),
            unequal | {"covariates": covariate},
        ),
        "a covariate, with a curve": (
            1,
            (covariate * (1 + places % 2)) ** 2,
            groups | {"covariates": covariate * (1 + places % 2)},
        ),
    }
    for step in 2, 10:
        design = groups | {"blocks": blocks, "covariates": covariate * (1 + 2 * (places % 2))}
        cases[f"a covariate, and blocks of spread 1, {step}, {step**2}"] = (step**blocks, 0, design)
    cases["categories of two values, in one group"] = (1, 0, groups | {"covariates": families})
    for name, (spread, mean, design) in cases.items():
        values = rng.normal(size=(SETS, 120)) * spread + mean
        result = ev.dispersion(values, **design, **OPTIONS, stop_after=50)
        yield [name, share(np.mean(result.pvalue <= 0.05)), share(result.notes.astype(bool).mean())]


def show(heading, header, rows):
    refresh("dispersion.md", heading, table(header, rows))


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["size", "adjusted", "power", "coverage", "many", "misfits"]
    if "size" in wanted:
        show("False alarms without covariates", ["design", *DATA], sizes(PLAIN))
    if "adjusted" in wanted:
        show("False alarms with covariates", ["design", *DATA], sizes(ADJUSTED, limit=0.08))
    if "power" in wanted:
        show(
            "Power",
            ["design", "data", "scale", "`dispersion`", "`baker`", "`squared_deviations`"],
            powers(),
        )
    if "coverage" in wanted:
        cases = [f"{data}, {scale}" for data in ("normal", "t3", "lognormal") for scale in "¼2"]
        show("Coverage of the intervals", ["design", *cases, "from the limits"], coverages())
    if "many" in wanted:
        rows = [*sizes(MANY, SETS // 2, test=ev.squared_deviations), *subjects()]
        show("Squared deviations on three or more groups", ["design", *DATA], rows)
    if "misfits" in wanted:
        show("When the model is wrong", ["design", "false alarms", "noted"], misfits())
