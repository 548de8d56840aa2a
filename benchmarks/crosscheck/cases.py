"""Seeded random instances, rich in ties, zeros, odd units and planning limits."""

from dataclasses import dataclass, replace

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.matrix import MatrixMetric


@dataclass(frozen=True)
class Case:
    """A test problem: an instance, the number of servers, and λ."""

    instance: Instance
    n: int
    lam: float


def random_case(seed: int, fewest: int = 1, most: int = 8, limits: bool = True) -> Case:
    """Return a random case with `fewest` to `most` clients.

    Without `limits` it is the paper's case, with an optional capacity.
    """
    rng = np.random.default_rng([seed, fewest, most])

    def sometimes(chance: float) -> bool:
        return limits and rng.random() < chance

    clients = int(max(rng.integers(fewest, most + 1, 2)))
    separate = sometimes(0.2)
    extra = int(rng.integers(1, min(most, 6) + 1)) if separate else 0
    distances = _distances(rng, clients + extra, limits)
    hosts = np.arange(clients, clients + extra) if separate else np.arange(clients)
    if sometimes(0.3):
        hosts = np.sort(rng.permutation(hosts)[: rng.integers(1, len(hosts) + 1)])
    distances = distances[:clients, hosts]
    n = int(rng.integers(1, min(len(hosts), 4 if most <= 8 and rng.random() < 0.8 else 9) + 1))
    if separate and clients > 6:
        n = min(n, 4)

    weights = _demands(rng, clients)
    capacity = np.full(len(hosts), np.inf)
    if rng.random() < 0.45:
        capacity[:] = _capacity(rng, weights, n)
        if sometimes(0.5):
            capacity = np.array([_capacity(rng, weights, n) for _ in hosts])
    finite = distances[np.isfinite(distances)]
    reach = float(np.quantile(finite, rng.uniform(0.3, 1), method="lower")) if len(finite) else 1.0
    instance = Instance(
        nodes=tuple(f"v{index}" for index in range(clients)),
        sites=tuple(f"v{index}" for index in hosts),
        metric=MatrixMetric(distances),
        weights=weights,
        cost_weights=np.ones(clients) if sometimes(0.2) else weights,
        own_client=np.full(len(hosts), -1) if separate else hosts,
        fixed=(rng.random(len(hosts)) < 1.2 / len(hosts)) & sometimes(0.3),
        capacity=capacity,
        max_distance=reach if sometimes(0.3) else np.inf,
        name=f"seed {seed}",
    )
    return Case(instance, n, float(rng.choice([0, 1, 0.5, 0.5, 0.9, 0.97, rng.random()])))


def crowded_case(seed: int, fewest: int, most: int) -> Case:
    """Return a case with two to four clients per server under tight capacities.

    Subset-row cuts get a price on such cases.
    """
    rng = np.random.default_rng([seed, fewest, most, 1])
    clients, separate = int(rng.integers(fewest, most + 1)), rng.random() < 0.25
    n = round(clients / rng.uniform(2.3, 4))
    sites = rng.choice([clients, int(rng.integers(n, clients))])
    hosts = np.sort(rng.permutation(clients)[:sites])
    points = rng.random((clients, 2))
    distances = np.hypot(*(points[:, None] - points[None]).T) * 40
    if rng.random() < 0.5:
        distances = rng.uniform(10, 40, (clients, clients)) * (1 - np.eye(clients))
    if rng.random() < 0.2:  # twins
        place = rng.integers(0, clients, clients)
        distances = distances[np.ix_(place, place)]
    distances = np.floor(distances) if rng.random() < 0.6 else distances
    weights = rng.integers(3, rng.choice([10, 40, 10**5]), clients) * rng.choice([1, 1, np.pi])
    weights = weights * (rng.random(clients) > rng.choice([0, 0, 0.15]))
    slack = rng.uniform(1.03, 1.2, len(hosts) if rng.random() < 0.25 else 1)
    instance = Instance(
        nodes=tuple(f"v{index}" for index in range(clients)),
        sites=tuple(f"{'s' if separate else 'v'}{index}" for index in hosts),
        metric=MatrixMetric(distances[:, hosts]),
        weights=weights,
        cost_weights=np.ones(clients) if rng.random() < 0.5 else weights,
        own_client=np.full(len(hosts), -1) if separate else hosts,
        fixed=(np.arange(len(hosts)) == 0) & (rng.random() < 0.25),
        capacity=np.maximum(weights.sum() / n * slack, weights.max()) * np.ones(len(hosts)),
        max_distance=34.0 if rng.random() < 0.2 else np.inf,
        name=f"crowded seed {seed}",
    )
    return Case(instance, n, float(rng.choice([0.02, 0.1, 0.5, 0.9])))


