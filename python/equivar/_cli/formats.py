"""Results as CSV and JSON. Programs store and read these, so fields are only ever added."""

import json
import math
from argparse import Namespace
from collections.abc import Callable
from typing import Any, NamedTuple

import polars as pl

from .._engine import core
from .._files.values.labels import PLAIN_NUMBER

_JSON_FORMAT = 1
_FORMULA = r"^(\s*[-=+@]|[\t\r])"
# A spreadsheet that splits at semicolons or tabs starts a cell inside a field, whatever its quotes.
_INNER_FORMULA = r'([;\t\r\n]"*)([-=+@])'
# Readers that hold all numbers as doubles round integers from here on.
_INEXACT = 2**53


class Report(NamedTuple):
    """What a command found."""

    arguments: Namespace
    about: dict[str, Any]
    """Fields of the JSON form that hold for all rows."""
    rows: pl.DataFrame
    readable: Callable[[], str]
    untested: str = ""
    """Why nothing was tested, if so."""


def as_csv(report: Report) -> str:
    """Return the rows, with an empty field for no value."""
    # Columns go by number, since Polars takes a name such as "*" for a pattern.
    rows = pl.DataFrame([cells.alias(str(i)) for i, cells in enumerate(report.rows)]).fill_nan(None)
    columns = [_inert(column) if column.dtype == pl.String else column for column in rows]
    header = pl.DataFrame([_inert(pl.Series(report.rows.columns))]).transpose()
    return "".join(part.write_csv(include_header=False) for part in (header, pl.DataFrame(columns)))


def _inert(text: pl.Series) -> pl.Series:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    formula = text.str.contains(_FORMULA) & ~text.str.contains(f"^{PLAIN_NUMBER}$")
    text = text.str.replace_all(_INNER_FORMULA, "${1}'${2}")
    marked = ("'" + text).zip_with(formula.fill_null(False), text)
    return marked.replace("", None).alias(text.name)


def as_json(report: Report) -> str:
    """Return one object in strict JSON."""
    arguments = report.arguments
    document = {
        "format": _JSON_FORMAT,
        "version": core.__version__,
        "command": arguments.command,
        **report.about,
        "options": {name: value for name, value in arguments.options.items() if name != "workers"},
        "seed": arguments.seed,
        "results": report.rows.to_dicts(),
    }
    return json.dumps(_strict(document), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return str(value) if isinstance(value, int) and value >= _INEXACT else value
