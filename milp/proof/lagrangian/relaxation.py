"""The Lagrangian relaxation: the work space in which a node is bounded and its variables fixed.

A relaxation only computes, and records nothing. The policy has its own, to look for duals in. The
proof works each bound out again, by `certify`, in relaxations that the policy never sees.
"""

import math
from functools import cached_property
from operator import mul
from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.columns.pricing import BestColumns, best_columns
from edgeplace.milp.proof.columns.subset_rows import SubsetRowDuals
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.kernels import evaluation, site_terms
from edgeplace.milp.proof.lagrangian.kernels.fixing import fix_pairs, fix_sites
from edgeplace.milp.proof.lagrangian.kernels.knapsack import ERROR, LAXNESS, SEARCHED, new_knapsack
from edgeplace.milp.proof.lagrangian.kernels.propagation import prepare_node
from edgeplace.milp.proof.lagrangian.kernels.site_tree import CHOSEN, STEPS, new_choice
from edgeplace.milp.proof.lagrangian.kernels.state import (
    TABLE_ITEMS,
    NodeState,
    new_lists,
    new_period_space,
    new_terms,
)
from edgeplace.milp.proof.lagrangian.type_counts import TypeCounts
from edgeplace.milp.proof.reasoning import Bounded
from edgeplace.problem.arrays import Floats, Ints, frozen
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.loads import spare_room
from edgeplace.problem.scaled.server_cost import LOW
from edgeplace.problem.scaled.site_rows import are_kept

_LAXNESS = 0.15  # before fixing, a closed site's value is found to this share of its distance
_BINDING_SHARE = (0.5, 0.9)  # a least load under this share of the cap is ignored: tables, searches
_CERTIFIED_ROOM = 200  # the highest cap under which a certificate may rely on a least load
_SLICE_PAIRS = 2_000_000  # the pairs that are fixed between two looks at the clock
_rounding = getattr(site_terms.rounding, "py_func", site_terms.rounding)


class Duals(NamedTuple):
    """The Lagrangian multipliers and cuts with which to bound a branch-and-bound node.

    They are found heuristically. Any values give a valid bound.
    """

    multipliers: Floats  # as in a node's state
    cuts: CapacityCuts
    subset_rows: SubsetRowDuals | None = None
    enough: Floats | None = None  # per site: subset-row cuts need raise its value no further
    rates: Floats | None = None  # per site and curve: a guess at the dual of its load
    error: float = 0.0  # by how much each knapsack's bound may pass its optimum


