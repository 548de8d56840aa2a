"""The searches over sets of items, against trying every set."""

import itertools

import numpy as np
import pytest

from edgeplace.milp.policy.tuning import EFFORT
from edgeplace.milp.proof.columns import exact_cover
from edgeplace.milp.proof.columns.subsets import Knapsacks, enumerate_subsets
from edgeplace.milp.proof.lagrangian.kernels import knapsack
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled import curves
from edgeplace.problem.scaled.server_cost import NO_SERVER_COST, CostCurve, ServerCost
from edgeplace.problem.scaled.spread import spread_cost

_PER_ITEM = ("profit", "weight", "entry", "take")


def every_set(size):
    return np.arange(2**size)[:, None] >> np.arange(size) & 1


@pytest.fixture
def interpreted(monkeypatch):
    """Only kernels can call the compiled forms. In Python, every index is checked too."""
    for module in (knapsack, curves):
        for name, function in list(vars(module).items()):
            if hasattr(function, "py_func"):
                monkeypatch.setattr(module, name, function.py_func)


def sorted_sack(profit, weight, server_cost=NO_SERVER_COST, least=0.0):
    """Return a knapsack of these items, under the first curve of a server cost."""
    size, arrays = len(profit), server_cost.for_search(1)
    sack = knapsack.new_knapsack(size + 1, EFFORT, arrays)
    sack = sack._replace(**{name: getattr(sack, name)[:size] for name in _PER_ITEM})
    knapsack.use_curve(sack, arrays.of_site[0, 0], 0.0, least)
    sack.profit[:] = profit - sack.curve[knapsack.TANGENT] * weight
    sack.weight[:], sack.entry[:] = weight, range(size)
    with np.errstate(over="ignore"):
        knapsack.sort_by_ratio(sack, size)
    return sack


@pytest.mark.usefixtures("interpreted")
def test_items_are_sorted_even_where_their_short_keys_tie_or_overflow():
    rng = np.random.default_rng(0)
    for size in range(1, 40):
        weight = rng.integers(0, 4, size) * 1.0
        profit = (rng.integers(-2, 3, size) + rng.random(size) * 1e-10) * rng.choice([1, 1e30])
        sack = sorted_sack(profit, weight)
        assert sorted(sack.entry) == list(range(size))
        assert (sack.profit == profit[sack.entry]).all()
        assert (sack.weight == weight[sack.entry]).all()
        assert (np.diff(sack.profit / np.maximum(sack.weight, 1e-20)) <= 0).all()


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("steps", [1, 4, 12, 10**6])
@pytest.mark.parametrize("tolerance", [(0, 0), (2, 0), (0, 0.3), (0, 1)])
def test_a_knapsack_bound_is_never_below_the_optimum(steps, tolerance):
    rng = np.random.default_rng(steps)
    for _ in range(120):
        size, room = int(rng.integers(1, 9)), float(rng.integers(0, 30))
        spare = rng.choice([room, rng.integers(0, room + 1)])
        weight = rng.integers(0, min(room, 12) + 1, size) * 1.0
        profit = rng.integers(1 if spare == room else -9, 12, size) * 1.0
        sack = sorted_sack(profit, weight)
        sack.tolerance[:] = tolerance
        count = int(rng.integers(1, size + 1))
        count = max(count, int((weight == 0).sum())) if spare == room else size  # as a core does
        knapsack.set_aims(sack, count, sack.ratio[count] if count < size else 0.0)
        wanted = float(rng.integers(0, 40))
        with np.errstate(invalid="ignore"):
            found, bound = knapsack.search(sack, count, room, spare, wanted, steps)
        left = room - every_set(size) @ weight
        best = (every_set(size) @ profit)[(left >= 0) & (left <= spare)].max(initial=-np.inf)
        assert found <= best <= bound + 1e-9
        if found > -np.inf:
            assert sack.take[:count] @ sack.profit[:count] == found
            assert 0 <= room - sack.take[:count] @ sack.weight[:count] <= spare
        if steps == 10**6 and tolerance == (0, 0) and count == size:
            assert found == best == pytest.approx(bound)


