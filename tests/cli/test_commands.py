"""The command's results are the library's."""

import inspect
import json

import numpy as np
import polars as pl
import pytest
from command import COLUMNS, LONG, SAMPLES, WIDE, as_text, assert_gives, refusal, report, run, saved
from support import ALL_TESTS, ROOT, long_table, seeded

import equivar as ev

X, Y = np.random.default_rng(3).normal(size=(2, 70)).tolist()


def long_text(samples):
    rows = (f"{name},{value}\n" for name, values in samples.items() for value in values)
    return "machine,size\n" + "".join(rows)


@pytest.mark.parametrize("test", ALL_TESTS)
def test_every_test_in_both_shapes(tmp_path, test):
    expected = getattr(ev, test)(X, Y, **seeded(test, 7))
    wide = pl.DataFrame({"y": X, "x": Y}).write_csv()
    for text, columns in [(long_text({"b": Y, "a": X}), COLUMNS), (wide, ())]:
        path, arguments = saved(tmp_path, text), (*columns, "--test", test)
        (row,) = report(path, *arguments)["results"]
        assert (row["statistic"], row["pvalue"], row["method"]) == (*expected, expected.method)
        assert f" {expected.pvalue:.4g} " in run("test", path, *arguments, "--seed", 7).out


@pytest.mark.parametrize(
    ("test", "flags", "options"),
    [
        ("baker", "--alternative less --ratio 2", {"alternative": "less", "ratio": 2}),
        ("baker", "--n-resamples 1e3 --workers 1", {"n_resamples": 1000}),
        ("baker", "--stop-after 5", {"stop_after": 5}),
        ("baker", "--uninformative drop", {"uninformative": "drop"}),
        ("fligner", "--center none --method asymptotic", {"center": None, "method": "asymptotic"}),
        ("mood", "--center -0.5 1", {"center": [-0.5, 1]}),
        ("klotz", "--ties average-scores", {"ties": "average-scores"}),
        (
            "levene",
            "--center trimmed --proportiontocut 0.2",
            {"center": "trimmed", "proportiontocut": 0.2},
        ),
        (
            "jha",
            "--quantiles 0.3 0.7 --window 9 --variance first",
            {"quantiles": [0.3, 0.7], "window": 9, "variance": "first"},
        ),
    ],
)
def test_options_reach_the_library(tmp_path, test, flags, options):
    x, y = np.round([X, Y], 1 if "ties" in options else 9)
    path = saved(tmp_path, long_text({"a": x, "b": y}))
    (row,) = report(path, *COLUMNS, "--test", test, *flags.split())["results"]
    expected = getattr(ev, test)(x, y, **options, **seeded(test, 7))
    assert (row["statistic"], row["pvalue"]) == tuple(expected)


def test_every_option_of_scan_has_a_flag():
    names = set(inspect.signature(ev.scan).parameters) - {"table", "progress"}
    # An option that is on by default has a flag that turns it off.
    text = run("test", "--help").out.replace("--no-", "--")
    assert [name for name in names if f"--{name.replace('_', '-')} " not in text] == []


@pytest.mark.parametrize("by", [("--by", "half", "key"), ("--by", "half", "--by", "key")])
@pytest.mark.parametrize("adjust", ["holm", None])
def test_keys_and_several_values_equal_scan(tmp_path, by, adjust):
    table = pl.DataFrame(long_table(3, 1)[0]).with_columns(
        w=pl.col("v") ** 2, half=pl.col("key").str.tail(1).cast(int) * 5
    )
    path = saved(tmp_path, table.write_csv())
    flags = ("--value", "v", "w", "--group", "g", "--n-resamples", 99, "--adjust", adjust or "none")
    options = {"n_resamples": 99, "adjust": adjust, "seed": 7}
    expected = ev.scan(table, value=["v", "w"], group="g", by=["half", "key"], **options)
    expected = expected.with_columns(pl.col("half").cast(str)).fill_nan(None)
    assert report(path, *flags, *by)["results"] == expected.to_dicts()


@pytest.mark.parametrize(
    "order", [("1", "2", "10"), ("-1.5", "007", "7", "1e2"), ("10", "2", "EU", "NA")]
)
def test_group_order(tmp_path, order):
    samples = {name: X[10 * i : 11 * i + 10] for i, name in enumerate(order)}
    path = saved(tmp_path, long_text(dict(reversed(samples.items()))))
    assert_gives(report(path, *COLUMNS), samples)
    assert report(path, *COLUMNS, "--n-resamples", 99, command="ratios")["groups"] == list(order)


def test_groups_choose_and_order(tmp_path):
    swapped = dict(reversed(SAMPLES.items()))
    for text, columns in [(LONG + "Other,1\n", COLUMNS), (WIDE, ())]:
        assert_gives(report(saved(tmp_path, text), *columns, "--groups", "nord", "Müller"), swapped)


def test_keys_stay_as_written_and_a_bad_key_is_a_row(tmp_path):
    rows = [f"{key},{line}" for key in ("7", "007", "NA", "") for line in LONG.splitlines()[1:]]
    path = saved(tmp_path, "\n".join(["method,machine,size", *rows, "bad,Nord,1"]))
    found = report(path, *COLUMNS, "--by", "method")["results"]
    pvalue = ev.baker(SAMPLES, seed=7).pvalue
    expected = [("007", pvalue), ("7", pvalue), ("NA", pvalue), ("bad", None), (None, pvalue)]
    assert [(row["by_method"], row["pvalue"]) for row in found] == expected
    assert "two groups" in found[3]["note"]
    assert "two groups" in run("test", path, *COLUMNS, "--by", "method").out


