"""Handing a network file to the reader of its format."""

from edgeplace.networks.building.network import Network
from edgeplace.networks.formats import benchmarks, gml, graphml, node_link, sndlib, tsplib
from edgeplace.networks.formats.several import pick_instance
from edgeplace.networks.recognition import recognise
from edgeplace.networks.tables.forms import TABLE_FORMS, table_network
from edgeplace.networks.tables.nodes import NodeTable
from edgeplace.networks.tables.table import TableOptions, load, parse_table
from edgeplace.problem.errors import InputError, unknown_choice

_OF_ONE = {
    "json": node_link.read_node_link,
    "sndlib": sndlib.read_native,
    "pmed": benchmarks.read_pmed,
    "lorena": benchmarks.read_lorena,
    "tsplib": tsplib.read_tsplib,
}
_OF_SEVERAL = {"gml": gml.read_gml, "pmedcap": benchmarks.read_pmedcap}
FORMATS = (*TABLE_FORMS, "graphml", *_OF_SEVERAL, *_OF_ONE)


def read_network_file(
    path: str,
    given: str | None,
    instance: int | None,
    options: TableOptions,
    node_table: NodeTable | None,
) -> Network:
    if given is not None and given not in FORMATS:
        raise unknown_choice("format", given, FORMATS)
    content = load(path, options)
    found = recognise(content) if isinstance(content, str) else "table"
    form = "xml" if given == "graphml" or (given, found) == ("sndlib", "xml") else given or found
    if form == "table" or form in TABLE_FORMS:
        network = table_network(parse_table(path, content, options), given, node_table)
    elif not isinstance(content, str):
        raise InputError(f"{path} is a workbook, so it is not {given}. Leave out --format.")
    elif form == "xml":
        return _read_xml(path, content, instance)
    elif form in _OF_SEVERAL:
        return _OF_SEVERAL[form](path, content, instance)
    else:
        network = _OF_ONE[form](path, content)
    return pick_instance(path, [network], instance)


def _read_xml(path: str, text: str, instance: int | None) -> Network:
    from edgeplace.networks.formats.xml import parse_xml

    root = parse_xml(path, text)
    if root.tag == "graphml":
        return graphml.read_graphml(path, root, instance)
    if root.tag == "network":
        return pick_instance(path, [sndlib.read_xml(path, root)], instance)
    raise InputError(f"{path} is XML of the kind <{root.tag}>. Save it as GraphML or as a table.")
