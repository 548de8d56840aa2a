"""The searches for placements under tight limits, against enumeration and planted answers."""

import itertools
import math

import numpy as np
import pytest
from tiny import line

import edgeplace as ep
from benchmarks.crosscheck.cases import priced, random_case
from benchmarks.crosscheck.oracles import enumerated_front, least_by_count
from edgeplace.heuristics.search.brimming import brimmed
from edgeplace.heuristics.search.coverage import CoverageAnnealer
from edgeplace.heuristics.search.fitting.fitter import Fitter
from edgeplace.heuristics.search.fitting.greedy import greedy_placement
from edgeplace.problem.checker import measure
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.scaling import scale
from edgeplace.solving.calls import as_placement


def test_greedy_opens_at_the_heaviest_and_takes_the_nearest_that_fit():
    problem = scale(line([2, 5, 4, 1, 3], capacity=8, max_distance=2))
    assert greedy_placement(problem, Quota()).site_of.tolist() == [1, 1, 2, 1, 2]


def test_a_greedy_placement_keeps_the_limits():
    built = 0
    for instance in (random_case(seed, 3, 12).instance for seed in range(150)):
        placement = greedy_placement(problem := scale(instance), Quota())
        if placement is not None and problem.usable[problem.fixed].all():
            assert not measure(instance, placement).violations, instance.name
            built += 1
    assert built > 90


def test_the_fitter_meets_the_least_load_and_the_least_reach():
    tried = met = 0
    for seed in range(120):
        case = priced(random_case(seed, 4, 8), seed)
        instance, n, problem = case.instance, case.n, scale(case.instance)
        if not (front := enumerated_front(instance, n)):
            continue
        sites = np.argsort(~problem.fixed, kind="stable")[:n]
        load, reach = front[0][0], least_by_count(instance, "worst-distance")[n]
        for limit in ({"cap": round(load / problem.load_unit)}, {"reach": reach}):
            start, rng = problem.nearest_placement(sites), np.random.default_rng(seed)
            fitted = Fitter(Archive(problem, n), start, rng).fit(Quota(work=0.02), **limit)
            tried += 1
            if fitted is not None:
                measures = measure(instance, fitted, n)
                assert not measures.violations, instance.name
                found = measures.max_load if "cap" in limit else measures.worst_distance
                assert found == pytest.approx(load if "cap" in limit else reach, rel=1e-9)
                met += 1
    assert met >= 0.93 * tried > 100


def test_the_cheapest_sites_that_keep_the_limits_are_found_by_search():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        instance = ep.Instance.from_points(
            rng.random((9, 2)),
            rng.integers(1, 6, 9),
            capacity=rng.integers(8, 20, 9),
            max_distance=0.4,
            opening_cost=rng.integers(1, 9, 9) if seed % 2 else 1,
        ).with_limits(distance_price=0)
        found = ep.solve(instance, "any", "expense", method="search", iterations=10)
        assert found.objective == min(least_by_count(instance, "expense").values())


def test_servers_are_filled_to_the_brim_at_little_cost():
    rng = np.random.default_rng(0)
    points, demands = rng.random((300, 2)), np.ceil(rng.lognormal(8, 1.3, 300))
    capacity = math.ceil(demands.sum() / 8) + 1
    roomy = ep.Instance.from_points(points, demands, distance="euclid", capacity=1.002 * capacity)
    start = ep.solve(roomy, 8, "cost", method="search", iterations=3)
    tight = roomy.with_limits(capacity)
    assert ep.check(tight, start).status == "violating"
    placement = as_placement(tight, start)
    result = ep.check(tight, brimmed(scale(tight), placement, math.inf, Quota()), "cost")
    assert result.status == "feasible"
    assert result.objective < 1.1 * start.objective


def test_annealing_finds_the_most_coverage():
    for seed in range(6):
        rng = np.random.default_rng(seed)
        points, demands = rng.random((18, 2)), rng.integers(1, 50, 18)
        fixed, best = list(range(seed % 3)), 0
        instance = ep.Instance.from_points(
            points, demands, distance="euclid", radius=0.25, fixed=fixed
        )
        covers = instance.distances <= 0.25

        def covered(sites, covers=covers, demands=demands):
            return demands[covers[:, list(sites)].any(axis=1)].sum()

        problem = scale(instance, uncovered=True)
        annealer = CoverageAnnealer(problem, 4, rng)
        for _ in range(60):  # enough to fill a pool, cross it, and start another
            sites = annealer.run(np.arange(4), Quota())
            assert len(set(sites)) == 4
            assert set(fixed) <= set(sites)
            best = max(best, covered(sites))
        allowed = (each for each in itertools.combinations(range(18), 4) if set(fixed) <= set(each))
        assert best == max(map(covered, allowed))
