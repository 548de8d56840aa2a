"""Reading a distance matrix from an array, a nested mapping or a data frame."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.given import is_default_index
from edgeplace.networks.building.network import Network, numbered_ids, respelt
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Field
from edgeplace.networks.sources.frames import cells, has_old_positions, index_labels
from edgeplace.networks.tables.forms.matrix import Grid, matrix_network, says_matrix
from edgeplace.networks.terms import AREAS, ID, is_named, plain_name
from edgeplace.problem.arrays import Floats
from edgeplace.problem.errors import InputError
from edgeplace.problem.metrics.matrix import MatrixMetric

ORIGIN = "The matrix"


def matrix_object(given: Any, nodes: Any, sites: Any, choices: Choices) -> Network:
    """Read an array, a nested mapping or a data frame as a distance or adjacency matrix.

    `nodes` and `sites`, if given, replace the labels of the rows and of the columns.
    """
    index, corner = list(given.index) if hasattr(given, "iloc") else None, ""
    sites = list(sites) if hasattr(sites, "__next__") else sites
    if isinstance(given, Mapping):
        rows, columns, given = _nested_mapping(given)
    elif hasattr(given, "columns"):
        rows, columns, given, corner = _frame(given, nodes)
        nodes = None if isinstance(nodes, str) and len(given) > 1 else nodes
    else:
        rows = columns = None
    if hasattr(given, "toarray") and choices.format == "adjacency":
        given = given.toarray()
    if not hasattr(given, "iloc"):
        given = number_array("distances", given)
    if given.ndim != 2:
        raise InputError("Distances must be a matrix: a row per client, a column per site.")
    height, width = given.shape
    if nodes is not None:
        nodes = listed_ids("nodes", nodes, height)
        if rows is not None and columns is not None:  # rename the nodes' own columns too
            renamed = dict(zip(rows, nodes, strict=True))
            columns = [renamed.get(label, label) for label in columns]
        elif columns is None and height == width:
            columns = nodes
        rows = nodes
    grid = Grid(
        origin=ORIGIN,
        shape=(height, width),
        row_labels=_labels("nodes", rows),
        column_labels=_labels("sites", columns),
        column=lambda at: _column(given, at, str(columns[at]) if columns else ""),
        distances=lambda chosen, blank: _distances(given, chosen, blank),
        corner=corner,
    )
    grid = _alike(grid) if sites is None else _with_sites(grid, sites, choices)
    network = matrix_network(grid, choices)
    return replace(network, nodes=replace(network.nodes, frame_index=index))


def _nested_mapping(rows: Mapping[Any, Any]) -> tuple[Any, Any, list[list[Any]]]:
    """Return the row labels, column labels and cells of {node: {site: distance}}; inf if absent."""
    if not all(isinstance(row, Mapping) for row in rows.values()):
        raise InputError("Distances in a mapping must have the form {node: {site: distance}}.")
    columns = list(dict.fromkeys(site for row in rows.values() for site in row))
    return list(rows), columns, [[row.get(s, np.inf) for s in columns] for row in rows.values()]


def _frame(frame: Any, nodes: Any) -> tuple[Any, Any, Any, str]:
    """Return a data frame's row labels, column labels, cells, and heading over the row labels."""
    rows, columns = index_labels(frame), list(frame.columns)
    if hasattr(frame, "iloc") and (at := _id_column(frame, rows, nodes)) is not None:
        others = [column for column in range(len(columns)) if column != at]
        corner = str(columns.pop(at))
        return cells(frame.iloc[:, at]), columns, frame.iloc[:, others], corner
    if rows is None and hasattr(frame, "iloc") and _counts_the_columns(frame):
        rows = list(frame.index)
    is_same = rows is not None and set(rows) == set(columns)
    corner = str(frame.index.name or "") if hasattr(frame, "iloc") else ""
    return rows, None if is_default_index(columns) and not is_same else columns, frame, corner


def _counts_the_columns(frame: Any) -> bool:
    """Whether a frame's default index 0, 1, 2, ... holds node ids, and not mere row numbers.

    It does if the column labels are the same numbers in another order, and the diagonal is not all
    zero.
    """
    rows, columns = (list(map(str, axis)) for axis in (frame.index, frame.columns))
    is_shuffled = rows != columns and sorted(rows) == sorted(columns)
    return is_shuffled and any(frame.iloc[at, at] != 0 for at in range(len(rows)))


