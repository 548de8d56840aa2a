"""Telling a file's format from its content."""

import re
from itertools import accumulate, islice

from edgeplace.networks.formats.graphs.edge_list import LINE
from edgeplace.networks.formats.json_text import is_json

_GML = re.compile(r'(?i)(?:\s++|#[^\r\n]*+|(?!graph\b)\w++[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*\[')
_XML = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|network|gexf|html)\b)", re.I)
_ZERO = re.compile(r"0+([.,]0*)?(e[+-]?0+)?", re.I)


def recognise(text: str) -> str:
    """Return a text's format: "xml", "edge list", "table", or a name that `--format` takes."""
    start = text[:20_000]
    lines = "\n".join(start.splitlines())
    if _XML.match(start):
        return "xml"
    if is_json(text):
        return "json"
    if _GML.match(start):
        return "gml"
    if re.search(r"^[ \t]*(\?SNDlib|NODES *\( *$)", lines, re.M):
        return "sndlib"
    if re.search(r"^[ \t]*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE *:|DIMENSION *:)", lines, re.M):
        return "tsplib"
    first = next((line for line in lines.split("\n") if line.strip()[:1] not in ("", "#")), "")
    if first.rstrip().endswith("}") and LINE.fullmatch(first):
        return "edge list"
    return _benchmark(lines, text) or "table"


def _benchmark(start: str, text: str) -> str | None:
    """Return the name of the benchmark format that the text is in, or None.

    Such files hold only numbers, so the number of values in their first lines tells them apart.
    """
    rows = list(islice(filter(None, map(str.split, start.splitlines())), 200))
    if not rows or not all(re.fullmatch("[0-9]{1,15}", word) for word in rows[0]):
        return None
    widths = [len(row) for row in rows]
    if widths[:4] == [1, 2, 3, 4] and rows[0] != ["0"]:  # a triangle of distances starts with 0
        return "pmedcap"
    if widths[:3] == [2, 3, 4]:
        return "pmedcap"
    if widths[0] == 2 and _is_ceselli(rows, text):
        return "ceselli"
    if widths[:2] == [2, 2] and _is_cap(rows, text):
        return "cap"
    if widths[:2] == [2, 4]:
        return "lorena"
    if widths[:2] == [3, 3]:
        size, count, n = map(int, rows[0])
        ends = [end for row in rows[1:-1] or rows[1:] for end in row[:2]]
        within = all(re.fullmatch("[0-9]{1,15}", end) and 1 <= int(end) <= size for end in ends)
        # Read as a link, the first line would name a node above all others, so it is a header.
        if within and 1 <= n <= size and (count > size or len(text.split()) == 3 * count + 3):
            return "pmed"
    return None


def _is_cap(first_rows: list[list[str]], text: str) -> bool:
    """Whether the text has OR-Library's `cap` layout.

    That is the numbers of sites and nodes, two values for each site, then each node's demand and
    costs.
    """
    count, size = map(int, first_rows[0])
    if not (count and size) or any(len(row) != 2 for row in first_rows[1 : count + 1]):
        return False
    rows = list(islice(filter(None, map(str.split, text.splitlines())), count + 1, count + 3))
    if len(rows) == 2 and len(rows[0]) == 1:
        return True
    ends = set(accumulate(len(line.split()) for line in text.splitlines()))
    starts = {2 + 2 * count + node * (1 + count) for node in range(min(size, len(ends)) + 1)}
    return has_cap_size(text) and bool(rows) and len(rows[0]) > 2 and starts <= ends


def has_cap_size(text: str) -> bool:
    """Whether the text has exactly as many values as its first line implies for a `cap` file."""
    if not (found := re.match(r"\s*(\d{1,9})[ \t]+(\d{1,9})\s*[\r\n]", text)):
        return False
    count, size = map(int, found.groups())
    return len(text.split()) == 2 + 2 * count + size * (1 + count)


def _is_ceselli(first_rows: list[list[str]], text: str) -> bool:
    """Whether the text has Ceselli and Righini's layout, even if it is damaged.

    That is the numbers of nodes and servers, a square matrix, and rows of demands and capacities.
    """
    size, n = map(int, first_rows[0])
    # Three columns may be links, or a labelled matrix of two sites.
    if size < max(n, 4) or len(first_rows) < 2 or not _ZERO.fullmatch(first_rows[1][0]):
        return False
    rows = list(filter(None, map(str.split, text.splitlines())))[1:]
    whole = sum(len(row) == size for row in rows)
    fitting = sum(len(r) == size and bool(_ZERO.fullmatch(r[k])) for k, r in enumerate(rows[:3]))
    if size == 4:  # Lorena's format also has four columns
        return fitting == 3 and whole == len(rows) == size + 2
    is_titled_matrix = whole == size or len(rows[0]) == size - 1  # bare, or with labels
    return fitting >= 2 and not is_titled_matrix
