"""Prices, budgets, the worst distance and coverage: worked by hand, and against enumeration."""

import math

import highspy
import numpy as np
import pandas as pd
import pytest
from tiny import ENGINES, line

import edgeplace as ep
from benchmarks.crosscheck.cases import Case, crowded_case, huge_case, priced, random_case
from benchmarks.crosscheck.checks import against_oracle, with_prices
from benchmarks.crosscheck.oracles import enumerated_front, least_by_count
from benchmarks.crosscheck.routes import ROUTES
from benchmarks.families import CoverDraw

NEW = ("expense", "worst-distance", "uncovered")


def towns(**options):
    """Two heavy ends, which are dear to open. Their neighbours b and e are the cheapest."""
    return line([5, 1, 1, 1, 1, 5], **{"opening_cost": [9, 2, 4, 4, 2, 9], **options})


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("n", "objective", "options", "value", "sites"),
    [
        (2, "expense", {}, 16, "be"),
        ("any", "expense", {}, 16, "be"),
        ("any", "expense", {"distance_price": 10}, 30, "abcdef"),
        ("any", "expense", {"distance_price": 0, "max_distance": 1}, 4, "be"),
        (2, "worst-distance", {}, 1, "be"),
        (2, "uncovered", {"radius": 0}, 4, "af"),
        ("any", "cost", {"budget": 22}, 2, "abef"),
        ("any", "uncovered", {"budget": 30, "radius": 1}, 0, "be"),
        ("any", "worst-distance", {"budget": 29}, 1, "be"),
        (2, "load", {"budget": 4}, 7, "be"),
    ],
)
def test_optima_that_were_worked_by_hand(engine, n, objective, options, value, sites):
    result = ep.solve(towns(), n, objective, engine=engine, **options)
    assert (result.status, result.objective, "".join(result.sites)) == ("optimal", value, sites)
    assert (result.n, result.any_n) == (len(sites), n == "any")


def test_the_measures_are_there_only_when_they_are_defined():
    plain = ep.check(line([5, 1, 1, 1, 1, 5]), ["a", "f"])
    assert (plain.opening_cost, plain.coverage) == (None, None)
    both = ep.check(towns(fixed=["a"]), ["a", "f"], radius=1, budget=17)
    assert (both.opening_cost, both.coverage) == (18, 12 / 14)
    assert both.violations == ("The open sites cost 18, over the budget of 17.",)


def test_rounding_neither_breaks_a_budget_nor_uncovers_a_client():
    pair = ep.Instance.from_matrix([[0, 0.1 + 0.2], [9, 0]], opening_cost=[0.1, 0.2])
    assert ep.solve(pair, 2, "cost", budget=0.3).status == "optimal"
    assert ep.solve(pair, 2, "cost", budget=0.3 - 1e-11).status == "infeasible"
    assert ep.solve(pair, 1, "uncovered", radius=0.3).objective == 0


def test_a_budget_holds_on_the_front():
    assert [at.opening_cost for at in ep.front(towns(), 2).points] == [18]
    assert [(at.total_cost, at.opening_cost) for at in ep.front(towns(), 2, budget=11).points] == [
        (9, 11)
    ]


def test_the_least_n_under_a_budget_may_be_the_only_one():
    instance = towns(capacity=[14, 7, 7, 7, 7, 14], budget=4)
    statuses = [ep.solve(instance, n, "cost").status for n in (1, 2, 3)]
    assert statuses == ["infeasible", "optimal", "infeasible"]
    assert ep.solve(instance, "auto", "cost").sites == ("b", "e")


@pytest.mark.parametrize(
    ("n", "options", "needed"),
    [(2, {}, 4), (3, {}, 8), ("any", {"max_distance": 0}, 30), ("auto", {"capacity": 6}, 8)],
)
def test_a_budget_that_is_too_low_says_what_would_do(n, options, needed):
    result = ep.solve(towns(), n, "cost", budget=3, **options)
    assert result.status == "infeasible"
    assert f"It needs a budget of {needed}" in result.reason
    assert ep.solve(towns(), n, "cost", budget=needed, **options).status == "optimal"


def test_coverage_gets_a_bound_where_few_balls_seem_to_cover_all():
    """Every other point lies in a town, and the first multipliers are judged from just those."""
    draw = CoverDraw("", "", 80, "uncovered", options={"size": 3000, "seed": 100})
    result = ep.solve(draw.read(), 80, "uncovered", tolerance=0.4, threads=1)
    assert 0.6 * result.objective <= result.bound <= result.objective


def test_a_client_that_no_site_reaches_is_not_just_uncovered():
    table = ep.Instance.from_matrix([[1, math.inf], [math.inf, 1]], separate_sites=True)
    result = ep.solve(table, 1, "uncovered", radius=2)
    assert result.status == "infeasible"
    assert "A node that is not covered still needs a server" in result.reason


@pytest.mark.parametrize(
    ("objective", "options", "limit"),
    [
        ("worst-distance", {}, lambda at: {"max_distance": at.worst_distance}),
        ("uncovered", {"radius": 4}, lambda at: {"max_distance": 4}),
        ("expense", {"distance_price": 0}, lambda at: {"budget": at.opening_cost}),
    ],
)
def test_of_equal_optima_a_cheap_one_is_returned(objective, options, limit):
    grid = ep.read("grid:7x7", weights="random:3-9", opening_cost=3)
    result = ep.solve(grid, 6, objective, **options)
    assert result.total_cost <= 1.02 * ep.solve(grid, 6, "cost", **limit(result)).total_cost


