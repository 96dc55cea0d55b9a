"""From cells to what they stand for. Start at `numbers`.

`missing` applies --missing and points out codes, `limits` knows values too small or too large to
measure, `counts` checks --counts, `labels` reads groups and keys, and `dates` puts them in order.
`covariates` reads a column that may hold numbers, dates or categories.
"""
