"""A step that writes to all that it is handed, and proposes nonsense, gets no false bound."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from tiny import line

from benchmarks.crosscheck import checks
from benchmarks.crosscheck.cases import crowded_case, random_case
from benchmarks.crosscheck.routes import IdleSearcher
from edgeplace.milp.policy import steps
from edgeplace.milp.policy.schedule import Step, Turns
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.workspace import Settings, Workspace
from edgeplace.milp.proof.closing.radius import close_by_radius
from edgeplace.milp.proof.closing.whole_model import close_whole_model
from edgeplace.milp.proof.columns.subset_rows import SubsetRowDuals
from edgeplace.milp.proof.goals import Cheapest
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.milp.proof.lagrangian.formulation import WholeFormulations
from edgeplace.milp.proof.lagrangian.kernels.state import Effort
from edgeplace.milp.proof.lagrangian.relaxation import Duals
from edgeplace.milp.proof.lagrangian.root import Root
from edgeplace.milp.proof.lagrangian.splits import ByCap, ByCount, ByPair
from edgeplace.milp.proof.lagrangian.tree import Branches, Tree
from edgeplace.milp.proof.limits.packing import pack_by_search
from edgeplace.milp.proof.limits.patterns import ItemValues
from edgeplace.problem.errors import EdgeplaceError
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.scaling import scale
from edgeplace.solving.exact import Solver

REFUSED = (ValueError, TypeError, AttributeError, IndexError, OverflowError, EdgeplaceError)
WILD = (0.0, -1.0, 0.5, 1e9, -1e9, 1e300, math.inf, -math.inf, math.nan)


def vandalise(thing, seen):
    """Write to every public attribute, item and array that can be reached."""
    if id(thing) in seen:
        return
    seen[id(thing)] = thing
    if isinstance(thing, np.ndarray):
        with suppress(ValueError):
            thing[...] = 0
    elif isinstance(thing, list | tuple | set | dict):
        for item in list(thing.values() if isinstance(thing, dict) else thing):
            vandalise(item, seen)
        getattr(thing, "clear", bool)()
    elif any(part in type(thing).__module__ for part in (".proof", ".problem", ".workspace")):
        for name in (name for name in dir(thing) if not name.startswith("_")):
            with suppress(*REFUSED):
                vandalise(getattr(thing, name), seen)
            for change in (lambda at: setattr(thing, at, 1e9), lambda at: delattr(thing, at)):
                with suppress(AttributeError):
                    change(name)


class Greedy(Cheapest):
    def cutoff(self, cap):
        return -1.0


class Hostile(Step):
    def __init__(self, trees, rng, accepted, front):
        self.space, self.interval, self.trees = trees.space, trees.interval, trees
        self.rng, self.accepted, self.front, self.turns_left = rng, accepted, front, 2

    def turns(self, worker):
        return Turns(share=1e3, first=1e-3) if self.turns_left and self.trees.by_ascent else None

    def attempt(self, function, *arguments):
        with suppress(*REFUSED), np.errstate(all="ignore"):
            answer = function(*(each() if callable(each) else each for each in arguments))
            self.accepted[function.__name__] += 1
            return answer

    def number(self):
        return (
            self.rng.choice(WILD)
            if self.rng.random() < 0.3
            else self.rng.uniform(-2, self.interval.high + 2)
        )

    def whole(self, size=None):
        return self.rng.integers(-1, self.space.problem.clients + 1, size)

    def duals(self):
        """Most start from good multipliers, so that they do fix and close something."""
        rng, problem = self.rng, self.space.problem
        clients, count = problem.clients, rng.choice([0, 0, 3])
        members, inside = (rng.random((count, size)) < 0.6 for size in problem.metric.shape)
        counts = rng.integers(0, 4, count) + rng.choice([0, 0, 0, 0.5])
        good = self.trees.by_ascent.duals.multipliers[:clients]
        size = np.abs(good).mean()
        multipliers = np.append(good * rng.uniform(0.9, 1.1), rng.normal(0, size, count))
        multipliers[rng.random(len(multipliers)) < 0.05] = rng.choice(WILD)
        rows = SubsetRowDuals(
            np.arange(clients + 1),
            np.zeros(clients),
            rng.choice([1, 1, 3]) * np.ones(clients),
            [2],
            [rng.choice([size, *WILD])],
        )
        enough, rates = rng.choice(WILD, (2, 1))
        cuts = CapacityCuts(problem, members, inside, counts)
        return Duals(
            multipliers, cuts, rows if rng.random() < 0.3 else None, enough, rates, self.number()
        )

    def split(self):
        return (ByCap(self.number()), ByCount(*self.whole(2)), ByPair(*self.whole(2)))[
            self.rng.integers(3)
        ]

    def regions(self, root):
        """Return a random tree of regions over the root's live sites, at times with a fault."""
        sites = len(root.formulation.live_sites(root.state([])))
        tops, regions = list(range(sites)), np.zeros((max(sites - 1, 0), 2), int)
        for number, children in enumerate(regions):
            self.rng.shuffle(tops)
            children[:] = tops.pop(), tops.pop()
            tops.append(sites + number)
        if regions.size and self.rng.random() < 0.3:
            regions.flat[self.rng.integers(regions.size)] = self.whole()
        return regions

    def narrowed(self, root, duals, quota):
        """Return the root after fixing by wild duals and compacting, as far as those succeed."""
        root = self.attempt(root.fixed, duals, quota) or root
        return self.attempt(root.compacted, self.regions(root)) or root

    def work(self, worker, quota):
        self.turns_left -= 1
        space, interval, attempt, ample = (
            self.space,
            self.interval,
            self.attempt,
            quota.overtime(0.05),
        )
        effort = Effort(*self.rng.integers(-5, 300, len(Effort._fields)))
        for goal in (Greedy(space.archive), replace(interval.goal)):
            interval = (
                attempt(CapInterval, space.ledger, goal, self.number, self.number) or interval
            )
        interval = (
            interval if interval.low <= interval.high and self.rng.random() < 0.3 else self.interval
        )
        root = Root(interval, WholeFormulations(space.archive, effort))
        for _ in range(3):
            vandalise(
                [space, interval, root, root.state([]), attempt(root.apply, self.duals, ample)], {}
            )
            attempt(root.apply_below, [self.number(), self.number()], self.duals, ample)
            root = self.narrowed(root, self.duals, ample)
        self.in_a_tree(root, ample)
        attempt(
            space.archive.offer, Placement(self.whole(space.n), self.whole(space.problem.clients))
        )
        if values := attempt(
            ItemValues, space.ledger, self.whole(space.problem.clients) + 1, ample
        ):
            vandalise(values, {})
            attempt(values.pack, self.number, self.whole, ample)
        attempt(pack_by_search, space.ledger, self.number, ample)
        if self.rng.random() < 0.1:
            attempt(close_by_radius, root, ample)
            attempt(close_whole_model, interval, "highs", self.number, ample)
        if self.rng.random() < 0.3:
            self.by_radius(effort, ample)

    def by_radius(self, effort, quota):
        """Work at the highest cap, on a new ledger: a known optimum would hide a false bound."""
        space = Workspace.of(self.space.problem, self.space.n, self.space.settings)
        top = CapInterval(space.ledger, Cheapest(space.archive), space.ledger.top, space.ledger.top)
        root = Root(top, WholeFormulations(space.archive, effort))
        root = self.narrowed(root, self.duals, quota)
        self.attempt(close_by_radius, root, quota)
        checks.assert_valid_bounds(space, self.front)

    def in_a_tree(self, root, quota):
        tree, other, attempt = Tree(root), Tree(root), self.attempt
        nodes, enumerations = [tree.first, other.first], []
        for _ in range(8):
            node, stray = self.rng.choice(nodes, 2)
            enumerations += filter(None, [attempt(tree.apply, node, self.duals, quota)])
            for enumeration in enumerations[-2:]:  # the older one is stale
                attempt(enumeration.leaves_open, self.rng.choice([0, 3, 5000]), quota)
            if branches := attempt(tree.branch, node, self.split):
                vandalise([tree, branches, enumerations, node.state([])], {})
                nodes += branches.children
                attempt(tree.commit, Branches(node, (stray, stray)))
                if self.rng.random() < 0.7:
                    attempt(tree.commit, branches)
            attempt(tree.update_ledger)


