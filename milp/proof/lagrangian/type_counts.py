"""How many servers of each type a node can have, by listing every mix of them.

A mix must keep the node's limits on counts, fit the budget at the cheapest sites, and hold the
total demand at the roomiest ones. The mix of every placement does.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.problem.arrays import Floats, frozen
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.site_rows import BUDGET, as_matrix, fewest_row, most_row
from edgeplace.problem.sealed import Sealed

_MOST_MIXES = 30_000  # with more, none are listed
_ROUNDING = 1e-13  # relative, of a mix's capacity and price


class Mixes(NamedTuple):
    """What all the mixes of a node have in common."""

    need: Floats  # of the rows on sites, with each type's count between its least and its most
    servers: tuple[int, int]  # the fewest and the most
    spare: float  # the most capacity beyond the total demand; below 0 if there is no mix


class TypeCounts(Sealed):
    """Lists the mixes of types for the nodes of a problem that has rows on types."""

    def __init__(self, problem: ScaledInstance) -> None:
        rows, kinds = problem.other_rows, np.arange(len(problem.type_sizes))
        self._problem, table = problem, as_matrix(rows)
        self._above, self._below = most_row(kinds), fewest_row(rows, 0) + kinds
        # Sites by types: 1 where a server counts as a new one of that type, and else 0.
        self.is_new = frozen(table[self._below].T - rows.use[:, kinds, self._below] > 0)
        weights = np.where(self.is_new, table[BUDGET, :, None] - rows.use[:, :, BUDGET], -np.inf)
        self._weight = np.nan_to_num(weights.max(axis=0), neginf=0.0)  # per type, in the budget
        self._built = ~self.is_new.any(axis=1) & (problem.usable | problem.fixed)
        self._built_weight = float(table[BUDGET, self._built].sum())
        self._listed = lru_cache(4096)(self._list)

    def mixes(self, node: NodeState, cap: float) -> Mixes:
        """Return what holds for each of a node's placements under a cap."""
        return self._listed(node.need.tobytes(), int(node.fewest[-1]), int(node.most[-1]), cap)

    def tightened(self, node: NodeState, cap: float) -> NodeState:
        """Return a copy of a node whose limits on counts are as tight as its mixes allow."""
        need, servers, _ = self.mixes(node, cap)
        node = node.copy()._replace(need=need)
        node.fewest[-1], node.most[-1] = servers
        return node

    def _list(self, needs: bytes, fewest: int, most: int, cap: float) -> Mixes:
        """List the mixes within these needs of the rows, and these limits on all servers."""
        problem, need, built = self._problem, np.frombuffer(needs).copy(), int(self._built.sum())
        low = need[self._below].clip(min=0)
        high = np.minimum(-need[self._above], most - built - (low.sum() - low))
        high = np.minimum(high, self.is_new.sum(axis=0))
        widths = (high - low + 1).clip(min=0).astype(int).tolist()
        if math.prod(widths) > _MOST_MIXES or (self._built & ~problem.fixed).any():
            return Mixes(frozen(need), (fewest, most), math.inf)
        strides = np.cumprod([1, *widths[:-1]])
        mixes = np.arange(math.prod(widths))[:, None] // strides % widths + low
        room = mixes @ problem.type_sizes.clip(max=cap) + problem.caps(cap)[self._built].sum()
        spare, count = np.floor(room * (1 + _ROUNDING)) - problem.total_demand, mixes.sum(1) + built
        is_paid = (mixes @ self._weight + self._built_weight) * (1 - _ROUNDING) >= need[BUDGET]
        if not (is_kept := is_paid & (spare >= 0) & (fewest <= count) & (count <= most)).any():
            return Mixes(frozen(need), (fewest, most), -1.0)
        mixes, count = mixes[is_kept], count[is_kept]
        need[self._below], need[self._above] = mixes.min(axis=0), -mixes.max(axis=0)
        return Mixes(frozen(need), (int(count.min()), int(count.max())), spare[is_kept].max())
