"""Published and enumerated values."""

import csv
import json

import numpy as np
import pytest
from pinned import in_blocks
from scipy import stats
from support import DATA, SAMPLES

import equivar as ev

CASES = list(csv.DictReader((DATA / "expected.csv").read_text().splitlines()))
WORKED = json.loads((DATA / "reference.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda c: f"{c['test']} {c['samples']} {c['options']}")
def test_expected_result(case):
    options = dict(option.split("=") for option in case["options"].split())
    options |= {"ratio": float(options["ratio"])} if "ratio" in options else {}
    result = getattr(ev, case["test"])(*SAMPLES[case["samples"]], **options)
    assert result.pvalue == pytest.approx(float(case["pvalue"]), rel=1e-9, abs=0)
    if case["statistic"]:
        digits = len(case["statistic"].partition(".")[2])
        assert result.statistic == pytest.approx(float(case["statistic"]), abs=0.5 * 10**-digits)


@pytest.mark.parametrize("case", WORKED, ids=lambda case: case["test"])
def test_worked_example(case):
    test, samples, options = getattr(ev, case["test"]), case.get("samples"), case.get("options", {})
    if "blocks" in case:
        *samples, options = in_blocks(case["blocks"])
    if "enumeration" in case["source"]:
        options = options | {"method": "exact"}
    for alternative, expected in case.get("pvalue", {}).items():
        side = {} if alternative == "two-sided" else {"alternative": alternative}
        assert test(*samples, **options, **side).pvalue == pytest.approx(expected, rel=1e-12)
    if "statistic" in case:
        assert test(*samples).statistic == pytest.approx(case["statistic"], rel=1e-13)
    if "sd_ratio_limits" in case:
        limits = test(*samples).confidence_interval(case["confidence_level"])
        assert np.sqrt(limits) == pytest.approx(case["sd_ratio_limits"], rel=2e-5)


@pytest.mark.parametrize(("name", "total"), [("bikes", 968), ("doors", 696), ("cereal", 462)])
def test_raw_sum_of_squared_ranks(name, total):
    assert ev.squared_ranks(*SAMPLES[name]).details["T"] == total


@pytest.mark.parametrize(
    ("sizes", "scale", "bound"),
    [
        ((6, 60), 2, False),
        ((6, 60), 30, False),
        ((6, 60), 1e4, True),
        ((60, 6), 30, False),
        ((60, 6), 0.01, False),
        ((60, 6), 1e-4, True),
    ],
)
def test_bonetts_p_value_is_that_of_the_least_z_or_a_bound(sizes, scale, bound):
    rng = np.random.default_rng(1)
    samples = [scale * rng.normal(size=sizes[0]), rng.normal(size=sizes[1])]
    n, variances = np.array(sizes), np.array([sample.var(ddof=1) for sample in samples])
    centres = [stats.trim_mean(sample, 0.5 / (len(sample) - 4) ** 0.5) for sample in samples]
    fourths = sum(((s - centre) ** 4).sum() for s, centre in zip(samples, centres, strict=True))
    kurtosis = n.sum() * fourths / ((n - 1) @ variances) ** 2
    error = ((kurtosis - (n - 3) / n) / (n - 1)).sum() ** 0.5
    z = np.linspace(0, n.min(), 200_000, endpoint=False)
    centre = np.log(n[0] * (n[1] - z) / (n[1] * (n[0] - z)) * variances[0] / variances[1])
    gap = np.sign(centre[0]) * centre - z * error
    assert (gap.min() > 0) == bound

    result = ev.bonett(*samples)
    expected = z[gap.argmin() if bound else (gap <= 0).argmax()]
    assert stats.norm.isf(result.pvalue / 2) == pytest.approx(expected, abs=1e-4)
    assert any("upper bound" in note for note in result.notes) == bound
