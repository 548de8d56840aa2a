"""The bundle method and the dives, on heavy-tailed demands and without the full matrix."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

import edgeplace as ep
from benchmarks.crosscheck.routes import forced_solver
from edgeplace.milp.objectives import make_objective
from edgeplace.milp.policy import steps
from edgeplace.milp.policy.bundle.descent import descend, new_descent
from edgeplace.milp.policy.bundle.pool import Columns, Pool, SoftRows
from edgeplace.milp.policy.bundle.rounding import rounded
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import BRANCHING, BUNDLE
from edgeplace.milp.policy.workspace import Settings, Workspace
from edgeplace.milp.proof.goals import Cheapest
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.relaxation import certify
from edgeplace.milp.proof.lagrangian.tree import Tree
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.scaling import scale
from edgeplace.solving.exact import Solver
from edgeplace.solving.options import Options
from edgeplace.solving.progress import Work


def root_with_cuts(seed, size, n, room=1.06):
    rng = np.random.default_rng(seed)
    demands = np.rint(rng.lognormal(7, 0.7, size))
    instance = ep.Instance.from_points(rng.random((size, 2)), demands, distance="euclid")
    space = Workspace.of(scale(instance), n, Settings(steps.auto))
    cap = max(room * space.problem.total_demand // n, space.problem.demand.max())
    interval = CapInterval(space.ledger, Cheapest(space.archive), cap, cap)
    search, quota = (trees := Trees(space, interval)).start_ascent(), Quota()
    for _ in range(3):
        while search.bound_root(quota):
            pass
        search.add_capacity_cuts(quota)
        search.forget_stall()
    for _ in range(10):
        search.bound_root(quota)
    return trees, search, cap


def value_over_all_columns(problem, cap, n, cuts, must_open=None):
    """The set-partitioning LP with these cuts, which is the best that any multipliers can give."""
    columns, costs, rows = [], [], cuts.rows(cap, np.arange(problem.sites))
    shares = np.zeros((problem.clients, len(cuts)))
    shares[np.repeat(np.arange(problem.clients), np.diff(rows.first_share)), rows.share_cut] = (
        rows.share
    )
    for clients in map(np.array, itertools.product([0.0, 1.0], repeat=problem.clients)):
        for site in np.flatnonzero(clients) if clients @ problem.demand <= cap else ():
            if must_open is not None and clients[must_open] and site != must_open:
                continue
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


def test_a_node_with_a_forced_client_gets_the_bound_of_its_lp_under_a_tight_cap():
    roots = (root_with_cuts(seed, 12, 3, room=1.01) for seed in range(100))
    still_open = (root for root in roots if not root[0].interval.settled)
    for trees, search, cap in itertools.islice(still_open, 6):
        problem, method, root = trees.space.problem, search.method, search.root
        site, duals = int(method.bundle.solution(method.relaxation).opening.argmin()), search.duals
        value = value_over_all_columns(problem, cap, 3, duals.cuts, must_open=site)
        for _ in range(5):
            state = root.state(duals.multipliers)
            state.fewest[site] = 1
            duals = method.at_root(state, 1.01 * value, Quota(), False)
        assert certify(root.formulation, state, cap, duals, False)[0].bound >= 0.997 * value


@pytest.mark.parametrize("seed", range(3))
def test_descent_solves_a_master_problem_of_nearly_equal_columns(seed):
    """Forty columns have one of four heavy clients each, and some of twelve light ones."""
    rng, count, clients = np.random.default_rng(seed), 40, 16
    table = np.hstack([np.eye(4)[np.arange(count) % 4], rng.random((count, 12)) < 0.3])
    step, centre = np.append(np.full(4, 1e3), np.ones(12)), np.append(np.full(4, 5.0), np.ones(12))
    cost, first = table @ centre + rng.random(count), np.append(0, table.sum(axis=1).cumsum())
    whole, real = np.zeros(count + 1, np.int64), np.zeros(count)
    pool = Pool(
        size=np.array([count]),
        site=whole[:count],
        kind=whole[:count],
        weight=real.copy(),
        first=first.astype(np.int64),
        member=table.nonzero()[1].astype(np.uint32),
        first_term=whole,
        term_row=np.zeros(1000, np.uint32),
        term=np.zeros(1000),
        cost=cost,
        reduced=real.copy(),
        key=whole,
        tag=whole,
        pair=np.zeros((1, 1), np.int32),
        parent=whole,
        share=real,
        loads=real[:0],
        base_load=0.0,
    )
    rows = SoftRows(centre, step, np.ones(clients), np.zeros(clients), *np.zeros((2, clients)))
    descend(pool, rows, new_descent(pool, clients, clients), BUNDLE.sweeps._replace(rounds=30), 0.0)

    def value_and_slope(weights):
        unmet = 1 - weights @ table
        value = cost @ weights + centre @ unmet + step @ unmet**2 / 2
        return value, cost - table @ (centre + step * unmet)

    limits, options = [(0, None)] * count, {"ftol": 1e-14, "maxiter": 1000}
    least = minimize(
        value_and_slope, real, jac=True, method="SLSQP", bounds=limits, options=options
    )
    assert pool.weight.min() >= 0
    assert value_and_slope(pool.weight)[0] == pytest.approx(least.fun, abs=0.01)
    assert rows.dual == pytest.approx(centre + step * (1 - pool.weight @ table))


def test_a_draft_sends_a_client_where_most_of_its_weight_lies():
    """Site 0's heaviest column has client 2, but that client is mostly served at site 4."""
    line = ep.Instance.from_points([[x, 0] for x in (0, 1, 2, 9, 10)], distance="euclid")
    members = [[0, 1, 2], [0, 1], [1, 0], [2, 3, 4], [4, 3, 2], [3, 4]]
    columns = Columns(
        site=np.array([0, 0, 0, 4, 4, 4]),
        weight=np.array([0.4, 0.3, 0.3, 0.3, 0.3, 0.4]),
        first=np.cumsum([0, *map(len, members)]),
        member=np.concatenate(members),
        kind=np.zeros(6, int),
    )
    assert rounded(scale(line), columns, 2).site_of.tolist() == [0, 0, 4, 4, 4]


