"""From cells to what they stand for. Start at `numbers`.

`missing` applies --missing, `labels` reads groups and keys, and `dates` puts labels in time order.
"""
