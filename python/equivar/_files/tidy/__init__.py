"""From a table as its author kept it to one of observations only.

Start at `rules`, the table of what is left out, what stops the command and what gets a note.
`summary_rows`, `columns` and `layouts` apply it, and word the messages.

The other steps need no weighing: `units_and_footnotes` leaves out rows without a number,
`label_gaps` fills in labels, `subcolumns` finds replicates under one name, and `notices` points out
oddities and changes nothing.
"""
