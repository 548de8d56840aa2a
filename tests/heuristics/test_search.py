import numpy as np
import pytest
from tiny import hard

import edgeplace as ep
from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.oracles import enumerated_front, objective_value
from edgeplace.milp.objectives import PAPER_OBJECTIVES


@pytest.mark.parametrize("name", PAPER_OBJECTIVES)
def test_search_keeps_every_limit_and_nearly_always_finds_the_optimum(name):
    feasible = optimal = 0
    for seed in range(90):
        case = random_case(seed)
        instance, n, lam = case.instance, case.n, case.lam
        front = enumerated_front(instance, n)
        result = ep.solve(instance, n, name, lam, "search", iterations=25)
        if not front:
            assert result.status in ("unknown", "infeasible"), seed
            continue
        assert result.status == "feasible", seed
        best = min(objective_value(instance, n, name, lam, *point) for point in front)
        assert result.objective >= best * (1 - 1e-9) - 1e-12
        feasible += 1
        optimal += result.objective <= best * (1 + 1e-6) + 1e-12
    assert optimal >= 0.95 * feasible > 50


@pytest.mark.parametrize("name", PAPER_OBJECTIVES)
def test_a_seed_and_an_iteration_budget_repeat(name):
    runs = [ep.solve(hard(), 20, name, method="search", iterations=4, seed=s) for s in (3, 3, 4)]
    assert runs[0].assignment == runs[1].assignment != runs[2].assignment


def test_search_is_never_worse_than_its_start():
    instance = ep.read("lattice:7x7", weights="random:3-9")
    best = ep.solve(instance, 9)
    result = ep.solve(instance, 9, method="search", start=best, iterations=1)
    assert result.objective == pytest.approx(best.objective)


@pytest.mark.parametrize("kind", ["points", "graph"])
def test_search_without_a_matrix_comes_near_the_optimum(kind):
    def make():
        if kind == "graph":
            return ep.read("grid:16x16")
        return ep.Instance.from_points(np.random.default_rng(1).random((250, 2)))

    optimum, sparse = ep.solve(make(), 12, "cost"), make()
    sparse.metric.dense_pairs = 5000
    result = ep.solve(sparse, 12, "cost", method="search", iterations=8)
    assert "matrix" not in vars(sparse.metric)
    assert optimum.objective <= result.objective * (1 + 1e-12) <= 1.03 * optimum.objective
