"""Set covering: the fewest sites that leave no client out of reach."""

import math
from typing import NamedTuple

import numpy as np

from edgeplace.milp.highs.running import Job, run
from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.milp.proof.ledger import Ledger, rule_out
from edgeplace.problem.arrays import Ints
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.instance import ScaledInstance


class Cover(NamedTuple):
    sites: Ints | None
    bound: float  # no cover has fewer sites


def check_reach(ledger: Ledger) -> None:
    """Each client needs a site in reach."""
    problem = ledger.problem
    if problem.metric.to_nearest_site().max() > problem.reach:
        rule_out(ledger, ledger.top)


def check_cover(ledger: Ledger, budget: Budget) -> Ints | None:
    """Return up to N sites that reach every client. If it takes more, there is no placement."""
    n = ledger.archive.n
    cover = least_cover(ledger.problem, budget, enough=n)
    if cover.bound > n:
        rule_out(ledger, ledger.top)
    return cover.sites if cover.sites is not None and len(cover.sites) <= n else None


def least_cover(problem: ScaledInstance, budget: Budget, enough: int = 0) -> Cover:
    """Stop early at a cover of `enough` sites."""
    reaches = (problem.metric.matrix <= problem.reach) & problem.usable
    if not reaches.any(axis=1).all() or (problem.fixed & ~problem.usable).any():
        return Cover(None, math.inf)
    distinct = np.unique(np.packbits(reaches, axis=1), axis=0)
    clients, sites = np.nonzero(np.unpackbits(distinct, axis=1))
    model = LinearModel()
    y = model.add_variables("y", numbered(problem.sites), 1.0, problem.fixed, problem.usable)
    model.add_constraints("reach", numbered(len(distinct)), [(clients, y[sites], 1)], lower=1)
    outcome = run(Job(model, options={"objective_target": enough + 0.5}), budget)
    chosen = None if outcome.values is None else np.flatnonzero(outcome.values > 0.5)
    return Cover(chosen, max(1.0, float(np.ceil(outcome.bound - 1e-3))))
