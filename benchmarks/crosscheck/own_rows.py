"""Users' models with random rows on `y` and on `x`, against enumeration."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import edgeplace as ep
from benchmarks.crosscheck.cases import Case
from benchmarks.crosscheck.oracles import (
    allowed_loads,
    may_open,
    objective_value,
    true_epsilon,
    undominated,
)
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.instance import Instance

_CLOSE = 1e-7  # HiGHS makes many of these proofs


class RandomRow(NamedTuple):
    """A linear constraint, by its two sides and its coefficients on `x`, `y` and `has`."""

    on_x: Any  # by client and site
    on_y: Any
    lower: float
    upper: float
    on_has: Any = None  # by site and type


class RandomModel(NamedTuple):
    """Random rows to add to a model, with optional further costs.

    The objective gains `costs`, and `penalty` for each unit by which the last row is broken.
    """

    rows: list[RandomRow]
    costs: RandomRow | None = None
    penalty: float | None = None


@contextmanager
def as_if_large() -> Iterator[None]:
    """Make small models take the path of large ones: pairs on demand, and search before proof."""
    with (
        patch("edgeplace.milp.own.reading.on_demand.MOST_AT_ONCE", 0),
        patch("edgeplace.milp.objectives.own_rows._SMALL", 0),
    ):
        yield


def random_model(case: Case, seed: int) -> RandomModel:
    """Draw rows and costs for a case. Each row is tight at a random placement, so it matters."""
    rng, (clients, sites) = np.random.default_rng([seed, 4]), case.instance.metric.shape
    with_x, rows = rng.random() < 0.5, []
    for _ in range(rng.integers(1, 5)):
        unit = rng.choice([1, 1, 0.1])
        on_y = rng.integers(-2, 4, sites) * (rng.random(sites) < 0.6) * unit
        on_x = rng.integers(-1, 4, (clients, sites)) * unit * (with_x and rng.random() < 0.7)
        on_x = on_x * (rng.random((clients, sites)) < 0.4)
        opened = rng.permutation(sites)[: case.n]
        side = on_y[opened].sum() + on_x[np.arange(clients), rng.choice(opened, clients)].sum()
        kind = rng.integers(7)
        rows.append(
            RandomRow(on_x, on_y, side if kind < 4 else -math.inf, side if kind > 2 else math.inf)
        )
    for _ in range(rng.integers(sites) * (sites > 2) * (rng.random() < 0.4)):
        pair = np.isin(np.arange(sites), rng.permutation(sites)[:2]) * 1.0
        rows.insert(0, RandomRow(np.zeros((clients, sites)), pair, -math.inf, 1.0))
    if rng.random() < 0.6:
        return RandomModel(rows)
    costs = RandomRow(rng.integers(-9, 9, (clients, sites)), rng.integers(-9, 9, sites), 0, 0)
    return RandomModel(rows, costs, rng.choice([None, 0.5, 4.0]))  # type: ignore[arg-type]


def stated(made: RandomModel, scale: float, model: Any, instance: Instance) -> None:
    """Add a random model to a Pyomo or PuLP model, with its costs multiplied by `scale`."""
    is_pulp, nodes, sites = (
        hasattr(model, "addConstraint"),
        instance.node_index,
        instance.site_index,
    )

    names = [each.name for each in instance.servers]

    def total(row: RandomRow) -> Any:
        on_x = sum(float(row.on_x[nodes[j], sites[k]]) * each for (j, k), each in model.x.items())
        on_y = sum(float(row.on_y[sites[k]]) * each for k, each in model.y.items())
        cells = () if row.on_has is None else np.ndenumerate(row.on_has)
        has = (float(value) * model.has[instance.sites[k], names[t]] for (k, t), value in cells)
        return on_x + on_y + sum(has)

    if is_pulp:
        add, slack = model.addConstraint, model.add_variable("slack", 0)
    else:
        import pyomo.environ as pyo

        model.random, model.slack = pyo.ConstraintList(), pyo.Var(bounds=(0, None))
        add, slack = model.random.add, model.slack
    for row in made.rows:
        room = slack if made.penalty and row is made.rows[-1] else 0 * model.y[instance.sites[0]]
        if math.isfinite(row.lower):
            add(total(row) + room >= float(row.lower))
        if math.isfinite(row.upper):
            add(total(row) - room <= float(row.upper))
    if made.costs is not None:
        more = scale * (total(made.costs) + (made.penalty or 0.0) * slack)
        if is_pulp:
            model.objective += more
        else:
            model.objective.expr += more


def placements(instance: Instance, n: int) -> Iterator[tuple[Ints, Ints]]:
    """Yield each set of sites, with a row for each assignment that keeps the planning limits."""
    clients, room = np.arange(len(instance.nodes)), allowed_loads(instance)
    for sites in map(np.array, itertools.combinations(range(len(instance.sites)), n)):
        if may_open(instance, sites.tolist()):
            hosted = {int(instance.own_client[site]): [site] for site in sites}
            options = (hosted.get(client, sites) for client in clients.tolist())
            site_of = np.array(list(itertools.product(*options)))
            distances = instance.distances[clients, site_of]
            fits = (np.isfinite(distances) & (distances <= instance.max_distance)).all(axis=1)
            fits &= (loads_at(sites, site_of, instance.demands) <= room[sites]).all(axis=1)
            yield sites, site_of[fits]


def loads_at(sites: Ints, site_of: Ints, demands: Floats) -> Floats:
    """Return the load of each of these sites, for each assignment in the rows of `site_of`.

    If `demands` has a column for each period, a load is the largest over those.
    """
    return ((site_of[:, None, :] == sites[:, None]) @ demands.reshape(len(demands), -1)).max(axis=2)


def usual_values(case: Case, name: str, sites: Ints, site_of: Ints) -> Floats:
    """Return a built-in linear objective's value for each assignment in the rows of `site_of`."""
    instance = case.instance
    distances = instance.distances[np.arange(len(instance.nodes)), site_of]
    costs, loads = distances @ instance.cost_weights, loads_at(sites, site_of, instance.demands)
    if name == "worst-distance":
        return distances.max(axis=1)
    if name == "uncovered":
        return (distances > (instance.radius or 0.0) * (1 + 1e-12)) @ instance.cost_weights
    if name == "expense" and instance.opening_costs is not None:
        return instance.distance_price * costs + instance.opening_costs[sites].sum()
    value = partial(objective_value, instance, len(sites), name, case.lam)
    pairs, which = np.unique(
        np.column_stack([loads.max(axis=1), costs]), axis=0, return_inverse=True
    )
    return np.array([value(*pair) for pair in pairs.tolist()])[which.ravel()]


