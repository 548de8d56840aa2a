"""One capped problem with the work space to bound its nodes. Not for two threads at once."""

import math
from dataclasses import dataclass

import numpy as np

from edgeplace.milp.lagrangian.guesses import step_scale
from edgeplace.milp.lagrangian.kernels.ascent import BOUND, MASS, STEP, ascend, new_ascent
from edgeplace.milp.lagrangian.kernels.fixing import fix_pairs, fix_sites
from edgeplace.milp.lagrangian.kernels.knapsack import TABLE_CELLS, TABLE_ITEMS, new_knapsack
from edgeplace.milp.lagrangian.kernels.loading import load_node
from edgeplace.milp.lagrangian.kernels.site_tree import any_tree, new_choice, tree_of_neighbours
from edgeplace.milp.lagrangian.kernels.state import Model, Node, new_lists
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.budget import Budget
from edgeplace.problem.scaled.loads import least_share
from edgeplace.problem.scaled.problem import Scaled

_SLICE_WORK = 100_000_000  # entries visited between two looks at the clock


@dataclass(eq=False)
class Pace:
    """How one call of the ascent moves."""

    iterations: int
    step: float  # the first step's length
    shrink: float  # what a failed step leaves of that length
    memory: float  # the newest subgradient's largest share in the direction
    window: int  # stop once this many iterations close less than `enough` of the gap
    enough: float
    margin: float = 0.4  # the pairs listed beyond those that pay, as a fraction of them


def node_pace(bound: float, limit: float) -> Pace:
    """The smaller the gap, the less the multipliers have to move."""
    step = min(max(0.2 * math.sqrt(max(1 - bound / max(limit, 1.0), 0.0)), 1e-4), 0.04)
    return Pace(iterations=120, step=step, shrink=0.92, memory=0.2, window=15, enough=0.15)


