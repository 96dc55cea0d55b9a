"""The tail sampler keeps the promises of the plain draws."""

import command
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from support import KINDS, TAIL_VARIANTS, TWO_SAMPLES_ONLY, stretched, variant_id

import equivar as ev

TAIL = {"method": "tail", "seed": 11, "workers": 1}


def figures(result):
    assert result.method == "tail"
    return result.pvalue, result.standard_error, result.n_resamples


@pytest.mark.parametrize(
    ("test", "sizes", "scale"),
    [
        (ev.baker, (40, 50), 4),
        (ev.baker, (150, 4000), 1.4),
        (ev.levene, (30, 90), 4),
        (ev.squared_deviations, (20, 30, 25), 4),
        (ev.levene, (12,) * 5, 5),
        (ev.mood, (6, 6, 6, 6, 6, 6, 9), 40),
    ],
)
def test_threads_and_instruction_sets(test, sizes, scale, monkeypatch):
    found = set()
    for simd, workers in [("portable", 1), ("avx2", 2), ("avx512", 7)]:
        monkeypatch.setenv("EQUIVAR_SIMD", simd)
        samples = stretched("continuous", sizes, scale)
        found.add(figures(test(*samples, **TAIL | {"workers": workers, "n_resamples": 99})))
    assert len(found) == 1


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("test", "options"), TAIL_VARIANTS, ids=variant_id)
def test_order_of_values_and_unit(test, options, kind):
    rng, designs = np.random.default_rng(2), [(30, 30)]
    if (test, options) != ("baker", {"center": "median"}):
        designs += [(21, 40)] + [(14, 16, 15)] * (test not in ("baker", *TWO_SAMPLES_ONLY))
    for sizes in designs:
        samples = stretched(kind, sizes, 9)
        versions = [samples, [rng.permutation(sample) for sample in samples]]
        for unit in (1e150, 1e-150, 2.54, 1 / 3, np.pi):
            versions.append([unit * sample for sample in samples])
        call = TAIL | options | {"n_resamples": 99}
        assert len({figures(getattr(ev, test)(*version, **call)) for version in versions}) == 1


@pytest.mark.parametrize("stop_after", [None, 20])
@pytest.mark.parametrize(("test", "groups"), [(ev.baker, 2), (ev.levene, 2), (ev.klotz, 3)])
def test_a_row_of_a_batch_is_the_single_call(test, groups, stop_after):
    samples = np.random.default_rng(3).normal(size=(groups, 40, 25))
    samples[0] *= np.geomspace(1, 9, 40)[:, None]
    samples[0, 7, 0] = np.nan
    options = TAIL | {"stop_after": stop_after}
    batch = test(*samples, axis=1, **options | {"workers": 3})
    singles = [test(*row, **options) for row in samples.swapaxes(0, 1)]
    assert set(batch.method) == {"monte-carlo", "tail"}
    for name in ("pvalue", "standard_error", "n_resamples", "method"):
        np.testing.assert_array_equal(getattr(batch, name), [getattr(s, name) for s in singles])


def test_rows_that_share_a_seed_do_not_share_their_error():
    # Every row has the same ranks, and so the same exact p-value.
    x, y = stretched("continuous", (30, 30), 5)
    ranks = np.argsort(np.argsort(np.r_[x, y]))
    rows = np.sort(np.random.default_rng(4).normal(size=(200, 60)))[:, ranks]
    found = ev.ansari(rows[:, :30], rows[:, 30:], axis=1, **TAIL).pvalue
    errors = found / ev.ansari(x, y, method="exact").pvalue - 1
    assert errors.std() > 0.03
    assert abs(errors.mean()) < 4.5 * 0.05 / 200**0.5


def test_scan_dask_and_the_command(tmp_path):
    keys = {f"k{i}": stretched("decimal", (20 + i % 3, 30), 1 + i) for i in range(9)}
    rows = [(k, "ab"[g], v) for k, groups in keys.items() for g in (0, 1) for v in groups[g]]
    table = pd.DataFrame(rows, columns=["key", "g", "v"])
    singles = [ev.baker(*samples, stop_after=20, **TAIL) for samples in keys.values()]
    expected = [(single.pvalue, single.method) for single in singles]
    assert {method for _, method in expected} == {"monte-carlo", "tail"}

    options = {"value": "v", "group": "g", "by": "key", "stop_after": 20, **TAIL}
    lazy = ev.scan(dd.from_pandas(table, npartitions=3), **options)
    for found in (ev.scan(table, **options), lazy.compute(scheduler="synchronous")):
        assert list(zip(found["pvalue"], found["method"], strict=True)) == expected

    table.to_csv(tmp_path / "t.csv", index=False)
    line = "--value v --group g --by key --method tail --stop-after 20 --seed 11 --format csv"
    printed = command.run("test", tmp_path / "t.csv", *line.split()).rows()
    assert [(float(row["pvalue"]), row["method"]) for row in printed] == expected
