"""The public instance, which can be made from Python objects."""

from typing import Any, Self, Unpack

from edgeplace.networks.building.assemble import assemble
from edgeplace.networks.building.choices import Choices
from edgeplace.networks.doubts.rule import collected
from edgeplace.networks.sources.objects import distances_object, graph_object, points_object
from edgeplace.networks.tables.nodes import TABLE_FORMS
from edgeplace.problem import instance
from edgeplace.problem.errors import unknown_choice
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.limits import Limits


class Instance(instance.Instance):
    """A placement problem. Make one with `read`, `from_graph`, `from_matrix` or `from_points`.

    The three methods take their arguments as given: they never stop for a doubt, as `read` does.
    They share these arguments. Ids become strings.

    - `weights`: the demands, as a field's name, one number, a sequence in node order, a mapping
      by id, "uniform:6", or "random:3-9" (drawn with `seed`).
    - `cost_weights`: likewise, the weight of each node's distance in the cost; else its demand.
    - `candidates`, `fixed`: the sites that may and that must open, as ids, a field's name, or
      for each site True or False, or 1 or 0.
    - `name`: what answers call the network.
    - The limits and prices. One with a number for each site has one for the barred sites too.

    Each raises an `InputError` for an argument that is not valid.
    """

    @classmethod
    @spelt_out
    @collected()
    def from_graph(
        cls,
        graph: Any,
        *,
        weights: Any = None,
        distance: str | None = None,
        cost_weights: Any = None,
        candidates: Any = None,
        largest_component: bool = False,
        strongly_connected: bool = False,
        undirected: bool = False,
        fill_coordinates: bool = False,
        name: str | None = None,
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Self:
        """Use the shortest paths of a networkx graph, from client to site if it is directed.

        `distance` is "hops", "geo", "euclid" or a link attribute. Attributes count as in a file.

        >>> import networkx as nx
        >>> Instance.from_graph(nx.path_graph(3)).distances[0].tolist()
        [0.0, 1.0, 2.0]
        """
        name = name or getattr(graph, "name", "") or "graph"
        return assemble(cls, graph_object(graph), Choices.among(locals(), as_given=True))

    @classmethod
    @spelt_out
    @collected()
    def from_matrix(
        cls,
        distances: Any,
        weights: Any = None,
        *,
        nodes: Any = None,
        sites: Any = None,
        cost_weights: Any = None,
        candidates: Any = None,
        separate_sites: bool = False,
        own_sites: bool = False,
        format: str | None = None,
        distance: str | None = None,
        name: str = "matrix",
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Self:
        """Use distances with a row per client and a column per site; inf where there is no way.

        `nodes` and `sites` label the rows and columns; a data frame or a mapping of mappings
        brings its own labels. A column with a row's label is that node's own site. Without
        `sites`, a square matrix has every node on both axes, and any other has "s0", "s1", ...
        `separate_sites` and `own_sites` say whether sites are the nodes with their ids, where the
        diagonal leaves a doubt. A data frame is read as a file is, so it can have fields, or be a
        table of pairs; `format` and `distance` then mean what they do in `read`.

        >>> Instance.from_matrix([[0, 2], [3, 0]], nodes=["a", "b"]).sites
        ('a', 'b')
        """
        choices = Choices.among(locals(), as_given=True, sites_in="columns")
        if format not in (None, *(forms := [form for form in TABLE_FORMS if form != "points"])):
            raise unknown_choice("format", format, forms)
        return assemble(cls, distances_object(distances, nodes, sites, choices), choices)

    @classmethod
    @spelt_out
    @collected()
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
        name: str = "points",
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Self:
        """Use points: pairs, a mapping from id to pair, a data frame, a GeoDataFrame or GeoJSON.

        Pairs are (x, y). With `order="latlon"` or `"lonlat"` they are degrees, and distances are
        great-circle km; `distance="geo"` alone means (latitude, longitude). `distance="floor"`
        rounds Euclidean distances down. `sites` are separate candidate points in any of these
        forms, and `nodes` are the ids of `points`.

        >>> Instance.from_points([(0, 0), (3, 4)]).distances[0].tolist()
        [0.0, 5.0]
        """
        choices = Choices.among(locals(), as_given=True)
        return assemble(cls, *points_object(points, nodes, sites, choices))
