"""The result of `compare`."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._display.comparison.facts import Cells, Compared, Trend
from .._display.comparison.ordination import distances_and_map
from .._display.comparison.plot import groups_and_intervals
from .._display.comparison.report import describe
from .._display.page import Page, name_of
from .._display.ratios import Intervals
from .._engine.coordinates import principal_coordinates
from .._engine.tukey import spreads
from .._inputs.frames.output import Backend, objects
from .._inputs.options import significance
from .._typing import Floats
from .ranking import Ranking
from .ratios import ScaleRatios, labels_of
from .result import Result
from .stored import Stored, as_frame, lazy_field

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _pairs(
    function: Callable[..., ScaleRatios], samples: list[Any], names: Any, options: dict[str, Any]
) -> ScaleRatios:
    """The function is `scale_ratios`, which a pickle holds by its public name."""
    given = samples if names is None else [dict(zip(names, samples, strict=True))]
    return function(*given, **options)


@lazy_field("pairs", _pairs)
@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Stored):
    """The spreads of some groups, and whether they differ. It prints as a report.

    Attributes
    ----------
    names : tuple
        The groups' names; their positions from 0 if they have none.
    n, n_missing : tuple of int
        Each group's number of values, and of missing values that were left out.
    median, sd : ndarray
        Each group's median and standard deviation; NaN where it has too few values.
    test : Result or None
        The test of the groups that have three values or more; None if there are not two such.
    pvalue : float
        That test's p-value, or NaN.
    sd_ratio, low, high : float or None
        If two groups were tested: the first's standard deviation over the second's, and the ends of
        a confidence interval for that ratio. With a trend: the factor by which the standard
        deviation grows per unit of it, and its interval.
    pairs : ScaleRatios or None
        If more were tested: `scale_ratios` of those that vary, by its default method. It is worked
        out when first read, which for hundreds of groups takes minutes. With blocks, pairs,
        covariates or distances it is the `ranking`'s.
    equivalence_pvalue : float or None
        With a `margin`: small if the ratios of standard deviations are within it.
    variable : name or None
        What was measured, if the input says so.
    alternative, confidence_level, control, margin
        As given to `compare`.
    seed : int
        Pass it to the same call to get the same result.
    notes : tuple of str
        Caveats about the data, the test and the intervals.
    block : name or None
        The column of blocks or pairs, if the input names one.
    paired : bool
        As given to `compare`.
    n_blocks, n_blocks_left_out : int or None
        The blocks, or the pairs, that were used and left out; None for a call without them.
    ranking : Ranking or None
        If three to 10,000 groups were tested, and two of them vary: the groups in order of spread,
        and which of them differ. The report and the plot show this.
    transform : str or None
        As given to `compare`. All the figures are then of the transformed values.
    covariates : tuple
        The names of the covariates.
    trend : name or None
        The name of the trend. Its levels, or ranges of it, then stand in for the groups.

    Notes
    -----
    The test gives an interval for the ratio of variances. `low` and `high` are the square roots of
    its ends.

    With blocks or pairs, `n`, `median` and `sd` are of those that were used. With blocks,
    `sd_ratio` is the ratio that they have in common, in which a quiet block counts as much as a
    noisy one: the square root of the statistic of `baker`. The two `sd` are pooled within the
    blocks at that ratio.

    With more groups in blocks, or with covariates, `sd` is that of the residuals: what is left of
    the values once their fitted means are subtracted. It is scaled to a typical block and to the
    covariates' means.

    From distances, `median` is that of a group's distances to its centroid. `sd` is its *spread*:
    the square root of the sum of their squares over n - 1, which for one variable is the standard
    deviation. `sd_ratio` and `margin` are about that too.
    """

    names: tuple[Hashable, ...]
    n: tuple[int, ...]
    n_missing: tuple[int, ...]
    median: Floats
    sd: Floats
    test: Result | None
    pvalue: float
    sd_ratio: float | None
    low: float | None
    high: float | None
    pairs: ScaleRatios | None
    equivalence_pvalue: float | None
    variable: Hashable
    alternative: str
    confidence_level: float
    control: Hashable
    margin: float | None
    seed: int
    notes: tuple[str, ...]
    _named: bool
    _tested: tuple[int, ...]
    _reason: str
    _shown: tuple[Floats, ...]
    block: Hashable = None
    paired: bool = False
    n_blocks: int | None = None
    n_blocks_left_out: int | None = None
    _cells: tuple[Any, ...] | None = None
    ranking: Ranking | None = None
    transform: str | None = None
    covariates: tuple[Hashable, ...] = ()
    trend: Hashable = None
    _along: tuple[Any, ...] | None = None
    _interval_by: str | None = None

    def __repr__(self) -> str:
        noted = f", notes={self.notes!r}" if self.notes else ""
        return f"Comparison(names={self.names!r}, sd={self.sd!r}, pvalue={self.pvalue!r}{noted})"

    def _compared(self) -> Compared:
        labels, ratios = labels_of(self.names, self._named), None
        place_of = {name: place for place, name in enumerate(self.names)}
        if self.sd_ratio is not None and self.sd[list(self._tested)].any():
            first, second = ([labels[group]] for group in self._tested[:2])
            ratios = Intervals(first, second, *np.array([[self.sd_ratio], [self.low], [self.high]]))
        variable = None if self.variable is None else name_of(self.variable)
        if self.transform is not None:
            variable = f"{self.transform}({variable or 'value'})"
        return Compared(
            labels=labels,
            variable=variable,
            n=self.n,
            n_missing=self.n_missing,
            median=self.median,
            sd=self.sd,
            tested=list(self._tested),
            test=None if self.test is None else self.test._findings(),
            reason=self._reason,
            alternative=self.test.alternative
            if self.test and len(self._tested) == 2
            else self.alternative,
            alpha=significance(self.confidence_level),
            control=None if self.control is None else labels[place_of[self.control]],
            margin=self.margin,
            equivalence_pvalue=self.equivalence_pvalue,
            ratios=ratios,
            interval_by=self._interval_by,
            ranked=None if self.ranking is None else self.ranking._ranked(),
            ranked_places=[place_of[name] for name in self.ranking.names] if self.ranking else [],
            notes=self.notes,
            block=None if self.block is None else name_of(self.block),
            paired=self.paired,
            n_blocks=self.n_blocks,
            cells=None if self._cells is None else Cells(*self._cells),
            transform=self.transform,
            covariates=[
                f"column {own}" if type(own) is int else name_of(own) for own in self.covariates
            ],
            trend=None if self._along is None else Trend(name_of(self.trend), *self._along),
        )

    @classmethod
    def _from_store(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """Rank a comparison from before rankings, if the values for its plot are all there are."""
        pairs = fields["pairs"]
        if fields.get("ranking") is not None or not isinstance(pairs, ScaleRatios):
            return fields
        places = [place for place in fields["_tested"] if fields["sd"][place] > 0]
        samples, names = ([fields[key][i] for i in places] for key in ("_shown", "names"))
        if tuple(map(len, samples)) != pairs.sizes or any(own[0] == own[-1] for own in samples):
            return fields
        control = None if fields["control"] is None else names.index(fields["control"])
        found, level = spreads.independent(samples), fields["confidence_level"]
        ranking = Ranking._of(found, names, pairs.sizes, fields["_named"], level, control)
        return fields | {"ranking": ranking}

    def _page(self) -> Page:
        return describe(self._compared())

    def to_frame(self, *, backend: Backend = "pandas") -> Any:
        """Return a table with a row for each group. `test`, `ranking` and `pairs` have their own.

        Parameters
        ----------
        backend : {"pandas", "polars", "pyarrow"}, default "pandas"
            The library of the table.

        Returns
        -------
        table
            The columns ``group``, ``n``, ``n_missing``, ``median`` and ``sd``.
        """
        columns = {
            "group": objects(self.names),
            "n": np.array(self.n, np.int64),
            "n_missing": np.array(self.n_missing, np.int64),
            "median": self.median,
            "sd": self.sd,
        }
        return as_frame(columns, backend)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each group's values beside the intervals. Needs the ``plot`` extra.

        Three or more groups are in order of spread, and of over 51 only both ends are drawn. A
        group of over 400 values is drawn as that many of its quantiles. With blocks or covariates
        it draws residuals. Lines join paired values, and a trend is drawn along the axis.

        From distances, it draws each sample's distance to its centroid, beside a map of the samples
        on their first two principal coordinates.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            A subplot, whose place the two panels share; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The panel of the values. Its ``figure`` has both.
        """
        found, source = self._compared(), self.test and self.test._source
        if source and found.of_points:
            places = principal_coordinates(source.samples())
            return distances_and_map(found, self._shown, places, ax)
        return groups_and_intervals(found, self._shown, ax)
