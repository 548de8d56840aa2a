"""The two branch and bounds of one interval of caps, which its steps share."""

from functools import cached_property
from typing import TYPE_CHECKING

from edgeplace.milp.policy.ascent.dual_ascent import DualAscent
from edgeplace.milp.policy.ascent.starts import StartsByCost
from edgeplace.milp.policy.branching.branch_and_bound import BranchAndBound
from edgeplace.milp.policy.bundle.master import Bundle
from edgeplace.milp.policy.bundle.method import BundleAscent
from edgeplace.milp.policy.schedule import Turns, Worker
from edgeplace.milp.policy.tuning import CUTTING, PRICING, SIZE
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.formulation import Formulation
from edgeplace.milp.proof.lagrangian.relaxation import Duals, Relaxation
from edgeplace.milp.proof.lagrangian.root import Root

if TYPE_CHECKING:
    from edgeplace.milp.policy.pricing.column_generation import ColumnGeneration

_LEAST_WORK = 0.02  # that a first ascent counts as
_LEAST_LEFT = 0.2  # of its first gap, that a tree counts as having left


class Trees:
    """Holds the two branch-and-bound searches that the steps on an interval of load caps share.

    One gets its bounds by Lagrangian dual ascent, and starts first. The other gets them by column
    generation, and may start later from the multipliers of the first.
    """

    def __init__(self, space: Workspace, interval: CapInterval) -> None:
        self.space, self.interval = space, interval
        self.by_ascent: BranchAndBound[DualAscent] | None = None
        self.by_pricing: BranchAndBound[ColumnGeneration] | None = None
        self.first_ascent_work: float | None = None  # known once that ascent has stalled

    def start_ascent(self) -> BranchAndBound[DualAscent]:
        """Create, store and return the branch and bound that gets its bounds by dual ascent.

        Its root starts from the multipliers saved for the most similar load cap.
        """
        space, interval = self.space, self.interval
        root = Root(interval, space.formulations)
        starts = space.memory(StartsByCost).below(space.archive, interval.cutoff)
        cuts, multipliers = starts.near(interval.high)
        relaxation = space.memory(_RootRelaxation).of(root.formulation)
        kind = BundleAscent if BundleAscent.suits(root.formulation) else DualAscent
        ascent = kind(relaxation, interval, starts, cuts)
        self.by_ascent = BranchAndBound(root, ascent, Duals(multipliers, cuts))
        return self.by_ascent

    def idle_ascent(self, worker: Worker) -> BranchAndBound[DualAscent] | None:
        """Return the dual-ascent branch and bound if this thread may now change its root, or None.

        The root's first ascent must have stalled. One thread at a time may change the root: the
        first until there is a tree, and then the last. With no full distance matrix the result is
        always None, as some client-site pairs are not listed, so nothing cuts or branches.
        """
        search = self.by_ascent
        if search is None or self.first_ascent_work is None:
            return None
        owner = 0 if search.tree is None else worker.team - 1
        return search if worker.number == owner and self.space.problem.metric.is_dense else None

    @property
    def bundle(self) -> Bundle | None:
        """The columns that the bundle method holds at the root, or None if it is not in use yet.

        Dual ascent may turn to that method once it has stalled.
        """
        method = self.by_ascent and self.by_ascent.last_method
        is_ready = self.first_ascent_work is not None
        return method.bundle if is_ready and isinstance(method, BundleAscent) else None

    @property
    def relies_on_cuts(self) -> bool:
        """Whether branching should wait for capacity cuts, as large demands leave a wide gap."""
        method = self.by_ascent and self.by_ascent.last_method
        if not isinstance(method, BundleAscent) or self.space.problem.clients <= SIZE.small[0]:
            return False
        return method.bundle is not None or self.gap > CUTTING.wide_gap

    @property
    def is_uncapacitated(self) -> bool:
        """Whether every client can take its nearest server under every load cap of the interval."""
        return self.space.problem.is_uncapacitated(self.interval.low)

    @property
    def is_covering(self) -> bool:
        """Whether this is maximal covering: least demand beyond a radius, and no binding cap."""
        return self.is_uncapacitated and self.space.problem.is_covering

    @property
    def has_tree(self) -> bool:
        """Whether either branch and bound has begun to branch."""
        return any(search and search.tree for search in (self.by_ascent, self.by_pricing))

    @property
    def promise(self) -> float:
        """The factor on the share of work for branching, which grows as the tree's gap closes."""
        tree = self.by_ascent and self.by_ascent.tree
        return max(tree.gap_left, _LEAST_LEFT) ** -2 if tree else 1.0

    @property
    def are_blocked(self) -> bool:
        """Whether the user's extra constraints keep branch and bound from closing the gap.

        Its bounds ignore those constraints, so they cannot rise above the cost of a cheap placement
        that only those constraints forbid.
        """
        interval, search = self.interval, self.by_ascent
        if self.space.problem.further is None:
            return False
        return bool(search and search.tree and search.tree.is_stuck) or any(
            at.load <= interval.high and at.cost <= interval.goal.cutoff(max(at.load, interval.low))
            for at in self.space.archive.refused
        )

    @property
    def gap(self) -> float:
        """The relative gap between the lower bound at the highest load cap and the cost to beat."""
        bound = self.space.ledger.bound_at(self.interval.high)
        return 1 - bound / max(self.interval.cutoff, 1.0)

    @property
    def pricing_leads(self) -> bool:
        """Whether column generation has a higher lower bound on the cost than dual ascent has."""
        priced, ascent = self.by_pricing, self.by_ascent
        return priced is not None and ascent is not None and priced.bound > ascent.bound

    @property
    def pricing_share(self) -> float:
        """The fraction of the work on lower bounds that goes to column generation, not dual ascent.

        It is smaller with more clients per server, as long columns slow its rounds down. It rises
        while column generation has the better bound, and otherwise falls with all the work that it
        has spent without having it.
        """
        length = self.space.problem.clients / self.space.archive.likely_n
        even_length = PRICING.large_even_length if self._needs_pricing else PRICING.even_length
        odds = (even_length / length) ** PRICING.power
        if self.pricing_leads:
            odds *= PRICING.lead
        else:
            patience = PRICING.patience * max(self.first_ascent_work or 0.0, _LEAST_WORK)
            odds /= 1 + self.space.memory(PricingRecord).work_behind / patience
        return odds / (1 + odds)

    @property
    def pricing_trails(self) -> bool:
        """Whether column generation's bound is no better than that of dual ascent.

        On a problem that needs column generation, this is False until its root has stalled.
        """
        is_catching_up = self._needs_pricing and not (
            self.by_pricing and self.by_pricing.has_stalled
        )
        return not (self.pricing_leads or is_catching_up)

    @cached_property
    def _needs_pricing(self) -> bool:
        """Whether the problem is too large for branching, and so relies on column generation.

        Its subset-row cuts may close the gap alone. This is False if a few clients have very large
        demands, as capacity cuts close that gap, unless servers have a load-dependent cost, which
        capacity cuts ignore.
        """
        problem = self.space.problem
        is_light_tailed = problem.demand.std() < PRICING.heavy_tail * problem.demand.mean()
        return self.space.is_large and bool(is_light_tailed or not problem.server_cost.is_zero)

    def for_ascent(self, turns: Turns) -> Turns:
        """Return a dual-ascent step's request for work, reduced by column generation's share."""
        return turns if self.by_pricing is None else turns.scaled(max(1 - self.pricing_share, 0.05))


class PricingRecord:
    """Adds up the work that column generation has spent while dual ascent had a better bound.

    One record serves all intervals of load caps of a problem.
    """

    work_behind = 0.0


class _RootRelaxation:
    """A cache of one Lagrangian relaxation, which all root nodes share as it takes most memory."""

    def __init__(self) -> None:
        self._by_formulation: dict[Formulation, Relaxation] = {}

    def of(self, formulation: Formulation) -> Relaxation:
        """Return a formulation's Lagrangian relaxation, cached in the place of any other."""
        if formulation not in self._by_formulation:
            self._by_formulation = {formulation: Relaxation(formulation)}
        return self._by_formulation[formulation]
