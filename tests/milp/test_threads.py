import highspy
import numpy as np
import pytest

import edgeplace as ep
from benchmarks.crosscheck.oracles import textbook_cost
from edgeplace.milp.highs.simplex import Simplex
from edgeplace.milp.policy.branching.capacity_cuts import _fractions
from edgeplace.milp.policy.branching.dual_method import FractionalSolution
from edgeplace.milp.policy.limits.patterns import _best_values
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.problem.runtime.quota import Quota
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


def test_the_callers_own_count_of_threads_in_highs_works_before_and_after_ours(monkeypatch):
    solved, solve = [], Simplex.solve
    monkeypatch.setattr(Simplex, "solve", lambda *at: solved.append(solve(*at)) or solved[-1])

    def callers_run_works():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.addConstr(highs.addBinary() >= 0.5)
        return highs.run() == highspy.HighsStatus.kOk

    grid = ep.read("grid:10x10", weights="random:3-9", seed=1)
    ledger = Ledger(Archive(scale(grid), 25))
    for ours in (
        lambda: ep.solve(grid, 25, "cost", capacity=grid.weights.sum() // 25 + 2, threads=1),
        lambda: _best_values(ledger, ledger.least_load, Quota(work=0.05)),
    ):
        assert callers_run_works()
        solved.clear()
        ours()
        assert solved
        assert None not in solved
    assert callers_run_works()


@pytest.mark.filterwarnings("error")
def test_a_client_with_no_share_divides_nothing_by_zero():
    first = np.array([0, 1])
    solution = FractionalSolution(np.array([1.0, 0.0]), first, first, np.ones(2))
    assert _fractions(solution, np.ones((1, 2)), np.ones(1)).share[1] == 0
