"""`dispersion`, and `squared_deviations` on many groups, by enumeration in 60-digit arithmetic.

It follows docs/methods.md with explicit columns and projections, unlike the engine.
"""

import decimal
import itertools
import math
from decimal import Decimal
from fractions import Fraction

DIGITS = decimal.Context(prec=60)
NOTHING, TIE = Decimal("1e-45"), Decimal("1e-20")


def exact(values):
    return [Decimal(repr(float(value))) for value in values]


def dot(first, second):
    return sum(a * b for a, b in zip(first, second, strict=True))


def less_fit(values, basis):
    for unit in basis:
        factor = dot(values, unit)
        values = [value - factor * entry for value, entry in zip(values, unit, strict=True)]
    return values


def span(columns, basis=()):
    """Orthonormal columns that span the `basis` and these."""
    basis = list(basis)
    for column in columns:
        column = less_fit(column, basis)
        if (length := dot(column, column)) > NOTHING:
            basis.append([entry / length.sqrt() for entry in column])
    return basis


def indicators(*factors):
    cells = list(zip(*factors, strict=True))
    return [[Decimal(cell == own) for cell in cells] for own in sorted(set(cells))]


def block_means(values, blocks):
    members = {
        block: [v for v, b in zip(values, blocks, strict=True) if b == block] for block in blocks
    }
    return [sum(members[block]) / len(members[block]) for block in blocks]


def arrangements(places, rows):
    """One order of these places for each arrangement of their `rows`."""
    if not places:
        yield ()
    for first in {rows[place]: place for place in places}.values():
        for rest in arrangements([place for place in places if place != first], rows):
            yield first, *rest


def orders(blocks, rows):
    """The same within blocks, as the source of each position."""
    places = [[i for i, own in enumerate(blocks) if own == block] for block in sorted(set(blocks))]
    distinct = [arrangements(own, rows) for own in places]
    for parts in itertools.product(*distinct):
        sources = dict(zip(itertools.chain(*places), itertools.chain(*parts), strict=True))
        yield [sources[position] for position in range(len(blocks))]


def pvalues(excesses, two_sided):
    greater, less = (
        Fraction(sum(sign * excess >= -TIE for excess in excesses), len(excesses))
        for sign in (1, -1)
    )
    if not two_sided:
        return {"two-sided": greater}
    return {"greater": greater, "less": less, "two-sided": min(1, 2 * min(greater, less))}


def root_statistic(means, weights):
    return sum(
        w * (max(m, Decimal(0)).sqrt() - 1) ** 2 for m, w in zip(means, weights, strict=True)
    )


def adjusted(values, means, covariates, blocks, robust):
    """Step 1."""
    both = span(covariates, means)
    residuals = less_fit(values, both)
    for _ in range(4 if robust and covariates else 0):
        bounds = block_means([2 * abs(residual) for residual in residuals], blocks)
        clipped = [max(-b, min(r, b)) for r, b in zip(residuals, bounds, strict=True)]
        left = less_fit(clipped, both)
        residuals = [r - (c - own) for r, c, own in zip(residuals, clipped, left, strict=True)]
    free = [
        [1 - sum(unit[i] ** 2 for unit in own) for i in range(len(values))] for own in (means, both)
    ]
    return [
        residual * (before / after).sqrt() if after > NOTHING else Decimal(0)
        for residual, before, after in zip(residuals, *free, strict=True)
    ]


def scores(axes, signs, blocks, robust):
    """Step 3, from the residuals along each axis."""
    points = zip(*axes, strict=True)
    squares = [max(dot(signs, [own**2 for own in point]), Decimal(0)) for point in points]
    levels = zip(squares, block_means(squares, blocks), strict=True)
    units = [square / level if level > NOTHING else Decimal(0) for square, level in levels]
    kurtosis = max(dot(units, units) / len(units), Decimal(3))
    return [unit / (1 + robust * (kurtosis - 3) / (2 * kurtosis) * unit) for unit in units]


