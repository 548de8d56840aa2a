"""A problem's pairs, with the work space to bound and fix its nodes. For one thread at a time."""

import math

import numpy as np

from edgeplace.milp.proof.clusters.charges import Charges
from edgeplace.milp.proof.clusters.pricing import BestClusters, best_clusters
from edgeplace.milp.proof.lagrangian.cuts import Cuts
from edgeplace.milp.proof.lagrangian.kernels.evaluation import (
    ATTAINED,
    NO_PLACEMENT,
    certify,
    choose_again,
    rounding,
)
from edgeplace.milp.proof.lagrangian.kernels.fixing import fix_pairs, fix_sites
from edgeplace.milp.proof.lagrangian.kernels.knapsack import LAXNESS, new_knapsack
from edgeplace.milp.proof.lagrangian.kernels.loading import load_node
from edgeplace.milp.proof.lagrangian.kernels.site_tree import any_tree, is_tree, new_choice
from edgeplace.milp.proof.lagrangian.kernels.state import Effort, Model, Node, new_lists
from edgeplace.milp.proof.lagrangian.twins import needless_pairs
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.loads import spare_room
from edgeplace.problem.scaled.problem import Scaled

_rounding = getattr(rounding, "py_func", rounding)


class Relaxation:
    """Use it in this order: `load` a node, let the policy move its multipliers, `certify`, fix."""

    def __init__(
        self, cuts: Cuts, model: Model, sites: Ints, children: Ints, effort: Effort
    ) -> None:
        assert is_tree(children)
        assert effort.table_cells <= effort.spare_cells  # the table has only the latter
        problem = self.problem = cuts.problem
        self.cuts, self.model, self.effort = cuts, model, effort
        self.sites = sites  # the problem's number for each site of the model
        self.lists, self.choice = new_lists(model, effort), new_choice(children)
        self.sack = new_knapsack(problem.clients + 1, effort, model.spread_price)
        self.all_alive = np.isfinite(model.pair_cost)  # shared by roots, so never written by them
        self.solution: Placement | None = None  # the relaxed solution, where that is a placement
        self.is_attained = False  # whether that placement costs just the bound
        self.cap = math.nan
        self.bound = -math.inf  # the last that was certified
        self.fixed_gap = math.nan  # from it to the limit by which pairs were last fixed
        self._others = np.empty((len(sites), 0))
        self.charges = self._no_charges = Charges.none(problem.clients)  # in the last bound
        self.best_clusters: BestClusters | None = None  # under those
        self._asked: tuple[Charges, Floats] | None = None
        self._loaded: Node | None = None

    def clone(self) -> "Relaxation":
        return Relaxation(self.cuts, self.model, self.sites, self.choice.children, self.effort)

    def root(self, multipliers: Floats) -> Node:
        sites, n = len(self.sites), self.model.n
        fewest, most = np.zeros(2 * sites - 1, np.int32), np.full(2 * sites - 1, n, np.int32)
        fewest[:sites], most[:sites], fewest[-1] = self.problem.fixed[self.sites], 1, n
        return Node(fewest, most, self.all_alive, multipliers.copy())

    def use(self, cuts: Cuts) -> None:
        """From now on, nodes have a multiplier for each of these cuts."""
        if cuts is not self.cuts:
            assert len(cuts) <= self.effort.most_cuts
            assert not (len(cuts) and self.model.uncapacitated)
            self.cuts, self.cap = cuts, math.nan

    def load(self, node: Node, cap: float) -> bool:
        """Return False if the node plainly holds no placement under the cap."""
        if cap != self.cap and not self.model.uncapacitated:
            self._set_cap(cap)
        assert len(node.multipliers) == self.problem.clients + len(self.cuts)
        self.cap, self.solution, self.is_attained, self.bound = cap, None, False, -math.inf
        self.fixed_gap, self._asked = math.nan, None
        is_open = load_node(self.model, node, self.lists, self.choice, self.effort)
        if is_open and self.problem.true_loads is not None:
            forced = np.flatnonzero(self.lists.forced_to >= 0)
            is_open = not self.problem.hides_overload(
                forced, self.sites[self.lists.forced_to[forced]]
            )
        self._loaded = node if is_open else None
        return is_open

    def holds(self, node: Node, cap: float) -> bool:
        """A climb may load again, but must leave the node and cap that it was given."""
        return self._loaded is node and self.cap == cap

    def _set_cap(self, cap: float) -> None:
        problem, effort = self.problem, self.effort
        caps, spare = problem.caps(cap)[self.sites], spare_room(problem, self.model.n, cap)
        # A site may need any client to reach its least share, so no pair may be left out.
        enforced = problem.clients <= effort.table_items and np.isinf(self.model.beyond).all()
        binding = effort.binding_share[int(caps.max() > effort.table_cells)]
        enforced = enforced and spare < (1 - binding) * caps.max()
        spare = spare if enforced and not problem.spread_price else math.inf
        model = self.model = self.model._replace(cap=caps, spare=spare)
        if len(self.cuts) or len(model.rows.need):
            self.model = model._replace(rows=self.cuts.rows(cap, self.sites))

    def certify(self, node: Node, warm: bool = False, thorough: bool = True) -> float:
        """Return the loaded node's bound. After a climb it is `warm`; `thorough` fixes more."""
        self.sack.tolerance[LAXNESS] = self.effort.laxness if thorough else 1.0
        if not math.isfinite(self.lists.price.sum()):  # left by multipliers that overflowed
            self.lists.price[:] = 0.0
        space = (self.lists, self.choice, self.sack)
        self.charges, self.best_clusters, self.fixed_gap = self._no_charges, None, math.nan
        bound, found = certify(self.model, node, *space, warm)
        if math.isnan(bound):
            bound, found = -math.inf, NO_PLACEMENT
        self.bound, self.is_attained = bound, found == ATTAINED
        self.solution = None if found == NO_PLACEMENT else self.placement()
        if self.solution is not None and self.is_attained and (self.lists.forced_to < 0).any():
            # Beside huge multipliers or squares, rounding may have hidden a better choice.
            self.is_attained = self.problem.is_attained(bound, self.problem.cost_of(self.solution))
        if self._asked is not None and math.isfinite(bound) and not self.is_attained:
            self._certify_charged(node, *self._asked)
        return self.bound

    def charge(self, charges: Charges, enough: Floats) -> None:
        """Until the next `load`, let `certify` count these subset-row cuts in the sites' values.

        It raises a value no further than is `enough` for its site.
        """
        self._asked = charges, enough

    def _certify_charged(self, node: Node, charges: Charges, enough: Floats) -> None:
        """A charge only raises a site's value, so the plain one stands where a search gives up."""
        value, chosen = self.choice.value, self.choice.ranked[: self.model.n]
        sites = np.flatnonzero((node.most[: len(value)] > 0) & (value < enough))
        self.charges, before, refund = charges, value[chosen], charges.refund()
        self.best_clusters, least = best_clusters(self, node, sites, enough)
        value[sites] = np.fmax(value[sites], least)
        choose_again(self.choice, node)
        after = value[chosen]
        magnitude = refund + np.abs(before).sum() + np.abs(after[after < np.inf]).sum()
        error = _rounding(len(node.multipliers) + len(charges.price)) * magnitude
        self.bound += after.sum() - before.sum() - refund - error
        self.bound = -math.inf if math.isnan(self.bound) else self.bound

    def fix_sites(self, node: Node, limit: float) -> None:
        """After `certify`: open or close the sites on which all placements within `limit` agree."""
        fix_sites(self.model, node, self.choice, limit - self.bound)

    def fix_pairs(self, node: Node, limit: float, budget: Budget) -> bool:
        """After `fix_sites`: drop the pairs that none of them uses. False if time ran out."""
        model, cells = self.model, self.effort.table_cells
        if not self._others.size and model.cap.min() <= cells:
            self._others = np.empty((len(self.sites), cells + 1))
        space = (self.lists, self.choice, self.sack, self._others)
        clients, self.fixed_gap = self.problem.clients, limit - self.bound
        stride = 1 + self.effort.slice_pairs * clients // (len(node.alive) + 1)
        for begin in range(0, clients, stride):
            if begin and budget.out_of_time:
                return False
            fix_pairs(model, node, *space, self.fixed_gap, (begin, min(begin + stride, clients)))
        return True

    @property
    def needed_profit(self) -> Floats:
        """After `fix_pairs`: what each site's clients must gain to stay within the limit."""
        return self.choice.saved[: len(self.sites)]

    @property
    def chosen(self) -> Ints:
        """The sites of the last relaxed solution."""
        return np.sort(self.sites[self.choice.ranked[: self.model.n]])

    def placement(self) -> Placement:
        if self.model.uncapacitated:
            return self.problem.nearest_placement(self.chosen)
        return Placement(self.chosen, self.sites[self.lists.site_of])

    def entries(self) -> tuple[slice, Ints]:
        """Return where the loaded node's pairs are listed, and the site of each."""
        first = self.lists.first_entry[:-1]
        return slice(first[0], first[-1]), np.repeat(np.arange(len(first) - 1), np.diff(first))

    def live_sites(self, node: Node) -> Ints:
        return np.flatnonzero(node.most[: len(self.sites)])

    def reduced(self, node: Node, children: Ints) -> tuple["Relaxation", Node]:
        """Return a root's live sites and pairs as a problem of their own, with these regions."""
        model, kept = self.model, self.live_sites(node)
        renumber = np.full(len(self.sites) + 1, -1)
        renumber[kept] = np.arange(len(kept))
        pairs = np.flatnonzero(node.alive)
        pairs = pairs[renumber[model.pair_site[pairs]] >= 0]
        smaller = model._replace(
            first_pair=pairs.searchsorted(model.first_pair),
            pair_site=renumber[model.pair_site[pairs]].astype(np.int32),
            pair_cost=model.pair_cost[pairs],
            own_site=renumber[model.own_site],
            own_client=model.own_client[kept],
            own_cost=model.own_cost[kept],
            cap=model.cap[kept],
        )
        relaxation = Relaxation(self.cuts, smaller, self.sites[kept], children, self.effort)
        root = relaxation.root(node.multipliers)
        root.fewest[: len(kept)] = node.fewest[kept]
        return relaxation, root


