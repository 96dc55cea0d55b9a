"""The report of a comparison: the answer, the groups, then the test."""

import math

from ..._typing import Floats
from ..page import Block, Grid, Item, Page, figure
from ..reports import pvalue_and_method, title
from .facts import Compared, Ranked, Trend, both_ends, percent
from .sentences import NO_HIT, conclusion, is_bound

_MOST_ROWS = 17
_OF_POINTS = "Spreads are root mean squared distances to centroids"
_SCALES = {
    "log": "natural logarithms, whose spread is that of the values relative to their level",
    "sqrt": "square roots, whose spread in counts does not grow with their level",
}


def describe(found: Compared) -> Page:
    """Return the report."""
    blocks: list[Block] = ["", *_groups(found), *_blocks(found), ""]
    notes = list(found.notes)
    if found.transform is not None:
        blocks.append(Item("scale", _SCALES[found.transform]))
    if found.test is not None:
        pvalue, method = pvalue_and_method(found.test)
        if is_bound(found.test):
            pvalue = f"{found.test.pvalue:.4g} (an upper bound)"
            if NO_HIT in notes:
                notes.remove(NO_HIT)
                pvalue = pvalue.replace(")", ": no draw was as extreme as the data)")
        if found.test.alternative != "two-sided":
            pvalue += ", one-sided"
        blocks += [
            Item("test", f"{title(found.test)}, because {found.reason}"),
            Item("p-value", "none" if math.isnan(found.test.pvalue) else pvalue),
            Item("method", method),
        ]
    if found.interval_by is not None:
        blocks.append(Item("interval", f"from {found.interval_by}, since this test has none"))
    if found.trend is not None and not math.isnan(found.trend.rates[0]):
        blocks.append(_factor(found.trend, found.measure))
    if found.equivalence_pvalue is not None:
        kind = "equivalence" if found.alternative == "two-sided" else "non-inferiority"
        blocks.append(
            Item("margin", f"{found.margin:g}; {kind} p = {found.equivalence_pvalue:.4g}")
        )
    blocks += [Item("note", note) for note in notes]
    caution = " See the notes." if notes[1:] else " See the note." if notes else ""
    return Page(conclusion(found) + caution, blocks)


def ranking_page(ranked: Ranked) -> Page:
    """Return the table of a ranking on its own."""
    ranks = both_ends(len(ranked.labels), _MOST_ROWS)
    columns = {"group": ["" if rank is None else ranked.labels[rank] for rank in ranks]}
    grid = _grid(columns | _ranking_columns(ranked, ranks), ranks, len(ranked.labels))
    return Page("Groups from the most to the least spread", [grid, _legend(ranked)])


def _factor(trend: Trend, measure: str) -> Item:
    """Return a trend's factor per unit, or per a power of ten if a unit is too large or small."""
    span = trend.ends[1] - trend.ends[0]
    step = 1.0 if 0.1 <= span <= 1e5 else 10.0 ** math.floor(math.log10(min(span, 1e308)))
    ratio, low, high = trend.factors(step)
    furthest = max(abs(value - 1) for value in (ratio, low, high, 1) if 0 < value < math.inf)
    digits = 3 - math.floor(math.log10(min(max(furthest, 1e-12), 1)))
    factor, first, last = (f"{value:.{digits}g}" for value in (ratio, low, high))
    reach = (
        f"at least {first}"
        if high == math.inf
        else f"{first} to {last}"
        if low
        else f"at most {last}"
    )
    label = f"per {trend.unit}" if step == 1 else f"per {step:g}"
    return Item(label, f"the {measure} is multiplied by {factor} ({reach})")


