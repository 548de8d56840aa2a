"""Telling whether a table holds links, points or a distance matrix."""

from collections.abc import Sequence

from edgeplace.networks.building.fields import LATITUDE, LONGITUDE, X, Y, is_named
from edgeplace.networks.building.network import Network
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.tables.links import end_columns, headerless_links, link_network
from edgeplace.networks.tables.matrix import matrix_network, other_shape, square_shape
from edgeplace.networks.tables.nodes import NodeTable
from edgeplace.networks.tables.table import MOST_TITLE_ROWS, Table, is_comment
from edgeplace.problem.errors import InputError

TABLE_FORMS = ("links", "points", "matrix")

_NEEDS = {
    "links": "links need the columns source and target",
    "points": "points need the columns latitude and longitude, or x and y",
    "matrix": "a matrix needs like labels on both axes, an empty first cell, or --format matrix",
}


def table_network(table: Table, form: str | None, node_table: NodeTable | None) -> Network:
    """`form` is the user's word on what the table holds, if any."""
    allowed = TABLE_FORMS if form is None else (form,)
    if "matrix" in allowed and (shape := square_shape(table)):
        return matrix_network(table, shape)
    for row in range(min(len(table.rows), MOST_TITLE_ROWS) if form != "matrix" else 0):
        names = table.heading(row)
        if sum(not is_number(name) for name in names) < 2:
            continue
        ends, axes = end_columns(names), _axis_columns(names)
        # Beside coordinates, "start" and "end" are more likely dates.
        is_links = ends and not (axes and form is None and is_named(names[ends[0]], ["start"]))
        if "links" in allowed and ends and is_links and _is_header(table, row, ends):
            return link_network(table.body(row, has_header=True), names, node_table)
        if "points" in allowed and axes and _is_header(table, row, axes):
            records = table.body(row, has_header=True).records(names)
            return Network(form="points", nodes=NodeTable(records).nodes())
    if "matrix" in allowed and (shape := other_shape(table, certain=form is not None)):
        return matrix_network(table, shape)
    if "links" in allowed and (links := headerless_links(table, node_table, form is not None)):
        return links
    if form == "points" and table.usual_width == 2 and all(map(is_number, table.rows[0])):
        records = table.body(0, has_header=False).records(["x", "y"])
        return Network(form="points", nodes=NodeTable(records).nodes())
    raise _unknown_form(table, allowed)


def _axis_columns(names: Sequence[str]) -> list[int] | None:
    for pair in ((LATITUDE, LONGITUDE), (X, Y)):
        found = [[i for i, name in enumerate(names) if is_named(name, axis)] for axis in pair]
        if all(found):
            return [columns[0] for columns in found]
    return None


def _is_header(table: Table, row: int, columns: Sequence[int]) -> bool:
    """A title can have the words of a header, and a link can join the nodes x and y."""
    names, below = table.heading(row), table.after(row)
    if table.separator == " " and below.rows and len(names) != below.usual_width:
        return False
    if len(names) > 3 or any(len(names[column]) > 1 for column in columns):
        return True
    above = [cells for cells in table.rows[:row] if not is_comment(cells)]
    return not any(map(is_number, names)) and sum(len(c) == len(names) for c in above) < 2


def _unknown_form(table: Table, allowed: Sequence[str]) -> InputError:
    width = table.usual_width
    row = next(index for index, cells in enumerate(table.rows) if len(cells) >= width)
    shown = [cell.strip()[:30] for cell in table.rows[row][:8]]
    needs = "; ".join(_NEEDS[form] for form in allowed)
    return InputError(
        f"{table.where(row)}: cannot tell what a table holds whose first cells are {shown}. "
        f"{needs[0].upper()}{needs[1:]}. Without a header, name the form with --format. "
        "If the cells are split wrongly, give --separator; the file may also be cut off."
    )
