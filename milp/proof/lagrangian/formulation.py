"""The sites and pairs that a relaxation works on: all of an instance's, or what fixing has left."""

import math
import threading

import numpy as np

from edgeplace.milp.proof.lagrangian.cuts import no_rows
from edgeplace.milp.proof.lagrangian.kernels.site_knapsack import MOST_SITES
from edgeplace.milp.proof.lagrangian.kernels.site_tree import any_tree, is_tree
from edgeplace.milp.proof.lagrangian.kernels.state import Effort, Model, NodeState
from edgeplace.milp.proof.lagrangian.twins import needless_pairs
from edgeplace.milp.proof.lagrangian.type_counts import TypeCounts
from edgeplace.problem.arrays import Flags, Floats, Ints, frozen, read_only
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.periods import ONE_PERIOD
from edgeplace.problem.scaled.site_rows import on_sites
from edgeplace.problem.sealed import Sealed


class Formulation(Sealed):
    """The data of a Lagrangian relaxation: the candidate sites and client-site pairs it covers.

    It also has a binary tree over the sites, whose nodes (regions) are the sets of sites to branch
    on. All its arrays are read-only, so the code that proves bounds and the code that guides the
    search can share it.
    """

    def __init__(
        self,
        problem: ScaledInstance,
        model: Model,
        sites: Ints,
        regions: Ints,
        decided: tuple[Flags, Flags],
        effort: Effort,
    ) -> None:
        """Check and freeze the arrays. `decided` marks the fixed sites and the live pairs."""
        self.regions = read_only(regions, np.int64)  # for each, the two that it joins
        if self.regions.shape != (len(sites) - 1, 2) or not is_tree(self.regions):
            raise ValueError("The regions must form a binary tree over the sites.")
        for array in (*model, sites, *decided):
            if isinstance(array, np.ndarray):
                frozen(array)
        self.problem, self.model, self.effort = problem, model, effort
        self.sites = sites  # the problem's number for each site of the model
        self._must_open, self._alive = decided
        self.type_counts = TypeCounts(problem) if len(problem.type_sizes) else None
        self._scratch = threading.local()  # where `certify` keeps the proof's own relaxations

    def state(self, multipliers: Floats) -> NodeState:
        """Return the state of a root node, with no branching decisions and these multipliers."""
        sites, n = len(self.sites), self.model.n
        fewest, most = np.zeros(2 * sites - 1, np.int32), np.full(2 * sites - 1, n, np.int32)
        fewest[:sites], most[:sites], fewest[-1] = self._must_open, 1, self.model.fewest
        rows, duals = self.model.site_rows, np.array(multipliers, np.float64)
        barred = frozen(np.zeros(rows.use.shape[:2], bool))
        whole = NodeState(fewest, most, self._alive, duals, rows.need, barred)
        return self.type_counts.tightened(whole, math.inf) if self.type_counts else whole

    def live_sites(self, state: NodeState) -> Ints:
        """Return the model's numbers of the sites that a node may open."""
        return np.flatnonzero(state.most[: len(self.sites)])

    def sites_in(self, region: int) -> Ints:
        """Return the sites below one node (`region`) of the site tree, by the problem's numbers."""
        found, waiting, sites = [], [region], len(self.sites)
        while waiting:
            if (each := waiting.pop()) < sites:
                found.append(each)
            else:
                waiting += self.regions[each - sites].tolist()
        return self.sites[found]

    def restricted(self, state: NodeState, regions: Ints) -> "Formulation":
        """Return a smaller formulation, of only the sites and pairs that a node still allows.

        The sites are renumbered. `regions` is the binary tree over them, as each inner node's
        children.
        """
        model, kept = self.model, self.live_sites(state)
        renumber = np.full(len(self.sites) + 1, -1)
        renumber[kept] = np.arange(len(kept))
        pairs = np.flatnonzero(state.alive & (renumber >= 0)[model.pair_site])
        smaller = model._replace(
            first_pair=pairs.searchsorted(model.first_pair),
            pair_site=renumber[model.pair_site[pairs]].astype(np.int32),
            pair_cost=model.pair_cost[pairs],
            own_site=renumber[model.own_site],
            own_client=model.own_client[kept],
            own_cost=model.own_cost[kept],
            opening=model.opening[kept],
            curves=model.curves.at(kept),
            cap=model.cap[kept],
            site_rows=on_sites(model.site_rows, kept),
        )
        decided = state.fewest[kept] > 0, np.isfinite(smaller.pair_cost)
        return Formulation(self.problem, smaller, self.sites[kept], regions, decided, self.effort)


