"""From a name, a file or an object to an instance."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from edgeplace.networks.building.assemble import assemble
from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.given import TypedNumber, as_list, pick_instance
from edgeplace.networks.building.network import Network
from edgeplace.networks.building.site_options import SiteOptions
from edgeplace.networks.dispatch import FORMATS, read_network_file, read_node_file
from edgeplace.networks.doubts.rule import collected, doubt, warn
from edgeplace.networks.instance import Instance
from edgeplace.networks.sources.frames import object_table
from edgeplace.networks.sources.generators import generate
from edgeplace.networks.sources.named import COLLECTIONS, load_named
from edgeplace.networks.sources.objects import object_network
from edgeplace.networks.tables.forms.rectangles import sites_are_rows
from edgeplace.networks.tables.nodes import NodeTable, Request, with_node_table
from edgeplace.networks.tables.table import TableOptions
from edgeplace.problem.errors import InputError, option, unknown_choice
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.limits import LIMITS, Limits
from edgeplace.problem.runtime.files import files_among

_GENERATORS = ("lattice", "grid")


@spelt_out
@collected()
def read(
    network: Any,
    *,
    weights: Any = None,
    cost_weights: Any = None,
    distance: str | None = None,
    nodes: Any = None,
    sites: Any = None,
    instance: int | None = None,
    largest_component: bool = False,
    candidates: Any = None,
    seed: int = 0,
    draw: int = 0,
    directed: bool = False,
    undirected: bool = False,
    strongly_connected: bool = False,
    separate_sites: bool = False,
    own_sites: bool = False,
    ignore: Any = None,
    no_route: Any = None,
    sites_in: str | None = None,
    order: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    layer: str | None = None,
    fill_coordinates: bool = False,
    **limits: Unpack[Limits],
) -> Instance:
    """Read `lattice:7x7`, `grid:7x7`, `zoo:NAME`, `sndlib:NAME`, or a file, known by its content.

    A data frame, an array or a graph can stand for the file, and a frame for `nodes` or `sites`.

    >>> read("lattice:7x7", weights="uniform:6").source
    'lattice: 49 nodes, 120 links; demand uniform:6; distance in hops'

    Args:
        network: The name, the file or the object.
        weights: The demands, in any form that `Instance` lists.
        cost_weights: Likewise, the weight of each node's distance in the cost; else its demand.
        distance: "hops", "geo", "euclid", or a field of the links or pairs.
        nodes: A table of the nodes' fields.
        sites: A separate table of candidate sites.
        instance: Which one, from 1, of a file that holds several.
        largest_component: Keep only the largest part of the network.
        candidates: The only sites that may open, as ids or a column's name. `fixed` and `exclude`
            add to what the file says.
        seed: Decides a grid's links and random demands.
        draw: Varies only the random demands.
        directed: Each row of a link table is one-way.
        undirected: Every link is two-way.
        strongly_connected: Keep only the largest part with a way from each node to each other.
        separate_sites: No site has to serve the node with its id.
        own_sites: Each open site has to serve the node with its id.
        ignore: Columns that do not matter.
        no_route: The numbers that stand for no route, or "none".
        sites_in: Whether a matrix has its sites in "rows" or in "columns".
        order: "latlon" or "lonlat", for degrees that are not named so.
        format: The kind of file, where its content leaves that open.
        encoding: The encoding of text files, such as "cp1252".
        separator: "comma", "semicolon", "tab", "bar" or "space".
        decimal: The decimal mark: "point" or "comma".
        sheet: The sheet of a workbook.
        layer: The layer of a GeoPackage.
        fill_coordinates: Put the nodes of a graph that have no position between their neighbours.

    Returns:
        The instance. Its `source` says what was read.

    Raises:
        InputError: The input cannot be read, or has two readings. The message then gives the
            option or the edit for each.
    """
    if format not in (None, *FORMATS):
        raise unknown_choice("format", format, FORMATS)
    options = TableOptions(encoding, separator, decimal, sheet, layer=layer)
    ignore, no_route = list(map(str, as_list(ignore))), as_list(no_route)
    # These add to the file's, and replace none.
    named = SiteOptions(limits.pop("fixed", None), limits.get("exclude"), candidates)
    choices = Choices.among(locals(), name="data", site_options=named, candidates=None)
    request = Request(choices, _table("nodes", nodes, options), _table("sites", sites, options))

    def found_with(**changes: Any) -> tuple[Network, str, list[Any]]:
        nonlocal request
        request = replace(request, choices=replace(request.choices, **changes))
        with collected() as messages:
            return *_network(network, instance, options, request), messages

    found, name, messages = found_with()
    if sites_in and "matrix" not in found.form:
        raise InputError(f"--sites-in is for a matrix, and {found.origin} is none. Leave it out.")
    # What a matrix's rows and columns are may show only once it is read.
    if columns := named.columns_in_matrix(found):
        found, name, messages = found_with(more_fields=columns)
    if not sites_in and sites_are_rows(found, request):
        found, name, messages = found_with(sites_in="rows")
    warn(*messages)
    if request.nodes:
        found = with_node_table(found, request.nodes)
    if request.sites:
        own = found.nodes
        is_list = found.links or len(request.sites.records.fields) == 1
        known = [*own.ids, *own.names.labels.values()] if is_list else []
        listed = request.sites.nodes("s", found.matrix.columns if found.matrix else known)
        found = replace(found, sites=listed)
    for key, given in choices.amounts.items():
        flag = LIMITS[key].flag[2:]
        if isinstance(given, TypedNumber) and given.text in found.headings:
            number = given.text + ("0" if "." in given.text else ".0")
            values = {"it is the column": f"column:{given.text}", "it is the number": number}
            readings = {case: option(flag, value) for case, value in values.items()}
            doubt(found.origin, f"--{flag} {given.text} can be a column or a number", readings)
    made = assemble(Instance, found, replace(request.choices, name=name))
    return replace(made, files=files_among(network, nodes, sites, *made.files))


def _table(role: str, given: Any, options: TableOptions) -> NodeTable | None:
    if isinstance(given, str | os.PathLike):
        return read_node_file(os.fsdecode(given), role, options)
    return None if given is None else object_table(f"The {role}", given)


def _network(
    source: Any, instance: int | None, options: TableOptions, request: Request
) -> tuple[Network, str]:
    """Return what the source holds, and a name for it."""
    if not isinstance(source, str | os.PathLike):
        found = object_network(source, request)
        return pick_instance(found.origin, [found], instance), found.form
    given = os.fsdecode(source)
    if named := _named_network(given, request.choices.seed):
        if request.choices.format is not None:
            raise InputError(f"{given} is a name, not a file. Leave out --format.")
        return pick_instance(given, [named], instance), named.origin
    name = Path(given).stem + ("" if instance is None else f"-{instance}")
    return read_network_file(given, instance, options, request), name


def _named_network(given: str, seed: int) -> Network | None:
    """A single letter before the colon is a Windows drive."""
    match = re.fullmatch(r"([A-Za-z]{2,}):(.*)", given.strip())
    if not match or os.path.exists(given):
        return None
    kind, rest = match[1].lower(), match[2].strip()
    if kind in _GENERATORS:
        return generate(kind, rest, seed)
    if kind in COLLECTIONS:
        return load_named(kind, rest)
    if rest.startswith("//"):
        raise InputError(f"{given} is an address. Download the file, and name the copy.")
    raise unknown_choice("kind of network", match[1], (*_GENERATORS, *COLLECTIONS))
