"""The engine under server types, floors, stocks and queues."""

import itertools
import math

import numpy as np
import pytest

import edgeplace as ep
from benchmarks.crosscheck.server_types import check_types
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.problem.objectives.cost import Cost
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.scaling import scale
from edgeplace.solving.exact import Solver
from edgeplace.solving.options import Options


def row_of(demands, **limits):
    """Return nodes one apart on a line."""
    points = [[x, 0] for x in range(len(demands))]
    return ep.Instance.from_points(points, demands, distance="euclid").with_limits(**limits)


def sizes(small=None, large=None):
    return [ep.ServerType("small", 4, 3, stock=small), ep.ServerType("large", 8, 5, stock=large)]


@pytest.mark.parametrize(
    ("seed", "route"),
    list(
        enumerate([None, "branching", "unaided", "bundle", "pricing", "enumerated nodes", None], 5)
    ),
)
def test_random_types_floors_and_queues_agree_with_an_oracle(seed, route):
    assert check_types(seed, route) == "agrees"


def test_a_cut_in_any_unit_holds_for_every_assignment_and_choice_of_types():
    rng, tight = np.random.default_rng(0), 0
    site_of = np.array(list(itertools.product(range(3), repeat=5)))
    for _ in range(60):
        demands, held = rng.integers(0, 9, 5) + np.eye(5)[0], np.sort(rng.integers(2, 20, 3))
        types = list(map(ep.ServerType, "sml", held.tolist(), (1, 2, 3)))
        instance = ep.Instance.from_matrix(np.ones((5, 3)), demands, sites=list("xyz"))
        problem, cap = scale(instance.with_limits(servers=types), expense=True), rng.integers(2, 20)
        members, counts = rng.random((20, 5)) < 0.7, rng.integers(0, 6, 20) * 1.0
        units = rng.choice([*held, 3, np.inf], 20)
        cuts = CapacityCuts(problem, members, rng.random((20, 3)) < 0.7, counts, units)
        rows, shares = cuts.rows(float(cap), np.arange(3)), np.zeros((20, 5))
        shares[rows.share_cut, np.repeat(range(5), np.diff(rows.first_share))] = rows.share
        loads = (site_of[:, None] == np.arange(3)[:, None]) @ problem.demand
        fits = (loads <= min(cap, held[-1] / problem.load_unit)).all(axis=1)
        kinds = held.searchsorted(loads[fits] * problem.load_unit)  # the least counts least
        for cut, inside in enumerate(rows.inside):
            counted = (rows.of_server[cut] - rows.type_lacks[cut, kinds]) * (loads[fits] > 0)
            met = counted @ inside + ~inside[site_of[fits]] @ shares[cut]
            assert (met >= rows.need[cut] - 1e-12).all()
            tight += rows.need[cut] > 1 and (met == rows.need[cut]).any()
    assert tight > 30


def test_a_budget_decides_which_size_goes_where():
    """With two servers the heavy pair needs a large one. For 9, three small ones do better."""
    instance = row_of([4, 4, 1, 1, 1, 1], servers=sizes())
    result = ep.solve(instance, 2, "cost", budget=8, threads=1)
    assert (result.status, result.objective, result.opening_cost) == ("optimal", 8, 8)
    assert list(result.server_types.values()) == ["large", "small"]
    result = ep.solve(instance, "any", "cost", budget=9, threads=1)
    assert (result.status, result.objective, result.n) == ("optimal", 4, 3)


def test_the_fewest_servers_leave_no_queue_full():
    instance = row_of([2, 2, 2, 2], capacity=4, service_time=1)
    assert ep.solve(instance, "auto", "cost", threads=1).n == 2
    result = ep.solve(instance, "auto", "response-time", threads=1)
    assert (result.status, result.n, result.objective) == ("optimal", 4, pytest.approx(2))


@pytest.mark.parametrize("objective", ["cost", "weighted", "worst-distance", "expense"])
@pytest.mark.parametrize("method", ["search", "fg+assign"])
def test_the_heuristics_of_the_engine_keep_floors_and_stocks(method, objective):
    instance = row_of([1, 2, 1, 3, 1, 1, 2, 1, 2], servers=sizes(large=1), min_load=4)
    options = {"iterations": 3} if method == "search" else {}
    result = ep.solve(instance, 3, objective, method=method, threads=1, **options)
    assert result.status == "feasible"
    assert sorted(result.loads.values()) == [4, 4, 6]


@pytest.mark.parametrize(
    ("limits", "n", "objective", "phrases"),
    [
        ({"min_load": 5}, 3, "cost", ["least load is too high", "at most 3,", "such as 1"]),
        ({"min_load": 4}, 3, "cost", ["The least load is too high for 3 servers", "at most 3,"]),
        ({"servers": sizes(0, 1)}, 2, "cost", ["stock is too small", "2 for the type 'large'"]),
        ({"servers": sizes(1, 0)}, "any", "cost", ["stock is too small for any number"]),
        ({"servers": sizes(), "budget": 7}, 2, "cost", ["budget of 7 is too low", "budget of 10"]),
        ({"servers": sizes()}, 1, "cost", ["at most 8", "capacity 12 for every type", "2 servers"]),
        ({"servers": sizes(), "capacity": 7}, 1, "cost", ["12 at every site and for every type"]),
        ({"capacity": 6, "service_time": 1}, 2, "response-time", ["fills", "above 6", "4 servers"]),
    ],
)
def test_an_infeasible_request_names_the_limit_at_fault(limits, n, objective, phrases):
    result = ep.solve(row_of([3, 3, 3, 3], **limits), n, objective, threads=1)
    assert result.status == "infeasible"
    assert [each for each in phrases if each not in result.reason] == [], result.reason


def test_a_floor_has_a_placement_without_the_full_matrix(monkeypatch):
    points = np.random.default_rng(0).random((300, 2)) ** 3
    instance = ep.Instance.from_points(points, distance="euclid", min_load=27)
    monkeypatch.setattr(type(instance.metric), "dense_pairs", 30_000)
    result = ep.solve(instance, 10, "cost", method="search", iterations=2, time_limit=math.inf)
    assert min(result.loads.values()) >= 27


def test_highs_tells_small_prices_of_types_apart_beside_huge_ones_of_sites():
    types = [ep.ServerType("small", 1, 50), ep.ServerType("medium", 2, 70)]
    instance = row_of([1] * 6, servers=types, opening_cost=1e7 + np.arange(6) % 2)
    exact = Solver(instance.with_limits(budget=3e7 + 209), Options("highs", threads=1))
    case = exact.case(3)
    case.minimise(Cost(), Quota(work=1), 0.0)
    assert case.plain.ledger.infeasible  # three medium servers are needed, and cost 210
