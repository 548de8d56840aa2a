"""The models of `priced_models.py`, for PuLP."""

import numpy as np
from pulp import lpSum


def sizes(model, instance, n, prices=(20, 35, 60)):
    """Each server is small, medium or large. That limits its load, and adds its price."""
    holds = (np.array([0.7, 1.1, 2.0]) * instance.weights.sum() / n).tolist()
    for k, site in enumerate(instance.sites):
        has = [model.add_variable(f"has_{k}_{size}", 0, 1, "Integer") for size in range(3)]
        model += lpSum(has) == model.y[site], f"one_size_{k}"
        room = lpSum(holds[size] * has[size] for size in range(3))
        model += load(model, instance, site, instance.weights) <= room, f"fits_{k}"
        model.objective += lpSum(prices[size] * has[size] for size in range(3))


def energy(model, instance, idle=(30, 10), per_load=(0.5, 1.5)):
    """A server draws power when idle, and more with its load. Every second site is of type 1."""
    for k, site in enumerate(instance.sites):
        served = load(model, instance, site, instance.weights)
        model.objective += idle[k % 2] * model.y[site] + per_load[k % 2] * served


def load(model, instance, site, demands):
    """Return a site's load. A pair beyond the maximum distance has no variable."""
    pairs = zip(instance.nodes, demands.tolist(), strict=True)
    return lpSum(demand * model.x[node, site] for node, demand in pairs if (node, site) in model.x)


def backup(model, instance, share=0.6):
    """Each client has a second server to fall back on, within a share of the diameter."""
    is_near = instance.distances <= share * instance.diameter
    for j, node in enumerate(instance.nodes):
        near = [s for k, s in enumerate(instance.sites) if is_near[j, k] and (node, s) in model.x]
        second = [model.add_variable(f"second_{j}_{k}", 0, 1) for k in range(len(near))]
        model += lpSum(second) >= 1, f"backup_{j}"
        for site, is_second in zip(near, second, strict=True):
            model += is_second + model.x[node, site] <= model.y[site]