class WholeFormulations(Sealed):
    """A cache of the formulation on all sites and client-site pairs, before any are fixed.

    It builds the capacitated or the uncapacitated one, as the load cap asks, and keeps the latest.
    """

    def __init__(self, archive: Archive, effort: Effort) -> None:
        self.archive, self._effort = archive, Effort(*(max(int(each), 0) for each in effort))
        self._made: dict[bool, Formulation] = {}

    def under(self, cap: float) -> Formulation:
        """Return the formulation on all sites that is valid for this load cap and higher ones.

        It is the uncapacitated one if, under the cap, every client can go to its nearest open site.
        """
        uncapacitated = self.archive.problem.is_uncapacitated(cap)
        if (formulation := self._made.get(uncapacitated)) is None:
            formulation = self._formulate(uncapacitated)
            self._made = {uncapacitated: formulation}  # on a large problem, most of the memory
        return formulation

    def _formulate(self, uncapacitated: bool) -> Formulation:
        """Make the formulation of every site and every listed pair.

        Where no load cap binds, a server's own node is a client like any other.
        """
        problem, n = self.archive.problem, self.archive.n
        clients, sites = problem.clients, np.arange(problem.sites)
        is_uneven = bool(np.ptp(problem.capacity))  # or else holding the demand is a count
        is_uneven &= not problem.is_certified
        first_pair, pair_site, pair_cost, beyond = _listed_pairs(problem, uncapacitated)
        mean_load, is_complete = problem.total_demand / n, bool(np.isinf(beyond).all())
        model = Model(
            first_pair=first_pair,
            pair_site=pair_site,
            pair_cost=pair_cost,
            beyond=beyond,
            demand=problem.demand,
            periods=ONE_PERIOD if uncapacitated else problem.watched,
            own_site=np.full(clients, -1) if uncapacitated else problem.own_site,
            own_client=np.full(problem.sites, -1) if uncapacitated else problem.own_client,
            own_cost=np.zeros(problem.sites) if uncapacitated else problem.own_cost,
            opening=problem.opening,
            # A server may need any client to reach a floor, so floors count only if all are listed.
            curves=problem.server_cost.for_bounds(
                problem.sites, None if self.archive.is_free else mean_load, is_complete
            ),
            cap=np.full(problem.sites, 2.0**60),
            site_rows=problem.site_rows,
            has_site_terms=problem.has_site_terms,
            rows=no_rows(clients, problem.sites),
            spare=math.inf,
            fewest=self.archive.fewest,
            n=n,
            mean_load=mean_load,
            total_demand=problem.total_demand,
            by_knapsack=self.archive.is_free and is_uneven and problem.sites <= MOST_SITES,
            uncapacitated=uncapacitated,
        )
        alive = np.isfinite(model.pair_cost)
        if not uncapacitated:
            alive &= ~needless_pairs(problem)
        decided = problem.fixed, alive
        return Formulation(problem, model, sites, any_tree(problem.sites), decided, self._effort)


def _listed_pairs(
    problem: ScaledInstance, uncapacitated: bool
) -> tuple[Ints, Ints, Floats, Floats]:
    """Return each client's candidate sites and their costs, as compressed sparse rows.

    The arrays are where each client's pairs start, each pair's site, each pair's cost, and per
    client a lower bound on the cost of its unlisted pairs (inf if all are listed). Beyond a
    covering radius all sites cost a client the same, so if any of them will do, none is listed.
    """
    near_site, near_cost = problem.near
    clients, listed = near_site.shape
    if uncapacitated and problem.is_covering:
        beyond = near_cost[:, -1].copy()
        is_listed = near_cost < beyond[:, None]
        first = np.append(0, is_listed.sum(axis=1).cumsum())
        return first, near_site[is_listed], near_cost[is_listed], beyond
    beyond = np.full(clients, np.inf) if listed == problem.sites else near_cost[:, -1].copy()
    return np.arange(clients + 1) * listed, near_site.ravel(), near_cost.ravel(), beyond
