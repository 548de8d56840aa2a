"""What a drawing from yEd shows: arrowheads, labels and positions."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from edgeplace.networks.building.network import Network, given_field
from edgeplace.networks.building.records import Records
from edgeplace.networks.maps.axes import any_axes
from edgeplace.networks.terms import SHOWN

Link = tuple[Any, Any, dict[Any, Any]]
Heads = tuple[bool, bool]  # whether there is an arrowhead at the source, and at the target

TWO_WAY, FORWARD = (False, False), (False, True)


def oriented(links: Sequence[Link], heads: Iterable[Heads]) -> tuple[list[Link], bool]:
    """Turn each link the way its arrowheads point. Return the links, and whether any is one-way.

    If any is, each two-way link is listed in both directions.
    """
    heads = list(heads)
    if all(at_source == at_target for at_source, at_target in heads):
        return list(links), False
    turned: list[Link] = []
    back: list[Link] = []
    for (tail, head, attributes), (at_source, at_target) in zip(links, heads, strict=True):
        ends = (head, tail) if at_source and not at_target else (tail, head)
        turned.append((*ends, attributes))
        if at_source == at_target:
            back.append((head, tail, attributes))
    return turned + back, True


def arrowheads(edge: Element) -> Heads:
    """Return whether a yEd edge is drawn with an arrowhead at its source, and at its target.

    yEd declares every graph directed, so only the arrowheads show which links are one-way.
    """
    arrows = edge.find("data/*/Arrows")
    if arrows is None:
        return FORWARD
    return arrows.get("source", "none") != "none", arrows.get("target", "none") != "none"


def with_drawing(network: Network, nodes: Sequence[Element]) -> Network:
    """Add the drawn labels, and the drawn positions unless the nodes have coordinates."""
    records, ids = network.nodes.records, network.nodes.ids
    labels = [_label(node) for node in nodes]
    added: dict[str, Sequence[Any]] = {SHOWN: labels} if any(labels) else {}
    centres = [_centre(node) for node in nodes]
    if any(centres) and not any_axes([field.name for field in records.fields]):
        added["x"], added["y"] = zip(*(each or (None, None) for each in centres), strict=True)
        network = replace(network, in_pixels=("geo",), downward=True)
    fields = [given_field(records.origin, name, values, ids) for name, values in added.items()]
    drawn = Records(records.origin, [*records.fields, *fields])
    return replace(network, nodes=replace(network.nodes, records=drawn))


def _label(node: Element) -> str | None:
    """Return the text drawn on a yEd node, if any."""
    texts = ((label.text or "").strip() for label in node.iterfind("data//NodeLabel"))
    return next(filter(None, texts), None)


def _centre(node: Element) -> tuple[float, float] | None:
    """Return the centre of a yEd node's box, if it has one."""
    if (box := node.find("data//Geometry")) is not None:
        with suppress(KeyError, ValueError):
            width, height = (float(box.get(side, 0)) for side in ("width", "height"))
            return float(box.attrib["x"]) + width / 2, float(box.attrib["y"]) + height / 2
    return None
