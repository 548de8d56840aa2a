"""Tables with a row per node: points, and the files of --nodes and --sites."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from edgeplace.networks.building.fields import (
    DEMAND,
    DEMAND_LIKE,
    ID,
    LABEL,
    NODE_FIELDS,
    is_named,
    plain_name,
)
from edgeplace.networks.building.network import (
    Network,
    Nodes,
    numbered_ids,
    numbers_like,
    positions,
    unique_ids,
)
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.tables.ids import id_fields
from edgeplace.networks.tables.table import (
    MOST_TITLE_ROWS,
    Table,
    is_comment,
)
from edgeplace.problem.errors import InputError


@dataclass(frozen=True)
class NodeTable:
    records: Records
    id_choices: Sequence[Field] | None = None  # in place of the columns that look like ids

    def nodes(self, prefix: str = "", known: Collection[str] = ()) -> Nodes:
        """Of several columns that may be the ids, take the one with most of the `known` ids."""
        candidates = id_fields(self.records) if self.id_choices is None else [*self.id_choices]
        first, wanted = self.records.fields[0], set(known)
        is_unknown = not is_named(first.name, NODE_FIELDS)
        if wanted and is_unknown and _shared(wanted, first) == len(first.values):
            candidates.append(first)
        if not candidates:
            count = len(first.values)
            return Nodes(numbered_ids(count, prefix), self.records, numbered=True)
        best = max(candidates, key=lambda field: _shared(wanted, field))
        warnings = []
        if is_named(best.name, LABEL) and not best.can_be_ids and not _shared(wanted, best):
            others = [*candidates, *[first] * _may_number_rows(first)]
            if other := next((field for field in others if field.can_be_ids), None):
                warnings.append(
                    f"{self.records.origin}: {best.name!r} repeats or has blanks, so the ids come "
                    f"from {repr(other.name) if other.name else 'the first column'}. If two rows "
                    "are one place, merge them."
                )
                best = other
        ids = numbers_like(unique_ids(best), wanted)
        return Nodes(ids, self.records, id_field=best, warnings=warnings)


def _may_number_rows(field: Field) -> bool:
    is_amount = is_named(field.name, (*NODE_FIELDS, *DEMAND_LIKE))
    return not is_amount and all(map(str.isdigit, field.sample()))


def _shared(ids: set[str], field: Field) -> int:
    return len(ids.intersection(numbers_like(list(map(str, field.values)), ids))) if ids else 0


def node_table(table: Table, role: str) -> NodeTable:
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
    listed, origin = table.nodes(known=[*own.ids, *own.names.labels.values()]), table.records.origin
    in_order = listed.numbered or (own.numbered and not set(listed.ids) <= set(own.ids))
    if in_order and len(listed.ids) != len(own.ids):
        raise InputError(
            f"{origin} has {len(listed.ids):,} rows for the {len(own.ids):,} nodes of "
            f"{network.origin}. Give a row for each, or a column 'id' with their ids."
        )
    ids, fields = own.ids, [replace(field, origin=origin) for field in table.records.fields]
    if not in_order:
        network, fields = _joined(network, listed, fields)
    elif own.numbered:
        ids = listed.id_field.ids() if listed.id_field else listed.ids  # as the table spells them
        if network.matrix and network.matrix.columns == own.ids:
            network = replace(network, matrix=replace(network.matrix, columns=ids))
    else:
        network.warnings.append(f"{origin} has no ids, so its rows go to the nodes in order.")
    replaced = {plain_name(field.name) for field in fields}
    if table.records.matching(DEMAND):
        replaced.update(DEMAND)
        network = replace(network, demand_note=None)
    left_out = [*own.records.left_out, *(replace(f, origin=origin) for f in table.records.left_out)]
    for field in own.records.fields:
        is_label = is_named(field.name, LABEL)
        is_id = field is own.id_field or is_named(field.name, ["id"])
        if plain_name(field.name) not in replaced and (is_label or not is_id):
            fields.append(field)
        elif not (is_label or is_id):
            left_out.append(field)
    network.warnings.extend([*own.warnings, *listed.warnings])
    records = Records(network.origin, fields, left_out)
    return replace(network, nodes=Nodes(ids, records, id_field=listed.id_field, twins=own.twins))


def _joined(network: Network, listed: Nodes, fields: list[Field]) -> tuple[Network, list[Field]]:
    """Return the fields in node order. A row may be for a matrix's site that is no node."""
    own, matrix, origin = network.nodes, network.matrix, listed.records.origin
    places = list(dict.fromkeys([*own.ids, *(matrix.columns if matrix else ())]))
    found = positions(listed.ids, places, listed.where, own.names).tolist()
    row_of = {places[place]: row for row, place in enumerate(found)}

    def picked(ids: Sequence[str]) -> list[Field]:
        rows = [row_of.get(name, -1) for name in ids]
        return [f.picked(rows, lambda i: f"{origin}, no row for {ids[i]!r}") for f in fields]

    if matrix and (of_sites := [row for row, place in enumerate(found) if place >= len(own.ids)]):
        demands = (f.picked(of_sites, str) for f in listed.records.matching(DEMAND))
        if any((field.numbers() > 0).any() for field in demands):
            network.warnings.append(
                f"{origin}: the demand of a site such as {listed.ids[of_sites[0]]!r} is not used, "
                f"since {network.origin} has no distances from there."
            )
        site_fields = [*matrix.site_fields, *picked(matrix.columns)]
        network = replace(network, matrix=replace(matrix, site_fields=site_fields))
    return network, picked(own.ids)