def huge_case(seed: int, fewest: int = 3, most: int = 8) -> Case:
    """Return a random case with numbers of 1e6 to 1e100 among its distances, demands or capacities.

    Some of those are equal, and some differ only in late digits.
    """
    rng = np.random.default_rng([seed, fewest, most, 2])
    case = random_case(seed, fewest, most, limits=rng.random() < 0.4)
    instance, kind = case.instance, rng.integers(6)

    def huge(count: int) -> Floats:
        size = 10.0 ** rng.choice([rng.integers(6, 18), rng.integers(16, 32), rng.integers(6, 100)])
        others = (0.0, 0.0, rng.uniform(0, 100) / size, 10 ** rng.uniform(-14, -6), 1.0)
        values = size * (1 + rng.choice(others) * rng.integers(0, 3, count))
        return values if rng.random() < 0.8 else 10 ** rng.uniform(6, 99, count)

    distances, weights = instance.distances.copy(), instance.weights.copy()
    capacity = instance.capacity.copy()
    if kind <= 3:
        if rng.random() < 0.6:  # few ties, so that a wrong placement has a wrong cost
            distances = np.where(distances > 0, rng.integers(10, 100, distances.shape), 0.0)
        share = rng.choice([1.5 / distances.size, 4 / distances.size, 0.25, 0.6])
        barred = (rng.random(distances.shape) < share) & (distances > 0)
        if barred.shape[0] == barred.shape[1] and rng.random() < 0.6:
            barred |= barred.T
        distances[barred] = huge(int(barred.sum()))
    if kind >= 3:
        heavy = rng.permutation(len(weights))[: rng.integers(1, 4)]
        weights[heavy] = huge(len(heavy))
        roomy = rng.random(len(capacity)) < 0.6
        capacity[roomy] = weights[heavy].sum() * rng.choice([1, 2, np.inf])
    elif rng.random() < 0.3:
        roomy = rng.random(len(capacity)) < 0.3
        capacity[roomy] = huge(int(roomy.sum()))
    is_weighed = np.array_equal(instance.cost_weights, instance.weights)
    changed = replace(
        instance,
        metric=MatrixMetric(distances),
        weights=weights,
        cost_weights=weights if is_weighed else instance.cost_weights,
        capacity=capacity,
        max_distance=np.inf,
        name=f"huge seed {seed}",
    )
    return replace(case, instance=changed)


def priced(case: Case, seed: int, huge: bool = False) -> Case:
    """Return a case with random opening costs, a radius, a distance price, and mostly a budget."""
    rng, instance = np.random.default_rng([seed, 3]), case.instance
    finite = np.append(instance.distances[np.isfinite(instance.distances)], 1.0)
    prices = _demands(rng, len(instance.sites))
    if rng.random() < 0.75:  # or else opening costs and distances need not be of one size
        wanted = np.median(finite) * instance.cost_weights.mean() * rng.uniform(0.2, 3)
        prices = prices * 10.0 ** np.rint(np.log10((wanted or 1.0) / (prices.mean() or 1.0)))
    if huge:
        dear = rng.random(len(prices)) < rng.choice([0.2, 0.7])
        prices = np.where(dear, 10.0 ** rng.integers(6, 90) + prices * rng.integers(2), prices)
    prices = prices.clip(max=1e99) * (prices.max() > 1e-90)
    some = rng.permutation(prices)[: case.n]
    budget = rng.choice([np.inf, some.sum(), some.sum(), some.sum() * rng.uniform(0.6, 1.2)])
    changed = instance.with_limits(
        opening_cost=prices,
        budget=budget,
        radius=rng.choice(finite) * rng.choice([1, 1, 0.7]),
        distance_price=rng.choice([0, 1, 1, 1, 0.1, 7, rng.random()]),
    )
    return replace(case, instance=changed)


