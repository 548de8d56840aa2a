"""Users' own models, against enumeration that is written without them."""

import itertools
import math
import runpy
from functools import partial
from pathlib import Path

import highspy
import numpy as np
import priced_models
import priced_models_pulp
import pulp
import pyomo.environ as pyo
import pytest

import edgeplace as ep
from benchmarks.crosscheck.cases import Case, priced, random_case
from benchmarks.crosscheck.own_rows import loads_at, placements, usual_values, with_own_rows

EXAMPLES = Path(__file__).resolve().parents[2] / "examples/models"
RECIPES = {
    "auto": runpy.run_path(str(EXAMPLES / "recipes.py")) | vars(priced_models),
    "pulp": runpy.run_path(str(EXAMPLES / "recipes_pulp.py")) | vars(priced_models_pulp),
}
N = 3


def seven_points(seed):
    rng = np.random.default_rng(seed)
    return ep.Instance.from_points(rng.integers(0, 9, (7, 2)), rng.integers(1, 9, 7))


def _only(is_allowed):
    return 0.0 if is_allowed else math.inf


def _sizes(instance, sites, site_of):
    mean = instance.weights.sum() / N
    limits = {0.7 * mean: 20, 1.1 * mean: 35, 2 * mean: 60, math.inf: math.inf}
    loads = loads_at(sites, site_of[None], instance.weights)[0]
    return sum(next(limits[most] for most in limits if load <= most + 1e-9) for load in loads)


def _energy(instance, sites, site_of):
    per_load = [(0.5, 1.5)[site % 2] for site in site_of]
    return sum((30, 10)[site % 2] for site in sites) + instance.weights @ per_load


def _day_and_night(instance, sites, site_of):
    periods = instance.weights, instance.weights[::-1]
    most = max(loads_at(sites, site_of[None], demands).max() for demands in periods)
    return _only(most <= 1.25 * instance.weights.sum() / N + 1e-9)


def _backup(instance, sites, site_of):
    is_near = instance.distances <= 0.6 * instance.diameter
    return _only(all(is_near[j, sites[sites != own]].any() for j, own in enumerate(site_of)))


def _central(instance, sites, _):
    region = sorted(range(7), key=instance.distances.sum(axis=0).__getitem__)[:3]
    return _only(len(set(region) & set(sites)) <= 1)


# For each recipe: its options, and what it adds to a placement's value, or inf if it forbids that.
ADDS = {
    "near_each_other": (
        {"limit": 5},
        lambda instance, sites, _: _only(instance.distances[np.ix_(sites, sites)].max() <= 5),
    ),
    "few_in_the_centre": ({}, _central),
    "move_few": ({"most": 1}, lambda _, sites, __: _only((sites < N).sum() >= N - 1)),
    "backup": ({}, _backup),
    "sizes": ({}, _sizes),
    "energy": ({}, _energy),
    "day_and_night": ({}, _day_and_night),
}


@pytest.mark.parametrize("engine", RECIPES, ids=["pyomo", "pulp"])
@pytest.mark.parametrize("recipe", ADDS)
def test_each_recipe_equals_enumeration(recipe, engine):
    options, adds = ADDS[recipe]
    asked = {"model": partial(RECIPES[engine][recipe], **options), "engine": engine}
    for seed, objective in enumerate(["cost", "weighted", "load"]):
        instance, every = seven_points(seed), []
        for sites, assignments in placements(instance, N):
            usual = usual_values(Case(instance, N, 0.5), objective, sites, assignments)
            pairs = zip(usual, assignments, strict=True)
            every += [(value + adds(instance, sites, at), at) for value, at in pairs]
        least = min(value for value, _ in every)
        result = ep.solve(instance, N, objective, **asked)
        assert result.model == recipe
        assert result.status == ("optimal" if least < math.inf else "infeasible")
        assert result.objective == (pytest.approx(least) if least < math.inf else None)
        for value, site_of in every[::400]:
            checked = ep.check(instance, dict(enumerate(site_of.tolist())), objective, **asked)
            assert checked.status == ("feasible" if value < math.inf else "violating")
            assert value == math.inf or checked.objective == pytest.approx(value)


