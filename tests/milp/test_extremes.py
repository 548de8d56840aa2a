"""Valid input at the edge of what floating point and the solvers can do."""

import math

import numpy as np
import pytest
from tiny import hard, line

import edgeplace as ep


def test_a_tiny_site_beside_a_huge_demand_never_gives_a_violating_optimum():
    small = 0.1 + math.pi / 10
    for shortfall in (0, 1e-13, 1e-11, 1e-10, 1e-9, 1e-8):
        capacity = [2e6, small * (1 - shortfall), small * (1 - shortfall)]
        distances = [[0, 9, 9], [9, 0, 1], [9, 1, 0]]
        demands = [1234567.891234567, 0.1, math.pi / 10]
        instance = ep.Instance.from_matrix(distances, demands, capacity=capacity)
        assert ep.solve(instance, 2, "cost").status == "optimal"
        assert ep.front(instance, 2).complete
    assert ep.solve(instance, 2, "cost").objective == pytest.approx(0.9)


@pytest.mark.parametrize("unit", [1e16, 1e25, 1e60])
def test_a_huge_demand_fits_a_capacity_equal_to_it(unit):
    assert ep.solve(line([unit, 7 * unit], capacity=7 * unit), 2).status == "optimal"


def test_values_that_would_overflow_are_refused():
    with pytest.raises(ep.InputError, match=r"1e\+100"):
        line([1, 1e200])
    with pytest.raises(ep.InputError, match="Write inf"):
        ep.solve(ep.Instance.from_matrix(1e308 * (1 - np.eye(3))), 1, "load")


def test_search_ends_under_an_endless_limit():
    assert ep.solve(line([1, 2, 3]), 2, method="search", time_limit=math.inf).status == "feasible"


def test_a_solver_process_that_dies_is_an_error_and_no_time_out(monkeypatch):
    monkeypatch.setattr("sys.executable", "false")
    with pytest.raises(ep.EdgeplaceError, match="HiGHS stopped without an answer"):
        ep.front(hard(), 20, engine="highs")