class Relaxation:
    """The work space in which the Lagrangian bound of a node is computed.

    One thread at a time uses it, in this order: `prepare` a node, `evaluate` it, and fix.
    """

    def __init__(self, formulation: Formulation, margin: float = 1.0) -> None:
        self.problem, self.sites = formulation.problem, formulation.sites
        self.model, self.effort = formulation.model, formulation.effort
        self.lists, self.choice = new_lists(self.model, margin), new_choice(formulation.regions)
        self.sack = new_knapsack(self.problem.clients + 1, self.effort, self.model.curves)
        self.type_counts, self._curves = formulation.type_counts, self.model.curves
        self._filling = (math.nan, math.inf)  # the cap and the spare room that set the floors
        self.cap = math.nan
        self.cuts: CapacityCuts | None = None
        self.bound = -math.inf  # of the last evaluation
        self.solution: Placement | None = None  # its relaxed solution, where that is a placement
        self.is_attained = False  # whether that placement costs just the bound
        self.subset_rows = self._no_subset_rows = SubsetRowDuals.none(self.problem.clients)
        self.best_columns: BestColumns | None = None  # under those subset-row cuts
        self.fixed_node: NodeState | None = None  # the prepared node, once its pairs are fixed
        self.fixed_gap = math.nan  # the gap from its bound to the limit that fixed them
        self._others = np.empty((len(self.sites), 0))

    def prepare(self, node: NodeState, cap: float, cuts: CapacityCuts) -> bool:
        """Propagate a node's decisions, and list its pairs. Return False if it is plainly empty."""
        if node.multipliers.shape != (self.problem.rows + len(cuts),):
            raise ValueError("There must be one multiplier for each client, row on sites and cut.")
        if not self.model.uncapacitated and (cap != self.cap or cuts is not self.cuts):
            self._set_cap(cap, cuts)
        if len(self.model.periods.demand):
            self._follow_watched()
        self.cap, self.cuts, self.solution, self.is_attained = cap, cuts, None, False
        self.subset_rows, self.best_columns = self._no_subset_rows, None
        self.fixed_node = None
        scratch: Ints = np.empty(len(node.alive) + 1, np.uint32)
        is_open = self.type_counts is None or self._fill_types(self.type_counts, node, cap)
        is_open = is_open and prepare_node(self.model, node, self.lists, self.choice, scratch)
        if is_open and self.problem.true_loads is not None:
            forced = np.flatnonzero(self.lists.forced_to >= 0)
            site_of = self.sites[self.lists.forced_to[forced]]
            is_open = not self.problem.hides_overload(forced, site_of)
        if is_open and len(self.model.site_rows.need) and self._are_sites_decided(node):
            opened = np.flatnonzero(node.most[: len(self.sites)])
            is_open = are_kept(self.model.site_rows, opened)  # the kernel lets a close call pass
        self.bound = -math.inf if is_open else math.inf
        return is_open

    def _follow_watched(self) -> None:
        """Give the model the periods that have come to be watched. The others keep their duals."""
        if (watched := self.problem.watched) is not self.model.periods:
            self.model, old = self.model._replace(periods=watched), self.lists.periods
            duals = {name: getattr(old, name) for name in ("priced_count", "priced", "rate")}
            self.lists = self.lists._replace(periods=new_period_space(self.model)._replace(**duals))

    def watch_overflows(self) -> None:
        """After `evaluate`: watch the periods in which the relaxed solution's servers overflow."""
        lists, (entries, site) = self.lists, self.entries()
        is_chosen = np.isin(np.arange(len(self.sites)), self.chosen_here)
        taken, forced = is_chosen[site] & lists.taken[entries], np.flatnonzero(lists.forced_to >= 0)
        hosts = np.flatnonzero(is_chosen & (lists.host >= 0))
        clients = np.concatenate([lists.client[entries][taken], lists.host[hosts], forced])
        sites = self.sites[np.concatenate([site[taken], hosts, lists.forced_to[forced]])]
        self.problem.watch(sites, self.cap, clients)

    def _fill_types(self, counts: TypeCounts, node: NodeState, cap: float) -> bool:
        """Give the types floors, if the node's mixes leave little room. Return whether it has any.

        No server leaves more room than all of them have beyond the total demand.
        """
        spare, curves = counts.mixes(node, cap).spare, self._curves
        if spare < 0:
            return False
        sizes = self.problem.type_sizes.clip(max=cap)
        is_tight = spare < (1 - _BINDING_SHARE[1]) * sizes.max() and self._lists_all
        if (filling := (cap, spare) if is_tight else (0.0, math.inf)) != self._filling:
            if is_tight:
                of_site, floors = curves.of_site.copy(), (sizes - spare) * counts.is_new[self.sites]
                of_site[..., LOW] = np.maximum(of_site[..., LOW], floors)
                curves = curves._replace(of_site=frozen(of_site), has_floors=True)
            elif not curves.has_floors:  # a rate below 0 needs every pair to be listed
                self.lists.rate.clip(min=0, out=self.lists.rate)
            self.model, self._filling = self.model._replace(curves=curves), filling
        return True

    @cached_property
    def _lists_all(self) -> bool:
        """Whether a site can have any client, as it may need to for a least load.

        It is False under periods, whose knapsacks know no least load in a given period.
        """
        is_small = self.problem.clients <= TABLE_ITEMS and self.problem.periods is None
        return is_small and bool(np.isinf(self.model.beyond).all())

    def known_count(self, node: NodeState) -> int | None:
        """Return the number of servers that all placements of a node have; None if it may vary.

        Where sites are chosen by a knapsack on their capacities, their reduced costs do not add up,
        so the result is None until every site is fixed open or closed.
        """
        if node.fewest[-1] == node.most[-1] and not self.model.by_knapsack:
            return int(node.most[-1])
        return int(node.most[: len(self.sites)].sum()) if self._are_sites_decided(node) else None

    def _are_sites_decided(self, node: NodeState) -> bool:
        """Return whether a node of the tree has fixed every site as open or closed."""
        return np.array_equal(node.fewest[: len(self.sites)], node.most[: len(self.sites)])

    def _set_cap(self, cap: float, cuts: CapacityCuts) -> None:
        """Put a cap and its cuts into the model, and decide whether to enforce a least load."""
        problem, rows = self.problem, self.model.rows
        caps, spare = problem.caps(cap)[self.sites], spare_room(problem, self.model.n, cap)
        enforced = self._lists_all
        binding = _BINDING_SHARE[int(caps.max() > self.effort.table_cells)]
        enforced &= spare < (1 - binding) * float(caps.max()) and problem.server_cost.is_zero
        if problem.is_certified:  # the verifier enforces it by tables only
            enforced &= caps.max() <= _CERTIFIED_ROOM and self.model.fewest == self.model.n
        if len(cuts) or len(rows.need):
            rows = cuts.rows(cap, self.sites)
        if len(cuts) and not len(self.lists.terms.entry):  # most relaxations never need that room
            self.lists = self.lists._replace(terms=new_terms(len(caps), len(self.lists.cost)))
        spare = spare if enforced else math.inf
        self.model = self.model._replace(cap=frozen(caps), spare=spare, rows=rows)

    def evaluate(self, node: NodeState, thorough: bool = True, error: float = 0.0) -> float:
        """Compute, store and return the Lagrangian bound of a prepared node at its multipliers.

        With `thorough`, the knapsacks of unchosen sites are solved more exactly, so that
        reduced-cost fixing removes more. Each knapsack's bound may pass its optimum by `error`.
        """
        self.sack.tolerance[ERROR] = error
        self.sack.tolerance[LAXNESS] = _LAXNESS if thorough else 1.0
        if not (self.model.uncapacitated or math.isfinite(self.lists.rate.sum())):  # an overflow
            self.lists.rate[:] = 0.0
        bound, found = evaluation.bound_node(self.model, node, self.lists, self.choice, self.sack)
        if math.isnan(bound):
            bound, found = -math.inf, evaluation.NO_PLACEMENT
        self.bound, self.is_attained = bound, found == evaluation.ATTAINED
        self.solution = None if found == evaluation.NO_PLACEMENT else self.placement()
        if self.solution is not None and self.is_attained and not self._has_no_choice(node):
            # Beside huge multipliers or squares, rounding may have hidden a better choice.
            self.is_attained = self.problem.is_attained(bound, self.problem.cost_of(self.solution))
        if self.problem.restricts_loads or node.barred.size:
            self._settle_types(node)
        return self.bound

    def _settle_types(self, node: NodeState) -> None:
        """Settle a node that holds a single placement, by choosing the cheapest types exactly.

        If that choice runs out of time, the node stays open.
        """
        if self._are_sites_decided(node) and (self.lists.forced_to >= 0).all():
            sites = self.sites[np.flatnonzero(node.most[: len(self.sites)])]
            placement = Placement(sites, self.sites[self.lists.forced_to])
            types = self.problem.types_of(placement)
            self.solution, self.is_attained = placement, types.is_proven
            if types.is_proven and math.isinf(types.cost):
                self.bound, self.solution, self.is_attained = math.inf, None, False

    def _has_no_choice(self, node: NodeState) -> bool:
        """Return whether all placements of a prepared node cost the same."""
        cost, model = self.problem.server_cost, self.model
        are_idle_alike = cost.is_zero or (cost.kind is None and model.fewest == model.n)
        is_any_site_as_good = are_idle_alike and not self.problem.has_site_terms
        are_forced = bool((self.lists.forced_to >= 0).all())
        return are_forced and (is_any_site_as_good or self._are_sites_decided(node))

    def add_subset_rows(self, node: NodeState, rows: SubsetRowDuals, enough: Floats) -> float:
        """After `evaluate`: add subset-row cuts to the relaxation, and return the new bound.

        A site's subproblem is solved again with the cuts' duals if its value is below its entry in
        `enough`. The duals only raise that value, so the old one stands where a search gives up.
        """
        if self.is_attained or not math.isfinite(self.bound):
            return self.bound
        value = self.choice.value
        sites = np.flatnonzero((node.most[: len(value)] > 0) & (value < enough))
        self.subset_rows, before, refund = rows, value[self.chosen_here], rows.refund()
        self.best_columns, least, steps = best_columns(
            self.model, self.lists, node.multipliers, rows, sites, enough, self.effort.charged_steps
        )
        self.sack.work[SEARCHED] += steps
        value[sites] = np.fmax(value[sites], least)
        lacked = float(self.choice.lack[0])
        evaluation.choose_again(self.model, node, self.choice)
        after = value[self.chosen_here]
        magnitude = refund + np.abs(before).sum() + np.abs(after[after < np.inf]).sum()
        error = _rounding(len(node.multipliers) + len(rows.dual)) * magnitude
        bound = float(
            self.bound + after.sum() - before.sum() - refund - error + lacked - self.choice.lack[0]
        )
        self.bound = -math.inf if math.isnan(bound) else bound
        return self.bound

    def fix_sites(self, node: NodeState, limit: float) -> None:
        """After `evaluate`: fix sites open or closed in `node`, by their reduced costs.

        A site is fixed if the opposite choice would lift the lower bound above the cost `limit`.
        """
        fix_sites(self.model, node, self.choice, limit - self.bound)

    def fix_pairs(self, node: NodeState, limit: float, quota: Quota) -> NodeState:
        """After `fix_sites`: return the node with assignments removed by reduced-cost fixing.

        A client-site pair is removed if using it would lift the lower bound above the cost `limit`.
        """
        model, cells = self.model, self.effort.table_cells
        if not self._others.size and model.cap.min() <= cells:
            self._others = np.empty((len(self.sites), cells + 1))
        space, alive = (self.lists, self.choice, self.sack, self._others), node.alive.copy()
        clients, self.fixed_gap = self.problem.clients, limit - self.bound
        stride = 1 + _SLICE_PAIRS * clients // (len(alive) + 1)
        for begin in range(0, clients, stride):
            if not (begin and quota.out_of_time):
                some = (begin, min(begin + stride, clients))
                fix_pairs(model, node, *space, self.fixed_gap, some, alive)
        self.fixed_node = node._replace(alive=frozen(alive))
        return self.fixed_node

    def reason(self, node: NodeState, limit: float | None = None) -> Bounded:
        """Return the last bound and its duals, as a proof step for an optimality certificate.

        `limit` is the cost above which reduced-cost fixing then removed choices; None if it did not
        run.
        """
        assert self.cuts is not None
        problem, bound = self.problem, self.problem.round_up(self.bound)
        if self.solution is not None and self.is_attained:
            bound = max(
                bound, problem.dearer_than(problem.cheaper_than(problem.cost_of(self.solution)))
            )
        duals = node.multipliers.copy(), self.cuts, self.subset_rows
        return Bounded(self.cap, bound, limit, *duals, self.model.spare < math.inf)

    @cached_property
    def pair_numbers(self) -> Ints:
        """Clients by sites: the model's number for the pair, or -1 if it has none."""
        model = self.model
        numbers = np.full((len(model.demand), len(model.cap)), -1, np.int32)
        owner = np.repeat(np.arange(len(model.demand)), np.diff(model.first_pair))
        numbers[owner, model.pair_site] = np.arange(len(owner))
        return numbers

    @property
    def needed_profit(self) -> Floats:
        """After `fix_pairs`: per site, the least knapsack profit that its clients must bring.

        With less, a placement that opens the site would cost more than the limit used for fixing.
        """
        return self.choice.saved[: len(self.sites)]

    @property
    def chosen(self) -> Ints:
        """The sites of the last relaxed solution, by the problem's numbers and sorted."""
        return np.sort(self.sites[self.chosen_here])

    @property
    def chosen_here(self) -> Ints:
        """The sites of the last relaxed solution, by the model's numbers and in no order."""
        return self.choice.ranked[: self.choice.counts[CHOSEN]]

    def placement(self) -> Placement:
        """Return the last relaxed solution, which must serve every client once."""
        if self.model.uncapacitated:
            return self.problem.nearest_placement(self.chosen)
        return Placement(self.chosen, self.sites[self.lists.site_of])

    def entries(self) -> tuple[slice, Ints]:
        """Return the slice of `lists` with the node's client-site pairs, and each one's site."""
        first = self.lists.first_entry[:-1]
        return slice(first[0], first[-1]), np.repeat(np.arange(len(first) - 1), np.diff(first))

    @property
    def iteration_work(self) -> float:
        """The estimated effort, in quota units, of computing the prepared node's bound once.

        The knapsacks are left out, as they are counted apart.
        """
        lists, size = self.lists, self.problem.rows + len(self.model.rows.need) + len(self.sites)
        entries, terms = lists.first_entry.item(-2), lists.terms.first.item(-1)
        return entries * work.ENTRY + terms * work.TERM + size * work.NODE

    def pay(self, iterations: int, quota: Quota) -> None:
        """Charge the quota for this many bound evaluations, and for knapsacks not yet charged."""
        searched = self.choice.counts.item(STEPS) * work.CHOICE_STEP
        searched += sum(map(mul, self.sack.work.tolist(), work.KNAPSACK))
        quota.spend(iterations * self.iteration_work + searched)
        self.sack.work.fill(0.0)
        self.choice.counts[STEPS] = 0


