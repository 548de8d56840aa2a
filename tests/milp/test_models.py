"""The whole models, solved by HiGHS through each library's own interface."""

import numpy as np
import pyomo.environ as pyo
import pytest
import spread
from tiny import line
from whole_models import in_plain_units, in_pulp, in_pyomo, solved_as

import edgeplace as ep
from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.oracles import enumerated_front, objective_value
from edgeplace.milp.objectives import PAPER_OBJECTIVES


@pytest.mark.parametrize("form", ["pyomo", "pulp", "mps", "lp"])
def test_whole_models_equal_enumeration(form, tmp_path):
    cases = [case for case in map(random_case, range(130)) if in_plain_units(case)]
    assert len(cases) > 25
    for case in cases:
        instance, n, lam = case.instance, case.n, case.lam
        front = enumerated_front(instance, n)
        for name in PAPER_OBJECTIVES:
            values = [objective_value(instance, n, name, lam, *point) for point in front]
            expected = pytest.approx(min(values), abs=1e-5) if front else None
            assert solved_as(form, tmp_path, instance, n, name, lam) == expected, instance.name


@pytest.mark.parametrize("form", ["pyomo", "pulp", "mps", "lp"])
def test_names_that_clean_alike_stay_apart(form, tmp_path):
    names = ["a-b", "a b", "a_b", "a%2Db", "=1+1", "é\n:", "x" * 300, "x" * 301, "a,b", "a"]
    places = np.arange(10)
    instance = ep.Instance.from_matrix(abs(places[:, None] - places), nodes=names)
    assert solved_as(form, tmp_path, instance, 2, "cost") == pytest.approx(12)


def test_the_missing_constraint_is_what_makes_the_load_true():
    model = ep.milp.pyomo_model(line([6] * 5), 2, "load")
    assert in_pyomo(model) == pytest.approx(18)
    model.open_site.deactivate()
    assert in_pyomo(model) < 17


def test_a_user_can_add_a_constraint_in_pyomo():
    model = ep.milp.pyomo_model(line([1, 1, 1]), 1, "cost")
    model.not_b = pyo.Constraint(expr=model.x["a", "b"] + model.y["a"] == 0)
    assert in_pyomo(model) == pytest.approx(3)
    assert pyo.value(model.y["c"]) == pytest.approx(1)


def test_a_user_can_add_a_constraint_in_pulp():
    model = ep.milp.pulp_model(line([1, 1, 1]), 1, "cost")
    model += model.x["a", "b"] + model.y["a"] == 0
    assert in_pulp(model) == pytest.approx(3)
    assert model.y["c"].value() == pytest.approx(1)


def test_the_quadratic_model_has_the_value_of_each_placement():
    checked = 0
    for case in (random_case(seed, 3, 5) for seed in range(20)):
        instance = case.instance
        model = ep.milp.pyomo_model(instance, case.n, spread.VARIANCE, case.lam)
        for sites, rows in spread.placements(instance, case.n):
            pairs = spread.variances_and_costs(instance, sites, rows)
            expected = spread.values(instance, case.n, pairs, [case.lam])[:, 0]
            for row, value in zip(rows[::3], expected[::3], strict=True):
                chosen = set(zip(instance.nodes, np.array(instance.sites)[row], strict=True))
                model.x.set_values({pair: int(pair in chosen) for pair in model.x})
                model.y.set_values({at: int(k in sites) for k, at in enumerate(instance.sites)})
                assert pyo.value(model.objective) == pytest.approx(value, rel=1e-6, abs=1e-24)
                rules = model.component_data_objects(pyo.Constraint)
                assert min(each.slack() for each in rules) >= -1e-12 * instance.weights.sum()
                checked += 1
    assert checked > 100
    assert (
        ep.milp.pyomo_model(line([1, 2, 3]), 2, spread.VARIANCE).objective.polynomial_degree() == 2
    )


def test_the_linear_forms_refuse_the_variance(tmp_path):
    for form in ("pulp", "mps", "lp"):
        with pytest.raises(ep.InputError, match="no quadratic model"):
            solved_as(form, tmp_path, line([1, 2, 3]), 2, spread.VARIANCE)
    assert not list(tmp_path.iterdir())
