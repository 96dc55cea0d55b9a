"""The way from the command line's file to its observations.

Start at `long`, for tables with a column of values and one of groups. `wide` is for those with a
column for each group. Both take the `steps` in the same order. Only long ones have `covariates`.
`points` reads a table of samples whose distances are in another file.
"""