def test_columns_with_no_clients_give_the_nearest_assignment():
    line = ep.Instance.from_points([[x, 0] for x in (0, 1, 2, 9, 10)], distance="euclid")
    columns = Columns(
        np.array([0, 4]), np.ones(2), np.zeros(3, int), np.zeros(0, int), np.zeros(2, int)
    )
    assert rounded(scale(line), columns, 2).site_of.tolist() == [0, 0, 0, 4, 4]


@pytest.mark.parametrize("seed", range(2))
def test_a_tree_that_waits_for_cuts_proves_what_plain_branching_does(seed):
    rng = np.random.default_rng(seed)
    demands = np.rint(rng.lognormal(7, 1.2, 72))
    instance = ep.Instance.from_points(rng.random((72, 2)), demands, distance="euclid")
    instance = replace(instance, capacity=np.full(72, max(demands.sum() // 5.7, demands.max())))
    objective = make_objective(instance, 6, "cost", 0.5)
    with_cuts, plain = (
        forced_solver(instance, Options(threads=1), route).solve(
            6, objective, Quota(), Work(Quota())
        )
        for route in (None, "branching")
    )
    assert (with_cuts.status, plain.status) == ("optimal", "optimal")
    assert with_cuts.objective == pytest.approx(plain.objective, rel=1e-9)


def test_a_tree_that_always_plunges_proves_what_highs_does(monkeypatch):
    """A plunge shows as branching on a node while another open one has a lower bound."""
    open_nodes, passed_over, commit = defaultdict(set), [], Tree.commit

    def watched(tree, branches):
        if passed_over:
            return commit(tree, branches)
        others = open_nodes[tree] = set(filter(tree.trim, open_nodes[tree] - {branches.parent}))
        passed_over.extend(node for node in others if node.bound < branches.parent.bound)
        others.update(children := commit(tree, branches))
        return children

    monkeypatch.setattr(Tree, "commit", watched)
    monkeypatch.setattr(BRANCHING, "settled", math.inf)
    monkeypatch.setattr(BRANCHING, "plunge", 0.0)
    for rng in map(np.random.default_rng, (0, 2, 5)):  # most other draws need no tree
        demands = np.rint(rng.lognormal(4, 0.8, 24))
        points, capacity = rng.random((24, 2)), demands.sum() // 3.9
        instance = ep.Instance.from_points(points, demands, distance="euclid", capacity=capacity)
        by_highs = ep.solve(instance, 4, "cost", engine="highs", threads=1)
        for route in ("branching", "bundle"):
            solver = forced_solver(instance, Options(threads=1), route)
            objective = make_objective(instance, 4, "cost", 0.5)
            result = solver.solve(4, objective, Quota(), Work(Quota()))
            assert (result.status, by_highs.status) == ("optimal", "optimal")
            assert result.objective == pytest.approx(by_highs.objective, rel=1e-9)
    assert passed_over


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
    optimum, quota = ep.solve(whole, 30, "cost", threads=1), Quota(math.inf, work=0.5)
    objective = make_objective(listed, 30, "cost", 0.5)
    found = Solver(listed, Options(threads=1)).solve(30, objective, quota, Work(Quota()))
    assert optimum.status == "optimal"
    assert found.bound <= optimum.objective * (1 + 1e-9)
    assert found.objective <= optimum.objective * 1.002


def test_a_tree_with_no_caps_rounds_its_nodes_to_a_good_placement_with_no_search():
    """On this draw the root is fractional, and the first eight splits reach no leaf."""
    points = np.random.default_rng(8).random((150, 2))
    instance = ep.Instance.from_points(points, distance="euclid")
    space = Workspace.of(scale(instance), 15, Settings(steps.auto))
    archive, problem, cap = space.archive, space.problem, space.problem.total_demand
    archive.offer(problem.nearest_placement(np.arange(15)))
    search = Trees(space, CapInterval(space.ledger, Cheapest(archive), cap, cap)).start_ascent()
    while search.bound_root(Quota()):
        pass
    search.start_tree(False, Quota())
    assert archive.cost_under(cap) > 1.5 * search.bound
    for _ in range(8):
        search.tree.run(0, Quota(math.inf, work=1e-9))  # enough for one node
    assert archive.cost_under(cap) < 1.01 * space.ledger.bound_at(cap)


def test_the_gap_on_the_spread_of_many_heavy_clients_narrows_soon():
    """It is 2.6% after this much work, and 4.3% if column generation gets only its usual share."""
    rng, n = np.random.default_rng(0), 42
    demands, points = np.rint(rng.lognormal(7, 1, 10 * n)), rng.random((10 * n, 2))
    instance = ep.Instance.from_points(points, demands, cost_weights=1, distance="euclid")
    objective = make_objective(instance, n, "weighted-variance", 0.03)
    solver, quota = Solver(instance, Options(threads=1)), Quota(math.inf, work=1.5)
    assert solver.solve(n, objective, quota, Work(Quota())).gap < 0.035
