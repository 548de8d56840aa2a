"""Colours that stay apart under colour blindness (Okabe and Ito's), for figures and the page."""

from collections.abc import Mapping, Sequence

import numpy as np

from edgeplace.problem.arrays import Floats

BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, BLACK, GREY = "#cc79a7", "#56b4e9", "#000000", "#777777"
WINE = "#882255"  # Paul Tol's, since Okabe and Ito's last colour is a yellow too pale for lines

CLUSTERS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, GREY)
# For users' methods. They are darker or purer than the colours above, which the built-in ones have.
OWN_COLOURS = ("#d7191c", "#332288", "#8a8a00", "#d400c8", "#7f3b08", "#005a55", "#7b3fe4")


def cluster_colours(
    points: Floats, opened: Sequence[int], earlier: Mapping[int, int] | None = None
) -> dict[int, int]:
    """Give each open site the index of the colour whose nearest use is farthest from it.

    A site keeps the colour that it had in an `earlier` placement.
    """
    colours = {site: earlier[site] for site in opened if earlier and site in earlier}
    at = points[list(opened)]
    nearest_use = np.full((len(opened), len(CLUSTERS)), np.inf)
    for row in sorted(range(len(opened)), key=lambda row: opened[row] not in colours):
        colour = colours.setdefault(opened[row], int(nearest_use[row].argmax()))
        nearest_use[:, colour] = np.minimum(nearest_use[:, colour], np.hypot(*(at - at[row]).T))
    return colours
