"""Users' models beyond the size at which the whole is built, or handed to HiGHS at once."""

import itertools
import math

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import edgeplace as ep
from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.own_rows import as_if_large, with_own_rows
from benchmarks.crosscheck.penalties import with_penalties
from benchmarks.own_models import given_servers, overload_pays, second_resource


def points(count, seed=0):
    rng = np.random.default_rng(seed)
    return ep.Instance.from_points(rng.random((count, 2)) * 30, rng.integers(1, 20, count))


@pytest.fixture
def large():
    with as_if_large():
        yield


@pytest.mark.usefixtures("large")
def test_the_large_path_equals_enumeration():
    for seed in range(6):
        assert with_penalties(seed) == "agrees"
    for seed in range(3):
        assert with_own_rows(random_case(seed, 3, 5), seed) == "agrees"


def test_only_the_pairs_that_a_function_names_are_built():
    built = []

    def one_pair(model, _):
        assert ("3", "4") in model.x
        assert ("3", "nowhere") not in model.x
        model.rule = pyo.Constraint(expr=model.x["1", "2"] + model.y["5"] >= 2)
        built.append(model)

    result = ep.solve(points(120), 3, "cost", model=one_pair, tolerance=0.2)
    assert (result.assignment["1"], "5" in result.sites) == ("2", True)
    assert (len(built[0].x), built[0].component("open_site")) == (1, None)


def _doubled(model):
    model.objective.expr = 2 * model.objective.expr + 3 * model.x["0", "1"] - model.y["2"]


def _replaced(model):
    model.objective.expr = sum(model.x[j, "1"] for j in "01") - model.x["4", "4"]


def _objective_in_a_row(model):
    model.dear = pyo.Constraint(expr=model.objective.expr >= 400)


def _our_row_tightened(model):
    model.capacity["0"].set_value(model.capacity["0"].body + 30 * model.y["0"] <= 0)


def _slice(model):
    model.few = pyo.Constraint(expr=sum(model.x[:, "0"]) + sum(model.x[:, "1"]) >= 5)


def _indexed_like_x(model):
    model.twin = pyo.Var(model.x.index_set(), bounds=(0, 1))
    model.same = pyo.Constraint(model.x.index_set(), rule=lambda m, *at: m.twin[at] >= m.x[at])
    model.objective.expr += sum(model.twin.values())


def _counted(model):
    model.objective.expr += len(list(model.clone().component_data_objects(pyo.Constraint)))


@pytest.mark.parametrize(
    "change",
    [
        _doubled,
        _replaced,
        _objective_in_a_row,
        _our_row_tightened,
        _slice,
        _indexed_like_x,
        _counted,
    ],
)
def test_a_model_built_on_demand_is_the_one_built_in_full(change, tmp_path):
    instance = points(7).with_limits(capacity=50, max_distance=25)
    asked = {"model": lambda model, _: change(model)}
    in_full = ep.solve(instance, 2, "cost", **asked)
    with as_if_large():
        on_demand = ep.solve(instance, 2, "cost", **asked)
        ep.export(instance, 2, tmp_path / "model.lp", "cost", **asked)
    assert (in_full.status, on_demand.status) == ("optimal", "optimal")
    assert on_demand.objective == pytest.approx(in_full.objective)
    assert _by_highs(tmp_path / "model.lp") == pytest.approx(in_full.objective)


def _by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.usefixtures("large")
@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda m: m.del_component("open_site"), r"removes the constraint open_site\["),
        (lambda m: m.assign_once["1"].deactivate(), r"removes the constraint assign_once\[1\]"),
        (lambda m: m.del_component("x"), "removes the variable x"),
        (lambda m: m.x["0", "nowhere"], r"KeyError.*test_own_size\.py, line"),
    ],
)
def test_what_is_not_yet_built_cannot_be_removed(change, named):
    with pytest.raises(ep.InputError, match=named):
        ep.solve(points(5), 2, "cost", model=lambda model, _: change(model))


