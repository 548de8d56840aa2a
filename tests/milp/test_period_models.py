"""Demand by period in the whole models, the engines that build them, and users' own."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from whole_models import solved_as

import edgeplace as ep
from benchmarks import peers
from benchmarks.crosscheck.own_types import check_own_types
from benchmarks.crosscheck.periods import check_periods
from benchmarks.crosscheck.server_types import typed_case, typed_placements, typed_values
from benchmarks.peers.request import Request


def row_of(*periods, **limits):
    """Return the nodes a, b, ... one apart on a line, with a list of demands for each period."""
    places = np.arange(len(periods[0]))
    return ep.Instance.from_matrix(
        abs(places[:, None] - places),
        periods=np.transpose(periods),
        nodes=list("abcdef"[: len(places)]),
        cost_weights=np.ones(len(places)),
        **limits,
    )


def shifts(**limits):
    """Neighbours fit together in the busiest period, but a and b do not in the second."""
    return row_of([2, 2, 2, 2], [3, 3, 0, 0], capacity=4, **limits)


@pytest.mark.parametrize(
    ("form", "seeds"), [("pyomo", (23, 54)), ("pulp", (19, 40)), ("mps", (17, 38)), ("lp", (4, 71))]
)
def test_whole_models_with_types_floors_and_load_prices_equal_enumeration(form, seeds, tmp_path):
    for case in (typed_case(seed, has_periods=True) for seed in seeds):
        every = [at for at in typed_placements(case.instance, case.n) if len(at.loads)]
        for name in ("weighted", "expense"):
            values = [typed_values(case, name, at).min() for at in every]
            found = solved_as(form, tmp_path, case.instance, case.n, name, case.lam)
            assert found == (pytest.approx(min(values), abs=1e-5) if every else None), case


def test_each_period_has_rows_under_its_name():
    instance = shifts(min_load=1).replaced(periods=("day", "night"))
    model = ep.milp.pyomo_model(instance, 2, "load")
    assert str(model.capacity["c", "night"].expr) == "3.0*x[a,c] + 3.0*x[b,c] - 4.0*y[c]  <=  0.0"
    assert list(model.max_load) == list(model.min_load) == list(model.floor_met)
    assert list(model.max_load)[:3] == [("a", "day"), ("a", "night"), ("b", "day")]
    single = ep.milp.pyomo_model(row_of([2, 2, 2, 2], capacity=4, min_load=1), 2, "load")
    assert list(single.capacity) == list(single.min_load) == list("abcd")


@pytest.mark.parametrize("engine", ["highs", "pyomo", "pulp"])
def test_highs_gains_a_period_in_which_its_solution_overflows(engine):
    result = ep.solve(shifts(), 2, "cost", engine=engine, threads=1)
    assert (result.status, result.objective) == ("optimal", 4)


def test_the_peer_on_the_whole_model_has_every_period():
    with ThreadPoolExecutor() as pool:  # HiGHS fixes its number of threads for each calling one
        answer = pool.submit(peers.load("textbook"), Request(shifts(), 2, "cost", 60.0)).result()
    assert (answer.value, answer.proven) == (4, True)


def test_a_users_model_may_say_when_a_server_reaches_its_floor():
    def not_by_night(model, instance):
        night = instance.periods[1]
        model.by_day = pyo.Constraint(expr=sum(model.floor_met[k, night] for k in model.y) == 0)

    instance = row_of([3, 3, 0, 0, 0], [0, 0, 0, 2, 2], min_load=3)
    assert ep.solve(instance, 2, "cost", threads=1).objective == 3
    result = ep.solve(instance, 2, "cost", model=not_by_night, threads=1)
    assert (result.status, result.objective, result.server_types) == ("optimal", 4, None)


def test_too_many_rows_of_periods_are_refused_only_where_they_are_needed(monkeypatch, tmp_path):
    def not_at_a(model, _):
        model.closed = pyo.Constraint(expr=model.y["a"] + model.x["b", "a"] <= 0)

    monkeypatch.setattr("edgeplace.milp.models.whole.MOST_PAIRS", 40)
    monkeypatch.setattr("edgeplace.milp.own.reading.on_demand.MOST_AT_ONCE", 100)
    instance = row_of(*[[2, 2, 2, 2], [3, 3, 0, 0]] * 5, capacity=4)
    with pytest.raises(ep.InputError, match=r"each of 10 periods.* at most 7 periods"):
        ep.export(instance, 2, tmp_path / "model.lp", "cost")
    with pytest.raises(ep.InputError, match="each of 10 periods"):
        ep.solve(instance, 2, "cost", model=lambda model, _: model.capacity.pprint())
    with pytest.raises(ep.InputError, match="'auto' solves without it"):
        ep.solve(instance, 2, "cost", engine="highs", min_load=1)
    assert ep.solve(instance, 2, "cost", engine="highs", threads=1).objective == 4
    assert ep.solve(instance, 2, "cost", model=not_at_a, threads=1).objective == 4


@pytest.mark.parametrize("seed", [0, 2, 4, 14, 18])
def test_a_slice_of_the_cross_check(seed):
    assert check_periods(seed, None) == "agrees"


@pytest.mark.parametrize(("seed", "has_periods"), [(3, False), (4, False), (3, True), (4, True)])
def test_a_users_model_on_types_equals_enumeration(seed, has_periods):
    assert check_own_types(seed, "auto", has_periods) == "agrees"