def _id_column(frame: Any, rows: Sequence[Any] | None, nodes: Any) -> int | None:
    """Return the column that labels a frame's rows, or None if the index does or nothing does."""
    names = [str(name) for name in frame.columns]
    if isinstance(nodes, str) and nodes in names:
        return names.index(nodes)
    if not names or (rows is not None and not has_old_positions(frame)):
        return None
    if found := [at for at, name in enumerate(names) if is_named(name, ["id"])]:
        return found[0]
    first = [str(cell) for cell in frame.iloc[:, 0]]
    if is_named(names[0], ["unnamed 0"]):  # a saved index, even if it has turned into reals
        first = [cell.removesuffix(".0") for cell in first]
    is_named_so = is_named(names[0], (*ID, *AREAS, "unnamed 0", "index"))
    is_key = is_named_so or says_matrix(names[0]) or plain_name(names[0]).endswith(" id")
    are_keys = all(map(str.isdigit, first)) and len(set(first)) == len(first)
    are_names = not any(map(is_number, first)) and "nan" not in first
    return 0 if are_names or (are_keys and (is_key or first == names[1:])) else None


def _with_sites(grid: Grid, sites: Any, choices: Choices) -> Grid:
    """Return the grid with `sites` as its column labels.

    If there are fewer labels than columns, they rename only the columns that hold distances.
    """
    rows = grid.row_labels or _labels("nodes", numbered_ids(grid.shape[0]))
    grid, count = replace(grid, row_labels=rows), len(sites) if hasattr(sites, "__len__") else 1
    if grid.column_labels and count < grid.shape[1]:
        matrix, labels = matrix_network(grid, choices).matrix, grid.column_labels.ids()
        own = matrix.columns if matrix else labels
        new = dict(zip(own, listed_ids("sites", sites, len(own)), strict=True))
        return replace(grid, column_labels=_labels("sites", [new.get(x, x) for x in labels]))
    columns = _labels("sites", listed_ids("sites", sites, grid.shape[1]))
    return replace(grid, column_labels=columns, has_stated_sites=True)


def _alike(grid: Grid) -> Grid:
    """Respell column labels that differ from a row's only in case or unseen characters.

    Nothing is changed unless each such row is at distance 0 from its column.
    """
    if not (grid.row_labels and grid.column_labels):
        return grid
    row_of = {name: row for row, name in enumerate(grid.row_labels.ids())}
    typed = grid.column_labels.ids()
    alike = respelt(typed, row_of, any_case=True)
    changed = [at for at, name in enumerate(alike) if name != typed[at]]
    are_apart = any(grid.column(c).values[row_of[alike[c]]] for c in changed)
    if are_apart or len(set(alike)) < len(alike):
        return grid
    return replace(grid, column_labels=replace(grid.column_labels, values=alike))


def _labels(what: str, labels: Sequence[Any] | None) -> Field | None:
    """Wrap the labels of a matrix's "nodes" or "sites" as a field of ids; None stays None."""
    return None if labels is None else Field("id", labels, lambda at: f"The {what}, position {at}")


def _column(given: Any, at: int, name: str) -> Field:
    """Return column `at` of an array or a data frame as a field."""
    values = given.iloc[:, at] if hasattr(given, "iloc") else given[:, at]
    is_plain = values.dtype == np.float64 and not np.isnan(values).any()
    return Field(
        name,
        np.asarray(values) if is_plain else cells(values),  # type: ignore[arg-type]
        lambda row: f"{ORIGIN}, row {row + 1}, column {at + 1} ({name})",
    )


def _distances(given: Any, columns: Sequence[int], blank: float | None) -> Floats:
    """Return these columns as a checked array of distances. `blank` replaces missing cells."""
    chosen = given
    if len(columns) < given.shape[1]:
        chosen = given.iloc[:, list(columns)] if hasattr(given, "iloc") else given[:, columns]
    try:
        values = np.asarray(chosen, dtype=np.float64)
    except (TypeError, ValueError):  # then say which cell is no number
        fields = (_column(given, at, str(given.columns[at])) for at in columns)
        return np.column_stack([each.amounts("distance", blank, allow_inf=True) for each in fields])
    values = values if blank is None else np.where(np.isnan(values), blank, values)
    return MatrixMetric(values).matrix


def number_array(what: str, given: Any) -> Floats:
    """Convert an object to an array of floats, or raise an error that calls it `what`."""
    if hasattr(given, "toarray"):
        links = ", or format='adjacency' if it holds links" if what == "distances" else ""
        raise InputError(f"The {what} are a sparse matrix. Give a full array{links}.")
    try:
        return np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"The {what} must be rows of numbers of one length: {error}.") from None


def listed_ids(what: str, given: Any, count: int) -> list[Any]:
    """Return the given ids as a list. Raise unless there are exactly `count`."""
    names = list(given) if hasattr(given, "__iter__") and not isinstance(given, str) else [given]
    if len(names) != count:
        raise InputError(f"There are {len(names):,} ids for the {what}; give {count:,}.")
    return names
