"""Column generation as a way of finding duals: those of the restricted master LP."""

import math
from collections.abc import Iterable, Iterator
from itertools import compress, pairwise
from typing import Self

import numpy as np

from edgeplace.milp.highs.simplex import table
from edgeplace.milp.policy.branching.dual_method import (
    DualMethod,
    FractionalSolution,
    Hints,
    from_columns,
)
from edgeplace.milp.policy.pricing.master import NO_SHARE, Master, Optimum
from edgeplace.milp.policy.pricing.rows import Column, Row, capacity_rows
from edgeplace.milp.policy.pricing.subset_rows import violated_rows
from edgeplace.milp.policy.tuning import PRICING
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.milp.proof.lagrangian.relaxation import Duals, Relaxation
from edgeplace.milp.proof.lagrangian.tree import Node
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota

_NODE_WORK = 5.0  # the work after which a node's LP is left unsolved
_WIDEST_GAP = 0.005  # relative to the bound; a wider gap mostly shows a poor best placement
_NEAR = 0.1  # the LP counts as solved once the bound is within this share of the gap from its value
_WORTHWHILE = 0.1  # a round of cuts must close this share of the gap for another to follow
_BOX_GROWTH, _BOX_DRIFT = 3.0, 1.2  # for a client that presses against its box, and for the others
_WIDEST_BOX = 1e6  # a client that presses against a box this many times its first cannot be served


