"""The distribution that Baker's stratified sampling rests on."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine import core
from .._inputs.options import integer, resolve_seed
from .._typing import Floats, Seed

_MOST_VALUES = 2**26
_MOST_RANKS_SAMPLED = 2**27


class MedianRank:
    """The distribution of the median rank of a random group.

    `baker` uses it for ``method="stratified"``, and you need it only to study that method. M is the
    median of `n1` ranks that are picked at random from ``N = n1 + n2``.

    Parameters
    ----------
    n1 : int
        The size of the group, from 1 to ``2**26``.
    n2 : int
        The number of other ranks, from 0 to ``2**26``.

    Notes
    -----
    For even `n1`, M is the lower of the two middle ranks. With ``nb = (n1 - 1) // 2`` ranks below
    it and ``na = n1 - 1 - nb`` above, ``P(M = m) = C(m - 1, nb) C(N - m, na) / C(N, n1)``.

    References
    ----------
    Baker, R. D. (1995). Two permutation tests of equality of variances. Statistics and
    Computing 5, appendix B.

    Examples
    --------
    >>> import equivar as ev
    >>> ranks = ev.MedianRank(5, 7)
    >>> ranks.support, ranks.mean(), ranks.var()
    (range(3, 11), 6.5, 3.25)
    >>> ranks.sample(4, low=3, high=3, seed=7)[:, :3].tolist()
    [[1, 2, 3], [1, 2, 3], [1, 2, 3], [1, 2, 3]]
    """

    def __init__(self, n1: int, n2: int) -> None:
        self._n1 = integer("n1", n1, 1, _MOST_VALUES)
        self._n2 = integer("n2", n2, 0, _MOST_VALUES)

    def __repr__(self) -> str:
        return f"MedianRank({self._n1}, {self._n2})"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._n1, self._n2)

    @property
    def support(self) -> range:
        """The values that M can take."""
        least = (self._n1 + 1) // 2
        return range(least, least + self._n2 + 1)

    @cached_property
    def _probabilities(self) -> Floats:
        return core.median_rank_pmf(self._n1, self._n2)

    def pmf(self, m: ArrayLike) -> float | Floats:
        """Return P(M = m).

        Parameters
        ----------
        m : int or array_like of int
            Median ranks, counted from 1.

        Returns
        -------
        float or ndarray
            Zero outside the support.
        """
        ranks = np.asarray(m)
        if ranks.dtype.kind not in "iuf":
            raise TypeError(f"m must be an integer or an array of them; got {m!r}")
        strata = ranks.astype(float) - self.support.start
        inside = (strata >= 0) & (strata <= self._n2) & (strata == np.floor(strata))
        found = self._probabilities[np.where(inside, strata, 0).astype(np.intp)] * inside
        return np.asarray(found) if ranks.ndim else float(found)

    def mean(self) -> float:
        """Return the mean of M.

        Returns
        -------
        float
            ``(nb + 1) (N + 1) / (n1 + 1)``.
        """
        return self.support.start * (self._n1 + self._n2 + 1) / (self._n1 + 1)

    def var(self) -> float:
        """Return the variance of M.

        Returns
        -------
        float
            ``(na + 1) (nb + 1) (N + 1) n2 / ((n1 + 1)**2 (n1 + 2))``.
        """
        n1, n2, place = self._n1, self._n2, self.support.start
        return (n1 + 1 - place) * place * (n1 + n2 + 1) * n2 / ((n1 + 1) ** 2 * (n1 + 2))

    def sample(
        self, size: int, low: int | None = None, high: int | None = None, seed: Seed = None
    ) -> NDArray[np.int64]:
        """Draw sets of ranks, uniformly among those whose median rank lies in [low, high].

        Parameters
        ----------
        size : int
            The number of sets. ``size * n1`` may be at most ``2**27``.
        low, high : int, optional
            The range of the median rank; by default the whole support.
        seed : int or numpy.random.Generator, optional
            A whole number from 0 to ``2**64 - 1``. By default a new one is picked.

        Returns
        -------
        ndarray of shape (size, n1)
            Each row holds increasing ranks, counted from 1.
        """
        size = integer("size", size, 0, _MOST_RANKS_SAMPLED // self._n1)
        least, most = self.support[0], self.support[-1]
        first = least if low is None else max(least, integer("low", low, -(2**63), 2**63))
        last = most if high is None else min(most, integer("high", high, -(2**63), 2**63))
        if first > last:
            raise ValueError(
                f"no median rank lies between low={low} and high={high}; "
                f"the support is {least} to {most}"
            )
        strata = (first - least, last - least + 1)
        sizes = (self._n1, self._n2)
        ranks = core.median_rank_sample(sizes, strata, size, resolve_seed(seed), (1, None))
        return ranks.reshape(size, self._n1)
