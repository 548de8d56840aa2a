"""The demands by period that the options select from a network, or that the caller passes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from edgeplace.networks.building.choices import Choices, chosen_names
from edgeplace.networks.building.given import per_node
from edgeplace.networks.building.network import Network, Nodes, numbered_ids
from edgeplace.networks.doubts.rule import Hint, warn
from edgeplace.networks.limits import check_limit
from edgeplace.networks.periods.long import ByPeriod, period_columns
from edgeplace.networks.periods.order import series_of
from edgeplace.networks.periods.patterns import typed_words
from edgeplace.networks.periods.signs import wide_option
from edgeplace.networks.periods.wide import period_fields
from edgeplace.networks.sources import frames
from edgeplace.networks.sources.matrices import number_array
from edgeplace.networks.tables.nodes import with_node_table
from edgeplace.networks.terms import ID, is_named
from edgeplace.problem.arrays import Floats, TwoD
from edgeplace.problem.errors import InputError, counted, name_some, unknown_choice
from edgeplace.problem.periods import check_period_count


class Periods(NamedTuple):
    """The periods' names, the demands of a network's nodes in each, and where they came from."""

    names: tuple[str, ...]
    table: TwoD[Floats]
    source: str
    columns: list[str]  # the headings that were used, as far as other options or units need them

    def demands(self) -> tuple[Floats, str, list[str]]:
        """Return each node's mean demand, a note on the periods, and the headings used."""
        span = " to ".join(map(repr, dict.fromkeys([self.names[0], self.names[-1]])))
        note = f"demand{self.source} in {counted(len(self.names), 'period')}, {span}"
        with np.errstate(over="ignore", invalid="ignore"):  # the instance names such a cell
            return self.table.mean(axis=1), note, self.columns


def taken_periods(network: Network, choices: Choices) -> tuple[Network, Periods | None]:
    """Return the network without the periods' fields, and the periods if an option asks for any."""
    if choices.period_column is not None:
        if choices.periods is not None:
            long = frames.object_table("The periods", choices.periods, choices)
            network = with_node_table(network, long)
        return network, _from_long_table(network, choices)
    if choices.periods is None:
        return network, None
    nodes = network.nodes
    if (words := typed_words(choices.periods)) is None:
        return network, Periods(*_from_object(choices.periods, nodes), "", [])
    fields = period_fields(nodes, words, choices)
    table = np.column_stack([field.amounts("demand") for field in fields])
    names = tuple(field.name for field in fields)
    named = [name for each in choices.field_names for name in chosen_names(nodes.records, each)]
    gone = set(names).difference(named)
    records = replace(nodes.records, fields=[f for f in nodes.records.fields if f.name not in gone])
    periods = Periods(names, table, "", [names[0], *set(names).intersection(named)])
    return replace(network, nodes=replace(nodes, records=records)), periods


def _from_long_table(network: Network, choices: Choices) -> Periods:
    """Return the periods of the long table that was read, or raise if there was none."""
    records = network.nodes.records
    found = next((field for field in records.fields if isinstance(field, ByPeriod)), None)
    if found is None:
        name = ",".join(typed_words(choices.period_column) or ())
        if period_columns(records, choices) or name in network.headings or not records.fields:
            raise InputError(
                f"--period-column needs a table with a row for each node and period, and "
                f"{network.origin} is none. Give one by --nodes, with a column {name!r}."
            )
        headings = [field.name for field in records.fields]
        if max(Counter(map(series_of, headings)).values()) > 2:
            warn(Hint(f"If there is a column for each period, give {wide_option(headings)}."))
        raise InputError(f"{records.origin}: {unknown_choice('period column', name, headings)}")
    check_limit(records.origin, len(found.values) * len(found.periods), "cells")
    if absent := network.nodes.ids_of(np.array([row is None for row in found.values])):
        warn(
            f"{found.origin} has no {found.place_is} for {counted(len(absent), 'node')}, whose "
            f"demand is therefore 0: {name_some(absent)}."
        )
    return Periods(
        found.periods, found.demands(), f" from {found.name!r} by {found.note}", [found.name]
    )


def _from_object(given: Any, nodes: Nodes) -> tuple[tuple[str, ...], TwoD[Floats]]:
    """Return the names and the table of periods that are an array, a frame or a mapping."""
    if isinstance(given, Mapping) and set(map(str, given)) == set(nodes.ids):
        given = per_node("periods", given, nodes).values
    if isinstance(given, Mapping) and given:
        columns = (per_node(f"period {name}", given[name], nodes) for name in given)
        table = np.column_stack([column.amounts("demand") for column in columns])
        return tuple(map(str, given)), table
    if frames.is_frame(given):
        given = _in_node_order(given, nodes)
    table = number_array("periods", given)
    if table.ndim != 2 or len(table) != len(nodes.ids) or not table.size:
        raise InputError(
            f"The periods have the shape {table.shape}. Give a row for each of "
            f"{counted(len(nodes.ids), 'node')}, and a column for each period."
        )
    check_period_count("The table of periods", table.shape[1])
    check_limit("The table of periods", table.size, "cells")
    names = getattr(given, "columns", numbered_ids(table.shape[1]))
    return tuple(map(str, names)), table + 0.0


def _in_node_order(frame: Any, nodes: Nodes) -> Any:
    """Return a pandas frame with its rows in the nodes' order, by its column of ids or index."""
    if key := next((name for name in frame.columns if is_named(str(name), ID)), None):
        frame = frame.set_index(key)
        rows: Any = dict(zip(frame.index, range(len(frame)), strict=True))
    else:
        rows = frame.iloc[:, :0].assign(row=range(len(frame)))["row"]
    if set(map(str, frame.columns)) == set(nodes.ids) and len(frame) != len(nodes.ids):
        raise InputError("The periods have a column for each node. Give the transpose, frame.T.")
    if not frame.index.is_unique and (key or list(frame.index) != nodes.frame_index):
        raise InputError(
            f"The periods have several rows for {str(frame.index[frame.index.duplicated()][0])!r}. "
            "Give one for each node, or name the column of the periods by period_column."
        )
    found = per_node("periods", rows, nodes)
    found.refuse(np.array([row is None for row in found.values]), "row", "Give one for each node.")
    return frame.iloc[list(found.values)]
