"""An instance on only some of its sites, or some of its nodes."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.limits import LIMITS
from edgeplace.problem.limits.kinds import BySite
from edgeplace.problem.metrics.base import Metric
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.problem.placement import Placement

AnyInstance = TypeVar("AnyInstance", bound=Instance)


def on_sites(instance: AnyInstance, sites: Ints) -> AnyInstance:
    """Return the instance with only these candidate sites, whose indices must rise.

    An objective that was made for the whole instance keeps its scales on the part.
    """
    metric: Metric = _SomeSites(instance.metric, sites)
    if metric.is_dense:
        metric = MatrixMetric(instance.metric.between(np.arange(len(instance.nodes)), sites))
    names = (limit.attribute for limit in LIMITS.values() if isinstance(limit, BySite))
    by_site, places = {name: getattr(instance, name) for name in names}, instance.layout.sites
    return instance.replaced(
        sites=tuple(instance.sites[site] for site in sites.tolist()),
        metric=metric,
        own_client=instance.own_client[sites],
        layout=replace(instance.layout, sites=None if places is None else places[sites]),
        **{name: values[sites] for name, values in by_site.items() if values is not None},
    )


def without_sites(instance: AnyInstance, excluded: Flags | None) -> AnyInstance:
    """Return the instance without the excluded sites, none of which may be fixed."""
    excluded = np.zeros(len(instance.sites), bool) if excluded is None else excluded
    if (both := instance.fixed & excluded).any():
        site = instance.sites[int(both.argmax())]
        raise InputError(f"The site {site!r} is both fixed and excluded. Make it one.")
    return on_sites(instance, np.flatnonzero(~excluded))


def on_all_sites(placement: Placement, sites: Ints) -> Placement:
    """Turn a placement of `on_sites` into one of the whole instance."""
    return Placement(sites[placement.sites], sites[placement.site_of])


def on_nodes(instance: Instance, nodes: Ints) -> Instance:
    """Return the instance with only these nodes, whose indices must rise.

    The other nodes go with their own sites, and all distances stay as they are.
    """
    number = np.full(len(instance.nodes) + 1, -1)  # so that -1 stays -1
    number[nodes] = np.arange(len(nodes))
    own = instance.own_client
    part = on_sites(instance, np.flatnonzero((own < 0) | (number[own] >= 0)))
    layout, links = part.layout, part.layout.links
    links = None if links is None else number[links][(number[links] >= 0).all(axis=1)]
    places = None if layout.clients is None else layout.clients[nodes]
    return replace(
        part,
        nodes=tuple(instance.nodes[node] for node in nodes.tolist()),
        metric=MatrixMetric(part.distances[nodes]),
        weights=instance.weights[nodes],
        cost_weights=instance.cost_weights[nodes],
        own_client=number[part.own_client],
        layout=replace(layout, clients=places, links=links),
    )


class _SomeSites(Metric):
    """A view of another metric's distances to some sites, where a matrix would be too large."""

    def __init__(self, whole: Metric, sites: Ints) -> None:
        self._whole, self._sites = whole, sites
        self.shape, self.far_pairs_are_slow = (whole.shape[0], len(sites)), whole.far_pairs_are_slow

    def block(self, clients: Ints, sites: Ints) -> Floats:
        return self._whole.between(clients, self._sites[sites])

    def content(self) -> tuple[np.ndarray, ...]:
        return *self._whole.content(), self._sites

    def along(self, site_of: Ints) -> Floats:
        return self._whole.along(self._sites[site_of])

    def nearest(self, clients: Ints, sites: Ints, count: int) -> tuple[Ints, Floats]:
        found, distances = self._whole.nearest(clients, self._sites[sites], count)
        return self._sites.searchsorted(found).astype(np.int32), distances

    def own_distances(self, own_client: Ints) -> Floats:
        of_all = np.full(self._whole.shape[1], -1)
        of_all[self._sites] = own_client
        return self._whole.own_distances(of_all)[self._sites]

    def _diameter(self) -> float:
        return self._whole.diameter  # the solvers need only an upper bound
