"""A server cost is a few curves in one module. Each toy here is checked against enumeration."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
import pytest

import edgeplace as ep
from benchmarks.crosscheck.cases import crowded_case, random_case
from benchmarks.crosscheck.routes import ROUTES, forced_solver
from edgeplace.milp.objectives import MINIMISERS
from edgeplace.milp.objectives.restated import CostMinimiser
from edgeplace.milp.policy.minimising import minimise
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.verdicts import judge
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.objectives.terms import COST_ALONE
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.scaled.server_cost import CostCurve, Line, ServerCost
from edgeplace.solving.options import Options


@dataclass(frozen=True)
class Cube(CostCurve):
    weight: float

    def cost(self, loads):
        return self.weight * loads**3

    def slope(self, loads):
        return 3 * self.weight * loads**2


class Cubed(Objective):
    name, label = "cubed", "cost plus the cubes of the loads"

    def value(self, measures):
        return measures.total_cost + float((measures.loads**3).sum())


class CubedMinimiser(CostMinimiser):
    @classmethod
    def scaled(cls, instance):
        plain = scale(instance)
        cube = Cube(0, plain.total_demand, plain.load_unit**3 / plain.cost_unit)
        return plain.with_server_cost(ServerCost(((cube,),)))

    @classmethod
    def linear_model(cls, instance, n, objective):
        raise NotImplementedError


def least_value(instance, counts, cost_of_loads):
    """Try every placement. `cost_of_loads` takes a site and an array of loads."""
    clients, best = np.arange(len(instance.nodes)), math.inf
    usable = np.isfinite(instance.distances) & (instance.distances <= instance.max_distance)
    costs = np.where(usable, instance.distances, 0) * instance.cost_weights[:, None]
    costs[~usable] = np.inf
    for n in counts:
        slots = np.array(list(itertools.product(range(n), repeat=len(clients))))
        loads = (slots[:, None] == np.arange(n)[:, None]) @ instance.weights
        for sites in map(np.array, itertools.combinations(range(len(instance.sites)), n)):
            if instance.fixed[sites].sum() == instance.fixed.sum():
                own = instance.own_client[sites]
                fits = (slots[:, own[own >= 0]] == np.flatnonzero(own >= 0)).all(axis=1)
                fits &= (loads <= instance.capacity[sites] * (1 + 1e-13)).all(axis=1)
                values = costs[clients, sites[slots[fits]]].sum(axis=1)
                values += sum(map(cost_of_loads, sites, loads[fits].T))
                best = min(best, values.min(initial=np.inf))
    return best


@pytest.mark.parametrize("is_whole", [True, False])
@pytest.mark.parametrize("room", [1.1, math.inf])
def test_the_cube_of_the_load_is_solved(is_whole, room, monkeypatch):
    monkeypatch.setitem(MINIMISERS, Cubed, CubedMinimiser)
    for seed in range(3):
        rng = np.random.default_rng(seed)
        demands = rng.integers(1, 9, 8) if is_whole else rng.uniform(1, 9, 8)
        points, capacity = 600 * rng.random((8, 2)), room * demands.sum() / 3
        instance = ep.Instance.from_points(points, demands, distance="euclid", capacity=capacity)
        result = ep.solve(instance, 3, "cubed", threads=1)
        least = least_value(instance, [3], lambda _, loads: loads**3)
        assert (result.status, result.objective) == ("optimal", pytest.approx(least, rel=1e-9))


@dataclass(frozen=True)
class Queue(CostCurve):
    """The load times its wait at a single processor."""

    service_time: float
    capacity: float

    def cost(self, loads):
        return self.service_time * loads * self.capacity / (self.capacity - loads)

    def slope(self, loads):
        return self.service_time * (self.capacity / (self.capacity - loads)) ** 2


def draw_server(toy, rng, plain, mean, price):
    """Return one kind of server: its curves, and its cost of loads in the instance's own units.

    `mean` is about a server's load, and `price` about what it should cost.
    """
    unit, total, per_cost = plain.load_unit, plain.total_demand, 1 / plain.cost_unit
    if toy == "cube":
        floor, weight = mean * rng.choice([0, rng.uniform(0, 0.9)]), price / mean**3
        low = math.ceil(floor / unit)
        curves = (Cube(low, max(total, low), weight * unit**3 * per_cost),)
        return curves, lambda loads: np.where(loads >= floor, weight * loads**3, np.inf)
    if toy == "queue":
        full, time = mean * rng.uniform(1.05, 2), price / mean / 4
        high = min(math.floor(full * (1 - 1e-9) / unit), total)
        curves = (Queue(0, high, time * unit * per_cost, full / unit),)
        return curves, lambda at: np.where(at < full, time * at * full / (full - at), np.inf)
    types = [(mean * rng.uniform(0.3, 0.95), mean * 9, 0.0, 0.0)]
    if toy != "floor":  # each has a floor, a capacity, a price and a price per load
        sizes = mean * np.array([0.6, 1.1, 2.5]) * rng.uniform(0.8, 1.2, 3)
        floors = sizes * rng.uniform(0, 0.7, 3) * (toy == "types with floors")
        prices = np.rint(price * rng.uniform(0.5, 1, 3) * np.sqrt(sizes / mean) * per_cost)
        per_load = np.rint(price / mean * rng.uniform(-0.5, 0.5, 3).clip(0) * unit * per_cost)
        per_load = per_load if plain.whole_loads else price / mean * rng.random(3) * unit * per_cost
        types = list(zip(floors, sizes, prices / per_cost, per_load / unit / per_cost, strict=True))
    curves = tuple(
        Line(math.ceil(low / unit), high // unit, once * per_cost, each * unit * per_cost)
        for low, high, once, each in types
        if math.ceil(low / unit) <= high // unit
    )

    def cost(loads):
        return np.min(
            [
                np.where((low <= loads) & (loads <= high), once + each * loads, np.inf)
                for low, high, once, each in types
            ],
            axis=0,
        )

    return curves, cost


def check_toy(toy, seed, route):
    """Return whether a random case with a toy cost was proven. No bound may pass its optimum."""
    rng = np.random.default_rng(seed)
    case = crowded_case(seed, 6, 7) if seed % 3 == 0 else random_case(seed, 3, 6)
    instance, plain = case.instance, scale(case.instance)
    mean = max(instance.weights.sum() / case.n, plain.load_unit)
    finite = plain.cost[np.isfinite(plain.cost)]
    price = (finite.sum() / max(len(finite), 1) or 1.0) * plain.cost_unit * rng.choice([0.3, 3])
    kinds = [draw_server(toy, rng, plain, mean, price) for _ in range(rng.integers(1, 3))]
    kind = rng.integers(len(kinds), size=plain.sites)
    curves = tuple(own for own, _ in kinds)
    is_whole = plain.whole_loads and toy not in ("cube", "queue")
    cost = ServerCost(curves, kind if len(kinds) > 1 else None, is_whole)

    is_free = plain.sites <= 5 and rng.random() < 0.5
    counts = range(1, plain.sites + 1) if is_free else [case.n]
    with np.errstate(divide="ignore"):
        least = least_value(instance, counts, lambda site, loads: kinds[kind[site]][1](loads))
    settings = forced_solver(instance, Options(threads=1), route).settings
    space = Workspace.of(plain.with_server_cost(cost), "any" if is_free else case.n, settings)
    minimise(space, COST_ALONE, Quota(work=2))
    verdict = judge(space.ledger, COST_ALONE)
    assert verdict.bound <= least * (1 + 1e-9) <= verdict.value * (1 + 2e-9)
    assert not verdict.proven or verdict.value == pytest.approx(least, rel=1e-8)
    return verdict.proven


TOYS = ("cube", "queue", "floor", "types", "types with floors")


@pytest.mark.parametrize("toy", TOYS)
def test_every_route_proves_the_optimum_under_a_server_cost(toy):
    routes = [None, *(route for route in ROUTES if route != "small model")] * 2
    first = 100 * TOYS.index(toy)
    assert all(check_toy(toy, seed, route) for seed, route in enumerate(routes, first))


def test_tangents_stay_below_a_curve_and_near_it():
    curve = Queue(0, 2.0**50 * (1 - 1e-9) // 1, 3.0, 2.0**50)
    starts, costs, slopes, _ = curve.pieces(4096).T
    loads = np.random.default_rng(0).uniform(0.1, 1, 100_000) * curve.high // 1
    piece = starts.searchsorted(loads, "right") - 1
    shares = (costs[piece] + slopes[piece] * (loads - starts[piece])) / curve.cost(loads)
    assert shares.max() <= 1
    assert shares[loads < 0.9 * curve.high].min() > 1 - 1e-5


@pytest.mark.parametrize("high", [50, 10**12])
def test_a_curve_that_is_not_convex_is_refused(high):
    class Root(Cube):
        def cost(self, loads):
            return np.sqrt(loads)

        def slope(self, loads):
            return 0.5 / np.sqrt(loads)

    with pytest.raises(ValueError, match="convex"):
        Root(1, high, 1.0).pieces(4096)


def test_floors_are_dropped_where_clients_list_only_their_nearest_sites(monkeypatch):
    """A far client may be needed to fill a server, so the bound must not count on the floor."""
    points = [[0, 0], [1, 0], [2, 0], [3, 0], [4, 0], [5, 0], [50, 0], [100, 0]]
    instance = ep.Instance.from_points(points, distance="euclid")
    least = least_value(instance, [2], lambda _, loads: np.where(loads >= 4, loads, np.inf))
    monkeypatch.setattr(type(instance.metric), "dense_pairs", 24)
    plain = replace(scale(ep.Instance.from_points(points, distance="euclid")), most_listed=3)
    problem = plain.with_server_cost(ServerCost(((Line(4, 8, 0, 1 / plain.cost_unit),),)))
    space = Workspace.of(problem, 2, forced_solver(instance, Options(threads=1), None).settings)
    assert not space.formulations.under(8).model.curves.has_floors
    minimise(space, COST_ALONE, Quota(work=0.1))
    verdict = judge(space.ledger, COST_ALONE)
    assert 0 < verdict.bound <= least <= verdict.value * (1 + 1e-9)
