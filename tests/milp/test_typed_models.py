"""Server types in the Pyomo and PuLP models, and under a user's model, against enumeration."""

import highspy
import pyomo.environ as pyo
import pytest
from tiny import line
from typed_cases import choices, least, typed_case

import edgeplace as ep
from edgeplace.milp.highs.loading import loader
from edgeplace.milp.own.reading import on_demand


def optimum_of(highs):
    highs.setOptionValue("mip_rel_gap", 0.0)
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_solved else None


def no_small_at_odd_sites(model, instance):
    model.rule = pyo.Constraint(expr=model.has["1", "small"] + model.has["3", "small"] == 0)


def the_same_in_pulp(model, instance):
    model += model.has["1", "small"] + model.has["3", "small"] == 0


def apart(model, instance):
    model.rule = pyo.Constraint(expr=model.x["1", "2"] + model.x["3", "2"] <= 0)


def not_both(model, instance):
    model.rule = pyo.Constraint(expr=model.y["1"] + model.y["2"] <= 1)


def dear_small(model, instance):
    model.objective.expr += 4 * sum(model.has[site, "small"] for site in instance.sites)


def has_no_odd_small(at):
    return "small" not in (at["types"].get("1"), at["types"].get("3"))


# Each model, its engine, what it allows, and what it adds to the value.
MODELS = [
    (no_small_at_odd_sites, "auto", has_no_odd_small, lambda _: 0),
    (the_same_in_pulp, "pulp", has_no_odd_small, lambda _: 0),
    (apart, "auto", lambda at: 2 not in at["site_of"][1::2], lambda _: 0),
    (not_both, "auto", lambda at: not {"1", "2"} <= {*at["types"]}, lambda _: 0),
    (dear_small, "auto", lambda _: True, lambda at: 4 * [*at["types"].values()].count("small")),
]


@pytest.mark.parametrize("library", ["highs", "pyomo", "pulp"])
def test_each_library_s_model_has_the_optimum(library):
    for seed in range(4):
        instance = typed_case(seed)
        highs = loader(library)(ep.milp.linear_model(instance, 3, "expense", 0.5)).highs
        assert optimum_of(highs) == pytest.approx(least(instance, 3, "expense"))


@pytest.mark.parametrize(("model", "engine", "allows", "extra"), MODELS)
@pytest.mark.parametrize(("objective", "at_once"), [("cost", 0), ("expense", 0), ("expense", 99)])
def test_a_placement_gets_the_best_types_that_a_model_allows(
    monkeypatch, model, engine, allows, extra, objective, at_once
):
    monkeypatch.setattr(on_demand, "MOST_AT_ONCE", at_once)
    instance, by_placement = typed_case(7), {}
    for at in choices(instance, 3):
        by_placement.setdefault(at["site_of"], []).append(at)
    assert len(by_placement) > 20
    for site_of, its in [*by_placement.items()][::11]:
        placement = dict(zip(instance.nodes, map(str, site_of), strict=True))
        found = ep.check(instance, placement, objective, model=model, engine=engine)
        values = [(at[objective] + extra(at), at["spent"]) for at in its if allows(at)]
        assert found.status == ("feasible" if values else "violating")
        if values:
            assert found.objective == pytest.approx(min(values)[0])
            (its_own,) = (at for at in its if at["types"] == found.server_types)
            assert allows(its_own)
            assert found.opening_cost == its_own["spent"]
            assert (
                objective == "expense" or model is dear_small or its_own["spent"] == min(values)[1]
            )
            assert (found.added_variables, found.variables) == (0, {})


@pytest.mark.parametrize(("model", "engine", "allows", "extra"), MODELS)
def test_the_optimum_under_a_model_equals_enumeration(model, engine, allows, extra):
    for seed, objective in ((0, "expense"), (4, "cost"), (21, "expense"), (1, "load")):
        instance, n = typed_case(seed), 2 if seed == 21 else 3
        best = min(at[objective] + extra(at) for at in choices(instance, n) if allows(at))
        found = ep.solve(instance, n, objective, model=model, engine=engine)
        assert (found.status, found.objective) == ("optimal", pytest.approx(best))


def test_a_model_on_types_is_exported_with_our_names(tmp_path):
    instance, path = typed_case(4), tmp_path / "model.lp"
    ep.export(instance, 3, path, "expense", model=no_small_at_odd_sites)
    assert "has(1,mid%2Dsize)" in path.read_text()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    assert optimum_of(highs) == pytest.approx(least(instance, 3, "expense", has_no_odd_small))


def test_what_cannot_take_a_queue_or_a_type_says_so(tmp_path):
    queued, goal = line([1, 2], capacity=9, service_time=1), "response-time"
    for call, words in [
        (lambda: ep.export(queued, 1, tmp_path / "model.lp", goal), "is not linear"),
        (lambda: ep.milp.pyomo_model(queued, 1, goal), "is not linear"),
        (lambda: ep.solve(queued, 1, goal, engine="highs"), "is not linear"),
        (lambda: ep.check(queued, ["a"], goal, model=not_both), "no model of your own"),
        (lambda: ep.front(queued, 1, objective=goal), "response-time has one"),
        (lambda: ep.solve(queued, "any", goal, method="random"), "Give --budget"),
        (lambda: ep.solve(typed_case(0), 2, certificate=tmp_path / "c.gz"), "server types"),
        (lambda: ep.solve(line([1]), 1, min_load=1, certificate=tmp_path / "c.gz"), "least load"),
    ]:
        with pytest.raises(ep.InputError, match=words):
            call()


@pytest.mark.parametrize(("capacity", "load_price"), [(0.3, 1), (0.3 - 3e-14, 0)])
def test_a_type_holds_a_load_that_passes_its_capacity_only_by_rounding(capacity, load_price):
    """In floating point, 0.1 + 0.2 is a little more than 0.3."""
    sizes = (("cheap", capacity, 1), ("dear", 2.7, 7))
    types = [ep.ServerType(*size, load_price=load_price) for size in sizes]
    pair = ep.Instance.from_matrix([[0, 1], [1, 0]], [0.1, 0.2], servers=types, distance_price=0)

    def rent(model, instance):
        model.objective.expr += 0.5 * sum(model.x.values())

    found = ep.solve(pair, 1, "expense", model=rent)
    assert (found.status, *found.server_types.values()) == ("optimal", "cheap")
    assert found.objective == pytest.approx(1 + 0.3 * load_price + 2 * 0.5)
