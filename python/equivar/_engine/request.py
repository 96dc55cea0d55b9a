"""What is asked of the engine. src/bindings/request.rs reads these fields by name."""

from typing import NamedTuple

from .._inputs.rows import Shift
from .facts import FACTS, Facts


class Request(NamedTuple):
    """A test and its validated options. Stored results hold these fields, so they are a format."""

    test: str
    method: str
    alternative: str
    n_resamples: int
    stop_after: int | None
    seed: int
    omit_nan: bool
    # The options of some tests only.
    center: str | tuple[float, ...] | None = None
    ties: str = "mid-ranks"
    ratio: float = 1.0
    uninformative: str = "count"
    proportiontocut: float = 0.0
    quantiles: tuple[float, ...] = ()
    window: int | None = None
    variance: str = "pooled"
    paired: bool = False
    """By position, or if the rows have blocks, by those."""
    blocked: bool = False
    """Whether each block is relabelled on its own. Never together with `paired`."""
    robust: bool = True
    trend: bool = False
    """Whether there is one sample, whose rows have a trend."""
    tail_error: float | None = None

    @property
    def facts(self) -> Facts:
        return FACTS[self.test]

    @property
    def shift(self) -> Shift:
        if self.blocked:
            return "cell"
        if self.center is None:
            return self.facts.uncentred_shift
        return "sample" if isinstance(self.center, str) else None


class Procedure(NamedTuple):
    """A validated call of `scale_ratios`."""

    method: str
    alpha: float
    n_resamples: int
    seed: int
    omit_nan: bool
    control: int | None
