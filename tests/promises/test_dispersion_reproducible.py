"""What a p-value of `dispersion` must not depend on, for drawn orders and for tail estimates."""

import numpy as np
import pytest

import equivar as ev

SIZE = 48
PLACES = np.arange(SIZE)
MEASURED = np.random.default_rng(0).normal(size=(SIZE, 2)).round(2)
DESIGNS = {
    "two in blocks": {"labels": PLACES % 2, "blocks": PLACES // 12},
    "three": {"labels": PLACES % 3},
    "covariates": {"labels": PLACES % 2, "covariates": MEASURED},
    "balanced covariate": {"labels": PLACES % 2, "covariates": PLACES[:, np.newaxis] // 16 * 0.1},
    "all at once": {"labels": PLACES % 3, "blocks": PLACES // 24, "covariates": MEASURED},
    "line": {"trend": MEASURED[:, 0], "covariates": MEASURED[:, 1:]},
    "levels in blocks": {"trend": PLACES % 3 * 0.1, "blocks": PLACES // 24},
}
METHODS = {
    "monte-carlo": {"method": "monte-carlo", "n_resamples": 1999},
    "tail": {"method": "tail", "n_resamples": 19, "tail_error": 0.5},
}
every_design = pytest.mark.parametrize("name", DESIGNS)
every_method = pytest.mark.parametrize("method", METHODS)


def values_of(name):
    """On a decimal grid, with ties, and with a spread that follows the tested column."""
    level = DESIGNS[name].get("labels", DESIGNS[name].get("trend"))
    spread = 1.5 ** ((level - level.mean()) / level.std())
    return (np.random.default_rng(1).standard_t(5, SIZE) * spread).round(1)


def figures(values, design, method, **options):
    result = ev.dispersion(values, seed=5, **design, **METHODS[method], **options)
    return result.pvalue, result.standard_error, result.n_resamples, result.statistic


@every_method
@every_design
def test_threads_instruction_sets_units_and_rows(name, method, monkeypatch):
    values, design = values_of(name), DESIGNS[name]
    want = figures(values, design, method, workers=1)
    assert figures(values, design, method, workers=3) == want
    for same in (
        1000 * values,
        1e-7 * values,
        values.astype(np.float32),
        (10 * values).round() + 1e9,
    ):
        assert figures(same, design, method) == want
    assert figures(np.pi * values, design, method)[:3] == want[:3]
    order = np.random.default_rng(2).permutation(SIZE)
    assert figures(values[order], {key: own[order] for key, own in design.items()}, method) == want
    batch = figures(np.array([values[::-1], values]), design, method, axis=1)
    assert tuple(own[1] for own in batch) == want
    for instructions in "portable", "avx2":
        monkeypatch.setenv("EQUIVAR_SIMD", instructions)
        assert figures(values, design, method) == want


@every_method
@every_design
def test_what_the_design_allows_for(name, method):
    values, design = values_of(name), DESIGNS[name]
    changes = []
    if "covariates" in design:
        own = design["covariates"]
        changes += [
            (values, {"covariates": -25.4 * own[:, ::-1] + 1000}),
            (values + 37.3 * own[:, 0], {}),
        ]
    if "blocks" in design:
        changes += [(values + 100 * design["blocks"], {"blocks": -design["blocks"]})]
    if "blocks" in design and "covariates" not in design:
        changes += [(values * 3.0 ** design["blocks"], {})]
    if "trend" in design:
        changes += [(values + 3 * design["trend"], {"trend": 2.54 * design["trend"] - 7})]
    else:
        changes += [(values + 0.37 * design["labels"], {})]
    want = figures(values, design, method)[:3]
    for other, change in changes:
        assert figures(other, design | change, method)[:3] == want


def test_rows_that_share_their_orders_do_not_share_their_error():
    values = np.sort(np.random.default_rng(3).normal(size=(2, 3000, 15)))
    options = {"axis": 1, "n_resamples": 19, "alternative": "greater"}
    means = [ev.dispersion(*values, seed=seed, **options).pvalue.mean() for seed in range(6)]
    # Each mean has an error of 0.002 if the rows' errors are independent, and of 0.05 if not.
    assert np.std(means) < 0.006


@every_design
def test_the_statistic_does_not_depend_on_the_seed(name):
    results = [
        ev.dispersion(values_of(name), **DESIGNS[name], n_resamples=1, seed=seed)
        for seed in range(8)
    ]
    assert len({result.statistic for result in results}) == 1
