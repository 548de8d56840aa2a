"""The cheapest placement under a cap, by HiGHS, with its tolerances kept from deciding anything."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from edgeplace.milp.highs.running import Job, Outcome, run
from edgeplace.milp.models.assignment import Pairs, assignment_model
from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.milp.models.radius import radius_model
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.archive import Archive

_SAFE_WHOLE = 100_000  # up to here a tolerance of 1e-6 cannot hide a whole unit of load


@dataclass
class Question:
    """Which is the cheapest placement with loads up to `cap`, if any costs at most `cutoff`?"""

    archive: Archive  # receives what is found
    cap: float
    cutoff: float
    any_will_do: bool = False
    backend: str = "highs"
    threads: int = 1
    on_bound: Callable[[float], object] = float  # told of HiGHS's bound while it runs


def by_assignment_model(question: Question, pairs: Pairs, fixed: Flags, budget: Budget) -> float:
    """Return a bound on the cost; one above the cutoff or the best placement if HiGHS finished."""
    problem = question.archive.problem
    caps, demand = problem.caps(question.cap), problem.demand
    useful = (pairs.cost <= question.cutoff) & (demand[pairs.client] <= caps[pairs.site])
    pairs = Pairs(pairs.client[useful], pairs.site[useful], pairs.cost[useful])
    if len(np.unique(pairs.client)) < problem.clients:
        return problem.dearer_than(question.cutoff)
    # Large loads get a little room, away from the edge where the cap is likely to lie. Whatever
    # slips through is cut off below.
    unit, room = (1.0, 1.0) if caps.max() <= _SAFE_WHOLE else (caps.max() / 1e3, 1 + 3.7e-6)
    model = assignment_model(
        pairs,
        (range(problem.clients), range(problem.sites)),
        question.archive.n,
        np.where(demand > 1e-6 * unit, demand / unit, 0.0),
        np.where(caps < problem.total_demand, np.maximum(caps * room / unit, 1e-2), np.inf),
        problem.own_client,
        fixed,
    )

    def decode(values: Floats) -> Placement:
        used = values[: len(pairs.cost)] > 0.5
        site_of = np.zeros(problem.clients, np.int64)
        site_of[pairs.client[used]] = pairs.site[used]
        placement = Placement(np.flatnonzero(values[len(used) :] > 0.5), site_of)
        for site in np.flatnonzero(problem.loads_of(placement) > caps):
            _forbid_together(model, pairs, demand, caps, np.flatnonzero(site_of == site))
        return placement

    return minimise(question, model, decode, budget)


def _forbid_together(
    model: LinearModel, pairs: Pairs, demand: Floats, caps: Floats, clients: Ints
) -> None:
    """Add a cover cut at each site that cannot hold these clients, or as many at least as large."""
    clients = clients[demand[clients] > 0]
    members = demand >= demand[clients].max()
    members[clients] = True
    too_small = caps < demand[clients].sum()
    columns = np.flatnonzero(members[pairs.client] & too_small[pairs.site])
    sites, rows = np.unique(pairs.site[columns], return_inverse=True)
    name, axes = f"cover_{model.rows}", numbered(len(sites))
    model.add_constraints(name, axes, [(rows, columns, 1)], upper=len(clients) - 1)


def by_radius_model(question: Question, pairs: Pairs, fixed: Flags, budget: Budget) -> float:
    problem = question.archive.problem
    if len(np.unique(pairs.client)) < problem.clients:
        return problem.dearer_than(question.cutoff)

    def decode(values: Floats) -> Placement:
        return problem.nearest_placement(np.flatnonzero(values[: problem.sites] > 0.5))

    return minimise(question, radius_model(pairs, question.archive.n, fixed), decode, budget)


def minimise(
    question: Question,
    model: LinearModel,
    decode: Callable[[Floats], Placement],
    budget: Budget,
    presolve: bool = True,
) -> float:
    """Solve until HiGHS's optimum is one that exact arithmetic confirms, or none is left."""
    archive, problem = question.archive, question.archive.problem
    cutoff, bound = question.cutoff, 0.0
    while True:
        cutoff = min(cutoff, problem.cheaper_than(archive.cost_under(question.cap)))
        proof = problem.dearer_than(cutoff)
        if bound >= proof:
            return proof
        # Costs near 2^20 put the solver's absolute tolerances far below what counts as equal.
        factor = 2.0 ** (20 - math.ceil(math.log2(proof)))
        factor = min(factor, 1.0) if problem.whole_costs else factor
        precision = 0.25 if problem.whole_costs else 1e-10 * proof
        options = {
            "threads": question.threads,
            "mip_abs_gap": precision * factor,
            "objective_bound": (cutoff + 2 * precision) * factor,
            "presolve": "on" if presolve else "off",
        }
        if question.any_will_do:
            options["mip_max_improving_sols"] = 1
        scaled = replace(model, costs=model.costs * factor, offset=model.offset * factor)
        job = Job(scaled, question.backend, options)
        outcome = run(job, budget, partial(_tell, question, factor, proof))
        bound = max(bound, min(problem.round_up(outcome.bound / factor - 2 * precision), proof))
        if outcome.values is None:
            return bound
        point = archive.offer(decode(outcome.values))
        fits = point is not None and point.load <= question.cap
        if budget.expired or (fits and question.any_will_do):
            return min(bound, archive.cost_under(question.cap))
        if point is not None and fits and outcome.finished:
            exact = point.cost <= outcome.objective / factor + precision
            if exact and (point.cost >= proof / 2 or (problem.whole_costs and factor == 1)):
                return min(proof, problem.dearer_than(problem.cheaper_than(point.cost)))
        if point is None or not fits or point.cost > cutoff:
            _forbid_solution(model, outcome.values)


def _tell(question: Question, factor: float, proof: float, outcome: Outcome) -> None:
    question.on_bound(min(max(outcome.bound / factor, 0.0), proof))


def _forbid_solution(model: LinearModel, values: Floats) -> None:
    binary = np.concatenate([family.numbers for family in model.variables if family.integer])
    ones = binary[values[binary] > 0.5]
    model.add_constraints(f"seen_{model.rows}", (), [(0, ones, 1)], upper=len(ones) - 1)
