"""CSV, Parquet and workbooks as people save them, in; result files, out.

Bytes (`source`) become a table of cells (`delimited`, `workbook`, `parquet`). What is not data is
set aside (`asides`, `summaries`, `wide_columns`), and the rest becomes numbers and labels
(`observations`). Whatever the user can mend is raised as `ValueError`, as in the library.
"""
