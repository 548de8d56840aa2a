"""The values that `weighted-variance` can take, against those of every placement."""

import itertools

import numpy as np
import pytest
from tiny import line

from edgeplace.milp.objectives import make_objective
from edgeplace.problem.scaled.ladder import Ladder
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.scaled.spread import Spreads


def test_the_rungs_of_threes_and_fives():
    ladder = Ladder.of_sums(100.0, (3.0, 5.0), 107.0)
    assert ladder.rungs == pytest.approx([100, 103, 105, 106, 108, 109, 110])
    assert [ladder.at_least(cost) for cost in (7, 100.1, 105, 110.5)] == pytest.approx(
        [100, 103, 105, 110.5]
    )
    assert [ladder.at_most(cost) for cost in (7, 104.9, 105, 111.5)] == pytest.approx(
        [7, 103, 105, 111.5]
    )
    assert [ladder.above(cost) for cost in (103, 106.5, 111.5)] == pytest.approx([105, 108, 111.5])


def test_a_ladder_that_is_cut_short_skips_no_sum_below_its_top():
    rungs = np.array(Ladder.of_sums(0.0, (1.0, np.sqrt(2)), 1e6).rungs)
    sums = np.add.outer(np.arange(500), np.arange(500) * np.sqrt(2))
    assert rungs[-1] < 500
    np.testing.assert_allclose(rungs, np.sort(sums[sums <= rungs[-1] + 1e-9]), rtol=1e-12)


@pytest.mark.parametrize("lam", [0, 0.1, 0.5, 0.97])
def test_rounding_to_the_ladder_passes_no_value_of_a_placement(lam):
    rng, raised = np.random.default_rng(0), 0
    for _ in range(12):
        n, weights = int(rng.integers(2, 4)), rng.integers(1, 9, 5) * rng.choice([1, 0.1])
        instance, total = line(weights), weights.sum()
        site_of = np.array(list(itertools.product(range(5), repeat=5)))
        site_of = site_of[(np.take_along_axis(site_of, site_of, 1) == site_of).all(axis=1)]
        site_of = site_of[(site_of == np.arange(5)).sum(axis=1) == n]
        costs = abs(site_of - np.arange(5)) @ weights
        loads = np.sort((site_of[:, None] == np.arange(5)[:, None]) @ weights)[:, -n:]
        values = lam * costs / (4 * total) + (1 - lam) * n * loads.var(axis=1, ddof=1) / total**2
        plain, objective = scale(instance), make_objective(instance, n, "weighted-variance", lam)
        least_cost = round(costs.min() / plain.cost_unit)
        problem = Spreads(plain, n).problem(objective, least_cost, np.median(values))
        values = np.unique((values / problem.cost_unit).round(6))[:20].tolist()
        for lower, value in itertools.pairwise(values):
            between = lower + (value - lower) / 1000
            if between - lower > 1e-3:
                assert problem.round_up(between) <= value + 1e-5
                assert problem.dearer_than(between) <= value + 1e-5
                assert problem.cheaper_than(value) >= lower - 1e-4
                raised += problem.round_up(between) > between
        assert problem.round_up(0.0) <= values[0] + 1e-5
    assert raised > 30
