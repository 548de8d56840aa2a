"""Parsing XML without expanding entities."""

from io import StringIO
from xml.etree.ElementTree import Element, ParseError, iterparse

from defusedxml import DefusedXmlException, ElementTree

from edgeplace.networks.limits import check_limit
from edgeplace.problem.errors import InputError


def parse_xml(path: str, text: str) -> Element:
    """Return the root element. Tags lose their namespaces."""
    text, depth, deepest = text.lstrip(), 0, 0
    try:
        # Entities are declared before the root, so the slower, guarded parser can stop there.
        next(ElementTree.iterparse(StringIO(text), events=("start",)))
        for event, element in iterparse(StringIO(text), events=("start", "end")):
            if event == "end":
                depth -= 1
                continue
            depth += 1
            element.tag = element.tag.rpartition("}")[2]
            if depth > deepest:
                deepest = depth
                check_limit(path, depth, "levels of nesting")
    except DefusedXmlException:
        raise InputError(
            f"{path} declares XML entities, which are not expanded. Remove its DOCTYPE."
        ) from None
    except ParseError as error:
        raise InputError(f"{path} is not well-formed XML: {error}. Is it cut off?") from None
    return element
