"""Whether a matrix's sites are its nodes, and whether it holds distances at all."""

import numpy as np

from edgeplace.networks.building.network import Matrix, Network
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.terms import are_serial
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import name_some, option
from edgeplace.problem.placement import TIE

_SAMPLE = 200


def are_separate(network: Network, matrix: Matrix, node_at: Ints, sites_in: str | None) -> bool:
    """Whether a matrix's sites are different places from the nodes that have the same ids.

    `node_at` has each column's node, or -1. The evidence is a node that is nearer to another site
    than to the site with its id. If both axes are merely numbered, that decides it; otherwise it
    records an ambiguity, unless the sites have a table of their own.
    """
    if not (node_at >= 0).any():
        return False
    own = matrix.distances.own_distances(node_at)
    least = matrix.distances.to_nearest_site()[node_at] if own.any() else own
    odd = np.flatnonzero(own * (1 - TIE) > least)
    if not odd.size:
        names = [matrix.columns[column] for column in np.flatnonzero(node_at < 0).tolist()]
        if names and not (sites_in or network.sites or matrix.has_stated_sites):
            readings = {
                "they are sites with no demand of their own": "--sites-in columns",
                f"{names[0]!r} holds the demands": option("weights", names[0]),
                "it does not matter": option("ignore", names[0]),
                "a label is misspelt, or the file is cut off": "mend the file",
            }
            doubt(network.origin, f"some columns have no row: {name_some(names)}", readings)
        return False
    axes = (network.nodes.ids, matrix.columns)
    if all(are_serial([name.removesuffix(".0") for name in ids]) for ids in axes):
        return True
    name = matrix.columns[odd[0]]
    fact = f"the node {name!r} is {own[odd[0]]:g} from the site {name!r}, and nearer to another"
    readings = {"they are one place": "--own-sites", "they are two": "--separate-sites"}
    if not network.sites:
        doubt(network.origin, fact, readings)
    return matrix.has_borrowed_ids


def coverage(origin: str, values: Floats, fix: str) -> None:
    """Flag an ambiguity if all cells are 0 or 1, as in a coverage matrix and unlike distances.

    `fix` tells the user how to have them read as distances.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    if values.max(initial=0) == 1 and values.min() == 0 and not (values % 1).any():
        edit = "write distances, 0 for each 1 and 2 for each 0, and give --radius 1"
        readings = {"1 means that a site covers a client": edit, "they are distances": fix}
        doubt(origin, "every cell is 0 or 1", readings)


def adjacency(origin: str, values: Floats) -> None:
    """Flag an ambiguity if zeros off the diagonal may mean "no link", as in an adjacency matrix.

    `values` must have the same nodes on both axes, in the same order.

    A flagged ambiguity stops the reading at its end, with an error that offers each meaning.
    """
    zeros = values == 0
    np.fill_diagonal(zeros, False)
    count, cells = int(zeros.sum()), len(values) * (len(values) - 1)
    if count in (0, cells):
        return
    if 2 * count <= cells and not np.isin(values, (0, 1)).all():
        # Nodes at one place are equally far from all others, but for rounding.
        rows = np.flatnonzero(zeros.any(axis=1))[:_SAMPLE]
        ours, theirs = values[rows], values[zeros[rows].argmax(axis=1)]
        finite = np.isfinite(ours) & np.isfinite(theirs)
        if abs(ours[finite] - theirs[finite]).max(initial=0) <= 0.2 * ours[finite].max(initial=0):
            return
    readings = {"0 means no link": "--format adjacency", "0 is a distance": "--format matrix"}
    doubt(origin, "different nodes are 0 apart", readings)
