"""From a name or a file to an instance."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from edgeplace.networks.building.assemble import assemble
from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.network import Network
from edgeplace.networks.dispatch import read_network_file
from edgeplace.networks.files import path_text
from edgeplace.networks.formats.several import pick_instance
from edgeplace.networks.instance import Instance
from edgeplace.networks.sources.generators import generate
from edgeplace.networks.sources.named import COLLECTIONS, load_named
from edgeplace.networks.tables.nodes import read_nodes, with_node_table
from edgeplace.networks.tables.table import TableOptions
from edgeplace.problem.errors import InputError, unknown_choice

_GENERATORS = ("lattice", "grid")


def read(
    network: str | os.PathLike[str],
    *,
    weights: Any = None,
    distance: str | None = None,
    nodes: str | os.PathLike[str] | None = None,
    sites: str | os.PathLike[str] | None = None,
    instance: int | None = None,
    largest_component: bool = False,
    capacity: Any = None,
    max_distance: float | None = None,
    seed: int = 0,
    draw: int = 0,
    directed: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read `lattice:7x7`, `grid:7x7`, `zoo:NAME`, `sndlib:NAME`, or a file, known by its content.

    - `weights`, `capacity`, `max_distance`: as for `Instance`.
    - `distance`: "hops", "geo", "euclid", or a link field.
    - `nodes`, `sites`: a table of node fields; a separate table of candidate sites.
    - `instance`: which one, from 1, of a file that holds several.
    - `seed` decides a grid's links and random demands; `draw` varies only the demands.
    - `directed`: each row of a link table is one-way.
    - `format`, `encoding`, `separator`, `decimal`, `sheet`: needed only where a message asks.

    >>> read("lattice:7x7", weights="uniform:6").source
    'lattice: 49 nodes, 120 links; demand uniform:6; distance in hops'
    """
    given = path_text(network)
    options = TableOptions(encoding, separator, decimal, sheet)
    node_table = None if nodes is None else read_nodes(path_text(nodes), options, "nodes")
    if named := _named_network(given, seed):
        if format is not None:
            raise InputError(f"{given} is a name, not a file. Leave out --format.")
        found, name = pick_instance(given, [named], instance), named.origin
    else:
        found = read_network_file(given, format, instance, options, node_table)
        name = Path(given).stem + ("" if instance is None else f"-{instance}")
    if node_table:
        found = with_node_table(found, node_table)
    if sites is not None:
        site_table = read_nodes(path_text(sites), options, "sites")
        known = found.matrix.columns if found.matrix else found.nodes.ids if found.links else ()
        found = replace(found, sites=site_table.nodes(prefix="s", known=known))
    if directed:
        if found.form != "link table" or found.links is None:
            raise InputError(f"--directed is for link tables, and {given} is none. Leave it out.")
        found = replace(found, links=replace(found.links, directed=True))
    found.warnings[:0] = options.warnings
    choices = Choices(
        name=name,
        weights=weights,
        distance=distance,
        capacity=capacity,
        max_distance=max_distance,
        largest_component=largest_component,
        seed=seed,
        draw=draw,
    )
    return assemble(Instance, found, choices)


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
