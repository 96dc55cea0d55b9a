"""Results as a table for a person."""

import math
from argparse import Namespace

import polars as pl

from .._display.page import Block, Grid, Item, Page, as_text, first_few
from .._display.reports import digits_of_factor
from .._engine.facts import FACTS
from .._files.observations.long import Long
from .._files.values.dates import in_time_order
from .._tasks.scan.plan import result_columns
from .designs import has_design

_ADJUSTMENTS = {
    "bh": "Benjamini-Hochberg",
    "by": "Benjamini-Yekutieli",
    "holm": "Holm",
    "bonferroni": "Bonferroni",
}


def design_items(groups: list[str], long: Long | None, arguments: Namespace) -> list[Item]:
    """Return what was compared, and how each column of the design was taken."""
    items = [("groups", first_few(groups))]
    if long is not None and (trend := long.trend) is not None:
        unit = "step" if trend.dtype == pl.Enum else "day" if trend.dtype.is_temporal() else "unit"
        items = [("trend", f"{trend.name}; the statistic is the factor of the variance per {unit}")]
    if has_design(arguments):
        named = " / ".join(arguments.block)
        items.append(("pairs", f"by {named or 'row'}") if arguments.paired else ("blocks", named))
    if long is not None and long.covariates:
        names = [own.name + " (categories)" * (own.dtype == pl.Enum) for own in long.covariates]
        items.append(("covariates", ", ".join(names)))
    return [Item(*item) for item in items]


def describe_tests(
    rows: pl.DataFrame, design: list[Item], orders: list[list[str]], arguments: Namespace
) -> str:
    """Return what was run, one line per test, and the notes. `orders` has each key's labels."""
    items = []
    if options := [
        f"{name}={value}" for name, value in arguments.options.items() if name != "workers"
    ]:
        items.append(("options", ", ".join(options)))
    adjusts = len(rows) > 1 and arguments.adjust != "none"
    if adjusts:
        items.append(("adjustment", _ADJUSTMENTS[arguments.adjust]))
    items.append(("seed", str(arguments.seed)))

    keys = rows.columns[: -len(result_columns(has_design(arguments), arguments.effects))]
    # Keys go by number, since Polars takes a name such as "*" for a pattern.
    rows = pl.DataFrame([c.alias(str(i)) if i < len(keys) else c for i, c in enumerate(rows)])
    rows = _in_time_order(rows, orders)
    columns = [(key, [cell or "" for cell in rows[str(i)]]) for i, key in enumerate(keys)]
    columns += [] if arguments.trend else [("groups", _counts(rows["groups"]))]
    columns += [
        ("n", _counts(rows["n"])),
        ("missing", _counts(rows["n_missing"])),
    ]
    if has_design(arguments):
        columns += [
            ("pairs" if arguments.paired else "blocks", _counts(rows["n_blocks"])),
            ("left out", _counts(rows["n_blocks_left_out"])),
        ]
    digits = max(map(digits_of_factor, rows["statistic"])) if arguments.trend else 5
    columns += [
        ("statistic", _figures(rows["statistic"], digits)),
        ("p-value", _figures(rows["pvalue"], 4)),
    ]
    if adjusts:
        columns.append(("adjusted p", _figures(rows["pvalue_adjusted"], 4)))
    if arguments.effects:
        for name in ("first", "most_spread", "least_spread"):
            columns.append((name.replace("_", " "), rows[name].fill_null("-").to_list()))
        columns.append(("sd ratio", _figures(rows["sd_ratio"], 3)))
    columns += [("method", rows["method"].to_list()), ("resamples", _counts(rows["n_resamples"]))]
    notes = {note: str(i + 1) for i, note in enumerate(dict.fromkeys(filter(None, rows["note"])))}
    if notes:
        columns.append(("note", [notes.get(note, "") for note in rows["note"]]))
    header, cells = zip(*columns, strict=True)

    blocks: list[Block] = [*design, *(Item(*item) for item in items)]
    blocks += ["", Grid(header, list(zip(*cells, strict=True)), len(keys))]
    if notes:
        blocks += ["", *(Item(f"note {number}", note) for note, number in notes.items())]
    return as_text(Page(FACTS[arguments.test].title, blocks)) + "\n"


def _in_time_order(rows: pl.DataFrame, orders: list[list[str]]) -> pl.DataFrame:
    """Return the rows by key, with dates in their order in time. The keys are the first columns."""
    timed = [in_time_order(order) for order in orders]
    if timed == orders:
        return rows
    ranks = [pl.nth(i).cast(pl.Enum(order)).to_physical() for i, order in enumerate(timed)]
    return rows.sort(ranks, nulls_last=True, maintain_order=True)


def _counts(column: pl.Series) -> list[str]:
    return [f"{count:,}" for count in column]


def _figures(column: pl.Series, digits: int) -> list[str]:
    return ["-" if math.isnan(value) else f"{value:.{digits}g}" for value in column]
