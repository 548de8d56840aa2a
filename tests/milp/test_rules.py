"""Single rules of the proof, against every placement of tiny instances."""

import itertools
import math

import numpy as np
import pytest
from tiny import line, pairs_of, relaxed

import edgeplace as ep
from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.oracles import enumerated_front
from edgeplace.milp.policy.tuning import EFFORT
from edgeplace.milp.proof.goals import Cheapest
from edgeplace.milp.proof.interval import CapInterval, record_within_cutoff
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.milp.proof.lagrangian.formulation import WholeFormulations
from edgeplace.milp.proof.lagrangian.relaxation import Duals
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.milp.proof.lagrangian.tree import Tree
from edgeplace.milp.proof.lagrangian.twins import needless_pairs
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.patterns import ItemValues
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.loads import least_load
from edgeplace.problem.scaled.scaling import scale


def assignments(clients, n):
    return np.array(list(itertools.product(range(n), repeat=clients)))


def loads_by_site(site_of, demand, sites):
    return np.stack([(site_of == site) @ demand for site in range(sites)], axis=1)


def test_a_cut_holds_for_every_assignment_within_the_caps():
    rng, tight = np.random.default_rng(0), 0
    site_of = assignments(5, 4)
    for _ in range(150):
        instance = ep.Instance.from_matrix(
            np.ones((5, 4)), rng.integers(0, 9, 5) + np.eye(5)[0], sites=list("wxyz")
        )
        problem = scale(instance.with_limits(capacity=rng.integers(4, 20, 4).tolist()))
        cap, counts = float(rng.integers(0, 20)), rng.integers(0, 5, 20) * 1.0
        cuts = CapacityCuts(problem, rng.random((20, 5)) < 0.7, rng.random((20, 4)) < 0.6, counts)
        rows, shares = cuts.rows(cap, np.arange(4)), np.zeros((20, 5))
        shares[rows.share_cut, np.repeat(range(5), np.diff(rows.first_share))] = rows.share
        loads = loads_by_site(site_of, problem.demand, 4)
        fits = (loads <= np.minimum(problem.capacity, cap)).all(axis=1)
        for inside, share, need in zip(rows.inside, shares, rows.need, strict=True):
            met = (loads[fits] > 0) @ (inside * 1) + ~inside[site_of[fits]] @ share
            assert (met >= need - 1e-12).all()
            tight += need > 0 and (met == need).any()
    assert tight > 100


def test_any_values_rule_out_just_the_caps_that_no_packing_meets():
    rng = np.random.default_rng(0)
    for _ in range(150):
        n, demand = (
            int(rng.integers(1, 4)),
            np.append(rng.integers(1, 30, 4), rng.integers(0, 3, 3)),
        )
        problem = scale(line(demand))
        best = loads_by_site(assignments(7, n), problem.demand, n).max(axis=1).min()
        ledger = Ledger(Archive(problem, n))
        values = ItemValues(ledger, rng.integers(0, rng.choice([1, 3, 40]), 7), Quota())
        bin_of = values.pack(best, 1000, Quota(work=1))
        assert np.bincount(bin_of, problem.demand).max() == best
        assert bin_of.max() < n
        assert values.pack(best - 1, 1000, Quota(work=1)) is None
        assert ledger.least_load == best


def in_parts(part, weights):
    distances = np.where(part[:, None] == part, 1.0, 9.0) - np.eye(len(part))
    return ep.Instance.from_matrix(distances, weights).with_limits(max_distance=2)


def test_the_bound_by_parts_never_passes_the_least_load():
    rng = np.random.default_rng(0)
    for _ in range(100):
        instance = in_parts(rng.integers(0, 3, 6), rng.integers(1, 9, 6))
        if rng.random() < 0.5:
            instance = instance.with_limits(capacity=rng.integers(5, 25, 6).tolist())
        problem, n = scale(instance), int(rng.integers(1, 6))
        front = enumerated_front(instance, n)
        assert least_load(problem, n) * problem.load_unit <= (front[0][0] if front else math.inf)


def test_each_part_needs_whole_servers():
    """Parts of 203, 69 and 28 need 3 + 2 + 1 servers for a load of 68, and 4 + 2 + 1 for 60."""
    weights = [*[7] * 18, *[6] * 12, 5, *[6] * 9, *[5] * 3, *[4] * 7]
    instance = in_parts(np.repeat([0, 1, 2], [31, 12, 7]), weights)
    result = ep.solve(instance, 6, "load", threads=1)
    assert (result.status, result.objective) == ("optimal", 68)
    assert ep.solve(instance, 6, "cost", capacity=60, threads=1).status == "infeasible"
    result = ep.solve(instance, "auto", "cost", capacity=60, threads=1)
    assert (result.status, result.n) == ("optimal", 7)


def test_each_part_must_pack_by_itself():
    """Four bins of 51 cannot hold eighteen 7s, twelve 6s and a 5, though 203 is under 204.

    Three would have to be full. A full bin holds three 7s and five 6s, or four 7s, three 6s
    and the 5; so three need thirteen 6s.
    """
    weights = [*[7] * 18, *[6] * 12, 5, *[6] * 9, *[5] * 3, *[4] * 7]
    instance = in_parts(np.repeat([0, 1, 2], [31, 12, 7]), weights)
    result = ep.solve(instance, 7, "load", threads=1, time_limit=20)
    assert (result.status, result.objective) == ("optimal", 52)


