"""Matrices of clients by sites, which only the look of their columns sets apart."""

import re
from collections.abc import Sequence

import numpy as np

from edgeplace.networks.building.fields import AREAS, DEMAND_LIKE, NODE_FIELDS, is_named
from edgeplace.networks.building.network import Network
from edgeplace.networks.doubts.places import look_like_degrees
from edgeplace.networks.doubts.rule import doubt


def is_wide(network: Network, corner: str) -> bool:
    """Say whether a table of names and numbers may be a matrix, and warn unless it surely is."""
    assert network.matrix
    sites, origin = network.matrix.columns, network.origin
    if any(is_named(site, NODE_FIELDS) and len(site) > 1 for site in sites):
        return False
    if sum(not is_named(site, DEMAND_LIKE) for site in sites) < 2:
        return False
    each = np.arange(len(network.nodes.ids))
    if len(sites) == 2 and look_like_degrees(network.matrix.distances.block(each, np.arange(2))):
        return False
    of_clients, are_series = is_named(corner, AREAS), _are_series(sites)
    are_words = all(site.islower() and len(site) > 1 for site in sites)  # as fields are called
    if not (of_clients and are_series):
        taken = f"each column from {sites[0]!r} on was read as the distances to a site"
        advice = "them the names latitude and longitude, or x and y; if not, --format matrix"
        network.warnings.append(doubt(origin, taken, "two are coordinates", advice))
    return of_clients or are_series or not are_words


def _are_series(sites: Sequence[str]) -> bool:
    """Whether they differ only in a last number or letter: S1, S2, or Clinic A, Clinic B."""
    stems = {re.sub(r"(\d+|(?<![^\W\d_])[^\W\d_])$", "", site) for site in sites}
    return len(stems) == 1 and not any(site[-1:] in "xyXY" for site in sites[:2])
