"""The same computations in SciPy, NumPy and R's coin, written to be fast."""

import subprocess

import numpy as np
from scipy import stats


def outer_squares(values):
    """Squared deviations from the median along the last axis, without the middle values."""
    ordered, size = np.sort(values, axis=-1), values.shape[-1]
    half, middle = (
        (size - 1) // 2,
        (ordered[..., [(size - 1) // 2]] + ordered[..., [size // 2]]) / 2,
    )
    return (np.concatenate([ordered[..., :half], ordered[..., -half:]], axis=-1) - middle) ** 2


def _permutation_test(samples, statistic, resamples, axis=-1, batch=None):
    size = sum(sample.size for sample in samples)
    return stats.permutation_test(
        samples,
        statistic,
        vectorized=True,
        n_resamples=resamples,
        batch=batch or max(1, 100_000 // size),
        alternative="greater",
        axis=axis,
        rng=1,
    ).pvalue


def scipy_sum(x, y, resamples, batch=None):
    """The upper tail of the first group's sum of precomputed scores."""
    return _permutation_test((x, y), lambda a, b, axis: a.sum(axis=axis), resamples, batch=batch)


def scipy_baker_mean(x, y, resamples):
    """Test 1 permutes positions, since it must know where each value came from."""
    x, y = x - x.mean(), y - y.mean()
    own, other = np.r_[x, 0 * y], np.r_[0 * x, y]
    squares, total = own**2 + other**2, x @ x

    def statistic(first, _, axis):
        swapped = np.count_nonzero(first >= len(x), axis=axis)
        stay, come = own[first].sum(axis=axis), other[first].sum(axis=axis)
        excess = swapped * (squares[first].sum(axis=axis) - total) + stay**2 - come**2
        return np.where(swapped < 2, 0.0, excess)

    return _permutation_test((np.arange(len(x)), len(x) + np.arange(len(y))), statistic, resamples)


def scipy_baker_median(x, y, resamples):
    """Test 2, where x is no larger than y. Unequal sizes need a new subsample for every draw."""
    own = outer_squares(x)
    if len(x) == len(y):
        return scipy_sum(own, outer_squares(y), resamples)
    rng, kept = np.random.default_rng(1), len(own)

    def statistic(first, _, axis):
        picks = rng.random((*first.shape[:-1], len(y))).argpartition(len(x), axis=-1)[..., : len(x)]
        pool = np.concatenate([np.broadcast_to(own, first.shape), outer_squares(y[picks])], axis=-1)
        return np.take_along_axis(pool, first, axis=-1).sum(axis=axis)

    return _permutation_test(
        (np.arange(kept), kept + np.arange(kept)), statistic, resamples, batch=300
    )


def scores(test, x, y):
    """The pooled scores of levene or squared_ranks, along the last axis."""
    centre = np.median if test == "levene" else np.mean
    pooled = np.abs(
        np.concatenate([v - centre(v, axis=-1, keepdims=True) for v in (x, y)], axis=-1)
    )
    return pooled if test == "levene" else stats.rankdata(pooled, axis=-1) ** 2


def shared_masks(first, second, resamples, dtype, seed=1):
    labels = np.tile(np.arange(first + second) < first, (resamples, 1))
    return np.ascontiguousarray(np.random.default_rng(seed).permuted(labels, axis=1).T, dtype)


def _counted(hits):
    """Row sums of a Boolean matrix, several times faster than `count_nonzero` with an axis."""
    return hits.view(np.uint8).sum(axis=1, dtype=np.uint16)


def numpy_batch(test, x, y, resamples, dtype, chunk):
    """One-sided p-values for every row, from shared masks and chunked matrix products."""
    first = x.shape[1]
    masks = shared_masks(first, y.shape[1], resamples, dtype)
    hits = np.empty(len(x))
    if test != "baker":
        pooled = scores(test, x, y).astype(dtype)
        observed = pooled[:, :first].sum(axis=1, keepdims=True)
        for start in range(0, len(x), chunk):
            rows = slice(start, start + chunk)
            hits[rows] = _counted(pooled[rows] @ masks >= observed[rows])
        return (hits + 1) / (resamples + 1)

    x, y = ((v - v.mean(axis=1, keepdims=True)).astype(dtype) for v in (x, y))
    leave, come = 1 - masks[:first], masks[first:]
    root = np.sqrt(come.sum(axis=0))
    signed, leave, come = np.vstack([leave, -come]), leave / root, come / root
    squares = np.hstack([x, y]) ** 2
    for start in range(0, len(x), chunk):
        rows = slice(start, start + chunk)
        a, b = x[rows] @ leave, y[rows] @ come
        a *= a
        b *= b
        a -= b
        hits[rows] = _counted(squares[rows] @ signed <= a)
    return (hits + 1) / (resamples + 1)


def numpy_permutation_max(samples, resamples):
    """The 95% quantile of the largest absolute log ratio, with each pair permuted on its own."""
    deviations = [np.abs(sample - np.median(sample)) for sample in samples]
    rng, largest = np.random.default_rng(1), np.zeros(resamples)
    for i, a in enumerate(deviations):
        for b in deviations[i + 1 :]:
            # Thresholding random keys is faster than permuting each row.
            pool, keys = np.r_[a, b], rng.random((resamples, len(a) + len(b)), dtype=np.float32)
            sums = (keys < np.partition(keys, len(a), axis=1)[:, [len(a)]]) @ pool
            ratios = sums / (pool.sum() - sums) * len(b) / len(a)
            np.maximum(largest, np.abs(np.log(ratios)), out=largest)
    return np.quantile(largest, 0.95)


def numpy_bootstrap_max(samples, resamples):
    """The 95% quantile of the largest absolute error in a bootstrapped log ratio."""
    rng, errors = np.random.default_rng(1), []
    for sample in samples:
        size, half = len(sample), len(sample) // 2
        ordered = np.sort(sample[rng.integers(size, size=(resamples, size))], axis=1)
        scale = (ordered[:, -half:].sum(axis=1) - ordered[:, :half].sum(axis=1)) / size
        errors.append(np.log(scale / np.abs(sample - np.median(sample)).mean()))
    return np.quantile(np.ptp(errors, axis=0), 0.95)


def coin_seconds(samples, call):
    """The least time of an R call on the data frame `d`, with columns `v` and `g`."""
    script = f"""
        suppressMessages(library(coin))
        d <- read.table(file("stdin"), col.names = c("g", "v"), colClasses = c("factor", "numeric"))
        times <- system.time(pvalue({call}))[[3]]
        while (sum(times) < 3) times <- c(times, system.time(pvalue({call}))[[3]])
        cat(min(times))
    """
    table = "".join(f"{g} {v!r}\n" for g, sample in enumerate(samples) for v in sample.tolist())
    done = subprocess.run(
        ["Rscript", "-e", script], input=table, text=True, capture_output=True, check=True
    )
    return float(done.stdout)
