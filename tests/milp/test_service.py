"""The service bound never passes what enumeration finds, and sees what counting cannot."""

import math

import numpy as np
import pytest
from tiny import line

import edgeplace as ep
from benchmarks.crosscheck.cases import huge_case, priced, random_case
from benchmarks.crosscheck.oracles import enumerated_front, least_by_count
from edgeplace.milp.policy.service.bisection import CapBisection, ReachBisection, ServiceLPs
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.service import Prices, Service, bound_by_service, bound_uncovered
from edgeplace.milp.proof.worst_distance import ReachLedger
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import archive_for
from edgeplace.problem.scaled.scaling import scale

WILD = (0.0, -1.0, 1e-9, 1e9, 1e300, math.inf, math.nan)


def cases():
    for seed in range(70):
        yield priced(huge_case(seed) if seed % 5 == 0 else random_case(seed, 3, 7), seed)


def outlay_ledger(instance):
    free = instance.with_limits(distance_price=0)
    least = min(least_by_count(free, "expense").values(), default=math.inf)
    return Ledger(archive_for(scale(free, expense=True), "any")), least


def bound_of(ledger):
    return ledger.bound_at(ledger.top) * ledger.problem.cost_unit


def test_the_least_outlay_is_bounded_by_the_lp_and_mostly_met():
    met = 0
    for case in cases():
        ledger, least = outlay_ledger(case.instance)
        lps = ServiceLPs(ledger.problem, ledger.archive.servers)
        for service, prices in lps.proposals(ledger.top, math.inf, True, Quota()):
            bound_by_service(ledger, service, ledger.top, prices)
        assert bound_of(ledger) <= least * (1 + 1e-9), case.instance.name
        met += 0 < least * (1 - 1e-6) <= bound_of(ledger) < math.inf
    assert met > 15


def test_any_groups_and_prices_give_a_valid_bound():
    rng, positive = np.random.default_rng(0), 0
    for case in cases():
        ledger, least = outlay_ledger(case.instance)
        problem = ledger.problem
        for _ in range(10):
            groups, clients = rng.integers(3, size=problem.clients), rng.integers(3, size=2)
            service = Service(problem, math.inf, groups, clients, Quota())
            sizes = len(service.demand), len(service.clients), len(problem.site_rows.need)
            prices = [rng.lognormal(0, 3, size) for size in sizes]
            for each in prices:
                each[rng.random(len(each)) < 0.1] = rng.choice(WILD)
            with np.errstate(all="ignore"):
                bound_by_service(ledger, service, ledger.top, Prices(*prices))
        assert bound_of(ledger) <= least * (1 + 1e-9), case.instance.name
        positive += 0 < bound_of(ledger) < math.inf
    assert positive > 25


def test_no_cap_or_reach_that_has_a_placement_is_ruled_out():
    raised_loads = raised_reaches = 0
    for case in cases():
        instance, n = case.instance, case.n
        if not (front := enumerated_front(instance, n)):
            continue
        ledger = Ledger(archive_for(scale(instance), n))
        CapBisection(ledger).raise_bound(ledger.top, Quota())
        assert ledger.least_load * ledger.problem.load_unit <= front[0][0] * (1 + 1e-9)
        raised_loads += ledger.least_load > ledger.archive.counted_load
        reaches = ReachLedger(ledger)
        before = reaches.least
        reaches.share_servers(np.arange(len(instance.nodes)))
        ReachBisection(reaches).raise_bound(instance.diameter, Quota())
        assert reaches.least <= least_by_count(instance, "worst-distance")[n], instance.name
        raised_reaches += reaches.least > before
    assert raised_loads >= 2
    assert raised_reaches > 15


def test_full_coverage_is_ruled_out_only_where_there_is_none():
    positive = 0
    for case in cases():
        least = least_by_count(case.instance, "uncovered").get(case.n, math.inf)
        ledger = Ledger(archive_for(scale(case.instance, uncovered=True), case.n))
        lps = ServiceLPs(ledger.problem, ledger.archive.servers)
        for service, prices in lps.proposals(ledger.top, ledger.problem.radius, False, Quota()):
            bound_uncovered(ledger, service, prices)
        assert bound_of(ledger) <= least * (1 + 1e-9), case.instance.name
        positive += 0 < bound_of(ledger) <= least < math.inf
    assert positive > 8


def test_a_service_of_a_shorter_reach_or_another_problem_is_refused():
    problem, everyone = scale(line([1, 1, 1])), np.arange(3)
    ledger, prices = Ledger(archive_for(problem, 1)), Prices(np.ones(3), np.ones(3), np.ones(0))
    for other, reach in ((problem, 0.5), (scale(line([1, 1, 1])), math.inf)):
        with pytest.raises(ValueError, match="another problem"):
            bound_by_service(ledger, Service(other, reach, everyone, everyone, Quota()), 3, prices)
    with pytest.raises(ValueError, match="must be a number"):
        Service(problem, math.nan, everyone, everyone, Quota())


def town_and_road(**limits):
    """A town of 420 nodes with a demand of 10 each, and a road of 30 nodes, one apart, with none.

    Within a reach of 1, the town and the road's first node need six servers of capacity 700. The
    other 29 nodes need ten more, and with those the town's servers carry 700 each.
    """
    points = np.column_stack([np.append(np.zeros(420), np.arange(1.0, 31)), np.zeros(450)])
    demands = np.append(np.full(420, 10), np.zeros(30))
    return ep.Instance.from_points(points, demands, distance="euclid", opening_cost=1, **limits)


@pytest.mark.parametrize(
    ("n", "objective", "limits", "servers", "value"),
    [
        ("any", "expense", {"capacity": 700, "max_distance": 1}, 16, 16),
        ("auto", "load", {"capacity": 700, "max_distance": 1}, 16, 700),
        (16, "load", {"max_distance": 1}, 16, 700),
        (15, "worst-distance", {"capacity": 700}, 15, 2),
    ],
)
def test_the_road_and_the_town_are_counted_together(n, objective, limits, servers, value):
    result = ep.solve(town_and_road(**limits), n, objective, distance_price=0, threads=1)
    assert (result.status, result.n, result.objective) == ("optimal", servers, value)
