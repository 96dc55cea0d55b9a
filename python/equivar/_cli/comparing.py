"""The `compare` command."""

from argparse import Namespace
from typing import Any

import polars as pl

from .._files.messages import listed, quoted
from .._files.observations.points import read_points
from .._files.observations.wide import read_samples
from .._files.table import Names
from .._files.writing import write
from .._results.comparison import Comparison
from .._results.ranking import Ranking
from .._results.ratios import ScaleRatios
from .._tasks.compare.read import Source, checked, read_question
from .._tasks.compare.run import answer
from .._tasks.scan.plan import BLOCK_COLUMNS
from .designs import as_study, design_fields
from .formats import Report
from .picture import draw, picture_format

_RANKING = {
    "rank": ("rank", pl.Int64),
    "spread": ("spread", pl.Float64),
    "spread_low": ("low", pl.Float64),
    "spread_high": ("high", pl.Float64),
    "letters": ("letters", pl.String),
}


def compare(arguments: Namespace) -> Report:
    """Compare the groups of a file, and draw them if asked."""
    picture = None if arguments.plot is None else picture_format(arguments.plot)
    samples, distances = (
        (read_samples(arguments), None) if arguments.distances is None else read_points(arguments)
    )
    study = checked(as_study(samples, arguments)._replace(distances=distances))
    options = dict(arguments.options)
    options["control"] = _control(options.get("control"), list(map(str, study.names or ())))
    question = read_question(study, seed=arguments.seed, **options)
    result = answer(study, question._replace(source=Source(samples.place, notes_codes=False)))
    if picture is not None:
        write(arguments.plot, draw(result.plot, picture))
    about = {"groups": list(result.names), **design_fields(arguments), **_findings(result)}
    if arguments.format == "json":  # Only that has the pairs, which can take long.
        ranking = result.ranking
        about |= {
            "pairs": _rows(result.pairs),
            "ranking": _rows(ranking),
            "ranking_pairs": _rows(ranking and ranking.pairs),
        }
    rows = result.to_frame(backend="polars").with_columns(
        **{name: pl.lit(value) for name, value in _findings(result).items()},
        seed=pl.lit(arguments.seed, pl.UInt64),
        note=pl.lit(" ".join(result.notes)),
        **_ranking_columns(result),
        transform=pl.lit(result.transform, pl.String),
    )
    untested = "fewer than two groups have three values"
    if result.n_blocks is not None:
        untested = "too few pairs are complete" if result.paired else "no block can be used"
    return Report(arguments, about, rows, lambda: f"{result}\n", untested * (result.test is None))


def _rows(part: Ranking | ScaleRatios | None) -> list[dict[str, Any]] | None:
    if part is None:
        return None
    rows: list[dict[str, Any]] = (
        part.to_frame(backend="polars").drop("note", strict=False).to_dicts()
    )
    return rows


def _ranking_columns(result: Comparison) -> dict[str, pl.Series]:
    """Return each group's rank from 1 and its figures in the ranking, or nulls."""
    ranked = _rows(result.ranking) or []
    names = () if result.ranking is None else result.ranking.names
    found = {name: {"rank": i + 1, **ranked[i]} for i, name in enumerate(names)}
    return {
        column: pl.Series([found.get(name, {}).get(field) for name in result.names], dtype=kind)
        for column, (field, kind) in _RANKING.items()
    }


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
