"""For an infeasible request, the change of one limit that would make it feasible."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from edgeplace.milp.policy.limits.feasibility import find_first, minimise_load
from edgeplace.milp.policy.limits.servers import LeastServers
from edgeplace.milp.policy.minimising import minimise
from edgeplace.milp.policy.workspace import Settings, Workspace
from edgeplace.milp.proof.verdicts import judge
from edgeplace.problem.checker import measure
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.terms import COST_ALONE
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.servers import ANY

_FLOORS = 1000  # at most about so many lower floors are told apart
_PERIODS = 24  # so many of the busiest periods are tried alone


@dataclass(frozen=True)
class Remedies:
    """Finds, for one limit at a time, a value with which there is a placement.

    Each such method returns a phrase, such as "a budget of 20", or "" if it finds none.
    """

    instance: Instance
    n: int | None  # None for any number of servers
    settings: Settings
    may_fill: bool  # whether a server's load may equal its capacity

    def budget(self, quota: Quota) -> str:
        """Return the least budget found to suffice."""
        if math.isinf(self.instance.budget):
            return ""
        unlimited = self._with_types(load_price=0).with_limits(budget=math.inf, distance_price=0)
        space = self._space(unlimited, expense=True)
        minimise(space, COST_ALONE, quota)
        if (verdict := judge(space.ledger, COST_ALONE)).point is None:
            return ""
        return (
            f"a budget of {rounded_up(verdict.value)}{'' if verdict.proven else ' (less may do)'}"
        )

    def floor(self, quota: Quota) -> str:
        """Return the highest least load found to suit, to which every higher one is cut down."""
        instance = self.instance
        if not (highest := float(instance.catalogue.floor.max())):
            return ""
        start = min(highest, instance.total_demand) or highest
        digits = -math.ceil(math.log10(start / _FLOORS))
        is_whole = not (instance.demands % 1).any()
        digits = min(digits, 0) if is_whole else digits
        floors = (
            (np.arange(int(start * 10.0**digits), -1, -1) / 10.0**digits).round(digits).tolist()
        )

        def lowered(floor: float) -> Instance:
            types = [replace(each, min_load=min(each.min_load, floor)) for each in instance.servers]
            return instance.with_limits(servers=types, min_load=min(instance.min_load, floor))

        if (found := self._first_that_suits(floors, lowered, quota)) is None:
            return ""
        of_types = " for every type" * any(each.min_load > found[0] for each in instance.servers)
        doubt = "" if found[1] else " (more may do)"
        return f"a least load of at most {found[0]:.15g}{of_types}{doubt}"

    def stock(self, quota: Quota) -> str:
        """Return the least stock of one type found to suffice, or else of all limited types."""
        instance, most = self.instance, self.n or len(self.instance.sites)
        short = {each.name: each.stock for each in instance.servers if each.stock is not None}
        groups = [[name] for name in short] + [list(short)] * (len(short) > 1)
        for names in groups:

            def raised(stock: int, names: list[str] = names) -> Instance:
                types = [
                    replace(each, stock=max(stock, short[each.name]))
                    if each.name in names
                    else each
                    for each in instance.servers
                ]
                return instance.with_limits(servers=types)

            stocks = range(min(short[name] for name in names) + 1, most + 1)
            if found := self._first_that_suits(stocks, raised, quota.share(1 / 2)):
                which = f"the type {names[0]!r}" if len(names) == 1 else "every type"
                return f"a stock of {found[0]} for {which}{'' if found[1] else ' (less may do)'}"
        return ""

    def capacity(self, quota: Quota) -> str:
        """Return the least capacity found to suit N servers."""
        instance = self.instance
        if np.isinf(instance.catalogue.capacity).all():
            return ""
        space = self._space(self._with_types(capacity=math.inf).with_limits(capacity=math.inf))
        find_first(space, quota)
        if not space.archive.points:
            return ""
        minimise_load(space, quota)
        lightest = space.archive.points[0]
        least = space.problem.lighter_than(lightest.load) < space.ledger.least_load
        most = measure(instance, lightest.placement).max_load
        load, enough = rounded_up(most), most if self.may_fill else np.nextafter(most, math.inf)
        is_plain = not instance.servers and (instance.capacity == instance.capacity[0]).all()
        where = [" at every site"] * bool(not is_plain and instance.capacity.min() < enough)
        where += [" for every type"] * any(each.capacity < enough for each in instance.servers)
        wanted = f"capacity {load}" if self.may_fill else f"a capacity above {load}"
        return f"{wanted}{' and'.join(where)}{'' if least else ' (less may do)'}"

    def servers(self, quota: Quota) -> str:
        """Return a number of servers that is feasible."""
        problem = scale(self.instance, may_fill=self.may_fill)
        fewest = LeastServers(problem, self.settings, quota)
        fewest.settle(quota)
        if (space := fewest.space) is None:
            return ""
        if (self.n or 0) <= space.n:
            return f"{counted(space.n, 'server')}{'' if fewest.is_settled else ' (fewer may do)'}"
        if math.isfinite(self.instance.budget) or not problem.may_add_servers:
            return f"fewer servers, such as {space.n}"
        return f"at most {counted(int(problem.usable.sum()), 'server')}"

    def distance(self, quota: Quota) -> str:
        """Return the least maximum distance found to suit N servers."""
        instance = self.instance
        if math.isinf(instance.max_distance) or not instance.metric.is_dense:
            return ""
        distances = instance.distances
        longer = np.unique(distances[(distances > instance.max_distance) & np.isfinite(distances)])
        found = self._first_that_suits(
            longer.tolist(), lambda reach: instance.with_limits(max_distance=reach), quota
        )
        if found is None:
            return ""
        return f"a maximum distance of {rounded_up(found[0])}{'' if found[1] else ' (less may do)'}"

    def failing_periods(self, quota: Quota) -> str:
        """Return a sentence on whether one period alone has no placement, or "" if undecided."""
        instance = self.instance
        if not instance.is_varying or instance.catalogue.floor.any():
            return ""  # a server may reach its floor in another period
        totals, feasible = instance.demands.sum(axis=0), 0
        periods = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)].tolist()
        for period in periods[:_PERIODS]:
            alone = instance.replaced(
                periods=(), period_demands=None, weights=instance.demands[:, period]
            )
            find_first(space := self._space(alone), quota.share(1 / 2))
            if space.ledger.infeasible:
                return f"That holds even for the period {instance.periods[period]!r} alone."
            if quota.expired:
                break
            feasible += bool(space.archive.points)
        if feasible == len(periods):
            return "Each period alone has a placement, but no one placement serves them all."
        if feasible == _PERIODS:
            return f"Each of the {_PERIODS} busiest periods alone has a placement."
        return ""

    def _with_types(self, **fields: float) -> Instance:
        """Return the instance with these fields in each of its server types."""
        types = [replace(each, **fields) for each in self.instance.servers]  # type: ignore[arg-type]
        return self.instance.with_limits(servers=types)

    def _space(self, instance: Instance, expense: bool = False) -> Workspace:
        """Return an empty workspace for the same request on a changed instance."""
        problem = scale(instance, expense=expense, may_fill=self.may_fill)
        return Workspace.of(problem, self.n or ANY, self.settings)

    def _first_that_suits(
        self, options: Sequence[Any], changed: Callable[[Any], Instance], quota: Quota
    ) -> tuple[Any, bool] | None:
        """Bisect ever looser values of a limit for the first that has a placement.

        Return it, and whether the one before it is proven not to have any; or None.
        """
        low, high, is_first = 0, len(options), True
        while low < high and not quota.expired:
            middle = (low + high) // 2
            space = self._space(changed(options[middle]))
            find_first(space, quota.share(1 / 3))
            if space.archive.points:
                high = middle
            else:
                low, is_first = middle + 1, space.ledger.infeasible
        return None if high == len(options) else (options[high], is_first and low == high)


def rounded_up(value: float) -> str:
    """Format a limit, rounded up to 7 digits so that it still suffices when it is typed in."""
    if value == round(value):
        return f"{value:.0f}"
    return f"{float(Context(7, ROUND_CEILING).create_decimal(f'{value:.14g}')):.15g}"
