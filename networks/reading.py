"""From a name, a file or an object to an instance."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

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
from edgeplace.problem.runtime.files import files_among

_GENERATORS = ("lattice", "grid")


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
    fixed: Any = None,
    exclude: Any = None,
    candidates: Any = None,
    capacity: Any = None,
    max_distance: float | str | None = None,
    opening_cost: Any = None,
    budget: float | None = None,
    radius: float | str | None = None,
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
) -> Instance:
    """Read `lattice:7x7`, `grid:7x7`, `zoo:NAME`, `sndlib:NAME`, or a file, known by its content.

    A data frame, an array or a graph can stand for the file, and a frame for `nodes` or `sites`.
    An input with two readings raises an `InputError` that gives the option or the edit for each.

    - `weights`, `cost_weights`, `capacity`, `max_distance`, `opening_cost`, `budget`, `radius`: as
      for `Instance`.
    - `distance`: "hops", "geo", "euclid", or a field of the links or pairs.
    - `nodes`, `sites`: a table of node fields; a separate table of candidate sites.
    - `fixed`, `exclude`: ids of sites that must open, or may not, beside those of the file.
      `candidates`: the only sites that may. Each also takes a column's name.
    - `instance`: which one, from 1, of a file that holds several.
    - `seed` decides a grid's links and random demands; `draw` varies only the demands.
    - `directed`: each row of a link table is one-way. `undirected`: every link is two-way.
    - `largest_component`, `strongly_connected`: keep only the largest part; for the second, the
      largest with a way from each node to each other.
    - `fill_coordinates`: put the nodes of a graph that have no position between their neighbours.
    - `separate_sites`, `own_sites`: no site has to serve the node with its id; each one has to.
    - `ignore`: columns that do not matter. `no_route`: the numbers that stand for no route, or
      "none". `sites_in`: whether a matrix has its sites in "rows" or in "columns".
    - `order`, `format`, `encoding`, `separator`, `decimal`, `sheet`, `layer`: needed only where a
      message asks.

    >>> read("lattice:7x7", weights="uniform:6").source
    'lattice: 49 nodes, 120 links; demand uniform:6; distance in hops'
    """
    if format not in (None, *FORMATS):
        raise unknown_choice("format", format, FORMATS)
    options = TableOptions(encoding, separator, decimal, sheet, layer=layer)
    ignore, no_route = list(map(str, as_list(ignore))), as_list(no_route)
    named = SiteOptions(fixed, exclude, candidates)  # these add to the file's, and replace none
    choices = Choices.among(locals(), name="data", site_options=named, fixed=None, candidates=None)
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
    for flag, given in (("capacity", capacity), ("opening-cost", opening_cost)):
        if isinstance(given, TypedNumber) and given.text in found.headings:
            number = given.text + ("0" if "." in given.text else ".0")
            values = {"it is the column": f"column:{given.text}", "it is the number": number}
            readings = {case: option(flag, value) for case, value in values.items()}
            doubt(found.origin, f"--{flag} {given.text} can be a column or a number", readings)
    made = assemble(Instance, found, replace(request.choices, name=name))
    return replace(made, files=files_among(network, nodes, sites))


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
