"""Opening a user's file, and decoding its text."""

import difflib
import os
import re
from contextlib import suppress
from pathlib import Path

from edgeplace.networks.doubts.rule import Note, warn
from edgeplace.networks.limits import LIMITS, check_limit
from edgeplace.problem.errors import InputError

_MARKED = ("utf-8-sig", "utf-16", "utf-32")  # known by a byte order mark
ZIP, SHAPEFILE, GEOPACKAGE = b"PK\x03\x04", b"\0\0\x27\x0a", b"SQLite format 3\0"


def path_text(path: object) -> str:
    """Return a path as a string. Raise an `InputError` if the object is not a path."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected a path, not a {type(path).__name__}.")
    return os.fsdecode(path)


def read_bytes(path: str) -> bytes:
    """Return a file's bytes. Raise an `InputError` if it is missing, unreadable or too large."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            check_limit(path, os.fstat(file.fileno()).st_size, "bytes")
            data = file.read(LIMITS["bytes"] + 1)  # a pipe has no size
    except FileNotFoundError:
        raise InputError(f"There is no file {path!r}. {_nearest_file(Path(path))}") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {path!r}: {cause}. Name a file that you can open.") from None
    check_limit(path, len(data), "bytes")
    return data


def _nearest_file(path: Path) -> str:
    """Return advice for a missing file, which suggests a similar name in its folder if it can."""
    with suppress(OSError):
        names = {each.name.casefold(): each for each in sorted(path.expanduser().parent.iterdir())}
        if nearest := difflib.get_close_matches(path.name.casefold(), names, n=1):
            return f"Did you mean {str(names[nearest[0]])!r}?"
    return "Check its name and folder."


def decode(path: str, data: bytes, encoding: str | None) -> str:
    """Decode a file's bytes to text, or raise if they are empty or not text.

    A byte order mark overrides `encoding`, since one `--encoding` is given for all files.
    """
    found = detect_encoding(path, data.rstrip(b"\x1a"), quiet=bool(encoding))
    chosen = found if found in _MARKED else encoding or found
    try:
        text = data.decode(chosen).lstrip("\ufeff").rstrip("\0\x1a")  # old programs pad with these
    except (LookupError, TypeError):
        raise InputError(
            f"Unknown encoding {chosen!r}. Give --encoding one such as utf-8, utf-16 or cp1252."
        ) from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, line {line}: this is not {chosen} text, or not a text file at all. "
            "Is it cut off? If not, name its encoding with --encoding."
        ) from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file. If it is, name its encoding with --encoding.")
    if not text or text.isspace():
        raise InputError(f"{path} is empty. Was it saved?")
    return text


def detect_encoding(path: str, data: bytes, quiet: bool = False) -> str:
    """Return the encoding that chardet finds, with a warning if it is a code page."""
    from chardet import EncodingEra, detect

    eras = EncodingEra.MODERN_WEB | EncodingEra.LEGACY_ISO
    found = detect(data, encoding_era=eras, max_bytes=len(data) + 1, compat_names=False)
    name = found["encoding"] or "utf-8"
    if not (quiet or name.startswith(("utf", "ascii")) or found["mime_type"] == "text/xml"):
        word = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}|$", data[:1_000_000].decode(name, "replace"))
        advice = f"If a name such as {word and word[0]!r} is misspelt, give --encoding."
        warn(Note(f"{path} is not UTF-8, and was read as {name}. {advice}"))
    return name
