"""Networks from Python objects: graphs, arrays, lists, mappings and data frames."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from edgeplace.networks.building.fields import LATITUDE, LONGITUDE, X, Y
from edgeplace.networks.building.given import is_default_index
from edgeplace.networks.building.network import (
    Matrix,
    Network,
    Nodes,
    graph_network,
    nodes_from_columns,
    numbered_ids,
    unique_ids,
)
from edgeplace.networks.building.records import Field, Records, records_from_dicts
from edgeplace.networks.tables.ids import id_field
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.metrics.matrix import MatrixMetric


def graph_object(graph: Any) -> Network:
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
        raise InputError(f"from_graph takes a networkx graph, not a {type(graph).__name__}.")
    nodes, links = list(graph.nodes(data=True)), list(graph.edges(data=True))
    # Equal keys, such as 1 and 1.0, are one node but print differently.
    name = {key: str(key) for key, _ in nodes}
    return graph_network(
        "The graph",
        "graph",
        [(name[key], attributes) for key, attributes in nodes],
        [(name[tail], name[head], attributes) for tail, head, attributes in links],
        graph.is_directed(),
    )


def matrix_object(distances: Any, nodes: Any, sites: Any) -> Network:
    row_labels = column_labels = None
    if isinstance(distances, Mapping):
        row_labels, column_labels, distances = _nested_mapping(distances)
    elif hasattr(distances, "columns"):
        row_labels, column_labels = _labels(getattr(distances, "index", ())), distances.columns
        same = row_labels is not None and set(row_labels) == set(column_labels)
        column_labels = column_labels if same else _labels(column_labels)
    values = MatrixMetric(_array("distances", distances)).matrix
    rows, columns = values.shape
    # New names for the nodes rename their own columns too.
    if nodes is not None and row_labels is not None and column_labels is not None:
        nodes = _ids("nodes", nodes, rows)
        renamed = dict(zip(row_labels, nodes, strict=True))
        column_labels = [renamed.get(label, label) for label in column_labels]
    nodes = row_labels if nodes is None else nodes
    if nodes is None and sites is None and rows == columns:
        nodes = column_labels
    sites = column_labels if sites is None else sites
    ids = numbered_ids(rows) if nodes is None else _ids("nodes", nodes, rows)
    if sites is None:
        sites = ids if rows == columns else numbered_ids(columns, "s")
    return Network(
        form="distance matrix",
        nodes=Nodes(ids, Records("The matrix")),
        matrix=Matrix(values, _ids("sites", sites, columns)),
    )


def _nested_mapping(rows: Mapping[Any, Any]) -> tuple[list[Any], list[Any], list[list[Any]]]:
    if not all(isinstance(row, Mapping) for row in rows.values()):
        raise InputError("Distances in a mapping must have the form {node: {site: distance}}.")
    columns = list(dict.fromkeys(site for row in rows.values() for site in row))
    return list(rows), columns, [[row.get(s, np.inf) for s in columns] for row in rows.values()]


def points_object(
    points: Any, nodes: Any, sites: Any, distance: str | None, order: str | None
) -> Network:
    if order not in (None, "latlon", "lonlat"):
        raise unknown_choice("order", order, ("latlon", "lonlat"))
    axes = ("x", "y")
    if order or distance == "geo":
        axes = ("longitude", "latitude") if order == "lonlat" else ("latitude", "longitude")
    network = Network(
        form="points",
        nodes=_points("points", points, nodes, axes, ""),
        sites=None if sites is None else _points("sites", sites, None, axes, "s"),
    )
    if distance == "geo" and order is None and not _has_fields(points):
        network.warnings.append(
            "Each point was taken as (latitude, longitude). Say so with order='latlon', "
            "or give order='lonlat'."
        )
    return network


def _has_fields(points: Any) -> bool:
    if isinstance(points, list | tuple):
        return bool(points) and all(isinstance(point, Mapping) for point in points)
    names = list(points) if isinstance(points, Mapping) else getattr(points, "columns", ())
    records = Records("", [Field(str(name), (), str) for name in names])
    pairs = ((LATITUDE, LONGITUDE), (X, Y))
    return any(records.matching(first) and records.matching(second) for first, second in pairs)


def _points(what: str, points: Any, ids: Any, axes: Sequence[str], prefix: str) -> Nodes:
    origin = f"The {what}"
    index = list(points.index) if hasattr(points, "iloc") else None
    labels = _labels(index or ())
    if _has_fields(points):
        records = _records(origin, points)
        count = len(records.fields[0].values) if records.fields else 0
        if isinstance(ids, str):
            ids = records.named(ids, "field for nodes").values
        elif ids is None and (labels is None or _are_old_positions(points.index)):
            field = id_field(records)
            ids = field.values if field else None
    else:
        if isinstance(points, Mapping):
            labels, points = list(points), list(points.values())
        values = _array(what, points)
        if values.ndim != 2 or values.shape[1] != 2:
            raise InputError(
                f"{origin} have the shape {values.shape}. Give two coordinates for each, or "
                "columns called latitude and longitude, or x and y."
            )
        count, columns = len(values), dict(zip(axes, values.T, strict=True))
        records = nodes_from_columns(origin, numbered_ids(count), **columns).records
    ids = labels if ids is None else ids
    if ids is None:
        return Nodes(numbered_ids(count, prefix), records, numbered=True, frame_index=index)
    return Nodes(_ids(what, ids, count), records, frame_index=index)


def _records(origin: str, table: Any) -> Records:
    if not isinstance(table, list | tuple):
        names = list(table if isinstance(table, Mapping) else table.columns)
        try:
            rows = zip(*(table[name] for name in names), strict=True)
            table = [dict(zip(names, map(_or_none, row), strict=True)) for row in rows]
        except (TypeError, ValueError):
            raise InputError(f"{origin} need a value in each column for each point.") from None
    return records_from_dicts(origin, table, lambda index: f"position {index}")


def _are_old_positions(index: Any) -> bool:
    """Filtering or sorting a data frame leaves such an index."""
    return index.name is None and index.dtype.kind == "i"


def _or_none(cell: Any) -> Any:
    """A data frame marks an empty cell with NaN or NA."""
    return None if not isinstance(cell, str) and str(cell) in ("nan", "<NA>") else cell


def _labels(index: Any) -> list[Any] | None:
    return None if is_default_index(index) else list(index)


def _array(what: str, given: Any) -> Floats:
    if hasattr(given, "toarray"):
        raise InputError(f"The {what} are a sparse matrix. Use from_graph, or a full array.")
    try:
        return np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The {what} must be rows of numbers of one length: {error}.") from None


def _ids(what: str, given: Any, count: int) -> list[str]:
    names = list(given) if hasattr(given, "__iter__") and not isinstance(given, str) else [given]
    if len(names) != count:
        raise InputError(f"There are {len(names):,} ids for the {what}; give {count:,}.")
    return unique_ids(Field("id", names, lambda index: f"The {what}, position {index}"))
