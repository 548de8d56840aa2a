"""Keeping a user's text from running as a formula when a spreadsheet opens our CSV."""

import re

# Apostrophes in front count too, or "'=a" and the escaped "=a" would be the same cell.
_RISKY = re.compile(r"'*[=+\-@\s]")


def escape_cell(text: str) -> str:
    """Put an apostrophe before text that starts with = + - @ or white space."""
    return f"'{text}" if _RISKY.match(text) else text


def unescape_cell(text: str) -> str:
    """Undo `escape_cell`."""
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
