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
from edgeplace.networks.keywords import FILE_KEYWORDS, ReadKeywords
from edgeplace.networks.periods.patterns import matched
from edgeplace.networks.sources.frames import object_table
from edgeplace.networks.sources.generators import generate
from edgeplace.networks.sources.named import COLLECTIONS, load_named
from edgeplace.networks.sources.objects import object_network
from edgeplace.networks.tables.forms.rectangles import sites_are_rows
from edgeplace.networks.tables.nodes import NodeTable, Request, with_node_table
from edgeplace.networks.tables.server_types import server_records
from edgeplace.networks.tables.table import TableOptions
from edgeplace.problem.equipment.server_type import are_types
from edgeplace.problem.errors import InputError, option, unknown_choice
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.limits import LIMITS
from edgeplace.problem.runtime.files import files_among

_GENERATORS = ("lattice", "grid")


@spelt_out
@collected()
def read(network: Any, **keywords: Unpack[ReadKeywords]) -> Instance:
    """Read `lattice:7x7`, `grid:7x7`, `zoo:NAME`, `sndlib:NAME`, or a file, known by its content.

    A data frame, an array or a graph can stand for the file, and a frame for `nodes` or `sites`.
    `weights`, `cost_weights` and `candidates` take the forms of `Instance.from_graph`. `fixed` and
    `exclude` add to what the file says.

    >>> import edgeplace as ep
    >>> ep.read("lattice:7x7", weights="uniform:6").source
    'lattice: 49 nodes, 120 links; demand uniform:6; distance in hops'

    Args:
        network: The name, the file or the object.

    Returns:
        The instance. Its `source` says what was read.

    Raises:
        InputError: The input cannot be read, or has two readings. The message then gives the
            option or the edit for each.
    """
    given: dict[str, Any] = dict(keywords)
    if given.get("format") not in (None, *FORMATS):
        raise unknown_choice("format", given["format"], FORMATS)
    options = TableOptions(**{key: given.get(key) for key in TableOptions.__dataclass_fields__})
    given["ignore"] = list(map(str, as_list(given.get("ignore"))))
    given["no_route"] = as_list(given.get("no_route"))
    # These add to the file's, and replace none.
    named = SiteOptions(*(given.pop(key, None) for key in SiteOptions._fields))
    files = files_among(network, *map(given.get, FILE_KEYWORDS))
    if not (given.get("servers") is None or are_types(given["servers"])):
        given["servers"] = server_records(given["servers"], options)
    choices = Choices.among(given, name="data", site_options=named)
    tables = (_table(role, given.get(role), options, choices) for role in ("nodes", "sites"))
    request, sites_in = Request(choices, *tables), choices.sites_in
    if request.nodes and matched(choices.periods, [f.name for f in request.nodes.records.fields]):
        request = replace(request, choices=replace(choices, has_periods_elsewhere=True))

    def found_with(**changes: Any) -> tuple[Network, str, list[Any]]:
        """Read the source under these changed choices, and return it with its name and messages."""
        nonlocal request
        request = replace(request, choices=replace(request.choices, **changes))
        with collected() as messages:
            return *_network(network, given.get("instance"), options, request), messages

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
    _doubt_numbers_that_are_headings(found, choices)
    made = assemble(Instance, found, replace(request.choices, name=name))
    return replace(made, files=files)


def _doubt_numbers_that_are_headings(found: Network, choices: Choices) -> None:
    """Flag an ambiguity where a typed number, as in `--capacity 2026`, is a column's name too.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    for key, given in choices.amounts.items():
        if isinstance(given, TypedNumber) and given.text in found.headings:
            flag, number = LIMITS[key].flag, given.text + ("0" if "." in given.text else ".0")
            values = {"it is the column": f"column:{given.text}", "it is the number": number}
            readings = {case: option(flag[2:], value) for case, value in values.items()}
            doubt(found.origin, f"{flag} {given.text} can be a column or a number", readings)


def _table(role: str, given: Any, options: TableOptions, choices: Choices) -> NodeTable | None:
    """Return the table of nodes or of sites that a path or a frame holds, if one is given."""
    if isinstance(given, str | os.PathLike):
        return read_node_file(os.fsdecode(given), role, options, choices)
    return None if given is None else object_table(f"The {role}", given, choices)


def _network(
    source: Any, instance: int | None, options: TableOptions, request: Request
) -> tuple[Network, str]:
    """Return the network that a name, a file or an object holds, and a name for it."""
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
    """Return the network for a name such as "zoo:Geant2012", or None if this is a path.

    A single letter before the colon is a Windows drive.
    """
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
