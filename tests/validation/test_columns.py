"""The order of keys and columns, as 0.1.0 wrote them. Scripts may read them by position."""

import pytest
from tiny import line

import edgeplace as ep

LATER = "mean_distance load_std worst_distance"


@pytest.mark.parametrize(
    ("keys", "released"),
    [
        (
            lambda at: ep.solve(at, 2).to_dict(),
            "format_version status objective bound gap total_cost mean_cost max_load "
            f"load_variance {LATER} opening_cost coverage sites",
        ),
        (
            lambda at: ep.gaps(at, 2, "fg", "cost").as_table()[0],
            "network n method objective lambda value optimum bound proven gap gap_max reason "
            f"seconds total_cost mean_cost max_load {LATER} run opening_cost coverage any_n",
        ),
        (
            lambda at: ep.front(at, 2).points[0].to_dict(),
            f"max_load total_cost mean_cost {LATER} opening_cost coverage load_variance proven",
        ),
        (
            lambda at: ep.front(at, 2, 2).as_table()[0],
            f"lambda objective bound max_load total_cost status mean_cost {LATER} opening_cost",
        ),
    ],
    ids=["result", "gaps", "point", "sweep"],
)
def test_the_released_order_holds(keys, released):
    assert [key for key in keys(line([1, 2, 3])) if key in released.split()] == released.split()
