"""Close by set partitioning, where few clusters lie within the gap."""

from dataclasses import dataclass

from edgeplace.milp.policy.run import Run
from edgeplace.milp.policy.steps.highs.closing import ClosingStep
from edgeplace.milp.policy.tuning import CLOSING, LISTING
from edgeplace.milp.proof.closing.confirming import Closing
from edgeplace.milp.proof.closing.partition import close_by_partition
from edgeplace.milp.proof.clusters.listing import Clusters, Room
from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.problem.runtime.budget import Budget


@dataclass(frozen=True)
class Partition(ClosingStep):
    least_servers: int = CLOSING.least_servers

    def suits(self, run: Run) -> bool:
        return not run.is_uncapacitated and run.space.n >= self.least_servers

    def close(self, closing: Closing, relaxation: Relaxation, fixed: Node, budget: Budget) -> None:
        most = int(min(CLOSING.clusters_per_work * budget.work_left, CLOSING.most_clusters))
        clusters, room = Clusters(relaxation, fixed), Room(most, LISTING.members_per_cluster * most)
        if clusters.find(room, budget.allow(LISTING.most_work)):
            close_by_partition(closing, clusters, budget)