def certify(
    formulation: Formulation, node: NodeState, cap: float, duals: Duals, thorough: bool
) -> tuple[Relaxation, NodeState]:
    """Validate proposed duals, and recompute the Lagrangian bound that they give for a node.

    It works on a copy of the node, under the load cap, in a relaxation that the heuristics cannot
    touch. Return that relaxation, which holds the bound, and the copy. `thorough` solves more
    knapsacks exactly, to prepare for reduced-cost fixing.
    """
    problem, cuts, sites = formulation.problem, duals.cuts, formulation.sites.shape
    is_fit = type(cuts) is CapacityCuts and cuts.problem is problem
    if not is_fit or (formulation.model.uncapacitated and (len(cuts) or duals.subset_rows)):
        raise ValueError("These cuts are not for this formulation.")
    if (relaxation := getattr(formulation._scratch, "relaxation", None)) is None:
        relaxation = formulation._scratch.relaxation = Relaxation(formulation, margin=0.0)
    node = node.copy(duals.multipliers)
    if duals.rates is not None and not formulation.model.uncapacitated:
        lowest = -np.inf if formulation.model.curves.has_floors else 0.0
        np.fmax(duals.rates, lowest, out=relaxation.lists.rate)
    if relaxation.prepare(node, cap, cuts):
        relaxation.evaluate(node, thorough, float(duals.error))
        if len(relaxation.model.periods.demand):
            relaxation.watch_overflows()
        elif duals.subset_rows is not None:
            enough = np.full(sites, np.inf if duals.enough is None else duals.enough, np.float64)
            relaxation.add_subset_rows(
                node, SubsetRowDuals.checked(duals.subset_rows, problem.clients), enough
            )
    return relaxation, node
