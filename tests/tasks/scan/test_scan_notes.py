"""What `scan` says about its adjustment and the order of its groups, and when it is silent."""

import re

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import equivar as ev


def on_dask(table):
    return dd.from_pandas(table, npartitions=4)


def scanned(table, **options):
    found = ev.scan(table, value="v", group="g", seed=1, **options)
    return found.compute(scheduler="synchronous") if isinstance(found, dd.DataFrame) else found


def notes(table, **options):
    return np.asarray(scanned(table, **options)["note"]).tolist()


def spread_out(keys):
    """100 keys, of which the first few have one group 50 times as spread as the other."""
    rows = np.arange(6000)
    values = np.random.default_rng(0).normal(size=6000)
    values[(rows < 60 * keys) & (rows % 2 == 0)] *= 50
    return pd.DataFrame({"k": rows // 60, "g": rows % 2, "v": values})


@pytest.mark.parametrize(
    ("options", "enough"),
    [
        ({"adjust": "holm"}, 4000),
        ({"adjust": "bonferroni", "alternative": "greater"}, 2000),
        ({"adjust": "bh", "test": "levene"}, 2000),
        ({"adjust": "bh", "stop_after": 1}, 4000),
        ({"adjust": "by"}, 20_750),
    ],
)
def test_an_adjustment_that_cannot_reject_says_what_would(options, enough):
    table, options = spread_out(1), {"by": "k", **options}
    found = notes(table, n_resamples=999, **options)
    assert re.search(f"999 resamples.* 100 tests.*n_resamples={enough:_} ", found[0])
    assert not any(found[1:])
    assert notes(on_dask(table), n_resamples=999, **options) == found
    again = scanned(table, n_resamples=enough, **options)
    assert (again["pvalue_adjusted"][0] <= 0.05, again["note"][0]) == (True, "")
    assert scanned(table, n_resamples=int(0.99 * enough), **options)["pvalue_adjusted"][0] > 0.05


def test_least_p_values_that_reject_together_need_no_note():
    table, options = spread_out(10), {"by": "k", "n_resamples": 999}
    for adjust, noted in [("bh", 0), (None, 0), ("by", 10), ("holm", 10)]:
        found = scanned(table, adjust=adjust, **options)
        assert (found["note"] != "").sum() == noted
        assert (found["pvalue_adjusted"][:10] > 0.05).sum() == noted


def test_only_a_test_without_hits_is_held_back_by_its_resamples():
    found = scanned(spread_out(1), by="k", test="levene", n_resamples=49, adjust="holm")
    assert {1 / 50, 2 / 50} <= set(found["pvalue"])
    assert (found["note"].str.contains("least p-value") == (found["pvalue"] == 1 / 50)).all()
    assert not any(notes(spread_out(0), by="k", test="levene", method="asymptotic"))


STAGES = pd.DataFrame(
    {
        "g": pd.Categorical(["pre"] * 20 + ["post"] * 20, ["pre", "post"], ordered=True),
        "v": np.r_[np.arange(20) * 5, np.arange(20)],
    }
)


@pytest.mark.parametrize(
    "make",
    [
        pd.DataFrame,
        pa.table,
        on_dask,
        lambda table: on_dask(pa.table(table).to_pandas(types_mapper=pd.ArrowDtype)),
        lambda table: pl.DataFrame(table.to_dict("list")).cast({"g": pl.Enum(["pre", "post"])}),
    ],
)
def test_a_direction_against_the_declared_order_is_noted(make):
    table, post, pre = make(STAGES), STAGES["v"][20:], STAGES["v"][:20]
    found = scanned(table, test="f_test", alternative="greater")
    assert np.asarray(found["pvalue"]) == ev.f_test(post, pre, alternative="greater").pvalue
    for options in (
        {"alternative": "greater"},
        {"test": "baker", "ratio": 2},
        {"test": "mood", "center": [9, 47]},
    ):
        (note,) = notes(table, **{"test": "f_test"} | options)
        assert re.match(
            r"The (first group is|centres go to) 'post'.*groups=\['pre', 'post'\]", note
        )
    assert notes(table, test="f_test") == [""]
    assert notes(table, test="f_test", alternative="greater", groups=["post", "pre"]) == [""]


def test_an_order_that_agrees_or_is_not_declared_needs_no_note():
    for g in (STAGES["g"].cat.as_unordered(), STAGES["g"].cat.reorder_categories(["post", "pre"])):
        assert notes(STAGES.assign(g=g), test="f_test", alternative="less") == [""]


@pytest.mark.parametrize("make", [pd.DataFrame, on_dask])
def test_a_key_that_lacks_the_first_group_says_so(make):
    groups = list("ABACBCBCABCD")
    table = pd.DataFrame({"k": np.arange(120) // 20, "g": np.repeat(groups, 10)})
    table["v"] = np.tile(np.linspace(-1, 1, 10), 12)
    table.loc[(table["k"] == 4) & (table["g"] == "A"), "v"] = np.nan
    table, b_first = make(table), "The first group is 'B'. This key has no values of 'A'."
    found = notes(table, by="k", test="f_test", alternative="less")
    assert found[:4] == ["", "", b_first, b_first]
    assert found[4].startswith("No result")
    assert found[5] == "The first group is 'C'. This key has no values of 'A'."
    centred = notes(table, by="k", test="mood", center=[0, 0], groups=list("ACB"), adjust=None)
    assert centred[1:3] == [
        "",
        "The centres go to 'C', 'B', in turn. This key has no values of 'A'.",
    ]
    assert centred[0] == "The centres go to 'A', 'B', in turn. This key has no values of 'C'."
    assert not any(notes(table, by="k", test="f_test")[:4])
