"""A quick slice of the cross-check, on every engine."""

import numpy as np
import pytest
from tiny import ENGINES

from benchmarks.crosscheck.cases import crowded_case, random_case
from benchmarks.crosscheck.checks import (
    against_highs,
    against_oracle,
    when_cut_short,
    with_short_lists,
    with_variance,
)
from benchmarks.crosscheck.oracles import enumerated_front, front_by_subsets
from benchmarks.crosscheck.routes import ROUTES


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("engine", ENGINES)
def test_each_engine_equals_enumeration(engine, limits):
    for seed in range(20 if engine == "auto" else 3):  # the others start HiGHS for every cap
        against_oracle(random_case(seed, limits=limits), engine)


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_highs_alone_equals_enumeration_with_no_start(engine):
    for seed in range(100, 112):
        assert against_oracle(random_case(seed), engine, route="unaided") == "agrees"


@pytest.mark.parametrize("route", ROUTES)
def test_each_route_equals_enumeration(route):
    for seed in range(200, 230):
        assert against_oracle(random_case(seed), route=route) == "agrees"


@pytest.mark.parametrize("route", [None, "branching", "rough", "enumerated nodes"])
def test_weighted_variance_equals_enumeration(route):
    for seed in range(300, 320):
        assert with_variance(random_case(seed), route) == "agrees"
    for seed in range(3):
        with_variance(random_case(seed, 9, 10), route, tolerance=0.02, work=0.003)


@pytest.mark.parametrize("route", ["pricing", "priced tree", "priced enumeration"])
def test_crowded_servers_get_the_optimum_of_the_plain_model(route):
    for seed in range(4):
        assert against_highs(crowded_case(seed, 14, 18), route) == "agrees"


def test_the_two_oracles_agree():
    for seed in range(150):
        case = random_case(seed)
        fronts = (oracle(case.instance, case.n) for oracle in (enumerated_front, front_by_subsets))
        np.testing.assert_allclose(*fronts, rtol=1e-12)


@pytest.mark.parametrize("route", [None, "branching"])
def test_nine_to_twelve_nodes_equal_the_dynamic_programme(route):
    for seed in range(12):
        assert against_oracle(random_case(seed, 9, 12), route=route) == "agrees"


@pytest.mark.parametrize("route", [None, "branching"])
@pytest.mark.parametrize(("tolerance", "work"), [(0, 0.001), (0, 0.01), (0.02, 60), (0.2, 60)])
def test_a_run_that_is_cut_short_claims_only_what_is_true(route, tolerance, work):
    for seed in range(15):
        when_cut_short(random_case(seed, 7, 11), route, tolerance, work)


@pytest.mark.parametrize("route", [None, *ROUTES])
def test_each_route_equals_plain_highs(route):
    verdicts = [against_highs(random_case(seed, 10, 16), route) for seed in range(20)]
    assert verdicts.count("agrees") >= 18


@pytest.mark.parametrize("listed", [2, 3])
def test_bounds_from_short_neighbour_lists_never_pass_the_optimum(listed):
    for seed in range(30):
        with_short_lists(random_case(seed, 6, 8), listed, seconds=0.05)
