"""From a file's bytes to a table of cells under a header. Start at `detection`.

- Text: `delimited`, which uses `decoding` and `codepages` for letters and `records` for fields.
- Workbooks: `workbook`, which uses `sheet_xml` and `cell_text` for what its library does not give,
  and `far_cells` for what it could not hold.
- `parquet`.

Text and workbooks may have titles at the top, and share `header` to find the row of names.
"""