@pytest.mark.parametrize(
    "use", [lambda m, _: len(m.x), lambda m, at: [m.x[j, k] for j in at.nodes for k in at.sites]]
)
def test_a_model_too_large_for_memory_is_refused_with_a_limit_that_fits(use, monkeypatch):
    monkeypatch.setattr("edgeplace.milp.models.whole.MOST_PAIRS", 8000)
    instance = points(110)
    with pytest.raises(ep.InputError, match="at most 72 --candidates") as refusal:
        ep.check(instance, ["0"], "cost", model=use)
    reach = float(str(refusal.value).split("--max-distance such as ")[1].split(",")[0])
    shorter = instance.with_limits(max_distance=reach)
    assert ep.check(shorter, instance.sites, "cost", model=lambda m, _: len(m.x)).objective == 0


@pytest.mark.usefixtures("large")
@pytest.mark.parametrize(
    "model",
    [
        lambda m, at, n: second_resource(m, at, n, np.arange(24) % 7 + 1.0),
        overload_pays,
        lambda m, at: given_servers(m, at, np.array([0.5, 1.0, 1.5])),
    ],
)
def test_bound_and_search_lie_around_the_optimum_of_highs(model, tmp_path):
    ep.export(instance := points(24, 3), 3, tmp_path / "model.mps", "cost", model=model)
    optimum = _by_highs(tmp_path / "model.mps")
    result = ep.solve(instance, 3, "cost", model=model, tolerance=0.05, threads=1)
    assert result.gap <= 0.05
    assert result.bound - 1e-6 <= optimum <= result.objective + 1e-6


def test_a_spacing_rule_beyond_the_cells_of_the_engine(monkeypatch):
    def spaced(model, instance):
        model.apart = pyo.ConstraintList()
        for a, b in zip(*np.nonzero(np.tril(instance.distances < 16, -1)), strict=True):
            model.apart.add(model.y[str(a)] + model.y[str(b)] <= 1)

    instance = points(14)
    distances, best = instance.distances, math.inf
    for sites in map(list, itertools.combinations(range(14), 3)):
        if distances[np.ix_(sites, sites)][np.triu_indices(3, 1)].min() >= 16:
            best = min(best, instance.weights @ distances[:, sites].min(axis=1))
    for cells, route in ((20 * 14, "sites"), (2 * 14, "caps")):
        monkeypatch.setattr("edgeplace.milp.own.extension._MOST_SITE_CELLS", cells)
        result = ep.solve(instance, 3, "cost", model=spaced)
        assert (result.route, result.objective) == (route, pytest.approx(best))


def test_a_plan_keeps_the_model_in_a_refusal_but_not_after_a_failure(tmp_path):
    row = ep.Instance.from_points({"a": (0, 0), "b": (1, 0), "c": (5, 0), "d": (7, 0)})

    def in_the_west(model, instance):
        east = [
            at
            for at, (x, _) in zip(instance.sites, instance.site_coordinates, strict=True)
            if x > 6
        ]
        model.none = pyo.Constraint(expr=sum(model.y[site] for site in east) <= 0)
        model.both = pyo.Constraint(expr=model.y["a"] + model.y["b"] >= 1)

    plan = ep.plan(row, [1, 2], what_if=True, model=in_the_west)
    assert (plan.model, [each.objective for each in plan.rows]) == ("in_the_west", [11, 3])
    (without_c,) = (each for each in plan.what_if if each.site == "c")
    assert (without_c.refused.sites, without_c.refused.objective) == (("a", "b"), 10)
    (without_west,) = (each for each in plan.what_if if each.n == 2 and each.site != "c")
    assert (without_west.fails.sites, without_west.fails.total_cost) == (("c",), 11)
    ep.save(plan, tmp_path / "plan.html")
    assert "After a failure those lapse" in (tmp_path / "plan.html").read_text("utf-8")


def test_coordinates():
    places = ep.Instance.from_points([(50.0, 8.0), (51.0, 9.0)], distance="geo", order="latlon")
    assert places.coordinates.tolist() == places.site_coordinates.tolist() == [[8, 50], [9, 51]]
    assert not places.coordinates.flags.writeable
    matrix = ep.Instance.from_matrix([[0, 1], [1, 0]])
    assert (matrix.coordinates, matrix.site_coordinates) == (None, None)
