"""Blocks and pairs keep the promises of the plain tests, and add those of their own."""

import numpy as np
import pytest
from pinned import in_blocks
from support import KINDS, draw, run_python

import equivar as ev

both_tests = pytest.mark.parametrize("test", [ev.baker, ev.squared_deviations])
SHAPES = [(4, 4), (4, 4), (3, 5), (4, 4)]


def figures(result):
    return result.pvalue, result.standard_error, result.n_resamples, result.method


def drawn(kind, shapes, scale=1):
    rng = np.random.default_rng(1)
    return [(scale * x, y) for x, y in (draw(rng, kind, sizes) for sizes in shapes)]


@both_tests
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("method", "shapes", "scale"),
    [
        ("exact", SHAPES, 1),
        ("monte-carlo", [*SHAPES * 4, (20, 15)], 1),
        ("tail", [*SHAPES * 2, (12, 11)], 8),
    ],
)
def test_names_and_order_of_blocks_and_their_levels_and_units(test, method, shapes, scale, kind):
    rng, (values, design) = np.random.default_rng(2), in_blocks(drawn(kind, shapes, scale))
    call = {"method": method, "n_resamples": 99 if method == "tail" else 1999, "seed": 11}
    labels, blocks = design.values()
    expected = figures(test(values, **design, **call))

    order, names = rng.permutation(len(values)), rng.permutation(len(shapes)).astype(str)
    moved = test(values[order], labels=labels[order], blocks=names[blocks][order], **call)
    assert figures(moved) == expected
    for units in ([1e100, 1, 1e-100], [np.pi, 1 / 3, 2.54]):
        assert (
            figures(test(values * np.resize(units, len(shapes))[blocks], **design, **call))
            == expected
        )
    assert figures(test(values + 100 * (blocks == 1), **design, **call)) == expected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("method", "size", "scale"), [("exact", 20, 1), ("monte-carlo", 70, 1), ("tail", 70, 4)]
)
def test_order_of_pairs_and_their_unit(method, size, scale, kind):
    ((x, y),) = drawn(kind, [(size, size)], scale)
    order = np.random.default_rng(2).permutation(size)
    versions = [(x, y), (x[order], y[order]), (x, y + 100)]
    versions += [(unit * x[order], unit * y[order]) for unit in (1e150, 1e-150, 2.54, np.pi)]
    call = {"paired": True, "method": method, "seed": 11}
    assert len({figures(ev.squared_deviations(*version, **call)) for version in versions}) == 1


@pytest.mark.parametrize(
    ("test", "shapes", "scale", "options"),
    [
        (ev.baker, [(20, 20)] * 5 + [(90, 70)], 1.3, {}),
        (ev.baker, [(5, 5)] * 10 + [(12, 12)], 3, {"method": "tail"}),
        (ev.squared_deviations, [(3, 3)] * 50, 1.3, {"stop_after": 1000}),
        (ev.squared_deviations, [(20, 20)] * 5, 3, {"method": "tail"}),
        (ev.squared_deviations, [(1, 1)] * 1100, 1.3, {"paired": True}),
        (ev.squared_deviations, [(1, 1)] * 200, 3, {"paired": True, "method": "tail"}),
    ],
)
def test_threads_and_instruction_sets(test, shapes, scale, options, monkeypatch):
    (values, design), found = in_blocks(drawn("counts", shapes, scale)), set()
    for simd, workers in [("portable", 1), ("avx2", 2), ("avx512", 7)]:
        monkeypatch.setenv("EQUIVAR_SIMD", simd)
        result = test(values, seed=5, workers=workers, **design, **options)
        found.add((*figures(result), result.statistic, *result.confidence_interval()))
    assert len(found) == 1


@pytest.mark.parametrize("options", [{}, {"stop_after": 20}, {"method": "tail"}])
@pytest.mark.parametrize(
    ("test", "size", "paired"),
    [(ev.baker, 5, False), (ev.squared_deviations, 5, False), (ev.squared_deviations, 1, True)],
)
def test_a_row_of_a_batch_is_the_single_call(test, size, paired, options):
    cells, rows = np.arange(60) // size, np.random.default_rng(3).normal(size=(16, 60))
    rows[:, cells % 2 == 0] *= np.geomspace(1, 5, 16)[:, None]
    rows[5, 0] = rows[9, 10:] = np.nan
    call = {"labels": cells % 2, "blocks": cells // 2, "seed": 11, "nan_policy": "omit"}
    call |= options | {"n_resamples": 999} | ({"paired": True} if paired else {})
    batch, singles = test(rows, axis=1, workers=3, **call), [test(row, **call) for row in rows]
    for name in ("statistic", "pvalue", "standard_error", "n_resamples", "method"):
        np.testing.assert_array_equal(getattr(batch, name), [getattr(s, name) for s in singles])
    limits = [single.confidence_interval() for single in singles]
    np.testing.assert_array_equal(np.transpose(batch.confidence_interval()), limits)


@pytest.mark.parametrize(("size", "count"), [(2, 16), (4, 4)])
def test_rows_that_share_a_seed_do_not_share_their_error(size, count):
    cells = np.arange(2 * size * count) // size
    rows = np.random.default_rng(4).normal(size=(400, len(cells)))
    call = {"labels": cells % 2, "blocks": cells // 2, "axis": 1, "alternative": "less"}
    exact = ev.baker(rows, method="exact", **call).pvalue
    for seed in range(3):
        sampled = ev.baker(rows, method="monte-carlo", n_resamples=999, seed=seed, **call).pvalue
        errors = sampled - (999 * exact + 1) / 1000
        assert abs(errors.mean()) < 4.5 * errors.std() / 400**0.5


def test_ctrl_c_stops_blocks_and_pairs():
    output = run_python("""
        import _thread, threading
        cells = np.arange(60_000) // 3
        values = np.random.default_rng(1).normal(size=len(cells))
        for call in [
            lambda: ev.baker(values, labels=cells % 2, blocks=cells // 2, n_resamples=10**9),
            lambda: ev.squared_deviations(values, values[::-1], paired=True, n_resamples=10**11),
        ]:
            threading.Timer(0.2, _thread.interrupt_main).start()
            try:
                call()
            except KeyboardInterrupt:
                print("stopped")
    """)
    assert output.split() == ["stopped"] * 2
