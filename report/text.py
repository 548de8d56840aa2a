"""Plain text and JSON, in which a user's names can do no harm."""

import json
import os
import re
from typing import Any

from edgeplace.problem.runtime.files import replacing

# Control characters, line and direction marks, and code points that no file can hold.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    r"""Spell out the characters that would steer a terminal or break a line, as in `\x1b`."""
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], text)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."


def json_text(document: Any) -> str:
    """Return strict JSON. It is ASCII, so that it passes through any console."""
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as draft:
        draft.write_bytes(text.encode(errors="backslashreplace"))
