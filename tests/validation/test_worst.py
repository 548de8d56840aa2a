"""The search for a method's worst case."""

import itertools

import pytest

import edgeplace as ep
from edgeplace.cli import main


def first(instance, n):
    return instance.sites[:n]


def test_it_finds_the_worst_of_few_draws():
    """One server at the end of a path of three nodes, with the demands a, b and c."""
    path = ep.Instance.from_points([(0, 0), (1, 0), (2, 0)])
    most = max(
        (b + 2 * c) / min(a + c, 2 * a + b, b + 2 * c) - 1
        for a, b, c in itertools.product(range(1, 5), repeat=3)
    )
    case = ep.worst(path, 1, first, "cost", demands=(1, 4), iterations=150)
    assert case.gap == pytest.approx(most)
    assert case.tried == 150
    assert 0 < case.mean_gap < case.gap


def test_it_repeats_and_its_file_gives_the_same_gap(tmp_path):
    grid = ep.read("grid:5x5")
    one, other = (ep.worst(grid, 3, "snlb", "cost", iterations=120, shrink=True) for _ in "12")
    assert one.demands == other.demands
    assert 6 <= len(one.instance.nodes) < 25
    assert one.gap >= 0.9 * one.unshrunk_gap
    for name in ("case.csv", "case.json", "case.png"):
        ep.save(one, tmp_path / name)
    (row,) = ep.gaps(ep.read(tmp_path / "case.csv"), 3, "snlb", "cost")
    assert (row.gap, row.value, row.optimum) == (one.gap, one.value, one.optimum)


def test_cases_that_break_a_limit_are_kept_apart():
    case = ep.worst(ep.read("grid:4x4"), 3, "fg", "cost", capacity=40, iterations=60)
    assert 0 < case.failures < 60
    assert "over its capacity" in case.failure.reason
    assert ep.solve(case.failure.instance, 3, method="fg").status == "violating"
    assert case.placement.status == "feasible"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("grid:4x4 -n 3 --method exact", "exact has no gap"),
        ("grid:4x4 -n 3 --method fg --demands 9-3", "range of whole numbers"),
        ("grid:4x4 -n 3 --method fg --capacity 2 --iterations 5", "break a limit"),
        ("zoo:Geant2012 -n 3 --method kmeans --distance hops --iterations 1 -o x.txt", "ending"),
        ("grid:30x30 -n 80 --method topk --demands 1-999 --time-limit 0.3", "too large"),
    ],
)
def test_refusals(options, words, capfd):
    assert main(["worst", *options.split()]) == 2
    assert words in capfd.readouterr().err


def test_a_method_that_does_not_apply_says_so():
    with pytest.raises(ep.InputError, match="coordinates"):
        ep.worst(ep.Instance.from_matrix([[0, 1], [1, 0]]), 1, "kmeans", iterations=1)


def test_given_cost_weights_stay_though_they_equal_the_demands():
    instance = ep.read("grid:4x4", cost_weights=1)
    case = ep.worst(instance, 3, "snlb", objective="cost", iterations=3)
    assert len(set(case.demands.values())) > 1
    assert set(case.instance.cost_weights) == {1}
