import threading

import highspy
import numpy as np
import pytest

import edgeplace as ep
from benchmarks.crosscheck.oracles import textbook_cost
from edgeplace.milp.policy.branching.capacity_cuts import _fractions
from edgeplace.milp.policy.limits.patterns import _best_values
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.scaling import scale


@pytest.mark.parametrize("seed", range(4))
def test_a_second_thread_from_the_start_changes_no_value(seed, monkeypatch):
    monkeypatch.setattr("edgeplace.milp.policy.tuning.INTERVALS.work_alone", 1e-4)
    free = ep.read("grid:5x5", weights="random:3-9", seed=seed)
    for n in (4, 8):
        instance = free.with_limits(capacity=free.weights.sum() // n + 2)
        result = ep.solve(instance, n, "cost", threads=2)
        assert (result.status, result.objective) == ("optimal", textbook_cost(instance, n))


def test_highs_never_runs_in_the_callers_thread(monkeypatch):
    """HiGHS would then refuse the caller's own count of threads."""
    threads, run = [], highspy.Highs.run

    def noted_run(highs):
        threads.append(threading.current_thread())
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", noted_run)
    grid = ep.read("grid:10x10", weights="random:3-9", seed=1)
    ep.solve(grid, 25, "cost", capacity=grid.weights.sum() // 25 + 2, threads=1)
    for_clusters, ledger = len(threads), Ledger(Archive(scale(grid), 25))
    _best_values(ledger, ledger.least_load, Budget(work=0.05))
    assert 0 < for_clusters < len(threads)
    assert threading.current_thread() not in threads


@pytest.mark.filterwarnings("error")
def test_a_client_with_no_share_divides_nothing_by_zero():
    first = np.array([0, 1])
    assert _fractions(np.array([1.0, 0.0]), first, first, np.ones(2), np.ones(2)).share[1] == 0
