"""Do these groups differ in spread, which ones, and by how much?

Start with `compare`, which picks a test and answers in words. `scan` runs one test per key of a
table, and every test is also a function of its own.

Most of the tests are permutation tests. They deal the values out to the groups afresh, which is
called a relabelling. The p-value is the share of relabellings in which the groups differ in spread
at least as much as they do in the data.

Options that tests share
------------------------
*samples : array_like
    The samples as separate arguments. Or one argument: a mapping from names to samples, a pandas,
    Polars or Arrow table whose columns are the samples, a pandas groupby of one column, or the
    values that `labels` divides.
alternative : {"two-sided", "greater", "less"}, default "two-sided"
    The difference to look for. ``"greater"`` asks whether the first of two samples is more spread,
    and ``"less"`` whether it is less spread.
method : str, default "auto"
    How the p-value is found. Each test lists the methods that it has.

    - ``"exact"`` counts every relabelling, which only small samples allow.
    - ``"monte-carlo"`` draws `n_resamples` relabellings at random.
    - ``"tail"`` is for p-values too small for that. It starts as ``"monte-carlo"``. If fewer than
      100 draws are as extreme as the data, it draws extreme relabellings on purpose, and weights
      them to undo that. This gives the p-value to about 5%, however small it is.
    - ``"asymptotic"`` uses a formula, which is accurate for large samples.
    - ``"auto"`` picks by the sample sizes alone, and never picks ``"tail"``.
n_resamples : int, default 9999
    The number of relabellings to draw. The least p-value that they can give is 1 in
    ``n_resamples + 1`` for each direction that is tested.
stop_after : int, optional
    Stop drawing once this many relabellings have been as extreme as the data. The p-value is then
    that number over the number of draws. It stays valid, and a large one takes far less time. 20
    suits a scan of many features.
tail_error : float, optional
    For ``method="tail"``: the standard error to aim at, as a share of the p-value, from 0.02 to
    0.5. For a scan, 0.25 is precise enough and far faster than the default of about 0.05. Giving
    it also brings in faster ways of drawing for many groups. `baker` on three or more groups needs
    it to estimate a small p-value at all.
seed : int or numpy.random.Generator, optional
    The same seed gives the same draws, and so the same result. It is a whole number from 0 to
    ``2**64 - 1``. By default a new one is picked, which the result's ``seed`` records.
labels : array_like, optional
    The group of each observation, when all the values are in one array. Groups go in sorted order,
    or in an ordered categorical's own. Observations with a null label are left out. The array may
    be a SciPy sparse matrix, whose absent entries are zeros.
axis : int, str or None, default 0
    For many tests at once: the axis that the observations lie along, by its place or its name. With
    ``axis=1``, each row of a matrix gets a test. The other axes broadcast, as in NumPy. Axes that
    have names, as xarray's do, are matched by name and by coordinates.
nan_policy : {"propagate", "omit", "raise"}, default "propagate"
    What to do with missing values, which are NaN, masked and null entries: give NaN as the result,
    leave them out, or raise an error.
workers : int, optional
    The number of threads. By default that in the environment variable ``EQUIVAR_NUM_THREADS``, or
    else one for each core. No result depends on it.
progress : bool, optional
    Force a progress bar on or off. By default it shows for long work on a terminal.

Options of rank tests
---------------------
center : {"mean", "median", None} or sequence of float
    What to subtract from each sample before ranking: its own mean or median, nothing, or a centre
    that you know. Named samples also take a mapping from their names to such centres.
ties : {"mid-ranks", "average-scores"}
    A rank test turns each rank into a number called its score. Equal values get either the score of
    their average rank, or the average of their scores.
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
