"""Files as people save them, in; result files, out.

Start at `observations/`, which takes a file through the folders in this order:

- `formats/` turns bytes into a `table.Table` of cells under a header.
- `tidy/` sets aside the rows and columns that are not observations, going by what `clues/` sees.
- `values/` turns the remaining cells into numbers and labels.

Whatever the user can mend is raised as `ValueError`, as in the library.
"""
