"""What `compare` shows. Start with `facts.py`, the data that the others read.

`sentences.py` words the answer, `report.py` adds the tables and notes, and `plot.py` draws.
`ordination.py` draws a comparison from distances.
"""
