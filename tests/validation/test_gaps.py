import re

import pytest
from tiny import hard, line

import edgeplace as ep


def test_a_gap_worked_by_hand():
    # Forward greedy takes c and then e, which cost 5; b and e cost 4.
    (row,) = ep.gaps(line([1] * 6), 2, "fg", "cost").rows
    assert (row.value, row.optimum, row.gap, row.gap_max) == (5, 4, 0.25, 0.25)


def test_the_default_table():
    table = ep.gaps([line([1, 2, 3]), line([3, 2, 1])], (count for count in (1, 2)))
    assert len(table.rows) == 2 * 2 * 3 * 9
    assert all(row.proven and row.gap >= 0 for row in table.rows)


def test_each_float_has_a_label_and_says_how_distance_is_measured(tmp_path):
    networks = [ep.read("zoo:Abilene", distance=each) for each in ("geo", "hops")]
    ep.save(ep.gaps(networks, [1, 2], "fg", "cost"), tmp_path / "my gaps.tex")
    latex = (tmp_path / "my gaps.tex").read_text("utf-8")
    captions, labels = zip(*re.findall(r"\\caption\{(.*)\}\\label\{(.*?)\}", latex), strict=True)
    assert len(set(labels)) == latex.count(r"\begin{table*}") == 8
    assert labels[0] == "tab:my-gaps:zoo-abilene:cost"
    assert captions[0].endswith("Distances are in great-circle km along links.")
    assert captions[4].endswith("Distances are in hops.")
    assert "mean distance (km)" in captions[1]
    assert "worst distance (hops)" in captions[7]


def test_an_optimum_of_zero():
    def poor(instance, n):
        return ["a", "b"]

    exact, other = ep.gaps(line([1, 0, 1]), 2, ["exact", poor], "cost").rows
    assert (exact.optimum, exact.gap) == (0, 0)
    assert (other.value, other.gap, other.gap_max) == (1, None, None)


def test_an_unproven_optimum_gives_a_range():
    (row,) = ep.gaps(hard(), 20, "lslb", "weighted", time_limit=0.5).rows
    assert not row.proven
    assert row.gap == pytest.approx(row.value / row.optimum - 1)
    assert row.gap_max == pytest.approx(row.value / row.bound - 1)
    assert 0 <= row.gap < row.gap_max


def test_rows_with_no_gap_give_their_reason():
    undefined, fine = ep.gaps(line([1, 1, 1], fixed=["a"]), 2, ["snlb", "fg"], "cost").rows
    assert (undefined.value, undefined.optimum, fine.gap) == (None, 1, 0)
    assert "fixed sites" in undefined.reason
    (row,) = ep.gaps(line([6, 6, 6], capacity=10), 2, "fg", "cost").rows
    assert row.gap is None
    assert "capacity 12" in row.reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 0}, "nearest is 1"),
        ({"n": 4}, "nearest is 3"),
        ({"n": 1.5}, "whole number"),
        ({"n": None}, "missing"),
        ({"lam": 1.1}, "from 0 to 1"),
        ({"lam": float("nan")}, "from 0 to 1"),
        ({"objective": "cots"}, "Did you mean 'cost'"),
        ({"method": "snbl"}, "Did you mean 'snlb'"),
        ({"engine": "pyomoo"}, "Did you mean 'pyomo'"),
        ({"capacity": -1}, "0 or more"),
        ({"time_limit": float("nan")}, "above 0"),
        ({"threads": 0}, "1 or more"),
        ({"n": "auto"}, "needs a limit"),
        ({"start": ["a"]}, "1 site, but N is 2"),
        ({"start": "random", "method": "fg"}, "takes no start"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(ep.InputError, match=message):
        ep.solve(line([1, 1, 1]), **{"n": 2, **options})
