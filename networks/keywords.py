"""The keywords of `read`, each declared once for Python, the command line and the study file.

`edgeplace --help` imports this module, so it may load no heavy library.
"""

from typing import Annotated, Any

from edgeplace.problem.keywords import Keyword, declared
from edgeplace.problem.limits import Limits

Text = str | None


def _flag(meaning: str) -> Keyword:
    """Declare a keyword that is False unless given, whose option takes no value."""
    return Keyword("", meaning, bool, default=False)


class ReadKeywords(Limits, total=False):
    """The keywords that say how to read a network, and under which limits."""

    candidates: Annotated[
        Any, Keyword("IDS", "The only sites that may open, in place of the file's.", list[str])
    ]
    weights: Annotated[
        Any,
        Keyword("W", "The demands: a node field, uniform:6 or random:3-9. Else the file's, or 1."),
    ]
    periods: Annotated[
        Any, Keyword("FIELDS", 'Demands by period: node fields, as day,night or "h*".', list[str])
    ]
    period_column: Annotated[
        Any, Keyword("COLUMN", "The periods, where a node has a row for each.", list[str])
    ]
    cost_weights: Annotated[
        Any,
        Keyword(
            "W",
            "The weight of each node's distance in the cost: a node field, or uniform:1. The "
            "default is its demand.",
        ),
    ]
    distance: Annotated[
        Text,
        Keyword(
            "D", "hops, geo (km), euclid, or a field of links or pairs. Else the file's, or hops."
        ),
    ]
    nodes: Annotated[Any, Keyword("FILE", "A table of the nodes' fields.", names_file=True)]
    sites: Annotated[Any, Keyword("FILE", "A separate table of candidate sites.", names_file=True)]
    instance: Annotated[
        int | None, Keyword("K", "Which one, from 1, of a file that holds several.", int)
    ]
    largest_component: Annotated[bool, _flag("Drop the smaller parts of a disconnected network.")]
    seed: Annotated[
        int,
        Keyword(
            "K", "Seeds all randomness, such as a grid's links and random demands.", int, default=0
        ),
    ]
    draw: Annotated[int, Keyword("K", "Other random demands on the same network.", int, default=0)]
    directed: Annotated[bool, _flag("Each row of a link table is one-way.")]
    undirected: Annotated[bool, _flag("Every link is two-way.")]
    strongly_connected: Annotated[
        bool, _flag("Keep the largest part with a way between all nodes.")
    ]
    fill_coordinates: Annotated[bool, _flag("Put nodes with no position between their neighbours.")]
    separate_sites: Annotated[bool, _flag("No site has to serve the node with its id.")]
    own_sites: Annotated[bool, _flag("Each open site serves the node with its id.")]
    ignore: Annotated[Any, Keyword("COLUMNS", "Columns that do not matter: a,b.", list[str])]
    no_route: Annotated[
        Any, Keyword("D", "A distance that means no route, such as 99999; or none.", list[str])
    ]
    sites_in: Annotated[Text, Keyword("AXIS", "rows or columns: where a matrix has its sites.")]
    order: Annotated[Text, Keyword("O", "latlon or lonlat: for degrees that are not named so.")]
    format: Annotated[Text, Keyword("F", "The kind of file, where its content leaves that open.")]
    encoding: Annotated[Text, Keyword("E", "The encoding of text files, such as cp1252.")]
    separator: Annotated[Text, Keyword("S", "comma, semicolon, tab, bar or space.")]
    decimal: Annotated[Text, Keyword("D", "The decimal mark: point or comma.")]
    sheet: Annotated[Text, Keyword("NAME", "The sheet of a workbook.")]
    layer: Annotated[Text, Keyword("NAME", "The layer of a GeoPackage.")]


READ_KEYWORDS: dict[str, Keyword] = declared(ReadKeywords)
FILE_KEYWORDS = [name for name, keyword in READ_KEYWORDS.items() if keyword.names_file]
