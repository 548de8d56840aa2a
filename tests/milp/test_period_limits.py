"""Feasibility under demand by period: searches, bounds and explanations, against enumeration."""

import itertools
import math

import numpy as np
import pytest
from tiny import line

import edgeplace as ep
from benchmarks.crosscheck.cases import priced, random_case, varying
from benchmarks.crosscheck.oracles import enumerated_front, least_by_count
from edgeplace.heuristics.search.fitting.fitter import Fitter
from edgeplace.heuristics.search.fitting.greedy import greedy_placement
from edgeplace.heuristics.search.rebalancing import rebalance
from edgeplace.milp.policy.service.bisection import CapBisection
from edgeplace.milp.policy.tuning import SIZE
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.packing import pack_by_flow, pack_by_periods
from edgeplace.milp.proof.limits.service import Prices, Service, bound_by_service
from edgeplace.problem.checker import measure
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive, archive_for
from edgeplace.problem.scaled.loads import least_load
from edgeplace.problem.scaled.scaling import scale


def over_periods(instance, table):
    table = np.array(table, float)
    names, mean = tuple(f"h{index}" for index in range(table.shape[1])), table.mean(axis=1)
    return instance.replaced(periods=names, period_demands=table, weights=mean, cost_weights=mean)


def on_line(table, **limits):
    return over_periods(line(np.ones(len(table)), **limits), table)


def cases(count):
    for seed in range(count):
        case = priced(varying(random_case(seed, 4, 7), seed), seed)
        if case.instance.is_varying:
            yield case


def test_greedy_lets_clients_of_different_periods_share_a_server():
    problem = scale(on_line([[5, 0], [0, 6], [2, 1], [1, 0]], capacity=6))
    assert greedy_placement(problem, Quota()).site_of.tolist() == [1, 1, 2, 1]


def test_greedy_and_the_fitter_keep_every_period_and_mostly_meet_the_least_load():
    built = tried = met = 0
    for case in cases(100):
        instance, n, problem = case.instance, case.n, scale(case.instance)
        greedy = greedy_placement(problem, Quota())
        if greedy is not None and problem.usable[problem.fixed].all():
            assert not measure(instance.with_limits(budget=math.inf), greedy).violations
            built += 1
        if front := enumerated_front(instance, n):
            start = problem.nearest_placement(np.argsort(~problem.fixed, kind="stable")[:n])
            fitter = Fitter(Archive(problem, n), start, np.random.default_rng(0))
            fitted = fitter.fit(Quota(work=0.02), round(front[0][0] / problem.load_unit))
            tried += 1
            if fitted is not None:
                measures = measure(instance, fitted, n)
                assert not measures.violations, instance.name
                assert measures.max_load == pytest.approx(front[0][0], rel=1e-9)
                met += 1
    assert built > 50
    assert met >= 0.9 * tried > 30


def test_the_fitter_finds_a_planted_packing_of_many_periods():
    rng = np.random.default_rng(0)
    table = rng.multinomial(100, np.full(20, 1 / 20), (6, 40)).transpose(0, 2, 1).reshape(120, 40)
    instance = over_periods(ep.Instance.from_points(rng.random((120, 2)), capacity=112), table)
    problem = scale(instance)
    fitter = Fitter(Archive(problem, 6), problem.nearest_placement(np.arange(6)), rng)
    assert not measure(instance, fitter.fit(Quota(work=2)), 6).violations


def test_rebalancing_finds_the_split_that_is_even_in_both_periods():
    rng = np.random.default_rng(0)
    table = rng.integers(1000, 9000, (12, 2))
    problem, start = scale(on_line(table)), Placement(np.arange(2), np.append(0, np.ones(11, int)))
    splits = np.array([(0, 1, *rest) for rest in itertools.product((0, 1), repeat=10)])
    least = np.maximum(splits @ table, (1 - splits) @ table).max(axis=1).min()
    found = rebalance(problem, start, 0.0, 16, rng, Quota())
    assert problem.loads_of(found).max() * problem.load_unit == least


