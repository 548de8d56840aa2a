"""Tables with a row per node: points, and the files of --nodes and --sites."""

import difflib
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from edgeplace.networks import terms
from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.network import (
    Network,
    Nodes,
    numbered_ids,
    numbers_like,
    positions,
    unique_ids,
)
from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.building.records import Field, Records, is_flag
from edgeplace.networks.doubts.rule import Hint, warn
from edgeplace.networks.periods.long import ByPeriod, by_place, period_columns
from edgeplace.networks.periods.patterns import matched
from edgeplace.networks.periods.signs import hint_at_period_rows, long_option
from edgeplace.networks.tables.ids import id_fields
from edgeplace.networks.tables.table import MOST_TITLE_ROWS, Table, is_comment
from edgeplace.networks.terms import ID, LABEL, NODE_FIELDS, are_serial, is_named, plain_name
from edgeplace.problem.errors import InputError

TABLE_FORMS = ("links", "pairs", "points", "matrix", "adjacency")
_HEADING = re.compile(
    r"(?i)\D*(site|location|base|candidate|depot|facilit|station|server|node|town|cit[yi]|place"
    r"|warehouse|hub|name|list|standort|\bids?\b)\D*"
)


@dataclass(frozen=True)
class NodeTable:
    """A table with a row per node or site, whose id column has not been chosen yet."""

    records: Records
    id_choices: Sequence[Field] | None = None  # in place of the columns that look like ids

    @classmethod
    def of(cls, records: Records, choices: Choices, key: Field | None = None) -> "NodeTable":
        """Return a table of nodes, with a row for each place if `--period-column` is in it.

        `key` is the column of a long table's ids, if that is known.
        """
        if not period_columns(records, choices):
            if fix := long_option(records):
                warn(Hint(f"If {records.origin} has a row for each place and period, give {fix}."))
            elif not records.matching((*ID, *NODE_FIELDS)):
                hint_at_period_rows(records.origin, [field.name for field in records.fields])
            return cls(records)
        records = by_place(records, choices, key)
        return cls(records, records.matching(["id"])[:1])

    @property
    def is_long(self) -> bool:
        """Whether it was made of a table with a row for each place and period."""
        return isinstance(self.records.fields[-1], ByPeriod)

    def nodes(self, prefix: str = "", known: Collection[str] = ()) -> Nodes:
        """Choose the id column, and return the nodes. Without one, number them after `prefix`.

        Of several possible columns, the one that has most of the `known` ids wins.
        """
        first, wanted = self.records.fields[0], set(known)
        if len(self.records.fields) == 1 and _starts_with_heading(first.values, wanted):
            rest = first.picked(range(1, len(first.values)), str)
            return NodeTable(replace(self.records, fields=[rest])).nodes(prefix, known)
        candidates = id_fields(self.records) if self.id_choices is None else [*self.id_choices]
        is_unknown = not is_named(first.name, NODE_FIELDS)
        if wanted and is_unknown and _shared(wanted, first) == len(first.values):
            candidates.append(first)
        if not candidates:
            count = len(first.values)
            return Nodes(numbered_ids(count, prefix), self.records, numbered=True)
        best = max(candidates, key=lambda field: _shared(wanted, field))
        if is_named(best.name, LABEL) and not best.can_be_ids and not _shared(wanted, best):
            others = [*candidates, *[first] * _may_number_rows(first)]
            if other := next((field for field in others if field.can_be_ids), None):
                warn(
                    f"{self.records.origin}: {best.name!r} repeats or has blanks, so the ids come "
                    f"from {repr(other.name) if other.name else 'the first column'}."
                )
                best = other
        repeats = len(self.records.fields) > 2 and 4 * best.distinct <= 3 * len(best.values)
        if repeats and not long_option(self.records):
            warn(Hint("If there is a row for each place and period, give --period-column."))
        ids = numbers_like(unique_ids(best), wanted)
        return Nodes(ids, self.records, id_field=best)


def _starts_with_heading(cells: Sequence[str], ids: set[str]) -> bool:
    """Whether a list of ids starts with a heading, as "Base locations", and not a misspelt id."""
    first = str(cells[0])
    if first in ids or ids.isdisjoint(cells[1:2]) or not _HEADING.fullmatch(first):
        return False
    return not difflib.get_close_matches(first, ids.difference(cells), n=1, cutoff=0.8)


def _may_number_rows(field: Field) -> bool:
    """Whether a column may hold ids: it has integers, and no name such as "demand"."""
    is_amount = is_named(field.name, (*NODE_FIELDS, *terms.DEMAND_LIKE))
    return not is_amount and all(map(str.isdigit, field.sample()))


def _shared(ids: set[str], field: Field) -> int:
    """Count the ids that occur among a field's values."""
    return len(ids.intersection(numbers_like(list(map(str, field.values)), ids))) if ids else 0


