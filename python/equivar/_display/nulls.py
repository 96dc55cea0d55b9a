"""A single test's null distribution, with the observed value marked."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._engine import tails
from .._engine.facts import FACTS
from .._typing import Floats
from .axes import MARKED, NEUTRAL, log_axis, new_axes, span
from .reports import Findings, in_blocks_or_pairs, statistic_name, title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The histogram has this many relabellings, or fewer when each is a pass over many values.
_MOST_DRAWS, _MOST_VALUES_DRAWN = 20_000, 200_000_000
_MOST_VARIANCES = 2_000_000


def shows_relabellings(test: str, method: object) -> bool:
    """Return whether the plot needs the samples, for want of a formula."""
    facts = FACTS[test]
    by_formula = method in ("asymptotic", "normal-theory") and facts.distribution is not None
    return not by_formula and facts.probabilities is None and facts.of_variances is None


def null_distribution(
    result: Findings, relabel: Callable[[int], Floats], ax: "Axes | None"
) -> "Axes":
    """Draw the distribution; a permutation test's from `relabel(count)`."""
    facts = FACTS[result.test]
    if np.ndim(result.pvalue):
        raise ValueError("a batch has a null distribution for every row; plot a single test")
    shown: str = facts.relabelled
    if len(result.sizes) > 2:
        shown = "difference" if in_blocks_or_pairs(result) else facts.relabelled_many
    of_statistic = shown in ("statistic", "ratio")
    if math.isnan(result.pvalue) or (of_statistic and math.isnan(result.statistic)):
        raise ValueError(f"there is nothing to plot. {' '.join(result.notes)}")
    ax = new_axes(ax, 4)
    observed, marking = float(result.statistic), "observed"
    count = min(_MOST_DRAWS, max(200, _MOST_VALUES_DRAWN // sum(result.sizes)))
    ax.set_xlabel(statistic_name(result))
    if facts.probabilities is not None:
        _bars(ax, facts.probabilities(result.sizes, observed))
    elif facts.of_variances is not None:
        draws = facts.of_variances(_normal_variances(result.sizes))
        _histogram(ax, draws, observed, shown == "ratio", "simulated normal", "data sets")
    elif not shows_relabellings(result.test, result.method):
        if facts.deviate is not None:
            observed = result.details[facts.deviate]
            ax.set_xlabel(f"{facts.deviate}, the standardised {statistic_name(result)}")
        _density(ax, tails.frozen(facts.distribution, result.sizes), observed, result.method)
    elif of_statistic:
        _histogram(ax, relabel(count), observed, logarithmic=shown == "ratio")
    elif shown == "swaps":
        # Every swap has an observed ratio of its own, which the test compares with the hypothesis.
        observed, marking = result.details["ratio"], "hypothesised ratio"
        _histogram(ax, relabel(count), observed, logarithmic=True)
        ax.set_xlabel("observed ratio of the swapped sums of squares, Sx / Sy")
        if "n_blocks" in result.details:
            ax.set_xlabel("ratio of the swapped sums of squares, Sx / Sy, weighted over the blocks")
    else:
        observed, marking = 0.0, "as extreme as observed"
        _histogram(ax, relabel(count), observed, logarithmic=False)
        lean = "rise of the scores along the trend", "excess of the first group's scores"
        name = statistic_name(result) if len(result.sizes) > 2 else lean[len(result.sizes) - 1]
        ax.set_xlabel(f"{name}, permuted less observed")
    ax.axvline(observed, color=MARKED, linewidth=2, label=f"{marking} ({observed:.4g})")
    ax.set_title(f"{title(result)}: p = {result.pvalue:.3g}")
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])  # Room for the legend.
    ax.legend(loc="upper right", framealpha=0.9, edgecolor="none")
    return ax


def _normal_variances(sizes: tuple[int, ...]) -> Floats:
    """Return rows of variances under the null hypothesis, the same for every picture."""
    count = min(_MOST_DRAWS, max(200, _MOST_VARIANCES // len(sizes)))
    return np.random.default_rng(0).chisquare(np.subtract(sizes, 1), (count, len(sizes)))


def _histogram(
    ax: "Axes",
    draws: Any,
    observed: float,
    logarithmic: bool,
    kind: str = "random",
    things: str = "relabellings",
) -> None:
    drawable = draws[np.isfinite(draws) & ((draws > 0) | (not logarithmic))]
    ends = [observed, *(np.quantile(drawable, [0.001, 0.999]) if drawable.size else [])]
    if logarithmic:
        low, high = span(np.array([*ends, 1.0]))
        edges = np.geomspace(low, high, 61)
        log_axis(ax, low, high)
    else:
        edges = np.histogram_bin_edges(ends, 60)
    # A discrete statistic gets a whole number of its values to a bin, or it would look combed.
    values = np.unique(np.round((drawable - edges[0]) / (edges[-1] - edges[0]), 9))
    values = edges[0] + (edges[-1] - edges[0]) * values[(values >= 0) & (values <= 1)]
    if 3 < len(values) < len(drawable) / 20:
        middles = (values[:-1] + values[1:]) / 2
        edges = np.concatenate([edges[:1], middles[:: math.ceil(len(values) / 60)], edges[-1:]])
    shares = np.histogram(drawable, edges)[0] / max(len(draws), 1)
    ax.stairs(shares, edges, fill=True, color=NEUTRAL, label=f"{len(draws):,} {kind} {things}")
    ax.set_ylabel(f"share of {things}")


def _density(ax: "Axes", null: Any, observed: float, method: str) -> None:
    points = null.ppf(np.linspace(0.005, 0.9995, 400))
    points = np.union1d(
        points, np.linspace(min(points[0], observed), max(points[-1], observed), 200)
    )
    density = null.pdf(points)
    ax.fill_between(points, density, color=NEUTRAL, label=f"{method} null distribution")
    # A density with one degree of freedom is unbounded at zero.
    ax.set(ylabel="density", ylim=(0, min(1.1 * density.max(), 4 * null.pdf(null.median()))))


def _bars(ax: "Axes", chances: Floats) -> None:
    from matplotlib import ticker

    ax.bar(range(len(chances)), chances, color=NEUTRAL, label="exact null distribution, any group")
    ax.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.set_ylabel("probability")
