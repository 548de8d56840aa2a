import itertools
import re

import numpy as np
import pytest
from tiny import ENGINES, line

import edgeplace as ep
from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.oracles import enumerated_front
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.packing import pack_by_flow, pack_by_search
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.scaling import scale


def by_search(ledger, cap, quota):
    return pack_by_search(ledger, cap, quota)


@pytest.mark.parametrize(("pack", "largest"), [(pack_by_flow, 9), (by_search, 10**6)])
def test_packing_equals_enumeration(pack, largest):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        demand = rng.choice(rng.integers(0, largest + 1, 6), rng.integers(1, 9)).astype(float)
        bins = min(int(rng.integers(1, 5)), len(demand))
        problem = scale(ep.Instance.from_matrix(np.zeros((len(demand),) * 2), demand))
        every_way = np.array(list(itertools.product(range(bins), repeat=len(demand))))
        loads = [(every_way == number) @ problem.demand for number in range(bins)]
        if least := np.max(loads, axis=0).min():
            ledger = Ledger(Archive(problem, bins))
            assert pack(ledger, least - 1, Quota()) is None, seed
            assert np.bincount(pack(ledger, least, Quota()), problem.demand).max() == least
            assert ledger.least_load == least, seed


def test_packing_is_only_a_bound_with_fixed_sites():
    assert ep.solve(line([3, 3, 6]), 2, "load").objective == 6
    assert ep.solve(line([3, 3, 6], fixed=["a", "b"]), 2, "load").objective == 9


def least_n(instance):
    counts = range(1, len(instance.sites) + 1)
    return next((n for n in counts if enumerated_front(instance, n)), None)


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_the_least_n_equals_enumeration(engine):
    cases = [random_case(seed, 1, 7).instance for seed in range(150)]
    limited = [each for each in cases if min(each.capacity.min(), each.max_distance) < np.inf]
    assert len(limited) > 50
    for instance in limited:
        result, n = ep.solve(instance, "auto", "cost", engine=engine), least_n(instance)
        assert (result.n, result.status) == (n, "optimal" if n else "infeasible"), instance.name


def test_a_scheme_may_need_more_servers_than_the_least():
    instance = line([3, 3, 1, 1], capacity=4)
    assert ep.solve(instance, "auto").n == 2
    assert ep.solve(instance, "auto", method="snnp").n == 3


def test_each_remedy_works_and_is_the_least():
    tried = set()
    for seed in range(400):
        case = random_case(seed, 1, 7)
        instance, n = case.instance, case.n
        if enumerated_front(instance, n):
            continue
        remedies = ep.solve(instance, n).reason.partition("It needs")[2]
        for limit, pattern in (("capacity", "capacity"), ("max_distance", "distance of")):
            if found := re.search(pattern + r" ([\d.]*\d(?:e[-+]\d+)?)", remedies):
                tried.add(limit)
                enough = float(found[1])
                assert enumerated_front(instance.with_limits(**{limit: enough * (1 + 1e-13)}), n)
                assert not enumerated_front(instance.with_limits(**{limit: enough * 0.99999}), n)
        if found := re.search(r"(?<!at most )(\d+) server", remedies):
            tried.add("n")
            assert int(found[1]) == least_n(instance), seed
    assert tried == {"capacity", "max_distance", "n"}


def test_a_client_out_of_reach_is_named_with_the_distance_that_it_needs():
    result = ep.solve(line([1] * 5, candidates=["a", "b"], max_distance=2), 2)
    assert result.status == "infeasible"
    assert "within 2 of 'e'" in result.reason
    assert "maximum distance of 3" in result.reason


def test_a_disconnected_network_names_its_parts(shared):
    instance = ep.read(shared / "data/topology-zoo/Telcove.gml")
    result = ep.solve(instance, 2)
    assert result.status == "infeasible"
    assert re.search(r"3 parts.*\(71 nodes\).*It needs 3 servers", result.reason)
    assert ep.solve(instance, 3).status == "optimal"


@pytest.mark.parametrize("engine", ENGINES)
def test_zero_distances_lose_no_server(engine):
    result = ep.solve(ep.Instance.from_matrix(np.zeros((5, 5))), 3, "cost", engine=engine)
    assert (result.status, len(result.sites)) == ("optimal", 3)
    assert all(result.assignment[site] == site for site in result.sites)
