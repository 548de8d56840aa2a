"""TSPLIB points, with distances rounded down as in the p-median literature."""

from edgeplace.networks.building.network import Network, Nodes, given_field, unique_ids
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.rule import warn
from edgeplace.networks.formats.lines import Line, Lines, split_lines, whole
from edgeplace.problem.errors import InputError


def read_tsplib(path: str, text: str) -> Network:
    """Read the points of a TSPLIB file of the type EUC_2D. A DEMAND_SECTION becomes a field."""
    header: dict[str, str] = {}
    sections: dict[str, list[Line]] = {}
    section: list[Line] = []
    for number, words in split_lines(path, text):
        key, colon, value = (part.strip() for part in " ".join(words).partition(":"))
        if key.upper().endswith("_SECTION") or key.upper() == "EOF":
            section = sections.setdefault(key.upper(), [])
        elif colon:
            header[key.upper()] = value
        else:
            section.append((number, words))
    kind = header.get("EDGE_WEIGHT_TYPE", "EUC_2D")
    if kind.upper() != "EUC_2D":
        raise InputError(
            f"{path} has the EDGE_WEIGHT_TYPE {kind!r}; only EUC_2D is read. "
            "Give its points or its distances as a table."
        )
    dimension = Field("nodes", [header.get("DIMENSION")], lambda _: f"{path}, DIMENSION")
    lines = Lines(path, "TSPLIB", sections.pop("NODE_COORD_SECTION", []))
    fields = lines.take(whole(dimension), "id", "x", "y").fields
    lines.finish()
    if demands := dict(words[:2] for _, words in sections.pop("DEMAND_SECTION", []) if words[1:]):
        values = [demands.get(name) for name in fields[0].values]
        fields = [*fields, given_field(path, "DEMAND_SECTION", values, fields[0].values)]
    warn(*(f"{path}: its {name} is not used." for name, rest in sections.items() if rest))
    return Network(
        form="TSPLIB",
        nodes=Nodes(unique_ids(fields[0]), Records(path, fields)),
        default_distance="floor",
        default_objective="cost",
    )
