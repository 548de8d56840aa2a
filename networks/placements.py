"""Reading a placement: a `solve` document, a table of nodes and their sites, or a list of sites."""

import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from edgeplace.networks.building.network import respelt, unique_ids
from edgeplace.networks.building.records import Field
from edgeplace.networks.doubts.rule import collected
from edgeplace.networks.files import path_text
from edgeplace.networks.formats.json_text import is_json, parse_json
from edgeplace.networks.tables.escaping import unescape_cell
from edgeplace.networks.tables.table import MOST_TITLE_ROWS, Table, TableOptions, load, parse_table
from edgeplace.networks.terms import is_named
from edgeplace.problem.display import FORMAT_VERSION
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import Placement, placement_from_ids

Named = tuple[list[str], dict[str, str]]  # the open sites, and each node's site
Columns = tuple[int | None, int]  # of the nodes, if any, and of the sites

NODE_HEADINGS = ("node", "nodes", "node id", "client", "clients", "client id", "user")
SITE_HEADINGS = ("site", "sites", "site id", "server", "servers", "server id")


def read_placement(
    path: str | os.PathLike[str],
    instance: Instance,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
    warnings: list[str] | None = None,
) -> Placement:
    """Read a placement on this instance. With only sites, each node goes to the nearest.

    Warnings, such as of skipped rows, are added to the list `warnings`.
    """
    name = path_text(path)
    options = TableOptions(encoding, separator, None, sheet)
    with collected(warnings):
        content = load(name, options)
        if isinstance(content, str) and is_json(content):
            sites, assignment = _from_document(name, parse_json(name, content), instance)
        else:
            sites, assignment = _from_table(_table(name, content, options, instance), instance)
    try:
        return placement_from_ids(instance, sites, assignment)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _from_document(path: str, document: Any, instance: Instance) -> Named:
    """Return the open sites and the assignment in a JSON result, or in a JSON list of sites."""
    if isinstance(document, list):
        document = {"sites": document}
    version = document.get("format_version", str(FORMAT_VERSION))
    if version not in (str(FORMAT_VERSION), f"{FORMAT_VERSION}.0"):
        raise InputError(
            f"{path} has format_version {version!s:.20}, and this edgeplace reads "
            f"{FORMAT_VERSION}. Upgrade edgeplace, or give the placement as a table."
        )
    sites, assignment = document.get("sites") or [], document.get("assignment") or {}
    if not (isinstance(sites, list) and isinstance(assignment, dict) and (sites or assignment)):
        raise InputError(
            f'{path} holds no placement. It needs a list "sites", or an "assignment" from nodes '
            "to sites, as a solve that found one writes them."
        )
    nodes = respelt(list(assignment), instance.node_lookup)
    hosts, opened = (
        respelt(list(map(str, each)), instance.site_lookup) for each in (assignment.values(), sites)
    )
    return opened, dict(zip(nodes, hosts, strict=True))


def _table(path: str, content: str | bytes, options: TableOptions, instance: Instance) -> Table:
    """Parse a placement file as a table.

    Ids can hold spaces or commas, so a file whose lines are whole site ids is not split at those.
    """
    if isinstance(content, str) and options.separator is None:
        lines = [line.strip() for line in content.splitlines() if line.strip()]
        top = lines[:MOST_TITLE_ROWS]
        header = (at for at, line in enumerate(top) if is_named(line, SITE_HEADINGS))
        listed = respelt(lines[next(header, -1) + 1 :], instance.site_lookup)
        if lines[0].startswith("node,site"):  # our own CSV has commas, whatever its ids contain
            options = replace(options, separator=",")
        elif any(line in instance.site_lookup and '"' not in line for line in listed):
            return parse_table(path, content, replace(options, separator="tab"))
    return parse_table(path, content, options, usual_sheets=("placement", "assignment"))


def _from_table(table: Table, instance: Instance) -> Named:
    """Return the sites and the assignment in a table of nodes and sites, or a list of sites."""
    start, columns = _find_start(table, instance)

    def is_id(cell: str) -> bool:
        name = _as_id(cell, instance.node_lookup, table)
        return name in instance.node_lookup or name in instance.site_lookup

    body = table.body(start, has_header=columns is not None, is_id=is_id)
    rows = body.rows
    if columns is None:
        is_list = max(map(len, rows)) == 1 or (len(rows) == 1 and len(instance.nodes) > 1)
        if is_list:
            return [_as_id(cell, instance.site_lookup, table) for r in rows for cell in r], {}
        columns = (0, 1)
    return _from_columns(body, columns, instance)


