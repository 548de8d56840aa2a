"""Tables with a row per link."""

from collections.abc import Sequence

import numpy as np

from edgeplace.networks.building.fields import are_serial
from edgeplace.networks.building.network import Links, Network, Nodes, positions
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Records
from edgeplace.networks.tables.nodes import NodeTable
from edgeplace.networks.tables.table import MOST_TITLE_ROWS, Table, is_comment
from edgeplace.problem.errors import InputError


def link_network(records: Records, columns: Sequence[int], node_table: NodeTable | None) -> Network:
    ends = [records.fields[column] for column in columns]
    for end in ends:
        records.named(end.name, "column")  # refuses a name that is there twice
    tails, heads = (end.keys() for end in ends)
    seen = list(dict.fromkeys(name for link in zip(tails, heads, strict=True) for name in link))
    nodes = node_table.nodes(known=seen) if node_table else Nodes(seen, Records(records.origin))
    if nodes.numbered:
        raise InputError(f"{nodes.records.origin} must name its nodes. Add a column 'id'.")
    others = [field for index, field in enumerate(records.fields) if index not in columns]
    indices = [
        positions(tails, nodes.ids, ends[0].where),
        positions(heads, nodes.ids, ends[1].where),
    ]
    links = Links(np.column_stack(indices), Records(records.origin, others))
    return Network(form="link table", nodes=nodes, links=links)


def headerless_links(table: Table, node_table: NodeTable | None, certain: bool) -> Network | None:
    """Read rows of two ends and perhaps a length. Unless `certain`, they must look like links."""
    width = table.usual_width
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
    if not certain and (has_header or not _look_like_links(pairs, node_table is not None)):
        return None
    names = ["source", "target", "length"][:width]
    table.options.warnings.append(
        f"{table.origin} has no header that is known, so its columns were taken as "
        f"{', '.join(names)}, from row {table.row_numbers[start]} on."
    )
    return link_network(table.body(start, has_header=False).records(names), (0, 1), node_table)


def _look_like_links(pairs: Sequence[tuple[str, str]], nodes_given: bool) -> bool:
    """Points can be bare numbers too, so numbered nodes must run on from 0 or 1."""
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
