"""The public instance, which can be made from Python objects."""

from typing import Any, Self, Unpack

from edgeplace.networks.building.assemble import assemble
from edgeplace.networks.building.choices import Choices
from edgeplace.networks.doubts.rule import announce, collected, settled
from edgeplace.networks.sources.objects import distances_object, graph_object, points_object
from edgeplace.networks.tables.nodes import TABLE_FORMS
from edgeplace.networks.tables.server_types import read_server_types
from edgeplace.problem import instance
from edgeplace.problem.equipment.server_type import ServerType
from edgeplace.problem.errors import unknown_choice
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.limits import Limits


class Instance(instance.Instance):
    """A placement problem. Make one with `read`, `from_graph`, `from_matrix` or `from_points`.

    The three methods take their arguments as given: they never stop for a doubt, as `read` does.
    Ids become strings, and an argument that is not valid raises an `InputError`. They share these
    arguments.

    - `weights`: the demands, as a field's name, one number, a sequence in node order, a mapping
      by id, "uniform:6", or "random:3-9" (drawn with `seed`).
    - `cost_weights`: likewise, the weight of each node's distance in the cost; else its demand.
    - `periods`: in place of `weights`, the demands by period. Give fields' names or patterns, an
      array or a frame of nodes by periods, or a mapping from each period to its demands.
    - `period_column`: the column of the periods, where `periods` or the points are a frame with
      a row for each node and period.
    - `candidates`, `fixed`: the sites that may and that must open, as ids, a field's name, or
      for each site True or False, or 1 or 0.
    - `name`: what answers call the network.
    - The limits and prices. A sequence with a number for each site includes the barred sites.
    """

    @collected()
    def read_server_types(self, table: Any) -> tuple[ServerType, ...]:
        """Return the server types in a file or a frame, as the keyword `servers` does."""
        types = read_server_types(table, self.distance_unit)
        announce(settled(stops=True))
        return types

    @classmethod
    @spelt_out
    @collected()
    def from_graph(
        cls,
        graph: Any,
        *,
        weights: Any = None,
        distance: str | None = None,
        periods: Any = None,
        period_column: Any = None,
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
        """Make an instance from a networkx graph, with its shortest paths as the distances.

        In a directed graph, they lead from the client to the site. Attributes count as in a file.

        >>> import networkx as nx
        >>> Instance.from_graph(nx.path_graph(3)).distances[0].tolist()
        [0.0, 1.0, 2.0]

        Args:
            graph: Any networkx graph. `Instance` describes the arguments that are not listed here.
            distance: "hops", "geo", "euclid" or a link attribute.
            largest_component: Keep only the largest part of the graph.
            strongly_connected: Keep only the largest part with a way between all its nodes.
            undirected: Take every link as two-way.
            fill_coordinates: Put nodes with no position between their neighbours.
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
        periods: Any = None,
        period_column: Any = None,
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
        """Make an instance from distances, with a row per client and a column per site.

        A data frame is read as a file is, so it can have fields, or be a table of pairs. `Instance`
        describes the arguments that are not listed here.

        >>> Instance.from_matrix([[0, 2], [3, 0]], nodes=["a", "b"]).sites
        ('a', 'b')

        Args:
            distances: An array, with inf where there is no way. A data frame or a mapping of
                mappings brings its own labels.
            nodes: The labels of the rows.
            sites: The labels of the columns. One with a row's label is that node's own site.
                Without them, a square matrix has every node on both axes, and any other has the
                sites "s0", "s1" and so on.
            separate_sites: No site is the node with its id, where the diagonal leaves a doubt.
            own_sites: Each site is the node with its id, likewise.
            format: For a data frame, as in `read`.
            distance: For a data frame, as in `read`.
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
        periods: Any = None,
        period_column: Any = None,
        cost_weights: Any = None,
        candidates: Any = None,
        name: str = "points",
        seed: int = 0,
        **limits: Unpack[Limits],
    ) -> Self:
        """Make an instance from points in the plane or on the globe.

        `Instance` describes the arguments that are not listed here.

        >>> Instance.from_points([(0, 0), (3, 4)]).distances[0].tolist()
        [0.0, 5.0]

        Args:
            points: Pairs (x, y), a mapping from id to pair, a data frame, a GeoDataFrame or
                GeoJSON.
            sites: Separate candidate points, in any of these forms.
            distance: "floor" rounds Euclidean distances down. "geo" gives great-circle km, and
                without `order` takes the pairs as (latitude, longitude).
            order: "latlon" or "lonlat" says that the pairs are degrees, for great-circle km.
            nodes: The ids of `points`.
        """
        choices = Choices.among(locals(), as_given=True)
        return assemble(cls, *points_object(points, nodes, sites, choices))
