"""Which groups differ in mean deviation, by formulas in the manner of Tukey's. Nothing is drawn.

`spreads.py` estimates each group's spread and its error, and `adjusted.py` does so within blocks
and beside covariates. `intervals.py` compares the pairs, with `studentized_range.py`, and
`letters.py` sums the comparisons up. docs/methods.md has the formulas.
"""
