"""Pyomo models of what is also built in: two that change the objective, and one with more pairs."""

import numpy as np
import pyomo.environ as pyo


def sizes(model, instance, n, prices=(20, 35, 60)):
    """Each server is small, medium or large. That limits its load, and adds its price."""
    holds = np.array([0.7, 1.1, 2.0]) * instance.weights.sum() / n
    model.has = pyo.Var(instance.sites, range(3), domain=pyo.Binary)
    model.one_size, model.fits = pyo.Constraint(instance.sites), pyo.Constraint(instance.sites)
    for site in instance.sites:
        model.one_size[site] = sum(model.has[site, size] for size in range(3)) == model.y[site]
        room = sum(holds[size] * model.has[site, size] for size in range(3))
        model.fits[site] = load(model, instance, site, instance.weights) <= room
    model.objective.expr += sum(prices[size] * model.has[site, size] for site, size in model.has)


def energy(model, instance, idle=(30, 10), per_load=(0.5, 1.5)):
    """A server draws power when idle, and more with its load. Every second site is of type 1."""
    for k, site in enumerate(instance.sites):
        served = load(model, instance, site, instance.weights)
        model.objective.expr += idle[k % 2] * model.y[site] + per_load[k % 2] * served


def load(model, instance, site, demands):
    """Return a site's load. A pair beyond the maximum distance has no variable."""
    pairs = zip(instance.nodes, demands, strict=True)
    return sum(demand * model.x[node, site] for node, demand in pairs if (node, site) in model.x)


def backup(model, instance, share=0.6):
    """Each client has a second server to fall back on, within a share of the diameter."""
    is_near = instance.distances <= share * instance.diameter
    model.second = pyo.Var(list(model.x), bounds=(0, 1))
    model.backup = pyo.ConstraintList()
    for j, node in enumerate(instance.nodes):
        near = [s for k, s in enumerate(instance.sites) if is_near[j, k] and (node, s) in model.x]
        model.backup.add(sum(model.second[node, site] for site in near) >= 1)
        for site in near:
            model.backup.add(model.second[node, site] + model.x[node, site] <= model.y[site])
