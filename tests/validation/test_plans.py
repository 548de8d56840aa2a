"""Plans and their what-ifs, against enumeration and a line of towns worked by hand."""

import math
import signal
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import edgeplace as ep
from benchmarks.crosscheck.cases import priced, random_case
from benchmarks.crosscheck.own_rows import placements, usual_values
from edgeplace.solving.exact import Solver
from edgeplace.validation.plans.flattening import flattening
from edgeplace.validation.plans.unserved import least_unserved
from edgeplace.validation.plans.what_if import _role

OBJECTIVES = ["cost", "load", "weighted", "expense", "worst-distance", "uncovered"]


def least(case, name, n, allowed=lambda sites: True):
    values = [
        usual_values(case, name, sites, site_of).min()
        for sites, site_of in placements(case.instance, n)
        if len(site_of) and allowed(set(sites.tolist()))
    ]
    return min(values, default=None)


def assert_is(result, optimum):
    if optimum is None:
        assert (result.status, result.sites) == ("infeasible", ())
        assert result.reason
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(optimum, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("seed", range(90))
def test_rows_and_what_ifs_equal_enumeration(seed):
    case, name = random_case(seed, 3, 6), OBJECTIVES[seed % 6]
    if name in ("expense", "uncovered") or seed % 5 == 0:
        case = priced(case, seed)
    instance = case.instance
    counts = range(max(int(instance.fixed.sum()), 1), min(len(instance.sites), 4) + 1)
    found = ep.plan(instance, counts, name, case.lam, what_if=True, threads=1)
    assert [row.n for row in found.rows] == list(counts)
    for n, result in zip(counts, found.results, strict=True):
        assert_is(result, least(case, name, n))
        what_ifs = [each for each in found.what_if if each.n == n]
        assert [each.site for each in what_ifs] == list(result.sites)
        opened = {instance.site_index[site] for site in result.sites}
        for each in what_ifs:
            site = instance.site_index[each.site]
            unfixed = replace(case, instance=replace(instance, fixed=instance.fixed & False))
            stay = (opened - {site}).__eq__
            assert_is(each.fails, least(unfixed, "cost", n - 1, stay) if n > 1 else None)
            if instance.fixed[site]:
                assert (each.refused, each.role) == (None, "existing")
            else:
                assert_is(each.refused, least(case, name, n, {site}.isdisjoint))


@pytest.fixture
def towns():
    """On a line: a and b are 1 apart, with 10 users each; c has 30 users, and is 20 beyond b."""
    places = np.array([0, 1, 21])
    distances = abs(places[:, None] - places)
    return ep.Instance.from_matrix(distances, nodes=list("abc"), weights=[10, 10, 30])


def test_a_gain_is_for_each_further_server(towns):
    one, three = ep.plan(towns, [3, 1], radius=5).rows
    assert (one.n, one.total_cost, one.worst_distance, one.max_load) == (1, 410, 21, 50)
    assert (one.coverage, one.max_load_gain) == (0.6, None)
    assert (three.worst_distance_gain, three.max_load_gain) == (10.5, 10)
    assert three.coverage_gain == pytest.approx(0.2)


def test_an_impossible_number_keeps_its_row(towns):
    one, two, three = ep.plan(towns, [1, 2, 3], capacity=30).rows
    assert (one.status, one.max_load, two.max_load_gain) == ("infeasible", None, None)
    assert "capacit" in one.reason
    assert three.worst_distance_gain == 1


def test_roles_and_the_failure_that_hurts_most(towns):
    near, far = ep.plan(towns, 2, what_if=True).what_if
    assert (near.role, near.rise, {near.site, *near.opens}) == ("replaceable", 0, {"a", "b"})
    assert (far.site, far.role, far.rise, far.closes) == ("c", "essential", 59, ("c",))
    assert (near.fails.total_cost, near.hurts_most, far.hurts_most) == (410, False, True)
    assert math.isclose(near.failure_rise, 40)


def test_only_uncovered_claims_the_most_coverage(towns):
    assert "--objective uncovered" in ep.plan(towns, 1, radius=5).note
    assert ep.plan(towns, 1, "uncovered", radius=5).note is None
    assert ep.plan(towns, 1).note is None


def test_ctrl_c_keeps_the_rows_that_are_done(towns, monkeypatch):
    solve = Solver.solve

    def interrupted(self, n, *more):
        result = solve(self, n, *more)
        if n == 2:
            signal.raise_signal(signal.SIGINT)
        return result

    monkeypatch.setattr(Solver, "solve", interrupted)
    with pytest.raises(ep.Interrupted) as caught:
        ep.plan(towns, [1, 2, 3], what_if=True)
    kept = caught.value.result
    assert [(row.n, row.total_cost) for row in kept.rows] == [(1, 410), (2, 10)]


@pytest.mark.parametrize(
    ("planned", "bound", "role"), [(0, 2, "essential"), (0, -1, "useful"), (4, None, "useful")]
)
def test_only_a_bound_makes_a_site_essential(planned, bound, role):
    plan = replace(ep.solve(ep.read("grid:2x2"), 2, "cost"), objective=planned)
    assert _role(replace(plan, status="feasible", objective=9, bound=bound), plan) == role


@pytest.mark.parametrize("seed", range(12))
def test_the_unserved_demand_is_that_of_a_largest_flow(seed):
    rng = np.random.default_rng(seed)
    distances, demands = rng.integers(0, 10, (9, 4)), rng.integers(0, 20, 9)
    capacities, reach = rng.integers(0, 40, 4), 3 + seed % 8
    graph = nx.DiGraph(zip(*(np.argwhere(distances <= reach) + np.array([0, 9])).T, strict=True))
    graph.add_weighted_edges_from((("in", j, at) for j, at in enumerate(demands)), "capacity")
    graph.add_weighted_edges_from(
        ((9 + k, "out", at) for k, at in enumerate(capacities)), "capacity"
    )
    instance = ep.Instance.from_matrix(distances, demands).replaced(max_distance=reach)
    lacking = demands.sum() - nx.maximum_flow_value(graph, "in", "out")
    assert least_unserved(instance, np.arange(4), capacities) == lacking


@pytest.mark.parametrize(
    ("places", "objective", "limits", "expected"),
    [
        # The total costs are 401, 201, 3, 2 and 1, so the gains are 200, 198, 1 and 1.
        ([0, 1, 100, 101, 200, 201], "cost", {}, (3, "flat", "mean_cost")),
        # They are 9, 4, 3, 2 and 1, and a gain of 1 is not under a fifth of 5.
        ([0, 1, 2, 3, 4, 5], "cost", {}, (5, "rising", "mean_cost")),
        ([0, 1, 100, 101, 200, 201], "cost", {"radius": 1}, (3, "flat", "coverage")),
        ([0, 1, 100, 101, 200, 201], "cost", {"radius": 201}, (3, "flat", "mean_cost")),
        ([0, 1, 2, 3, 4, 5], "expense", {"opening_cost": 2}, (2, "cheapest", "objective")),
        ([0, 0, 0, 0, 0, 0], "cost", {}, (1, "level", "mean_cost")),
    ],
)
def test_where_the_gains_flatten(places, objective, limits, expected):
    line = ep.Instance.from_matrix(abs(np.subtract.outer(places, places)))
    found = flattening(ep.plan(line, range(1, 6), objective, **limits))
    assert (found.row.n, found.kind, found.measure) == expected
