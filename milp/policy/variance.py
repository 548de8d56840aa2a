"""`weighted-variance`: each λ is `cost` in a workspace of its own, where the spread has a price."""

import math
from dataclasses import dataclass, field

from edgeplace.milp.policy.ranges import Ranges, settle_cap
from edgeplace.milp.policy.tuning import SPREAD
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.goals import Cheapest
from edgeplace.problem.objectives import Objective
from edgeplace.problem.runtime.budget import Budget


@dataclass
class AtLambda:
    space: Workspace
    by_tolerance: dict[float, Ranges] = field(default_factory=dict)


def minimise_variance(
    plain: Workspace, objective: Objective, budget: Budget, tolerance: float
) -> None:
    """The least cost comes first where costs are whole, as few values then lie below the best."""
    if plain.problem.whole_costs and objective.per_cost and not plain.lambdas:
        settle_cap(plain, Cheapest(plain.archive), plain.ledger.top, budget.allow(SPREAD.cost_work))
    ledger = plain.hull.ledger(objective)
    work = plain.lambdas.pop(objective, None)
    if work is None:
        work = AtLambda(Workspace(ledger, plain.settings))
        _start(work.space, plain, budget)
    kept = max(SPREAD.most_pairs // (plain.problem.clients * plain.problem.sites), 1)
    plain.lambdas = dict(
        [*plain.lambdas.items(), (objective, work)][-min(kept, SPREAD.most_kept) :]
    )
    if tolerance not in work.by_tolerance:
        goal = Cheapest(ledger.archive, tolerance)
        work.by_tolerance = {tolerance: Ranges(work.space, goal, ledger.top, ledger.top)}
    work.by_tolerance[tolerance].settle(budget)


def _start(space: Workspace, plain: Workspace, budget: Budget) -> None:
    """Take the multipliers of the nearest λ, and search before any bound is aimed at a cutoff."""
    problem = space.problem
    if not Cheapest(space.archive).is_open(space.ledger.top, space.ledger.bound_at(math.inf)):
        return
    space.searcher.under_cap(space.ledger.top, SPREAD.first_rounds, budget)
    others = [
        each.space
        for each in plain.lambdas.values()
        if each.space.problem.cost_weights is problem.cost_weights
    ]
    if others:
        nearest = min(
            others, key=lambda each: abs(math.log(each.problem.spread_price / problem.spread_price))
        )
        cutoff = space.archive.cutoff(math.inf)
        space.starts(cutoff).adopt(nearest.starts(cutoff), space.ledger.top)
