"""Faults that users of similar tools report.

Ctrl-C is tested with the command line, a scheme's ties in other units with the schemes, and
`.ci/run` repeats the PuLP tests on a Python that gets PuLP 4.
"""

import multiprocessing
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from tiny import ENGINES, hard, line, pairs_of

import edgeplace as ep
from benchmarks import instances
from benchmarks.crosscheck.cases import Case
from benchmarks.crosscheck.checks import against_oracle

pytestmark = pytest.mark.parametrize("engine", ENGINES)


def eight_nodes(seed, offset=0.0, distance_unit=1.0, demand_unit=1.0):
    rng = np.random.default_rng(seed)
    distances = (rng.integers(1, 30, (8, 8)) + offset) * (1 - np.eye(8)) * distance_unit
    return ep.Instance.from_matrix(distances, rng.integers(1, 10, 8) * demand_unit)


def assert_checked(instance, result):
    again = ep.check(instance, result, result.objective_name)
    assert (again.status, again.objective) == ("feasible", result.objective)


def test_a_time_out_is_not_called_optimal(engine):
    result = ep.solve(hard(), 20, engine=engine, time_limit=1)
    assert result.status == "feasible"
    assert 0 <= result.bound < result.objective
    assert_checked(hard(), result)


@pytest.mark.parametrize("limit", [0.001, 1])
def test_a_time_out_on_a_published_optimum(engine, limit, shared):
    task = instances.pmedcap(shared)[19]
    result = ep.solve(task.read(), engine=engine, time_limit=limit)
    assert result.bound <= task.known
    if result.status == "unknown":
        assert (limit, result.sites) == (0.001, ())
        return
    assert_checked(task.read(), result)
    proven = engine == "auto" and result.bound == result.objective == task.known
    assert result.status == ("optimal" if proven else "feasible")


@pytest.mark.parametrize("name", ["cost", "weighted"])
def test_the_limit_holds_in_building_and_presolve(engine, name):
    instance = ep.Instance.from_points(np.random.default_rng(0).random((1000, 2)), "random:3-9")
    ep.solve(instance, 30, name, engine=engine, time_limit=0.5)  # compiles
    started = time.perf_counter()
    result = ep.solve(instance, 30, name, engine=engine, time_limit=2)
    assert time.perf_counter() - started < 2 * 1.1 + 1
    assert_checked(instance, result)


@pytest.mark.parametrize("route", [None, "unaided"])
def test_a_large_offset_loses_no_optimum(engine, route):
    for seed in range(4):
        assert (
            against_oracle(Case(eight_nodes(seed, offset=1e6), 3, 0.5), engine, route) == "agrees"
        )


@pytest.mark.parametrize("route", [None, "unaided"])
def test_no_capacity_slips(engine, route):
    demands = [10**7 + 1, 10**7 + 2, 10**7 - 1, 10**7 - 3, 10**7, 10**7]
    instance = line(demands, capacity=sum(demands[:3]) - 1)
    assert against_oracle(Case(instance, 2, 0.5), engine, route) == "agrees"
    assert ep.solve(instance, 2, "cost", engine=engine).max_load < sum(demands[:3])


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_change_nothing(engine, unit):
    plain = np.array(pairs_of(ep.front(eight_nodes(1), 3, engine=engine)))
    longer = ep.front(eight_nodes(1, distance_unit=unit), 3, engine=engine)
    heavier = ep.front(eight_nodes(1, demand_unit=unit), 3, engine=engine)
    assert len(plain) > 1
    assert np.array(pairs_of(longer)) == pytest.approx(plain * [1, unit], rel=1e-12)
    assert np.array(pairs_of(heavier)) == pytest.approx(plain * unit, rel=1e-12)


def test_a_denominator_that_is_zero_but_for_rounding(engine):
    result = ep.solve(line([0.1] * 3), 3, engine=engine)
    assert (result.status, result.objective) == ("optimal", 0)


def test_infeasibility_is_an_answer(engine):
    result = ep.solve(line([6, 6, 6]), 2, capacity=10, engine=engine)
    assert result.status == "infeasible"
    assert "needs capacity 12, or 3 servers" in result.reason


def least_cost(engine, threads=None):
    instance = ep.read("lattice:4x4", capacity=4)
    result = ep.solve(instance, 4, "cost", engine=engine, threads=threads)
    return result.status, result.objective


BY_HAND = ("optimal", 12)  # each of the other twelve nodes is next to its server


def test_a_second_thread_count(engine):
    assert [least_cost(engine, threads) for threads in (2, 1, 2)] == [BY_HAND] * 3


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_solves_at_once_in_threads_and_in_forked_workers(engine):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(least_cost, [engine] * 4, timeout=200)) == [BY_HAND] * 4
    if "fork" in multiprocessing.get_all_start_methods():
        with ProcessPoolExecutor(4, multiprocessing.get_context("fork")) as pool:
            assert list(pool.map(least_cost, [engine] * 4, timeout=200)) == [BY_HAND] * 4


def test_ctrl_c_in_python_raises_with_the_best_so_far(engine):
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals reach only the main thread")
    sent = []

    def press(progress):
        if progress.value is not None and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    with pytest.raises(ep.Interrupted) as stop:
        ep.solve(hard(), 20, engine=engine, progress=press)
    assert stop.value.result.status == "feasible"
    assert_checked(hard(), stop.value.result)


def test_a_limited_solve_is_no_worse_than_its_start(engine):
    start = ep.solve(hard(), 20, method="search", iterations=3)
    result = ep.solve(hard(), 20, start=start, engine=engine, time_limit=1e-4)
    assert result.objective <= start.objective


def test_a_front_ends_and_says_when_it_is_cut_short(engine):
    assert pairs_of(ep.front(line([1, 2, 3]), 1, engine=engine)) == [(6, 4)]
    assert pairs_of(ep.front(line([1, 2, 3]), 3, engine=engine)) == [(3, 0)]
    cut_short = ep.front(hard(), 20, engine=engine, time_limit=0.01)
    assert not cut_short.complete
    assert cut_short.bounds
