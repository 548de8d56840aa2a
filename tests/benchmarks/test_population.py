"""Every kind of request gets a placement no worse than greedy, and a bound."""

from dataclasses import replace
from pathlib import Path

import pytest

import edgeplace as ep
from benchmarks.measuring import Protocol, run_here
from benchmarks.population.judging import faults
from benchmarks.population.requests import AIMS, LIMITS, make_request


@pytest.mark.parametrize("aim", [*AIMS, "weighted-variance"])
def test_each_aim_under_each_kind_of_limits(aim):
    for number, limits in enumerate(LIMITS):
        request = make_request(Path(), aim, 10, ("light", "hops")[number % 2], 70, limits, 0)
        result = ep.solve(request.read(), request.n, request.objective, tolerance=0.2, threads=1)
        assert result.gap <= 0.2
        assert (result.n, result.objective) <= request.greedy or request.n == "any"
        assert result.objective <= request.greedy[1] or request.n == "auto"


@pytest.mark.parametrize("aim", ["load", "worst-distance", "fewest"])
def test_under_periods(aim):
    request = make_request(Path(), aim, 10, "shifts", 70, "capacity and distance", 0)
    result = ep.solve(request.read(), request.n, request.objective, tolerance=0.2, threads=1)
    assert result.gap <= 0.2
    assert result.objective <= request.greedy[1]


@pytest.mark.parametrize("aim", ["cost", "load", "worst-distance", "fewest"])
def test_without_the_full_matrix(aim):
    request = make_request(Path(), aim, 1, "light", 300, "capacity and distance", 0)
    instance = request.read()
    instance.metric.dense_pairs = 20_000
    result = ep.solve(instance, request.n, request.objective, tolerance=0.6, threads=1)
    assert 0 < result.bound <= result.objective <= request.greedy[1]


def test_a_poor_run_is_named():
    request = make_request(Path(), "cost", 10, "light", 20, "capacity", 0)
    run = run_here(request, Protocol())
    assert not faults(run)
    poor = replace(run, value=2 * request.greedy[1], bound=0.0, seconds=11.1)
    assert faults(poor) == ["worse than greedy", "a bound of 0", "over 25% open", "late"]
    assert faults(replace(run, value=None)) == ["no placement"]
