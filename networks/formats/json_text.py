"""Parsing JSON, with numbers kept as they were typed."""

import json
import re
from itertools import accumulate
from typing import Any

from edgeplace.networks.limits import check_limit
from edgeplace.problem.errors import InputError

_START = re.compile(
    r"(\s*+(//|```).*+)*+\s*"  # not JSON, but the parser's message then names the line
    r'(\{\s*["}]|\[\s*([\[{"\]]|-?\d[^\]]*\]\s*$)|[\[{]\s*$)'
)


def is_json(text: str) -> bool:
    """Whether the text starts as a JSON object or list does."""
    return bool(_START.match(text))


def parse_json(path: str, text: str) -> Any:
    """Parse JSON, keeping numbers as strings. Refuse deep nesting and keys with two values."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        """Build a JSON object, and raise if a key has two different values."""
        found: dict[str, Any] = {}
        for key, value in pairs:
            if found.setdefault(key, value) != value:
                raise InputError(f"{path}: the key {key!r} has two values. Keep one.")
        return found

    brackets = re.sub(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?|[^\[\]{}"]+', "", text)
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in brackets)
    check_limit(path, max(depths, default=0), "levels of nesting")
    try:
        return json.loads(
            text,
            parse_int=str,
            parse_float=str,
            parse_constant=lambda word: None if word == "NaN" else word,  # as Python writes them
            object_pairs_hook=without_repeats,
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: this is not valid JSON "
            f"({error.msg}). Mend it there; the file may be cut off."
        ) from None
