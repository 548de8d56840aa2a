"""Matrices of clients by sites: whether a table is one, and which of its axes has the sites."""

import re
from collections.abc import Sequence

import numpy as np

from edgeplace.networks import terms
from edgeplace.networks.building.network import Network
from edgeplace.networks.doubts.places import look_like_degrees
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.periods.patterns import matched
from edgeplace.networks.periods.signs import reading_as_period_rows
from edgeplace.networks.tables.nodes import Request
from edgeplace.networks.terms import AREAS, DEMAND_LIKE, are_serial, is_named, plain_name
from edgeplace.problem.errors import name_some

SITES = "facility|facilities|depot|server|warehouse|plant|factory|candidate|candidate site|supplier"
_CLIENTS = "client|customer|user|consumer|demand point"
# These are usual as sites in columns and as clients in rows, but either can be the other.
_MAYBE_SITES = f"{SITES}|site|hub|dc|clinic|hospital|school|store|station|edge"
_MAYBE_CLIENTS = "|".join([_CLIENTS, *AREAS])


def is_headed(heading: str, words: str) -> bool:
    """Whether a heading is one of the `words`, a regex, perhaps plural or followed by "id"."""
    return bool(re.fullmatch(rf"({words})s?( (id|name|no|code))?", plain_name(heading)))


def _are_labelled(labels: Sequence[str], words: str) -> bool:
    """Whether each of the first 100 labels contains one of the `words`, a regex, as "Depot 3"."""
    pattern = re.compile(rf"\b({words})(\b|\d)")
    return all(pattern.search(plain_name(label)) for label in labels[:100])


def sites_are_rows(network: Network, request: Request) -> bool:
    """Whether a distance matrix has its sites in the rows, and so must be transposed.

    The tables of nodes and sites, the labels and the fields decide. If they do not, it adds a
    doubt.
    """
    if network.form != "distance matrix" or not (matrix := network.matrix):
        return False
    rows, columns = network.nodes.ids, matrix.columns
    over_rows, over_columns, *_ = *re.split(r"[/\\]", matrix.corner), ""
    is_short, says_rows = len(columns) > len(rows), is_headed(over_rows, SITES)
    if set(columns) <= set(rows) and not (says_rows and are_serial(rows) and rows != columns):
        return False
    for table, own, other in ((request.sites, columns, rows), (request.nodes, rows, columns)):
        if table:
            fields = [table.records.fields[0], *table.records.matching(terms.ID)]
            ids = {str(cell) for field in fields for cell in field.values}
            if ids.isdisjoint(own) != ids.isdisjoint(other):  # --nodes may also describe sites
                may_turn = own is columns or table.records.matching(DEMAND_LIKE)
                return bool(may_turn) and ids.isdisjoint(own)
            if len(fields[0].values) == len(own) != len(other):
                return False
    of_rows, of_columns = network.nodes.records, matrix.records
    weights = [*DEMAND_LIKE, plain_name(str(request.choices.weights))]
    limits = [] if {*rows} & {*columns} else ["capacity", "fixed cost", "opening cost"]
    is_sure = is_headed(over_rows, "facility|facilities|candidate") or of_columns.matching(weights)
    for_rows = [
        says_rows or is_headed(over_rows, "site"),
        is_headed(over_columns, _CLIENTS) or _are_labelled(columns, _CLIENTS),
        _are_labelled(rows, SITES + "|site" * is_short),
        bool(of_rows.matching(limits)),
    ]
    for_columns = (
        is_headed(over_rows, _MAYBE_CLIENTS)
        or is_headed(over_columns, _MAYBE_SITES)
        or _are_labelled(rows, _MAYBE_CLIENTS)
        or _are_labelled(columns, _MAYBE_SITES)
        or of_rows.matching(weights)
        or matched(request.choices.periods, [field.name for field in of_rows.fields])
        or of_columns.matching([*limits, "candidate", "fixed"])
    )
    if not for_columns and (is_sure or sum(for_rows) + is_short > 1):
        return True
    is_cell_site = for_columns and is_headed(over_rows, "site") and sum(for_rows) == 1
    if ((is_sure or any(for_rows)) and not is_cell_site) or (is_short and not for_columns):
        readings = {f"they are the {axis}": f"--sites-in {axis}" for axis in ("rows", "columns")}
        readings |= reading_as_period_rows(matrix.corner, rows)
        fact = f"the sites can be its {len(rows):,} rows or its {len(columns):,} columns"
        doubt(network.origin, fact, readings)
    return False


def is_wide(network: Network, corner: str, is_stated: bool) -> bool:
    """Whether a table read as a matrix plausibly has a column of distances for each site.

    Its columns could instead be attributes, such as coordinates. If that is unclear, it records an
    ambiguity. `corner` is the top left cell, and `is_stated` says that the user gave `--sites-in`.
    """
    assert network.matrix
    sites, origin = network.matrix.columns, network.origin
    if any(is_named(site, terms.NODE_FIELDS) and len(site) > 1 for site in sites):
        return False
    if sum(not is_named(site, DEMAND_LIKE) for site in sites) < 2:
        return False
    values, is_series = network.matrix.distances.matrix, are_series(sites)
    if len(sites) == 2 and look_like_degrees(values):
        return False
    are_words = all(site.islower() and len(site) > 1 for site in sites)  # typical of fields
    if is_series:  # two or three, such as E and N or x1 and x2, can still be axes
        is_sure = len(sites) > 3 or is_headed(corner, f"{SITES}|{_MAYBE_CLIENTS}")
        is_sure = is_sure or _are_labelled(sites, rf"{_MAYBE_SITES}|[sf](?=\d)")
    else:  # columns of distances have similar magnitudes, and fields rarely do
        tops = values.max(axis=0, where=np.isfinite(values), initial=0)
        is_sure = len(sites) > 3 and is_headed(corner, SITES) and tops.max() < 10 * tops.min()
    if not (is_stated or is_sure):
        edit = "call those lat and lon, or x and y"
        readings = {"all are distances": "--format matrix", "two are coordinates": edit}
        readings |= reading_as_period_rows(corner, network.nodes.ids)
        doubt(origin, f"the columns are {name_some(sites)}", readings)
    return is_stated or is_named(corner, AREAS) or is_series or not are_words


def are_series(sites: Sequence[str]) -> bool:
    """Whether labels differ only in a last number or letter: S1, S2, or Clinic A, Clinic B."""
    stems = {re.sub(r"(\d+|(?<![^\W\d_])[^\W\d_])$", "", site) for site in sites}
    return len(stems) == 1 and not any(site[-1:] in "xyXY" for site in sites[:2])
