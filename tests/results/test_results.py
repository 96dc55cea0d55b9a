"""The result types: their fields and reports."""

import dataclasses
import json
import math

import numpy as np
import pytest
from support import SAMPLES, run_python

import equivar as ev

X, Y = SAMPLES["serum"]


def test_fields_and_report():
    result = ev.levene({"new": X, "old": Y}, alternative="greater", seed=7)
    statistic, pvalue = result
    assert json.loads(json.dumps(result.to_dict())) == {
        "statistic": statistic,
        "pvalue": pvalue,
        "standard_error": math.sqrt(pvalue * (1 - pvalue) / 9999),
        "n_resamples": 9999,
        "method": "monte-carlo",
        "notes": [],
        "test": "levene",
        "alternative": "greater",
        "sizes": [20, 20],
        "names": ["new", "old"],
        "seed": 7,
        "details": {"center": "median"},
    }
    for part in (
        "Levene",
        "new (n = 20)",
        "new is more spread than old",
        f"{pvalue:.4g}",
        "seed 7",
    ):
        assert part in str(result)
    assert result != ev.levene({"new": X, "old": Y}, alternative="greater", seed=8)
    with pytest.raises(ValueError, match="scale_ratios"):
        result.confidence_interval()


def test_results_are_frozen_and_independent_of_their_input():
    x = np.array(X, float)
    result, expected = ev.baker(x, Y, seed=1), ev.baker(X, Y, seed=1).confidence_interval()
    x[0] = 1e6
    assert result.confidence_interval() == expected
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    batch = ev.baker([X, X], [Y, Y], axis=1)
    assert "2, of shape (2,)" in str(batch)
    with pytest.raises(ValueError, match="read-only"):
        batch.pvalue[0] = 0


def test_importing_loads_no_heavy_library():
    loaded = run_python("import sys; ev.baker([1, 2, 5], [1, 7, 9]); print(*sys.modules)").split()
    assert not {"scipy", "narwhals", "tqdm", "matplotlib", "polars", "pandas", "dask"} & set(loaded)
