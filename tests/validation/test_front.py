from fractions import Fraction

import numpy as np
import pytest
from tiny import line, pairs_of

import edgeplace as ep
from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.oracles import enumerated_front, objective_value
from edgeplace.validation.hull import lambda_ranges


def test_corners_edges_and_points_above_the_hull():
    points = [(0, 10), (1, 7), (2, 4), (3, 3.5), (4, 2)]
    ranges = lambda_ranges(points, per_load=1, per_cost=1)
    quarter, half = Fraction(1, 4), Fraction(1, 2)  # slopes of 3 and of 1
    assert ranges == [(0, quarter), (quarter, quarter), (quarter, half), None, (half, 1)]


def test_each_range_and_each_sweep_row_agrees_with_enumeration():
    ranges = 0
    for seed in range(80):
        case = random_case(seed)
        instance, n = case.instance, case.n
        truth = enumerated_front(instance, n)
        if not truth:
            assert ep.front(instance, n).status == "infeasible"
            continue

        def value(lam, points, instance=instance, n=n):
            least = min(objective_value(instance, n, "weighted", lam, *point) for point in points)
            return pytest.approx(least, rel=1e-8, abs=1e-11)

        for point in ep.front(instance, n).points:
            for lam in point.lambda_range or ():
                own = objective_value(
                    instance, n, "weighted", lam, point.max_load, point.total_cost
                )
                assert own == value(lam, truth), seed
                ranges += 1
        swept = ep.front(instance, n, sweep=5)
        assert [row.lam for row in swept.sweep] == [0, 0.25, 0.5, 0.75, 1]
        for row in swept.sweep:
            assert (row.status, row.objective) == ("optimal", value(row.lam, truth)), seed
            assert np.isclose(truth, (row.max_load, row.total_cost), 1e-8, 0).all(axis=1).any(), (
                seed
            )
    assert ranges > 100


def test_the_sweep_agrees_with_the_complete_front():
    instance = ep.read("lattice:7x7", weights="random:3-9")
    front, swept = ep.front(instance, 5), ep.front(instance, 5, sweep=11)
    assert front.complete
    for row in swept.sweep:
        ranges = [point.lambda_range or (2, 2) for point in front.points]
        selected = [
            p
            for p, (low, high) in zip(pairs_of(front), ranges, strict=True)
            if low <= row.lam <= high
        ]
        assert (row.max_load, row.total_cost) in selected


def test_an_open_front_has_bounds_below_its_placements():
    instance = ep.Instance.from_points(np.random.default_rng(0).random((500, 2)), "random:3-9")
    front = ep.front(instance, 25, time_limit=3)
    assert not front.complete
    assert len(front.points) > 2
    for point in front.points:
        (step,) = (
            step for step in front.bounds if step.min_load <= point.max_load <= step.max_load
        )
        assert step.total_cost <= point.total_cost
    assert front.bounds[0].total_cost > 0.8 * front.points[-1].total_cost


def test_a_sweep_needs_two_ends():
    with pytest.raises(ep.InputError, match="2 or more"):
        ep.front(line([1, 1]), 1, sweep=1)
