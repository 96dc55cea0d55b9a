"""The tests by brute force, straight from their definitions, in rational arithmetic.

Normal scores and logarithms are rounded to 50 digits, and differences below 1e-40 are ties.
"""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import ceil, floor, isqrt, lcm

import mpmath

mpmath.mp.dps = 50
TIE = Fraction(1, 10**40)


def rational(sample):
    """The decimals that the floats print as."""
    return [Fraction(repr(float(value))) for value in sample]


def mean(values):
    return sum(values) / Fraction(len(values))


def median(values):
    ordered = sorted(values)
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def squares(values):
    centre = mean(values) if values else 0
    return sum((value - centre) ** 2 for value in values)


def outer_squares(values):
    half, ordered, centre = (len(values) - 1) // 2, sorted(values), median(values)
    return [(value - centre) ** 2 for value in ordered[:half] + ordered[-half:]]


def assignments(positions, sizes):
    if len(sizes) == 1:
        yield (tuple(positions),)
        return
    for first in combinations(positions, sizes[0]):
        rest = [position for position in positions if position not in first]
        for others in assignments(rest, sizes[1:]):
            yield (first, *others)


@cache
def _splits(sizes):
    return list(assignments(range(sum(sizes)), sizes))


def group_sums(values, sizes):
    """Each assignment's group sums, the observed one first, in whole multiples of a unit."""
    scale = lcm(*(Fraction(value).denominator for value in values))
    whole = [int(value * scale) for value in values]
    splits = _splits(tuple(sizes))
    return [[sum(whole[p] for p in part) for part in split] for split in splits], Fraction(1, scale)


