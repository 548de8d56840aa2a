"""The Lagrangian bound of a user's model, from any multipliers of its rows and of ours."""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.own.programmes import OnPairs
from edgeplace.milp.own.relaxing.taming import Tamed
from edgeplace.problem.arrays import Flags, Floats, sums_by

_ROUNDING = 1e-12  # the allowance for rounding, relative to the size of a bound's terms


class Priced(NamedTuple):
    """A Lagrangian bound on a user's model, with the reduced costs of its variables.

    All are in the units of `Tamed`, the copy of the model that is rescaled for HiGHS.
    """

    bound: float
    reduced: Floats  # per column
    extra: Floats  # per pair: what a solution that uses it costs at least, beyond the bound


def dualised(tamed: Tamed) -> Flags:
    """Return a mask of the constraints that the Lagrangian relaxation moves into the objective.

    Those are all but `x[j, k] <= y[k]`, which lets a client use only an open site.
    """
    return np.array([name != "open_site" for name in tamed.rows.names], bool)


def priced(pairs: OnPairs, tamed: Tamed, multipliers: Floats) -> Priced:
    """Return the Lagrangian bound of a user's model for these multipliers of its rows.

    Only `x[j, k] <= y[k]` is kept, so a site opens if its reduced cost, plus those of its
    profitable pairs, is below 0. A multiplier is positive for a row's lower side, and negative for
    its upper one.
    """
    rows, x, y = tamed.rows, slice(len(pairs.site)), pairs.y
    sides = np.where(multipliers > 0, rows.lower, rows.upper)
    is_used = np.isfinite(sides) & np.isfinite(multipliers)
    multipliers, sides = np.where(is_used, multipliers, 0.0), np.where(is_used, sides, 0.0)
    reduced = tamed.costs - multipliers @ rows.table
    may_be_used = tamed.is_open[x] & (tamed.is_open | (tamed.shift > 0))[y][pairs.site]
    gains = sums_by(pairs.site, reduced[x].clip(max=0) * may_be_used, len(y))
    if_open = np.where(tamed.is_open[y], reduced[y] + gains, 0.0)
    free = slice(pairs.programme.first_free, None)
    ends = np.where(reduced > 0, tamed.lower, tamed.upper)[free]
    paid = reduced[free] != 0
    terms = [multipliers * sides, if_open.clip(max=0), gains[~tamed.is_open[y]]]
    terms.append(reduced[free][paid] * ends[paid])
    reach = np.nan_to_num(np.maximum(-tamed.lower, tamed.upper), posinf=0.0)
    sizes = np.abs(multipliers) @ abs(rows.table) + np.abs(tamed.costs)
    sizes[x] *= reduced[x] < _ROUNDING * sizes[x]  # the others are surely 0
    rounding = _ROUNDING * float(sizes @ reach + np.abs(terms[0]).sum())
    extra = (
        np.where(tamed.is_open[x], reduced[x].clip(min=0), 0.0) + if_open.clip(min=0)[pairs.site]
    )
    return Priced(float(np.concatenate(terms).sum()) - rounding, reduced, extra * (1 - 1e-9))
