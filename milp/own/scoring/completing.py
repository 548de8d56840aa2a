"""The optimum of a small integer programme, whatever the size of its numbers.

Exact presolve splits it into parts. A small part gets an exact branch and bound. HiGHS gets a
large one first, and its answer stands only if the exact value meets its bound.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from edgeplace.milp.highs.running import Job, run
from edgeplace.milp.own.exact import Number, Range, Row, exact, extent, ratio, whole_range
from edgeplace.milp.own.relaxing.programme import Programme
from edgeplace.milp.own.relaxing.taming import SAFE_OPTIONS, Tamed
from edgeplace.milp.own.rows import Rows
from edgeplace.milp.own.scoring.simplex import least_point
from edgeplace.problem.own_model import UndecidedError
from edgeplace.problem.placement import TIE
from edgeplace.problem.runtime.quota import Quota

Values = dict[int, Number]

_MOST_EXACT = 16  # a part with more variables than this goes to HiGHS first
_FREE_STEPS = 500  # pivots that a part may take after the time is up, so that an easy one ends
_FREE_SECONDS = 0.3  # that HiGHS may take after the time is up
_PASSES = 4  # of presolve
_OPTIONS = {
    **SAFE_OPTIONS,
    "mip_feasibility_tolerance": 1e-8,
    "primal_feasibility_tolerance": 1e-9,
    "mip_abs_gap": 0.0,
    "mip_heuristic_run_feasibility_jump": False,  # it takes longer than the rest
}


class Part(NamedTuple):
    """An integer programme or an independent piece of one: exact rows, and variables' ranges."""

    rows: list[Row]
    ranges: dict[int, Range]


class Group(NamedTuple):
    """A connected component of a programme: its variables, and the constraints that link them."""

    columns: list[int]
    rows: list[int]


def connected_groups(rows: Mapping[int, Row], columns: Iterable[int]) -> list[Group]:
    """Split the columns, and the numbered rows on them, into independent groups."""
    sets, groups = DisjointSet(columns), defaultdict[int, Group](lambda: Group([], []))
    for row in rows.values():
        for one, other in pairwise(row.terms):
            sets.merge(one, other)
    for column in sets:
        groups[sets[column]].columns.append(column)
    for number, row in rows.items():
        groups[sets[next(iter(row.terms))]].rows.append(number)
    return list(groups.values())


