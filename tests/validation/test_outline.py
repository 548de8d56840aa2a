import numpy as np
import pytest
from long_front import knees, long_front, with_values

from edgeplace.validation.outline import main_part, outline


def points_at(values):
    return with_values(long_front(len(values)), values).points


@pytest.mark.parametrize(
    ("values", "kept"),
    [
        ([(60, 354)], [0]),
        ([(60, 354), (66, 348)], [0, 1]),
        ([(2, 10), (3, 2), (4, 0)], [0, 1, 2]),
        ([(99.998, 200), (100, 100)], [0, 1]),
        ([(99.998, 220), (100, 110), (150, 100)], [1, 2]),
        ([(99.998, 115), (100, 110), (150, 100)], [0, 1, 2]),  # it flattens nothing
        ([(90, 220), (100, 110), (150, 100)], [0, 1, 2]),  # a tenth of the load is worth seeing
        ([(100, 150), (110, 100), (900, 99.99)], [0, 1]),
    ],
)
def test_only_ends_that_flatten_the_rest_are_cut_off(values, kept):
    assert list(range(len(values)))[main_part(points_at(values))] == kept


def test_an_outline_has_the_ends_and_the_corners_and_no_wide_space():
    values = knees(302)
    picked = outline(points_at(values), 30)
    assert len(picked) == 30
    assert {0, 1, 31, 101, 300, 301} <= set(picked)
    scaled = np.array(values)[picked[1:-1]] / (1000, 500)
    assert np.hypot(*np.diff(scaled, axis=0).T).max() < 0.12  # the whole curve is about 1.6 long


def test_points_that_differ_in_the_fifth_digit_take_few_rows():
    spread = [(100.0 + k, 200.0 - k) for k in range(40)]
    crowd = [(140 + k / 1e4, 160 - k / 1e4) for k in range(200)]
    assert sum(index >= 40 for index in outline(points_at(spread + crowd), 30)) <= 2