def test_the_front_does_not_need_the_pairs_that_twins_lose():
    rng, dropped = np.random.default_rng(0), 0
    for _ in range(40):
        place, n = rng.integers(0, 3, 6), int(rng.integers(1, 4))
        instance = ep.Instance.from_matrix(abs(place[:, None] - place), rng.integers(0, 6, 6))
        instance = instance.with_limits(capacity=rng.choice([9, 30], 6).tolist())
        problem = scale(instance)
        allowed = np.zeros((6, 6), bool)
        np.put_along_axis(allowed, problem.near[0], ~needless_pairs(problem).reshape(6, 6), 1)
        fewer = ep.Instance.from_matrix(
            np.where(allowed, instance.distances, np.inf), instance.weights
        ).with_limits(capacity=instance.capacity.tolist())
        assert enumerated_front(fewer, n) == enumerated_front(instance, n)
        dropped += (~allowed).sum()
    assert dropped > 40


def test_a_sweep_proves_each_true_point_that_it_lists():
    for seed in range(25):
        case = random_case(seed, 5, 7)
        front = enumerated_front(case.instance, case.n)
        swept = ep.front(case.instance, case.n, sweep=5, threads=1)
        assert bool(swept.points) == bool(front)
        for point, pair in zip(swept.points, pairs_of(swept), strict=True):
            if any(pair == pytest.approx(true, rel=1e-12, abs=0) for true in front):
                assert point.proven, seed
            elif point.proven:
                assert any(pair == pytest.approx(true, rel=2e-9, abs=0) for true in front), seed


def open_interval(low, high):
    archive = Archive(scale(line([3, 4, 5, 6, 7, 8])), 2)
    return CapInterval(Ledger(archive), Cheapest(archive), low, high)


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("cap", [17.0, 25.0, 33.0])
@pytest.mark.parametrize("rows", [slice(1), slice(None)])
def test_multipliers_that_are_no_numbers_prove_and_drop_nothing(bad, cap, rows):
    interval, multipliers = open_interval(cap, cap), np.full(6, 5.0)
    problem, multipliers[rows] = interval.ledger.problem, bad
    root = Root(interval, WholeFormulations(interval.ledger.archive, EFFORT))
    duals = Duals(multipliers, CapacityCuts.none(problem))
    assert root.apply(duals, Quota()).is_open
    tree = Tree(root)
    assert tree.apply(tree.first, duals, Quota())
    tree.update_ledger()
    assert interval.ledger.bound_at(cap) == 0
    state = tree.first.state(multipliers)
    assert state.alive.all()
    assert state.most.all()
    assert not state.fewest[:6].any()


@pytest.mark.parametrize("thorough", [False, True])
def test_the_bound_takes_the_best_of_many_sites_whose_estimates_mislead(thorough):
    rng, subsets = np.random.default_rng(0), assignments(8, 2)
    for _ in range(20):
        costs, demand = rng.integers(0, 60, (8, 80)), rng.integers(3, 10, 8)
        instance = ep.Instance.from_matrix(costs, demand, cost_weights=1, separate_sites=True)
        problem, cap = scale(instance), 22.0
        relaxation, node = relaxed(problem, 4, rng.uniform(40, 90, 8))
        fits = subsets[subsets @ problem.demand <= cap]
        values = (fits @ (problem.cost.T - node.multipliers[:, None])).min(axis=0)
        expected = node.multipliers.sum() + np.sort(values)[:4].sum()
        assert relaxation.prepare(node, cap, CapacityCuts.none(problem))
        assert relaxation.evaluate(node, thorough) == pytest.approx(expected)


def test_a_limit_or_bound_that_is_no_number_proves_and_drops_nothing():
    interval = open_interval(20.0, 20.0)
    problem = interval.ledger.problem
    relaxation, node = relaxed(problem, 2, np.full(6, 5.0))
    assert relaxation.prepare(node, 20.0, CapacityCuts.none(problem))
    relaxation.evaluate(node)
    relaxation.fix_sites(node, math.nan)
    assert relaxation.fix_pairs(node, math.nan, Quota()).alive.all()
    assert node.most.all()
    for bound in (math.nan, problem.round_up(math.nan)):
        record_within_cutoff(interval, 20.0, bound)
    assert interval.ledger.bound_at(20.0) == 0


def test_a_thread_that_is_overtaken_does_not_widen_an_interval_again(monkeypatch):
    interval = open_interval(17.0, 30.0)

    def overtaken(goal, low, high, bound):
        interval._low, interval._high = 20.0, 25.0
        return high

    monkeypatch.setattr(Cheapest, "last_open", overtaken)
    interval.narrow()
    assert (interval.low, interval.high) == (20, 25)


@pytest.mark.parametrize("rate", [math.nan, math.inf])
def test_a_dual_of_capacity_left_by_overflowing_multipliers_proves_nothing(rate):
    instance = line([3, 4, 5, 6, 7, 8])
    problem, effort = scale(instance), EFFORT._replace(table_cells=0, spare_cells=0, core_items=1)
    relaxation, node = relaxed(problem, 2, np.full(6, 50.0), effort)
    assert relaxation.prepare(node, 20.0, CapacityCuts.none(problem))
    relaxation.lists.rate[:] = rate
    optimum = min(cost for load, cost in enumerated_front(instance, 2) if load <= 20)
    assert relaxation.evaluate(node) <= optimum
