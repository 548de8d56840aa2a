"""Capacity cuts: a set of clients needs whole servers, unless enough of it is served elsewhere.

Take clients with demand D, sites that hold at most W each, and a count k. With m fewer than k of
those sites open, at least `r + (m - 1) W` of D is served outside them, for r = min(D - (k-1) W, W).
The function `F(d) = d // W + min(1, d % W / r)` is subadditive and maps that amount to m. So the
open sites, plus F of each client that is served outside, come to at least k.

That holds for any clients, sites and whole count, so the policy may choose them freely.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.state import Rows
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.scaled.problem import Scaled


@dataclass(frozen=True, eq=False)
class Cuts:
    problem: Scaled
    clients: Flags  # cuts by clients
    sites: Flags  # cuts by the problem's sites
    counts: Floats

    def __post_init__(self) -> None:
        assert (self.counts % 1 == 0).all()

    @classmethod
    def none(cls, problem: Scaled) -> "Cuts":
        clients, sites = (np.zeros((0, size), bool) for size in problem.metric.shape)
        return cls(problem, clients, sites, np.zeros(0))

    def __len__(self) -> int:
        return len(self.counts)

    def renewed(self, kept: Flags, added: "Cuts") -> "Cuts":
        return Cuts(
            self.problem,
            np.vstack([self.clients[kept], added.clients]),
            np.vstack([self.sites[kept], added.sites]),
            np.concatenate([self.counts[kept], added.counts]),
        )

    def remainders(self, cap: float) -> Floats:
        """Return each cut's r. Where that is not positive, the cut says nothing under this cap."""
        room = np.minimum(self._capacity, cap)
        return np.minimum(self._demand - (self.counts - 1) * room, room)

    def rows(self, cap: float, sites: Ints) -> Rows:
        first, client, cut = self._members
        remainder, room = self.remainders(cap), np.minimum(self._capacity, cap).clip(min=1.0)
        whole, part = np.divmod(self.problem.demand[client], room[cut])
        return Rows(
            inside=np.ascontiguousarray(self.sites[:, sites]),
            need=np.where(remainder > 0, self.counts, 0.0),
            first_share=first,
            share_cut=cut,
            share=whole + np.minimum(1.0, part / remainder.clip(min=1.0)[cut]),
        )

    @cached_property
    def _demand(self) -> Floats:
        return self.clients @ self.problem.demand

    @cached_property
    def _capacity(self) -> Floats:
        return np.where(self.sites, self.problem.capacity, 0.0).max(axis=1)

    @cached_property
    def _members(self) -> tuple[Ints, Ints, Ints]:
        client, cut = np.nonzero(self.clients.T)
        return client.searchsorted(np.arange(self.problem.clients + 1)), client, cut.copy()
