"""Settle a root by listing its clusters, as soon as its gap is within reach of that."""

from edgeplace.milp.policy.lagrangian.exhausting import Exhauster
from edgeplace.milp.policy.run import Run, Worker
from edgeplace.milp.policy.tuning import STEPS, Turns
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.milp.proof.lagrangian.tree import Tree
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget


class Exhaust:
    lists_roots = True

    def turns(self, run: Run, worker: Worker) -> Turns | None:
        return STEPS.exhaust if run.has_root and run.is_listable and not worker.number else None

    def work(self, run: Run, worker: Worker, budget: Budget) -> None:
        run.gap_at_last_listing = run.gap
        list_root(run.climb.root, run.space.exhauster, budget)


def list_root(root: Root, exhauster: Exhauster, budget: Budget) -> None:
    root.relaxation.use(root.cuts)
    tree = Tree(root)
    budget.spend(work.LEAF + len(root.node.alive) * work.PAIR)
    if tree.bound(tree.first, root.relaxation, None, budget):
        exhauster.leaves_open(tree, tree.first, root.relaxation, budget)
    tree.record()
