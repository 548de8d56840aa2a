"""An instance on only some of its nodes, and the way back from one on some of its sites."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from edgeplace.problem.arrays import Ints
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.problem.placement import Placement

AnyInstance = TypeVar("AnyInstance", bound=Instance)


def on_all_sites(placement: Placement, sites: Ints) -> Placement:
    """Turn a placement of `Instance.on_sites` into one of the whole instance."""
    return Placement(sites[placement.sites], sites[placement.site_of])


def on_nodes(instance: Instance, nodes: Ints) -> Instance:
    """Return the instance restricted to these clients, whose indices must be ascending.

    A candidate site at a removed node is removed too. All distances stay as they are.
    """
    number = np.full(len(instance.nodes) + 1, -1)  # so that -1 stays -1
    number[nodes] = np.arange(len(nodes))
    own = instance.own_client
    part = instance.on_sites(np.flatnonzero((own < 0) | (number[own] >= 0)))
    layout, links = part.layout, part.layout.links
    links = None if links is None else number[links][(number[links] >= 0).all(axis=1)]
    places = None if layout.clients is None else layout.clients[nodes]
    return replace(
        part,
        nodes=tuple(instance.nodes[node] for node in nodes.tolist()),
        metric=MatrixMetric(part.distances[nodes]),
        weights=instance.weights[nodes],
        period_demands=instance.demands[nodes] if instance.periods else None,
        cost_weights=instance.cost_weights[nodes],
        own_client=number[part.own_client],
        layout=replace(layout, clients=places, links=links),
    )