class Completer:
    """An exact solver for small integer programmes that share these costs and integer variables.

    `is_best` turns false if the time of `quota` ran out on a subproblem after some solution of it
    was found, so that the values returned may not be optimal.
    """

    def __init__(self, costs: Mapping[int, Number], integer: Sequence[bool], quota: Quota):
        self._costs, self._integer, self._quota = costs, integer, quota
        self._steps, self.is_best = 0, True

    def solve(self, whole: Part) -> Values | None:
        """Minimise an integer programme. Return its values by column, or None if infeasible."""
        if (left := self._presolved(whole)) is None:
            return None
        values: Values = {}
        for columns, rows in connected_groups(dict(enumerate(left.rows)), left.ranges):
            part = Part([left.rows[at] for at in rows], {at: left.ranges[at] for at in columns})
            endless = (
                self._integer[at] and b - a == math.inf for at, (a, b) in part.ranges.items()
            )
            is_large = len(part.ranges) > _MOST_EXACT or sum(endless) > 1
            if (found := self._by_highs(part) if is_large else self._by_branching(part)) is None:
                return None
            values |= found
        return values

    def _presolved(self, part: Part) -> Part | None:
        """Remove fixed variables and redundant rows, and tighten ranges. None if infeasible."""
        rows, ranges = part.rows, dict(part.ranges)
        if any(lower > upper for lower, upper in ranges.values()):
            return None
        for _ in range(_PASSES):
            before, kept = dict(ranges), []
            for name, terms, lower, upper in rows:
                if fixed := [at for at in terms if ranges[at][0] == ranges[at][1]]:
                    terms = dict(terms)
                    held = sum(terms.pop(at) * ranges[at][0] for at in fixed)
                    lower, upper = lower - held, upper - held
                least, most = extent(terms, ranges)
                if least > upper or most < lower or lower > upper:
                    return None
                if least < lower or most > upper:
                    row = Row(name, terms, lower, upper)
                    if not self._tighten(row, least, most, ranges):
                        return None
                    kept += [row] * (len(terms) > 1)
            rows = kept
            if ranges == before or not rows:
                break
        return Part(rows, ranges)

    def _tighten(self, row: Row, least: Number, most: Number, ranges: dict[int, Range]) -> bool:
        """Tighten the variables' bounds `ranges` in place, by propagating one constraint.

        `least` and `most` are the extremes of the constraint's sum under the present bounds. Return
        False if some variable is left with no value.
        """
        above, below = row.upper - least, most - row.lower
        for column, value in row.terms.items():
            lower, upper = ranges[column]
            if len(row.terms) == 1:
                low, high = sorted((ratio(row.lower, value), ratio(row.upper, value)))
            elif self._integer[column] or not (above and below):  # or it might never end
                rise, fall = (above, below) if value > 0 else (below, above)
                low = upper - ratio(fall, abs(value)) if fall < math.inf else lower
                high = lower + ratio(rise, abs(value)) if rise < math.inf else upper
            else:
                continue
            low, high = whole_range(low, high) if self._integer[column] else (low, high)
            ranges[column] = lower, upper = max(lower, low), min(upper, high)
            if lower > upper:
                return False
        return True

    def _cost(self, values: Values | None) -> Number:
        """Return the objective at these values, or inf for None."""
        if values is None:
            return math.inf
        return sum(self._costs[column] * value for column, value in values.items())

    def _step(self) -> None:
        """Count one simplex pivot or branching node, and raise UndecidedError if the time is up.

        The first `_FREE_STEPS` steps are allowed whatever the time, so that an easy problem ends.
        """
        self._steps += 1
        if self._steps > _FREE_STEPS and self._quota.out_of_time:
            raise UndecidedError

    def _by_branching(self, part: Part, best: Values | None = None) -> Values | None:
        """Solve a part by exact branch and bound, from the incumbent `best`. None if infeasible."""
        if not part.rows:
            ((column, (lower, upper)),) = part.ranges.items()
            cost = self._costs[column]
            if abs(value := lower if cost > 0 else upper if cost else 0) < math.inf:
                return {column: min(max(value, lower), upper)}
        waiting, self._steps = [part], 0
        try:
            while waiting:
                self._step()
                if (node := self._presolved(waiting.pop())) is None:
                    continue
                point = least_point(self._costs, node.rows, node.ranges, self._step)
                if point is None or self._cost(point) >= self._cost(best):
                    continue
                split = next((at for at in point if self._integer[at] and point[at] % 1), None)
                if split is None:
                    best = point
                    continue
                (lower, upper), down = node.ranges[split], math.floor(point[split])
                halves = sorted([(lower, down), (down + 1, upper)], reverse=down >= 0)
                waiting += [Part(node.rows, node.ranges | {split: half}) for half in halves]
        except UndecidedError:
            if best is None:
                raise
            self.is_best = False
        return best

    def _by_highs(self, part: Part) -> Values | None:
        """Solve an integer programme with HiGHS. Return its values, or None if it is infeasible.

        If HiGHS's answer cannot be confirmed as optimal in exact arithmetic, exact branch and bound
        takes over. Before that, a second run uses the first run's solution to leave out the dearest
        variables.
        """
        columns, best = list(part.ranges), None
        programme = self._programme(part, columns)
        for _ in range(2):
            known = best and np.array([float(best[column]) for column in columns])
            tamed = Tamed(programme, known)
            if not tamed.is_bounded:
                break
            job = Job(tamed.model, options=_OPTIONS, is_brief=True, may_fail=True)
            turn = Quota(_FREE_SECONDS) if self._quota.out_of_time else self._quota.beside()
            try:
                outcome = run(job, turn)
            finally:
                turn.cancel()  # after Ctrl-C, its thread must end too
            if outcome.values is None:
                if outcome.finished and best is None:
                    return None
                break
            values = tamed.values_of(outcome.values)
            neat = np.array([float(f"{value:.11g}") for value in values.tolist()])
            found = self._confirmed(part, columns, neat)
            if found is None and (neat != values).any():
                found = self._confirmed(part, columns, values)
            if (best := min(best, found, key=self._cost)) is None:
                break
            point = np.array([float(best[column]) for column in columns])
            size = min(abs(self._cost(best)), tamed.programme.excess_of(point))
            costs = [abs(self._costs[column]) for column in columns if self._costs[column]]
            if not costs or tamed.shortfall(point, outcome.bound) <= TIE * max(size, min(costs)):
                return best
        return self._by_branching(part, best)

    def _programme(self, part: Part, columns: list[int]) -> Programme:
        """Convert an exact integer programme to float arrays, with `columns` in this order."""
        place = {column: at for at, column in enumerate(columns)}
        rows = [
            row._replace(terms={place[at]: value for at, value in row.terms.items()})
            for row in part.rows
        ]
        lower, upper = np.array(list(part.ranges.values()), float).T
        costs = np.array([self._costs[column] for column in columns], float)
        integer = np.array([self._integer[column] for column in columns])
        return Programme(costs, lower, upper, integer, Rows.of(rows, len(columns)))

    def _confirmed(self, part: Part, columns: list[int], found: np.ndarray) -> Values | None:
        """Turn HiGHS's floating-point solution `found` into exact values, or None if infeasible.

        The integer variables keep their values, and the continuous ones are solved for again. With
        no integer variables, the constraints are only checked.
        """
        values = {
            column: min(max(exact(value), part.ranges[column][0]), part.ranges[column][1])
            for column, value in zip(columns, found.tolist(), strict=True)
        }
        if whole := {at: (value, value) for at, value in values.items() if self._integer[at]}:
            return self.solve(Part(part.rows, part.ranges | whole))
        for row in part.rows:
            terms = [value * values[column] for column, value in row.terms.items()]
            room = 1e-13 * float(sum(map(abs, terms)))
            if not row.lower - room <= sum(terms) <= row.upper + room:
                return None
        return values
