"""Tables with a row per link."""

from collections.abc import Sequence

import numpy as np

from edgeplace.networks.building.network import Links, Network, Nodes, positions, respelt
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Records
from edgeplace.networks.doubts.look_alikes import one_spelling
from edgeplace.networks.doubts.rule import doubt, warn
from edgeplace.networks.tables.nodes import NodeTable, Request
from edgeplace.networks.tables.table import MOST_TITLE_ROWS, Table, is_comment
from edgeplace.networks.terms import are_serial
from edgeplace.problem.errors import InputError


def link_network(records: Records, columns: Sequence[int], node_table: NodeTable | None) -> Network:
    """Build a graph from a table with a row per link, whose ends are in these two columns."""
    ends = [records.fields[column] for column in columns]
    for end in ends:
        records.named(end.name, "column")  # refuses a name that is there twice
    tails, heads = (end.keys() for end in ends)
    seen = list(dict.fromkeys(name for link in zip(tails, heads, strict=True) for name in link))
    if not node_table and (first := one_spelling(seen)):
        tails, heads = ([first.get(name, name) for name in names] for names in (tails, heads))
        seen = list(dict.fromkeys(first.get(name, name) for name in seen))
    nodes = node_table.nodes(known=seen) if node_table else Nodes(seen, Records(records.origin))
    if nodes.numbered:
        raise InputError(f"{nodes.records.origin} must name its nodes. Add a column 'id'.")
    if node_table and node_table.is_long:  # a node with no demand needs no row there
        listed = set(nodes.ids)
        absent = [name for name in respelt(seen, listed) if name not in listed]
        nodes = Nodes([*nodes.ids, *absent], Records(records.origin)) if absent else nodes
    indices = [positions(ids, nodes.ids, ends[at].where) for at, ids in enumerate((tails, heads))]
    links = Links(np.column_stack(indices), records.other_than(columns))
    return Network(form="link table", nodes=nodes, links=links)


def headerless_links(table: Table, request: Request) -> Records | None:
    """Read a table with no known header as source, target and perhaps length; or return None.

    Unless `--format` says that they are links, the rows must look like links.
    """
    width, has_nodes, certain = table.usual_width, bool(request.nodes), bool(request.form)
    starts = (
        index
        for index, row in enumerate(table.rows[:MOST_TITLE_ROWS])
        if len(row) == width and not is_comment(row) and (width != 3 or is_number(row[2]))
    )
    start = next(starts, None)
    if start is None or width not in (2, 3):
        return None
    rows = [row for row in table.rows[start:] if len(row) > 1 and not is_comment(row)]
    pairs = [(row[0].strip(), row[1].strip()) for row in rows]
    has_header = any(len(row) == width and not is_comment(row) for row in table.rows[:start])
    if not certain and (has_header or not _look_like_links(pairs, has_nodes)):
        return None
    if width == 2 and len(pairs) > 1 and not (has_nodes or any(map(is_number, pairs[0]))):
        readings = {"it is a header": "write source and target", "it is a link": "add that header"}
        if set(pairs[0]).isdisjoint(name for pair in pairs[1:] for name in pair):
            fact = f"no other row has {pairs[0][0]!r} or {pairs[0][1]!r}"
            doubt(table.where(start), fact, readings)
    names = ["source", "target", "length"][:width]
    warn(
        f"{table.origin} has no header that is known, so its columns were taken as "
        f"{', '.join(names)}, from row {table.row_numbers[start]} on."
    )
    return table.body(start, has_header=False).records(names)


def _look_like_links(pairs: Sequence[tuple[str, str]], nodes_given: bool) -> bool:
    """Whether the first two cells of a headerless table's rows seem to be the ends of links.

    Points can be bare numbers too, so numeric ids must be consecutive from 0 or 1.
    """
    tails, heads = ({pair[end] for pair in pairs} for end in (0, 1))
    names = tails | heads
    if not any(map(is_number, names)):
        later = {name for pair in pairs[1:] for name in pair}
        return nodes_given or not later.isdisjoint(pairs[0])  # else the first may be a header
    one_row_each = len(tails) == len(pairs) == len(names)  # as in: id, x, y
    loops = any(tail == head for tail, head in pairs)
    return nodes_given or (
        are_serial(list(names)) and not (loops and one_row_each) and ("0", "0") not in pairs
    )
