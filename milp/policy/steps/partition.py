"""Close by set partitioning, where few clusters lie within the gap."""

from edgeplace.milp.policy.run import Run
from edgeplace.milp.policy.steps.closing import ClosingStep
from edgeplace.milp.policy.tuning import CLOSING
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.milp.proof.closing.partition import ListingLimits, close_by_partition, list_clusters
from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.problem.runtime.budget import Budget


class Partition(ClosingStep):
    def suits(self, run: Run) -> bool:
        return not run.is_uncapacitated

    def close(self, closing: Closing, relaxation: Relaxation, fixed: Node, budget: Budget) -> None:
        most = int(min(CLOSING.clusters_per_work * budget.work_left, CLOSING.most_clusters))
        limits = ListingLimits(most, CLOSING.members_per_cluster * most, CLOSING.listing_steps)
        if (clusters := list_clusters(relaxation, fixed, limits, budget)) is not None:
            close_by_partition(closing, clusters, budget)