def _groups(found: Compared) -> list[Block]:
    order, rank_of = found.order(_MOST_ROWS), found.ranks()
    rows = both_ends(len(order), _MOST_ROWS)
    places = [order[row or 0] for row in rows]
    sd = "sd" if not found.adjusted else "adjusted sd" if found.covariates else "pooled sd"
    sd = "spread" if found.of_points else sd
    columns = {
        "group": [found.labels[i] for i in places],
        "n": [f"{found.n[i]:,}" for i in places],
        "missing": [f"{found.n_missing[i]:,}" for i in places],
        "median": [_median(found.median[i], found.sd[i]) for i in places],
        sd: ["-" if math.isnan(found.sd[i]) else figure(found.sd[i]) for i in places],
    }
    if not any(found.n_missing):
        del columns["missing"]
    if found.of_points:
        del columns["median"]
    if found.ranked is None:
        grid = _grid(columns, rows, len(order), found.trend and found.trend.heading)
        return [grid, *[f"{_OF_POINTS}."] * found.of_points]
    of_ranking = _ranking_columns(found.ranked, [rank_of.get(place) for place in places])
    columns |= {name: own for name, own in of_ranking.items() if name not in columns}
    if found.trend is None:
        return [_grid(columns, rows, len(order)), _legend(found.ranked)]
    columns.pop("letters", None)
    return [_grid(columns, rows, len(order), found.trend.heading), _limits(found.ranked)]


def _grid(
    columns: dict[str, list[str]], rows: list[int | None], count: int, first: str | None = None
) -> Grid:
    """Return a table of some of `count` rows. The `first` column may have another heading."""
    gap = [f"({count - len(rows) + 1:,} more)", *[""] * (len(columns) - 1)]
    cells = zip(rows, zip(*columns.values(), strict=True), strict=True)
    header = [first or "group", *list(columns)[1:]]
    return Grid(header, [gap if row is None else own for row, own in cells])


def _ranking_columns(ranked: Ranked, ranks: list[int | None]) -> dict[str, list[str]]:
    """Return each group's own limits and its letters, or its ratio to the control."""

    def shown(figures: Floats) -> list[str]:
        return ["-" if rank is None else figure(figures[rank]) for rank in ranks]

    columns = {ranked.measure: shown(ranked.spread)}
    if ranked.control is None:
        columns |= {"low": shown(ranked.low), "high": shown(ranked.high)}
        if ranked.lettered:
            width = max(len("letters"), *map(len, ranked.letters))
            letters = ("" if rank is None else ranked.letters[rank] for rank in ranks)
            columns["letters"] = [own.ljust(width) for own in letters]
        return columns
    ratios = ranked.ratios(range(len(ranked.labels)), ranked.control)
    ranks = [None if rank == ranked.control else rank for rank in ranks]
    columns |= {"ratio": shown(ratios.ratio), "low": shown(ratios.low), "high": shown(ratios.high)}
    differs = ratios.differs()
    return columns | {"": ["*" if rank is not None and differs[rank] else "" for rank in ranks]}


def _limits(ranked: Ranked) -> str:
    meaning = _OF_POINTS if ranked.spreads.of_points else "Mean deviations are from medians"
    return f"{meaning}, with {percent(ranked.alpha)} limits."


def _legend(ranked: Ranked) -> str:
    if ranked.control is not None:
        return f"{_OF_POINTS}. " * ranked.spreads.of_points + (
            f"Ratios of {ranked.measure}s to {ranked.labels[ranked.control]}, with simultaneous "
            f"{percent(ranked.alpha)} limits; * where those exclude 1."
        )
    if not ranked.lettered:
        return f"{_limits(ranked)} The ranking has the letters, which are too many to show."
    return f"{_limits(ranked)} Groups that share no letter differ."


def _blocks(found: Compared) -> list[Block]:
    """Return what the pooled figures mean, and the blocks one by one if they are few."""
    if (cells := found.cells) is None:
        if not found.adjusted:
            return []
        typical = [f"in a typical {found.blocks_called(1)}"] * found.blocked
        typical += ["at the mean of each covariate"] * bool(found.covariates)
        return [f"Spreads are those {' and '.join(typical)}."]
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
    digits = 5 if math.isnan(sd) else 10
    if median and 0 < sd < math.inf:
        digits = 3 + math.floor(math.log10(abs(median))) - math.floor(math.log10(sd))
    rounded = float(f"{median:.{min(max(digits, 3), 15)}g}")
    return f"{rounded + 0.0:,.15g}"  # Adding zero drops the sign of -0.
