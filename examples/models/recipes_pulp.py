"""Five models of your own, for PuLP, under `--engine pulp`. Copy one, and change its numbers.

Each function is given the whole model, with `x[node, site]` and `y[site]`, and adds to it.
"""

import numpy as np
from pulp import lpSum


def near_each_other(model, instance, limit=350):
    """No two servers are more than `limit` apart, as controllers that must agree quickly."""
    between = instance.distances[instance.own_client]  # from each site's own node to each site
    for a, b in zip(*np.nonzero(np.tril(np.maximum(between, between.T) > limit, -1)), strict=True):
        model += model.y[instance.sites[a]] + model.y[instance.sites[b]] <= 1, f"near_{a}_{b}"


def few_in_the_centre(model, instance, most=1):
    """At most `most` servers stand in a region: here the most central third of the sites."""
    by_centrality = np.argsort(instance.distances.sum(axis=0), kind="stable")
    region = [instance.sites[k] for k in by_centrality[: len(instance.sites) // 3 + 1]]
    model += lpSum(model.y[site] for site in region) <= most, "region"


def move_few(model, instance, n, most=2):
    """At most `most` of today's servers move. Here those stand at the first N sites."""
    today = instance.sites[:n]
    model += lpSum(1 - model.y[site] for site in today) <= most, "moves"


def few_types(model, instance, fee=40):
    """Add a fee for each server type in use, for its spares and training. It needs `--servers`."""
    for t, kind in enumerate(instance.servers):
        uses = model.add_variable(f"uses_{t}", 0, 1, "Integer")
        for k, site in enumerate(instance.sites):
            model += model.has[site, kind.name] <= uses, f"in_use_{t}_{k}"
        model.objective += fee * uses


def day_and_night(model, instance, n, spare=1.25):
    """The demands differ by night, here in reverse order, and each period has its capacity."""
    for period, demands in {"day": instance.weights, "night": instance.weights[::-1]}.items():
        room = float(spare * demands.sum() / n)
        for k, site in enumerate(instance.sites):
            model += load(model, instance, site, demands) <= room * model.y[site], f"{period}_{k}"


def load(model, instance, site, demands):
    """Return a site's load. A pair beyond the maximum distance has no variable."""
    pairs = zip(instance.nodes, demands.tolist(), strict=True)
    return lpSum(demand * model.x[node, site] for node, demand in pairs if (node, site) in model.x)
