"""A quick slice of the cross-check, on every engine."""

import pytest
from tiny import ENGINES

from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.checks import against_enumeration, against_highs, with_short_lists
from edgeplace.milp.lagrangian.cap_run import ROUTES


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("engine", ENGINES)
def test_each_engine_equals_enumeration(engine, limits):
    for seed in range(60):
        against_enumeration(random_case(seed, limits=limits), engine)


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_highs_alone_equals_enumeration_with_no_start(engine):
    for seed in range(100, 125):
        against_enumeration(random_case(seed), engine, route="assignment")


@pytest.mark.parametrize("route", ROUTES)
def test_each_route_equals_enumeration(route):
    for seed in range(200, 260):
        against_enumeration(random_case(seed), route=route)


@pytest.mark.parametrize("route", [None, *ROUTES])
def test_each_route_equals_plain_highs(route):
    verdicts = [against_highs(random_case(seed, 10, 16), route) for seed in range(20)]
    assert verdicts.count("agrees") >= 18


@pytest.mark.parametrize("listed", [2, 3])
def test_bounds_from_short_neighbour_lists_never_pass_the_optimum(listed):
    for seed in range(60):
        with_short_lists(random_case(seed, 6, 8), listed, seconds=0.05)
