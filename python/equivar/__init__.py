"""Do these groups differ in spread, which ones, and by how much?

Start with `baker` or `levene` for a test, `scale_ratios` for intervals, and `scan` for one test
per key of a table.
"""

from ._baker import baker
from ._core import __version__
from ._deviations import levene, obrien, rmd
from ._jha import jha
from ._median_rank import MedianRank
from ._normal import bartlett, f_test
from ._power import Power, power
from ._ranks import ansari, fligner, klotz, mood, siegel_tukey, squared_ranks
from ._ratios import ScaleRatios, scale_ratios
from ._result import ConfidenceInterval, Result
from ._sadowski import SadowskiNull, sadowski
from ._scan import scan

__all__ = [
    "ConfidenceInterval",
    "MedianRank",
    "Power",
    "Result",
    "SadowskiNull",
    "ScaleRatios",
    "__version__",
    "ansari",
    "baker",
    "bartlett",
    "f_test",
    "fligner",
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
    "squared_ranks",
]

# Pickles name a class or function by its module, and this is the one that never moves.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__
