"""A matrix of distances, from a file, a data frame or an array alike."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.fields import (
    CORNERS,
    DEMAND,
    LABEL,
    LATITUDE,
    LONGITUDE,
    SHOWN,
    SITE_FIELDS,
    are_serial,
    is_named,
    plain_name,
)
from edgeplace.networks.building.network import (
    Links,
    Matrix,
    Network,
    Nodes,
    numbered_ids,
    numbers_like,
    unique_ids,
)
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.markers import no_way_markers
from edgeplace.networks.doubts.matrices import adjacency
from edgeplace.networks.doubts.rule import Note
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError, name_some
from edgeplace.problem.metrics.matrix import MatrixMetric

_REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments", "description", "address")


@dataclass(frozen=True, kw_only=True)
class Grid:
    """The cells of a matrix, less its labels. Some columns may be fields and no sites."""

    origin: str
    shape: tuple[int, int]
    row_labels: Field | None
    column_labels: Field | None
    column: Callable[[int], Field]
    distances: Callable[[Sequence[int], float | None], Floats]  # of columns; a blank's value
    has_stated_sites: bool = False  # the user named each column as a site


def matrix_network(grid: Grid, choices: Choices) -> Network:
    origin, (height, width) = grid.origin, grid.shape
    ids = unique_ids(grid.row_labels) if grid.row_labels else None
    fields, remarks = _fields(grid, set(ids or ()), choices)
    columns = [column for column in range(width) if column not in fields and column not in remarks]
    warnings = _remarks_left_out(origin, [field.name for field in remarks.values()])
    if not columns:
        raise InputError(f"{origin} has no column of distances. Give one for each site.")
    records = Records(origin, list(fields.values()), list(remarks.values()))
    if (ids is None or are_serial(ids)) and (named := records.find(["id"])):
        ids = unique_ids(named)  # the rows were only counted, as a data frame's are
    is_adjacency = choices.format in ("adjacency", "links")
    values = grid.distances(columns, 0.0 if is_adjacency else None)
    is_square = len(columns) == height
    if grid.column_labels:
        sites = unique_ids(grid.column_labels.picked(columns, str))
    else:
        sites = ids if ids and is_square else numbered_ids(len(columns), "" if is_square else "s")
    # Rows that have fields of their own are the columns' places only if the diagonal shows it.
    borrows = is_square and not ((fields or remarks) and values.diagonal().any())
    # Rows that are only counted, as a data frame saves them, may be the nodes of the columns.
    rows = numbers_like(ids or (), {"0", "1", *sites}) if is_square else ()
    are_counted = rows and are_serial(rows) and set(rows) != set(sites)
    if are_counted and is_adjacency:
        ids = sites
    elif are_counted and choices.format is None and not values.diagonal().any():
        warnings += adjacency(origin, values)
    nodes = Nodes(
        ids or (sites if borrows else numbered_ids(height)),
        records,
        numbered=not ids and not (grid.column_labels and borrows),
    )
    matrix = Matrix(
        MatrixMetric(values),
        sites,
        has_borrowed_ids=not (ids and grid.column_labels),
        has_stated_sites=grid.has_stated_sites,
    )
    if set(sites) != set(nodes.ids):
        if is_adjacency:
            raise InputError(
                f"{origin} is no adjacency matrix, which has the same nodes as rows and as "
                "columns. For distances from clients to sites, give --format matrix."
            )
    elif is_adjacency:
        return _links(nodes, _in_node_order(values, nodes, sites), warnings)
    elif choices.format is None:
        warnings += adjacency(origin, _in_node_order(values, nodes, sites))
    warnings += no_way_markers(
        origin, values.ravel(), lambda at: (nodes.ids[at // len(sites)], sites[at % len(sites)])
    )
    return Network(form="distance matrix", nodes=nodes, matrix=matrix, warnings=warnings)


def says_matrix(corner: str) -> bool:
    return not corner or is_named(corner, CORNERS) or bool(re.search(r"[/\\]", corner))


def is_node_field(label: str, row_labels: set[str]) -> bool:
    return label not in row_labels and is_named(label, (*DEMAND, *SITE_FIELDS))


def holds_remarks(label: str, sample: Sequence[str]) -> bool:
    """`sample` are a column's first cells that are not blank."""
    if is_named(label, _REMARKS):
        return not (sample and all(map(is_number, sample)))
    return bool(sample) and not any(map(is_number, sample))


def _fields(
    grid: Grid, rows: set[str], choices: Choices
) -> tuple[dict[int, Field], dict[int, Field]]:
    """Return, by column, those that describe the rows, and those of other text."""
    if grid.column_labels is None or grid.has_stated_sites or _all_are_nodes(grid):
        return {}, {}
    labels = list(map(str, grid.column_labels.values))
    known = ["id", *map(plain_name, choices.field_names)]
    if all(any(is_named(label, axis) for label in labels) for axis in (LATITUDE, LONGITUDE)):
        known += [*LATITUDE, *LONGITUDE]
    fields, remarks = {}, {}
    for column, label in enumerate(labels):
        if is_node_field(label, rows) or (label not in rows and is_named(label, known)):
            fields[column] = grid.column(column)
        elif label not in rows and holds_remarks(label, grid.column(column).sample(20)):
            if is_named(label, LABEL):
                fields[column] = replace(grid.column(column), name=SHOWN)
            else:
                remarks[column] = grid.column(column)
    return fields, remarks


def _remarks_left_out(origin: str, labels: Sequence[str]) -> list[str]:
    message = f"{origin}: {name_some(labels)} holds no distances, and is not a site."
    is_sure = all(is_named(label, _REMARKS) for label in labels)
    return [Note(message) if is_sure else message] * bool(labels)


def _all_are_nodes(grid: Grid) -> bool:
    """Without row labels, a node may be called "users". A diagonal of zeros shows that."""
    height, width = grid.shape
    if grid.row_labels or height != width:
        return False
    try:
        return not grid.distances(range(width), None).diagonal().any()
    except InputError:
        return False


def _in_node_order(values: Floats, nodes: Nodes, sites: Sequence[str]) -> Floats:
    column_of = {name: column for column, name in enumerate(sites)}
    return values if sites == nodes.ids else values[:, [column_of[name] for name in nodes.ids]]


def _links(nodes: Nodes, values: Floats, warnings: list[str]) -> Network:
    """Each cell but 0 and inf is a link of that length; one-way, unless the matrix is symmetric."""
    lengths = np.where(np.isfinite(values), values, 0.0)
    np.fill_diagonal(lengths, 0)
    directed = not np.array_equal(lengths, lengths.T)
    ends = np.argwhere(lengths if directed else np.triu(lengths))
    along, origin = lengths[ends[:, 0], ends[:, 1]], nodes.records.origin
    fields = [] if (along == 1).all() else [Field("length", along.tolist(), lambda _: origin)]
    links = Links(ends, Records(origin, fields), directed)
    return Network(form="adjacency matrix", nodes=nodes, links=links, warnings=warnings)
