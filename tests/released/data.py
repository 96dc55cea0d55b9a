"""The data of the recorded calls, the same on every platform."""

from pinned import in_blocks, samples


def batch(sizes, rows, levels=1_000_003):
    return [sample.reshape(rows, -1) for sample in samples([rows * n for n in sizes], levels)]


def stretched(sizes, factor):
    """Samples of which the first is `factor` times as spread."""
    first, *rest = samples(sizes)
    return [factor * first, *rest]


def blocked(cells, factor):
    """Values, and their `labels` and `blocks`. Each two `cells` are the sizes of one block."""
    drawn = samples(cells)
    pairs = zip(drawn[::2], drawn[1::2], strict=True)
    return in_blocks([(factor * x + 1000 * i, y) for i, (x, y) in enumerate(pairs)])


def long_columns():
    values, others = (sample.tolist() for sample in samples((480, 480), 5000))
    values[5] = values[77] = None
    return {
        "day": [None if i % 4 == 3 else f"d{i % 4}" for i in range(480)],
        "line": [i % 8 // 4 if i else 9 for i in range(480)],
        "g": [
            None if i == 50 else "BAC"[i // 8 % 3 if i % 4 == 1 else i // 8 % 2] for i in range(480)
        ],
        "v": values,
        "w": others,
    }


def lots():
    """A long table of two groups in lots and in pairs, for each of two sites."""
    values, others = samples((120, 120))
    return {
        "site": [f"s{i // 60}" for i in range(120)],
        "lot": [None if i == 13 else i // 12 % 5 for i in range(120)],
        "part": [i // 2 for i in range(120)],
        "g": ["new", "old"] * 60,
        "v": [None if i == 4 else value * (1 + i % 2) for i, value in enumerate(values.tolist())],
        "w": others.tolist(),
    }
