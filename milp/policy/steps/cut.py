"""A round of capacity cuts at the root. If they gain much, the tree starts anew."""

from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.bound import bound_lower_caps
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import CUTTING, INTERVALS, STEPS
from edgeplace.problem.runtime.quota import Quota

_DECAY = 0.4  # of the step's share, per round in vain
_LEARNING = 0.2  # the weight of the latest round in the record


class _Record:
    """Records how often rounds of capacity cuts have raised the root's bound enough to pay.

    One record serves all intervals of load caps of a problem.
    """

    has_paid = False
    success = 1.0  # the share of recent rounds that paid


class Cut(Step):
    """Adds a round of capacity cuts at the root, and bounds the root again with them."""

    def __init__(self, trees: Trees) -> None:
        self._trees, self._record = trees, trees.space.memory(_Record)
        self._vain_rounds, self._has_failed = 0, False

    @property
    def comes_first(self) -> bool:
        """Whether a tree should wait for further rounds of cuts."""
        trees = self._trees
        caps_bind = trees.space.problem.caps_bind(trees.interval.low)
        return caps_bind and trees.relies_on_cuts and not (self._has_failed or trees.has_tree)

    @property
    def needs_whole_interval(self) -> bool:
        """Whether to keep the interval of load caps unsplit, as its optimality gap is narrow.

        Branch and bound then branches on the cap itself, since a node at a lower cap is quicker
        than a new root there.
        """
        trees, interval = self._trees, self._trees.interval
        if trees.space.is_large or not trees.relies_on_cuts:
            return False
        bound = interval.ledger.bound_at(interval.low)
        return interval.goal.gap(interval.low, bound) < INTERVALS.tree_gap

    def turns(self, worker: Worker) -> Turns | None:
        trees = self._trees
        caps_bind = trees.space.problem.caps_bind(trees.interval.low)
        if not (caps_bind and trees.idle_ascent(worker)):
            return None
        if self.comes_first:
            return STEPS.cut._replace(first=STEPS.branch.first)
        if not (self._record.has_paid or self._vain_rounds):
            return trees.for_ascent(STEPS.first_cut)
        hope = self._record.success * _DECAY**self._vain_rounds
        return trees.for_ascent(STEPS.cut.scaled(hope))

    def work(self, worker: Worker, quota: Quota) -> None:
        """Add violated capacity cuts at the root, and restart the tree if they gain much."""
        search, interval, record = self._trees.by_ascent, self._trees.interval, self._record
        assert search is not None
        before = search.root.bound
        if search.add_capacity_cuts(quota):
            search.forget_stall()
            while search.bound_root(quota) and not (interval.settled or quota.out_of_time):
                if search.method.is_slow and quota.expired:
                    break
        has_paid = search.root.bound - before > search.method.least_gain(before, search.limit)
        record.success += _LEARNING * (has_paid - record.success)
        record.has_paid |= has_paid
        self._vain_rounds = max(self._vain_rounds + (-1 if has_paid else 1), 0)
        if not has_paid:
            self._has_failed = True
            return
        bound_lower_caps(search, quota)
        if (tree := search.tree) is not None:
            by_tree = interval.ledger.bound_at(interval.high) - tree.first_bound
            if search.root.bound - tree.first_bound > CUTTING.restart * by_tree:
                search.tree = None
