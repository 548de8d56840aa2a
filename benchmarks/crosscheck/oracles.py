"""Answers found without any of edgeplace's solvers, models or objective code."""

import itertools
import math
from collections.abc import Iterator

import highspy
import numba
import numpy as np

from edgeplace.problem.instance import Instance

Points = list[tuple[float, float]]  # (largest load, total cost)


def enumerated_front(instance: Instance, n: int) -> Points:
    """Return the front of largest load against cost, by enumerating every placement."""
    found = [
        np.column_stack([loads.max(axis=1, initial=0), totals])
        for loads, totals in _all_placements(instance, n)
    ]
    return undominated(np.vstack([np.zeros((0, 2)), *found]))


def _all_placements(instance: Instance, n: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For every set of sites, yield the loads and the total cost of every assignment."""
    costs = _costs(instance)
    for sites in itertools.combinations(range(len(instance.sites)), n):
        if not may_open(instance, list(sites)):
            continue
        hosted = {int(instance.own_client[site]): slot for slot, site in enumerate(sites)}
        loads, totals = np.zeros((1, n, instance.demands.shape[1])), np.zeros(1)
        for client, demands in enumerate(instance.demands):
            slots = [hosted[client]] if client in hosted else list(range(n))
            added = np.eye(n)[slots, :, None] * demands
            loads = (loads[:, None] + added).reshape(-1, *loads.shape[1:])
            totals = (totals[:, None] + costs[client, list(sites)][slots]).ravel()
        loads = loads.max(axis=2)
        fits = (loads <= allowed_loads(instance)[list(sites)]).all(axis=1)
        fits &= np.isfinite(totals)
        yield loads[fits], totals[fits]


def may_open(instance: Instance, sites: list[int]) -> bool:
    """Whether a set of sites keeps the budget and the backup distance, and has every fixed one."""
    prices = instance.opening_costs
    is_paid = prices is None or math.fsum(prices[sites]) <= instance.budget * (1 + 1e-12)
    has_fixed = instance.fixed[sites].sum() == instance.fixed.sum()
    return is_paid and has_fixed and has_backups(instance, sites)


def has_backups(instance: Instance, sites: list[int]) -> bool:
    """Whether each client has two of these sites within the backup distance, if there is one."""
    if math.isinf(instance.backup_distance):
        return True
    reach = min(instance.backup_distance, instance.max_distance) * (1 + 1e-12)
    return bool(((instance.distances[:, sites] <= reach).sum(axis=1) >= 2).all())


def least_by_count(instance: Instance, name: str) -> dict[int, float]:
    """Return the optimum of an objective that has no load term, for each feasible N.

    `name` is `cost`, `expense`, `worst-distance` or `uncovered`. Every set of sites is tried, with
    a dynamic programme over the sets of clients that it serves.
    """
    costs, distances, weights = _costs(instance), instance.distances, instance.cost_weights[:, None]
    if name == "worst-distance":
        costs = np.where(np.isfinite(costs), distances, np.inf)
    elif name == "uncovered":
        is_beyond = distances > (instance.radius or 0.0) * (1 + 1e-12)
        costs = np.where(np.isfinite(costs), is_beyond * weights, np.inf)
    prices, _ = _subset_prices(instance, costs, by_worst := name == "worst-distance")
    least: dict[int, float] = {}

    def extend(sites: list[int], served: np.ndarray) -> None:
        """Record a set of sites and all its extensions. `served` has each client set's cost."""
        if sites and may_open(instance, sites) and (value := served[-1]) < np.inf:
            if name == "expense" and instance.opening_costs is not None:
                value = instance.distance_price * value + math.fsum(instance.opening_costs[sites])
            least[len(sites)] = min(least.get(len(sites), math.inf), float(value))
        for site in range(sites[-1] + 1 if sites else 0, len(prices)):
            extend([*sites, site], _joined(served, prices[site], by_worst))

    extend([], np.append(0.0, np.full(prices.shape[1] - 1, np.inf)))
    return least


@numba.njit(cache=True)
def _joined(served: np.ndarray, prices: np.ndarray, by_worst: bool) -> np.ndarray:
    """Return the least cost of each set of clients, once one more site takes any part of it."""
    joined = np.full(len(served), np.inf)
    for both in range(len(served)):
        part = both
        while True:
            rest = served[both ^ part]
            total = max(rest, prices[part]) if by_worst else rest + prices[part]
            joined[both] = min(joined[both], total)
            if not part:
                break
            part = (part - 1) & both
    return joined


def front_by_subsets(instance: Instance, n: int) -> Points:
    """Return the front by a dynamic programme over sets of clients, for up to about 14 clients."""
    (prices, loads), found, below = _subset_prices(instance), [], np.inf
    while (point := _cheapest_below(prices, loads, np.array(instance.fixed), n, below))[1] < np.inf:
        found.append(point)
        below = point[0] * (1 - 1e-13)
    return undominated(np.array(found).reshape(-1, 2))


def variance_weights(instance: Instance, n: int, lam: float) -> tuple[float, float]:
    """Return the weights in `weighted-variance` of the total cost and of the squared deviations."""
    total, scale = sum(instance.weights), _cost_scale(instance)
    per_square = (1 - lam) * n / (n - 1) / total**2 if total and n > 1 else 0.0
    return lam / scale if scale else 0.0, per_square


def least_weighted_variance(instance: Instance, n: int, lam: float) -> float:
    """Return the optimum of `weighted-variance`, by enumeration or a dynamic programme."""
    total, (per_cost, per_square) = sum(instance.weights), variance_weights(instance, n, lam)
    if len(instance.nodes) <= 8:
        values = (
            per_cost * totals + per_square * ((loads - total / n) ** 2).sum(axis=1)
            for loads, totals in _all_placements(instance, n)
        )
        return min((float(each.min(initial=np.inf)) for each in values), default=math.inf)
    prices, loads = _subset_prices(instance)
    allowed = np.isfinite(prices)
    prices = per_cost * np.where(allowed, prices, 0.0) + per_square * (loads - total / n) ** 2
    prices[~allowed] = np.inf
    return _cheapest_below(prices, loads, np.array(instance.fixed), n, np.inf)[1]


def _subset_prices(
    instance: Instance, costs: np.ndarray | None = None, by_worst: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the cost of each set of clients at each site, and each set's load.

    A set is a bit mask. Its cost is inf where the site cannot serve just that set.
    """
    costs, clients = _costs(instance) if costs is None else costs, len(instance.nodes)
    combine = np.max if by_worst else np.sum
    members = (np.arange(2**clients)[:, None] >> np.arange(clients) & 1).astype(bool)
    loads = (members @ instance.demands).max(axis=1)
    prices = np.array([combine(np.where(members, column, 0.0), axis=1) for column in costs.T])
    for site, own in enumerate(instance.own_client):
        prices[site, loads > allowed_loads(instance)[site]] = np.inf
        if own >= 0:
            prices[site, ~members[:, own]] = np.inf
    return prices, loads


@numba.njit(cache=True)
def _cheapest_below(
    prices: np.ndarray, loads: np.ndarray, fixed: np.ndarray, n: int, below: float
) -> tuple[float, float]:
    """Return the largest load and the cost of the cheapest placement with all loads under `below`.

    A dynamic programme adds one site at a time, and keeps the least cost at which each number of
    servers serves each set of clients.
    """
    everyone = len(loads) - 1
    cost, load = np.full((n + 1, len(loads)), np.inf), np.zeros((n + 1, len(loads)))
    cost[0, 0] = 0.0
    for site in range(len(prices)):
        for servers in range(n, -1, -1):
            if fixed[site]:
                cost[servers] = np.inf
            for served in np.flatnonzero(cost[servers - 1] < np.inf if servers else fixed[:0]):
                rest = more = everyone ^ served
                while True:
                    total = cost[servers - 1, served] + prices[site, more]
                    if loads[more] < below and total < cost[servers, served | more]:
                        cost[servers, served | more] = total
                        load[servers, served | more] = max(load[servers - 1, served], loads[more])
                    if not more or servers == n:
                        break
                    more = (more - 1) & rest
    return load[n, everyone], cost[n, everyone]


def undominated(points: np.ndarray) -> Points:
    """Return the (load, cost) points that no other dominates, by rising load."""
    points = points[np.lexsort(points.T[::-1])]
    record = np.minimum.accumulate(np.append(np.inf, points[:, 1]))[:-1]
    front: Points = []
    for load, cost in points[points[:, 1] < record].tolist():
        if not front or _is_below(cost, front[-1][1]):
            front = [point for point in front if _is_below(point[0], load)] + [(load, cost)]
    return front


def _is_below(one: float, other: float) -> bool:
    """Whether one value is less than another by more than rounding.

    Whole numbers that a double holds are compared exactly.
    """
    is_exact = one % 1 == other % 1 == 0 and other < 2**52
    return one < (other if is_exact else other * (1 - 1e-13))


def true_epsilon(front: Points, listed: Points) -> float:
    """Return the least ε by which the listed points match every point of the front."""

    def ratio(ours: float, best: float) -> float:
        return ours / best if best else math.inf if ours else 1.0

    def match(load: float, cost: float) -> float:
        return min((max(ratio(w, load), ratio(c, cost)) for w, c in listed), default=math.inf)

    return max(match(*point) for point in front) - 1


def objective_value(
    instance: Instance, n: int, name: str, lam: float, load: float, cost: float
) -> float:
    """Return the value of `cost`, `load` or `weighted` for a largest load and a total cost."""
    if name != "weighted":
        return cost if name == "cost" else load
    total, greatest, scale = 0.0, 0.0, _cost_scale(instance)
    for demands in instance.demands.T:
        own = sorted(demands[client] if client >= 0 else 0.0 for client in instance.own_client)
        total, greatest = max(total, sum(demands)), max(greatest, sum(demands) - sum(own[: n - 1]))
    least = total / n
    has_span = greatest - least > 1e-12 * total
    is_above = has_span and load - least > 1e-12 * least
    load_term = (load - least) / (greatest - least) if is_above else 0.0
    return float(lam * (cost / scale if scale else 0.0) + (1 - lam) * load_term)


def textbook_cost(instance: Instance, n: int, seconds: float = 30.0) -> float | None:
    """Return the least cost by HiGHS on the plain model, or inf if there is none.

    Return None if the answer owes something to the solver's tolerances, or takes longer. It can
    take hours to find that demands with a common factor do not fit.
    """
    costs, (clients, sites) = _costs(instance), instance.metric.shape
    finite = np.isfinite(costs)
    cost_unit = costs[finite].max(initial=0) / 1e5 or 1.0
    load_unit = instance.demands.max() / 100 or 1.0
    caps = np.minimum(instance.capacity, instance.demands.sum(axis=0).max())
    highs = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "time_limit": seconds}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    x, y = highs.addBinaries(clients, sites), highs.addBinaries(sites)
    highs.addConstr(y.sum() == n)
    highs.addConstrs(x.sum(axis=1) == 1)
    for site in range(sites):
        highs.addConstrs(x[j, site] <= int(finite[j, site]) * y[site] for j in range(clients))
        room = (caps[site] / load_unit + 1e-5) * y[site]
        for demands in instance.demands.T:
            highs.addConstr((x[:, site] * (demands / load_unit)).sum() <= room)
        highs.addConstr(y[site] >= int(instance.fixed[site]))
        if instance.own_client[site] >= 0:
            highs.addConstr(x[instance.own_client[site], site] == y[site])
    highs.minimize((x * np.where(finite, costs / cost_unit, 0)).sum())
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    chosen = np.asarray(highs.vals(x)) > 0.5
    if (instance.demands.T @ chosen > caps * (1 + 1e-13)).any():
        return None
    return float(costs[chosen].sum())


def allowed_loads(instance: Instance) -> np.ndarray:
    """Return the capacities, with the allowance for rounding that the manual states."""
    return instance.capacity + rounding_room(instance, instance.capacity)


def rounding_room(instance: Instance, limits: np.ndarray) -> np.ndarray:
    """Return by how much the manual lets a load pass each of these capacities or floors."""
    is_whole = (instance.demands % 1 == 0).all() and instance.demands.sum(axis=0).max() < 2**52
    return np.minimum(limits * 1e-12, 0.25 if is_whole else np.inf)


def _cost_scale(instance: Instance) -> float:
    """Return the total cost weight times the diameter, by which `weighted` divides the cost."""
    distances = instance.distances
    return float(sum(instance.cost_weights) * distances[np.isfinite(distances)].max(initial=0))


def _costs(instance: Instance) -> np.ndarray:
    """Return the cost of each client at each site, or inf beyond the maximum distance."""
    allowed = np.isfinite(instance.distances) & (instance.distances <= instance.max_distance)
    costs = np.where(allowed, instance.distances, 0) * instance.cost_weights[:, None]
    return np.where(allowed, costs, np.inf)
