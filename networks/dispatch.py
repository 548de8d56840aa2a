"""Handing a file to the reader of its format."""

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.given import pick_instance
from edgeplace.networks.building.network import Network
from edgeplace.networks.building.records import records_from_dicts
from edgeplace.networks.files import read_bytes
from edgeplace.networks.formats import benchmarks, tsplib
from edgeplace.networks.formats.foreign import refuse_foreign_json
from edgeplace.networks.formats.graphs import edge_list, gml, graphml, node_link, sndlib
from edgeplace.networks.formats.json_text import is_json, parse_json
from edgeplace.networks.maps.geojson import geojson_layer, is_geojson
from edgeplace.networks.maps.gis_files import gis_form, read_layer
from edgeplace.networks.maps.layer import layer_table
from edgeplace.networks.recognition import has_cap_size, recognise
from edgeplace.networks.tables.forms import recognition
from edgeplace.networks.tables.nodes import TABLE_FORMS, NodeTable, Request, node_records
from edgeplace.networks.tables.table import TableOptions, content_of, parse_table
from edgeplace.problem.errors import InputError

_OF_ONE = {
    "sndlib": sndlib.read_native,
    "pmed": benchmarks.read_pmed,
    "lorena": benchmarks.read_lorena,
    "ceselli": benchmarks.read_ceselli,
    "cap": benchmarks.read_cap,
    "tsplib": tsplib.read_tsplib,
}
_OF_SEVERAL = {"gml": gml.read_gml, "pmedcap": benchmarks.read_pmedcap}
FORMATS = (*TABLE_FORMS, "geojson", "graphml", "json", *_OF_SEVERAL, *_OF_ONE)
_OTHER_LAYOUT = (
    "seems to be a benchmark in a layout that is not read. After the numbers of sites and clients, "
    "we expect a line with each site's capacity and opening cost, and then each client's demand "
    "and costs. For any other order, give its numbers to Instance.from_matrix in Python."
)


def read_network_file(
    path: str, instance: int | None, options: TableOptions, request: Request
) -> Network:
    """Read a network from a file, in the format that `--format` names or its content shows."""
    given, data = request.choices.format, read_bytes(path)
    if kind := gis_form(path, data):
        if given and not request.form:
            raise InputError(f"{path} is a {kind}, so it is not {given}. Leave out --format.")
        network = recognition.layer_network(kind, read_layer(path, kind, options, ()), request)
        return pick_instance(path, [network], instance)
    content = content_of(path, data, options)
    del data
    found = recognise(content) if isinstance(content, str) else "table"
    form = "xml" if given == "graphml" or (given, found) == ("sndlib", "xml") else given or found
    if (form in TABLE_FORMS and found == "json") or (form, found) == ("links", "edge list"):
        form = found
    if form == "table" or form in TABLE_FORMS:
        try:
            network = recognition.table_network(parse_table(path, content, options), request)
        except InputError:
            if not given and isinstance(content, str) and has_cap_size(content):
                raise InputError(f"{path} {_OTHER_LAYOUT}") from None
            raise
    elif not isinstance(content, str):
        raise InputError(f"{path} is a workbook, so it is not {given}. Leave out --format.")
    elif form == "xml":
        return _read_xml(path, content, instance)
    elif form in _OF_SEVERAL:
        return _OF_SEVERAL[form](path, content, instance)
    elif form in ("json", "geojson"):
        network = _read_json(path, content, request)
    elif form == "edge list":
        network = edge_list.read_edge_list(path, content, request.nodes)
    else:
        network = _OF_ONE[form](path, content)
    return pick_instance(path, [network], instance)


def read_node_file(path: str, role: str, options: TableOptions, choices: Choices) -> NodeTable:
    """Read the table or map that `--nodes` or `--sites` names. `role` is "nodes" or "sites"."""
    data = read_bytes(path)
    if kind := gis_form(path, data):
        layer = read_layer(path, kind, options, [role])
    elif isinstance(content := content_of(path, data, options), str) and is_json(content):
        document = parse_json(path, content)
        refuse_foreign_json(path, document)
        if _is_rows(document):
            return NodeTable.of(records_from_dicts(path, document, _item), choices)
        layer = geojson_layer(path, document)
    else:
        table = parse_table(path, content, options, usual_sheets=[role])
        return NodeTable.of(node_records(table, role, choices), choices)
    return layer_table(layer, choices)


def _read_json(path: str, text: str, request: Request) -> Network:
    """Read JSON text as GeoJSON, as a list of table rows, or as a node-link graph."""
    document = parse_json(path, text)
    refuse_foreign_json(path, document)
    if is_geojson(document) or request.choices.format == "geojson":
        return recognition.layer_network("GeoJSON", geojson_layer(path, document), request)
    rows = records_from_dicts(path, document, _item) if _is_rows(document) else None
    network = rows and recognition.records_network(rows, request)
    return network or node_link.read_node_link(path, document)


def _is_rows(document: object) -> bool:
    """Whether a JSON document is a list of objects, as a data frame writes its records."""
    rows = document if isinstance(document, list) and not is_geojson(document) else []
    return bool(rows) and all(isinstance(row, dict) and row for row in rows)


def _item(index: int) -> str:
    """Name an item of a JSON list for a message, counting from 1."""
    return f"item {index + 1}"


def _read_xml(path: str, text: str, instance: int | None) -> Network:
    """Read XML text as GraphML or as an SNDlib network, depending on its root element."""
    from edgeplace.networks.formats.xml import parse_xml

    root = parse_xml(path, text)
    if root.tag == "graphml":
        return graphml.read_graphml(path, root, instance)
    if root.tag == "network":
        return pick_instance(path, [sndlib.read_xml(path, root)], instance)
    raise InputError(
        f"{path} is XML of the kind <{root.tag}>. Save it as GraphML, as GeoJSON or as a table."
    )
