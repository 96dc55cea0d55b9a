"""Groups in order of spread, which a `Comparison` has."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._display.comparison.facts import Ranked
from .._display.comparison.report import ranking_page
from .._display.page import Page
from .._engine.tukey import intervals
from .._engine.tukey.letters import letters
from .._engine.tukey.spreads import Spreads
from .._inputs.frames.output import Backend, objects
from .._inputs.options import significance
from .._typing import Floats
from .ratios import MOST_GROUPS, ScaleRatios, labels_of
from .stored import Stored, as_frame, lazy_field

# Spreads that agree to this many digits keep the order of their groups.
_TIED_DIGITS = 9


def _pairs(spreads: tuple[Any, ...], **arguments: Any) -> ScaleRatios:
    return ScaleRatios._by_tukey(Spreads(*spreads), **arguments)


@lazy_field("pairs", _pairs)
@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Stored):
    """Groups from the most to the least spread, and which of them differ. It prints as a table.

    The arrays are read-only and in the order of `names`.

    Attributes
    ----------
    names : tuple
        The groups that were tested, but for constant ones, which have no ratio to any other.
    spread : ndarray
        The report's "mean deviation": the sum of the values' distances from their median, over one
        less than their number. With blocks or covariates, it is that in a typical block and at the
        mean of each covariate. From distances, it is the root mean squared distance of a group's
        samples to their centroid, with n - 1.
    low, high : ndarray
        The ends of each spread's confidence interval. Two groups can differ though theirs overlap.
    letters : tuple of str
        Groups that share no letter differ. With a control, only the pairs with that are compared.
    pairs : ScaleRatios or None
        The ratios behind the letters, as from ``scale_ratios(method="tukey")``. None for over
        2,000 groups without a control.
    confidence_level : float
        The chance that no two groups of equal spread are said to differ.
    """

    names: tuple[Hashable, ...]
    spread: Floats
    low: Floats
    high: Floats
    letters: tuple[str, ...]
    pairs: ScaleRatios | None
    confidence_level: float
    _spreads: tuple[Any, ...]
    _control: int | None
    _named: bool

    @classmethod
    def _of(
        cls,
        spreads: Spreads,
        names: Sequence[Hashable],
        sizes: Sequence[int],
        named: bool,
        level: float,
        control: int | None,
    ) -> "Ranking":
        """Rank the groups that have these `spreads`. The `control` is a place among them."""
        order = np.argsort(-spreads.logs.round(_TIED_DIGITS), kind="stable")
        ranked, alpha = spreads.take(order), significance(level)
        base = None if control is None else order.tolist().index(control)
        found = letters(intervals.differing(ranked, alpha, base, i) for i in range(len(order)))
        pairs: Any = {"spreads": tuple(spreads), "names": tuple(names), "sizes": tuple(sizes)}
        pairs |= {"named": named, "level": level, "control": control}
        spread, low, high = intervals.own_limits(ranked, alpha)
        return cls(
            tuple(names[place] for place in order),
            spread,
            low,
            high,
            found,
            None if control is None and len(order) > MOST_GROUPS else pairs,
            level,
            tuple(ranked),
            base,
            named,
        )

    def __repr__(self) -> str:
        return f"Ranking(names={self.names!r}, spread={self.spread!r}, letters={self.letters!r})"

    def _ranked(self) -> Ranked:
        return Ranked(
            labels_of(self.names, self._named),
            self.spread,
            self.low,
            self.high,
            self.letters,
            Spreads(*self._spreads),
            significance(self.confidence_level),
            self._control,
        )

    def _page(self) -> Page:
        return ranking_page(self._ranked())

    def to_frame(self, *, backend: Backend = "pandas") -> Any:
        """Return a table with a row for each group, the most spread first.

        Parameters
        ----------
        backend : {"pandas", "polars", "pyarrow"}, default "pandas"
            The library of the table.

        Returns
        -------
        table
            The columns ``group``, ``spread``, ``low``, ``high`` and ``letters``.
        """
        columns = {
            "group": objects(self.names),
            "spread": self.spread,
            "low": self.low,
            "high": self.high,
            "letters": objects(self.letters),
        }
        return as_frame(columns, backend)