class Cube(CostCurve):
    def cost(self, loads):
        return loads**3 / 64

    def slope(self, loads):
        return 3 * loads**2 / 64


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("steps", [1, 4, 10**6])
@pytest.mark.parametrize("cost", [spread_cost(1 / 8, 32, 4), ServerCost(((Cube(0, 32),),))])
def test_each_knapsack_solver_allows_for_the_server_cost(steps, cost):
    rng, [[curve]] = np.random.default_rng(steps), cost.curves
    for _ in range(100):
        size, room = int(rng.integers(1, 9)), int(rng.integers(1, 30))
        weight, least = rng.integers(0, min(room, 12) + 1, size) * 1.0, rng.choice([0, room // 2])
        profit, loads = rng.integers(-5, 30, size) * 1.0, every_set(size) @ weight
        profits = every_set(size) @ profit - curve.cost(loads)
        sack = sorted_sack(profit, weight, cost, float(least))
        base = knapsack.use_curve(sack, cost.for_search(1).of_site[0, 0], 0.0, float(least))
        best = profits[(least <= loads) & (loads <= room)].max(initial=-np.inf) + base

        def taken(sack=sack, profit=profit, base=base):
            return sack.take @ profit[sack.entry] - curve.cost(sack.take @ sack.weight) + base

        knapsack.set_aims(sack, size, 0.0)
        with np.errstate(invalid="ignore", divide="ignore"):
            assert knapsack.relax_capacity(sack, size, room, rng.uniform(0, 5))[0] >= best - 1e-9
            found, bound = knapsack.search(sack, size, room, room - least, 0.0, steps)
        assert found <= best <= bound + 1e-9
        assert found == -np.inf or taken() == found
        assert steps < 10**6 or found == best == pytest.approx(bound)
        knapsack.fill_table(sack, 0, size, room)
        load, found, _ = knapsack.best_load(sack, size, least, room)
        knapsack.trace_table(sack, size, load)
        assert found == best
        assert found == -np.inf or taken() == best


def test_the_listed_subsets_are_all_those_in_the_window_that_gain_enough():
    rng = np.random.default_rng(0)
    for _ in range(600):
        size = int(rng.integers(0, 9))
        weight, gain = rng.integers(0, 7, size) * 1.0, rng.integers(-6, 9, size) * 1.0
        order = np.argsort(-gain / np.maximum(weight, 1e-200))
        weight, gain = weight[order], gain[order]
        least, room = np.sort(rng.integers(0, 20, 2)) * 1.0
        needed = rng.integers(-8, 15) - 0.01
        sacks = Knapsacks.single(gain, weight, least, room, needed)
        found = enumerate_subsets(sacks, 256, 2048, Quota(work=1))
        loads, gains = every_set(size) @ weight, every_set(size) @ gain
        wanted = np.flatnonzero((least <= loads) & (loads <= room) & (gains >= needed))
        assert sorted(found.sums(1 << np.arange(size))) == wanted.tolist()
        if len(wanted):
            assert enumerate_subsets(sacks, len(wanted) - 1, 2048, Quota(work=1)) is None


def test_the_cheapest_cover_is_the_cheapest_of_all_choices():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(300):
        n, cap, limit = (int(rng.integers(*ends)) for ends in ((1, 4), (4, 14), (5, 30)))
        holds = every_set(5)[rng.integers(1, 32, 14)]
        required = rng.random(5) < 0.7
        demand, cost = rng.integers(0, 4, 5) * required * 1.0, rng.integers(0, 10, 14) * 1.0
        low, high = exact_cover.words(rng.permutation([0, 62, 63, 125, 30]))
        columns = exact_cover.distinct_columns(
            holds @ low, holds @ high, cost * rng.random(14), cost, holds @ demand
        )
        elements = (int(low @ required), int(high @ required))
        target = exact_cover.Target(*elements, n, demand.sum(), cap * 1.0, 0.0, limit * 1.0, True)
        chosen, tried_all = exact_cover.cheapest_cover(columns, target, Quota(work=1))
        choices = np.array(list(itertools.combinations(range(14), n)))
        uses, costs = holds[choices].sum(axis=1), cost[choices].sum(axis=1)
        fits = ((required <= uses) & (uses <= 1)).all(axis=1) & (costs <= limit)
        fits &= (holds @ demand)[choices].max(axis=1) <= cap
        assert tried_all
        assert (chosen is not None) == fits.any()
        if chosen is not None:
            assert sorted(chosen) in choices[fits & (costs == costs[fits].min())].tolist()
            covered += 1
    assert covered > 50
