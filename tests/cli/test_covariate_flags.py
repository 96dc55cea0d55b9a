"""--covariates, --categorical and --trend, and three or more groups in a design."""

import numpy as np
import polars as pl
import pytest
from command import refusal, report, run, saved
from support import ROOT

import equivar as ev

RNG, STEPS = np.random.default_rng(3), ["low", "medium", "high"]
TABLE = pl.DataFrame(
    {
        "v": RNG.normal(size=36).round(3),
        "g": RNG.choice(["a", "b"], 36),
        "dose": np.repeat([0.5, 1, 2], 12),
        "level": np.repeat(STEPS, 12),
        "day": np.datetime64("2024-02-20") + RNG.integers(0, 30, 36),
        "age": [None, *RNG.uniform(20, 70, 35).round(1).tolist()],
        "plate": RNG.choice([1, 2, 10], 36),
        "sex": RNG.choice(["f", "m"], 36),
    }
)
QUICK = ("--value", "v", "--n-resamples", 99)
PLATE = TABLE["plate"].cast(pl.String).str.zfill(2)


def assert_gives(path, *flags, **design):
    (row,) = report(path, *QUICK, *flags)["results"]
    expected = ev.dispersion(TABLE["v"], n_resamples=99, seed=7, **design)
    assert (row["statistic"], row["pvalue"], row["n"]) == (*expected, sum(expected.sizes))


@pytest.mark.parametrize("form", ["csv", "european", "parquet", "xlsx"])
def test_each_format_gives_the_result_of_the_library(form, tmp_path):
    path = tmp_path / f"data.{form.replace('european', 'csv')}"
    if form == "european":
        path.write_text(TABLE.write_csv(separator=";").replace(".", ","))
    else:
        {"csv": TABLE.write_csv, "parquet": TABLE.write_parquet, "xlsx": TABLE.write_excel}[form](
            path
        )
    flags = ("--group", "g", "--covariates", "age", "sex", "--categorical", "plate")
    covariates = [TABLE["age"], TABLE["sex"], PLATE]
    assert_gives(path, *flags, labels=TABLE["g"], covariates=covariates)
    flags = ("--trend", "dose", "--block", "g", "--no-robust")
    assert_gives(path, *flags, trend=TABLE["dose"], blocks=TABLE["g"], robust=False)
    flags = ("--trend", "day", "--covariates", "plate")
    assert_gives(path, *flags, trend=TABLE["day"], covariates=TABLE["plate"])
    assert_gives(path, "--trend", "level", "--groups", *STEPS, trend=np.repeat([0, 1, 2], 12))


def test_the_reports_say_how_each_column_was_taken(tmp_path):
    path = saved(tmp_path, TABLE.write_csv())
    flags = (*QUICK, "--trend", "day", "--covariates", "age", "sex", "--by", "g")
    shown, found = run("test", path, *flags).out, report(path, *flags)
    assert "variance per day" in shown
    assert "age, sex (categories)" in shown
    assert "without a full set of covariates were left out: 1" in shown
    assert (found["test"], found["trend"]) == ("dispersion", "day")
    assert found["covariates"] == ["age", "sex"]


def test_tail_error(tmp_path):
    flags = ("--trend", "dose", "--ratio", 30, "--method", "tail", "--tail-error", 0.4)
    options = {"ratio": 30, "method": "tail", "tail_error": 0.4}
    assert_gives(saved(tmp_path, TABLE.write_csv()), *flags, trend=TABLE["dose"], **options)


def test_untidy_files(tmp_path):
    design = {"trend": TABLE["dose"], "covariates": TABLE["age"]}
    flags, table = ("--trend", "dose", "--covariates", "age"), TABLE.select("dose", "age", "v")
    coded = saved(tmp_path, table.fill_null(-999).write_csv())
    assert "--missing=-999" in run("test", coded, *QUICK, *flags).err
    assert_gives(coded, *flags, "--missing=-999", **design)
    summed = f"{table.write_csv()},,\nMean,{table['age'].mean()},{table['v'].mean()}\n"
    assert_gives(saved(tmp_path, summed), *flags, **design)
    headed = table.with_columns(pl.when(pl.col("dose").is_first_distinct()).then("dose"))
    assert_gives(saved(tmp_path, headed.write_csv()), *flags, **design)
    slip = saved(tmp_path, table.write_csv(null_value="4O"))
    assert "line 2: '4O' in column 'age' is not a number" in refusal("test", slip, *QUICK, *flags)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--trend level", 1, "list its labels from first to last with --groups"),
        ("--trend dose --categorical level", 1, "'level' determines the trend 'dose'"),
        ("--trend dose --block level", 1, "'dose' is constant within each block"),
        ("--trend dose --covariates v", 1, "name 'v' more than once"),
        ("--trend dose --group g", 2, "takes the place of --group"),
        ("--covariates age", 2, "--covariates needs --value and --group"),
        ("--group g --covariates age --test baker", 1, "does not take covariates"),
        ("--group level --block g", 1, "Use --test dispersion"),
    ],
)
def test_refusals(flags, status, message, tmp_path):
    path = saved(tmp_path, TABLE.write_csv())
    assert message in refusal("test", path, *QUICK, *flags.split(), status=status)


@pytest.mark.parametrize("test", ["dispersion", "squared_deviations"])
def test_three_groups_in_blocks(test):
    path = ROOT / "examples" / "warp-breaks.csv"
    flags, warp = ("--value", "breaks", "--group", "tension", "--block", "wool"), pl.read_csv(path)
    (row,) = report(path, *flags, "--test", test)["results"]
    design = {"labels": warp["tension"], "blocks": warp["wool"], "seed": 7}
    assert (row["statistic"], row["pvalue"]) == tuple(getattr(ev, test)(warp["breaks"], **design))


def test_three_columns_in_pairs(tmp_path):
    table = pl.DataFrame(np.random.default_rng(1).normal(size=(12, 3)), list("xyz"))
    (row,) = report(saved(tmp_path, table.write_csv()), "--paired")["results"]
    expected = ev.squared_deviations(table, paired=True, seed=7)
    assert (row["statistic"], row["pvalue"], row["n_blocks"]) == (*expected, 12)
