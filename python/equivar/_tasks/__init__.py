"""The functions that run tests for a larger purpose.

`compare/` and `scan/` have a folder each, and `spreads.py` has the figures that both report.
`power.py` and `ratios.py` hold `power` and `scale_ratios`.
"""
