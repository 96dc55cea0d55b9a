"""The `compare` command."""

from argparse import Namespace
from typing import Any

import polars as pl

from .._files.messages import listed, quoted
from .._files.observations.wide import read_samples
from .._files.table import Names
from .._files.writing import write
from .._results.comparison import Comparison
from .._tasks.compare.read import checked, read_question
from .._tasks.compare.run import answer
from .._tasks.scan.plan import BLOCK_COLUMNS
from .designs import as_study, design_fields
from .formats import Report
from .picture import draw, picture_format


def compare(arguments: Namespace) -> Report:
    """Compare the groups of a file, and draw them if asked."""
    picture = None if arguments.plot is None else picture_format(arguments.plot)
    samples = read_samples(arguments)
    study, options = checked(as_study(samples, arguments)), dict(arguments.options)
    options["control"] = _control(options.get("control"), list(map(str, study.names or ())))
    result = answer(study, read_question(study, seed=arguments.seed, **options))
    if picture is not None:
        write(arguments.plot, draw(result.plot, picture))
    pairs = None if result.pairs is None else result.pairs.to_frame(backend="polars").drop("note")
    about = {
        "groups": list(result.names),
        **design_fields(arguments),
        **_findings(result),
        "pairs": None if pairs is None else pairs.to_dicts(),
    }
    rows = result.to_frame(backend="polars").with_columns(
        **{name: pl.lit(value) for name, value in _findings(result).items()},
        seed=pl.lit(arguments.seed, pl.UInt64),
        note=pl.lit(" ".join(result.notes)),
    )
    untested = "fewer than two groups have three values"
    if result.n_blocks is not None:
        untested = "too few pairs are complete" if result.paired else "no block can be used"
    return Report(arguments, about, rows, lambda: f"{result}\n", untested * (result.test is None))


def _control(name: str | None, groups: list[str]) -> str | None:
    if name is None:
        return None
    if len(found := Names(groups).matches(name)) != 1:
        raise ValueError(
            f"--control names no group: got {quoted(name)}; there are {listed(groups)}"
        )
    return groups[found[0]]


def _findings(result: Comparison) -> dict[str, Any]:
    test = result.test
    figures = ("pvalue", "sd_ratio", "low", "high", "equivalence_pvalue", "confidence_level")
    return {
        "test": None if test is None else test.test,
        **{name: getattr(result, name) for name in figures},
        "method": None if test is None else test.method,
        "n_resamples": None if test is None else test.n_resamples,
        **(
            {}
            if result.n_blocks is None
            else {name: getattr(result, name) for name in BLOCK_COLUMNS}
        ),
    }
