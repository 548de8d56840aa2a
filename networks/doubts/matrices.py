"""Whether a matrix's sites are its nodes, and whether it holds distances at all."""

import numpy as np

from edgeplace.networks.building.fields import DEMAND_LIKE, are_serial, is_named
from edgeplace.networks.building.network import Matrix, Network
from edgeplace.networks.doubts.rule import doubt
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import TIE

_SAMPLE = 200


def sites_are_separate(
    network: Network, matrix: Matrix, node_at: Ints, warnings: list[str]
) -> bool:
    """Decide whether a site is another place than the node with its id, which `node_at` gives.

    No site is nearer to a node than its own. Where one is, ids that only count match by chance.
    """
    if not (node_at >= 0).any():
        return False
    own = matrix.distances.own_distances(node_at)
    least = matrix.distances.to_nearest_site()[node_at] if own.any() else own
    odd = np.flatnonzero(own * (1 - TIE) > least)
    if not odd.size:
        warnings.extend(_strangers(network, matrix, node_at))
        return False
    axes = (network.nodes.ids, matrix.columns)
    if all(are_serial([name.removesuffix(".0") for name in ids]) for ids in axes):
        return True
    name = matrix.columns[odd[0]]
    fact = f"the node {name!r} is {own[odd[0]]:g} from the site {name!r}, and nearer to another"
    if matrix.has_borrowed_ids:
        taken, otherwise = "the sites were taken as separate places", "they are the nodes"
    else:
        taken, otherwise = "each site must serve the node with its id", "they are other places"
    option = "--own-sites" if matrix.has_borrowed_ids else "--separate-sites"
    warnings.append(doubt(network.origin, f"{fact}; {taken}", otherwise, option))
    return matrix.has_borrowed_ids


def _strangers(network: Network, matrix: Matrix, node_at: Ints) -> list[str]:
    strangers = (matrix.columns[column] for column in np.flatnonzero(node_at < 0).tolist())
    names = [name for name in strangers if not is_named(name, DEMAND_LIKE)]  # see demand_columns
    if matrix.has_stated_sites or not names:
        return []
    name = min(names)
    return [
        f"{network.origin}: some columns, such as {name!r}, have no row, so they are sites with "
        "no demand of their own. If not, a label is misspelt, the file is cut off, or the column "
        f"holds the demands: then give --weights {name!r}."
    ]


def demand_columns(network: Network, matrix: Matrix) -> list[str]:
    taken = "the column {!r} was read as the distances to a site"
    return [
        doubt(network.origin, taken.format(name), "it holds the demands", f"--weights {name!r}")
        for name in matrix.columns
        if is_named(name, DEMAND_LIKE)
        and name not in network.nodes.ids
        and not matrix.has_stated_sites
    ]


def adjacency(origin: str, values: Floats) -> list[str]:
    """`values` have the same nodes on both axes, in one order. Is 0 a distance, or no link?"""
    zeros = values == 0
    np.fill_diagonal(zeros, False)
    count, cells = int(zeros.sum()), len(values) * (len(values) - 1)
    if count in (0, cells):
        return []
    if 2 * count <= cells and not np.isin(values, (0, 1)).all():
        # Nodes at one place are equally far from all others, but for rounding.
        rows = np.flatnonzero(zeros.any(axis=1))[:_SAMPLE]
        ours, theirs = values[rows], values[zeros[rows].argmax(axis=1)]
        finite = np.isfinite(ours) & np.isfinite(theirs)
        if abs(ours[finite] - theirs[finite]).max(initial=0) <= 0.2 * ours[finite].max(initial=0):
            return []
    taken = "the cells were read as distances, though different nodes are 0 apart"
    return [
        doubt(
            origin, taken, "this is an adjacency matrix, with 0 for no link", "--format adjacency"
        )
    ]
