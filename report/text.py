"""Writing text and JSON safely, whatever characters a user's names contain."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

from edgeplace.problem.display import Record, plain
from edgeplace.problem.runtime.files import replacing

# Control characters, line and direction marks, and code points that no file can hold.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    """Escape control characters and others that would disturb a terminal or break a line."""
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], text)


def shortened(text: str, most: int) -> str:
    """Cut a text to at most `most` characters, ending in "..." if it was cut."""
    return text if len(text) <= most else f"{text[: most - 3]}..."


def json_text(document: Any) -> str:
    """Return a document as strict, indented, ASCII JSON."""
    return "".join(json_pieces(document))


def json_pieces(document: Any) -> Iterator[str]:
    """Yield a document's strict JSON in pieces. It is ASCII, so that any console can print it."""
    yield from _indented(document, "\n")
    yield "\n"


def _indented(value: Any, margin: str) -> Iterator[str]:
    """Yield a value's JSON with an indent of 2. `margin` is a newline and the current indent.

    `json.dumps` gives the same text, but holds all of it at once and is far slower when it indents.
    """
    value, inner = value.json_fields() if isinstance(value, Record) else value, f"{margin}  "
    if not (isinstance(value, Mapping | list | tuple) and value):
        yield json.dumps(plain(value))
        return
    keyed = isinstance(value, Mapping)
    items = value.values() if isinstance(value, Mapping) else value
    opening, closing = ("{", "}") if keyed else ("[", "]")
    if set(map(type, items)) <= {str, int, float, bool, type(None)}:
        yield opening + inner + json.dumps(plain(value), separators=(f",{inner}", ": "))[1:-1]
    else:
        for count, (key, item) in enumerate(zip(value, items, strict=True)):
            yield ("," if count else opening) + inner + (f"{json.dumps(key)}: " if keyed else "")
            yield from _indented(item, inner)
    yield margin + closing


def write_json(path: str | os.PathLike[str], document: Any) -> None:
    """Write a document as JSON, atomically and without holding all of its text."""
    with replacing(path) as draft, draft.open("w", encoding="ascii", newline="") as file:
        file.writelines(json_pieces(document))


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write text as UTF-8, atomically."""
    with replacing(path) as draft:
        draft.write_bytes(text.encode(errors="backslashreplace"))
