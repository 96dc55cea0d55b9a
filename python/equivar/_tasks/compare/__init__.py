"""`compare`, as a straight line of steps. Start with `run.py`, which takes them in this order.

1. `read.py`: the arguments become a `Study` and a `Question`.
2. `choose.py`: the sizes alone decide which values are used, and which test.
3. `test.py`: the p-values.
4. `estimate.py`: each group's figures and the ratios, with `summary.py` and `pooling.py`.
5. `review.py`: the notes.

A step reads what the earlier ones found, and changes none of it.
"""
