"""The report of a test, or the summary of a batch."""

import math
from collections import Counter
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .._engine.facts import FACTS
from .page import Item, Page, first_few, name_of

IMBALANCE = "imbalance T"
"""The statistic of three or more groups whose scores are put in other orders."""


class Findings(NamedTuple):
    """The public fields of a `Result`."""

    statistic: Any
    pvalue: Any
    standard_error: Any
    n_resamples: Any
    method: Any
    notes: Any
    test: str
    alternative: str
    sizes: tuple[Any, ...]
    names: tuple[Hashable, ...] | None
    seed: int | None
    details: dict[str, Any]


def in_blocks_or_pairs(result: Findings) -> bool:
    return "n_blocks" in result.details or "paired" in result.details


def title(result: Findings) -> str:
    """Return the test's name, with its design or its centre."""
    name, center = FACTS[result.test].title, result.details.get("center")
    if "distances" in result.details:
        name += " from distances"
    if result.details.get("robust") is False:
        name += ", not robust"
    if in_blocks_or_pairs(result):
        return f"{name}, {'paired' if 'paired' in result.details else 'within blocks'}"
    if isinstance(center, str):
        return f"{name}, about {'trimmed mean' if center == 'trimmed' else center}s"
    return name if center is None else f"{name}, about known centres"


def statistic_name(result: Findings) -> str:
    """Return what the statistic is called."""
    facts = FACTS[result.test]
    if len(result.sizes) > 2:
        return IMBALANCE if in_blocks_or_pairs(result) else facts.statistic_of_many
    if "trend" in result.details:
        return f"factor of the variance per {result.details['trend_unit']}"
    return facts.statistic_about.get(result.details.get("center", ""), facts.statistic)


def describe(result: Findings) -> Page:
    """Return the report of one test, or a summary of a batch."""
    labels = [f"sample {i + 1}" for i in range(len(result.sizes))]
    if result.names is not None:
        labels = list(map(name_of, result.names))
    if "trend" in result.details:
        labels = ["the trend" if (own := result.details["trend"]) is None else name_of(own)]
    groups = [
        label if np.ndim(size) else f"{label} (n = {size:,})"
        for label, size in zip(labels, result.sizes, strict=True)
    ]
    items = [("along" if "trend" in result.details else "groups", first_few(groups))]
    items += [*_design_items(result), *_covariate_items(result)]
    items.append(("alternative", _alternative(result, labels)))
    items += _batch_items(result) if np.ndim(result.pvalue) else _single_items(result, labels)
    return Page(title(result), [Item(*item) for item in items])


def _design_items(result: Findings) -> list[tuple[str, str]]:
    """Count the blocks or pairs of the tests that have a result."""
    tested = ~np.isnan(result.pvalue)

    def span(counts: Any) -> str:
        low, high = (extreme(np.asarray(counts)[tested]) for extreme in (np.min, np.max))
        return f"{low:,}" if low == high else f"{low:,} to {high:,}"

    if not tested.any():
        return []
    if "paired" in result.details:
        return [("pairs", f"{span(result.sizes[0])} used")]
    if "n_blocks" not in result.details:
        return []
    used, left_out = (span(result.details[name]) for name in ("n_blocks", "n_blocks_left_out"))
    return [("blocks", f"{used} used, {'none' if left_out == '0' else left_out} left out")]


def _covariate_items(result: Findings) -> list[tuple[str, str]]:
    names = [
        (f"column {name}" if type(name) is int else name_of(name))
        + " (categories)" * (name in result.details["categorical"])
        for name in result.details.get("covariates", ())
    ]
    return [("covariates", first_few(names))] if names else []


def _alternative(result: Findings, labels: list[str]) -> str:
    ratio = result.details.get("ratio", 1.0)
    if ratio != 1.0:
        relation = {"two-sided": "is not", "greater": "is above", "less": "is below"}
        subject = "factor" if len(labels) == 1 else f"ratio {labels[0]} / {labels[1]}"
        return f"the {subject} {relation[result.alternative]} {ratio:g}"
    if len(labels) == 1:
        moves = {"two-sided": "rises or falls", "greater": "rises", "less": "falls"}
        return f"the spread {moves[result.alternative]} with {labels[0]}"
    if result.alternative == "two-sided":
        return "the spreads differ"
    more = "more" if result.alternative == "greater" else "less"
    return f"{labels[0]} is {more} spread than {labels[1]}"


def pvalue_and_method(result: Findings) -> tuple[str, str]:
    """Return a single test's p-value with its error, and how it was had."""
    pvalue, method = f"{result.pvalue:.4g}", str(result.method)
    if result.n_resamples:
        error = result.standard_error
        pvalue += " (an upper bound)" if math.isnan(error) else f" (standard error {error:.2g})"
        method += f", {result.n_resamples:,} resamples, seed {result.seed}"
    return pvalue, method


def digits_of_factor(factor: float) -> int:
    """Return the digits that tell a trend's factor from 1. A small unit brings it close."""
    change = abs(factor - 1)
    return 3 - math.floor(math.log10(change)) if 0 < change < 0.01 else 5


def _single_items(result: Findings, labels: list[str]) -> list[tuple[str, str]]:
    pvalue, method = pvalue_and_method(result)
    digits = digits_of_factor(result.statistic) if "trend" in result.details else 5
    items = [("statistic", f"{statistic_name(result)} = {result.statistic:.{digits}g}")]
    if "selected" in result.details and not math.isnan(result.pvalue):
        selected = result.details["selected"]
        if selected is None:
            selected = "none selected"
        elif result.names is None:
            selected = labels[selected]
        items.append(("most spread", str(selected)))
    items += [("p-value", pvalue), ("method", method)]
    return items + [("note", note) for note in result.notes]


def _batch_items(result: Findings) -> list[tuple[str, str]]:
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
