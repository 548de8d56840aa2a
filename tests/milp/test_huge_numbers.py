"""Numbers of very unlike sizes, as when a huge one stands for "no way"."""

import math

import numpy as np
import pytest
from tiny import ENGINES, pairs_of

import edgeplace as ep
from benchmarks.crosscheck.__main__ import check_seed
from benchmarks.crosscheck.cases import huge_case
from benchmarks.crosscheck.checks import against_oracle, with_variance
from benchmarks.crosscheck.routes import ROUTES
from edgeplace.milp.highs.running import Job, run
from edgeplace.milp.models.whole import WholeModel
from edgeplace.problem.runtime.quota import Quota

SIZES = [1e6, 1e12, 1e15, 1e20, 1e30, 1e100]


@pytest.mark.parametrize("far", SIZES)
def test_a_front_of_four_nodes(far):
    distances = [[0, far, 20, 40], [far, 0, 72, 53], [20, 72, 0, 47], [40, 53, 47, 0]]
    front = ep.front(ep.Instance.from_matrix(distances, [7, 7, 1, 2]), 2, threads=1)
    assert front.complete
    assert pairs_of(front) == [(9, 126), (10, 100)]


@pytest.mark.parametrize("engine", ENGINES[:2])
@pytest.mark.parametrize("far", SIZES)
def test_seven_nodes_under_a_capacity(far, engine):
    distances = [
        [0, far, 45, 69, 92, 18, 67],
        [far, 0, 32, 71, 90, 19, 65],
        [45, 32, 0, 73, 83, 37, 62],
        [69, 71, 73, 0, 29, 52, 14],
        [92, 90, 83, 29, 0, 74, 25],
        [18, 19, 37, 52, 74, 0, 48],
        [67, 65, 62, 14, 25, 48, 0],
    ]
    instance = ep.Instance.from_matrix(distances, [9, 8, 2, 9, 8, 2, 9], capacity=19)
    result = ep.solve(instance, 3, "cost", engine=engine, threads=1)
    assert (result.status, result.objective) == ("optimal", 606)


@pytest.mark.parametrize("far", SIZES)
def test_a_relaxed_solution_under_huge_multipliers_is_not_taken_for_the_best(far):
    distances = [[0, far, 68, 25], [far, 0, 95, 56], [68, 95, 0, far], [far, 56, 91, 0]]
    front = ep.front(ep.Instance.from_matrix(distances, [2, 6, 5, 8]), 3, threads=1)
    assert front.complete
    assert pairs_of(front)[0] == (8, 136)


def test_a_variance_of_zero_is_proven_without_waiting():
    instance = ep.Instance.from_points([(0, 0), (1, 0), (0, 2), (3, 3)], distance="euclid")
    result = ep.solve(instance, 2, "weighted-variance", 0, time_limit=math.inf, threads=1)
    assert (result.status, result.objective, result.bound) == ("optimal", 0, 0)


def test_no_option_makes_highs_pass_off_a_placement_as_a_bound():
    instance = ep.read("grid:4x5", weights="random:3-9").with_limits(capacity=32)
    optimum = ep.solve(instance, 4, "cost", threads=1).objective
    model = WholeModel(instance, 4, 1.0).in_full()
    for option in ("mip_rel_gap", "mip_abs_gap"):
        assert run(Job(model, options={option: 1e3}), Quota(20)).bound <= optimum + 1e-6


@pytest.mark.parametrize("huge", SIZES)
def test_a_small_capacity_holds_beside_a_huge_demand(huge):
    """Nodes 1 and 2 are neighbours, but neither can serve both; so one goes 50 away."""
    distances = [[0, 50, 50], [50, 0, 1], [50, 1, 0]]
    instance = ep.Instance.from_matrix(distances, [huge, 7, 7], capacity=[math.inf, 10, 10])
    result = ep.solve(instance, 2, "cost", threads=1)
    assert (result.status, result.objective) == ("optimal", 350)
    first, second, third = instance.nodes
    assert ep.check(instance, {first: first, second: second, third: second}).status == "violating"


@pytest.mark.parametrize("far", [1e9, 1e100])
@pytest.mark.parametrize("capacity", [None, 50])
def test_a_huge_stand_in_gives_the_optimum_of_no_way(far, capacity):
    rng = np.random.default_rng(5)
    points, demands = rng.random((40, 2)) * 100, rng.integers(3, 10, 40)
    distances = np.hypot(*(points[:, None] - points).T)
    barred = (rng.random((40, 40)) < 0.3) & (distances > 0)
    values = []
    for mark in (math.inf, far):
        instance = ep.Instance.from_matrix(np.where(barred, mark, distances), demands)
        result = ep.solve(instance, 6, "cost", capacity=capacity, threads=1)
        assert result.status == "optimal"
        values.append(result.objective)
    found = ep.solve(instance, 6, "cost", method="search", capacity=capacity, iterations=20)
    assert values[1] == pytest.approx(values[0], rel=1e-9)
    assert found.objective <= 1.1 * values[0]


@pytest.mark.parametrize("route", [None, *ROUTES])
def test_each_route_equals_enumeration(route):
    first = 100 * [None, *ROUTES].index(route)
    cases = [huge_case(seed, 3, 7) for seed in range(first, first + (8 if route else 40))]
    verdicts = [against_oracle(case, route=route) for case in cases]
    assert verdicts.count("open") <= (1 if route else 0)


def test_weighted_variance_equals_enumeration():
    for seed in range(2000, 2020):
        assert with_variance(huge_case(seed, 3, 7)) == "agrees"


def test_a_warm_start_of_the_variance_takes_any_two_weights():
    assert check_seed(4488) == ("huge", "packing", "agrees")
