"""The hull of cost against variance, set against every placement of tiny instances."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from spread import VARIANCE, enumerated, values
from tiny import ENGINES, line

import edgeplace as ep
from edgeplace.problem.objectives.weighted_variance import WeightedVariance
from edgeplace.problem.runtime.quota import Quota
from edgeplace.solving.exact import Solver
from edgeplace.solving.options import Options
from edgeplace.solving.progress import Work
from edgeplace.validation.bound_lines import BoundLine, CostFloor
from edgeplace.validation.front import trace
from edgeplace.validation.outline import main_part

SEEDS = range(16)
NEAR = 1e-8


def pairs_of(front):
    return np.array([(at.load_variance, at.total_cost) for at in front.points])


def true_gaps(case, front, everything, lams):
    ours, best = (
        values(case.instance, case.n, pairs, lams).min(axis=0)
        for pairs in (pairs_of(front), everything)
    )
    return (ours - best) / np.where(ours > 0, ours, np.inf)


def assert_claims_hold(case, front, everything):
    if not len(everything):
        assert not front.points
    if not front.points:
        assert front.status == "unknown" or not len(everything)
        return
    ends = [end for at in front.points for end in at.lambda_range]
    lams = np.clip([*ends, *np.linspace(0, 1, 101)], 0.01, 0.99)
    assert true_gaps(case, front, everything, lams).max() <= front.epsilon + NEAR
    if front.complete:
        assert true_gaps(case, front, everything, ends).max() <= NEAR
    for at in front.bound_lines:
        assert (everything @ [at.per_variance, at.per_cost]).min() >= at.bound * (1 - 1e-11)
    for at, pair in zip(front.points, pairs_of(front), strict=True):
        own = values(case.instance, case.n, pair, at.lambda_range)
        listed = values(case.instance, case.n, pairs_of(front), at.lambda_range).min(axis=0)
        assert own == pytest.approx(listed, rel=NEAR, abs=0)
        if at.proven:
            as_good = everything[(everything <= pair * (1 + 1e-13)).all(axis=1)]
            assert values(case.instance, case.n, as_good, [0.5]).min(initial=np.inf) >= (
                values(case.instance, case.n, pair, [0.5])[0] * (1 - 1e-6)
            )


def test_the_complete_hull_is_that_of_all_placements():
    corners = 0
    for case, everything in map(enumerated, SEEDS):
        front = ep.front(case.instance, case.n, objective=VARIANCE, threads=1)
        assert (front.complete, front.epsilon) == (True, 0)
        assert front.status == ("optimal" if len(everything) else "infeasible")
        assert all(at.proven and at.lambda_range[0] < at.lambda_range[1] for at in front.points)
        assert_claims_hold(case, front, everything)
        corners += len(front.points)
    assert corners > 1.5 * len(SEEDS)


@pytest.mark.parametrize("work", [1e-3, 5e-3])
def test_a_hull_that_is_cut_short_claims_no_more_than_is_true(work):
    unfinished = 0
    for case, everything in map(enumerated, SEEDS):
        solver = Solver(case.instance, Options(threads=1))
        objective, quota = WeightedVariance.on(case.instance, case.n, 1.0), Quota(work=work)
        front = trace(solver, case.n, objective, None, quota, Work(quota))
        assert_claims_hold(case, front, everything)
        unfinished += bool(front.points and front.epsilon)
    assert unfinished >= 3


def test_a_run_repeats():
    instance = ep.read("lattice:4x4", weights="random:3-9")
    first, second = (ep.front(instance, 3, objective=VARIANCE, threads=1) for _ in range(2))
    assert len(first.points) > 1
    assert (first.points, first.bound_lines) == (second.points, second.bound_lines)


def test_the_main_part_leaves_out_a_dear_corner_for_a_tiny_lambda():
    rows = [(0, 900, (0, 0.001)), (10, 110, (0.001, 0.5)), (30, 100, (0.5, 1))]
    points = [
        SimpleNamespace(max_load=100 + std, load_std=std, total_cost=cost, lambda_range=lams)
        for std, cost, lams in rows
    ]
    assert main_part(points, "load_std") == slice(1, 3)


def test_a_tolerance_is_met():
    stopped = 0
    for case, everything in map(enumerated, SEEDS):
        front = ep.front(case.instance, case.n, objective=VARIANCE, tolerance=0.2, threads=1)
        assert_claims_hold(case, front, everything)
        assert front.epsilon <= 0.2
        assert front.complete or "is met" in front.reason
        stopped += not front.complete
    assert stopped >= 3


def test_a_sweep_has_the_optimum_of_each_lambda():
    for case, everything in map(enumerated, SEEDS[:8]):
        front = ep.front(case.instance, case.n, 3, objective=VARIANCE, threads=1)
        assert_claims_hold(case, front, everything)
        if len(everything):
            best = values(case.instance, case.n, everything, [0, 0.5, 1]).min(axis=0)
            assert [row.objective for row in front.sweep] == pytest.approx(best, rel=NEAR, abs=0)
            assert {row.status for row in front.sweep} == {"optimal"}
            assert len(front.points) <= 3
            assert all(at.proven for at in front.points)


@pytest.mark.parametrize("limits", [{}, {"time_limit": 1e-6}, {"tolerance": 0.3}])
def test_the_excess_cost_is_a_range_that_holds_the_true_one(limits, tmp_path):
    checked = closed = 0
    for case, everything in map(enumerated, SEEDS[:8]):
        sets = list(itertools.combinations(case.instance.sites, case.n))[::2]
        rows = [f"m,{number},{site}" for number, sites in enumerate(sets) for site in sites]
        (table := tmp_path / "runs.csv").write_text("\n".join(["method,solution,site", *rows, ""]))
        front = ep.front(
            case.instance, case.n, objective=VARIANCE, placements=table, threads=1, **limits
        )
        (score,) = front.scores
        assert (score.epsilon, score.epsilon_max) == (None, None)
        for at in (at for at in score.points if at.reason is None and at.total_cost):
            as_even = everything[:, 0] <= at.result.load_variance * (1 + 1e-9)
            least = everything[as_even, 1].min() / at.total_cost
            low, high = (np.inf if x is None else x for x in (at.excess_cost, at.excess_cost_max))
            assert 1 / (1 + high) - NEAR <= least <= 1 / (1 + low) + NEAR
            assert front.score_scale.balance == "load_std"
            checked, closed = checked + 1, closed + (high - low < 1e-6)
    assert checked > 30
    assert closed < checked
    assert limits or closed > 10


def test_the_drawn_bound_is_a_parabola_whose_chords_lie_under_it():
    """With N = 2 the variance is 2 s², so these are 10 - 2 s² and 4 - s² / 2, from s = 1 on."""
    lines = [(0.0, 2, 0, 1), (0.2, 10, 1, 1), (0.8, 4, 1, 0.25)]
    floor = CostFloor(
        [BoundLine(lam=lam, bound=b, per_cost=c, per_variance=v) for lam, b, c, v in lines], 2
    )
    expected = [(1, 8), (1.5, 5.5), (2, 2), (8**0.5, 0), (4, 0)]
    assert floor.curve([0, 1.5, 4]) == pytest.approx(np.array(expected), abs=1e-9)


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_the_other_engines_refuse_before_any_method_runs(engine, tmp_path):
    def marks(instance, n):
        (tmp_path / "ran").touch()

    for ask in (
        lambda: ep.front(line([1] * 4), 2, objective=VARIANCE, methods=marks, engine=engine),
        lambda: ep.gaps(line([1] * 4), 2, marks, ["cost", VARIANCE], engine=engine),
    ):
        with pytest.raises(ep.InputError, match="no quadratic model"):
            ask()
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(("name", "words"), [("cost", "has one"), ("variance", "Did you mean")])
def test_a_front_needs_an_objective_with_two_terms(name, words):
    with pytest.raises(ep.InputError, match=words):
        ep.front(line([1] * 4), 2, objective=name)
