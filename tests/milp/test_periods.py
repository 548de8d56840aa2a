"""The engine under demand by period, against enumeration."""

import itertools

import numpy as np
import pytest

import edgeplace as ep
from edgeplace.milp.policy.tuning import EFFORT
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.problem.placement import Placement
from edgeplace.problem.scaled.scaling import scale
from tests.support.tiny import relaxed


def drawn(seed, clients, periods, servers):
    """Return an instance with tight capacities and, by its seed, floors, types or load prices."""
    rng = np.random.default_rng(seed)
    table = rng.integers(0, 10, (clients, periods)) * rng.integers(1, 4, (clients, 1)) * 1.0
    table *= rng.uniform(0.9, 1.1, table.shape) if seed % 3 == 0 else 1
    most = float(max(table.sum(axis=0).max() / servers * rng.uniform(1, 1.4), table.max()) // 1 + 1)
    types = [
        ep.ServerType("small", most // 1.5, price=3, load_price=0.3, min_load=seed % 2 * most // 3),
        ep.ServerType("large", most, price=8, load_price=0.1, min_load=seed % 2 * most // 1.3),
    ]
    limits = ({"capacity": most}, {"capacity": most, "min_load": most // 1.3}, {"servers": types})
    instance = ep.Instance.from_points(rng.random((clients, 2)), table.mean(axis=1))
    instance = instance.replaced(periods=tuple(map(str, range(periods))), period_demands=table)
    return instance.with_limits(**limits[min(seed // 6 % 4, 2)])


def server_expense(instance, loads):
    """Return what the cheapest type costs under each row of loads by period; inf if none fits."""
    peak, mean = loads.max(axis=-1), loads.mean(axis=-1)
    types = instance.servers or [ep.ServerType("a", instance.capacity[0], 0, instance.min_load)]
    costs = [
        np.where((t.min_load <= peak) & (peak <= t.capacity), t.price + t.load_price * mean, np.inf)
        for t in types
    ]
    return np.min(costs, axis=0)


@pytest.mark.parametrize("seed", range(48))
def test_a_sites_value_is_that_of_its_best_set_of_clients(seed):
    instance = drawn(seed, 12, 2 + seed % 4, 3)
    problem = scale(instance, expense=bool(instance.servers))
    problem.periods.watchlist.add(np.arange(len(instance.periods)))
    sets = np.array(list(itertools.product((0, 1), repeat=12)))
    of_servers = server_expense(instance, sets @ instance.demands)
    paid = np.random.default_rng(seed).uniform(0, 1.2, 12) * (instance.weights + 1)
    costs = instance.cost_weights[:, None] * instance.distances - paid[:, None]
    best = np.where(sets, sets @ costs + of_servers[:, None], np.inf).min(axis=0)
    multipliers = np.zeros(problem.rows)
    multipliers[:12] = paid / problem.cost_unit
    for steps in (10_000, 2):
        relaxation, node = relaxed(problem, 12, multipliers, EFFORT._replace(period_steps=steps))
        node.fewest[-1] = 1  # so that no site is forced, and all that pay are solved in full
        relaxation.type_counts = None
        assert relaxation.prepare(node, np.inf, CapacityCuts.none(problem))
        relaxation.evaluate(node)
        values = relaxation.choice.value[:12] * problem.cost_unit
        assert (values <= best + 1e-9).all()
        if steps > 2:
            chosen = relaxation.chosen_here
            assert values[chosen] == pytest.approx(best[chosen])


@pytest.mark.parametrize("seed", range(6))
def test_no_set_that_reaches_a_tight_floor_beats_a_sites_value(seed):
    """The LPs are degenerate here, and each starts from the rows that the last one left."""
    rng, sets = np.random.default_rng(seed), np.array(list(itertools.product((0, 1), repeat=11)))
    for periods in (2, 3, 4, 6, 9) * 4:
        table = rng.integers(0, 14, (11, periods))
        limits = {"capacity": 32, "min_load": int(rng.integers(25, 33))}
        instance = ep.Instance.from_points(9 * rng.random((11, 2)), periods=table, **limits)
        allowed = sets[np.isfinite(server_expense(instance, sets @ table))]
        problem, costs = scale(instance), instance.cost_weights[:, None] * instance.distances
        relaxation, node = relaxed(problem, 11, np.zeros(11))
        node.fewest[-1] = 1
        for paid in rng.uniform(0, 4, (20, 11)) * instance.weights:
            node = node.copy(paid / problem.cost_unit)
            assert relaxation.prepare(node, np.inf, CapacityCuts.none(problem))
            relaxation.evaluate(node)
            values = np.where(allowed, allowed @ (costs - paid[:, None]), np.inf)
            best = values.min(axis=0, initial=np.inf)
            assert (relaxation.choice.value[:11] * problem.cost_unit <= best + 1e-9).all()


@pytest.mark.parametrize("seed", range(24))
def test_the_optimum_is_that_of_enumeration(seed):
    instance, least = drawn(seed, 8, 2 + seed % 4, 3), np.inf
    for sites in map(np.array, itertools.combinations(range(8), 3)):
        choices = [[list(sites).index(j)] if j in sites else range(3) for j in range(8)]
        slots = np.array(list(itertools.product(*choices)))
        loads = np.stack([(slots == slot) @ instance.demands for slot in range(3)])
        costs = instance.distances[np.arange(8), sites[slots]] @ instance.cost_weights
        least = min(least, (costs + server_expense(instance, loads).sum(axis=0)).min())
    result = ep.solve(instance, 3, "expense" if instance.servers else "cost", threads=1)
    assert result.status == ("optimal" if least < np.inf else "infeasible")
    assert result.objective == (pytest.approx(least) if least < np.inf else None)


def test_only_the_periods_that_overflow_come_to_be_watched():
    table = np.array([[5, 9, 0, 1], [5, 2, 0, 1], [5, 0, 9, 1], [5, 0, 1, 1]], float)
    instance = ep.Instance.from_points([(0, 0), (1, 0), (5, 0), (6, 0)], table.mean(1), capacity=10)
    problem = scale(instance.replaced(periods=tuple("abcd"), period_demands=table))
    pairs = Placement(np.array([0, 2]), np.array([0, 0, 2, 2]))
    assert problem.loads_of(pairs).tolist() == [11, 0, 10, 0]
    assert problem.watch(pairs.site_of, np.inf)
    assert problem.watched_demands.tolist() == table[:, :2].tolist()
    assert not problem.watch(pairs.site_of, np.inf)


def test_remembered_peaks_are_the_largest_sums():
    rng, periods = np.random.default_rng(1), scale(drawn(1, 6, 300, 2)).periods
    for _ in range(200):
        kept = np.flatnonzero(rng.random(6) < 0.8)
        clients = rng.integers(len(kept), size=rng.integers(6)) if len(kept) else kept
        site_of = rng.integers(3, size=len(clients))
        loads = (site_of == np.arange(3)[:, None]) @ periods.table[kept[clients]]
        peak, busiest = periods.at(kept).peaks(clients, site_of, 3)
        assert (peak.tolist(), busiest.tolist()) == (
            loads.max(1).tolist(),
            loads.argmax(1).tolist(),
        )
