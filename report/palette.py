"""Colours that stay apart under colour blindness (Okabe and Ito's), for figures and the page."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from edgeplace.problem.arrays import Floats, Ints

BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, BLACK, GREY = "#cc79a7", "#56b4e9", "#000000", "#777777"
WINE = "#882255"  # Paul Tol's, since Okabe and Ito's last colour is a yellow too pale for lines

CLUSTERS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, GREY)
# For users' methods. They are darker or purer than the colours above, which the built-in ones have.
OWN_COLOURS = ("#d7191c", "#332288", "#8a8a00", "#d400c8", "#7f3b08", "#005a55", "#7b3fe4")
_MOST_AREAS, _MOST_POINTS = 40, 200  # to compare, and of each area


def cluster_colours(
    points: Floats,
    opened: Sequence[int],
    earlier: Mapping[int, int] | None = None,
    areas: tuple[Floats, Ints] | None = None,
) -> dict[int, int]:
    """Give each open site the index of the colour whose nearest use is farthest from it.

    A site keeps the colour that it had in an `earlier` placement. With `areas`, which are the
    clients' places and their sites, nearness is that of two sites' nearest clients.
    """
    colours = {site: earlier[site] for site in opened if earlier and site in earlier}
    at = points[list(opened)]
    nearest_use = np.full((len(opened), len(CLUSTERS)), np.inf)
    gaps = _gaps(at, opened, *areas) if areas and len(CLUSTERS) < len(at) <= _MOST_AREAS else None
    # The areas in the middle have the most neighbours, so they choose first.
    remoteness = np.zeros(len(at)) if gaps is None else gaps.sum(axis=1)
    for row in sorted(
        range(len(at)), key=lambda row: (opened[row] not in colours, remoteness[row])
    ):
        colour = colours.setdefault(opened[row], int(nearest_use[row].argmax()))
        apart = np.hypot(*(at - at[row]).T) if gaps is None else gaps[row]
        nearest_use[:, colour] = np.minimum(nearest_use[:, colour], apart)
    return colours


def _gaps(at: Floats, opened: Sequence[int], clients: Floats, site_of: Ints) -> Floats:
    """Return the least distance between each two open sites' areas, from a sample of each."""
    areas = []
    for place, site in zip(at, opened, strict=True):
        own = clients[site_of == site]
        areas.append(np.vstack([place, own[:: len(own) // _MOST_POINTS + 1]]) @ [1, 1j])
    gaps = np.zeros((len(areas), len(areas)))
    for one, other in combinations(range(len(areas)), 2):
        gaps[one, other] = gaps[other, one] = np.abs(areas[one][:, None] - areas[other]).min()
    return gaps