def relax(problem: Scaled, n: int, uncapacitated: bool, effort: Effort) -> Relaxation:
    """Where no cap binds, a server's own node is a client like any other."""
    near_site, near_cost = problem.near
    (clients, listed), cuts, sites = near_site.shape, Cuts.none(problem), np.arange(problem.sites)
    model = Model(
        first_pair=np.arange(clients + 1) * listed,
        pair_site=near_site.ravel(),
        pair_cost=near_cost.ravel(),
        beyond=np.full(clients, np.inf) if listed == problem.sites else near_cost[:, -1].copy(),
        demand=problem.demand,
        own_site=np.full(clients, -1) if uncapacitated else problem.own_site,
        own_client=np.full(problem.sites, -1) if uncapacitated else problem.own_client,
        own_cost=np.zeros(problem.sites) if uncapacitated else problem.own_cost,
        cap=np.full(problem.sites, 2.0**60),
        rows=cuts.rows(math.inf, sites),
        spare=math.inf,
        n=n,
        spread_price=problem.spread_price,
        mean_load=problem.total_demand / n,
        uncapacitated=uncapacitated,
    )
    relaxation = Relaxation(cuts, model, sites, any_tree(problem.sites), effort)
    if not uncapacitated:
        relaxation.all_alive &= ~needless_pairs(problem)
    return relaxation
