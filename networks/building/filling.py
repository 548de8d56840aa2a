"""Positions for the nodes of a graph that have none, as `--fill-coordinates` asks."""

from dataclasses import replace

import numpy as np

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.network import Network
from edgeplace.networks.building.parts import label_parts, largest_part
from edgeplace.networks.doubts.rule import warn
from edgeplace.networks.maps.coordinates import Coordinates
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.errors import InputError, counted, name_some


def filled(network: Network, ends: Ints, given: Coordinates, choices: Choices) -> Coordinates:
    """Return the coordinates with each unplaced node at the mean position of its neighbours."""
    absent, part = np.isnan(given.points).any(axis=1), label_parts(len(given.points), ends)
    adrift = ~np.isin(part, part[~absent])
    is_needed = np.bincount(part)[part] > 1  # a node without links gives no length
    if choices.largest_component or choices.strongly_connected:
        is_needed &= part == largest_part(part)
    if choices.distance in ("geo", "euclid", "floor") and (adrift & is_needed).any():
        raise InputError(
            f"{network.origin}: no link leads from {name_some(network.nodes.ids_of(adrift))} to a "
            "node with coordinates. Add some there, drop a smaller part with --largest-component, "
            "or use --distance hops."
        )
    if not (free := absent & ~adrift).any():
        return given
    points = given.points.copy()
    if given.geographic:  # average unit vectors, which also works across the date line
        east, north = np.radians(points.T)
        rays = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        x, y, z = _means_of_neighbours(np.column_stack(rays), ends, free).T
        points[free] = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).T
    else:
        points[free] = _means_of_neighbours(points, ends, free)
    names = network.nodes.ids_of(free)
    warn(
        f"{network.origin}: put {counted(len(names), 'node')} with no coordinates between their "
        f"neighbours, so the lengths of their links are estimates: {name_some(names)}."
    )
    return replace(given, points=points)


def _means_of_neighbours(points: Floats, ends: Ints, free: Flags) -> Floats:
    """Solve the graph's Laplace equation for the free nodes. Parallel links count once."""
    from scipy.sparse import csgraph, csr_array, linalg

    tails, heads = np.vstack([ends, ends[:, ::-1]]).T.astype(np.int32)
    joined = csr_array((np.ones(len(tails)), (tails, heads)), shape=(len(free), len(free))).sign()
    rows = csr_array(csgraph.laplacian(joined))[np.flatnonzero(free)]
    pull = -(rows @ np.where(free[:, None], 0.0, np.nan_to_num(points)))
    return linalg.splu(rows[:, np.flatnonzero(free)].tocsc()).solve(pull)