@pytest.mark.parametrize("route", [None, *ROUTES])
def test_each_route_equals_enumeration(route):
    for seed in range(8):
        assert with_prices(priced(random_case(seed), seed), route) == "agrees"
    assert with_prices(priced(crowded_case(0, 8, 9), 0), route) == "agrees"
    with_prices(priced(huge_case(1), 1, huge=True), route)
    assert against_oracle(priced(random_case(9), 9), route=route) == "agrees"


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_highs_alone_equals_enumeration_with_no_start(engine):
    for seed in range(20, 24):
        assert with_prices(priced(random_case(seed), seed), "unaided", engine=engine) == "agrees"


@pytest.mark.parametrize(("tolerance", "work"), [(0, 0.001), (0, 0.01), (0.2, 60)])
def test_a_run_that_is_cut_short_claims_only_what_is_true(tolerance, work):
    for seed in range(30, 38):
        with_prices(priced(random_case(seed, 6, 9), seed), "branching", tolerance, work)


def test_highs_opens_a_site_even_where_none_covers_anyone():
    instance = ep.Instance.from_matrix(
        [[5, 6], [7, 5], [6, 6]], separate_sites=True, opening_cost=[2, 1], budget=3, radius=1
    )
    assert with_prices(Case(instance, 1, 0.5), "pricing") == "agrees"


def test_the_oracle_over_sets_of_sites_agrees_with_plain_enumeration():
    for seed in range(60):
        case = priced(random_case(seed), seed)
        costs = [cost for _, cost in enumerated_front(case.instance, case.n)]
        least = least_by_count(case.instance, "cost").get(case.n, math.inf)
        assert least == pytest.approx(min(costs, default=math.inf), rel=1e-12)


@pytest.mark.parametrize("objective", NEW)
def test_search_and_the_whole_models_reach_the_enumerated_optimum(objective, tmp_path):
    rng = np.random.default_rng(5)
    instance = ep.Instance.from_points(
        rng.random((9, 2)),
        rng.integers(1, 6, 9),
        capacity=rng.integers(8, 20, 9),
        opening_cost=rng.integers(1, 9, 9) / 4,
        budget=4,
        radius=0.25,
    )
    least = least_by_count(instance, objective)
    for n, optimum in ((3, least[3]), ("any", min(least.values()))):
        found = ep.solve(instance, n, objective, method="search", iterations=30)
        assert (found.status, found.objective) == ("feasible", pytest.approx(optimum))
        ep.export(instance, n, tmp_path / "model.lp", objective)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(tmp_path / "model.lp"))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-4)
    assert len(ep.milp.pyomo_model(instance, "any", objective).budget) == 1
    assert "budget" in str(ep.milp.pulp_model(instance, 3, objective))


@pytest.mark.parametrize("objective", ["cost", *NEW])
@pytest.mark.parametrize("n", [3, "any"])
def test_without_the_full_matrix_no_bound_passes_the_optimum(objective, n):
    rng = np.random.default_rng(1)
    request = (rng.random((10, 2)), rng.integers(1, 6, 10))
    limits = {"opening_cost": rng.integers(1, 9, 10) / 4, "budget": 3, "radius": 0.3}
    least = least_by_count(ep.Instance.from_points(*request, **limits), objective)
    optimum = min(least.values()) if n == "any" else least[n]
    sparse = ep.Instance.from_points(*request, **limits)
    sparse.metric.dense_pairs = 60
    result = ep.solve(sparse, n, objective, time_limit=0.3, threads=1)
    assert not result.violations
    assert result.bound <= optimum * (1 + 1e-9)
    assert optimum * (1 - 1e-9) <= result.objective


def _three_in_a_row(**limits):
    return ep.Instance.from_points({"a": (0, 0), "b": (1, 0), "c": (5, 0)}, **limits)


def test_a_series_of_prices_goes_by_its_labels():
    prices = pd.Series({"c": 1.0, "b": 20.0, "a": 300.0})
    assert _three_in_a_row().with_limits(opening_cost=prices).opening_costs.tolist() == [300, 20, 1]
    unlabelled = prices.reset_index(drop=True)
    assert _three_in_a_row().with_limits(capacity=unlabelled).capacity.tolist() == [1, 20, 300]


def test_a_field_of_prices_is_sent_to_the_reader():
    with pytest.raises(ep.InputError, match="goes to `read`"):
        ep.solve(_three_in_a_row(), 1, "expense", opening_cost="rent")


def test_search_knows_a_budget_that_buys_too_few_sites():
    result = ep.solve(_three_in_a_row(opening_cost=5, budget=9), 2, "cost", method="search")
    assert result.status == "infeasible"
    assert "10" in result.reason


def test_a_scheme_that_never_fits_does_not_blame_the_time():
    instance = _three_in_a_row(opening_cost=[9, 9, 1], budget=1)
    result = ep.solve(instance, "auto", "cost", method="fg")
    assert "breaks a limit at every N that it tried, though 1 server can" in result.reason


def test_a_table_of_placements_may_say_any(tmp_path):
    (table := tmp_path / "mine.csv").write_text("method,n,site\nmine,any,b\nmine,any,c\n")
    gaps = ep.gaps(
        _three_in_a_row(opening_cost=2), "any", objectives="expense", methods=[], placements=table
    )
    assert [row.value for row in gaps.rows if row.method == "mine"] == [5]
