"""Telling whether a table holds links, pairs, points or a matrix."""

from collections.abc import Sequence

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.network import Network
from edgeplace.networks.building.numbers import ONE_UNIT, is_measure, is_number
from edgeplace.networks.building.records import Records
from edgeplace.networks.doubts.rule import Hint, Note, warn
from edgeplace.networks.maps.axes import ORDERS
from edgeplace.networks.maps.layer import Layer, layer_table
from edgeplace.networks.periods.signs import reading_as_period_rows
from edgeplace.networks.tables.forms import shapes
from edgeplace.networks.tables.forms.headers import Header, read_header
from edgeplace.networks.tables.forms.links import headerless_links
from edgeplace.networks.tables.forms.pair_columns import require_ends_first
from edgeplace.networks.tables.forms.pairs import pairs_network
from edgeplace.networks.tables.forms.pairs_or_links import links_unless_pairs
from edgeplace.networks.tables.forms.rectangles import is_wide
from edgeplace.networks.tables.nodes import NodeTable, Request
from edgeplace.networks.tables.table import MOST_TITLE_ROWS, Table, is_comment
from edgeplace.networks.terms import AREAS, ID, are_serial, is_named, plain_name
from edgeplace.problem.errors import InputError

_NEEDS = {
    "links": "links need the columns source and target",
    "pairs": "pairs need the columns client, site and distance, or --format pairs",
    "points": "points need the columns latitude and longitude, or x and y",
    "matrix": "a matrix needs like labels on both axes, an empty first cell, or --format matrix",
}


def table_network(table: Table, request: Request) -> Network:
    """Read a table as a matrix, links, pairs or points, trying the surest signs first."""
    form, choices = request.form, request.choices
    may_be_matrix = form in (None, "matrix", "adjacency")
    if may_be_matrix and (shape := shapes.square_shape(table)):
        return shapes.read_matrix(table, shape, choices)
    if network := _under_header(table, request):
        return network
    headed = shapes.headed_shape(table) if may_be_matrix else None
    is_sure = bool(headed and (form or shapes.is_surely_matrix(table, headed)))
    if headed and headed.has_remarks and is_sure:
        return shapes.read_matrix(table, headed, choices)
    if may_be_matrix and (shape := shapes.other_shape(table, certain=form is not None)):
        return shapes.read_matrix(table, shape, choices)
    if request.allows("links") and (links := headerless_links(table, request)):
        return links_unless_pairs(links, (0, 1), request)
    if headed and (network := _rectangle(table, headed, is_sure, choices)):
        return network
    if form == "links" and (bare := shapes.square_shape(table) or shapes.other_shape(table, False)):
        return shapes.read_matrix(table, bare, choices)
    if form == "pairs" and table.usual_width >= 3:
        return _first_columns_as_pairs(table, request)
    if form == "points" and table.usual_width == 2 and all(map(is_number, table.rows[0])):
        records = table.body(0, has_header=False).records(ORDERS.get(choices.order or "", "xy"))
        return Network(form="points", nodes=NodeTable(records).nodes())
    raise _unknown_form(table, form)


def records_network(records: Records, request: Request) -> Network | None:
    """Read named columns, as of a data frame, as links, pairs or points; None if none fits."""
    fields = records.fields
    names = [field.name for field in fields]
    header = read_header(names, lambda column, most: fields[column].values[:most], request)
    if header is None and request.form in ("links", "pairs") and len(fields) > 1:
        header = Header(request.form, (0, 1))
        if request.form == "pairs":
            require_ends_first(records, request.choices.distance)
    return _network(records, header, request) if header else None


def layer_network(form: str, layer: Layer, request: Request) -> Network:
    """Read a map layer as points, or as links or pairs if its attributes name two ends."""
    if not layer.holds_places or request.form in ("links", "pairs"):
        network = records_network(layer.records, request)
        if network and (network.links or network.matrix):
            return network
    return Network(form=form, nodes=layer_table(layer, request.choices).nodes())


def _network(records: Records, header: Header, request: Request) -> Network:
    """Build the network of points, pairs or links that the header announces."""
    if header.form == "points":
        return Network(form="points", nodes=NodeTable.of(records, request.choices).nodes())
    reader = pairs_network if header.form == "pairs" else links_unless_pairs
    return reader(records, header.columns, request)


