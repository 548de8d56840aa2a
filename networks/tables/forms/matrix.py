"""A matrix of distances, from a file, a data frame or an array alike."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from edgeplace.networks import terms
from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.network import (
    Links,
    Matrix,
    Network,
    Nodes,
    indices_in,
    numbered_ids,
    numbers_like,
    unique_ids,
)
from edgeplace.networks.building.numbers import is_measure, is_number
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.markers import without_markers
from edgeplace.networks.doubts.matrices import adjacency, coverage
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.periods.patterns import matched
from edgeplace.networks.terms import SITE_FIELDS, are_serial, ignored, is_named, plain_name
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError, option
from edgeplace.problem.metrics.matrix import MatrixMetric

_REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments", "description", "address")
# Labels of rows and columns that hold no distances: surely (_FIELD), or perhaps (_MAYBE_FIELD).
_FIELD = re.compile(
    r"(\w+ )?(costs?|[co]a?pex|capacity)|candidate|fixed|existing|built|available|status|postcode"
)
_MAYBE_FIELD = re.compile(
    r"(total|sum|average|avg|mean|median|min|minimum|max|maximum|price|rent|supply|elevation"
    rf"|{'|'.join(terms.DEMAND_LIKE)})( \w+)?|\w+ (price|population|users|demand)"
)


@dataclass(frozen=True)
class Grid:
    """A matrix's labels and its unparsed cells. Some columns may be fields and not sites."""

    origin: str
    shape: tuple[int, int]
    row_labels: Field | None
    column_labels: Field | None
    column: Callable[[int], Field]
    distances: Callable[[Sequence[int], float | None], Floats]  # takes columns, and a blank's value
    has_stated_sites: bool = False  # the user named each column as a site
    corner: str = ""

    def turned(self, columns: Sequence[int] | None = None) -> "Grid":
        """Return the transpose of these columns, or of the whole grid."""
        chosen = range(self.shape[1]) if columns is None else columns
        fields = [self.column(at) for at in chosen]

        def column(row: int) -> Field:
            name = str(self.row_labels.values[row]) if self.row_labels else ""
            values = [field.values[row] for field in fields]
            return Field(name, values, lambda at: fields[at].where(row), fields[0].notation)

        def distances(rows: Sequence[int], blank: float | None) -> Floats:
            return np.column_stack([column(r).amounts("distance", blank, True) for r in rows])

        labels = self.column_labels and self.column_labels.picked(chosen, str)
        shape = (len(fields), self.shape[0])
        return Grid(self.origin, shape, labels, self.row_labels, column, distances)


