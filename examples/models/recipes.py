"""Five models of your own, for Pyomo. Copy one, and change its numbers.

Each function is given the whole model, with `x[node, site]` and `y[site]`, and adds to it.
"""

import numpy as np
import pyomo.environ as pyo


def near_each_other(model, instance, limit=350):
    """No two servers are more than `limit` apart, as controllers that must agree quickly."""
    between = instance.distances[instance.own_client]  # from each site's own node to each site
    model.near = pyo.ConstraintList()
    for a, b in zip(*np.nonzero(np.tril(np.maximum(between, between.T) > limit, -1)), strict=True):
        model.near.add(model.y[instance.sites[a]] + model.y[instance.sites[b]] <= 1)


def few_in_the_centre(model, instance, most=1):
    """At most `most` servers stand in a region: here the most central third of the sites."""
    by_centrality = np.argsort(instance.distances.sum(axis=0), kind="stable")
    region = [instance.sites[k] for k in by_centrality[: len(instance.sites) // 3 + 1]]
    model.region = pyo.Constraint(expr=sum(model.y[site] for site in region) <= most)


def move_few(model, instance, n, most=2):
    """At most `most` of today's servers move. Here those stand at the first N sites."""
    today = instance.sites[:n]
    model.moves = pyo.Constraint(expr=sum(1 - model.y[site] for site in today) <= most)


def few_types(model, instance, fee=40):
    """Add a fee for each server type in use, for its spares and training. It needs `--servers`."""
    names = [each.name for each in instance.servers]
    model.uses = pyo.Var(names, domain=pyo.Binary)
    model.in_use = pyo.ConstraintList()
    for name in names:
        for site in instance.sites:
            model.in_use.add(model.has[site, name] <= model.uses[name])
        model.objective.expr += fee * model.uses[name]


def day_and_night(model, instance, n, spare=1.25):
    """The demands differ by night, here in reverse order, and each period has its capacity."""
    periods = {"day": instance.weights, "night": instance.weights[::-1]}
    model.period = pyo.Constraint(list(periods), instance.sites)
    for period, demands in periods.items():
        room = spare * demands.sum() / n
        for site in instance.sites:
            model.period[period, site] = (
                load(model, instance, site, demands) <= room * model.y[site]
            )


def load(model, instance, site, demands):
    """Return a site's load. A pair beyond the maximum distance has no variable."""
    pairs = zip(instance.nodes, demands, strict=True)
    return sum(demand * model.x[node, site] for node, demand in pairs if (node, site) in model.x)
