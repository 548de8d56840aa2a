"""Demand by period in the checker and in every call, against hand-worked cases and enumeration."""

import itertools
import json

import numpy as np
import pytest
from tiny import line, pairs_of

import edgeplace as ep
from edgeplace.problem.free_moves import with_free_moves
from edgeplace.problem.objectives.cost import Cost
from edgeplace.problem.placement import placement_from_ids

# On the line a-b-c-d, the left is busy by day and the right by night. Every mean is 3.
SHIFTS = {"day": [5, 6, 1, 0], "dusk": [3, 3, 2, 4], "night": [1, 0, 6, 5]}
HALVES = {"a": "b", "b": "b", "c": "c", "d": "c"}


def shifts(periods=SHIFTS, **options):
    places = {name: (at, 0) for at, name in enumerate("abcd")}
    return ep.Instance.from_points(places, periods=periods, **options)


def drawn(seed):
    rng = np.random.default_rng(seed)
    demands = rng.integers(0, 9, (6, 3)) * (rng.random((6, 1)) < 0.9)
    return ep.Instance.from_points(rng.integers(0, 30, (6, 2)), periods=demands, distance="floor")


def every_placement(instance, sites):
    """Yield the largest load and the cost of each assignment to these sites."""
    others = [node for node in range(len(instance.nodes)) if node not in sites]
    for chosen in itertools.product(sites, repeat=len(others)):
        site_of = np.arange(len(instance.nodes))
        site_of[others] = chosen
        load = max(instance.demands[site_of == site].sum(axis=0).max() for site in sites)
        distances = instance.distances[np.arange(len(site_of)), site_of]
        yield load, round(instance.demands.mean(axis=1) @ distances, 9)


def all_pairs(instance, n, sites=None):
    choices = itertools.combinations(range(len(instance.nodes)) if sites is None else sites, n)
    return sorted({pair for each in choices for pair in every_placement(instance, each)})


def cheapest(pairs, capacity):
    return min((cost for load, cost in pairs if load <= capacity), default=None)


def near(value):
    return None if value is None else pytest.approx(value)


def test_a_plan_for_the_mean_overflows_and_check_says_when():
    for_the_mean = ep.solve(line([3, 3, 3, 3]), 2, "cost", capacity=6)
    assert for_the_mean.total_cost == 6
    found = ep.check(shifts(), HALVES, "cost", capacity=6)
    assert (found.status, found.total_cost, found.loads) == ("violating", 6, {"b": 11, "c": 11})
    assert found.violations[0] == (
        "The server at 'b' carries 11 in its busiest period, 'day', over its capacity of 6. "
        "The capacity is passed in 1 of 3 periods."
    )
    assert "over its capacity in 2 of 3 periods (66.7%). That happens at 2 of 2" in repr(found)
    assert {site: loads.tolist() for site, loads in found.period_loads.items()} == {
        "b": [11, 6, 1],
        "c": [1, 6, 11],
    }
    document = json.loads(json.dumps(found.to_dict()))
    assert document["busiest_period"] == {"b": "day", "c": "night"}
    assert (document["overloads"], document["overloaded_periods"]) == ({"b": 1, "c": 1}, 2)
    tighter = ep.check(shifts(), HALVES, "cost", capacity={"b": 5})
    assert (tighter.overloads, tighter.overloaded_periods) == ({"b": 2, "c": 0}, 2)
    assert (for_the_mean.busiest_period, for_the_mean.overloads) == (None, None)


def test_types_and_floors_go_by_the_busiest_period():
    types = [ep.ServerType("small", 4, 1), ep.ServerType("large", 5, 2)]
    found = ep.check(shifts(), HALVES, "cost", servers=types)
    assert found.violations[1] == (
        "The server at 'c' carries 11 in its busiest period, 'night', over the capacity of 5 for "
        "the largest type, 'large'. The capacity is passed in 2 of 3 periods."
    )
    assert (found.overloads, found.overloaded_periods) == ({"b": 2, "c": 2}, 3)
    assert ep.check(shifts(), HALVES, "cost", min_load=11).status == "feasible"
    (under, _) = ep.check(shifts(), HALVES, "cost", min_load=12).violations
    assert "11 in its busiest period, 'day', under the least load of 12." in under
    # The type holds the peak of 11, and the load's price is for the mean of 6.
    priced = ep.check(shifts(), HALVES, "expense", servers=[ep.ServerType("t", 11, load_price=10)])
    assert (priced.objective, priced.utilisation["b"]) == (6 + 120, 1)


@pytest.mark.parametrize(("demand", "site"), [([6, 0], "a"), ([0, 2], "d")])
def test_a_free_move_needs_room_in_every_period(demand, site):
    """The server at a has room for 7 by day and 1 by night, and b's distance costs nothing."""
    instance = shifts([[1, 7], demand, [0, 0], [1, 1]], cost_weights=[1, 0, 1, 1], capacity=8)
    far = placement_from_ids(instance, assignment=dict(zip("abcd", "addd", strict=True)))
    assert instance.sites[with_free_moves(instance, far, Cost()).site_of[1]] == site