def matrix_network(grid: Grid, choices: Choices) -> Network:
    """Build a network from a matrix's cells, read as distances or, if asked, as adjacencies.

    `choices.format` asks for an adjacency matrix. Rows and columns that hold attributes, such as
    demands or capacities, are first set apart.
    """
    corner, grid = grid.corner, grid.turned() if choices.sites_in == "rows" else grid
    origin, width = grid.origin, grid.shape[1]
    in_rows = [] if choices.as_given else _field_labels(grid, "row", choices)
    of_sites = [grid.turned().column(row) for row in in_rows]
    if in_rows:
        grid = grid.turned().turned([row for row in range(grid.shape[0]) if row not in in_rows])
    ids, height = unique_ids(grid.row_labels) if grid.row_labels else None, grid.shape[0]
    fields = _fields(grid, set(ids or ()), choices)
    if not (columns := [column for column in range(width) if column not in fields]):
        raise InputError(f"{origin} has no column of distances. Give one for each site.")
    records = Records(origin, list(fields.values()))
    if (ids is None or are_serial(ids)) and (named := records.find(["id"])):
        ids = unique_ids(named)  # the rows were only counted, as a data frame's are
    is_adjacency = choices.format in ("adjacency", "links")
    values = grid.distances(columns, 0.0 if is_adjacency else None)
    is_square = len(columns) == height
    if grid.column_labels:
        sites = unique_ids(grid.column_labels.picked(columns, str))
    else:
        sites = ids if ids and is_square else numbered_ids(len(columns), "" if is_square else "s")
    # Unlabelled rows take the columns' ids. If they have fields, that needs a zero diagonal too.
    borrows = is_square and not (fields and values.diagonal().any())
    # Rows that are only counted, as a data frame saves them, may be the nodes of the columns.
    rows = numbers_like(ids or (), {"0", "1", *sites}) if is_square else ()
    are_counted = rows and are_serial(rows) and set(rows) != set(sites)
    if are_counted and is_adjacency:
        ids = sites
    elif are_counted and choices.format is None and not values.diagonal().any():
        adjacency(origin, values)
    nodes = Nodes(
        ids or (sites if borrows else numbered_ids(height)),
        records,
        numbered=not ids and not (grid.column_labels and borrows),
    )
    is_alike = set(sites) == set(nodes.ids)
    if is_adjacency and not is_alike:
        raise InputError(
            f"{origin} is no adjacency matrix, which has the same nodes as rows and as "
            "columns. For distances from clients to sites, give --format matrix."
        )
    if is_adjacency:
        return _links(nodes, _in_node_order(values, nodes, sites))
    has_labels = bool(ids and grid.column_labels)
    ordered = _in_node_order(values, nodes, sites) if is_alike else None
    if ordered is not None and not choices.format:
        adjacency(origin, ordered)
    is_open = not choices.format or (choices.limits.get("radius") is not None and not has_labels)
    if is_open and (ordered is None or ordered.diagonal().any()):
        coverage(origin, values, "--format matrix" if has_labels else "label both axes")

    def ends(cell: int) -> tuple[str, str]:
        """Return the ids of the node and the site at a flat index of the matrix."""
        return nodes.ids[cell // len(sites)], sites[cell % len(sites)]

    metric = MatrixMetric(without_markers(origin, values, ends, choices.no_route))
    of_columns = Records(origin, [field.picked(columns, str) for field in of_sites])
    matrix = Matrix(metric, sites, of_columns, not has_labels, grid.has_stated_sites, corner)
    return Network(form="distance matrix", nodes=nodes, matrix=matrix)


def says_matrix(corner: str) -> bool:
    """Whether a table's top left cell marks it as a matrix: blank, "from/to", "client" or such."""
    return not corner or is_named(corner, terms.CORNERS) or bool(re.search(r"[/\\]", corner))


def is_node_field(label: str, row_labels: set[str]) -> bool:
    """Whether a matrix's column label names a field, such as demand, and not a site."""
    return label not in row_labels and is_named(label, (*terms.DEMAND, *SITE_FIELDS))


def holds_remarks(label: str, sample: Sequence[str]) -> bool:
    """Whether a matrix's column holds text and not distances, judging by its first filled cells."""
    if is_named(label, _REMARKS):
        return not (sample and all(map(is_number, sample)))
    return bool(sample) and not any(is_number(cell) or is_measure(cell) for cell in sample)


def _field_labels(grid: Grid, axis: str, choices: Choices) -> list[int]:
    """Return the indices of a matrix's rows or columns that hold attributes, not distances.

    `axis` is "row" or "column". The labels decide, as "demand" or "capacity" does. A label that
    could also name a place is left out, and is recorded as an ambiguity.
    """
    is_row, axes = axis == "row", (grid.row_labels, grid.column_labels)
    own, others = ([*map(str, f.values)] if f else [] for f in (axes if is_row else axes[::-1]))
    known = [*map(plain_name, choices.field_names), "demand", "demands", "weight"]
    known += [] if is_row else [*terms.ANY_DEMAND, "id"]
    dropped, shared = {*chain(*ignored(choices.ignore, own).values())}, set(others)
    if not (is_row or choices.has_periods_elsewhere):
        dropped |= matched(choices.periods, own)
    # Such rows stand above or below the clients, of which there can be very many.
    outer = {at: name for at, name in enumerate(own) if not (is_row and 3 <= at < len(own) - 8)}
    free = {at: plain_name(name) for at, name in outer.items() if name not in shared}
    named = {at for at in free if own[at] in dropped or is_named(own[at], known)}
    sure = {at for at in free if _FIELD.fullmatch(free[at])} | named
    maybe = {at for at in free if _MAYBE_FIELD.fullmatch(free[at])} - sure
    if len(sure | maybe) == len(outer):  # as in "North cost" and "South cost"
        return [at for at in free if at in named or is_named(own[at], SITE_FIELDS)]
    flags = {"prices": "opening-cost", "limits": "capacity"} if is_row else {"demands": "weights"}
    for label in (own[at] for at in sorted(maybe)):
        readings = {f"it holds the {what}": option(flag, label) for what, flag in flags.items()}
        readings |= {"it does not matter": option("ignore", label), "it is a place": "rename it"}
        doubt(grid.origin, f"the {axis} {label!r} may hold no distances", readings)
    return sorted(sure)


def _fields(grid: Grid, rows: set[str], choices: Choices) -> dict[int, Field]:
    """Return the columns that hold fields and not distances, by their index."""
    if grid.column_labels is None or grid.has_stated_sites or _all_are_nodes(grid):
        return {}
    labels = list(map(str, grid.column_labels.values))
    named = _field_labels(grid, "column", choices)
    axes = (terms.LATITUDE, terms.LONGITUDE)
    has_place = all(any(is_named(label, axis) for label in labels) for axis in axes)
    fields = {}
    for at, label in ((at, label) for at, label in enumerate(labels) if label not in rows):
        if at in named or (has_place and is_named(label, (*terms.LATITUDE, *terms.LONGITUDE))):
            fields[at] = grid.column(at)
        elif holds_remarks(label, (field := grid.column(at)).sample(20)):
            fields[at] = replace(field, name=terms.SHOWN) if is_named(label, terms.LABEL) else field
    return fields


def _all_are_nodes(grid: Grid) -> bool:
    """Whether a matrix has no row labels, is square, and has a zero diagonal.

    Every column is then a node, even one with a name such as "users" that suggests an attribute.
    """
    height, width = grid.shape
    if grid.row_labels or height != width:
        return False
    try:
        return not grid.distances(range(width), None).diagonal().any()
    except InputError:
        return False


def _in_node_order(values: Floats, nodes: Nodes, sites: Sequence[str]) -> Floats:
    """Return a square matrix with its columns in the order of its rows."""
    return values if sites == nodes.ids else values[:, indices_in(nodes.ids, sites)]


def _links(nodes: Nodes, values: Floats) -> Network:
    """Build a graph from an adjacency matrix: each cell but 0 and inf is a link of that length.

    The links are one-way unless the matrix is symmetric.
    """
    lengths = np.where(np.isfinite(values), values, 0.0)
    np.fill_diagonal(lengths, 0)
    directed = not np.array_equal(lengths, lengths.T)
    ends = np.argwhere(lengths if directed else np.triu(lengths))
    along, origin = lengths[ends[:, 0], ends[:, 1]], nodes.records.origin
    fields = [] if (along == 1).all() else [Field("length", along.tolist(), lambda _: origin)]
    links = Links(ends, Records(origin, fields), directed)
    return Network(form="adjacency matrix", nodes=nodes, links=links)
