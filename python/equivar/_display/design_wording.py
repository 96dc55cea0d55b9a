"""What the engine finds wrong with a design's columns, in words that name them."""

import numpy as np

from .._engine.facts import Names
from .._engine.figures import Fault
from .._inputs.covariates import covariate_called
from .._inputs.design import Design
from .._inputs.study import label

FAULTS = ("apart", "constant-trend", "no-residual", "determined", "saturated", "too-many-columns")
NOTHING_LEFT = (
    "The design fits the values exactly, or leaves the same deviation of each, so p = 1. Check "
    "that the values vary, and that they are not among the covariates or the trend."
)
NOT_EUCLIDEAN = (
    "These distances are far from Euclidean: no points in any space have them. Distances to a "
    "centroid then mean less, and a negative square of one counts as 0. Check that the matrix does "
    "not hold squared distances; the square roots of most measures are close to Euclidean."
)
# Beyond these ranges of a trend, a double may not hold the factor for one unit of it.
_LEAST_RANGE, _GREATEST_RANGE = 0.01, 1e12


def fault(found: Fault, names: Names, design: Design) -> str:
    """Return one of the `FAULTS`."""
    kind, blocked, trended = found["kind"], design.blocks is not None, "trend" in design.columns
    if kind == "apart":
        return (
            f"{label(names, found['group'])} shares no block with another group, so its spread "
            "cannot be told from that of its blocks; leave out that group, or the blocks"
        )
    if kind == "constant-trend":
        where = "within each block" if blocked else "for all the values"
        return f"{_trend(design)} is constant {where}, so the spread cannot follow it"
    if kind == "no-residual" and trended:
        where = " in each block" * blocked
        return (
            f"a line along {_trend(design)} fits the values{where} exactly, so no spread is left "
            "to test; a line needs at least three values"
        )
    if kind == "no-residual":
        return (
            "no block has two values of one group, so no spread is left to test. If each block is "
            "one subject and there is one variable, use squared_deviations with paired=True"
        )
    return _of_covariate(kind, found["number"], design)


def _of_covariate(kind: str, place: int, design: Design) -> str:
    assert design.covariates is not None
    covariate = covariate_called(design.covariates.names[place])
    coded, others = design.covariates.categorical[place], _fitted_before(place, design)
    subject = f"{covariate}, together with {others}," if others else covariate
    if kind == "determined":
        tested = _trend(design) if "trend" in design.columns else "the groups, or one of them"
        return f"{subject} determines {tested}, so their effects cannot be told apart; leave it out"
    if kind == "saturated":
        remedy = "merge its categories, or convert it if it holds numbers" * coded
        return (
            f"{subject} has more columns than the data can fit, so no spread is left to test; "
            f"{remedy or 'use fewer covariates'}"
        )
    remedy = "pass it as blocks, or merge its categories" if coded else "use fewer covariates"
    return f"{subject} has too many columns to hold in memory for so many values; {remedy}"


def redundant_note(first: int, count: int, design: Design) -> str:
    """Return the note for covariates that add nothing, of which the first has this place."""
    assert design.covariates is not None
    covariate = covariate_called(design.covariates.names[first])
    others = _fitted_before(first, design)
    cause = f"is constant or follows from {others}" if others else "is constant"
    more = "" if count == 1 else f" So {'was' if count == 2 else 'were'} {count - 1:,} more."
    return f"{covariate[0].upper()}{covariate[1:]} {cause}, and was left out.{more}"


def unit_notes(design: Design) -> tuple[str, ...]:
    """Return a note if a trend's unit is far larger or smaller than its range."""
    entries = design.columns["trend"].entries
    width = float(np.max(entries, initial=-np.inf)) - float(np.min(entries, initial=np.inf))
    if width <= 0 or _LEAST_RANGE <= width <= _GREATEST_RANGE:
        return ()
    shown = "0 or infinity" if width < _LEAST_RANGE else "1"
    return (
        f"The statistic is a factor for one unit of {_trend(design)}, whose range is {width:.2g}, "
        f"so it may be rounded to {shown}. Pass it in another unit; the p-value needs no change.",
    )


def _fitted_before(place: int, design: Design) -> str:
    blocks = ["the blocks"] * (design.blocks is not None)
    return " and ".join(blocks + ["the covariates before it"] * (place > 0))


def _trend(design: Design) -> str:
    title = design.columns["trend"].title
    return "the trend" if title is None else f"the trend {title!r}"
