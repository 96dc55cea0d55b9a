"""`dispersion` from distances beside vegan's PERMDISP, for docs/studies/distances.md.

Usage: python benches/distances_study.py [size] [vegan] [rare] [designs] [intervals] [note] [real]

`vegan`, `rare`, `note` and `real` need R with vegan: apt install r-cran-vegan.
"""

import sys
from itertools import product

import numpy as np
from communities import Population, in_r
from markdown import refresh, rounded, share, table
from populations import sizes_of
from scipy.spatial.distance import pdist, squareform

import equivar as ev
from equivar._display.wording import NOTES

PAGE = "distances.md"
METRICS = ("Euclidean", "heavy tails", "Bray-Curtis", "Jaccard")
# What the first group's noise is multiplied by, to measure power.
STEPS = {"Euclidean": 1.3, "Bray-Curtis": 1.4, "Jaccard": 1.6}
# A tail with 50 hits cannot reach 0.05, so stopping there changes no decision.
OPTIONS = {"n_resamples": 999, "stop_after": 50, "workers": 1, "progress": False}
PERMDISP = """
    orders <- shuffleSet(length(labels), 199)
    p <- function(fit) permutest(fit, permutations = orders)$tab[1, "Pr(>F)"]
    found <- sapply(matrices, function(d) c(
        p(betadisper(d, labels)), p(betadisper(d, labels, type = "centroid")),
        p(betadisper(d, labels, bias.adjust = TRUE))))
"""


def marked(size):
    return share(size) if size <= 0.06 else f"**{share(size)}**"


def labels_of(design):
    return np.repeat(np.arange(len(sizes := sizes_of(design))), sizes)


def draw(population, labels, count, scales=1.0):
    rng = np.random.default_rng([*str(population).encode(), *labels, round(100 * np.mean(scales))])
    return (population.distances(rng, labels, scales) for _ in range(count))


def rejected(matrices, **design):
    results = (
        ev.dispersion(distances=own, **design, **OPTIONS, seed=seed)
        for seed, own in enumerate(matrices)
    )
    return np.mean([result.pvalue <= 0.05 for result in results])


def beside_vegan(matrices, labels):
    theirs = in_r(PERMDISP, matrices, labels).reshape(-1, 3) <= 0.05
    return rejected(matrices, labels=labels), *theirs.mean(axis=0)


def size(sets=5000):
    rows = []
    for design in "5+5", "10+10", "25+25", "6+40", "20+100", "4x8", "5+10+30":
        labels, cells = labels_of(design), []
        for metric in METRICS:
            both = (draw(Population(metric, apart), labels, sets) for apart in (False, True))
            cells.append(", ".join(marked(rejected(own, labels=labels)) for own in both))
        rows.append([design, *cells])
    refresh(PAGE, "False alarms", table(["groups", *METRICS], rows))


def vegan(sets=500):
    rows = []
    for (metric, step), design in product(STEPS.items(), ("10+10", "25+25", "6+40", "5+10+30")):
        labels, cells = labels_of(design), []
        for scale, form in (1, marked), (step, rounded), (1 / step, rounded):
            if scale < 1 and len(set(sizes_of(design))) == 1:
                cells.append("")
                continue
            matrices = list(draw(Population(metric), labels, sets, np.where(labels, 1, scale)))
            cells.append(", ".join(map(form, beside_vegan(matrices, labels))))
        rows.append([metric, design, *cells])
    header = ["distances", "groups", "size", "power, more spread", "power, less spread"]
    refresh(PAGE, "Beside PERMDISP", table(header, rows))


def rare(sets=500):
    rng, rows = np.random.default_rng(1), []
    for design in "20+30", "6+40", "5+10+30":
        labels = labels_of(design)
        tables = rng.poisson(np.exp(rng.normal(size=(sets, len(labels), 300)) - 0.5))
        matrices = [pdist(own, "braycurtis") for own in tables]
        rows.append([design, *map(marked, beside_vegan(matrices, labels))])
    header = ["groups", "equivar", "default", "centroid", "corrected"]
    refresh(PAGE, "Many rare species", table(header, rows))


