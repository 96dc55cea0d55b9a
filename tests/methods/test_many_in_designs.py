"""`squared_deviations` on three or more groups in blocks or pairs, against enumeration."""

import design_oracle as oracle
import numpy as np
import pytest
from support import assert_within_sampling_error, draw

import equivar as ev
from equivar._display.wording import NOTES


def call(blocks, **options):
    cells = [
        (value, group, number)
        for number, own in enumerate(blocks)
        for group, cell in own.items()
        for value in cell
    ]
    values, labels, numbers = zip(*cells, strict=True)
    return ev.squared_deviations(values, labels=labels, blocks=numbers, **options)


def blocks_of(kind, shapes, seed=1):
    rng = np.random.default_rng(seed)
    return [dict(zip(own, draw(rng, kind, own.values()), strict=True)) for own in shapes]


@pytest.mark.parametrize("kind", ["continuous", "decimal", "counts"])
@pytest.mark.parametrize(
    "shapes",
    [[{0: 3, 1: 3, 2: 4}, {0: 3, 2: 3}], [{0: 3, 1: 4}, {1: 3, 2: 3}, {0: 4, 3: 3}]],
    ids=["three", "four in turn"],
)
def test_enumeration_of_blocks(shapes, kind):
    blocks = blocks_of(kind, shapes)
    assert tuple(call(blocks, method="exact")) == pytest.approx(
        oracle.many_in_blocks(blocks), rel=1e-7
    )


@pytest.mark.parametrize("kind", ["continuous", "decimal", "counts"])
def test_enumeration_of_subjects(kind):
    samples = draw(np.random.default_rng(2), kind, (4, 4, 4))
    found = ev.squared_deviations(*samples, paired=True, method="exact")
    assert tuple(found) == pytest.approx(oracle.many_in_pairs(samples), rel=1e-7)


def test_a_constant_block_adds_nothing():
    blocks = blocks_of("decimal", [{0: 3, 1: 3, 2: 4}, {0: 3, 2: 3}])
    constant = {group: [group] * 3 for group in range(3)}
    assert tuple(call([*blocks, constant])) == tuple(call(blocks))


def test_draws_and_tail_estimates_agree_with_the_listing():
    samples = np.random.default_rng(3).normal(size=(3, 8)) * [[6], [1], [1]]
    want = ev.squared_deviations(*samples, paired=True, method="exact").pvalue
    drawn = ev.squared_deviations(
        *samples, paired=True, method="monte-carlo", n_resamples=50_000, seed=1
    )
    assert_within_sampling_error(drawn.pvalue, want, 50_000)
    tail = ev.squared_deviations(*samples, paired=True, method="tail", n_resamples=9, seed=1)
    assert abs(tail.pvalue - want) <= 4 * tail.standard_error <= 0.25 * tail.pvalue


@pytest.mark.parametrize(
    ("sizes", "count", "is_noted"),
    [((4, 3, 4), 30, True), ((3, 6, 12), 3, True), ((10, 9, 10), 3, False), ((4, 4, 4), 30, False)],
)
def test_unequal_cells_in_many_blocks_are_noted(sizes, count, is_noted):
    blocks = blocks_of("continuous", [dict(enumerate(sizes))] * count)
    assert (NOTES["SMALL_UNEQUAL_CELLS"] in call(blocks, n_resamples=99, seed=1).notes) == is_noted
