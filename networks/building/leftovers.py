"""Reporting the input's columns that an instance does not use."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import NamedTuple

from edgeplace.networks.building.choices import Choices, chosen_names
from edgeplace.networks.building.network import Network, Nodes
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.building.sites import Sites
from edgeplace.networks.doubts import columns
from edgeplace.networks.doubts.places import repeated_places
from edgeplace.networks.doubts.units import differing_units
from edgeplace.networks.maps.coordinates import Coordinates
from edgeplace.networks.periods.order import series_of
from edgeplace.networks.terms import ID, LABEL, SITE_FIELDS, ignored, is_named
from edgeplace.problem.errors import name_some, unknown_choice

_MOST_NAMED = 100
_MOST_OF_A_SERIES = 750  # are examined for doubts, which covers a month of hours
_OF_THE_ZOO = re.compile(r"Internal|hyperedge|Link(Speed\w*|Status|Note|Label|Type)")


class Taken(NamedTuple):
    """The names of the input columns that were used as demands and as link lengths.

    `demand` is None if every demand is 1 by default, and `length` is None if every link has length
    1 by default, or if there are no links.
    """

    demand: list[str] | None
    length: list[str] | None


def without_ignored(network: Network, words: Sequence[str]) -> Network:
    """Return the network without the columns that `--ignore` names, in any of its tables."""
    headings = network.headings
    meant = ignored(words, headings)
    if unknown := [name for name, found in meant.items() if not found]:
        raise unknown_choice("column to ignore", unknown[0], headings)
    kept = {key: part.records.without(words) for key, part in network.parts.items()}
    return replace(network, **{k: replace(network.parts[k], records=kept[k]) for k in kept})


def name_leftovers(
    network: Network, choices: Choices, sites: Sites, places: Coordinates | None, taken: Taken
) -> list[str]:
    """Return a note for each table that has unused columns, and add doubts on suspicious ones."""
    nodes, listed = network.nodes, sites.listed
    for_sites = _identifying(listed, sites.coordinates)
    for name, given in choices.per_site.items():
        for_sites += chosen_names(listed.records, given, [name])
    for column in choices.site_options.columns:
        for_sites += chosen_names(listed.records, column)
    for_nodes = _identifying(nodes, places) + ([] if network.sites else for_sites)
    for_nodes += [*(taken.demand or ()), *chosen_names(nodes.records, choices.cost_weights)]
    used = {"sites": for_sites, "links": [*(taken.length or ()), "id", "key"]}
    is_zoo = network.form in ("GML", "GraphML")
    unused, doubtful = [], defaultdict[str, list[Field]](list)
    for key, part in network.parts.items():
        fields = _unused(part.records, used.get(key, for_nodes))
        doubtful[key] = [
            f for f in _thinned(fields) if not (is_zoo and _OF_THE_ZOO.fullmatch(f.name))
        ]
        unused += fields + _unused(Records(part.records.origin, part.records.left_out), ())
    _add_doubts(network, choices, sites, taken, doubtful)
    capacity = chosen_names(listed.records, choices.amounts.get("capacity"), ["capacity"])
    differing_units(network.origin, [*(taken.demand or ()), *capacity])
    if not (network.links or network.matrix):
        repeated_places(nodes, places, doubtful["nodes"])
        repeated_places(listed, sites.coordinates, doubtful["sites"])
    if network.default_distance:  # named networks and benchmarks have no columns of the user's
        unused = [field for field in unused if field.origin != network.origin]
    # A few periods of a wide table leave hundreds of its columns unused.
    return _notes(network.origin, unused, _MOST_NAMED if choices.periods is None else 5)


def _add_doubts(
    network: Network, choices: Choices, sites: Sites, taken: Taken, unused: dict[str, list[Field]]
) -> None:
    """Record an ambiguity for unused columns that may hold demands, lengths or site limits.

    `unused` has the unused columns of each table: "nodes", "matrix", "sites" and "links". `taken`
    says whether other columns already give the demands and the link lengths.
    """
    records, matrix, amounts = sites.listed.records, network.matrix, []
    has_capacity = "capacity" in choices.amounts or records.matching(["capacity"])
    are_apart = (sites.node < 0).all() and not (matrix and {*matrix.columns} & {*network.nodes.ids})
    for key, field in ((k, f) for k in ("nodes", "matrix", "sites") for f in unused[k]):
        elsewhere = records.origin if network.sites and key != "sites" else ""
        kind, is_limit = columns.kind_of_column(field), is_named(field.name, SITE_FIELDS)
        may_be_demand = key == "nodes" and taken.demand is None and not is_limit
        is_there = elsewhere and records.called(field.name)
        is_given = is_there or (kind == columns.CAPACITY and has_capacity)
        if kind and not is_given and (is_limit or key != "nodes" or not are_apart):
            columns.site_column(field, kind, elsewhere, may_be_demand)
        elif may_be_demand and not is_named(field.name, ID) and ":" not in "".join(field.sample(1)):
            amounts.append(field)
    columns.unused_numbers(amounts, "demand", "weights", "uniform:1")
    for field in unused["links"]:
        columns.link_column(field, network.form == "link table", taken.demand is None)
    if taken.length is None:
        amounts = [f for f in unused["links"] if not is_named(f.name, ("capacity", "bandwidth"))]
        columns.unused_numbers(amounts, "length", "distance", "hops")


def _identifying(nodes: Nodes, coordinates: Coordinates | None) -> list[str]:
    """Return the names of the fields that hold the nodes' ids, labels and coordinates."""
    names = [field.name for field in nodes.records.fields if is_named(field.name, ("id", *LABEL))]
    names += [nodes.id_field.name] if nodes.id_field else []
    return [*names, *(coordinates.columns if coordinates else ())]


def _unused(records: Records, used: Collection[str]) -> list[Field]:
    """Return the fields that are not named in `used`, except for wholly blank columns."""
    return [
        replace(field, origin=field.origin or records.origin)
        for field in records.fields
        if field.name not in used and (field.name or field.sample(1))
    ]


def _thinned(fields: Sequence[Field]) -> Iterator[Field]:
    """Yield the fields, but no more than `_MOST_OF_A_SERIES` of a series such as h1, h2, ..."""
    seen = Counter[str]()
    for field in fields:
        seen[series := series_of(field.name)] += 1
        if seen[series] <= _MOST_OF_A_SERIES:
            yield field


def _notes(own_origin: str, fields: list[Field], most: int) -> list[str]:
    """Return a note such as "unused in sites.csv: a, b" for each table that the fields are from."""
    by_table: dict[str, dict[str, None]] = {}
    for field in fields:
        table = "" if field.origin == own_origin else f" in {PurePath(field.origin).name}"
        by_table.setdefault(table, {})[field.name or "(no heading)"] = None
    return [
        f"unused{table.replace(' in The ', ' in the ')}: {name_some(list(names), most)}"
        for table, names in by_table.items()
    ]
