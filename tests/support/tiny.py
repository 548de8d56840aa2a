"""Instances small enough to work by hand."""

import numpy as np

import edgeplace as ep
from edgeplace.milp.policy.tuning import EFFORT
from edgeplace.milp.proof.lagrangian.formulation import WholeFormulations
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.problem.scaled.archive import Archive

ENGINES = ("auto", "highs", "pyomo", "pulp")


def line(weights, **options):
    """Nodes a, b, c, ... one apart on a line."""
    places = np.arange(len(weights))
    names = list("abcdefghijklmnop"[: len(weights)])
    return ep.Instance.from_matrix(abs(places[:, None] - places), weights, nodes=names, **options)


def hard():
    """No engine proves this at N = 20 within many seconds."""
    return ep.read("grid:14x14", weights="random:3-9")


def pairs_of(front):
    return [(point.max_load, point.total_cost) for point in front.points]


def relaxed(problem, n, multipliers, effort=EFFORT):
    """Return a relaxation under caps, and the node that holds every placement."""
    formulation = WholeFormulations(Archive(problem, n), effort).under(0.0)
    return Relaxation(formulation), formulation.state(multipliers)
