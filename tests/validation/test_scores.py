"""Scores against fronts that are enumerated, and against moocore's indicators."""

import itertools
import json

import moocore
import numpy as np
import pytest
from tiny import line

import edgeplace as ep
from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.oracles import enumerated_front, true_epsilon
from edgeplace.validation.scores import indicators


def write_runs(path, instance, n):
    """Two runs of up to five sets of sites each."""
    sets = list(itertools.combinations(instance.sites, n))
    picked = np.random.default_rng(0).permutation(len(sets))[:10]
    rows = [f"m,{k % 2},{k},{site}" for k, at in enumerate(picked) for site in sets[at]]
    path.write_text("\n".join(["method,run,solution,site", *rows, ""]))
    return path


def pairs(score):
    return [(at.max_load, at.total_cost) for at in score.points if at.reason is None]


def true_excess(front, load, cost):
    least = min(its_cost for its_load, its_cost in front if its_load <= load * (1 + 1e-9))
    return cost / least - 1 if least else np.inf if cost else 0.0


def or_inf(value):
    return np.inf if value is None else value


@pytest.mark.parametrize("limits", [{}, {"time_limit": 1e-6}, {"tolerance": 0.3}, {"sweep": 2}])
def test_scores_are_those_of_the_enumerated_front_or_ranges_that_hold_them(limits, tmp_path):
    checked = ranges = 0
    for case in (random_case(seed, 4, 7) for seed in range(30)):
        table = write_runs(tmp_path / "runs.csv", case.instance, case.n)
        found = ep.front(case.instance, case.n, placements=table, threads=1, **limits)
        exact = enumerated_front(case.instance, case.n)
        for score in filter(pairs, found.scores):
            figures = [(score.epsilon, true_epsilon(exact, pairs(score)), score.epsilon_max)]
            figures += [
                (at.excess_cost, true_excess(exact, at.max_load, at.total_cost), at.excess_cost_max)
                for at in score.points
                if at.reason is None
            ]
            for low, true, high in figures:
                assert 0 <= or_inf(low) <= true * (1 + 1e-8) + 1e-8
                assert true <= or_inf(high) * (1 + 1e-8) + 1e-8
                checked, ranges = checked + 1, ranges + (low != high)
    assert checked > 100
    assert bool(ranges) == bool(limits)


@pytest.mark.parametrize("seed", range(4))
def test_the_hypervolume_and_igd_plus_are_moocores_on_the_enumerated_front(seed, tmp_path):
    chance = np.random.default_rng(seed)
    instance = ep.Instance.from_points(chance.random((8, 2)), chance.integers(1, 30, 8))
    found = ep.front(instance, 3, placements=write_runs(tmp_path / "runs.csv", instance, 3))
    exact = np.array(enumerated_front(instance, 3))
    everything = np.vstack([exact, *map(pairs, found.scores)])
    best, span = everything.min(axis=0), np.ptp(everything, axis=0)
    assert (found.score_scale.best_balance, found.score_scale.best_cost) == pytest.approx(best)
    for score in found.scores:
        theirs, ours = (pairs(score) - best) / span, (exact - best) / span
        areas = [moocore.hypervolume(each, ref=[1.1, 1.1]) for each in (theirs, ours)]
        assert score.hypervolume_ratio == pytest.approx(areas[0] / areas[1])
        assert score.igd_plus == pytest.approx(moocore.igd_plus(theirs, ref=ours))
        assert 1 + score.epsilon == pytest.approx(moocore.epsilon_mult(pairs(score), ref=exact))


def test_the_indicators_of_sets_that_take_several_blocks():
    points, targets = np.random.default_rng(0).random((2, 1200, 2)) + 0.01
    assert indicators.igd_plus(points, targets / 9) == pytest.approx(
        moocore.igd_plus(points, ref=targets / 9)
    )
    assert 1 + indicators.epsilon(points, targets / 9) == pytest.approx(
        moocore.epsilon_mult(points, ref=targets / 9)
    )


def test_a_function_may_return_many_placements_of_any_form():
    def many(instance, n):
        return [["a", "b"], {"a": "a", "b": "c", "c": "c", "d": "c"}, ("b", "c"), ["a", "z"], ["a"]]

    instance = line([1, 1, 1, 1])
    found = ep.front(instance, 2, methods=many)
    (score,) = json.loads(json.dumps(found.to_dict()))["scores"]
    assert [at["excess_cost"] for at in score["points"]] == [0.5, 0, 0, None, None]
    assert (score["epsilon"], score["hypervolume_ratio"], score["igd_plus"]) == (0, 1, 0)
    assert "2 of 5" in score["reason"]
    assert "'z'" in score["reason"]
    assert ep.solve(instance, 2, "load", method=many).sites == ("b", "c")


def test_tuples_that_are_sites_stay_one_placement():
    import networkx as nx

    grid = ep.Instance.from_graph(nx.grid_2d_graph(2, 2))
    (score,) = ep.front(grid, 2, methods=lambda instance, n: [(0, 0), (1, 1)]).scores
    assert [at.sites for at in score.points] == [("(0, 0)", "(1, 1)")]


def test_a_method_that_heeds_lambda_is_scored_on_all_its_placements():
    def heeding(instance, n, lam):
        return ["a", "b"] if lam < 0.5 else ["b", "c"]

    own, search = ep.front(line([1] * 4), 2, methods=[heeding, "search"], time_limit=0.2).scores
    assert pairs(own) == [(3, 3), (2, 2)]
    assert (2, 2) in pairs(search)


def test_nothing_is_scored_where_nothing_fits_and_exact_is_refused():
    found = ep.front(line([1] * 4), 2, methods="topk", capacity=1)
    assert (found.status, found.score_scale, found.scores[0].epsilon) == ("infeasible", None, None)
    assert "capacity" in found.scores[0].reason
    with pytest.raises(ep.InputError, match="Leave exact out"):
        ep.front(line([1] * 4), 2, methods="exact")
