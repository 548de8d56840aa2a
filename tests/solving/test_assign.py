"""METHOD+assign: a method's sites, with the best assignment."""

import itertools
import time

import pyomo.environ as pyo
import pytest

import edgeplace as ep
from benchmarks.crosscheck.cases import priced, random_case
from benchmarks.crosscheck.given_sites import with_given_sites
from edgeplace.report.terminal import render


@pytest.fixture
def row():
    """Nodes at 0, 1, 2 and 9. Servers at the ends get loads of 3 and 1 from the nearest."""
    return ep.Instance.from_points({"a": (0, 0), "b": (1, 0), "c": (2, 0), "d": (9, 0)})


def ends(instance, n):
    return ["a", "d"]


def test_it_equals_enumeration():
    for seed in range(40):
        case = random_case(seed, 2, 7)
        assert with_given_sites(priced(case, seed) if seed % 2 else case, seed) == "agrees"


def test_a_table_says_how_the_gap_divides(row):
    table = ep.gaps(row, 2, [ends, ep.assigned(ends)], "load")
    assert [(each.method, each.value, each.sites_of) for each in table] == [
        ("ends", 3, None),
        ("ends+assign", 2, "ends"),
    ]
    words = "Of ends's gap of 50.0%, its sites lose 0.0 points and its assignment 50.0."
    assert words in " ".join(render(table).split())
    (legend,) = ep.plot(table).legends
    assert any("lost by the assignment" in text.get_text() for text in legend.get_texts())


def test_an_overloaded_row_points_to_it(row):
    nearest, best = ep.gaps(row, 2, [ends, ep.assigned(ends)], "cost", capacity=2)
    assert "ep.assigned(ends) keeps its sites" in nearest.reason
    assert (best.value, best.reason) == (1 + 7, None)
    (score,) = ep.front(row, 2, methods=ends, capacity=2).scores
    assert "ep.assigned(ends) keeps its sites" in score.points[0].reason
    with pytest.raises(ep.InputError, match=r"ep\.assigned\(function\)"):
        ep.gaps(row, 2, [ends, "ends+assign"])


@pytest.mark.parametrize("method", ["fg", "mine.py:ends"])
def test_the_advice_on_an_overload_can_be_followed(row, tmp_path, monkeypatch, method):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("def ends(instance, n): return ['a', 'd']")
    (nearest,) = ep.gaps(row, 2, method, "cost", capacity=2)
    advised = nearest.reason.partition(" keeps its sites")[0].split()[-1]
    assert ep.solve(row, 2, "cost", method=advised, capacity=2).max_load == 2


def test_it_keeps_the_scales_of_the_whole_instance(row):
    """D is 9, though no node is more than 8 from b or c; the loads can be 2 and 2."""
    result = ep.check(row, ["b", "c"], "weighted", assign=True)
    assert (result.method, result.objective) == ("given+assign", pytest.approx(0.5 * 8 / (4 * 9)))


def test_it_obeys_a_model(row):
    def b_goes_far(model, _):
        model.rule = pyo.Constraint(expr=model.x["b", "a"] <= 0)

    assert ep.solve(row, 2, "cost", method=ep.assigned(ends), model=b_goes_far).objective == 8 + 2


def test_a_row_says_if_the_time_ended_first():
    instance = ep.read("grid:30x30", weights="random:1-1000")
    plain, best = ep.gaps(instance, 90, ["topk", "topk+assign"], "weighted", time_limit=0.2)
    assert "time ran out before the assignment was proven" in best.reason
    assert best.gap <= plain.gap


def test_the_methods_of_a_table(row, tmp_path):
    (path := tmp_path / "t.csv").write_text("method,site\nx,a\nx,d\ny+assign,a\ny+assign,d\n")
    table = ep.gaps(row, 2, ["x+assign", "y+assign"], "load", placements=path)
    found = {each.method: (each.value, each.sites_of) for each in table}
    assert found == {"x": (3, None), "x+assign": (2, "x"), "y+assign": (3, None)}
    front = ep.front(row, 2, methods=["x+assign"], placements=path)
    assert {point.max_load for point in front.scores[1].points} == {2, 3}


def test_exact_has_none(row):
    with pytest.raises(ep.InputError, match="already assigns"):
        ep.solve(row, 2, method="exact+assign")


def test_what_was_yielded_before_the_time_limit_counts(row):
    def endless(instance, n):
        yield ["a", "b"]
        yield ["b", "d"]
        time.sleep(60)

    result = ep.solve(row, 2, "cost", method=endless, time_limit=0.5)
    assert (result.status, result.objective) == ("feasible", 2)


def test_a_flood_of_placements_is_thinned(row):
    def flood(instance, n):
        yield from itertools.repeat(["a", "b"], 12_000)
        yield ["b", "d"]

    (score,) = ep.front(row, 2, methods=[flood]).scores
    assert len(score.points) == 10_002


def test_yielded_ids_are_one_placement(row):
    assert ep.solve(row, 2, "cost", method=lambda *_: (site for site in "bd")).objective == 2


def test_only_a_function_with_no_default_is_told_its_time(row):
    def told(instance, n, time_limit):
        return ["b", "d"] if time_limit == 18 else []

    def keeps_its_own(instance, n, time_limit=5):
        return ["b", "d"] if time_limit == 5 else []

    assert [at.gap for at in ep.gaps(row, 2, [told, keeps_its_own], "cost", time_limit=20)] == [
        0,
        0,
    ]