def listed_placement(body: Table, columns: Columns, instance: Instance) -> Placement:
    """Build a `Placement` from the rows that one placement has in a table of many.

    `columns` has the indices of the node column, or None, and of the site column. An invalid
    placement raises an error that names its first row.
    """
    sites, assignment = _from_columns(body, columns, instance)
    try:
        return placement_from_ids(instance, sites, assignment)
    except InputError as error:
        repeats = not assignment and len(set(sites)) < len(sites)
        hint = " Tell placements apart by the columns n, run and solution." * repeats
        raise InputError(f"{body.where(0)}: {error}{hint}") from None


def listed_sites(body: Table, columns: Columns, instance: Instance) -> list[str]:
    """Return the sites that these rows name, whether or not the instance has them."""
    cells = (row[columns[1]] for row in body.rows if columns[1] < len(row))
    return [_as_id(cell, instance.site_lookup, body) for cell in cells]


def _from_columns(body: Table, columns: Columns, instance: Instance) -> Named:
    """Read rows of (node, site) as a list of open sites and a mapping from node id to site id.

    The list has only the sites of the rows with no node; the other rows give the mapping. It raises
    for an unknown id or a repeated node.
    """
    rows, (node_column, site_column) = body.rows, columns

    def ids(column: int, known: Mapping[str, int]) -> list[str]:
        """Return a column's cells as ids, spelt as in `known` where they match."""
        return [_as_id(row[column], known, body) if column < len(row) else "" for row in rows]

    sites = ids(site_column, instance.site_lookup)
    nodes = [""] * len(rows) if node_column is None else ids(node_column, instance.node_lookup)
    for row, (node, site) in enumerate(zip(nodes, sites, strict=True)):
        _check_row(body, row, (node, site), columns, instance)
    served = [row for row, node in enumerate(nodes) if node]
    unique_ids(Field("node", nodes, lambda row: body.where(row, node_column)).picked(served, str))
    idle = [site for node, site in zip(nodes, sites, strict=True) if not node]
    return idle, {nodes[row]: sites[row] for row in served}


def _find_start(table: Table, instance: Instance) -> tuple[int, Columns | None]:
    """Return the header's row and its node and site columns; or the first data row and None."""
    known = {**instance.node_lookup, **instance.site_lookup}
    for row, names in table.top_headings():
        node, site = (first_named(names, aliases) for aliases in (NODE_HEADINGS, SITE_HEADINGS))
        are_ids = [_as_id(cell, known, table) in known for cell in table.rows[row][:2]]
        if site is not None and (node is not None or not all(are_ids)):
            if len(names) >= table.after(row).usual_width:
                beside = 0 if site == 1 else None  # as in: city, site
                return row, (beside if node is None else node, site)
        elif are_ids[0] or (len(are_ids) == 2 and are_ids[1]):
            # A row above that is as wide may be data with a misspelt id.
            width = len(table.rows[row])
            return next(r for r in range(row + 1) if len(table.rows[r]) == width), None
    return 0, None


def first_named(names: Sequence[str], aliases: Sequence[str]) -> int | None:
    """Return the index of the first heading that matches one of the aliases, or None."""
    return next((index for index, name in enumerate(names) if is_named(name, aliases)), None)


def _as_id(cell: str, known: Mapping[str, int], table: Table) -> str:
    """Return the known id that a cell stands for, or else the cell's stripped text.

    Our CSV files escape formulas, but a user's need not, so both forms are tried. In a workbook,
    the text as it stands comes first.
    """
    forms = [unescape_cell(cell), str(cell), cell.strip(), unescape_cell(cell.strip())]
    if not table.separator:
        forms.insert(0, str(cell))
    forms += [unicodedata.normalize(accents, forms[-1]) for accents in ("NFC", "NFD")]
    if whole := re.fullmatch(r"(\d+)\.0+", forms[-1]):  # from a program that has only floats
        forms.append(whole[1])
    return next((form for form in forms if form in known), cell.strip())


def _check_row(
    table: Table, row: int, ids: tuple[str, str], columns: Columns, instance: Instance
) -> None:
    """Raise, naming the row and column, if a row's node or site is unknown or its site is blank."""
    node, site = ids
    if node and node not in instance.node_lookup:
        column, assignment = columns[0], {node: site}
    elif site not in instance.site_lookup:
        column, assignment = columns[1], {instance.nodes[0]: site}
    else:
        return
    if not site:
        raise InputError(f"{table.where(row, columns[1])}: the site is missing. Give one.")
    try:
        placement_from_ids(instance, assignment=assignment)
    except InputError as error:
        raise InputError(f"{table.where(row, column)}: {error}") from None
