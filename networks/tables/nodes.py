"""Tables with a row per node: points, and the files of --nodes and --sites."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from edgeplace.networks.building.fields import DEMAND, ID, NODE_FIELDS, is_named, plain_name
from edgeplace.networks.building.network import (
    Network,
    Nodes,
    numbered_ids,
    positions,
    unique_ids,
)
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Records
from edgeplace.networks.tables.ids import id_fields
from edgeplace.networks.tables.table import (
    MOST_TITLE_ROWS,
    Table,
    TableOptions,
    is_comment,
    load,
    parse_table,
)
from edgeplace.problem.errors import InputError


@dataclass(frozen=True)
class NodeTable:
    records: Records

    def nodes(self, prefix: str = "", known: Collection[str] = ()) -> Nodes:
        """Of several columns that may be the ids, take the one with most of the `known` ids."""
        candidates, first, wanted = id_fields(self.records), self.records.fields[0], set(known)
        is_unknown = not is_named(first.name, NODE_FIELDS)
        if wanted and is_unknown and len(wanted.intersection(first.values)) == len(first.values):
            candidates.append(first)
        if not candidates:
            count = len(first.values)
            return Nodes(numbered_ids(count, prefix), self.records, numbered=True)
        best = max(candidates, key=lambda field: len(wanted.intersection(field.values)))
        return Nodes(unique_ids(best), self.records, id_field=best)


def read_nodes(path: str, options: TableOptions, role: str) -> NodeTable:
    table = parse_table(path, load(path, options), options, usual_sheets=[role])
    width = table.usual_width
    headings = [table.heading(row) for row in range(min(len(table.rows), MOST_TITLE_ROWS))]
    fitting = [
        (row, names)
        for row, names in enumerate(headings)
        if len(names) == width or (len(names) > width and table.separator != " ")
    ]
    for row, names in fitting:
        known = [name for name in names if is_named(name, (*ID, *NODE_FIELDS))]
        # A lone x or y is more likely a node's name, or a tick in a column.
        if len(known) > 1 or any(len(name) > 1 for name in known):
            return NodeTable(table.body(row, has_header=True).records(names))
    if width == 1:
        return NodeTable(table.body(0, has_header=False).records(["id"]))
    row, names = next(((r, n) for r, n in fitting if not is_comment(table.rows[r])), (0, ["0"]))
    if any(map(is_number, names)):
        raise _no_header(table, role)
    return NodeTable(table.body(row, has_header=True).records(names))


def _no_header(table: Table, role: str) -> InputError:
    return InputError(
        f"{table.origin} has no header, so its columns are unknown. Add a first row that names "
        f"them, such as id,{'demand' if role == 'nodes' else 'capacity'}."
    )


def with_node_table(network: Network, table: NodeTable) -> Network:
    """Add the table's fields to the network's nodes, in place of any that mean the same."""
    own = network.nodes
    if own.records is table.records:  # a link table has taken its nodes from there
        return network
    listed, origin = table.nodes(known=own.ids), table.records.origin
    in_order = listed.numbered or (own.numbered and not set(listed.ids) <= set(own.ids))
    if in_order and len(listed.ids) != len(own.ids):
        raise InputError(
            f"{origin} has {len(listed.ids):,} rows for the {len(own.ids):,} nodes of "
            f"{network.origin}. Give a row for each, or a column 'id' with their ids."
        )
    ids, fields = own.ids, list(table.records.fields)
    if not in_order:
        row_of = dict(zip(positions(listed.ids, ids, listed.where), range(len(ids)), strict=False))
        rows = [row_of.get(node, -1) for node in range(len(ids))]
        fields = [f.picked(rows, lambda i: f"{origin}, no row for {ids[i]!r}") for f in fields]
    elif own.numbered:
        ids = listed.ids
        if network.matrix and network.matrix.columns == own.ids:
            network = replace(network, matrix=replace(network.matrix, columns=ids))
    else:
        network.warnings.append(f"{origin} has no ids, so its rows go to the nodes in order.")
    replaced = {plain_name(field.name) for field in fields}
    if table.records.matching(DEMAND):
        replaced.update(DEMAND)
        network = replace(network, demand_note=None)
    fields += [field for field in own.records.fields if plain_name(field.name) not in replaced]
    return replace(network, nodes=Nodes(ids, Records(network.origin, fields)))
