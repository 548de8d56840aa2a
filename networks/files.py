"""Opening a user's file, and decoding its text."""

import codecs
import difflib
import os
import re
from contextlib import suppress
from pathlib import Path

from edgeplace.networks.doubts.rule import Note
from edgeplace.networks.limits import LIMITS, check_limit
from edgeplace.problem.errors import InputError

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",  # starts like UTF-16's, so it comes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]
ZIP, SHAPEFILE, GEOPACKAGE = b"PK\x03\x04", b"\0\0\x27\x0a", b"SQLite format 3\0"


def path_text(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected a path, not a {type(path).__name__}.")
    return os.fsdecode(path)


def read_bytes(path: str) -> bytes:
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
    with suppress(OSError):
        names = {
            entry.name.casefold(): entry for entry in sorted(path.expanduser().parent.iterdir())
        }
        if nearest := difflib.get_close_matches(path.name.casefold(), names, n=1):
            return f"Did you mean {str(names[nearest[0]])!r}?"
    return "Check its name and folder."


def decode(path: str, data: bytes, encoding: str | None, warnings: list[str]) -> str:
    """Return the text. What the file marks comes before `encoding`, which may be for another."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    chosen = marked or encoding or detect_encoding(path, data, warnings)
    try:
        text = data.decode(chosen).lstrip("\ufeff").rstrip("\x1a")
    except (LookupError, TypeError):
        raise InputError(
            f"Unknown encoding {chosen!r}. Give --encoding one such as utf-8, utf-16 or cp1252."
        ) from None
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, line {line}: this is not {chosen} text. "
            "Is the file cut off? If not, name its encoding with --encoding."
        ) from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file. If it is, name its encoding with --encoding.")
    if not text or text.isspace():
        raise InputError(f"{path} is empty. Was it saved?")
    return text


def detect_encoding(path: str, data: bytes, warnings: list[str]) -> str:
    """Return the encoding of text that states none, with a warning if it is a guess."""
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if even or odd:
        halves = max(even, odd) > 4 * min(even, odd) and max(even, odd) > len(data[:4096]) / 8
        return ("utf-16-be" if even > odd else "utf-16-le") if halves else "latin-1"
    with suppress(UnicodeDecodeError):
        data.decode()
        return "utf-8"
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']((?!(?i:utf))[\w-]+)", data):
        return declared[1].decode()
    leniently = data[:10_000_000].decode(errors="replace")
    broken = leniently.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", leniently)) - broken >= 2 * broken:
        return "utf-8"  # with a few stray bytes, which are better named than guessed around
    words = re.findall(rb"[A-Za-z\x80-\xff]+", data[:10_000_000])
    foreign = list(dict.fromkeys(word for word in words if not word.isascii()))[:500] or [b""]
    page = _code_page(b" ".join(foreign))
    message = (
        f"{path} does not say its encoding, and was read as {page}. If "
        f"{foreign[0].decode(page, 'replace')[:40]!r} is misspelt, give --encoding."
    )
    warnings.append(Note(message))
    return page


def _code_page(words: bytes) -> str:
    """Take the commonest code page where it gives Western words; detectors need more text."""
    with suppress(UnicodeDecodeError):
        if not re.search(r"[^\x00-\x7f]{3}|[¹³¾¼¥£¿]\w|\w[¹¾¼¥£¿]", words.decode("cp1252")):
            return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
