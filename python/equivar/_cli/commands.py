"""The commands: from observations, through the library, to a report."""

import math
from argparse import Namespace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._files.messages import note
from .._files.observations.long import Long, read_all_values, read_long
from .._files.observations.wide import read_samples, read_wide
from .._files.writing import check_targets, write
from .._inputs.rows import Ragged
from .._inputs.samples import gather
from .._methods import call as methods
from .._methods.catalogue import validate_named
from .._tasks.ratios import scale_ratios
from .._tasks.scan.blocks import CHOOSE_TWO
from .._tasks.scan.effects import effects
from .._tasks.scan.plan import COLUMNS, VALUE_COLUMN
from .._tasks.scan.run import scan
from .._tasks.scan.test import most_spread_note
from .._tasks.spreads import spreads
from .comparing import compare
from .designs import (
    as_study,
    by_name,
    check_groups,
    design_fields,
    has_design,
    read_counts,
    stacked,
)
from .formats import Report, as_csv, as_json
from .picture import draw, picture_format
from .readable import describe_tests, design_items


def run(arguments: Namespace) -> None:
    """Run a command. Nothing is written until everything has been computed."""
    targets = [path for path in (arguments.output, arguments.plot) if path is not None]
    for source in filter(None, (arguments.file, arguments.distances)):
        check_targets(source, targets)
    report = {"compare": compare, "test": _test, "ratios": _ratios}[arguments.command](arguments)
    if arguments.format == "table":
        write(arguments.output, report.readable())
    else:
        write(arguments.output, (as_csv if arguments.format == "csv" else as_json)(report).encode())
    if report.untested:
        raise ValueError(f"nothing was tested: {report.untested}")


def _arrays(samples: dict[str, pl.Series]) -> dict[str, NDArray[Any]]:
    return {name: values.drop_nulls().to_numpy() for name, values in samples.items()}


def _test(arguments: Namespace) -> Report:
    design = {"blocks": arguments.block or None, "paired": arguments.paired}
    design |= {"covariates": arguments.covariates or None, "trend": arguments.trend or None}
    long = None
    call = validate_named(arguments.test, arguments.seed, arguments.options | design)
    if arguments.group or arguments.trend:
        if arguments.all_values:
            names, long = read_all_values(arguments)
        else:
            names, long = arguments.value, read_long(arguments)
        groups, rows = long.group.order, _test_long(long, names, arguments)
        groups = [] if arguments.trend else groups
        orders = [key.order for key in long.keys]
    else:
        samples = read_wide(arguments)
        groups, orders = list(samples.values), []
        check_groups(groups, arguments)
        if has_design(arguments):
            rows = _test_long(stacked(samples), [""], arguments)
        else:
            rows = _test_wide(samples.values, arguments, call)
    if rows["pvalue"].fill_nan(None).is_null().all():
        cause = rows["note"][0].removeprefix("No result: ").removesuffix(".")
        subject = "" if len(rows) == 1 else f"none of the {len(rows):,} tests has a result; first: "
        if (
            arguments.block
            and not arguments.paired
            and 0 < rows["n"][0] <= 2 * rows["n_blocks_left_out"][0]
        ):
            cause += ". If --block names pairs, add --paired"
        raise ValueError(subject + cause)
    about = {"test": arguments.test, "adjust": arguments.adjust, "groups": groups}
    about |= design_fields(arguments)
    items = design_items(groups, long, arguments)
    return Report(arguments, about, rows, lambda: describe_tests(rows, items, orders, arguments))