def designs(sets=3000):
    places = np.arange(48)
    thirds, small, sites = places % 3, (places % 16 < 4) * 1, places // 16
    covariate = np.random.default_rng(1).normal(size=48) + places % 2
    # Each has its design, the groups that differ in composition, and the scales of the noise.
    studies = {
        "3 blocks of 4+12": ({"labels": small, "blocks": sites}, sites, 1.3**sites),
        "8 blocks of 3x2": ({"labels": thirds, "blocks": places // 6}, places // 6, 1),
        "24+24, a covariate of 3 categories": (
            {"labels": places % 2, "covariates": sites.astype(str)},
            sites,
            1,
        ),
        "24+24, the spread follows a covariate that differs by group": (
            {"labels": places % 2, "covariates": covariate},
            0 * places,
            np.exp(0.15 * covariate),
        ),
        "a trend over 48": ({"trend": places}, 0 * places, 1),
        "3 doses of 16": ({"trend": thirds}, thirds, 1),
    }
    rows = []
    for name, (design, kinds, scales) in studies.items():
        each = (draw(Population(metric, True), kinds, sets, scales) for metric in METRICS)
        level = (
            design["trend"] / design["trend"].max() if "trend" in design else design["labels"] == 1
        )
        wider = draw(Population("Bray-Curtis", True), kinds, 500, scales * 1.4**level)
        sizes = [marked(rejected(own, **design)) for own in each]
        rows.append([name, *sizes, rounded(rejected(wider, **design))])
    refresh(PAGE, "Blocks, covariates and trends", table(["design", *METRICS, "power"], rows))


def spread(population, scale):
    """The true spread is the root of half the mean squared distance."""
    squares = [own**2 for own in draw(population, np.zeros(200, int), 200, scale)]
    return np.sqrt(np.mean(squares) / 2)


def intervals(sets=500):
    options, rows = {"n_resamples": 999, "workers": 1, "progress": False}, []
    for design in "10+10", "6+40", "40+6", "4x8", "5+10+30":
        labels, cells = labels_of(design), []
        for population in map(Population, METRICS):
            # Two groups differ in spread, and more do not.
            scale = 1.5 if labels.max() == 1 else 1
            truth, held, noted = spread(population, scale) / spread(population, 1), [], []
            for seed, own in enumerate(draw(population, labels, sets, np.where(labels, 1, scale))):
                found = ev.compare(distances=own, labels=labels, seed=seed, **options)
                limits = found if found.ranking is None else found.ranking.pairs
                held.append(np.all((limits.low <= truth) & (truth <= limits.high)))
                noted.append("One sample decides" in " ".join(found.notes))
            shares = held, np.logical_or(held, noted), noted
            cells.append(", ".join(rounded(np.mean(own)) for own in shares))
        rows.append([design, *cells])
    refresh(PAGE, "Intervals and letters", table(["groups", *METRICS], rows))


REAL = {
    "dune": "dune.env$Management",
    "varespec": "rep(1:2, c(16, 8))",
    "BCI": "BCI.env$Stream",
    "mite": "mite.env$Topo",
}


def from_vegan(name, found):
    """Return what R finds, given a data set as `x`, its distances `d` and its groups `g`."""
    data = f"data({name}, dune.env, BCI.env, mite.env); x <- {name}; g <- factor({REAL[name]})"
    return in_r(f"{data}; d <- vegdist(x); found <- {found}")


def real():
    rows = []
    for name in REAL:
        distances, labels = from_vegan(name, "d"), from_vegan(name, "as.integer(g)")
        theirs = from_vegan(name, 'betadisper(d, g, type = "centroid")$distances')
        pvalue = from_vegan(
            name, 'permutest(betadisper(d, g), permutations = 9999)$tab[1, "Pr(>F)"]'
        )
        found = ev.compare(distances=distances, labels=labels, seed=1)
        pairs = zip(found.names, found._shown, strict=True)
        gap = max(np.abs(np.sort(own) - np.sort(theirs[labels == of])).max() for of, own in pairs)
        sizes = "+".join(map(str, found.n))
        rows.append([name, sizes, f"{gap:.0e}", f"{found.pvalue:.2g}", f"{pvalue[0]:.2g}"])
    header = ["data", "groups", "largest difference", "our p-value", "vegan's"]
    refresh(PAGE, "Real data", table(header, rows))


def note():
    measures = {
        "Bray-Curtis": "d",
        "Jaccard": 'vegdist(x, "jaccard", binary = TRUE)',
        "Manhattan": 'vegdist(x, "manhattan")',
        "Morisita-Horn": 'vegdist(x, "horn")',
        "Raup-Crick": 'vegdist(x, "raup")',
        "squared Euclidean": "dist(x)^2",
    }
    rows = []
    for measure, code in measures.items():
        rows.append([measure])
        for name in REAL:
            distances, labels = from_vegan(name, code), from_vegan(name, "as.integer(g)")
            same = labels == labels[:, None]
            residual = np.eye(len(labels)) - same / same.sum(axis=0)
            values = np.linalg.eigvalsh(residual @ (-0.5 * squareform(distances) ** 2) @ residual)
            found = ev.dispersion(distances=distances, labels=labels, n_resamples=99)
            is_noted = NOTES["NOT_EUCLIDEAN"] in found.notes
            rows[-1].append(rounded(abs(values[0]) / values[-1]) + ", noted" * is_noted)
    refresh(PAGE, "Distances that are not Euclidean", table(["measure", *REAL], rows))


if __name__ == "__main__":
    parts = {own.__name__: own for own in (size, vegan, rare, designs, intervals, real, note)}
    for part in sys.argv[1:] or parts:
        parts[part]()