def added_values(made: RandomModel, sites: Ints, site_of: Ints, kinds: Any = None) -> Floats:
    """Return what the model adds to each assignment's value; inf if it forbids that.

    `kinds` are the types of the servers at the `sites`, if the model has terms in those.
    """

    def total(row: RandomRow) -> Floats:
        on_x = row.on_x[np.arange(site_of.shape[1]), site_of].sum(axis=1)
        on_has = 0.0 if row.on_has is None else row.on_has[sites, kinds].sum()
        return on_x + row.on_y[sites].sum() + on_has

    extra = np.zeros(len(site_of)) + (0 if made.costs is None else total(made.costs))
    for row in made.rows:
        missed = np.maximum(row.lower - total(row), total(row) - row.upper).clip(min=0)
        is_soft = made.penalty and row is made.rows[-1]
        extra += (made.penalty or 0.0) * missed if is_soft else np.where(missed > 1e-9, np.inf, 0)
    return extra


def with_own_rows(case: Case, seed: int, engine: str = "auto") -> str:
    """Check a random user's model against enumeration: each linear objective, N, and the front."""
    instance, made = case.instance, random_model(case, seed)
    names = ["cost", "load", "weighted", "worst-distance"]
    names += ["expense", "uncovered"] * (instance.opening_costs is not None)
    options: dict[str, Any] = {"lam": case.lam or 0.01, "engine": engine, "threads": 1}
    case = replace(case, lam=options["lam"])
    counts = range(1, len(instance.sites) + 1) if len(instance.sites) <= 5 else [case.n]
    every = {n: [each for each in placements(instance, n) if len(each[1])] for n in counts}
    for name in names:
        usual = {n: [usual_values(case, name, *each) for each in every[n]] for n in counts}
        size = max((each.max() for each in usual[case.n]), default=0.0) or 1.0
        model: Callable[..., None] = partial(stated, made, size / 50)
        least = {
            n: min(
                (
                    (at + size / 50 * added_values(made, *each)).min()
                    for at, each in zip(usual[n], every[n], strict=True)
                ),
                default=math.inf,
            )
            for n in counts
        }
        require(ep.solve(instance, case.n, name, model=model, **options), least[case.n], size)
        if name == "expense" and len(counts) > 1:
            require(
                ep.solve(instance, "any", name, model=model, **options), min(least.values()), size
            )
        if name == "cost" and len(counts) > 1:
            fewest = ep.solve(instance, "auto", name, model=model, **options)
            assert fewest.n == min((n for n in counts if least[n] < math.inf), default=None), fewest
    if made.costs is None:
        _check_front(case, made, every[case.n], engine)
    return "agrees"


def require(result: ep.Result, optimum: float, size: float) -> None:
    """Assert that a result proves this optimum, within a tolerance relative to `size`."""
    assert result.status == ("optimal" if optimum < math.inf else "infeasible"), (result, optimum)
    if result.objective is not None:
        assert abs(result.objective - optimum) <= _CLOSE * size, (result, optimum)


def _check_front(
    case: Case, made: RandomModel, every: list[tuple[Ints, Ints]], engine: str
) -> None:
    """Assert that the front under a random model is that of the enumerated placements."""
    points = [np.zeros((0, 2))]
    for sites, site_of in every:
        allowed = site_of[added_values(made, sites, site_of) == 0]
        if len(allowed):
            values = [usual_values(case, name, sites, allowed) for name in ("load", "cost")]
            points.append(np.column_stack(values))
    front, model = undominated(np.vstack(points)), partial(stated, made, 1.0)
    traced = ep.front(case.instance, case.n, model=model, engine=engine, threads=1)
    assert traced.status == ("optimal" if front else "infeasible"), (traced, front)
    if found := [(point.max_load, point.total_cost) for point in traced.points]:
        assert max(true_epsilon(front, found), true_epsilon(found, front)) <= 2e-9, (front, found)