def _under_header(table: Table, request: Request) -> Network | None:
    """Read the table from the first header of links, pairs or points; None if it has none."""
    if request.form in ("matrix", "adjacency"):
        return None
    for row, names in table.top_headings():
        if sum(not is_number(name) for name in names) < min(2, table.usual_width):
            continue
        header = read_header(names, table.cells_below(row), request)
        if header and _is_header(table, row, header.columns):
            return _network(table.body(row, has_header=True).records(names), header, request)
    return None


def _is_header(table: Table, row: int, columns: Sequence[int]) -> bool:
    """Whether a row with known column names is really the header.

    A title can have a header's words, and a link can join nodes called x and y.
    """
    names, below = table.heading(row), table.after(row)
    if len(columns) == 1 and len(names) < below.usual_width:
        return False
    if table.separator == " " and below.rows and len(names) != below.usual_width:
        return False
    if len(names) > 3 or any(len(names[column]) > 1 for column in columns):
        return True
    above = [cells for cells in table.rows[:row] if not is_comment(cells)]
    return not any(map(is_number, names)) and sum(len(c) == len(names) for c in above) < 2


def _rectangle(table: Table, shape: shapes.Shape, sure: bool, choices: Choices) -> Network | None:
    """Read a table of labelled rows of numbers as a client-by-site distance matrix.

    The result is None if the table does not seem to be one. `sure` skips that test.
    """
    if sure:
        return shapes.read_matrix(table, shape, choices)
    corner, labels = table.heading(shape.start)[0], table.after(shape.start).column(0)
    are_names = are_serial(labels) or not any(map(is_number, labels))
    are_names |= is_named(corner, (*AREAS, *ID)) or plain_name(corner).endswith(" id")
    if not are_names or len(set(labels)) < len(labels):
        return None
    try:
        network = shapes.read_matrix(table, shape, choices)
    except InputError:
        if is_named(corner, AREAS):
            raise
        return None  # nothing says that it was meant as a matrix
    return network if is_wide(network, corner, bool(choices.sites_in)) else None


def _first_columns_as_pairs(table: Table, request: Request) -> Network:
    """Read `--format pairs` with no known header, taking the first two columns as the ends."""
    width = table.usual_width
    start = next(i for i, row in enumerate(table.rows) if len(row) >= width and not is_comment(row))
    names = table.heading(start)
    if has_header := not any(map(is_number, names[2:])):
        taken = f"{names[0]!r} as the clients and {names[1]!r} as the sites"
    else:
        names = ["client", "site", "distance", *(f"column {at + 1}" for at in range(3, width))]
        taken = "client, site and distance"
    warn(Note(f"{table.origin}: its first columns were taken, {taken}."))
    records = table.body(start, has_header).records(names)
    require_ends_first(records, request.choices.distance, has_header)
    return pairs_network(records, (0, 1), request)


def _unknown_form(table: Table, form: str | None) -> InputError:
    """Return the error for a table that no reader recognises, with what each form needs."""
    for row, cells in enumerate(table.rows[:MOST_TITLE_ROWS]):
        if at := next((at for at, cell in enumerate(cells) if at and is_measure(cell)), 0):
            return InputError(f"{table.where(row, at)}: {cells[at]!r} is not a number. {ONE_UNIT}")
    width = table.usual_width
    row = next(index for index, cells in enumerate(table.rows) if len(cells) >= width)
    shown = [cell.strip()[:30] for cell in table.rows[row][:8]]
    if form is None and width > 2:
        labels = table.after(row).column(0)[:MOST_TITLE_ROWS]
        for case, fix in reading_as_period_rows(table.rows[row][0].strip(), labels).items():
            warn(Hint(f"If {case}, {fix}."))
    needs = _NEEDS.get(form, _NEEDS["matrix"]) if form else "; ".join(_NEEDS.values())
    return InputError(
        f"{table.where(row)}: cannot tell what a table holds whose first cells are {shown}. "
        f"{needs[0].upper()}{needs[1:]}. Without a header, name the form with --format. "
        "If the cells are split wrongly, give --separator; the file may also be cut off. "
        "For any other layout, give its numbers to Instance.from_matrix in Python."
    )