def varying(case: Case, seed: int) -> Case:
    """Return a case with demands in 1 to 5 periods, and mostly with capacities that suit those.

    Some periods repeat another, lie below another, have the same total, or have no demand.
    """
    rng, instance = np.random.default_rng([seed, 6]), case.instance
    weights, count = instance.weights, int(rng.choice([1, 2, 2, 2, 3, 3, 3, 4, 4, 5, 5]))
    shape = len(weights), count
    kinds = [
        np.column_stack([rng.permutation(weights) for _ in range(count)]),
        np.column_stack([_demands(rng, len(weights)) for _ in range(count)]),
        weights[:, None] * rng.integers(0, 4, shape),
        weights[:, None] * rng.uniform(0.3, 1.7, shape),
        weights[:, None] * (rng.integers(count, size=(len(weights), 1)) == np.arange(count)),
        np.where(weights[:, None] > 1e6, weights[:, None], 1) * rng.integers(0, 10, shape),
    ]
    table = kinds[rng.choice(len(kinds), p=[0.25, 0.05, 0.2, 0.15, 0.1, 0.25])].clip(max=1e99)
    if count > 2 and rng.random() < 0.4:
        one, other = rng.permutation(count)[:2]
        table[:, one] = table[:, other] * rng.choice([0, 1, 1, 0.5])

    def near_a_peak() -> float:
        """Return the largest load of a random even assignment, or else about the least possible."""
        served = rng.permutation(len(table)) % case.n == np.arange(case.n)[:, None]
        wanted = table.sum(axis=0).max() / case.n * rng.uniform(1, 1.5)
        return float((served @ table).max() if rng.random() < 0.6 else max(wanted, table.max()))

    capacity = instance.capacity
    if rng.random() < 0.75:
        differ = capacity.min() < capacity.max() or rng.random() < 0.1
        capacity = np.array([near_a_peak() for _ in capacity[: None if differ else 1]])
    is_weighed, mean = np.array_equal(instance.cost_weights, weights), table.mean(axis=1)
    changed = replace(
        instance,
        periods=tuple(f"p{index}" for index in range(count)),
        period_demands=table,
        weights=mean,
        cost_weights=mean if is_weighed else instance.cost_weights,
        capacity=np.broadcast_to(capacity, len(instance.sites)),
    )
    return replace(case, instance=changed)


def _distances(rng: np.random.Generator, size: int, limits: bool) -> Floats:
    """Draw a square matrix of distances. With `limits` it may be asymmetric or disconnected."""
    kind = rng.integers(5)
    points = rng.integers(0, 2 + size // 3, (size, 2)) if kind < 2 else rng.random((size, 2))
    offsets = points[:, None] - points[None]
    distances = np.abs(offsets).sum(axis=2) * 1.0 if kind == 0 else np.hypot(*offsets.T)
    if kind == 3:
        distances = np.floor(distances * 40)
    if kind == 4:  # no triangle inequality
        distances = rng.integers(0, 12, (size, size)) * 1.0
        distances = distances if limits else np.minimum(distances, distances.T)
    if rng.random() < 0.1:  # several nodes at one place
        place = rng.integers(0, 1 + size // 2, size)
        np.fill_diagonal(distances, 0)
        distances = distances[np.ix_(place, place)]
    if rng.random() < 0.06:
        distances += 1e6
    if not (limits and rng.random() < 0.08):
        np.fill_diagonal(distances, 0)
    if limits and rng.random() < 0.15:
        part = rng.integers(0, 3, size)
        distances[part[:, None] != part] = np.inf
    return distances * rng.choice([1, 1, 1, 0.1, 1e-6, 1e9])


def _demands(rng: np.random.Generator, size: int) -> Floats:
    """Draw demands of a random kind, such as equal, small, decimal, huge or irrational."""
    kinds = [
        np.full(size, 6),
        rng.integers(3, 10, size),
        rng.integers(3, 10, size),
        rng.integers(0, 4, size),
        rng.integers(1, 30, size) / 10,
        rng.integers(1, 400, size),
        rng.integers(0, 3, size) + 10**7,
        rng.integers(1, 10**7, size),
        np.round(rng.lognormal(8, 1.5, size), 2),
        rng.random(size) * (rng.random(size) < 0.85),
        np.pi * rng.integers(0, 3, size) + np.e * rng.integers(0, 2, size),
    ]
    return kinds[rng.integers(len(kinds))] * float(rng.choice([1, 1, 1, 1e-6, 1e9]))


def _capacity(rng: np.random.Generator, weights: Floats, n: int) -> float:
    """Return a capacity near the mean load: often exactly a sum of demands."""
    wanted = weights.sum() / n * rng.uniform(0.9, 1.7)
    sums = rng.permutation(weights).cumsum()
    return float(sums[np.abs(sums - wanted).argmin()] if rng.random() < 0.6 else wanted)