def test_counting_sees_each_period_and_each_part():
    assert least_load(scale(on_line([[4, 0], [4, 0], [4, 9], [4, 0]])), 4) == 9
    assert least_load(scale(on_line([[4, 5], [4, 5], [4, 5], [4, 0]])), 2) == 10
    apart = np.where(np.arange(6)[:, None] // 3 == np.arange(6) // 3, 1 - np.eye(6), 9)
    table = [[3, 0]] * 3 + [[0, 2]] * 3
    towns = over_periods(ep.Instance.from_matrix(apart, max_distance=1), table)
    assert least_load(scale(towns), 4) == 6  # one town or the other is short of a server
    assert least_load(scale(towns.with_limits(3)), 5) == math.inf


def test_packing_by_periods_decides_each_cap_as_enumeration_does():
    beyond_counting = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        n, shape = int(rng.integers(2, 4)), (8, int(rng.integers(2, 6)))
        table = rng.integers(1, 4 if seed % 2 else 30, shape) * (rng.random(shape) < 0.6)
        bins = np.array(list(itertools.product(range(n), repeat=len(table))))
        least = np.max([((bins == each) @ table).max(axis=1) for each in range(n)], axis=0).min()
        ledger = Ledger(Archive(scale(on_line(table)), n))
        least /= ledger.problem.load_unit
        beyond_counting += ledger.least_load < least
        bin_of = pack_by_periods(ledger, least, Quota())
        assert max(table[bin_of == each].sum(axis=0).max() for each in range(n)) == least
        assert pack_by_periods(ledger, least - 1, Quota()) is None
        assert ledger.least_load == least
    assert beyond_counting > 8


def test_no_cap_that_has_a_placement_is_ruled_out():
    for case in cases(50):
        if front := enumerated_front(case.instance, case.n):
            ledger = Ledger(archive_for(scale(case.instance), case.n))
            least = math.ceil(front[0][0] / ledger.problem.load_unit)
            CapBisection(ledger).raise_bound(ledger.top, Quota())
            assert pack_by_periods(ledger, least, Quota()) is not None
            assert least > 100 or pack_by_flow(ledger, least, Quota()) is not None
            assert ledger.least_load <= least, case.instance.name


def test_any_periods_and_prices_give_a_valid_service_bound():
    rng, positive = np.random.default_rng(0), 0
    for case in cases(60):
        free = case.instance.with_limits(distance_price=0)
        least = min(least_by_count(free, "expense").values(), default=math.inf)
        ledger = Ledger(archive_for(problem := scale(free, expense=True), "any"))
        for _ in range(10):
            groups = rng.integers(3, size=problem.clients)
            periods = rng.random((groups.max() + 1, len(free.periods))) < 0.7
            service = Service(problem, math.inf, groups, groups[:0], Quota(), periods)
            per_load, per_row = rng.lognormal(0, 2, periods.sum()), 0 * problem.site_rows.need
            bound_by_service(ledger, service, ledger.top, Prices(per_load, np.zeros(0), per_row))
        bound = ledger.bound_at(ledger.top) * problem.cost_unit
        assert bound <= least * (1 + 1e-9), free.name
        positive += 0 < bound < math.inf
    assert positive > 15


@pytest.mark.parametrize(
    ("n", "objective", "limits", "servers", "value"),
    [
        ("any", "expense", {"capacity": 700, "max_distance": 1}, 8, 8),
        ("auto", "load", {"capacity": 700, "max_distance": 1}, 8, 700),
        (8, "load", {"max_distance": 1}, 8, 700),
        (7, "worst-distance", {"capacity": 700}, 7, 2),
    ],
)
def test_a_town_by_day_and_a_town_by_night_are_both_counted(
    n, objective, limits, servers, value, monkeypatch
):
    monkeypatch.setattr(SIZE, "large", 0)
    # Each town needs three servers, which reach two nodes of the road. The other four need two.
    along = np.concatenate([np.zeros(21), np.arange(1.0, 9), np.full(21, 9.0)])
    points, table = np.column_stack([along, 0 * along]), 100 * (along[:, None] == [0, 9])
    towns = ep.Instance.from_points(points, distance="euclid", opening_cost=1, **limits)
    result = ep.solve(over_periods(towns, table), n, objective, distance_price=0, threads=1)
    assert (result.status, result.n, result.objective) == ("optimal", servers, value)


@pytest.mark.parametrize(
    ("n", "objective", "limits", "value"),
    [("any", "expense", {"max_distance": 1}, 4), (3, "worst-distance", {}, 8)],
)
def test_a_large_problem_keeps_a_client_at_one_server(n, objective, limits, value, monkeypatch):
    # In each period three servers would do. But no two of the first three nodes can share one.
    monkeypatch.setattr(SIZE, "large", 0)
    points, table = [[0, 0], [0, 0], [0, 0], [8, 0]], [[3, 3, 0], [3, 0, 3], [0, 3, 3], [0, 0, 0]]
    nodes = ep.Instance.from_points(points, distance="euclid", capacity=5, opening_cost=1, **limits)
    instance = over_periods(nodes, table)
    result = ep.solve(instance, n, objective, distance_price=0, threads=1, time_limit=20)
    assert (result.status, result.objective) == ("optimal", value)


@pytest.mark.parametrize(
    ("table", "n", "limits", "reason"),
    [
        (
            [[1, 9], [5, 0], [5, 0]],
            2,
            {"capacity": 8},
            "No site can hold the demand of 'a': that takes a capacity of 9 in the period 'h1', "
            "not 8. It needs capacity 9.",
        ),
        (
            [[1, 4], [0, 4], [0, 4]],
            2,
            {"capacity": 5},
            "The total demand is 12 in the period 'h1', and 2 servers can hold at most 10. "
            "It needs capacity 8, or 3 servers.",
        ),
        (
            [[1, 4], [3, 0], [3, 0]],
            2,
            {"capacity": [3, 9, 9], "fixed": ["a"]},
            "The fixed site 'a' cannot hold its own node's demand in the period 'h1'.",
        ),
        (
            [[3, 4], [3, 4], [3, 4], [4, 0]],
            2,
            {"capacity": 7},
            "That holds even for the period 'h1' alone. It needs capacity 8, or 3 servers.",
        ),
        (
            [[3, 3, 0], [3, 0, 3], [0, 3, 3]],
            2,
            {"capacity": 5},
            "Each period alone has a placement, but no one placement serves them all. "
            "It needs capacity 6, or 3 servers.",
        ),
        (
            [[4, 0], [0, 4], [1, 1]],
            2,
            {"min_load": 5},
            "2 servers must carry at least 10, and the nodes' largest demands add up to 9. "
            "It needs a least load of at most 4, or fewer servers, such as 1.",
        ),
    ],
)
def test_an_infeasible_request_names_the_period(table, n, limits, reason):
    result = ep.solve(on_line(table, **limits), n, "cost", threads=1)
    assert result.status == "infeasible"
    assert reason in result.reason


def test_each_server_may_reach_its_floor_in_a_period_of_its_own():
    instance = on_line([[4, 0], [0, 4], [1, 1]], min_load=4, max_distance=0.5)
    reason = ep.solve(instance, 2, "cost", threads=1).reason
    assert "must carry" not in reason
    assert "a maximum distance of 1" in reason
