"""The one rule for columns that an instance does not use: each is named, with its table."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import PurePath

from edgeplace.networks.building.choices import Choices, chosen_names
from edgeplace.networks.building.fields import DEMAND, LABEL, LENGTH, SITE_FIELDS, is_named
from edgeplace.networks.building.network import Network, Nodes
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.building.sites import Sites
from edgeplace.networks.doubts.places import repeated_places
from edgeplace.networks.doubts.site_columns import link_columns, site_columns
from edgeplace.networks.doubts.unused import less_the_zoos
from edgeplace.networks.maps.coordinates import Coordinates
from edgeplace.problem.errors import name_some

_MOST_NAMED = 100


def name_leftovers(
    network: Network, choices: Choices, sites: Sites, coordinates: Coordinates | None
) -> list[str]:
    """Return a note for each table with unused columns, and warn of those that seem to matter."""
    nodes, listed = network.nodes, sites.listed
    for_sites = _identifying(listed, sites.coordinates)
    for name, given in choices.per_site.items():
        for_sites += chosen_names(listed.records, given, [name])
    for column in choices.site_options.columns:
        for_sites += chosen_names(listed.records, column)
    for_nodes = _identifying(nodes, coordinates) + ([] if network.sites else for_sites)
    for_nodes += chosen_names(nodes.records, choices.weights, DEMAND)
    for_nodes += chosen_names(nodes.records, choices.cost_weights)

    of_nodes = _unused(nodes.records, for_nodes)
    if network.matrix:
        of_nodes += _unused(Records(network.origin, network.matrix.site_fields), for_nodes)
    of_sites = _unused(listed.records, for_sites) if network.sites else []
    links = network.links.records if network.links else Records(network.origin)
    for_links = chosen_names(links, choices.distance, LENGTH)
    of_links = _unused(links, [*for_links, "id", "key"])  # those two only number a graph's links

    network.warnings.extend(_of_planners(network, choices, listed, of_nodes, of_sites))
    if network.form == "link table":
        network.warnings.extend(link_columns(of_links))
    if not (network.links or network.matrix):
        network.warnings.extend(repeated_places(nodes, coordinates, of_nodes))
        network.warnings.extend(repeated_places(listed, sites.coordinates, of_sites))
    unused = [*of_nodes, *of_links, *of_sites]
    if network.default_distance:  # named networks and benchmarks have no columns of the user's
        unused = [field for field in unused if field.origin != network.origin]
    return _notes(network.origin, unused)


def _of_planners(
    network: Network, choices: Choices, sites: Nodes, of_nodes: list[Field], of_sites: list[Field]
) -> list[str]:
    """Warn of the unused columns that may describe sites."""
    records = network.nodes.records
    passed = records.matching(SITE_FIELDS)  # beside a list of sites, they have their own warning
    if network.form == "pairs":
        passed += records.left_out  # such as a toll, which belongs to a pair
    names = {field.name for field in passed}
    fields = [*(field for field in of_nodes if field.name not in names), *of_sites]
    stated = [name for name, given in choices.per_site.items() if given is not None]
    return site_columns(less_the_zoos(network, fields), sites, stated)


def _identifying(nodes: Nodes, coordinates: Coordinates | None) -> list[str]:
    """Name the fields that say which node is meant, and where it lies."""
    names = [field.name for field in nodes.records.fields if is_named(field.name, ("id", *LABEL))]
    names += [nodes.id_field.name] if nodes.id_field else []
    return [*names, *(coordinates.columns if coordinates else ())]


def _unused(records: Records, used: Collection[str]) -> list[Field]:
    fields = [*(field for field in records.fields if field.name not in used), *records.left_out]
    return [
        replace(field, origin=field.origin or records.origin)
        for field in fields
        if field.name or field.sample(1)
    ]


def _notes(own_origin: str, fields: list[Field]) -> list[str]:
    by_table: dict[str, dict[str, None]] = {}
    for field in fields:
        table = "" if field.origin == own_origin else f" in {PurePath(field.origin).name}"
        by_table.setdefault(table, {})[field.name or "(no heading)"] = None
    return [
        f"unused{table.replace(' in The ', ' in the ')}: {name_some(list(names), _MOST_NAMED)}"
        for table, names in by_table.items()
    ]
