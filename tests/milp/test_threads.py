import pytest

import edgeplace as ep
from benchmarks.crosscheck.oracles import textbook_cost


@pytest.mark.parametrize("seed", range(4))
def test_a_second_thread_from_the_start_changes_no_value(seed, monkeypatch):
    monkeypatch.setattr("edgeplace.milp.policy.tuning.RANGES.work_alone", 1e-4)
    free = ep.read("grid:5x5", weights="random:3-9", seed=seed)
    for n in (4, 8):
        instance = free.with_limits(capacity=free.weights.sum() // n + 2)
        result = ep.solve(instance, n, "cost", threads=2)
        assert (result.status, result.objective) == ("optimal", textbook_cost(instance, n))
