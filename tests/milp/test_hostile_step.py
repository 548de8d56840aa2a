"""A step that writes to all that it is handed, and proposes nonsense, gets no false bound."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.crosscheck import checks
from benchmarks.crosscheck.cases import crowded_case, random_case
from benchmarks.crosscheck.routes import IdleSearcher
from edgeplace.milp.policy import steps
from edgeplace.milp.policy.branching.enumerator import Enumerator
from edgeplace.milp.policy.schedule import Step, Turns
from edgeplace.milp.policy.steps.trees import Trees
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
    def __init__(self, trees, rng, accepted):
        self.space, self.interval, self.trees = trees.space, trees.interval, trees
        self.rng, self.accepted, self.turns_left = rng, accepted, 2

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
            root = attempt(root.fixed, self.duals, ample) or root
            root = attempt(root.compacted, self.whole((self.rng.integers(6), 2))) or root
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


@pytest.mark.parametrize("make_case", [random_case, lambda seed: crowded_case(seed, 6, 8)])
def test_no_bound_is_false_and_the_honest_steps_still_reach_the_optimum(make_case, monkeypatch):
    rng, accepted = np.random.default_rng(0), Counter()

    def with_hostile(space, interval):
        trees = Trees(space, interval)
        return [
            steps.Bound(trees),
            Hostile(trees, rng, accepted),
            steps.Branch(trees, space.memory(Enumerator)),
        ]

    def solver(instance, options, route):
        made = Solver(instance, options)
        made.settings = replace(made.settings, steps=with_hostile, searcher=IdleSearcher)
        return made

    monkeypatch.setattr(checks, "forced_solver", solver)
    for seed in range(12):
        assert checks.against_oracle(make_case(seed)) == "agrees"
    assert min(accepted[name] for name in ("apply", "fixed", "commit", "leaves_open")) > 20
