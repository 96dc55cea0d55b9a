"""What can be seen in a table's rows and columns. Nothing here changes a table or tells the user.

Each guess is a named predicate, and `tidy/rules.py` says what follows from it: start there.

- Columns: `profiles` has the facts about one column, and `columns` the predicates.
- Summary rows: `hints` finds rows that look odd, `scopes` the rows that those could summarise, and
  `statistics` whether numbers are the mean, the sum or the like of others. The predicates are in
  `hinted_rows` for rows with a hint, and in `edge_rows` for those without. All see a `grid`.
- `layouts`: whole tables of summaries or of counts.
- `words` knows what people call such rows and columns.
"""
