"""The public instance, which can be made from Python objects."""

from typing import Any, Self

from edgeplace.networks.building.assemble import assemble
from edgeplace.networks.building.choices import Choices
from edgeplace.networks.sources.objects import graph_object, matrix_object, points_object
from edgeplace.problem import instance


class Instance(instance.Instance):
    """A placement problem. Make one with `read`, `from_graph`, `from_matrix` or `from_points`.

    The three methods share these arguments. Ids become strings.

    - `weights`: the demands, as a field's name, one number, a sequence in node order, a mapping
      by id, "uniform:6", or "random:3-9" (drawn with `seed`).
    - `cost_weights`: likewise, the weight of each node's distance in the cost; else its demand.
    - `candidates`, `fixed`: the sites that may and that must open, as ids, a bool for each site,
      or a field's name.
    - `capacity`: one number, one for each site (barred ones too), a mapping, or a field's name.
    - `max_distance`: how far a node may be from its server.
    """

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        *,
        weights: Any = None,
        distance: str | None = None,
        cost_weights: Any = None,
        candidates: Any = None,
        fixed: Any = None,
        capacity: Any = None,
        max_distance: float | None = None,
        largest_component: bool = False,
        name: str | None = None,
        seed: int = 0,
    ) -> Self:
        """Use the shortest paths of a networkx graph, from client to site if it is directed.

        `distance` is "hops", "geo", "euclid" or a link attribute. Attributes count as in a file.

        >>> import networkx as nx
        >>> Instance.from_graph(nx.path_graph(3)).distances[0].tolist()
        [0.0, 1.0, 2.0]
        """
        network = graph_object(graph)
        choices = Choices(
            name=name or getattr(graph, "name", "") or "graph",
            distance=distance,
            largest_component=largest_component,
            **_shared(weights, cost_weights, candidates, fixed, capacity, max_distance, seed),
        )
        return assemble(cls, network, choices)

    @classmethod
    def from_matrix(
        cls,
        distances: Any,
        weights: Any = None,
        *,
        nodes: Any = None,
        sites: Any = None,
        cost_weights: Any = None,
        candidates: Any = None,
        fixed: Any = None,
        capacity: Any = None,
        max_distance: float | None = None,
        name: str = "matrix",
        seed: int = 0,
    ) -> Self:
        """Use distances with a row per client and a column per site; inf where there is no way.

        `nodes` and `sites` label the rows and columns; a data frame or a mapping of mappings
        brings its own labels. A column with a row's label is that node's own site. Without
        `sites`, a square matrix has every node on both axes, and any other has "s0", "s1", ...

        >>> Instance.from_matrix([[0, 2], [3, 0]], nodes=["a", "b"]).sites
        ('a', 'b')
        """
        shared = _shared(weights, cost_weights, candidates, fixed, capacity, max_distance, seed)
        return assemble(cls, matrix_object(distances, nodes, sites), Choices(name=name, **shared))

    @classmethod
    def from_points(
        cls,
        points: Any,
        weights: Any = None,
        *,
        sites: Any = None,
        distance: str | None = None,
        order: str | None = None,
        nodes: Any = None,
        cost_weights: Any = None,
        candidates: Any = None,
        fixed: Any = None,
        capacity: Any = None,
        max_distance: float | None = None,
        name: str = "points",
        seed: int = 0,
    ) -> Self:
        """Use points: pairs, a mapping from id to pair, or a data frame with named columns.

        Pairs are (x, y). With `order="latlon"` or `"lonlat"` they are degrees, and distances are
        great-circle km; `distance="geo"` alone means (latitude, longitude). `distance="floor"`
        rounds Euclidean distances down. `sites` are separate candidate points in any of these
        forms, and `nodes` are the ids of `points`.

        >>> Instance.from_points([(0, 0), (3, 4)]).distances[0].tolist()
        [0.0, 5.0]
        """
        network = points_object(points, nodes, sites, distance, order)
        shared = _shared(weights, cost_weights, candidates, fixed, capacity, max_distance, seed)
        return assemble(cls, network, Choices(name=name, distance=distance, **shared))


def _shared(*values: Any) -> dict[str, Any]:
    names = ("weights", "cost_weights", "candidates", "fixed", "capacity", "max_distance", "seed")
    return dict(zip(names, values, strict=True))
