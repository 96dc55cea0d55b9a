"""Do these groups differ in spread, which ones, and by how much?

Start with `compare`, which picks a test and answers in words. `scan` runs one test per key of a
table, and every test is also a function of its own.

Options that tests share
------------------------
*samples : array_like
    The samples as separate arguments. Or one argument: a mapping from names to samples, a pandas,
    Polars or Arrow table whose columns are the samples, a pandas groupby of one column, or the
    values that `labels` divides.
alternative : {"two-sided", "greater", "less"}, default "two-sided"
    ``"greater"``: the first sample is more spread. One-sided tests take two samples.
method : str, default "auto"
    ``"exact"`` enumerates the relabellings, ``"monte-carlo"`` draws them at random, and
    ``"asymptotic"`` uses a formula. ``"tail"`` is ``"monte-carlo"``, except that a p-value with
    fewer than 100 hits is estimated afresh by importance sampling, to about 5% however small it
    is. ``"auto"`` picks by the sample sizes alone, and never picks ``"tail"``. Each test's
    signature lists the methods that it has.
n_resamples : int, default 9999
    The number of Monte Carlo draws.
stop_after : int, optional
    Stop a tail at this many hits h, after L draws, with p = h / L.
tail_error : float, optional
    For ``method="tail"``: the standard error to aim at, as a share of the p-value, from 0.02 to
    0.5. For a scan, 0.25 is precise enough and far faster than the default of about 0.05. Giving
    it also brings in faster samplers for many groups, and the only one for `baker` on three or
    more groups.
seed : int or numpy.random.Generator, optional
    In [0, 2**64). By default fresh entropy, which the result's ``seed`` records.
labels : array_like, optional
    A group for each observation along `axis` of one array. Groups go in sorted order, or in an
    ordered categorical's own. Observations with a null label are left out. The array may be a
    SciPy sparse matrix, whose absent entries are zeros.
axis : int, str or None, default 0
    The axis of the observations, by its place or its name. The others broadcast, with one test for
    each entry. Axes that have names, as xarray's do, are matched by name and by coordinates.
nan_policy : {"propagate", "omit", "raise"}, default "propagate"
    What to do with NaN, masked and null entries.
workers : int, optional
    Threads. By default ``EQUIVAR_NUM_THREADS``, or else all cores.
progress : bool, optional
    Force a progress bar on or off. By default it shows for long work on a terminal.

Options of rank tests
---------------------
center : {"mean", "median", None} or sequence of float
    What to subtract from each sample: an estimate, nothing, or its known location. Named samples
    also take a mapping of their locations.
ties : {"mid-ranks", "average-scores"}
    Tied values get the score of their average rank, or the average of their scores.
"""

# Messages and the command list the tests in the order of these imports.
from ._methods.families.baker import baker  # noqa: I001
from ._methods.families.ranks import ansari, fligner, klotz, mood, siegel_tukey, squared_ranks
from ._methods.families.deviations import levene, obrien, rmd
from ._methods.families.squared_deviations import squared_deviations
from ._methods.families.dispersion import dispersion
from ._methods.families.sadowski import sadowski
from ._methods.families.jha import jha
from ._methods.families.normal import bartlett, f_test
from ._methods.families.bonett import bonett
from ._methods.families.largest import cochran, hartley

from ._core import __version__
from ._methods.median_rank import MedianRank
from ._methods.sadowski_null import SadowskiNull
from ._results.comparison import Comparison
from ._results.power import Power
from ._results.ranking import Ranking
from ._results.ratios import ScaleRatios
from ._results.result import ConfidenceInterval, Result
from ._tasks.compare.run import compare
from ._tasks.power import power
from ._tasks.ratios import scale_ratios
from ._tasks.scan.run import scan

__all__ = [
    "Comparison",
    "ConfidenceInterval",
    "MedianRank",
    "Power",
    "Ranking",
    "Result",
    "SadowskiNull",
    "ScaleRatios",
    "__version__",
    "ansari",
    "baker",
    "bartlett",
    "bonett",
    "cochran",
    "compare",
    "dispersion",
    "f_test",
    "fligner",
    "hartley",
    "jha",
    "klotz",
    "levene",
    "mood",
    "obrien",
    "power",
    "rmd",
    "sadowski",
    "scale_ratios",
    "scan",
    "siegel_tukey",
    "squared_deviations",
    "squared_ranks",
]

# Pickles name a class or function by its module, and this is the one that never moves.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__
