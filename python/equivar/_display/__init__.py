"""Text and plots, made from plain data. Nothing here knows the result classes.

Start with `page.py`: every report is a `Page`, which it shows in a terminal or a notebook.
`wording.py` has the engine's notes and faults in words, and `axes.py` what the plots share.

A test has `reports.py` and `nulls.py`, the plot of its null distribution. `ratios.py` has the table
and the plot of `scale_ratios`, and `comparison/` those of `compare`.
"""
