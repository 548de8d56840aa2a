"""The exact solver that `search` is given: a short branch and bound on a few clusters."""

from edgeplace.milp.policy.intervals import settle_cap
from edgeplace.milp.policy.steps import plain_branching
from edgeplace.milp.policy.workspace import Settings, Workspace
from edgeplace.milp.proof.goals import Cheapest
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance

_WORK = 0.01  # the most work that one region gets


def solve_region(
    problem: ScaledInstance, cap: float, start: Placement, quota: Quota
) -> Placement | None:
    """Improve a placement of a small problem under a load cap, by a brief branch and bound.

    Return the best placement found, or None if `start` is not feasible under the cap.
    """
    space = Workspace.of(problem, len(start.sites), Settings(plain_branching))
    space.archive.offer(start)
    if space.archive.under(cap) is None:
        return None
    cap = min(cap, space.ledger.top)
    settle_cap(space, Cheapest(space.archive), cap, quota.allow(_WORK))
    best = space.archive.under(cap)
    return None if best is None else best.placement
