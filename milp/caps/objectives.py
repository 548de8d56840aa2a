"""The three objectives, each as a search over load caps."""

import math
from functools import partial

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.caps.feasibility import find_first, find_under
from edgeplace.milp.caps.ledger import Step
from edgeplace.milp.caps.workspace import Standing, Workspace
from edgeplace.problem.objectives import Objective
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.runtime.threads import side_by_side

_MOST_ESTIMATES = 40


def minimise(space: Workspace, objective: Objective, budget: Budget) -> Standing:
    if space.ledger.infeasible:
        return space.standing(objective)
    if objective.per_load and space.problem.is_large and not space.archive.points:
        space.problem.list_neighbours(budget.share(0.3 * space.problem.metric.is_dense))
        _improve(space, objective, 1, budget.share(0.15))
    find_first(space, budget)
    if not space.archive.points:
        return space.standing(objective)
    if objective.per_cost and objective.per_load:
        _minimise_weighted(space, objective, budget)
    elif objective.per_load:
        minimise_load(space, budget.share(0.95))
        if space.settings.route is None:
            lightest = space.archive.points[0].load
            space.searcher.under_cap(lightest, 6, budget.part(5.0))
    elif objective.per_cost:
        space.solve(space.top, budget)
    return space.standing(objective)


def minimise_load(space: Workspace, budget: Budget) -> None:
    """Close in on the least load from both sides, giving each attempt more time than the last."""
    problem, ledger, seconds = space.problem, space.ledger, 2.0

    def cap() -> float:
        return problem.lighter_than(space.archive.points[0].load)

    while cap() >= ledger.least_load and not budget.expired:
        before = (ledger.least_load, cap())
        for _ in range(3):
            if cap() >= ledger.least_load and space.settings.route is None:
                space.searcher.lower_load(budget.part(seconds))
        if before[1] == cap():
            narrow = problem.whole_loads and cap() - ledger.least_load < 64 and seconds == 2
            find_under(
                space, (ledger.least_load + cap()) // 2 if narrow else cap(), budget.part(seconds)
            )
        if before == (ledger.least_load, cap()):
            seconds *= 2


def _improve(space: Workspace, objective: Objective, rounds: float, budget: Budget) -> None:
    if space.settings.route is None:
        space.searcher.improve(objective, rounds, budget)


def _minimise_weighted(space: Workspace, objective: Objective, budget: Budget) -> None:
    if space.problem.is_large and space.engine.quick_bounds:
        _narrow_gap(space, objective, budget)
        return
    _improve(space, objective, 4, budget)
    if not space.ledger.has(space.top):
        space.estimate(space.top, budget)
    _estimate_steps(space, objective, 0.3, budget)
    seconds = 1.0 if space.engine.quick_bounds else math.inf
    while (step := _weakest_step(space, objective)) and not budget.expired:
        at_most = _cost_to_beat(space, objective, step.low)
        if not space.solve(step.high, budget.part(seconds), at_most):
            _improve(space, objective, math.inf, budget.part(seconds / 4))
            seconds *= 1.5


def _narrow_gap(space: Workspace, objective: Objective, budget: Budget) -> None:
    """On a large problem: bound all loads, and search near the load where the bound is weakest."""
    searchers = [space.searcher]
    searchers += [Searcher(space.archive, space.settings.seed + 2)] * (space.settings.threads > 1)

    def bound_and_search(shared: Budget) -> None:
        seconds = 4.0
        _estimate_steps(space, objective, 0.2, shared.share(0.6))
        while (step := _weakest_step(space, objective)) and not shared.expired:
            for searcher in searchers:
                searcher.hinted_cap = (step.low + step.high) / 2
            last = shared.remaining < 4 * seconds
            _improve(
                space, objective, math.inf, shared.share(0.6) if last else shared.part(seconds)
            )
            _estimate_steps(space, objective, 0.03, shared.part(seconds))
            if step := _weakest_step(space, objective):
                at_most = _cost_to_beat(space, objective, step.low)
                space.solve(step.high, shared.part(seconds / 2), at_most)
            seconds *= 1.7

    helpers = [partial(searcher.improve, objective, math.inf) for searcher in searchers[1:]]
    space.threads -= len(helpers)
    try:
        side_by_side([bound_and_search, *helpers], budget)
    finally:
        space.threads += len(helpers)


def _estimate_steps(space: Workspace, objective: Objective, width: float, budget: Budget) -> None:
    """Halve the weakest step while its span of loads is worth more than `width` of the gap."""
    for _ in range(_MOST_ESTIMATES * space.engine.quick_bounds):
        step = _weakest_step(space, objective)
        if step is None or budget.expired:
            return
        lowest = space.step_value(objective, step)
        span = space.archive.value(objective, step.bound, step.high) - lowest
        if span <= width * (space.standing(objective).value - lowest):
            return
        at_most = _cost_to_beat(space, objective, step.low)
        space.estimate((step.low + step.high) // 2, budget.share(0.5), at_most)


def _weakest_step(space: Workspace, objective: Objective) -> Step | None:
    """Return the loads with the lowest bound, less those that cannot beat the best placement."""
    step = min(space.ledger.steps(), key=partial(space.step_value, objective))
    target = space.target(objective, space.standing(objective).value)
    if space.step_value(objective, step) >= target:
        return None
    low, high = step.low, step.high
    while low < high:  # bisection rounds exactly as the values do, which a formula would not
        middle = low + math.ceil((high - low) / 2)
        beats = space.archive.value(objective, step.bound, middle) < target
        low, high = (middle, high) if beats else (low, middle - 1)
    return step._replace(high=high)


def _cost_to_beat(space: Workspace, objective: Objective, load: float) -> float:
    """Return a cost above which no placement with this load or more is better than the best."""
    value = space.standing(objective).value
    goal = (value + space.target(objective, value)) / 2
    load_term = space.archive.value(objective, 0.0, load)
    return (goal - load_term) / (objective.per_cost * space.problem.cost_unit)
