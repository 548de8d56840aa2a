"""Networks from Python objects. Each becomes what a file with the same content would."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.network import (
    Network,
    Nodes,
    graph_network,
    numbered_nodes,
    unique_ids,
)
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.maps.axes import ORDERS, PLANE, any_axes, axis_columns, joins_both
from edgeplace.networks.maps.layer import with_system
from edgeplace.networks.sources import frames
from edgeplace.networks.sources.matrices import listed_ids, matrix_object, number_array
from edgeplace.networks.tables.forms.headers import pair_ends, usual_ends
from edgeplace.networks.tables.forms.recognition import layer_network, records_network
from edgeplace.networks.tables.nodes import NodeTable, Request
from edgeplace.problem.errors import InputError


def object_network(given: Any, request: Request) -> Network:
    """Read a Python object as a graph, points, links, pairs or a matrix, judging by its content."""
    if hasattr(given, "is_directed"):
        return graph_object(given)
    frames.check_period_columns(given, request.choices)
    given = _with_ends_as_columns(given)
    if not (frames.is_table(given) or isinstance(given, list | tuple) or hasattr(given, "shape")):
        raise InputError(
            f"Cannot read the {type(given).__name__} {given!r:.40}. Give a name, a path, a data "
            "frame, an array or a graph."
        )
    layer = frames.map_layer("The map", given)
    if layer and not layer.holds_places:
        return layer_network("map", layer, request)
    is_long = request.choices.period_column is not None and frames.is_frame(given)
    if request.form == "points" or layer or (is_long and _lists_points(given)):
        return points_object(given, None, None, request.choices)[0]
    if network := _headed_network(given, request):
        is_points = not (network.links or network.matrix)
        return points_object(given, None, None, request.choices)[0] if is_points else network
    return matrix_object(given, None, None, request.choices)


def _lists_points(frame: Any) -> bool:
    """Whether a frame's headings have coordinates, and no ends of links or pairs."""
    names = frames.column_names(frame)
    return bool(any_axes(names)) and not (usual_ends(names) or pair_ends(names))


def distances_object(given: Any, nodes: Any, sites: Any, choices: Choices) -> Network:
    """Convert the `distances` argument of `Instance.from_matrix` to a network.

    It is read as a distance matrix, unless its column names show a table of client-site pairs or of
    links. `nodes` and `sites`, if given, label the matrix's rows and columns.
    """
    frames.check_period_columns(given, choices)
    given = _with_ends_as_columns(given)
    if choices.format is None and (nodes is not None or sites is not None or _is_labelled(given)):
        return matrix_object(given, nodes, sites, choices)
    network = _headed_network(given, Request(choices))
    if not (network and (network.links or network.matrix)):
        return matrix_object(given, nodes, sites, choices)
    if nodes is not None or sites is not None:
        raise InputError("The rows bring their own ids. Leave out nodes and sites.")
    return network


def _with_ends_as_columns(given: Any) -> Any:
    """Turn pairs keyed by (client, site) into a table with those as columns; pass on all else.

    The keys can be those of a mapping, or the index of a series or a frame.
    """
    if frames.is_frame(given):
        index = [str(name) for name in given.index.names if name is not None]
        names = [*index, *frames.column_names(given)]
        ends = pair_ends(names) or usual_ends(names) if index else None
        # A matrix's rows can be called "client", and one of its columns "depot".
        is_keyed = ends and min(ends) < len(index) and (len(index) > 1 or not given.index.is_unique)
        return given.reset_index(allow_duplicates=True) if is_keyed else given
    rows = list(given.items()) if hasattr(given, "items") and not hasattr(given, "columns") else []
    if rows and all(isinstance(k, tuple) and len(k) == 2 and np.isscalar(v) for k, v in rows):
        if hasattr(given, "iloc") and pair_ends(list(map(str, given.index.names))):
            return given.reset_index(name="distance")
        clients, sites = zip(*(key for key, _ in rows), strict=True)
        return {"client": clients, "site": sites, "distance": [value for _, value in rows]}
    return given


def _is_labelled(given: Any) -> bool:
    """Whether `given` is a data frame whose labels suggest a matrix, and not a list of pairs.

    They do if its index holds names of rows, or if every column name is a single character, as u
    and v are, which could otherwise pass for the ends of links.
    """
    if not frames.is_frame(given):
        return False
    is_indexed = frames.index_labels(given) is not None and not frames.has_old_positions(given)
    return is_indexed or all(len(name) == 1 for name in frames.column_names(given))


