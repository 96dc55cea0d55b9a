"""The result of `power`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._display.page import Item, Page
from .._inputs.frames.output import Backend, objects
from .stored import Stored, as_frame


@dataclass(frozen=True, eq=False)
class Power(Stored):
    """How often a test found a difference in simulated data.

    It unpacks as ``power, standard_error``.

    Attributes
    ----------
    power : float
        The share of data sets with a p-value of at most `alpha`.
    standard_error : float
        The simulation error of that share.
    test : str
        The name of the test's function.
    sizes : tuple of int
        The number of values in each sample.
    scales : tuple of float
        What each sample was multiplied by.
    alpha : float
        The largest p-value that counted as a finding.
    n_simulations : int
        The number of data sets.
    seed : int
        Pass it to the same call, with the same NumPy version, to get the same result.
    notes : tuple of str
        What the test noted about most of the data sets, and how many had no p-value.
    """

    power: float
    standard_error: float
    test: str
    sizes: tuple[int, ...]
    scales: tuple[float, ...]
    alpha: float
    n_simulations: int
    seed: int
    notes: tuple[str, ...]

    def __iter__(self) -> Iterator[float]:
        return iter((self.power, self.standard_error))

    def __float__(self) -> float:
        return self.power

    def _page(self) -> Page:
        items = [
            ("sizes", ", ".join(map(str, self.sizes))),
            ("scales", ", ".join(f"{scale:g}" for scale in self.scales)),
            ("power", f"{self.power:.4f} (standard error {self.standard_error:.2g})"),
            ("simulation", f"{self.n_simulations:,} data sets, seed {self.seed}"),
            *(("note", note) for note in self.notes),
        ]
        title = f"Power of {self.test} at level {self.alpha:g}"
        return Page(title, [Item(*item) for item in items])

    def to_frame(self, *, backend: Backend = "pandas") -> Any:
        """Return a table of one row, to join with those of other designs.

        Parameters
        ----------
        backend : {"pandas", "polars", "pyarrow"}, default "pandas"
            The library of the table.

        Returns
        -------
        table
            A column for each field, with ``sizes``, ``scales`` and ``note`` as text.
        """
        columns = {
            "test": objects([self.test]),
            "sizes": objects(["+".join(map(str, self.sizes))]),
            "scales": objects([", ".join(f"{scale:g}" for scale in self.scales)]),
            "alpha": np.array([self.alpha]),
            "power": np.array([self.power]),
            "standard_error": np.array([self.standard_error]),
            "n_simulations": np.array([self.n_simulations], np.int64),
            "seed": np.array([self.seed], np.uint64),
            "note": objects([" ".join(self.notes)]),
        }
        return as_frame(columns, backend)
