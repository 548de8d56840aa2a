"""Solving an interval's highest cap with HiGHS, and confirming its answers in exact arithmetic."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgeplace.milp.highs.running import NO_HEURISTICS, Job, Outcome, run
from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.models.site_rows import add_site_rows, forbid_placement
from edgeplace.milp.proof.goals import AnyPlacement
from edgeplace.milp.proof.interval import CapInterval, record_within_cutoff
from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.runtime.threads import usable_cores
from edgeplace.problem.scaled.site_rows import are_kept

_COST_BITS = 20  # costs of this size put HiGHS's absolute tolerances far below what counts as equal
_WHOLE_PRECISION = 0.2  # of a unit


class Closing:
    """One attempt to solve by HiGHS for the least cost under an interval's highest load cap.

    It records the bounds and placements that result. The interval may narrow meanwhile, so the cap
    is noted at the start.
    """

    def __init__(
        self,
        interval: CapInterval,
        backend: str = "highs",
        threads: int = 1,
        heuristics: bool = True,
        by_interior_point: bool = False,
    ) -> None:
        """The caller can set no other option of HiGHS, since most can invalidate a bound."""
        self.cap, self._interval = interval.high, interval
        self.archive, self.problem = interval.ledger.archive, interval.ledger.problem
        self._backend = backend
        # HiGHS takes no cutoff, and prunes only by the solutions that it knows. So it starts from
        # this placement, whose values are in `start` by the names of the variables.
        self.best: Placement | None = None
        self.start: dict[str, np.ndarray] = {}
        threads = min(max(int(threads), 1), usable_cores())
        self._options: dict[str, Any] = {
            "threads": threads,
            **({} if heuristics else NO_HEURISTICS),
        }
        if by_interior_point:  # the simplex method takes many times as long on a covering LP
            self._options |= {"mip_lp_solver": "ipm", "mip_heuristic_effort": 0.0}

    @property
    def cutoff(self) -> float:
        """The highest cost that a placement under the load cap may have, and still be wanted."""
        return min(self._interval.cutoff, self.archive.cutoff(self.cap))

    def record_nothing_left(self) -> None:
        """Record in the ledger that no placement under the load cap is within the cutoff."""
        record_within_cutoff(self._interval, self.cap, self.problem.dearer_than(self.cutoff))

    def start_from_best(self, pairs: TwoD[Flags], fixed: Flags) -> tuple[TwoD[Flags], Flags]:
        """Take the best placement as HiGHS's start, and return pairs and fixed sites that allow it.

        `pairs` are clients by sites. Allowing more keeps the bound.
        """
        if (point := self.archive.under(self.cap)) is None:
            return pairs, fixed
        self.best = best = point.placement
        sites = np.arange(self.problem.sites)
        self.start = {"x": best.site_of[:, None] == sites, "y": np.isin(sites, best.sites)}
        return pairs | self.start["x"], fixed & self.start["y"]

    def minimise(
        self, model: LinearModel, decode: Callable[[Floats], Placement], quota: Quota
    ) -> None:
        """Solve a model until exact arithmetic confirms HiGHS's optimum, or no solution is left.

        `decode` turns a solution into a placement. The model's variables `y` must be the sites, and
        the rows on sites are added to them here.
        """
        problem, ledger = self.problem, self._interval.ledger
        start = model.solution(self.start) if self.start else None
        y = next(family.numbers for family in model.variables if family.name == "y")
        add_site_rows(model, y, problem.site_rows)
        while not (quota.expired or problem.excludes(ledger.bound_at(self.cap), self.cutoff)):
            cutoff = self.cutoff
            scale = _Scale.of(problem.dearer_than(cutoff), problem.whole_costs)
            options = {**self._options, "mip_abs_gap": scale.precision}
            if isinstance(self._interval.goal, AnyPlacement):
                options["mip_max_improving_sols"] = 1
            costs, offset = scale.to_highs(model.costs), float(scale.to_highs(model.offset))
            job = Job(replace(model, costs=costs, offset=offset), self._backend, options)
            job.bound_enough = scale.to_highs(scale.proof) + 3 * scale.precision
            job.start, start = (
                start,
                start if problem.periods else None,
            )  # periods take several runs
            outcome = run(job, quota, partial(self._record_bound, scale))
            if outcome.values is None:
                return
            point = self.archive.offer(decode(outcome.values))
            fits = point is not None and point.load <= self.cap
            if point is not None and fits and outcome.finished:
                exact = scale.to_highs(point.cost) <= outcome.bound + 2 * scale.precision
                is_fine = problem.whole_costs and scale.exponent == 0
                if exact and (point.cost >= scale.proof / 2 or is_fine):
                    self.record_nothing_left()
            if not are_kept(problem.site_rows, np.flatnonzero(outcome.values[y] > 0.5)):
                forbid_placement(model, y, y, outcome.values)
            elif point is None or not fits or point.cost > cutoff:
                _forbid_solution(model, outcome.values, y)

    def _record_bound(self, scale: "_Scale", outcome: Outcome) -> None:
        """Record HiGHS's bound in the ledger, less its tolerance and in our units."""
        bound = outcome.bound - 2 * scale.precision
        if bound >= scale.to_highs(scale.proof):
            record_within_cutoff(self._interval, self.cap, scale.proof)
        else:
            bound = self.problem.round_up(math.ldexp(bound, -scale.exponent))
            record_within_cutoff(self._interval, self.cap, min(bound, scale.proof))


class _Scale(NamedTuple):
    """How costs are handed to HiGHS, so that its absolute tolerances are small beside them."""

    proof: float  # the bound that would settle the cap
    exponent: int  # of 2, by which costs are multiplied
    precision: float  # in HiGHS's units

    @classmethod
    def of(cls, proof: float, whole_costs: bool) -> "_Scale":
        """Choose the power of 2 to scale costs by, and the absolute precision to ask of HiGHS.

        `proof` is the lower bound on cost that would end the search. It is scaled to about 2**20,
        except that whole costs are never scaled up.
        """
        exponent = _COST_BITS - math.ceil(math.log2(proof))
        if whole_costs:
            exponent = min(exponent, 0)
            return cls(proof, exponent, math.ldexp(_WHOLE_PRECISION, exponent))
        return cls(proof, exponent, TIE / 20 * math.ldexp(proof, exponent))

    def to_highs(self, costs: Any) -> Any:
        """Return costs scaled for HiGHS, each first capped at four times the target bound.

        That bound, `proof`, is the one that would end the search. A far larger cost would drown the
        others. No cost or variable is negative, so a solution that pays a capped cost is still too
        dear.
        """
        return np.ldexp(np.minimum(costs, 4 * self.proof), self.exponent)


def _forbid_solution(model: LinearModel, values: Floats, y: Ints) -> None:
    """Add a no-good cut to the model, against the placement in the solution `values`.

    The cut is on the assignments `x` and the open sites `y` alone, so it holds whatever values the
    variables that a user added may take.
    """
    ours = [each.numbers for each in model.variables if each.integer and each.name in ("x", "y")]
    forbid_placement(model, np.concatenate(ours), y, values)