@pytest.mark.parametrize(
    ("make_case", "least_radius_models"),
    [(random_case, 20), (lambda seed: crowded_case(seed, 6, 8), 0)],  # crowded caps always bind
    ids=["random", "crowded"],
)
def test_no_bound_is_false_and_the_honest_steps_still_reach_the_optimum(
    make_case, least_radius_models, monkeypatch
):
    rng, accepted = np.random.default_rng(0), Counter()

    def with_hostile(space, interval):
        trees = Trees(space, interval)
        return [
            steps.Bound(trees),
            Hostile(trees, rng, accepted, front),
            steps.Branch(trees, enumerates=True),
        ]

    def solver(instance, options, route):
        made = Solver(instance, options)
        made.settings = replace(made.settings, steps=with_hostile, searcher=IdleSearcher)
        return made

    monkeypatch.setattr(checks, "forced_solver", solver)
    for seed in range(12):
        front = checks.exact_front(case := make_case(seed))
        assert checks.against_oracle(case) == "agrees"
    for name in ("apply", "fixed", "compacted", "commit", "leaves_open"):
        assert accepted[name] > 20, f"too few calls of {name} got past its guards"
    assert accepted["close_by_radius"] >= least_radius_models


def test_prices_on_capacity_fix_no_pair_where_no_cap_binds():
    space = Workspace.of(scale(line([1, 1, 1, 1])), 2, Settings(steps.auto))
    top = CapInterval(space.ledger, Cheapest(space.archive), space.ledger.top, space.ledger.top)
    cuts = CapacityCuts(space.problem, *np.zeros((2, 0, 4), bool), np.zeros(0))
    duals = Duals(np.zeros(4), cuts, rates=np.full(4, 1e9))
    usable, _ = Root(top, space.formulations).fixed(duals, Quota()).decisions()
    assert usable.any(axis=1).all()
