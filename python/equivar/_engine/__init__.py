"""The way into Rust: what a test is, what is asked of it, and what comes back.

Start with `calls.py`, which sends a `Request` (`request.py`) and gets `Figures` (`figures.py`).
P-values that come from a formula are finished here, in `tails.py` and `extremes.py`.
"""

from .. import _core as core

__all__ = ["core"]