def node_records(table: Table, role: str, choices: Choices) -> Records:
    """Find the header of the table for `--nodes` or `--sites`, and return the rows under it."""
    if _lists_names(table):
        table = replace(table, rows=[[" ".join(row)] for row in table.rows], separator="\t")
    width = table.usual_width
    fitting = [
        (row, names)
        for row, names in table.top_headings()
        if len(names) == width or (len(names) > width and table.separator != " ")
    ]
    for row, names in fitting:
        known = [name for name in names if is_named(name, (*ID, *NODE_FIELDS))]
        # A lone x or y is more likely a node's name, or a tick in a column.
        if len(known) > 1 or any(len(name) > 1 for name in known):
            return table.body(row, has_header=True).records(names)
    for row, names in fitting:
        if len(names) > 1 and matched(choices.period_column, names):  # the others may be ids
            return table.body(row, has_header=True).records(names)
    if width == 1:
        return table.body(0, has_header=False).records(["id"])
    row, names = next(((r, n) for r, n in fitting if not is_comment(table.rows[r])), (0, ["0"]))
    hours = [name for name in names if is_number(name)]
    # Under --periods, a header may be "stop,0,1,2". Demands would not rise like that.
    are_periods = choices.periods is not None and len(set(hours)) == len(hours) == len(names) - 1
    if hours and not (are_periods and are_serial(hours) and len(hours) > 2):
        hint_at_period_rows(table.origin, names)
        raise InputError(
            f"{table.origin} has no header, so its columns are unknown. Add a first row that "
            f"names them, such as id,{'demand' if role == 'nodes' else 'capacity'}."
        )
    return table.body(row, has_header=True).records(names)


def _lists_names(table: Table) -> bool:
    """Whether a table that was split at spaces has just one name, with spaces, in each row."""
    rows = [row for row in table.rows[:MOST_TITLE_ROWS] if not is_comment(row)]
    if table.separator != " " or table.options.separator or not rows:
        return False
    if any(sum(is_named(cell, (*ID, *NODE_FIELDS)) for cell in row) > 1 for row in rows):
        return is_named(" ".join(rows[0]), ID) and len(set(map(len, rows))) > 1
    valued = [row[0] for row in rows if any(is_number(c) or is_flag(c) for c in row[1:])]
    is_even = len({*map(len, rows)}) == 1 and len({row[0] for row in rows}) == len(rows)
    is_table = is_even and is_named(rows[0][0], ID)
    return not is_table and (2 * len(valued) < len(rows) or len(set(valued)) < len(valued))


def with_node_table(network: Network, table: NodeTable) -> Network:
    """Return the network with the columns of the `--nodes` table added as node attributes.

    Rows are matched to nodes by id or, where ids are lacking, in order. A new column replaces an
    attribute of the same name, and a demand column replaces any earlier demands.
    """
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
        warn(f"{origin} has no ids, so its rows go to the nodes in order.")
    replaced = {plain_name(field.name) for field in fields}
    if table.records.matching(terms.DEMAND):
        replaced.update(terms.DEMAND)
        network = replace(network, demand_note=None)
    left_out = [*own.records.left_out, *(replace(f, origin=origin) for f in table.records.left_out)]
    for field in own.records.fields:
        is_label = is_named(field.name, LABEL)
        is_id = field is own.id_field or is_named(field.name, ["id"])
        if plain_name(field.name) not in replaced and (is_label or not is_id):
            fields.append(field)
        elif not (is_label or is_id):
            left_out.append(field)
    records = Records(network.origin, fields, left_out)
    return replace(network, nodes=Nodes(ids, records, id_field=listed.id_field, twins=own.twins))


def _joined(network: Network, listed: Nodes, fields: list[Field]) -> tuple[Network, list[Field]]:
    """Join a table's fields to the nodes by id. Return the network, and the fields in node order.

    Rows for a matrix's sites that are not nodes are added to the matrix of the returned network.
    """
    own, matrix, origin = network.nodes, network.matrix, listed.records.origin
    places = list(dict.fromkeys([*own.ids, *(matrix.columns if matrix else ())]))
    found = positions(listed.ids, places, listed.where, own.names).tolist()
    row_of = {places[place]: row for row, place in enumerate(found)}

    def picked(ids: Sequence[str]) -> list[Field]:
        """Return the table's fields with a value for each id; blank where it has no row."""
        rows = [row_of.get(name, -1) for name in ids]
        return [f.picked(rows, lambda i: f"{origin}, no row for {ids[i]!r}") for f in fields]

    if matrix and (of_sites := [row for row, place in enumerate(found) if place >= len(own.ids)]):
        demands = (f.picked(of_sites, str) for f in listed.records.matching(terms.DEMAND))
        if any((field.numbers() > 0).any() for field in demands):
            warn(
                f"{origin}: the demand of a site such as {listed.ids[of_sites[0]]!r} is not used, "
                f"since {network.origin} has no distances from there."
            )
        of_columns = Records(origin, [*matrix.records.fields, *picked(matrix.columns)])
        network = replace(network, matrix=replace(matrix, records=of_columns))
    return network, picked(own.ids)


@dataclass(frozen=True)
class Request:
    """What a reader is given beside the input: the options, and the tables of nodes and sites."""

    choices: Choices
    nodes: NodeTable | None = None
    sites: NodeTable | None = None

    @property
    def form(self) -> str | None:
        """The kind of table that `--format` asks for, such as "links" or "matrix", or None."""
        return self.choices.format if self.choices.format in TABLE_FORMS else None

    def allows(self, form: str) -> bool:
        """Whether `--format` leaves this table form possible."""
        return self.form in (None, form)