def upper_between(sums, sizes, tie=0):
    """The share of assignments whose Σ sum² / size is within `tie` of the first one's, or above."""
    common = lcm(*sizes)
    between = [sum(s**2 * (common // n) for s, n in zip(row, sizes, strict=True)) for row in sums]
    least = ceil(between[0] - tie * common)
    return Fraction(sum(b >= least for b in between), len(sums))


def by_alternative(greater, less, total):
    greater, less = Fraction(greater, total), Fraction(less, total)
    return {"greater": greater, "less": less, "two-sided": min(1, 2 * min(greater, less))}


def baker(x, y, center="mean", ratio=1, uninformative="count"):
    x, y, ratio = rational(x), rational(y), Fraction(str(ratio))
    pools, spread, fewest = [(x, y)], squares, 2
    if center == "median":
        size, spread, fewest = min(len(x), len(y)), sum, 1
        pools = product(*([outer_squares(s) for s in combinations(v, size)] for v in (x, y)))
    greater = less = total = 0
    for xs, ys in pools:
        for m in range(fewest if uninformative == "drop" else 0, min(len(xs), len(ys)) + 1):
            sums = ([spread(swapped) for swapped in combinations(v, m)] for v in (xs, ys))
            for sx, sy in product(*sums):
                greater, less, total = (
                    greater + (sx <= ratio * sy),
                    less + (sx >= ratio * sy),
                    total + 1,
                )
    return by_alternative(greater, less, total)


@cache
def _bartlett(pools):
    """From each pool's sum of squares, as a numerator and a denominator, and its freedom."""
    pools = [(mpmath.mpf(above) / below, df) for (above, below), df in pools if df]
    if len(pools) < 2:
        return 0
    if not all(s for s, _ in pools):
        return mpmath.inf if any(s for s, _ in pools) else mpmath.nan
    total, freedom = map(sum, zip(*pools, strict=True))
    statistic = freedom * mpmath.log(total / freedom) - sum(
        df * mpmath.log(s / df) for s, df in pools
    )
    reciprocals = sum(mpmath.mpf(1) / df for _, df in pools) - mpmath.mpf(1) / freedom
    return statistic / (1 + reciprocals / (3 * (len(pools) - 1)))


def baker_many(samples, center="mean"):
    samples = [rational(sample) for sample in samples]
    choices = [samples]
    if center == "median":
        size = min(map(len, samples))
        choices = product(*([outer_squares(s) for s in combinations(v, size)] for v in samples))

    hits = total = 0
    for groups in choices:
        values = [value for group in groups for value in group]
        homes = [j for j, group in enumerate(groups) for _ in group]

        @cache
        def one(members, values=values):
            own = [values[p] for p in members]
            return (sum(own), len(own)) if center == "median" else (squares(own), len(own[1:]))

        @cache
        def pool(classes):
            spreads, freedoms = zip(*map(one, classes), strict=True)
            return Fraction(sum(spreads)).as_integer_ratio(), sum(freedoms)

        for split in _splits(tuple(map(len, groups))):
            classes = [
                tuple(tuple(p for p in part if homes[p] == j) for j in range(len(groups)))
                for part in split
            ]
            permuted = _bartlett(tuple(sorted(map(pool, classes))))
            observed = _bartlett(tuple(sorted(map(pool, zip(*classes, strict=True)))))
            hits, total = hits + (not permuted < observed - 1e-12), total + 1
    return Fraction(hits, total)


@cache
def _quantile(p):
    value = mpmath.sqrt(2) * mpmath.erfinv(2 * mpmath.mpf(p.numerator) / p.denominator - 1)
    return Fraction(int(value * 10**50), 10**50)


def _siegel_tukey(count):
    left, order = list(range(1, count + 1)), {}
    for score in range(1, count + 1):
        order[left.pop(0 if score % 4 < 2 else -1)] = score
    return order


def scores(test, samples, center, ties=None, proportiontocut=0.05):
    """All scores in the order of the samples, larger for more spread."""

    def locate(number, values):
        if center == "trimmed":
            cut = int(proportiontocut * len(values))
            return mean(sorted(values)[cut : len(values) - cut])
        if isinstance(center, str):
            return {"mean": mean, "median": median}[center](values)
        return 0 if center is None else rational(center)[number]

    groups = [[v - locate(i, s) for v in s] for i, s in enumerate(map(rational, samples))]
    if test == "obrien":
        return [
            ((n - Fraction(3, 2)) * n * d**2 - squares(group) / 2) / ((n - 1) * (n - 2))
            for group in groups
            for n in [len(group)]
            for d in group
        ]
    keys = [d for group in groups for d in group]
    if test in ("levene", "rmd", "squared_ranks", "fligner"):
        keys = [abs(key) for key in keys]
    if test in ("levene", "rmd"):
        return keys
    n = len(keys)
    score = {
        "squared_ranks": lambda r: r**2,
        "fligner": lambda r: _quantile(Fraction(1, 2) + r / (2 * n + 2)),
        "ansari": lambda r: -min(r, n + 1 - r),
        "mood": lambda r: (r - Fraction(n + 1, 2)) ** 2,
        "klotz": lambda r: _quantile(r / (n + 1)) ** 2,
        "siegel_tukey": lambda r: -_siegel_tukey(n)[r],
    }[test]
    found = []
    for key in keys:
        below = sum(other < key for other in keys)
        ranks = [Fraction(below + i + 1) for i in range(keys.count(key))]
        found.append(score(mean(ranks)) if ties == "mid-ranks" else mean([score(r) for r in ranks]))
    return found


def score_test(test, samples, **options):
    """P-values by alternative; for three or more samples, under "two-sided" alone."""
    values, sizes = scores(test, samples, **options), [len(sample) for sample in samples]
    sums, unit = group_sums(values, sizes)
    upper = upper_between(sums, sizes, TIE / unit**2)
    if len(sizes) > 2:
        return {"two-sided": upper}
    changes, tie = [row[0] - sums[0][0] for row in sums], floor(TIE / unit)
    found = by_alternative(
        sum(c >= -tie for c in changes), sum(c <= tie for c in changes), len(sums)
    )
    return found | ({"two-sided": upper} if test in ("levene", "obrien", "fligner") else {})


def trimmed_squares(samples):
    """The scores of `squared_deviations`, a list for each sample."""
    second, groups = sorted(map(len, samples))[-2], []
    for values in map(sorted, map(rational, samples)):
        n = len(values)
        cut = min((n - 1) // 2, isqrt(4 * n * n // min(n, second)))
        centre = mean(values[cut : n - cut])
        groups.append(sorted((value - centre) ** 2 for value in values)[1:])
    return groups


def squared_deviations(samples, ratio=1):
    groups = trimmed_squares(samples)
    if len(groups) == 2:
        groups[1] = [Fraction(str(ratio)) * score for score in groups[1]]
    values, sizes = [score for group in groups for score in group], list(map(len, groups))
    sums, _ = group_sums(values, sizes)
    if len(sizes) > 2:
        return {"two-sided": upper_between(sums, sizes)}
    firsts = [row[0] for row in sums]
    greater, less = sum(s >= firsts[0] for s in firsts), sum(s <= firsts[0] for s in firsts)
    return by_alternative(greater, less, len(sums))


def _by_sign(terms):
    """P-values from independent lists of terms, whose sum is not negative in a "greater" hit."""
    sums = Counter([0])
    for term in map(Counter, terms):
        sums, earlier = Counter(), sums
        for (total, ways), (value, times) in product(earlier.items(), term.items()):
            sums[total + value] += ways * times
    greater = sum(ways for total, ways in sums.items() if total >= 0)
    less = sum(ways for total, ways in sums.items() if total <= 0)
    return by_alternative(greater, less, sums.total())


def paired_squares(x, y):
    """The scores of `squared_deviations` on pairs, a list for each sample in its own order."""
    n = len(x)
    cut = min((n - 1) // 2, isqrt(4 * n))
    centred = [(values, mean(sorted(values)[cut : n - cut])) for values in map(rational, (x, y))]
    return [[(value - centre) ** 2 for value in values] for values, centre in centred]


def paired(x, y, ratio=1):
    ratio = Fraction(str(ratio))
    return _by_sign([0, ratio * b - a] for a, b in zip(*paired_squares(x, y), strict=True))


def block_items(test, block):
    """What a block's relabellings move, for each cell, and the spread of a set of those."""
    return (
        (list(map(rational, block)), squares) if test == "baker" else (trimmed_squares(block), sum)
    )


def blocked(test, blocks, ratio=1):
    ratio, terms = Fraction(str(ratio)), []
    for block in blocks:
        (xs, ys), spread = block_items(test, block)
        whole = spread(xs) + ratio * spread(ys)
        weight = (len(block[0]) + len(block[1]) - 2) / whole if whole else 0
        terms.append([])
        for m in range(min(len(xs), len(ys)) + 1):
            sums = ([spread(swapped) for swapped in combinations(v, m)] for v in (xs, ys))
            terms[-1] += [weight * (ratio * sy - sx) for sx, sy in product(*sums)]
    return _by_sign(terms)