class Relaxation:
    def __init__(
        self, problem: Scaled, model: Model, sites: Ints, children: Ints, scale: Floats
    ) -> None:
        self.problem, self.model = problem, model
        self.sites = sites  # the problem's number for each site of the model
        self.lists, self.choice = new_lists(model), new_choice(children)
        self.sack, self.ascent = new_knapsack(problem.clients + 1), new_ascent(scale)
        self.solution: Placement | None = None  # the last relaxed solution that was a placement
        self.work = 0  # entries visited
        full = min(problem.total_demand / (model.n * model.cap.mean() + 1), 1.0)
        self._boost = 0.0 if model.free else 3 * full**2 / (1.03 - full)
        tabulated = not model.free and model.cap.min() <= TABLE_CELLS and len(sites) <= 10_000
        self._others = np.empty((len(sites), TABLE_CELLS + 1 if tabulated else 0))

    def twin(self) -> "Relaxation":
        return Relaxation(
            self.problem, self.model, self.sites, self.choice.children, self.ascent.scale
        )

    def root(self, multipliers: Floats) -> Node:
        sites, n = len(self.sites), self.model.n
        fewest, most = np.zeros(2 * sites - 1, np.int32), np.full(2 * sites - 1, n, np.int32)
        fewest[:sites], most[:sites], fewest[-1] = self.problem.fixed[self.sites], 1, n
        return Node(fewest, most, np.isfinite(self.model.pair_cost), multipliers.copy())

    def bound(
        self, node: Node, limit: float, pace: Pace, budget: Budget, resume: bool = False
    ) -> float:
        """Raise a node's bound, up to just past `limit`. Return inf if nothing is left in it.

        That includes a node whose best placement has just been put in `solution`.
        """
        self.solution = None
        if not load_node(self.model, node, self.lists, self.choice, pace.margin):
            return math.inf
        figures = self.ascent.figures
        if resume and figures[MASS]:
            self.lists.opening[:] /= figures[MASS]
        else:
            self.lists.opening[:] = self.ascent.direction[:] = 0.0
        mass = float(resume and figures[MASS] > 0)
        figures[:] = (
            -math.inf,
            pace.step,
            mass,
            pace.memory,
            pace.shrink,
            self._boost,
            pace.enough,
        )
        left, per_slice = pace.iterations, max(_SLICE_WORK // self.size, 4)
        self.work += left * self.size
        while True:
            if self._ascend(node, limit, min(left, per_slice), pace.window):
                self.solution = self.placement()
                return math.inf
            left -= per_slice
            if left <= 0 or figures[BOUND] > limit or budget.expired:
                return float(figures[BOUND])

    def fix(self, node: Node, limit: float, pairs: bool) -> int:
        """After `bound`, fix what no placement within `limit` can change. Count the sites fixed."""
        self._ascend(node, -math.inf, 1, 1)
        gap = limit - self.ascent.figures[BOUND]
        fixed = fix_sites(self.model, node, self.choice, gap)
        if pairs:
            fix_pairs(self.model, node, self.lists, self.choice, self.sack, self._others, gap)
        return fixed

    def _ascend(self, node: Node, limit: float, *counts: int) -> bool:
        space = (self.lists, self.choice, self.sack, self.ascent)
        return ascend(self.model, node, *space, float(limit), *counts)

    @property
    def size(self) -> int:
        """About the entries that one iteration visits."""
        return int(self.lists.first_entry[-2]) + 10 * (self.problem.clients + len(self.sites))

    @property
    def needed_profit(self) -> Floats:
        """After fixing pairs: what each site's clients must gain to stay within the limit."""
        return self.choice.saved

    @property
    def step(self) -> float:
        """The length of step at which the last ascent ended."""
        return float(self.ascent.figures[STEP])

    @property
    def opening(self) -> Floats:
        """Per site, an estimate of its share in the fractional optimum."""
        return self.lists.opening / (self.ascent.figures[MASS] or 1.0)

    @property
    def chosen(self) -> Ints:
        """The sites of the last relaxed solution."""
        return np.sort(self.sites[self.choice.ranked[: self.model.n]])

    def placement(self) -> Placement:
        if self.model.free:
            return self.problem.nearest_placement(self.chosen)
        return Placement(self.chosen, self.sites[self.ascent.site_of])

    def reduced(self, node: Node) -> tuple["Relaxation", Node]:
        """Return the root's live sites and pairs as a problem of their own, fit for branching."""
        model, problem = self.model, self.problem
        kept = np.flatnonzero(node.most[: len(self.sites)])
        renumber = np.full(len(self.sites) + 1, -1)
        renumber[kept] = np.arange(len(kept))
        pairs = np.flatnonzero(node.alive & (node.most[: len(self.sites)] > 0)[model.pair_site])
        smaller = model._replace(
            first_pair=pairs.searchsorted(model.first_pair),
            pair_site=renumber[model.pair_site[pairs]].astype(np.int32),
            pair_cost=model.pair_cost[pairs],
            own_site=renumber[model.own_site],
            own_client=model.own_client[kept],
            own_cost=model.own_cost[kept],
            cap=model.cap[kept],
        )
        sites = self.sites[kept]
        stand_in = problem.metric.matrix[:, sites].argmin(axis=0)
        tree = tree_of_neighbours(problem.metric.between(stand_in, sites))
        relaxation = Relaxation(problem, smaller, sites, tree, self.ascent.scale)
        root = relaxation.root(node.multipliers)
        root.fewest[: len(kept)] = node.fewest[kept]
        return relaxation, root


def relax(problem: Scaled, n: int, cap: float, guess: Floats) -> Relaxation:
    near_site, near_cost = problem.near
    clients, listed = near_site.shape
    free = problem.is_free(cap)
    own_client = np.full(problem.sites, -1) if free else problem.own_client
    hosts = np.flatnonzero(own_client >= 0)
    own_site = np.full(clients, -1)
    own_site[own_client[hosts]] = hosts
    caps = problem.caps(cap)
    share = least_share(problem, n, cap)
    # A site may need any client to reach its least share, so no pair may be left out.
    tabulated = caps.max() <= TABLE_CELLS and clients <= TABLE_ITEMS and listed == problem.sites
    model = Model(
        first_pair=np.arange(clients + 1) * listed,
        pair_site=near_site.ravel(),
        pair_cost=near_cost.ravel(),
        beyond=np.full(clients, np.inf) if listed == problem.sites else near_cost[:, -1].copy(),
        demand=problem.demand,
        own_site=own_site,
        own_client=own_client,
        own_cost=np.zeros(problem.sites) if free else problem.own_cost,
        cap=np.full(problem.sites, 2.0**60) if free else caps,
        least_share=share if tabulated and not free and share > 0.5 * caps.max() else 0.0,
        n=n,
        free=free,
    )
    scale = step_scale(problem, guess, free)
    return Relaxation(problem, model, np.arange(problem.sites), any_tree(problem.sites), scale)