def test_nothing_testable_is_an_error(tmp_path):
    path = saved(tmp_path, "k,machine,size\n1,a,1\n1,b,2\n2,a,3\n")
    assert "none of the 2 tests" in refusal("test", path, *COLUMNS, "--by", "k")
    assert "sample 'b' has too few values" in refusal("test", path, *COLUMNS)


def test_ratios_equal_the_library():
    path = ROOT / "examples" / "michelson.csv"
    table = pl.read_csv(path)
    samples = {str(i): table.filter(experiment=i)["speed"] for i in range(1, 6)}
    expected = ev.scale_ratios(samples, seed=7, confidence_level=0.9, n_resamples=499)
    flags = ("--value", "speed", "--group", "experiment", "--confidence-level", 0.9)
    flags += ("--n-resamples", 499, "--seed", 7)
    assert run("ratios", path, *flags).out == f"{expected}\n"
    rows = run("ratios", path, *flags, "--format", "csv").rows()
    assert tuple((row["first"], row["second"]) for row in rows) == expected.pairs
    for name in ("ratio", "low", "high", "pvalue_adjusted"):
        values = getattr(expected, name.removesuffix("_adjusted"))
        assert [float(row[name]) for row in rows] == values.tolist()


def test_a_fresh_seed_is_short_and_replays(tmp_path):
    arguments = ("test", saved(tmp_path, long_text({"a": X, "b": Y})), *COLUMNS, "--format", "json")
    first, second = run(*arguments), run(*arguments)
    seed = json.loads(first.out)["seed"]
    assert json.loads(second.out)["seed"] != seed < 10**9
    assert run(*arguments, "--seed", seed) == first


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--val size --group machine", 2, "unrecognized arguments: --val"),
        ("--value size", 2, "both --value and --group"),
        ("--by machine", 2, "--by needs"),
        ("--seed 1.5", 2, "whole number"),
        ("--seed nan", 2, "whole number"),
        ("--encoding rot13", 2, "not a known text encoding"),
        ("--output out.xlsx", 2, "extension .xlsx"),
        ("--ties mid-ranks", 1, "baker has no option 'ties'"),
        ("--value size --group machine --method fast", 1, "method must be one of"),
        ("--value size --group SIZE", 1, "'size' more than once"),
        ("--value size --group machine --groups Nord Ost", 1, "no group 'Ost'"),
        ("--sheet 1", 1, "--sheet is for workbooks"),
    ],
)
def test_mistaken_arguments(tmp_path, flags, status, message):
    assert message in refusal("test", saved(tmp_path, LONG), *flags.split(), status=status)


def test_version():
    assert run("--version") == (0, f"equivar {ev.__version__}\n", "")


@pytest.mark.parametrize("flags", ["--group line shift", "--group line --group shift"])
def test_several_group_columns_give_their_cells(tmp_path, flags):
    cells = [(2, "day"), (2, "night"), (10, "day")]
    samples = {f"{line} / {shift}": X[i::3] for i, (line, shift) in enumerate(cells)}
    rows = [(*cells[i % 3], value) for i, value in enumerate(X)]
    path = saved(tmp_path, as_text([("line", "shift", "size"), (2, None, 1), *rows[::-1]]))
    flags = ("--value", "size", *flags.split())
    assert_gives(found := report(path, *flags), samples)
    assert found["results"][0]["n_missing"] == 1
    two = ["10 / day", "2 / day"]
    assert report(path, *flags, "--groups", *two, command="ratios")["groups"] == two


def test_cells_that_would_read_alike_stay_apart(tmp_path):
    rows = [*(("a / b", "c", x) for x in X), *(("a", "b / c", y) for y in Y)]
    path = saved(tmp_path, as_text([("u", "v", "size"), *rows]))
    found = report(path, "--value", "size", "--group", "u", "v")
    assert_gives(found, {'a / "b / c"': Y, '"a / b" / c': X})


def test_the_file_may_follow_group(tmp_path):
    path = saved(tmp_path, LONG)
    assert run("test", "--seed", 1, *COLUMNS, path) == run("test", path, "--seed", 1, *COLUMNS)
    assert "FILE is missing" in refusal("test", *COLUMNS, status=2)


@pytest.mark.parametrize(
    "repeat",
    ["--seed 1 2", "--test mood klotz", "--format csv json", "--sheet a b", "--center mean none"],
)
def test_a_contradicting_repeat_is_refused(tmp_path, repeat):
    flag, one, other = repeat.split()
    assert flag in refusal("test", saved(tmp_path, WIDE), flag, one, flag, other, status=2)


def test_other_repeats_agree_or_add_up(tmp_path):
    flags = "--test mood --test Mood --center 1000 --center 990 --group machine"
    found = report(saved(tmp_path, LONG), *COLUMNS, *flags.split())
    assert (found["test"], found["options"]) == ("mood", {"center": [1000, 990]})
