import json
import pickle
from dataclasses import FrozenInstanceError, asdict, replace
from fractions import Fraction

import numpy as np
import pytest
from long_front import long_front, moved, two_sites
from tiny import line, pairs_of

import edgeplace as ep
from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.oracles import enumerated_front, objective_value
from edgeplace.milp.policy.fronts.pareto import lambda_ranges
from edgeplace.problem.display import percent_up
from edgeplace.problem.runtime import clock
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.scaling import scale
from edgeplace.validation import front_points


def test_corners_edges_and_points_above_the_hull():
    points = [(0, 10), (1, 7), (2, 4), (3, 3.5), (4, 2)]
    ranges = lambda_ranges(points, per_load=1, per_cost=1)
    quarter, half = Fraction(1, 4), Fraction(1, 2)  # slopes of 3 and of 1
    assert ranges == [(0, quarter), (quarter, quarter), (quarter, half), None, (half, 1)]


def test_each_range_and_each_sweep_row_agrees_with_enumeration():
    ranges = 0
    for seed in range(40):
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
    assert ranges > 50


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
    seen = []
    front = ep.front(instance, 25, time_limit=3, progress=seen.append)
    assert not front.complete
    assert front.reason.startswith("The time ran out before the front was proven complete.")
    assert f"a tolerance of {percent_up(front.epsilon)}." in front.reason
    assert (seen[-1].label, seen[-1].value) == ("front", None)
    assert seen[-1].epsilon >= front.epsilon - 1e-8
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


@pytest.mark.parametrize("sweep", [None, 3])
def test_epsilon_holds_against_enumeration(sweep):
    stopped = 0
    for case in map(random_case, range(60)):
        front = ep.front(case.instance, case.n, sweep, tolerance="20%")
        for load, cost in enumerated_front(case.instance, case.n):
            stretch = 1 + 1e-8 + (np.inf if front.epsilon is None else front.epsilon)
            assert front.epsilon is None or any(
                ours <= stretch * load and paid <= stretch * cost for ours, paid in pairs_of(front)
            )
        if not (front.complete or sweep):
            stopped += 1
            assert front.status == "feasible"
            assert front.epsilon <= 0.2
            assert front.reason.startswith("The tolerance of 20% is met")
    assert sweep or stopped


def test_a_sweeps_tolerance_is_the_gap_at_each_lambda():
    swept = ep.front(ep.read("lattice:12x12", weights="random:3-9"), 17, 3, tolerance=0.3)
    assert all(row.bound >= 0.7 * row.objective for row in swept.sweep)
    assert "feasible" in {row.status for row in swept.sweep}
    assert "tolerance of 30% is met" in swept.reason


def test_a_point_names_its_nodes_only_when_asked_and_then_is_a_plain_record():
    instance = two_sites(2)
    point = front_points.checked_point(instance, 2, moved(instance, 1))
    served = dict(zip(instance.nodes, ["far", "near", "near", "near"], strict=True))
    copied = pickle.loads(pickle.dumps(point))
    assert point.to_dict()["assignment"] == served
    assert not any(isinstance(value, dict) for value in vars(point).values())
    assert json.loads(json.dumps(point.assignment)) == asdict(point)["assignment"] == served
    assert (point.max_load, point.total_cost, point.loads) == (3, 1, {"near": 3, "far": 1})
    assert point.assignment is point.assignment
    assert copied == point == replace(point)
    with pytest.raises(FrozenInstanceError):
        point.assignment = {}
    with pytest.raises(TypeError):
        point.loads["far"] = 0


def test_a_point_must_pass_the_checker():
    instance = two_sites(2).with_limits(capacity=2)
    with pytest.raises(AssertionError, match="over its capacity"):
        front_points.checked_point(instance, 2, moved(instance, 1))


def test_tracing_leaves_time_to_check_its_points(monkeypatch):
    """On a clock that moves only by the 10 ms of each check."""
    checks = []
    monkeypatch.setattr(clock, "now", lambda: 0.01 * len(checks))
    monkeypatch.setattr(front_points, "checked_point", lambda *given: checks.append(given))
    instance = two_sites(200)
    archive, whole = Archive(scale(instance), 2), Quota(2.0)
    tracing = front_points.TracingQuota(whole, instance, archive, front_points.Rows(0, list))
    for k in range(200):
        if not tracing.part().expired:
            archive.offer(moved(instance, k))
    assert 0.5 * whole.remaining < 0.01 * len(archive.points) <= whole.remaining
    archive._points = archive.points[:1]
    assert tracing.expired


def test_a_long_front_prints_short():
    front = long_front(100)
    lines = repr(front).splitlines()
    assert "100 points, ε = 1.23%" in lines[0]
    assert len(lines) == len(front._repr_html_().splitlines()) == 33
    assert [lines[row].split()[:2] for row in (2, -2)] == [["100", "5050"], ["199", "1"]]


def test_ranges_and_bounds_are_plain_floats():
    germany = ep.read("sndlib:germany50", distance="geo")
    found, best = ep.front(germany, 4, tolerance=0.1), ep.solve(germany, 5, tolerance=0.2)
    ends = [end for point in found.points for end in point.lambda_range or ()]
    numbers = [*ends, *(step.total_cost for step in found.bounds), best.bound, best.gap]
    assert set(map(type, numbers)) == {float}


def test_only_a_late_front_of_fractional_demands_advises_rounding():
    def reason(demands, **options):
        found = ep.front(ep.read("lattice:12x12", weights=demands), 9, **options)
        assert found.status == "feasible"
        return found.reason

    demands = np.random.default_rng(0).uniform(3000, 9000, 144)
    assert "Round them" in reason(demands, time_limit=0.5)
    assert "Round them" not in reason(demands.round(), time_limit=0.5)
    assert "Round them" not in reason(demands, tolerance=0.5)
