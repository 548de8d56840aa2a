"""Tiny instances with server types, and their optima by trying every placement and type."""

import itertools
import math
import random

import numpy as np

import edgeplace as ep


def typed_case(seed):
    """Five points with three types, and at random a floor, a stock, a budget and a built server."""
    rng = random.Random(seed)
    types = [
        ep.ServerType("small", 7, 3, load_price=rng.choice([0, 1.5])),
        ep.ServerType("mid-size", 12, 5, min_load=rng.choice([0, 9]), stock=rng.choice([None, 1])),
        ep.ServerType("large", price=11, load_price=rng.choice([0, 0.5]), stock=rng.choice([0, 1])),
    ]
    built = rng.choice([{}, {"fixed": ["0"], "server_type": {"0": "mid-size"}}])
    instance = ep.Instance.from_points(
        [(rng.randint(0, 9), rng.randint(0, 9)) for _ in range(5)],
        [rng.randint(1, 7) for _ in range(5)],
        nodes=list("01234"),
    )
    return instance.with_limits(
        servers=types,
        min_load=rng.choice([0, 4]),
        budget=rng.choice([math.inf, 19]),
        opening_cost=rng.choice([None, [2, 0, 1, 3, 1]]),
        capacity=[20, 20, 10, 20, 20],
        **built,
    )


def choices(instance, n):
    """Yield each feasible placement of n servers, with each choice of types that it may have."""
    sites = range(len(instance.sites))
    for opened in itertools.combinations(sites, n):
        if any(instance.fixed[site] and site not in opened for site in sites):
            continue
        for site_of in itertools.product(*([at] if at in opened else opened for at in sites)):
            loads = np.bincount(site_of, instance.weights)[[*opened]]
            distances = instance.distances[sites, site_of]
            for types in itertools.product(instance.servers, repeat=n):
                servers = list(zip(opened, loads, types, strict=True))
                new = [kind for site, _, kind in servers if not instance.server_type[site]]
                spent = sum(kind.price for kind in new)
                if instance.opening_costs is not None:
                    spent += instance.opening_costs[[*opened]].sum()
                if (
                    spent <= instance.budget
                    and all(t.stock is None or new.count(t) <= t.stock for t in types)
                    and all(
                        max(instance.min_load, kind.min_load) <= load
                        and load <= min(instance.capacity[site], kind.capacity)
                        and instance.server_type[site] in ("", kind.name)
                        for site, load, kind in servers
                    )
                ):
                    cost = distances @ instance.weights
                    running = sum(kind.load_price * load for _, load, kind in servers)
                    yield {
                        "cost": cost,
                        "load": loads.max(),
                        "worst-distance": distances.max(),
                        "expense": spent + running + cost,
                        "types": {str(site): kind.name for site, _, kind in servers},
                        "site_of": site_of,
                        "spent": spent,
                    }


def least(instance, n, objective, allows=lambda _: True):
    return min((at[objective] for at in choices(instance, n) if allows(at)), default=None)
