"""Results as text that a person can read."""

import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ._result import Result

# Each test's title, and the name of its statistic for two samples and for more.
_TESTS = {
    "baker": ("Baker's permutation test", "variance ratio", "Bartlett's statistic"),
    "squared_ranks": ("Squared ranks test", "T1", "T2"),
    "fligner": ("Fligner-Killeen test", "chi-squared", "chi-squared"),
    "ansari": ("Ansari-Bradley test", "AB", "chi-squared"),
    "mood": ("Mood's test of scale", "z", "chi-squared"),
    "klotz": ("Klotz's test", "z", "chi-squared"),
    "siegel_tukey": ("Siegel-Tukey test", "z", "chi-squared"),
    "levene": ("Levene's test", "W", "W"),
    "obrien": ("O'Brien's test", "F", "F"),
    "rmd": ("Ratio of mean deviations test", "ratio of mean deviations", ""),
    "sadowski": ("Sadowski's test", "protruding values", "protruding values"),
    "jha": ("Jha's test", "z", ""),
    "f_test": ("F test", "variance ratio", ""),
    "bartlett": ("Bartlett's test", "chi-squared", "chi-squared"),
}
_MOST_GROUPS_SHOWN = 12


def title(result: "Result") -> str:
    """Return the test's name, with its centre."""
    name, center = _TESTS[result.test][0], result.details.get("center")
    if isinstance(center, str):
        return f"{name}, about {'trimmed mean' if center == 'trimmed' else center}s"
    return name if center is None else f"{name}, about known centres"


def statistic_name(result: "Result") -> str:
    """Return what the statistic is called."""
    if (result.test, result.details.get("center"), len(result.sizes)) == ("baker", "median", 2):
        return "ratio of mean squared deviations"
    return _TESTS[result.test][1 if len(result.sizes) == 2 else 2]


def table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """Return aligned lines: the first columns to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if i < text_columns else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in (header, *rows)
    ]


def wrapped(label: str, text: str) -> str:
    """Return one labelled item of a report."""
    return textwrap.fill(text, 88, initial_indent=f"  {label:<13}", subsequent_indent=" " * 15)


def describe(result: "Result") -> str:
    """Return the report of one test, or a summary of a batch."""
    labels = [f"sample {i + 1}" for i in range(len(result.sizes))]
    if result.names is not None:
        labels = [str(name) for name in result.names]
    groups = [
        label if np.ndim(size) else f"{label} (n = {size:,})"
        for label, size in zip(labels, result.sizes, strict=True)
    ]
    if len(groups) > _MOST_GROUPS_SHOWN:
        groups[_MOST_GROUPS_SHOWN:] = [f"and {len(groups) - _MOST_GROUPS_SHOWN:,} more"]
    items = [("groups", ", ".join(groups)), ("alternative", _alternative(result, labels))]
    items += _batch_items(result) if np.ndim(result.pvalue) else _single_items(result, labels)
    return "\n".join([title(result), *(wrapped(*item) for item in items)])


def _alternative(result: "Result", labels: list[str]) -> str:
    ratio = result.details.get("ratio", 1.0)
    if ratio != 1.0:
        relation = {"two-sided": "is not", "greater": "is above", "less": "is below"}
        return f"the ratio {labels[0]} / {labels[1]} {relation[result.alternative]} {ratio:g}"
    if result.alternative == "two-sided":
        return "the spreads differ"
    more = "more" if result.alternative == "greater" else "less"
    return f"{labels[0]} is {more} spread than {labels[1]}"


def _single_items(result: "Result", labels: list[str]) -> list[tuple[str, str]]:
    pvalue, method = f"{result.pvalue:.4g}", str(result.method)
    if result.n_resamples:
        pvalue += f" (standard error {result.standard_error:.2g})"
        method += f", {result.n_resamples:,} resamples, seed {result.seed}"
    items = [("statistic", f"{statistic_name(result)} = {result.statistic:.5g}")]
    if result.test == "sadowski" and not math.isnan(result.pvalue):
        selected = result.details["selected"]
        if selected is None:
            selected = "none selected"
        elif result.names is None:
            selected = labels[selected]
        items.append(("most spread", str(selected)))
    items += [("p-value", pvalue), ("method", method)]
    return items + [("note", note) for note in result.notes]


def _batch_items(result: "Result") -> list[tuple[str, str]]:
    pvalues = np.ravel(result.pvalue)
    valid = pvalues[~np.isnan(pvalues)]
    method = ", ".join(sorted(set(np.ravel(result.method).tolist())))
    if np.any(result.n_resamples):
        method += f", up to {np.max(result.n_resamples):,} resamples, seed {result.seed}"
    items = [("tests", f"{pvalues.size:,}, of shape {np.shape(result.pvalue)}")]
    if valid.size:
        quantiles = f"least {valid.min():.4g}, median {np.median(valid):.4g}"
        items.append(("p-values", f"{quantiles}; {(valid <= 0.05).sum():,} at or below 0.05"))
    notes = Counter(note for row in np.ravel(result.notes) for note in row)
    counted = [("note", f"In {count:,} of the tests: {note}") for note, count in notes.items()]
    return [*items, ("method", method), *counted]
