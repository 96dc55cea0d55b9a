"""The null distribution of Sadowski's test."""

import bisect
import sys
from collections.abc import Iterable
from fractions import Fraction

from .._engine import core
from .._inputs.options import integer, number

# Beyond these, reducing a fraction or forming its products would take seconds.
_MOST_FACTORS = 20_000
_MOST_VALUES = 2**30


class SadowskiNull:
    """The distribution of the statistic of `sadowski` when all samples are alike.

    Take it to make tables of critical values. The statistic R counts one sample's values that lie
    beyond the range of all the others.

    Parameters
    ----------
    sizes : iterable of int
        The sizes of two or more samples.

    Examples
    --------
    >>> import equivar as ev
    >>> null = ev.SadowskiNull([5, 5, 5])
    >>> null.tail(2), null.critical_value(0.05)
    (Fraction(2, 7), 4)
    >>> ev.SadowskiNull.limit(3, 3)
    Fraction(5, 27)
    """

    def __init__(self, sizes: Iterable[int]) -> None:
        if not isinstance(sizes, Iterable):
            raise TypeError(f"sizes must be a sequence of integers; got {sizes!r}")
        self._sizes = [integer("each of sizes", size, 1, _MOST_VALUES) for size in sizes]
        if len(self._sizes) < 2:
            raise ValueError(f"at least two sizes are needed; got {len(self._sizes)}")
        integer("the sum of sizes", sum(self._sizes), 2, _MOST_VALUES)

    @property
    def sizes(self) -> tuple[int, ...]:
        """The sizes of the samples."""
        return tuple(self._sizes)

    def __reduce__(self) -> tuple[type["SadowskiNull"], tuple[list[int]]]:
        return type(self), (self._sizes,)

    def __repr__(self) -> str:
        return f"SadowskiNull({self._sizes})"

    def tail(self, r: int) -> Fraction:
        """Return P(R >= r).

        Parameters
        ----------
        r : int
            At least 0. Either `r`, or the number of values outside the largest sample, must be
            at most 20,000; `sadowski` itself has no such limit.

        Returns
        -------
        fractions.Fraction
            The exact probability. R is never 1, so 1 has the tail of 2.
        """
        r, largest = integer("r", r, 0, sys.maxsize), max(self._sizes)
        if r <= largest and min(r, sum(self._sizes) - largest) > _MOST_FACTORS:
            raise ValueError(
                f"the fraction for r = {r:,} is too long to form (the limit is r = "
                f"{_MOST_FACTORS:,}); sadowski gives the p-value as a float"
            )
        return Fraction(*self._unreduced(r))

    def _unreduced(self, r: int) -> tuple[int, int]:
        numerator, denominator = core.sadowski_tail(self._sizes, r, (1, None))
        return int.from_bytes(numerator, "little"), int.from_bytes(denominator, "little")

    def critical_value(self, alpha: float | Fraction) -> int | None:
        """Return the least r with P(R >= r) <= alpha.

        Parameters
        ----------
        alpha : float or fractions.Fraction
            Strictly between 0 and 1. A float is read as the decimal that it prints as.

        Returns
        -------
        int or None
            None if these sizes cannot reach `alpha`.
        """
        rough = number("alpha", alpha, 0, 1)
        level = alpha if isinstance(alpha, Fraction) else Fraction(repr(rough))

        def rejects(r: int) -> bool:
            pvalue = core.sadowski_pvalue(self._sizes, r, (1, None))
            if abs(pvalue - rough) > 1e-12 * rough or pvalue < sys.float_info.min:
                return pvalue <= rough
            numerator, denominator = self._unreduced(r)
            return numerator * level.denominator <= level.numerator * denominator

        # Doubling first keeps the search among small counts, whose products are short.
        largest, high = max(self._sizes), 2
        while high < largest and not rejects(high):
            high *= 2
        r = bisect.bisect_left(range(min(high, largest) + 1), True, 2, key=rejects)
        return r if r <= largest else None

    @staticmethod
    def limit(k: int, r: int) -> Fraction:
        """Return the limit of P(R >= r) as `k` samples of equal size grow.

        Parameters
        ----------
        k : int
            The number of samples, at least 2.
        r : int
            From 0 to 20,000.

        Returns
        -------
        fractions.Fraction
            ``(r - 1 - (r - 2) / k) / k**(r - 1)`` for r of 2 or more.
        """
        k, r = integer("k", k, 2, _MOST_VALUES), integer("r", r, 0, _MOST_FACTORS)
        if r == 0:
            return Fraction(1)
        r = max(r, 2)
        return Fraction(k * (r - 1) - (r - 2), k**r)
