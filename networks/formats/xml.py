"""Parsing XML without expanding entities."""

from collections.abc import Iterator
from io import StringIO
from sys import intern
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from defusedxml import DefusedXmlException, ElementTree

from edgeplace.networks.limits import check_limit
from edgeplace.problem.errors import InputError

_PIECE = 2**16


def parse_xml(path: str, text: str) -> Element:
    """Parse XML and return its root, with no namespaces in the tags. Entities are refused."""
    text, depth, deepest = text.lstrip(), 0, 0
    try:
        # Entities are declared before the root, so the slower, guarded parser can stop there.
        next(ElementTree.iterparse(StringIO(text), events=("start",)))
        for event, element in _events(text):
            if event == "end":
                depth -= 1
                element.tail = None  # the indentation would take as much memory as the content
                if len(element) and element.text and element.text.isspace():
                    element.text = None
                continue
            depth += 1
            element.tag = intern(element.tag.rpartition("}")[2])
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


def _events(text: str) -> Iterator[Any]:
    """Yield the start and end events of an XML text.

    The parser is fed in pieces, since a StringIO would copy the text at four bytes a character.
    """
    parser: Any = XMLPullParser(events=("start", "end"))
    for start in range(0, len(text), _PIECE):
        parser.feed(text[start : start + _PIECE])
        yield from parser.read_events()
    parser.close()
    yield from parser.read_events()
