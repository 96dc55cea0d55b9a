"""From cells to what they stand for. Start at `numbers`.

`missing` applies --missing and points out codes, `limits` knows values too small or too large to
measure, `labels` reads groups and keys, and `dates` puts them in order.
"""