@pytest.mark.parametrize("engine", ["auto", "highs", "pyomo", "pulp"])
def test_random_rows_equal_enumeration(engine):
    for seed in range(16 if engine == "auto" else 4):
        case = random_case(seed, 3, 6)
        assert with_own_rows(priced(case, seed) if seed % 3 else case, seed, engine) == "agrees"


def test_servers_near_each_other_in_germany():
    germany, model = ep.read("sndlib:germany50", distance="geo"), RECIPES["auto"]["near_each_other"]
    best = ep.solve(germany, 5, "cost", model=model)
    assert (best.status, best.route) == ("optimal", "sites")
    assert best.objective == pytest.approx(508_508.68, abs=0.005)
    assert ep.check(germany, best, "cost", gap=True, model=model).gap == 0
    usual = ep.check(germany, ep.solve(germany, 5, "cost"), "cost", model=model)
    assert usual.status == "violating"
    assert "constraint near[" in usual.violations[0]


@pytest.fixture
def row():
    """a, b, c and d stand at 0, 1, 5 and 6. Two servers cost 2 at best."""
    return ep.Instance.from_points({"a": (0, 0), "b": (1, 0), "c": (5, 0), "d": (6, 0)})


def test_a_function_that_changes_nothing(row):
    seen = []

    def nothing(model, instance, lam, n):
        seen.append((instance.name, n, lam))

    result = ep.solve(row, 2, lam=0.25, model=nothing)
    assert seen == [("points", 2, 0.25)]
    assert (result.objective, result.route) == (ep.solve(row, 2, lam=0.25).objective, "sites")


def test_gaps_divide_by_the_absolute_value(row):
    def profit(model, _):
        model.objective.expr -= 12

    (gap,) = ep.gaps(row, 2, lambda *_: ["a", "b"], "cost", model=profit).rows
    assert (gap.value, gap.optimum, gap.proven, gap.model) == (-3, -10, True, "profit")
    assert gap.gap == gap.gap_max == pytest.approx(0.7)


def test_twins_are_told_apart_by_rows_on_clients():
    twins = ep.Instance.from_points({"a": (0, 0), "b": (0, 0), "c": (3, 0)}, capacity=2)

    def a_goes_to_b(model, _):
        model.rule = pyo.Constraint(expr=model.x["a", "b"] >= 1)

    assert ep.solve(twins, 2, "cost", model=a_goes_to_b).sites == ("b", "c")


def test_tightening_is_allowed(row):
    def tighter(model, _):
        model.y["a"].fix(1)
        model.capacity["a"].set_value(sum(model.x[j, "a"] for j in "abcd") <= model.y["a"])

    result = ep.solve(row, 2, "cost", capacity=3, model=tighter)
    assert (result.objective, result.assignment["b"]) == (5, "c")


def test_a_row_on_the_largest_load_goes_whole_and_has_no_front(row):
    def heavy(model, _):
        model.heavy = pyo.Constraint(expr=model.W >= 3)

    result = ep.solve(row, 2, "load", model=heavy)
    assert (result.objective, result.status, result.route) == (3, "optimal", "whole")
    with pytest.raises(ep.InputError, match="constrains W"):
        ep.front(row, 2, model=heavy)


def _unbounded(model):
    model.gain = pyo.Var()
    model.objective.expr -= model.gain


