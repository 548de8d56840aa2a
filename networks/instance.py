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
    Ids become strings. A sequence with a number for each site includes the barred sites. An
    instance is read-only.

    >>> import edgeplace as ep
    >>> line = ep.Instance.from_points({"a": (0, 0), "b": (3, 4)}, weights=[5, 2])
    >>> line.sites, line.weights.tolist(), line.diameter
    (('a', 'b'), [5.0, 2.0], 5.0)

    Attributes:
        nodes: The ids of the clients.
        sites: The ids of the candidate sites.
        weights: Each client's demand, or its mean demand over the periods.
        cost_weights: The weight of each client's distance in the cost.
        periods: The names of the periods, or none.
        demands: An array of clients by periods. Without periods, it has one column.
        distances: An array of clients by sites, with inf where there is no way. It is built on
            first use.
        diameter: D, the largest finite distance from a client to a site.
        distance_unit: Such as "km" or "hops" where the input makes it plain, and otherwise None.
        coordinates: Each node's (x, y) or (longitude, latitude); None if no node has a position.
        site_coordinates: The same for the sites.
        fixed: For each site, whether it must open.
        capacity: Each site's capacity, or inf.
        max_distance: How far a client may be from its server, or inf.
        opening_costs: What each site costs to open, or None.
        budget: The most that the open sites may cost together, or inf.
        radius: The distance within which a client is covered, or None.
        distance_price: What a unit of the total cost adds to "expense"; 1 unless given.
        servers: Each `ServerType` to choose from, or none.
        min_load: The least load of a server; 0 unless given.
        service_time: The time of a request at an idle server, or None.
        labels: By id, the names to show for the nodes and sites that have one.
        name: What answers call the network.
        source: A line that says what was read.
        warnings: What was read as it stands, but may surprise.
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
        >>> import edgeplace as ep
        >>> ep.Instance.from_graph(nx.path_graph(3)).distances[0].tolist()
        [0.0, 1.0, 2.0]

        Args:
            graph: Any networkx graph.
            weights: The demands, as a field's name, one number, a sequence in node order, a
                mapping by id, "uniform:6" or "random:3-9".
            periods: In place of `weights`, the demands by period. Give fields' names or patterns,
                an array or a frame of nodes by periods, or a mapping from each period to its
                demands.
            period_column: The column of the periods, where `periods` or the points are a frame
                with a row for each node and period.
            cost_weights: The weight of each node's distance in the cost, in the same forms. The
                default is its demand.
            candidates: The sites that may open, as ids, a field's name, or for each site True or
                False, or 1 or 0. Here `fixed` takes these forms too.
            distance: "hops", "geo", "euclid" or a link attribute.
            largest_component: Keep only the largest part of the graph.
            strongly_connected: Keep only the largest part with a way between all its nodes.
            undirected: Take every link as two-way.
            fill_coordinates: Put nodes with no position between their neighbours.
            name: What answers call the network.
            seed: Seeds random demands.

        Returns:
            The instance.

        Raises:
            InputError: An argument is not valid.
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

        A data frame is read as a file is, so it can have fields, or be a table of pairs.

        >>> import edgeplace as ep
        >>> ep.Instance.from_matrix([[0, 2], [3, 0]], nodes=["a", "b"]).sites
        ('a', 'b')

        Args:
            distances: An array, with inf where there is no way. A data frame or a mapping of
                mappings brings its own labels.
            weights: The demands, as in `from_graph`.
            periods: As in `from_graph`.
            period_column: As in `from_graph`.
            nodes: The labels of the rows.
            sites: The labels of the columns. One with a row's label is that node's own site.
                Without them, a square matrix has every node on both axes, and any other has the
                sites "s0", "s1" and so on.
            separate_sites: No site is the node with its id, where the diagonal leaves a doubt.
            own_sites: Each site is the node with its id, likewise.
            format: For a data frame, as in `read`.
            distance: For a data frame, as in `read`.
            cost_weights: As in `from_graph`.
            candidates: As in `from_graph`.
            name: What answers call the network.
            seed: Seeds random demands.

        Returns:
            The instance.

        Raises:
            InputError: An argument is not valid.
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

        >>> import edgeplace as ep
        >>> ep.Instance.from_points([(0, 0), (3, 4)]).distances[0].tolist()
        [0.0, 5.0]

        Args:
            points: Pairs (x, y), a mapping from id to pair, a data frame, a GeoDataFrame or
                GeoJSON.
            weights: The demands, as in `from_graph`.
            periods: As in `from_graph`.
            period_column: As in `from_graph`.
            sites: Separate candidate points, in any of these forms.
            distance: "floor" rounds Euclidean distances down. "geo" gives great-circle km, and
                without `order` takes the pairs as (latitude, longitude).
            order: "latlon" or "lonlat" says that the pairs are degrees, for great-circle km.
            nodes: The ids of `points`.
            cost_weights: As in `from_graph`.
            candidates: As in `from_graph`.
            name: What answers call the network.
            seed: Seeds random demands.

        Returns:
            The instance.

        Raises:
            InputError: An argument is not valid.
        """
        choices = Choices.among(locals(), as_given=True)
        return assemble(cls, *points_object(points, nodes, sites, choices))
