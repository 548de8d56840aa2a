"""Capacity cuts: a set of clients needs whole servers, unless enough of it is served elsewhere.

Take clients with demand D, sites that hold at most W each, and a count k. With m fewer than k of
those sites open, at least `r + (m - 1) W` of D is served outside them, for r = min(D - (k-1) W, W).
The function `F(d) = d // W + min(1, d % W / r)` is subadditive and maps that amount to m. So the
open sites, plus F of each client that is served outside, come to at least k.

Where servers have types, W may be any lower unit, and a server counts as F of its type's capacity.
The cut still holds, since the loads inside and the demands served outside add up to at least D,
and F is subadditive and never falls.
That holds for any clients, sites, period, unit and whole count, so the policy may choose them.
"""

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.state import MOST_CUTS, Rows
from edgeplace.problem.arrays import Flags, Floats, Ints, frozen, read_only, sums_by
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.sealed import Sealed


class CapacityCuts(Sealed):
    """A read-only set of capacity cuts: valid inequalities on the servers that clients need.

    Each has a set of clients, a set of sites and a count k. It says that at least k of the sites
    open, unless enough of the clients' demand is served at other sites.
    """

    def __init__(
        self,
        problem: ScaledInstance,
        clients: Flags,
        sites: Flags,
        counts: Floats,
        units: Floats | None = None,
        periods: Ints | None = None,
    ) -> None:
        """Check and copy cuts. `clients` and `sites` have a row for each, and `counts` its k.

        Any `units` are the most that each one's W may be. They need rows on types. Under
        demand by period, `periods` has each one's place among the watched ones, which is else 0.
        """
        self.problem, self.counts = problem, read_only(counts, np.float64)
        self.clients, self.sites = read_only(clients, bool), read_only(sites, bool)
        shapes = (self.counts.shape, self.clients.shape, self.sites.shape)
        cuts = min(len(self.counts), MOST_CUTS)
        is_whole = np.isin(self.counts, np.arange(problem.clients + 2)).all() if cuts else True
        if shapes != ((cuts,), (cuts, problem.clients), (cuts, problem.sites)) or not is_whole:
            raise ValueError("Each capacity cut needs its clients, its sites and a whole count.")
        units = np.full(cuts, np.inf) if units is None else np.floor(units)
        self.units, least = read_only(units, np.float64), 1 if len(problem.type_sizes) else np.inf
        if self.units.shape != (cuts,) or not (self.units >= least).all():
            raise ValueError("A capacity cut's unit must be 1 or more, and needs server types.")
        table = problem.watched_demands
        self.periods = read_only(np.zeros(cuts) if periods is None else periods, np.int64)
        if self.periods.shape != (cuts,) or not (self.periods < table.shape[1]).all():
            raise ValueError("Each capacity cut needs a watched period.")
        self._capacity = np.where(self.sites, problem.capacity, 0.0).max(axis=1)
        client, cut = np.nonzero(self.clients.T)
        first = client.searchsorted(np.arange(problem.clients + 1))
        weight = table[client, self.periods[cut]]
        self.demands = frozen(sums_by(cut, weight, cuts))  # per cut: that of its clients
        self._members = frozen(first), weight, frozen(cut.copy())

    @classmethod
    def none(cls, problem: ScaledInstance) -> "CapacityCuts":
        """Return the empty set of cuts for a problem."""
        clients, sites = (np.zeros((0, size), bool) for size in problem.metric.shape)
        return cls(problem, clients, sites, np.zeros(0))

    def __len__(self) -> int:
        """Return the number of cuts."""
        return len(self.counts)

    def renewed(self, kept: Flags, added: "CapacityCuts") -> "CapacityCuts":
        """Return the `kept` cuts, followed by the `added` ones."""
        return CapacityCuts(
            self.problem,
            np.vstack([self.clients[kept], added.clients]),
            np.vstack([self.sites[kept], added.sites]),
            np.concatenate([self.counts[kept], added.counts]),
            np.concatenate([self.units[kept], added.units]),
            np.concatenate([self.periods[kept], added.periods]),
        )

    def remainders(self, cap: float) -> Floats:
        """Return, per cut, the demand that k - 1 full servers leave over, up to one server's load.

        That is `min(D - (k - 1) W, W)`, for the cut's demand D, its count k, and the most W that
        one of its sites holds under the load cap, or else its unit. Where it is not positive, the
        cut says nothing.
        """
        room = np.minimum(self._capacity, self.units).clip(max=cap)
        return np.minimum(self.demands - (self.counts - 1) * room, room)

    def rows(self, cap: float, sites: Ints) -> Rows:
        """Return the cuts' coefficients under a cap, on these sites, as the kernels take them."""
        first, weight, cut = self._members
        held = np.minimum(self._capacity, cap)
        remainder, room = self.remainders(cap), np.minimum(held, self.units).clip(min=1.0)
        divisor, sizes = remainder.clip(min=1.0), np.minimum(self.problem.type_sizes, held[:, None])
        of_types = counted_as(sizes, room[:, None], divisor[:, None]).clip(max=self.counts[:, None])
        of_server = of_types.max(axis=1) if of_types.shape[1] else np.ones(len(self))
        return Rows(
            inside=frozen(np.ascontiguousarray(self.sites[:, sites])),
            need=frozen(np.where(remainder > 0, self.counts, 0.0)),
            first_share=first,
            share_cut=cut,
            share=frozen(counted_as(weight, room[cut], divisor[cut])),
            of_server=frozen(of_server),
            type_lacks=frozen(of_server[:, None] - of_types),
        )


def counted_as(load: Floats, room: Floats | float, remainder: Floats | float) -> Floats:
    """Return F of each load, for a W of `room` and an r of `remainder`."""
    whole, part = np.divmod(load, room)
    return whole + np.minimum(1.0, part / remainder)


def no_rows(clients: int, sites: int) -> Rows:
    """Return the kernels' arrays for no cuts."""
    empty, first = frozen(np.zeros(0)), frozen(np.zeros(clients + 1, np.int64))
    inside, lacks = frozen(np.zeros((0, sites), bool)), frozen(np.zeros((0, 0)))
    return Rows(inside, empty, first, first[:0], empty, empty, lacks)
