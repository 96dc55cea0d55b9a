"""Numbers that stand for "no answer"."""

import numpy as np
import pytest

from equivar._inputs.missing_codes import missing_codes

RATINGS = [1, 2, 3, 4, 5] * 6
AGES = list(range(18, 80, 2))
CHANGES = np.linspace(-12.5, 14, 30).tolist()
INCOMES = [0, *range(500, 400_000, 9000)]


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (RATINGS, [99]),
        (RATINGS, [8, 9, 9]),
        (RATINGS, [-2, -1, -1]),
        (RATINGS, [-9, -9, 98, 99]),
        (RATINGS, [99] * 200),
        (AGES, [-1, -1]),
        (AGES, [-88]),
        (AGES, [996, 997, 999]),
        (AGES, [32767, 32767]),
        (CHANGES, [-99.99, 777]),
        (CHANGES, [1e30, 1e30]),
        (INCOMES, [-9, -9]),
        ([20.1, 19.4, 22.8, 17.5], [-99]),
        ([20.1, 19.4, 22.8, 17.5], [999.9]),
        (INCOMES, [999_998, 999_999]),
    ],
)
def test_codes_are_found_in_any_place_and_type(values, codes):
    mixed = np.random.default_rng(0).permutation([*values, *codes, np.nan, np.inf])
    assert missing_codes(mixed) == sorted(set(codes))
    if max(codes) < 1e7:
        assert missing_codes(mixed.astype(np.float32)) == sorted(set(codes))


@pytest.mark.parametrize(
    "values",
    [
        [*AGES, 99, 99],
        [*range(40, 62), 99, 99, 99],  # Marks.
        [*RATINGS, 9],
        [*RATINGS, 6, 7, 8, 9, 9, 9],
        [*RATINGS, 140],
        [-2, -1, 0, 1, 2] * 6,
        [*CHANGES, -9, -9],
        [99.9, 99.9, *np.linspace(97, 99.5, 20)],  # Purities.
        [199, 299, 399, 599, 799, 999] * 4,  # Prices.
        [0, 99] * 10,
        [1, 2, 99],
        [12, 30, 7, 21, 16, 88],
        [-1.7e308, -1.7e308, *np.linspace(1e307, 1.7e308, 20)],
        [],
    ],
)
def test_true_values_are_no_codes(values):
    assert missing_codes(np.array(values)) == []


def test_a_true_value_is_no_code_for_lying_beside_some():
    assert missing_codes(np.array([*RATINGS, 9, 999, 999])) == [999]


def test_only_plain_numbers_have_codes():
    values = np.array([*RATINGS, 99, 99])
    assert missing_codes(values.astype(np.uint8)) == [99]
    assert missing_codes(values.astype("m8[s]")) == []
