"""The bundle method and the dives, on heavy-tailed demands and without the full matrix."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import edgeplace as ep
from edgeplace.milp.objectives import make_objective
from edgeplace.milp.policy import steps
from edgeplace.milp.policy.bundle.rounding import rounded
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.workspace import Settings, Workspace
from edgeplace.milp.proof.goals import Cheapest
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.scaling import scale
from edgeplace.solving.exact import Solver
from edgeplace.solving.options import Options
from edgeplace.solving.progress import Work


def root_with_cuts(seed, size, n):
    rng = np.random.default_rng(seed)
    demands = np.rint(rng.lognormal(7, 0.7, size))
    instance = ep.Instance.from_points(rng.random((size, 2)), demands, distance="euclid")
    space = Workspace.of(scale(instance), n, Settings(steps.auto))
    cap = max(1.06 * space.problem.total_demand // n, space.problem.demand.max())
    interval = CapInterval(space.ledger, Cheapest(space.archive), cap, cap)
    search, budget = (trees := Trees(space, interval)).start_ascent(), Budget()
    for _ in range(3):
        while search.bound_root(budget):
            pass
        search.add_capacity_cuts(budget)
        search.forget_stall()
    for _ in range(10):
        search.bound_root(budget)
    return trees, search, cap


def value_over_all_columns(problem, cap, n, cuts):
    """The set-partitioning LP with these cuts, which is the best that any multipliers can give."""
    columns, costs, rows = [], [], cuts.rows(cap, np.arange(problem.sites))
    shares = np.zeros((problem.clients, len(cuts)))
    shares[np.repeat(np.arange(problem.clients), np.diff(rows.first_share)), rows.share_cut] = (
        rows.share
    )
    for clients in map(np.array, itertools.product([0.0, 1.0], repeat=problem.clients)):
        for site in np.flatnonzero(clients) if clients @ problem.demand <= cap else ():
            columns.append([*clients, 1.0, *np.where(rows.inside[:, site], 1.0, clients @ shares)])
            costs.append(clients @ problem.cost[site])
    equal, at_least = np.split(np.array(columns).T, [problem.clients + 1])
    needs = [*np.ones(problem.clients), n]
    return linprog(costs, -at_least, -rows.need, equal, needs).fun


def test_the_bound_is_that_of_the_lp_over_all_columns():
    roots = (root_with_cuts(seed, 12, 3) for seed in range(100))
    still_open = (root for root in roots if not root[0].interval.settled)
    for _ in range(5):
        trees, search, cap = next(still_open)
        value = value_over_all_columns(trees.space.problem, cap, 3, search.duals.cuts)
        assert value * 0.995 <= search.bound <= value * (1 + 1e-7)


def test_a_draft_has_n_sites_that_serve_their_own_nodes():
    trees, search, _ = root_with_cuts(0, 60, 6)
    rng = np.random.default_rng(0)
    drafts = [rounded(trees.space.problem, search.method.bundle.used(), 6, rng) for _ in range(20)]
    for draft in drafts:
        assert draft.sites.tolist() == np.unique(draft.site_of).tolist()
        assert (len(draft.sites), draft.site_of[draft.sites].tolist()) == (6, draft.sites.tolist())


@pytest.mark.parametrize("seed", range(2))
def test_dives_without_the_matrix_come_near_the_optimum_of_the_whole_matrix(seed):
    rng = np.random.default_rng(seed)
    points = rng.random((600, 2))
    points[::2] = rng.random((5, 2))[rng.integers(5, size=300)] + rng.normal(0, 0.03, (300, 2))
    whole, listed = (ep.Instance.from_points(points, distance="euclid") for _ in range(2))
    listed.metric.dense_pairs = 100_000
    optimum, budget = ep.solve(whole, 30, "cost", threads=1), Budget(math.inf, work=0.5)
    objective = make_objective(listed, 30, "cost", 0.5)
    found = Solver(listed, Options(threads=1)).solve(30, objective, budget, Work(Budget()))
    assert optimum.status == "optimal"
    assert found.bound <= optimum.objective * (1 + 1e-9)
    assert found.objective <= optimum.objective * 1.002