class ColumnGeneration(DualMethod):
    """Finds a node's duals by solving its restricted master LP, with subset-row cuts."""

    def __init__(
        self, formulation: Formulation, interval: CapInterval, scale: Floats, cuts: CapacityCuts
    ) -> None:
        """Start an empty master. `scale` is about the range in which each multiplier matters."""
        relaxation = self.relaxation = Relaxation(formulation)
        self._interval, self._scale, self.cuts = interval, scale, cuts
        clients = self._clients = relaxation.problem.clients
        servers = interval.ledger.archive.likely_n
        self._box = scale[:clients] * min(PRICING.box * (servers / clients) ** 2, 1.0)
        cost = max(interval.ledger.bound_at(interval.high), interval.cutoff / 100)
        self.master = Master(relaxation, cost if cost > 0 else 1.0, servers)
        self._cap = interval.high  # of the capacity cuts' entries, which hold under lower ones too
        self.master.add_rows(capacity_rows(cuts.rows(self._cap, relaxation.sites), 0), None)
        self._regions: list[Column] = [(clients + site,) for site in range(len(relaxation.sites))]
        for left, right in relaxation.choice.children.tolist():
            self._regions.append(self._regions[left] + self._regions[right])
        self.optimum: Optimum | None = None
        self.has_converged = False  # whether the LP was last left for want of columns

    def on(self, formulation: Formulation, cuts: CapacityCuts) -> Self:
        other = type(self)(formulation, self._interval, self._scale, cuts)
        other.adopt(list(self.master.columns), self.relaxation.sites)
        other.master.add_rows([row for row in list(self.master.rows) if row.divisor > 1], None)
        return other

    def change_cuts(self, cuts: CapacityCuts, kept: Flags) -> None:
        self.cuts, rows = cuts, cuts.rows(self._cap, self.relaxation.sites)
        self.master.keep_capacity_cuts(kept)
        self.master.add_rows(capacity_rows(rows, int(kept.sum())), None)

    def at_root(self, state: NodeState, limit: float, quota: Quota, to_fix: bool) -> Duals:
        if (point := self._interval.ledger.archive.under(self._interval.high)) is not None:
            self._take(point.placement)
        quota = quota.overtime(math.inf) if to_fix else quota
        self.solve(state, self._interval.high, limit, 0, quota)
        return self._duals(state, limit if to_fix else -math.inf)

    def at_node(self, node: Node, parent: Hints, limit: float, quota: Quota) -> tuple[Duals, float]:
        state = node.state(parent.multipliers)
        if parent.basis is not None:
            self.master.add_columns(parent.basis.columns)
            self.master.add_rows(parent.basis.rows, state)
        bound = self.solve(state, node.high, limit, PRICING.node_rounds, quota.overtime(_NODE_WORK))
        return self._duals(state, limit), bound

    def hints(self, state: NodeState) -> Hints:
        if self.optimum is None:
            return Hints(state.multipliers, np.zeros(len(self.relaxation.sites)))
        solution = self._fractions(self.optimum)
        doubts = solution.doubts(self._clients)
        return Hints(state.multipliers, solution.opening, doubts, self.optimum.basis)

    def least_gain(self, bound: float, limit: float) -> float:
        return PRICING.stall_gain * _gap(limit, bound)

    def fractional_solution(self, state: NodeState, quota: Quota) -> FractionalSolution | None:
        return None if self.optimum is None else self._fractions(self.optimum)

    @property
    def support(self) -> Ints | None:
        """The sites with a positive opening in the last LP optimum; None before the first."""
        optimum = self.optimum
        return None if optimum is None else self.relaxation.sites[optimum.opening > 0]

    def solve(self, node: NodeState, cap: float, limit: float, rounds: int, quota: Quota) -> float:
        """Solve a node's LP under a load cap by column generation, and return its lower bound.

        It adds up to `rounds` rounds of subset-row cuts while they raise the LP's value enough, and
        stops once the bound passes `limit`. The result is inf if the node is infeasible.
        """
        self.has_converged, relaxation, value = False, self.relaxation, -math.inf
        if not relaxation.prepare(node, cap, self.cuts):
            return math.inf
        self.master.add_rows(self._binding_regions(node), node)
        self.master.enter(node)
        while (optimum := self._generate(node, limit, quota)) and relaxation.bound <= limit:
            gained, value, rounds = optimum.value - value, optimum.value, rounds - 1
            pays = self.has_converged and gained > _WORTHWHILE * _gap(limit, value)
            if rounds < 0 or not (pays and self.add_subset_rows(quota)):
                break
        return relaxation.bound

    def add_subset_rows(self, quota: Quota) -> int:
        """Add the subset-row cuts that the last optimum violates, and return how many."""
        if self.optimum is None:
            return 0
        columns, shares, _ = self.optimum.basis
        fractional = shares < 1 - NO_SHARE
        members = table([each[:-1] for each in compress(columns, fractional)], self._clients)
        most = math.ceil(PRICING.cuts_per_client * self._clients)
        return self.master.add_rows(violated_rows(members, shares[fractional], most, quota), None)

    def adopt(self, columns: Iterable[Column], sites: Ints) -> None:
        """Add to the master LP columns from another formulation, whose list of sites is `sites`.

        Columns that use a site or a client-site pair which variable fixing has removed are skipped.
        """
        own, clients = self.relaxation.sites, self._clients
        index = own.searchsorted(sites).clip(max=len(own) - 1)
        feature = np.where(own[index] == sites, clients + index, -1).tolist()
        renamed = ((*column[:-1], feature[column[-1] - clients]) for column in columns)
        self.master.add_columns(self.master.known([each for each in renamed if each[-1] >= 0]))

    def _take(self, placement: Placement) -> None:
        """Add a placement's columns to the master."""
        sites, clients = placement.sites, np.arange(self._clients)
        index = sites.searchsorted(placement.site_of)
        self.adopt(self._columns(np.arange(len(sites)), index, clients), sites)

    def _duals(self, node: NodeState, limit: float) -> Duals:
        """Package the last LP optimum's duals as `Duals`, for the proof code to bound the node.

        They also say how far to solve each site's pricing problem: far enough to close every site
        whose opening would lift the bound above `limit`.
        """
        if (optimum := self.optimum) is None:
            return Duals(node.multipliers, self.cuts)
        enough = optimum.site_dual + (max(limit - optimum.value, 0.0) - 1e-8 * self.master.unit)
        if self.relaxation.bound < math.inf:
            forced = self.relaxation.lists.forced_to
            enough[forced[forced >= 0]] = np.inf
        rates = self.relaxation.lists.rate.copy()
        return Duals(node.multipliers, self.cuts, optimum.subset_rows, enough, rates)

    def _fractions(self, optimum: Optimum) -> FractionalSolution:
        """Return the fractional solution of an optimum of the master."""
        (columns, shares, _), clients = optimum.basis, self._clients
        sizes = np.array([len(column) - 1 for column in columns], np.int64)
        sites = np.array([column[-1] for column in columns], np.int64) - clients
        members = np.array([client for column in columns for client in column[:-1]], np.int64)
        return from_columns(sites, shares, sizes, members, (clients, len(self.relaxation.sites)))

    def _generate(self, node: NodeState, limit: float, quota: Quota) -> Optimum | None:
        """Generate columns until the Lagrangian bound nears the LP's value, or passes `limit`.

        Return the last LP optimum, or None if the LP reached none or the node is infeasible.

        Duals swing wildly while columns are missing, so a box holds them near the multipliers
        that the node came with. It widens for the clients that press against it.
        """
        relaxation, master, cap = self.relaxation, self.master, self.relaxation.cap
        centre, box = node.multipliers[: self._clients].copy(), self._box.copy()
        master.confine(centre - box, centre + box)
        self.has_converged = False
        while (optimum := master.solve(quota)) is not None:
            if master.add_rows(self._violated_sites(node, optimum.opening), node):
                continue
            self.optimum, node.multipliers[:] = optimum, optimum.multipliers
            self._offer(optimum)
            if not relaxation.prepare(node, cap, self.cuts):
                return None
            found = [
                each for each in self._price(node, optimum, quota) if each not in master.columns
            ]
            if relaxation.bound > limit:
                return optimum
            missing, gap = optimum.value - relaxation.bound, _gap(limit, optimum.value)
            if not optimum.pressing.any():
                self.has_converged = not found or missing < _NEAR * gap
            elif not found or missing < 3 * gap:
                self.has_converged = bool((box > _WIDEST_BOX * self._box).any())
                box *= np.where(optimum.pressing, _BOX_GROWTH, _BOX_DRIFT)
                master.confine(centre - box, centre + box)
            if self.has_converged or master.is_crowded:
                master.tidy()
            master.add_columns(self._varied(found))
            if self.has_converged or quota.expired:
                return optimum
        return None

    def _price(self, node: NodeState, optimum: Optimum, quota: Quota) -> list[Column]:
        """Solve the pricing problems at the last duals; return candidate columns, the best first.

        This also updates the relaxation's lower bound for the node.
        """
        relaxation, duals = self.relaxation, self._duals(node, -math.inf)
        assert duals.enough is not None
        relaxation.evaluate(node, thorough=False)
        relaxation.add_subset_rows(node, optimum.subset_rows, duals.enough)
        relaxation.pay(0, quota)
        if (best := relaxation.best_columns) is None:
            return []
        columns = self._columns(*best)
        gains = (optimum.site_dual - relaxation.choice.value)[best.sites]
        return [columns[index] for index in np.argsort(-gains, kind="stable").tolist()]

    def _varied(self, columns: list[Column]) -> list[Column]:
        """Return the columns, in order, less those that overlap much with earlier ones.

        Neighbouring sites want the same clients, and the best few of their columns will do.
        """
        uses, chosen = [0] * (self._clients + len(self.relaxation.sites)), []
        for column in columns:
            if sum(map(uses.__getitem__, column)) < PRICING.overlap * len(column):
                chosen.append(column)
                for feature in column:
                    uses[feature] += 1
        return chosen

    def _columns(self, sites: Ints, index: Ints, client: Ints) -> list[Column]:
        """Build a column for each of `sites`; `client[i]` goes into that of `sites[index[i]]`."""
        index = np.append(index, np.arange(len(sites)))
        features = np.append(client, self._clients + sites)
        flat, ends = features[np.lexsort((features, index))].tolist(), np.bincount(index).cumsum()
        return [tuple(flat[begin:end]) for begin, end in pairwise([0, *ends.tolist()])]

    def _offer(self, optimum: Optimum) -> None:
        """If an LP optimum is integral and uses no slack, submit it as a new placement."""
        columns, shares, _ = optimum.basis
        if columns and not optimum.pressing.any() and (shares > 1 - NO_SHARE).all():
            sites = self.relaxation.sites[[column[-1] - self._clients for column in columns]]
            site_of = np.full(self._clients, sites[0])
            for column, site in zip(columns, sites.tolist(), strict=True):
                site_of[list(column[:-1])] = site
            self._interval.ledger.archive.offer(Placement(np.unique(sites), site_of))

    def _region_row(self, region: int, is_floor: bool) -> Row:
        """Return the row for the least or the most open sites in a region."""
        sites = self._regions[region]
        return Row(sites, (1,) * len(sites), 1, region, 0.0 if is_floor else -math.inf)

    def _binding_regions(self, node: NodeState) -> Iterator[Row]:
        """Yield the LP rows for the node's limits on the number of servers in groups of sites.

        A group (region) needs a row only if its limit is tighter than those of its two halves
        imply. The upper limit on all servers is always yielded.
        """
        children, sites = self.relaxation.choice.children, len(self.relaxation.sites)
        yield self._region_row(2 * sites - 2, False)  # or the LP may be unbounded
        floors = node.fewest[sites:] > node.fewest[children].sum(axis=1)
        ceilings = node.most[sites:] < node.most[children].sum(axis=1)
        for is_floor, binding in ((True, floors), (False, ceilings)):
            for region in np.flatnonzero(binding).tolist():
                yield self._region_row(sites + region, is_floor)

    def _violated_sites(self, node: NodeState, opening: Floats) -> Iterator[Row]:
        """Yield an LP row for each site that the LP opens above 1, or below the node's minimum.

        Those rows seldom bind, so they are added only once they are violated.
        """
        floors = opening < node.fewest[: len(opening)] - NO_SHARE
        for is_floor, broken in ((True, floors), (False, opening > 1 + NO_SHARE)):
            for site in np.flatnonzero(broken).tolist():
                yield self._region_row(site, is_floor)


def _gap(limit: float, value: float) -> float:
    """Return how far a value is below the limit, but at most a small share of the value."""
    return min(limit - value, _WIDEST_GAP * abs(value))
