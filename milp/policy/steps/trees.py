"""The two branch and bounds of one interval of caps, which its steps share."""

import math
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
    """The two branch and bounds of an interval: by dual ascent, and by column generation.

    Dual ascent starts first. Column generation may start later, from its multipliers.
    """

    def __init__(self, space: Workspace, interval: CapInterval) -> None:
        self.space, self.interval = space, interval
        self.by_ascent: BranchAndBound[DualAscent] | None = None
        self.by_pricing: BranchAndBound[ColumnGeneration] | None = None
        self.first_ascent_work: float | None = None  # known once that ascent has stalled

    def start_ascent(self) -> BranchAndBound[DualAscent]:
        """Create and return the root of dual ascent, with the multipliers of the nearest cap."""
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
        """Return dual ascent's branch and bound, if its root has stalled and is this worker's.

        One worker at a time may change the root: the first until there is a tree, and then the
        last. With no full matrix some pairs are not listed, so nothing cuts or branches.
        """
        search = self.by_ascent
        if search is None or self.first_ascent_work is None:
            return None
        owner = 0 if search.tree is None else worker.team - 1
        return search if worker.number == owner and self.space.problem.metric.is_dense else None

    @property
    def bundle(self) -> Bundle | None:
        """The root's columns, once dual ascent has stalled and turned to the bundle method."""
        method = self.by_ascent and self.by_ascent.last_method
        is_ready = self.first_ascent_work is not None
        return method.bundle if is_ready and isinstance(method, BundleAscent) else None

    @property
    def relies_on_cuts(self) -> bool:
        """Whether a tree would get nowhere without cuts, as heavy clients leave a wide gap."""
        method = self.by_ascent and self.by_ascent.last_method
        if not isinstance(method, BundleAscent) or self.space.problem.clients <= SIZE.small[0]:
            return False
        return method.bundle is not None or self.gap > CUTTING.wide_gap

    @property
    def is_uncapacitated(self) -> bool:
        """Whether every client can take its nearest server under every cap of the interval."""
        return self.space.problem.is_uncapacitated(self.interval.low)

    @property
    def is_covering(self) -> bool:
        """Whether this is maximal covering: no cap binds, and a client is covered or is not."""
        problem = self.space.problem
        return self.is_uncapacitated and math.isfinite(problem.radius) and problem.all_in_reach

    @property
    def has_tree(self) -> bool:
        return any(search and search.tree for search in (self.by_ascent, self.by_pricing))

    @property
    def promise(self) -> float:
        """The factor on the tree's share of the work, which grows as the tree closes its gap."""
        tree = self.by_ascent and self.by_ascent.tree
        return max(tree.gap_left, _LEAST_LEFT) ** -2 if tree else 1.0

    @property
    def are_blocked(self) -> bool:
        """Whether a user's rows refuse a placement that our bounds then cannot get past."""
        interval, search = self.interval, self.by_ascent
        if self.space.problem.further is None:
            return False
        return bool(search and search.tree and search.tree.is_stuck) or any(
            at.load <= interval.high and at.cost <= interval.goal.cutoff(max(at.load, interval.low))
            for at in self.space.archive.refused
        )

    @property
    def gap(self) -> float:
        """The share of the cutoff that the bound at the highest cap leaves open."""
        bound = self.space.ledger.bound_at(self.interval.high)
        return 1 - bound / max(self.interval.cutoff, 1.0)

    @property
    def pricing_leads(self) -> bool:
        """Whether column generation has the better bound."""
        priced, ascent = self.by_pricing, self.by_ascent
        return priced is not None and ascent is not None and priced.bound > ascent.bound

    @property
    def pricing_share(self) -> float:
        """The part of the work on bounds that column generation has earned.

        Its odds start from the length of the columns, as its rounds slow down with that. They
        rise while it leads, and otherwise fall with all the work that it has spent behind.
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
        """Whether column generation is behind. Where it is needed, it may first finish its root."""
        is_catching_up = self._needs_pricing and not (
            self.by_pricing and self.by_pricing.has_stalled
        )
        return not (self.pricing_leads or is_catching_up)

    @cached_property
    def _needs_pricing(self) -> bool:
        """Whether a tree would be too large, while subset-row cuts may close the gap alone.

        Heavy clients leave a gap that capacity cuts close, but those ignore a server cost.
        """
        problem = self.space.problem
        is_light_tailed = problem.demand.std() < PRICING.heavy_tail * problem.demand.mean()
        return self.space.is_large and bool(is_light_tailed or not problem.server_cost.is_zero)

    def for_ascent(self, turns: Turns) -> Turns:
        """Return the turns of a step of dual ascent, less the share of column generation."""
        return turns if self.by_pricing is None else turns.scaled(max(1 - self.pricing_share, 0.05))


class PricingRecord:
    """How column generation has done in all intervals of a workspace."""

    work_behind = 0.0


class _RootRelaxation:
    """Holds the one relaxation that all roots of a workspace reuse, as it takes most memory."""

    def __init__(self) -> None:
        self._by_formulation: dict[Formulation, Relaxation] = {}

    def of(self, formulation: Formulation) -> Relaxation:
        """Return the relaxation of a formulation, and drop that of any other."""
        if formulation not in self._by_formulation:
            self._by_formulation = {formulation: Relaxation(formulation)}
        return self._by_formulation[formulation]
