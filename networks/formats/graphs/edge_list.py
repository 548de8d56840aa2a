"""networkx's edge list: on each line two nodes, and a Python dict of attributes."""

import ast
import re
from typing import Any

from edgeplace.networks.building.network import Network
from edgeplace.networks.building.records import Field, Records, records_from_dicts
from edgeplace.networks.tables.forms.links import link_network
from edgeplace.networks.tables.nodes import NodeTable
from edgeplace.problem.errors import InputError

LINE = re.compile(r"""\s*([^{]*?[^{\s,;|])([ \t]*[,;|\t][ \t]*| +)(\{(?:\s*['"].*)?\})\s*""")
_NUMPY = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")  # as numpy 2 prints its numbers


def read_edge_list(path: str, text: str, node_table: NodeTable | None) -> Network:
    """Read a networkx edge list, whose lines are such as `a b {'weight': 2}`."""
    numbers, ends, attributes = [], [], []
    for number, line in enumerate(text.splitlines(), start=1):
        if line.strip() and not line.lstrip().startswith("#"):
            numbers.append(number)
            link = _link(line, f"{path}, line {number}")
            ends.append(link[0])
            attributes.append(link[1])
    if not ends:
        raise InputError(f"{path} lists no links. Is it cut off?")
    fields = [
        Field(name, values, lambda row: f"{path}, line {numbers[row]}")
        for name, values in zip(("first node", "second node"), zip(*ends, strict=True), strict=True)
    ]
    others = records_from_dicts(path, attributes, lambda row: f"line {numbers[row]}").fields
    return link_network(Records(path, [*fields, *others]), (0, 1), node_table)


def _link(line: str, where: str) -> tuple[list[str], dict[Any, Any]]:
    """Parse one line of an edge list into its two nodes and its attributes."""
    match = LINE.fullmatch(line)
    try:
        found = ast.literal_eval(_NUMPY.sub(r"\1", match[3])) if match else None
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        found = None
    if not (match and isinstance(found, dict)):
        raise InputError(
            f"{where}: expected two nodes and plain attributes, as in a b {{'weight': 2}}. "
            "Is the file cut off? If not, write it with data=['weight'], or as GraphML."
        )
    mark = re.escape(match[2].strip(" ") or " ")
    ends = [end.strip() for end in re.findall(rf" *\([^()]*\)|[^{mark}]+", match[1]) if end.strip()]
    if len(ends) != 2:
        raise InputError(
            f"{where}: cannot tell the two nodes in {match[1][:60]!r} apart. "
            "Write the file with delimiter=';', or as GraphML."
        )
    return ends, found
