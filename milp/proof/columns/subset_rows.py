"""Subset-row cuts (Jepsen, Petersen, Spoorendonk and Pisinger, 2008), relaxed with a dual each.

Give clients whole weights, and take a divisor. A column counts for its weight over the divisor,
rounded down. As the columns of a placement share no client, they count for at most what all
clients together do. So a placement gains nothing if each column is charged for its count, and
that most is refunded. This holds for any weights, so the policy may choose them freely.

A cut depends on no load cap and no split, so every node of a tree may use it. A client that is
forced to a site counts in that site's charge.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Floats, Ints


class SubsetRowDuals(NamedTuple):
    """Subset-row cuts, with their weights listed by client, and a dual for each cut."""

    first: Ints  # per client, and one past the end, into the next two
    cut: Ints
    weight: Ints
    divisor: Ints  # per cut
    dual: Floats  # per cut, with its sign turned so that it is at least 0

    @classmethod
    def none(cls, clients: int) -> "SubsetRowDuals":
        """Return the duals of no subset-row cuts at all, for so many clients."""
        empty = np.zeros(0, np.int64)
        return cls(np.zeros(clients + 1, np.int64), empty, empty, empty, np.zeros(0))

    def checked(self, clients: int) -> "SubsetRowDuals":
        """Return a validated copy of these cuts and duals, or raise a ValueError.

        The arrays must be consistent for this number of `clients`, each weight positive and below
        its cut's divisor, and no dual negative. Otherwise the bound would not be valid.
        """
        first, cut, weight, divisor = (np.array(each, np.int64) for each in self[:4])
        dual = np.array(self.dual, np.float64)
        if not (
            first.shape == (clients + 1,)
            and cut.shape == weight.shape == (len(cut),)
            and dual.shape == divisor.shape == (len(dual),)
            and (np.diff(first, prepend=0, append=len(cut)) >= 0).all()  # no weight is shared
            and ((cut >= 0) & (cut < len(dual))).all()
            and ((weight > 0) & (weight < divisor[cut])).all()
            and ((dual >= 0) & (divisor > 0) & (divisor < 2**20)).all()
        ):
            raise ValueError("These are not the duals of subset-row cuts.")
        return SubsetRowDuals(first, cut, weight, divisor, dual)

    def refund(self) -> float:
        """Return the sum of each cut's dual times its right-hand side, to take off the bound.

        It is the most that these cuts can charge to all the servers of one placement.
        """
        totals = np.bincount(self.cut, self.weight, len(self.dual))
        return float(self.dual @ (totals // self.divisor))
