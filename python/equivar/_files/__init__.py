"""CSV, Parquet and workbooks as people save them, in; result files, out.

Bytes (`source`) become a table of cells (`delimited`, `workbook`), and that becomes numbers and
labels (`observations`). Whatever the user can mend is raised as `ValueError`, as in the library.
"""