def dispersion(values, labels=None, trend=None, blocks=None, covariates=(), robust=True, signs=()):
    """The exact p-value of each alternative. `covariates` is a list of columns.

    With `signs`, the values are the coordinates of points, axis after axis. A squared distance is
    the sum of the squared differences times those signs.
    """
    with decimal.localcontext(DIGITS):
        axes, clips, signs = (values, False, signs) if signs else ([values], robust, [1])
        count = len(axes[0])
        blocks, levels = (
            list([0] * count if blocks is None else blocks),
            list(labels if trend is None else trend),
        )
        covariates, flat, means = (
            list(map(exact, covariates)),
            indicators(blocks),
            indicators(blocks, levels),
        )
        tested = indicators(levels) if trend is None else [exact(trend)]
        tested = tested[:1] if len(tested) == 2 else tested
        if trend is not None and count < 5 * len(means):
            means = flat + [[a * b for a, b in zip(own, tested[0], strict=True)] for own in flat]
        columns = [less_fit(column, span(flat + covariates)) for column in tested]
        basis = span(means)
        axes = [adjusted(exact(axis), basis, covariates, blocks, clips) for axis in axes]

        def statistic(own, order):
            sums = [dot([column[i] for i in order], own) for column in columns]
            if len(columns) == 1 or not any(own):
                return sums[0]
            weights = [
                dot(r, r) / (1 - sum(g) / count) for r, g in zip(columns, tested, strict=True)
            ]
            relative = [1 + s * count / (w * sum(own)) for s, w in zip(sums, weights, strict=True)]
            return root_statistic(relative, weights)

        excesses = []
        for order in orders(blocks, list(zip(levels, *covariates, strict=True))):
            both = span([[column[i] for i in order] for column in means], basis)
            own = scores([less_fit(axis, both) for axis in axes], signs, blocks, robust)
            excesses.append(statistic(own, order) - statistic(own, range(count)))
        return pvalues(excesses, len(columns) == 1)


def squared_deviations(sample, second):
    """Every value's squared deviation from its sample's centre, in the sample's order."""
    size, sample = len(sample), exact(sample)
    cut = min((size - 1) // 2, math.isqrt(4 * size**2 // min(size, second)))
    kept = sorted(sample)[cut : size - cut]
    return [(value - sum(kept) / len(kept)) ** 2 for value in sample]


def of_fixed_scores(own, groups, blocks):
    """The statistic and its exact p-value, for scores whose mean is 1."""
    members = indicators(groups)
    counts = list(map(sum, members))

    def statistic(order):
        sums = [dot([column[i] for i in order], own) for column in members]
        return root_statistic([s / c for s, c in zip(sums, counts, strict=True)], counts)

    observed = statistic(range(len(own)))
    excesses = [statistic(order) - observed for order in orders(blocks, groups)]
    return float(observed), pvalues(excesses, False)["two-sided"]


def many_in_blocks(blocks):
    """Each block is a mapping from groups to their values."""
    with decimal.localcontext(DIGITS):
        entries = []
        for number, cells in enumerate(blocks):
            second = sorted(map(len, cells.values()))[-2]
            own = [
                (s, g)
                for g, cell in cells.items()
                for s in sorted(squared_deviations(cell, second))[1:]
            ]
            if total := sum(score for score, _ in own):
                entries += [(score * len(own) / total, group, number) for score, group in own]
        return of_fixed_scores(*zip(*entries, strict=True))


def many_in_pairs(samples):
    with decimal.localcontext(DIGITS):
        size = len(samples[0])
        own = [score for sample in samples for score in squared_deviations(sample, size)]
        groups, subjects = zip(*itertools.product(range(len(samples)), range(size)), strict=True)
        return of_fixed_scores([score * len(own) / sum(own) for score in own], groups, subjects)
