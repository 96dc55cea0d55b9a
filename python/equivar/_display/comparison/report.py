"""The report of a comparison: the answer, the groups, then the test."""

import math

from ..page import Block, Grid, Item, Page, figure
from ..ratios import pair_table
from ..reports import pvalue_and_method, title
from .facts import Compared
from .sentences import conclusion

_MOST_GROUPS_SHOWN = 40


def describe(found: Compared) -> Page:
    """Return the report."""
    blocks: list[Block] = ["", *_groups(found), *_blocks(found)]
    if found.ratios is not None and found.adjusted is not None:
        shown, count = found.clearest_pairs(), len(found.adjusted)
        heading = f"Ratios of mean deviations, with simultaneous {found.level} intervals"
        if len(shown) < count:
            heading += f"; the {len(shown)} furthest from 1 of {count:,}"
        blocks += ["", heading, *pair_table(found.ratios.only(shown), found.adjusted[shown])]
    blocks.append("")
    if found.test is not None:
        pvalue, method = pvalue_and_method(found.test)
        if found.alternative != "two-sided" and len(found.tested) == 2:
            pvalue += ", one-sided"
        blocks += [
            Item("test", f"{title(found.test)}, because {found.reason}"),
            Item("p-value", pvalue),
            Item("method", method),
        ]
    if found.equivalence_pvalue is not None:
        kind = "equivalence" if found.alternative == "two-sided" else "non-inferiority"
        blocks.append(
            Item("margin", f"{found.margin:g}; {kind} p = {found.equivalence_pvalue:.4g}")
        )
    blocks += [Item("note", note) for note in found.notes]
    caution = " See the notes." if found.notes[1:] else " See the note." if found.notes else ""
    return Page(conclusion(found) + caution, blocks)


def _groups(found: Compared) -> list[Block]:
    columns = {
        "group": found.labels,
        "n": [f"{n:,}" for n in found.n],
        "missing": [f"{n:,}" for n in found.n_missing],
        "median": list(map(_median, found.median, found.sd)),
        "sd" if found.cells is None else "pooled sd": [
            "-" if math.isnan(sd) else figure(sd) for sd in found.sd
        ],
    }
    if not any(found.n_missing):
        del columns["missing"]
    rows = list(zip(*columns.values(), strict=True))
    more = len(rows) - _MOST_GROUPS_SHOWN
    rest = [f"and {more:,} more groups"] if more > 0 else []
    return [Grid(list(columns), rows[:_MOST_GROUPS_SHOWN]), *rest]


def _blocks(found: Compared) -> list[Block]:
    """Return what the pooled figures mean, and the blocks one by one if they are few."""
    if (cells := found.cells) is None:
        return []
    legend = f"pooled within each {found.blocks_called(1)}"
    if found.n_blocks == 1:
        return [f"{legend}, of which only {cells.names[0]} was used"]
    legend += ", at the ratio that they have in common"
    if not cells.all_named:
        low, high = cells.ratio_range()
        reach = f"their own ratios run from {figure(low)} to {figure(high)}"
        return [legend] if math.isnan(low) else [legend, reach]
    first, second = found.labels
    rows = [
        [name, f"{n[0]:,}+{n[1]:,}", *map(figure, sd), figure(ratio) if sd.any() else "-"]
        for name, n, sd, ratio in zip(
            cells.names, cells.n.T, cells.sd.T, cells.ratios(), strict=True
        )
    ]
    header = [found.block or "block", "n", f"sd of {first}", f"sd of {second}", "ratio"]
    return [legend, "", Grid(header, rows)]


def _median(median: float, sd: float) -> str:
    """Show as many places as the standard deviation has."""
    if math.isnan(median):
        return "-"
    digits = 10
    if median and 0 < sd < math.inf:
        digits = 3 + math.floor(math.log10(abs(median))) - math.floor(math.log10(sd))
    rounded = float(f"{median:.{min(max(digits, 3), 15)}g}")
    return f"{rounded + 0.0:,.15g}"  # Adding zero drops the sign of -0.
