"""Splitting text into rows and cells, at whichever separator it uses."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from io import StringIO
from itertools import chain, islice

from edgeplace.networks.building.numbers import is_number
from edgeplace.networks.limits import check_limit
from edgeplace.networks.terms import ID, LINK_ENDS, NODE_FIELDS, is_named
from edgeplace.problem.errors import InputError

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}

_QUOTED = re.compile(r'(?<![^,;|\s])"[^"]*+(?:""[^"]*+)*+"')
_CUT_QUOTE = re.compile(r'(?<![^,;|\s])"[^"\r\n]*+\Z')
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+)')
_HEADINGS = (*ID, *NODE_FIELDS, *(end for pair in LINK_ENDS for end in pair))
_SAMPLE_ROWS = 200
_FIRST_ROWS = 20_000


def split_rows(path: str, text: str, separator: str | None) -> tuple[Sequence[Sequence[str]], str]:
    """Split text into rows of cells, empty rows too. Also return the separator, given or found."""
    if hint := re.match(r'"?sep=([^\r\n"])"?[^\w\r\n]*(?=[\r\n])', text):  # as Excel writes
        text, separator = text[hint.end() :], separator or hint[1]
    separator = separator or _find_separator(text)
    if separator == " ":
        words = sum(len(line.split()) or 1 for line in StringIO(text, newline=None))
        check_limit(path, words, "cells")
        return _split_at_spaces(text), separator
    line_ends = max(text.count("\n"), text.count("\r"))
    check_limit(path, text.count(separator) + line_ends, "cells")
    try:
        return _split_csv(path, text, separator), separator
    except InputError:
        unpadded = re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|\Z)', '"', text)
        return _split_csv(path, unpadded, separator), separator


def _split_csv(path: str, text: str, separator: str) -> list[tuple[str, ...]]:
    """Split text into rows of cells by CSV's rules. Raise if a quote is not closed."""
    rows: list[tuple[str, ...]] = []  # the garbage collector would scan lists again and again
    source = StringIO(text, newline="")
    usual_limit = csv.field_size_limit()
    try:
        csv.field_size_limit(max(usual_limit, len(text)))  # a GIS polygon can be one huge cell
        # Strict, since a quote that is left open would swallow the rows after it.
        reader = csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True)
        rows.extend(map(tuple, islice(reader, _FIRST_ROWS)))
        # Where cells repeat, as ids and hours do in a long table, one copy of each will do.
        cells = list(chain.from_iterable(rows)) if len(rows) == _FIRST_ROWS else []
        if 4 * len(copies := dict(zip(cells, cells, strict=True))) < len(cells):
            rows.extend(tuple(map(copies.setdefault, row, row)) for row in reader)
        else:
            rows.extend(map(tuple, reader))
    except csv.Error as error:
        raise InputError(
            f"{path}, row {len(rows) + 1}: cannot tell where a cell ends ({error}). Close each "
            "quote and double any quote inside; the file may be cut off."
        ) from None
    finally:
        csv.field_size_limit(usual_limit)
    return rows


def _split_at_spaces(text: str) -> list[list[str]]:
    """Split each line at white space, keeping quoted text together."""
    rows = []
    for line in StringIO(text, newline=None):
        if '"' in line:
            rows.append([word or quoted.replace('""', '"') for quoted, word in _WORD.findall(line)])
        else:
            rows.append(line.split())
    return rows


def _find_separator(text: str) -> str:
    """Guess the separator: the mark that splits the most rows most evenly, or else a space."""
    start = _QUOTED.sub("q", text[:1_000_000])
    if len(text) > 1_000_000:
        start = _CUT_QUOTE.sub("q", start)
    sample = re.split(r"[\r\n]+", start)
    lines = [line for line in sample if line.strip()][:_SAMPLE_ROWS]
    lines = [line for line in lines if not re.match(r"\s*#+ ", line)] or lines

    def score(mark: str) -> tuple[int, int]:
        """Count the lines that the mark splits, and the most that it splits equally."""
        widths = Counter(line.count(mark) for line in lines if _splits(line, mark))
        return widths.total(), max(widths.values(), default=0)

    best = max("\t;,|", key=score)
    if best != "\t" and _only_in_ids(lines, best):
        return " "
    commas = {line.count(",") for line in lines}
    if best == "," and len(commas) == 1 and _splits(lines[0], best):
        return best  # under "id,demand", the row "Zone 1,500" has no decimal comma
    spaced = Counter(len(line.split()) for line in lines if not _splits(line, best))
    # Rows without the mark count as titles, unless they are the majority and split as evenly.
    if not lines or 2 * score(best)[0] >= len(lines) or score(best)[1] > max(spaced.values()):
        if best == "\t" and _tabs_only_align(lines):
            return " "
        return best
    one_column = len(lines[0].split()) == 1 and is_named(lines[0], ID)
    return "," if one_column and len(set(spaced) - {1}) != 1 else " "


def _splits(line: str, mark: str) -> bool:
    """Whether the mark separates cells in this line, and is not padding or a decimal comma."""
    if mark == "\t":
        return "\t" in re.sub(r"[,;]\t+|(?<!\t)\t++[,;]", "", line.rstrip())
    if mark == "," and len(words := line.split()) > 1:
        return not all(is_number(word) for word in words if "," in word)
    return mark in line


def _tabs_only_align(lines: list[str]) -> bool:
    """Whether the rows differ in their number of tabs, but not in their number of words."""
    rows = [line.rstrip() for line in lines if "\t" in line.strip()]
    ragged = len({row.count("\t") for row in rows}) > 1
    return ragged and len({len(row.split()) for row in rows}) == 1


def _only_in_ids(lines: list[str], mark: str) -> bool:
    """Whether the mark occurs only within the ids of a table that is separated by spaces.

    The sign is that spaces give a header and rows that end in numbers, while the mark gives no
    header.
    """
    marked = [line for line in lines if _splits(line, mark)]
    if not marked or any(f"{mark} " in line or f" {mark}" in line for line in marked):
        return False
    if sum(is_named(cell, _HEADINGS) for cell in marked[0].split(mark)[:100]) > 1:
        return False
    rows = [line.split() for line in marked]
    data = [row for row in rows if len(row) == len(rows[-1]) > 2 and is_number(row[-1])]
    if not data or len(data) < len(rows) - 1 or len(rows[0]) == 1:
        return False
    headers = (line.split() for line in lines if line not in marked or line.split() not in data)
    return any(len(header) >= len(data[0]) - 1 for header in headers)
