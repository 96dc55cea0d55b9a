"""The result of `power`."""

from collections.abc import Iterator
from dataclasses import dataclass

from .._display.page import Item, Page, as_text
from .stored import Stored


@dataclass(frozen=True, eq=False)
class Power(Stored):
    """A simulated rate of rejection. It unpacks as ``power, standard_error``.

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
        The level of the test.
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

    def __str__(self) -> str:
        return as_text(self._page())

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
