"""How kernels read the curves of a server cost. `server_cost.py` says what the arrays hold."""

import numpy as np

from edgeplace.problem.arrays import Floats
from edgeplace.problem.runtime.compiled import as_int, inner
from edgeplace.problem.scaled.server_cost import (
    COST,
    FIRST,
    LAST,
    SLOPE,
    SQUARE,
    START,
)


@inner
def _piece_at(pieces: Floats, curve: Floats, column: int, key: float) -> int:
    """Return the index of a piecewise cost curve's last piece with `pieces[index, column] <= key`.

    `column` selects the load or the slope at which a piece starts. With no such piece, return the
    curve's first.
    """
    first, last = int(curve[FIRST]), int(curve[LAST])
    while first < last:
        middle = (first + last + 1) >> 1
        first, last = (middle, last) if pieces[middle, column] <= key else (first, middle - 1)
    return first


@inner
def cost_and_slope(pieces: Floats, curve: Floats, load: float) -> tuple[float, float]:
    """Return a curve's cost at a load, and its slope just above that load."""
    piece = int(min(curve[FIRST] + max(load - pieces[int(curve[FIRST]), START], 0.0), curve[LAST]))
    if pieces[piece, START] != load:  # the guess is right where each whole load starts a piece
        piece = _piece_at(pieces, curve, as_int(START), load)
    beyond, slope = load - pieces[piece, START], pieces[piece, SLOPE]
    bent = pieces[piece, SQUARE] * beyond
    return pieces[piece, COST] + (slope + bent) * beyond, slope + 2 * bent


@inner
def load_at_rate(pieces: Floats, curve: Floats, rate: float) -> float:
    """Return the load that maximises `rate * load - cost`; inf if the slope never reaches the rate.

    The curve is convex, so the best load of any range is the one that is nearest to this.
    """
    piece = _piece_at(pieces, curve, as_int(SLOPE), rate)
    load, steeper = pieces[piece, START], rate - pieces[piece, SLOPE]
    if steeper > 0:
        load = load + steeper / (2 * pieces[piece, SQUARE]) if pieces[piece, SQUARE] else np.inf
    return min(load, pieces[piece + 1, START]) if piece < curve[LAST] else load