def _headed_network(given: Any, request: Request) -> Network | None:
    """Read an object as a table of links, pairs or points; None if it may be a matrix."""
    if request.form in ("matrix", "adjacency"):
        return None
    is_nested = isinstance(given, Mapping) and all(isinstance(v, Mapping) for v in given.values())
    if not frames.is_table(given) and request.form in ("links", "pairs"):
        if (rows := np.asarray(given, dtype=object)).ndim != 2 or rows.shape[1] not in (2, 3):
            return None
        given = dict(zip(("from", "to", "distance"), rows.T, strict=False))
    elif is_nested or not frames.is_table(given) or _is_square(given, request.choices):
        return None
    return records_network(frames.table_records("The table", given), request)


def _is_square(given: Any, choices: Choices) -> bool:
    """Whether a table must be a matrix: all row labels name columns, or it has over 500 columns."""
    names, labels = frames.column_names(given), frames.index_labels(given)
    has_axes = axis_columns(names, PLANE) if choices.periods is None else any_axes(names)
    if has_axes and (len(names) > 500 or choices.periods is not None):
        return False  # points with demands by period
    return len(names) > 500 or (labels is not None and set(map(str, labels)) <= set(names))


def graph_object(graph: Any) -> Network:
    """Convert a networkx graph, with its attributes, to a network."""
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
        raise InputError(f"from_graph takes a networkx graph, not a {type(graph).__name__}.")
    nodes, links = list(graph.nodes(data=True)), list(graph.edges(data=True))
    # Equal keys, such as 1 and 1.0, are one node but print differently.
    name = {key: str(key) for key, _ in nodes}
    network = graph_network(
        "The graph",
        "graph",
        [(name[key], attributes) for key, attributes in nodes],
        [(name[tail], name[head], attributes) for tail, head, attributes in links],
        graph.is_directed(),
    )
    return with_system(network, getattr(graph, "graph", {}).get("crs"))


def points_object(points: Any, nodes: Any, sites: Any, choices: Choices) -> tuple[Network, Choices]:
    """Read Python objects as client and site points. Return the network and updated choices.

    Bare pairs are put in order here, so the returned choices no longer ask for a swap of the axes.
    """
    network = Network(
        form="points",
        nodes=_points("points", points, nodes, choices),
        sites=None if sites is None else _points("sites", sites, None, choices),
    )
    if choices.order and any(each is not None and _are_bare(each) for each in (points, sites)):
        choices = replace(choices, order="lonlat")  # a column x is then the longitude
    return network, choices


def _are_bare(points: Any) -> bool:
    """Whether the points are plain pairs of numbers, with no names for their axes."""
    if isinstance(points, list | tuple) and frames.is_table(points):
        return False
    if frames.is_table(points) and any_axes(frames.column_names(points)):
        return False
    if frames.is_frame(points):
        head = frames.table_records("The points", points.iloc[:20]).fields
        if any(joins_both(field.name, field.sample()) for field in head):
            return False
    return not frames.is_map(points)


def _points(what: str, points: Any, ids: Any, choices: Choices) -> Nodes:
    """Read points in any in-memory form as nodes with coordinate fields, and these ids if given."""
    origin, index = f"The {what}", list(points.index) if hasattr(points, "iloc") else None
    if _are_bare(points):
        labels = list(points) if isinstance(points, Mapping) else frames.index_labels(points)
        records = _bare_pairs(what, points, choices)
        table = NodeTable(records, [Field("id", labels, str)] if labels else [])
        ids = labels if ids is None else ids
    else:
        table = frames.object_table(origin, points, choices, ids)
        if table.is_long:
            index, ids = None, None if isinstance(ids, str) else ids
        if isinstance(ids, str):
            column = table.records.named(ids, "field for nodes")
            return Nodes(unique_ids(column), table.records, id_field=column, frame_index=index)
    if not table.records.fields:
        raise InputError(f"{origin} have no fields. Give latitude and longitude, or x and y.")
    if ids is None:
        return replace(table.nodes(prefix="s" * (what == "sites")), frame_index=index)
    names = listed_ids(what, ids, len(table.records.fields[0].values))
    field = Field("id", names, lambda at: f"{origin}, position {at}")
    return Nodes(unique_ids(field), table.records, frame_index=index)


def _bare_pairs(what: str, points: Any, choices: Choices) -> Records:
    """Return plain pairs of numbers as two fields: x and y, or degrees in the chosen order."""
    values = number_array(what, list(points.values()) if isinstance(points, Mapping) else points)
    if values.ndim != 2 or values.shape[1] != 2:
        raise InputError(
            f"The {what} have the shape {values.shape}. Give two coordinates for each, or "
            "columns called latitude and longitude, or x and y."
        )
    order = choices.order or ("latlon" if choices.distance == "geo" else "")
    if order and not choices.order:
        readings = {"it is the latitude": "--order latlon", "it is the longitude": "--order lonlat"}
        doubt(f"The {what}", "the first of each pair has no name", readings)
    columns = dict(zip(ORDERS.get(order, "xy"), values.T, strict=True))
    return numbered_nodes(f"The {what}", **columns).records
