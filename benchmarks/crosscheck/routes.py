"""Routes that force the engine through chosen steps, with a search that finds nothing."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from edgeplace.heuristics.search.searcher import Searcher
from edgeplace.milp.policy import steps
from edgeplace.milp.policy.schedule import Step, Turns, Worker
from edgeplace.milp.policy.steps.trees import Trees
from edgeplace.milp.policy.tuning import EFFORT
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.problem.instance import Instance
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.solving.exact import Solver
from edgeplace.solving.options import Options


class EagerCut(steps.Cut):
    """The step `Cut` with an early first turn, since a tiny problem's tree would end before it."""

    def turns(self, worker: Worker) -> Turns | None:
        turns = super().turns(worker)
        return turns and turns._replace(first=0.005)


class BundleAtOnce(steps.Cut):
    """The step `Cut`, run before any tree, so that the bundle method bounds every node."""

    def turns(self, worker: Worker) -> Turns | None:
        turns = None if self._trees.has_tree else super().turns(worker)
        return turns and turns._replace(first=1e-4)


class EagerModel(steps.SmallModel):
    """The step `SmallModel` with so large a share that HiGHS goes before any tree."""

    def turns(self, worker: Worker) -> Turns | None:
        return super().turns(worker) and Turns(share=1e4, first=1.0, growth=2.0)


class SteadyPrice(steps.Price):
    """The step `Price` with a fixed share, however far its bound lags behind."""

    def turns(self, worker: Worker) -> Turns | None:
        turns = super().turns(worker)
        return turns and Turns(share=4.0, first=0.01, growth=0.15)


class EagerPrice(SteadyPrice):
    """Column generation that branches as soon as its LP has converged.

    On a small problem, more rounds of cuts would leave nothing to fix, enumerate or branch on.
    """

    def make_round(self, quota: Quota) -> None:
        super().make_round(quota)
        if priced := self._trees.by_pricing:
            priced.has_stalled |= priced.method.has_converged


# By route, the steps that follow `Bound`; None is all of `auto`. Pricing needs a cap that binds.
ROUTES: dict[str, Callable[[Trees], list[Step]] | None] = {
    "branching": lambda at: [steps.Branch(at)],
    "rough": lambda at: [steps.Branch(at)],
    "cuts": lambda at: [EagerCut(at), steps.Branch(at)],
    "bundle": lambda at: [BundleAtOnce(at), steps.Branch(at)],
    "enumerated nodes": lambda at: [EagerCut(at), steps.Branch(at, enumerates=True)],
    "packing": lambda at: [steps.FindFeasible(at), steps.Branch(at)],
    "small model": lambda at: [EagerModel(at), steps.Branch(at)],
    "pricing": lambda at: [SteadyPrice(at, enumerates=True), steps.UncapacitatedModel(at)],
    "priced tree": lambda at: [EagerPrice(at), steps.UncapacitatedModel(at)],
    "priced enumeration": lambda at: [EagerPrice(at, True), steps.UncapacitatedModel(at)],
    "unaided": None,
}
_EFFORTS = {
    "rough": EFFORT._replace(table_cells=0, spare_cells=0, search_steps=4, core_items=0),
    "bundle": EFFORT._replace(table_cells=0),
}


def _steps_of(route: str, space: Workspace, interval: CapInterval) -> list[Step]:
    """Return the steps of a forced route, for one interval of caps."""
    if (after_bound := ROUTES[route]) is None:
        return steps.auto(space, interval)
    trees = Trees(space, interval)
    return [steps.Bound(trees), *after_bound(trees)]


class IdleSearcher(Searcher):
    """A local search that does nothing.

    A good search would hide a step that drops the optimum, by having found it already.
    """

    def __init__(self, archive: Archive, seed: int) -> None:
        super().__init__(archive, seed)
        vars(self.keeper).update(fit_under=self._rest, lighten=self._rest)

    def _rest(self, *_: object) -> None:
        pass

    improve = under_cap = from_sites = from_draft = _rest  # type: ignore[assignment]
    from_rough_draft = lower_load = _rest  # type: ignore[assignment]


def forced_solver(instance: Instance, options: Options, route: str | None) -> Solver:
    """Return a solver that takes only a route's steps, or the usual solver if `route` is None."""
    solver = Solver(instance, options)
    if route is not None:
        forced, effort = partial(_steps_of, route), _EFFORTS.get(route, EFFORT)
        solver.settings = replace(
            solver.settings, steps=forced, searcher=IdleSearcher, effort=effort
        )
    return solver