@pytest.mark.parametrize("seed", range(4))
def test_a_front_is_that_of_enumeration(seed):
    instance, front = drawn(seed), []
    for load, cost in all_pairs(instance, 2 + seed % 2):
        front += [(load, cost)] if not front or cost < front[-1][1] else []
    found = ep.front(instance, 2 + seed % 2)
    assert found.complete
    assert np.array(pairs_of(found)) == pytest.approx(np.array(front))
    assert all(set(point.busiest_period) == set(point.sites) for point in found.points)


@pytest.mark.parametrize("seed", range(3))
def test_plans_what_ifs_and_assignments_are_those_of_enumeration(seed):
    instance = drawn(seed)
    capacity = all_pairs(instance, 2)[0][0] + 1
    planned = ep.plan(instance, [1, 3], what_if=True, capacity=capacity)
    assert planned.results[0].status == "infeasible"
    best = planned.results[1]
    assert best.total_cost == near(cheapest(all_pairs(instance, 3), capacity))
    assert len(planned.what_if) == 3
    for row in planned.what_if:
        left = [int(site) for site in best.sites if site != row.site]
        assert row.fails.total_cost == near(cheapest(all_pairs(instance, 2, left), capacity))
        allowed = [site for site in range(6) if site != int(row.site)]
        assert row.refused.total_cost == near(cheapest(all_pairs(instance, 3, allowed), capacity))
    for sites in ([0, 1], [2, 5]):
        least = min(every_placement(instance, sites))[0]
        assert ep.check(instance, sites, "load", assign=True).objective == least


def test_the_schemes_see_the_mean_and_are_scored_on_all_periods():
    instance = drawn(5)
    mean = ep.Instance.from_matrix(instance.distances, instance.demands.mean(axis=1))
    least = all_pairs(instance, 2)[0][0]
    for row in ep.gaps(instance, 2, objectives=["load"], methods=["fglb", "lslb", "topk"]).rows:
        seen = np.array(list(ep.solve(mean, 2, "load", method=row.method).assignment.values()))
        load = max(instance.demands[seen == site].sum(axis=0).max() for site in set(seen))
        assert (row.value, row.optimum, row.gap) == (load, least, near(load / least - 1))


def test_a_heuristic_in_its_own_process_gets_the_demands(tmp_path):
    (tmp_path / "mine.py").write_text(
        "def peaks(instance, n):\n"
        "    night = instance.demands[:, instance.periods.index('night')]\n"
        "    return [instance.nodes[at] for at in (-night).argsort()[:n]]\n"
    )
    assert ep.solve(shifts(), 2, "cost", method=f"{tmp_path}/mine.py:peaks").sites == ("c", "d")


def test_one_period_gives_the_answer_of_its_weights():
    demands = [1.1, 0, 2.7, 3, 0.4]
    plain = line(demands, capacity=4.2)
    single = ep.Instance.from_matrix(
        plain.distances, nodes=plain.nodes, periods={"noon": demands}, capacity=4.2
    )
    assert single.fingerprint == plain.fingerprint
    own = dict.fromkeys(["seconds", "source", "busiest_period"])
    for call in (
        lambda each: ep.solve(each, 2, "weighted-variance"),
        lambda each: ep.check(each, ["a"]),
    ):
        assert call(single).to_dict() | own == call(plain).to_dict() | own
    single, plain = (each.with_limits(capacity=np.inf) for each in (single, plain))
    one, other = (ep.worst(each, 2, "snnp", iterations=5) for each in (single, plain))
    assert (one.gap, one.demands, one.optimum) == (other.gap, other.demands, other.optimum)


@pytest.mark.parametrize(
    ("call", "why"),
    [
        (lambda at, _: ep.worst(at, 2, "snnp", iterations=1), "replaces the demands"),
        (lambda at, _: ep.solve(at, 2, "weighted-variance"), "no fixed sum"),
        (lambda at, _: ep.front(at, 2, objective="weighted-variance"), "no fixed sum"),
        (lambda at, _: ep.gaps(at, 2, objectives=["weighted-variance"]), "no fixed sum"),
        (lambda at, _: ep.check(at, HALVES, "response-time", service_time=1), "one steady load"),
        (lambda at, path: ep.solve(at, 2, certificate=path), "verifier cannot follow"),
        (lambda at, path: ep.front(at, 2, certificate=path), "verifier cannot follow"),
    ],
)
def test_what_cannot_take_periods_says_why(call, why, tmp_path):
    with pytest.raises(ep.InputError, match=f"periods.*{why}"):
        call(shifts(capacity=20), tmp_path / "proof.gz")
