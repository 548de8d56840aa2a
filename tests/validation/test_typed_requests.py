"""Server types, floors and queues in each kind of request, against enumeration and by hand."""

from pathlib import Path
from runpy import run_path

import pytest
from tiny import ENGINES, line
from typed_cases import choices, least, typed_case

import edgeplace as ep
from edgeplace import ServerType

RECIPES = Path(__file__).resolve().parents[2] / "examples/models"
SIZES = [ServerType("small", 4, 3), ServerType("large", 10, 5, min_load=6)]


@pytest.mark.parametrize("engine", ENGINES)
def test_each_engine_finds_the_optimum(engine):
    for seed, objective in ((0, "expense"), (4, "cost"), (7, "expense"), (8, "load")):
        instance = typed_case(seed)
        found = ep.solve(instance, 3, objective, engine=engine)
        assert found.status == "optimal"
        assert found.objective == pytest.approx(least(instance, 3, objective))


@pytest.mark.parametrize(("file", "engine"), [("recipes.py", "auto"), ("recipes_pulp.py", "pulp")])
@pytest.mark.parametrize("objective", ["cost", "expense"])
def test_the_recipe_on_types_equals_enumeration(file, engine, objective):
    instance, model = typed_case(7), run_path(str(RECIPES / file))["few_types"]
    best = min(at[objective] + 40 * len({*at["types"].values()}) for at in choices(instance, 3))
    found = ep.solve(instance, 3, objective, model=model, engine=engine)
    assert (found.status, found.objective) == ("optimal", pytest.approx(best))
    assert len(found.variables) == len({*found.server_types.values()})


def test_a_front_has_each_point_s_types():
    instance = typed_case(4)
    every = sorted((at["load"], at["cost"]) for at in choices(instance, 2))
    front = ep.front(instance, 2)
    assert front.complete
    for point in front.points:
        assert point.total_cost == pytest.approx(min(c for w, c in every if w <= point.max_load))
        assert tuple(point.server_types) == point.sites
    assert front.points[0].max_load == every[0][0]


def test_assigning_anew_fits_a_heuristic_s_sites_to_the_types():
    """With a and d open, the nearest sites get 5 each, which no type may have."""
    instance = line([4, 1, 2, 3], servers=SIZES)
    nearest = ep.check(instance, ["a", "d"], "cost")
    assert nearest.status == "violating"
    assert "ignores capacities and least loads" in " ".join(nearest.remarks)
    found = ep.check(instance, ["a", "d"], "cost", assign=True)
    assert (found.objective, found.server_types) == (4, {"a": "small", "d": "large"})


def test_a_heuristic_reads_the_types_and_gets_a_gap():
    def ends(instance, n, capacity):
        assert (instance.servers[1].name, instance.min_load, capacity) == ("large", 1, 10)
        return {"a": "a", "b": "a", "c": "a", "d": "d"}

    instance = line([4, 1, 2, 3], servers=SIZES, min_load=1)
    (row,) = ep.gaps(instance, 2, [ends], "expense").rows
    assert (row.value, row.optimum, row.proven) == (13, 12, True)


def test_after_a_failure_the_others_keep_their_types_and_floors_lapse():
    """The plan has a large server at a, and small ones at b and c."""
    found = ep.plan(line([6, 3, 1], servers=SIZES, min_load=1, budget=11), 3, what_if=True)
    fails = {row.site: row.fails for row in found.what_if}
    assert fails["a"].status == "infeasible"  # a large server at b would do
    assert fails["c"].server_types == {"a": "large", "b": "small"}
    assert fails["c"].utilisation == {"a": 0.6, "b": 1.0}
    gapped = [ServerType("only", 10, min_load=4)]
    (_, row, _) = ep.plan(line([4, 4, 4], servers=gapped), 3, what_if=True).what_if
    assert row.fails.status == "optimal"


def test_the_fewest_servers_of_a_queue_leave_room():
    queued = line([2, 2, 2, 2], capacity=4, service_time=1)
    assert ep.solve(queued, "auto", "cost").n == 2
    for method in ("exact", "search", "fg+assign"):
        found = ep.solve(queued, "auto", "response-time", method=method, iterations=3)
        assert (found.n, found.objective) == (4, 2)
    assert "full" in ep.solve(queued, 2, "cost").remarks[0]
    assert ep.solve(queued, 2, "response-time").status == "infeasible"


def test_the_worst_case_keeps_the_types():
    instance = line([1] * 5, servers=[ServerType("one", 40, 3), ServerType("two", 12, 1)])
    found = ep.worst(instance, 2, "topk", "expense", iterations=5)
    assert found.gap > 0
    assert found.best.server_types
