"""Branch, cut and price: column generation at a root of its own, and then a tree."""

from edgeplace.milp.policy.branching.branch_and_bound import BranchAndBound
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import PricingRecord, Trees
from edgeplace.milp.policy.tuning import SIZE, STEPS
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.milp.proof.lagrangian.relaxation import Duals
from edgeplace.problem.runtime.quota import Quota

_MOST_CLIENTS = 3200  # beyond, one LP takes longer than most runs have
_MOST_UNDER_FLOORS = 1000  # clients, as each round then sorts every pair


class Price(Step):
    """The solver step that runs branch-cut-and-price on one interval of load caps."""

    def __init__(self, trees: Trees, enumerates: bool = False) -> None:
        """If it `enumerates`, a node near its cutoff may be closed by listing its columns."""
        self._trees, self._enumerates = trees, enumerates
        self._owner = 0  # the worker that has its root

    @property
    def needs_whole_interval(self) -> bool:
        return self._trees.has_tree

    def turns(self, worker: Worker) -> Turns | None:
        trees, priced = self._trees, self._trees.by_pricing
        if trees.are_blocked:
            return None
        if priced is None:
            problem = trees.space.problem
            most = _MOST_UNDER_FLOORS if problem.server_cost.has_floors else _MOST_CLIENTS
            suits = problem.clients <= most and not trees.is_uncapacitated
            if not (suits and trees.idle_ascent(worker)):
                return None
        elif priced.tree is None and not (worker.number == self._owner and priced.may_start_tree):
            return None
        is_small = trees.space.problem.clients <= SIZE.small[0]
        first = STEPS.small_first_price if is_small else STEPS.first_price
        return (STEPS.price if priced else first).scaled(trees.pricing_share)

    def work(self, worker: Worker, quota: Quota) -> None:
        """Go on with column generation: at its root until that stalls, and then in its tree."""
        trees = self._trees
        if trees.by_pricing is None:
            self._owner = worker.number
            self._start()
        priced = trees.by_pricing
        assert priced is not None
        while not (priced.has_stalled or quota.expired or trees.interval.settled):
            self.make_round(quota)
        if priced.tree is not None:
            priced.tree.run(worker.number, quota)
        elif not (quota.expired or trees.interval.settled):
            priced.start_tree(self._enumerates, quota)
        if trees.pricing_trails:
            trees.space.memory(PricingRecord).work_behind += quota.spent

    def _start(self) -> None:
        """Set up column generation on a copy of dual ascent's root, starting from its duals."""
        # scipy's sparse tables are slow to load
        from edgeplace.milp.policy.pricing.column_generation import ColumnGeneration

        ascent = self._trees.by_ascent
        assert ascent is not None
        root, (multipliers, cuts, *_) = ascent.root.fork(), ascent.duals
        if len((problem := self._trees.space.problem).type_sizes):  # its columns have no type
            multipliers, cuts = multipliers[: problem.rows], CapacityCuts.none(problem)
        method = ColumnGeneration(root.formulation, root.interval, ascent.method.scale, cuts)
        self._trees.by_pricing = BranchAndBound(root, method, Duals(multipliers, cuts))

    def make_round(self, quota: Quota) -> None:
        """Run column generation on the root's LP and, once that has converged, add violated cuts.

        The root is marked as stalled when the bound stops rising or no cut is found.
        """
        priced, problem = self._trees.by_pricing, self._trees.space.problem
        assert priced is not None
        if not priced.bound_root(quota):
            return
        if not priced.method.has_converged:
            priced.has_stalled = not quota.expired
            return
        may_cut = problem.caps_bind(priced.interval.high) and not len(problem.type_sizes)
        added = priced.add_capacity_cuts(quota) if may_cut else 0
        priced.has_stalled = not added + priced.method.add_subset_rows(quota)
