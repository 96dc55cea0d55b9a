"""Numbers with units are converted to one unit, or refused."""

import numpy as np
import pandas as pd
import pytest

import equivar as ev

pint, pint_pandas, unyt, xr = map(pytest.importorskip, ["pint", "pint_pandas", "unyt", "xarray"])
astropy = pytest.importorskip("astropy.units")
Quantity = pint.get_application_registry().Quantity

X, Y = np.random.default_rng(8).normal(30, [[1], [2]], (2, 9))
MAKERS = {
    "pint": Quantity,
    "astropy": astropy.Quantity,
    "unyt": unyt.unyt_array,
    "pandas": lambda values, unit: pd.Series(values, dtype=f"pint[{unit}]"),
    "xarray": lambda values, unit: xr.DataArray(Quantity(values, unit)),
    "list of pint": lambda values, unit: list(Quantity(values, unit)),
    "list of astropy": lambda values, unit: list(astropy.Quantity(values, unit)),
    "list of unyt": lambda values, unit: list(unyt.unyt_array(values, unit)),
}
RATIO = X.var() / Y.var()


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_samples_are_converted_to_the_first_unit(make):
    assert ev.f_test(make(X, "km"), make(Y * 1000, "m")).statistic == pytest.approx(RATIO)
    found = ev.compare({"a": make(X, "km"), "b": make(Y * 1000, "m")})
    assert found.sd == pytest.approx([X.std(ddof=1), Y.std(ddof=1)])
    assert found.variable in ("km", "kilometer")
    assert ev.f_test(make(np.r_[X, Y], "m"), labels=np.arange(18) // 9).statistic == pytest.approx(
        RATIO
    )


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_what_cannot_be_converted_is_refused(make):
    with pytest.raises(ValueError, match=r"sample 1 is in m.* sample 2 is in (kg|kilogram)"):
        ev.levene(make(X, "m"), make(Y, "kg"))
    with pytest.raises(TypeError, match="sample 1 has numbers with no unit"):
        ev.levene(X, make(Y, "m"))
    with pytest.raises(TypeError, match="center must give plain numbers"):
        ev.fligner(make(X, "m"), make(Y, "km"), center=[30, 30])


def test_entries_of_one_sample_may_differ_in_unit():
    mixed = [None, *unyt.unyt_array(X[:4], "km"), *unyt.unyt_array(X[4:] * 1000, "m")]
    found = ev.f_test(mixed, unyt.unyt_array(Y, "km"), nan_policy="omit")
    assert found.statistic == pytest.approx(RATIO)


def test_temperatures_lose_their_offset():
    found = ev.compare(Quantity(X, "degC"), Quantity(Y * 1.8 + 32, "degF"))
    assert found.median == pytest.approx([np.median(X), np.median(Y)])


def test_missing_values_stay_missing():
    from astropy.table import MaskedColumn
    from astropy.utils.masked import Masked

    values, mask = np.r_[Y * 1000, 5], np.arange(10) == 9
    for first, second in [
        (X * astropy.km, MaskedColumn(values, mask=mask, unit="m")),
        (X * astropy.km, Masked(values * astropy.m, mask)),
        (X, Masked(values / 1000, mask)),
        (Quantity(X, "km"), Quantity(np.ma.masked_array(values, mask), "m")),
        (Quantity(X, "km"), MAKERS["pandas"]([*values[:9], None], "m")),
    ]:
        assert ev.f_test(first, second, nan_policy="omit").statistic == pytest.approx(RATIO)


def test_tables_of_quantities():
    make = MAKERS["pandas"]
    wide = pd.DataFrame({"a": make(X, "km"), "b": make(Y * 1000, "m")})
    assert ev.f_test(wide).statistic == pytest.approx(RATIO)
    assert ev.f_test(wide, wide[["b", "a"]]).statistic == pytest.approx([RATIO, 1 / RATIO])
    long = pd.DataFrame(
        {"v": make(np.r_[X, Y], "m"), "w": make(np.r_[Y, X], "s"), "g": np.arange(18) // 9}
    )
    assert ev.compare(long, value="v", group="g").sd_ratio == pytest.approx(RATIO**0.5)
    found = ev.scan(long, value=["v", "w"], group="g", test="f_test")
    assert found.statistic.tolist() == pytest.approx([RATIO, 1 / RATIO])
    with pytest.raises(TypeError, match="numbers with no unit"):
        ev.f_test(long[["g", "v"]], labels=long.g)
    with pytest.raises(TypeError, match="numbers with no unit"):
        ev.f_test([30.0, *unyt.unyt_array(X, "m")], Y)
    with pytest.raises(ValueError, match="could not be converted"):
        ev.f_test(long[["v", "w"]], labels=long.g)


def test_units_that_are_only_text_must_agree():
    first, second = (xr.DataArray(values, attrs={"units": "K"}) for values in (X, Y))
    assert ev.f_test(first, second) == ev.f_test(first, Y) == ev.f_test(X, Y)
    with pytest.raises(ValueError, match="sample 1 is in K and sample 2 is in degF"):
        ev.f_test(first, second.assign_attrs(units="degF"))


def test_data_that_is_called_unit_is_no_unit():
    series = pd.Series(X, ["unit", "units", "attrs", *"abcdef"])
    array = xr.DataArray(Y, {"units": np.arange(9)})
    assert ev.f_test(series, array) == ev.f_test(X, Y)