def _test_long(long: Long, names: list[str], arguments: Namespace) -> pl.DataFrame:
    check_groups(long.group.order, arguments)
    # The file's own names might clash with each other's or the result's.
    values = {f"value {i}": column for i, column in enumerate(long.values)}
    keys = {f"key {i}": key for i, key in enumerate(long.keys)}
    ranks = {name: key.ranks() for name, key in keys.items()}
    if long.block is not None:
        ranks["block"] = long.block.ranks()
    if long.counts is not None:
        ranks["counts"] = pl.Series(read_counts(long.counts, arguments).entries)
    rows = scan(
        pl.DataFrame({**values, **ranks, "group": long.group.cells}),
        value=list(values),
        group="group" if long.trend is None else None,
        covariates=by_name(long.covariates) or None,
        trend=long.trend,
        by=list(keys),
        block=None if long.block is None else "block",
        counts=None if long.counts is None else "counts",
        paired=arguments.paired,
        groups=long.group.order if long.trend is None else None,
        effects=arguments.effects,
        test=arguments.test,
        adjust=None if arguments.adjust == "none" else arguments.adjust,
        seed=arguments.seed,
        **arguments.options,
    )
    labels = {
        name: pl.Series(key.order, dtype=pl.String).gather(rows[name]) for name, key in keys.items()
    }
    value_names = rows[VALUE_COLUMN].replace(list(values), names)
    notes = rows["note"].str.replace(CHOOSE_TWO, "Choose two with --groups.", literal=True)
    rows = rows.with_columns(value_names, notes, **labels)
    if len(values) == 1 and not arguments.all_values:
        rows = rows.drop(VALUE_COLUMN)
    return rows.rename(dict(zip(keys, _key_names(arguments.by, rows.columns), strict=True)))


def _key_names(keys: list[str], taken: list[str]) -> list[str]:
    names: list[str] = []
    for name in keys:
        while name in names or name in taken[len(keys) :]:
            name = f"by_{name}"
        names.append(name)
    return names


def _test_wide(
    samples: dict[str, pl.Series], arguments: Namespace, call: methods.Call
) -> pl.DataFrame:
    """Make the single call: stacking the columns for `scan` would force one type on them."""
    arrays = _arrays(samples)
    result = methods.run(call, gather((arrays,), 0))
    notes = result.notes
    # A test of the largest variance is of little use without the name of its group.
    if call.request.facts.of_variances and result.details["selected"] is not None:
        notes = (most_spread_note(result.details["selected"]), *notes)
    row = {
        "groups": len(samples),
        "n": sum(result.sizes),
        "n_missing": sum(values.null_count() for values in samples.values()),
        "statistic": result.statistic,
        "pvalue": result.pvalue,
        "pvalue_adjusted": result.pvalue,
        "method": result.method,
        "n_resamples": result.n_resamples,
        "seed": arguments.seed,
        "note": " ".join(notes),
    }
    more = _effects(arrays) if arguments.effects else {}
    return pl.DataFrame({name: [row[name]] for name in COLUMNS} | more)


def _effects(arrays: dict[str, NDArray[Any]]) -> dict[str, list[Any]]:
    each = (Ragged(array, np.array([0, len(array)]), np.arange(2)) for array in arrays.values())
    spread, count = np.hstack(list(map(spreads, each))), len(arrays)
    found = effects(spread, np.array([0, count]), np.arange(count), list(arrays), np.ones(1, bool))
    return {name: column.tolist() for name, column in found.items()}


def _ratios(arguments: Namespace) -> Report:
    picture = None if arguments.plot is None else picture_format(arguments.plot)
    study = as_study(read_samples(arguments), arguments)
    samples = dict(zip(map(str, study.names or ()), study.samples, strict=True))
    if missing := sum(values.null_count() for values in samples.values()):
        note(f"missing values were left out: {missing:,}")
    result = scale_ratios(_arrays(samples), seed=arguments.seed, **arguments.options)
    if all(map(math.isnan, result.ratio)):
        raise ValueError(" ".join(result.notes))
    if picture is not None:
        write(arguments.plot, draw(result.plot, picture))
    firsts, seconds = zip(*result.pairs, strict=True)
    rows = pl.DataFrame(
        {
            "first": firsts,
            "second": seconds,
            "ratio": result.ratio,
            "low": result.low,
            "high": result.high,
            "pvalue_adjusted": result.pvalue,
        }
    ).with_columns(
        confidence_level=pl.lit(result.confidence_level),
        method=pl.lit(result.method),
        n_resamples=pl.lit(result.n_resamples),
        seed=pl.lit(arguments.seed, pl.UInt64),
        note=pl.lit(" ".join(result.notes)),
    )
    return Report(
        arguments,
        {"groups": list(samples), **design_fields(arguments)},
        rows,
        lambda: f"{result}\n",
    )
