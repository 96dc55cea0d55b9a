"""`compare` from distances: its spreads, its report and its plot."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist
from support import ROOT
from survey import survey

import equivar as ev

MATRIX, SHEET = survey()
OPTIONS = {"distances": MATRIX, "n_resamples": 999, "seed": 1}
TABLE = np.random.default_rng(1).normal(size=(36, 4)) * [5, 3, 1, 1]


def said(comparison):
    return " ".join(str(comparison).split())


def test_a_spread_follows_from_the_distances_within_its_group():
    found = ev.compare(labels=SHEET.habitat, **OPTIONS)
    for name, spread in zip(found.names, found.sd, strict=True):
        within = MATRIX.loc[SHEET.habitat == name, SHEET.habitat == name].to_numpy()
        assert spread == pytest.approx(np.sqrt((within**2).sum() / (2 * 12 * 11)), rel=1e-9)
    assert found.ranking.spread == pytest.approx(sorted(found.sd, reverse=True))
    assert (found.ranking.names[0], found.ranking.letters) == ("fen", ("a", "b", "b"))
    assert "fen is more variable than" in said(found)
    assert "standard deviation" not in said(found)


def test_distances_to_centroids_are_vegans():
    """From vegan 2.6.4: betadisper(vegdist(mite), mite.env$Topo, type = "centroid")."""
    counts, cores = (pd.read_csv(ROOT / f"examples/mite-{own}.csv") for own in ("counts", "cores"))
    distances = pdist(counts.drop(columns="core"), "braycurtis")
    found = ev.compare(distances=distances, labels=cores.ground, n_resamples=99)
    assert found.median == pytest.approx([0.388512593735148, 0.342066955483418], rel=1e-12)


def test_on_a_line_it_is_the_standard_deviation():
    values, labels = TABLE[:, 0], np.arange(36) % 4 == 0
    found = ev.compare(distances=pdist(values[:, None]), labels=labels, seed=1)
    want = [values[labels == own].std(ddof=1) for own in (False, True)]
    assert found.sd == pytest.approx(want, rel=1e-9)
    assert found.low < found.sd_ratio == pytest.approx(want[0] / want[1])
    assert found.sd_ratio < found.high


def test_chosen_groups_give_the_comparison_of_their_own_distances():
    kept = SHEET.index[SHEET.habitat != "fen"]
    options = OPTIONS | {"groups": ["heath", "bog"], "margin": 3}
    found = ev.compare(labels=SHEET.habitat, **options)
    options["distances"] = MATRIX.loc[kept, kept]
    assert str(found) == str(ev.compare(labels=SHEET.habitat[kept], **options))
    assert found.equivalence_pvalue < 0.05


@pytest.mark.parametrize(
    ("design", "words"),
    [
        ({"labels": SHEET.habitat, "block": SHEET.site}, "within the 2 sites"),
        ({"labels": SHEET.site, "covariates": SHEET[["habitat", "depth"]]}, "allowing for habitat"),
        ({"trend": SHEET.depth, "block": SHEET.habitat}, "the spread is multiplied by"),
    ],
    ids=["blocks", "covariates", "trend"],
)
def test_designs_give_the_test_and_can_be_stored_and_drawn(design, words):
    found = ev.compare(**design, **OPTIONS)
    design = {"blocks" if option == "block" else option: own for option, own in design.items()}
    assert found.pvalue == ev.dispersion(**design, **OPTIONS, method=found.test.method).pvalue
    opened = pickle.loads(pickle.dumps(found))
    assert words in said(opened) == said(found)
    figure = opened.plot(Figure().subplots()).figure
    assert figure.axes[1].get_title() == "Principal coordinates"


@pytest.mark.parametrize("times", [3, 6])
def test_spreads_along_a_trend_allow_for_each_subjects_line(times):
    places = np.arange(120)
    table = np.random.default_rng(2).normal(size=(120, 400))
    design = {"trend": places % times, "block": places // times}
    found = ev.compare(distances=pdist(table), **design, n_resamples=99)
    assert found.sd == pytest.approx(20, rel=0.03)


def test_the_plot_has_the_distances_to_the_centroids_and_the_principal_components():
    labels = np.arange(36) % 2
    found = ev.compare(distances=pdist(TABLE), labels=labels, n_resamples=99)
    left, right = found.plot(Figure().subplots()).figure.axes
    dots = [
        np.concatenate([own.get_offsets() for own in ax.collections if len(own.get_offsets()) > 1])
        for ax in (left, right)
    ]
    centroids = np.array([TABLE[labels == own].mean(axis=0) for own in (0, 1)])
    lengths = np.linalg.norm(TABLE - centroids[labels], axis=1)
    np.testing.assert_allclose(np.sort(dots[0][:, 0]), np.sort(lengths))
    directions, sizes, _ = np.linalg.svd(TABLE - TABLE.mean(axis=0), full_matrices=False)
    components = (directions * sizes)[np.argsort(labels, kind="stable"), :2]
    np.testing.assert_allclose(np.abs(dots[1]), np.abs(components))
    assert f"{sizes[0] ** 2 / (sizes**2).sum():.0%} of the variation" in right.get_xlabel()


@pytest.mark.parametrize("design", [{}, {"block": np.arange(36) // 18}], ids=["plain", "blocks"])
def test_a_sample_that_lies_far_out_is_named(design):
    labels, table = np.arange(36) % 3, TABLE.copy()
    assert not ev.compare(distances=pdist(table), labels=labels, **design, seed=1).notes
    table[7] *= 30
    (note,) = ev.compare(distances=pdist(table), labels=labels, **design, seed=1).notes
    others = np.where(np.arange(36) == 7, np.nan, labels)
    without = ev.compare(distances=pdist(table), labels=others, **design, seed=1)
    assert "sample 7 (counting from 0), in group 1, lies far out" in note
    assert f"Without it, p = {without.pvalue:.2g}" in note
    assert f"spread is then {without.sd[1]:#.3g}" in note


def test_groups_that_are_too_small():
    labels = SHEET.habitat.mask(np.arange(36) < 2, "scree")
    found = ev.compare(labels=labels, **OPTIONS)
    assert "scree" in found.notes[0]
    assert found.pvalue == ev.compare(labels=labels.replace("scree", None), **OPTIONS).pvalue
    with pytest.raises(ValueError, match="two groups of 3"):
        ev.compare(labels=labels == "scree", **OPTIONS)