def _ordered_set(model):
    model.pick = pyo.SOSConstraint(var=model.y, sos=1)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda m: m.assign_once["b"].deactivate(), "removes the constraint assign_once[b]"),
        (lambda m: m.del_component("open_site"), "removes the constraint open_site["),
        (lambda m: m.server_count.set_value(sum(m.y.values()) <= 2), "constraint server_count"),
        (lambda m: setattr(m.y["c"], "domain", pyo.UnitInterval), "kind of the variable y[c]"),
        (lambda m: m.add_component("both", pyo.Constraint(expr=m.y["a"] * m.y["b"] <= 0)), "both"),
        (lambda m: m.objective.set_value(m.y["a"] ** 2), "objective objective is not linear"),
        (lambda m: m.objective.set_sense(pyo.maximize), "objective objective is maximised"),
        (lambda m: m.add_component("mine", pyo.Objective(expr=m.y["a"])), "objective and mine"),
        (_unbounded, "unbounded: the variable gain"),
        (_ordered_set, "SOSConstraint pick"),
        (lambda m: m.clone(), "returns another model"),
        (lambda m: m.y["nowhere"], "test_own_models.py, line"),
    ],
)
def test_a_refusal_names_the_component(row, change, named):
    with pytest.raises(ep.InputError) as refusal:
        ep.solve(row, 2, "cost", model=lambda model, _: change(model))
    assert named in str(refusal.value)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda m: m.get_constraint_by_name("server_count").changeRHS(3), "server_count"),
        (lambda m: setattr(m.y["c"], "upBound", 2), "bounds of the variable y[c]"),
        (lambda m: setattr(m, "sense", pulp.LpMaximize), "maximised"),
        (lambda m: m.setObjective(1 * m.add_variable("gain")), "unbounded: the variable gain"),
        (lambda m: setattr(m, "rule", m.component("x")), "leave out --engine pulp"),
    ],
)
def test_a_refusal_in_pulp_names_the_component(row, change, named):
    with pytest.raises(ep.InputError) as refusal:
        ep.solve(row, 2, "cost", model=lambda model, _: change(model), engine="pulp")
    assert named in str(refusal.value)


def test_no_solution_says_whether_the_model_is_to_blame(row):
    def none(model, _):
        model.none = pyo.Constraint(expr=sum(model.y.values()) <= 1)

    assert "placements without its constraints" in ep.solve(row, 2, model=none).reason
    assert "even without the model" in ep.solve(row, 2, capacity=1, model=none).reason
    assert ep.solve(row, "auto", model=none).n == 1


def test_own_variables_that_cannot_hold_name_their_constraints(row):
    checked = ep.check(
        row, dict.fromkeys("abc", "a") | {"d": "d"}, model=partial(RECIPES["auto"]["sizes"])
    )
    assert checked.status == "feasible"
    heavy = ep.Instance.from_points([(0, 0), (1, 0), (2, 0)], [9, 1, 1])
    (violation,) = ep.check(heavy, [0, 1, 2], model=RECIPES["auto"]["sizes"]).violations
    assert "one_size" in violation
    assert "fits" in violation


def test_what_takes_no_model(row):
    with pytest.raises(ep.InputError, match="weighted-variance takes no model"):
        ep.solve(row, 2, "weighted-variance", model=RECIPES["auto"]["backup"])
    with pytest.raises(ep.InputError, match="changes the objective"):
        ep.front(row, 2, model=RECIPES["auto"]["energy"])
    for built in (ep.milp.pyomo_model(row, 2), ep.milp.pulp_model(row, 2)):
        calls = (ep.gaps, [built, 2], {}), (ep.check, [row, built], {})
        for function, arguments, keywords in (*calls, (ep.gaps, [row, 2], {"model": built})):
            with pytest.raises(ep.InputError, match="give that as model="):
                function(*arguments, **keywords)


@pytest.mark.parametrize(("engine", "ending"), list(itertools.product(RECIPES, ["lp", "mps"])))
def test_an_exported_model_has_the_same_optimum(engine, ending, tmp_path):
    instance, asked = seven_points(0), {"model": RECIPES[engine]["sizes"], "engine": engine}
    ep.export(instance, N, path := tmp_path / f"model.{ending}", **asked)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(ep.solve(instance, N, **asked).objective)


def test_the_whole_model_stops_at_a_tolerance_with_a_true_bound():
    instance, sizes = ep.read("lattice:5x5", weights="random:3-9"), RECIPES["auto"]["sizes"]
    early = ep.solve(instance, 4, "cost", model=sizes, tolerance=0.6)
    assert early.status == "feasible"
    assert early.bound <= ep.solve(instance, 4, "cost", model=sizes).objective <= early.objective
    assert early.gap <= 0.6


def test_a_bound_that_passes_the_best_placement_after_a_cut_still_ends_in_a_proof():
    case = random_case(1960, 2, 7)  # distances near 1e15 that differ in their seventh digit
    assert with_own_rows(priced(case, 1960), 1960, "auto") == "agrees"
