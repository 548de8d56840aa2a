"""What a server costs under its load, beside its site's opening cost, and which loads it may have.

A site has one or more *curves*, each a convex cost over a range of loads. Its server pays the least
of those whose range holds its load, and may have no other load. So the cost as a whole need be
neither convex nor monotone. Loads and costs are in the units of the scaled instance.

Python asks a `ServerCost` for true costs. Kernels get its `Curves`: arrays of linear or quadratic
pieces that are nowhere above the true cost. Those are data, so a new cost compiles nothing.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Floats, Ints, ReadOnly, ThreeD, TwoD, frozen

FIRST, LAST, LOW, HIGH = range(4)  # the columns of a curve: its pieces, and its range of loads
START, COST, SLOPE, SQUARE = range(4)  # the columns of a piece: a polynomial in `load - START`
_MOST_PIECES, _FEWEST_PIECES, _PIECES_IN_ALL = 4096, 64, 2**19
_ROUNDING = 1e-13  # relative, of a curve's cost


@dataclass(frozen=True)
class CostCurve(ABC):
    """A convex cost, finite and at least 0, over the whole loads from `low` to `high`."""

    low: float
    high: float

    @abstractmethod
    def cost(self, loads: Floats) -> Floats:
        """Return the cost of each load in the range."""

    @abstractmethod
    def slope(self, loads: Floats) -> Floats:
        """Return the derivative of the cost at each load in the range."""

    def pieces(self, most: int) -> Floats:
        """Return a convex piecewise underestimate of the curve, in about `most` pieces or fewer.

        Each row has a piece's starting load, and its cost, slope and quadratic coefficient there.
        Chords between all whole loads are exact. Where those are too many, tangents stand in.
        """
        is_exact = self.high - self.low <= most
        loads = np.linspace(self.low, self.high, int(min(self.high - self.low, most)) + 1).round()
        costs, steps = self.cost(loads), np.diff(loads)
        chords, error = np.diff(costs) / steps, _ROUNDING * (costs[1:] + costs[:-1]) / steps
        slopes = np.append(chords, chords[-1:].sum()) if is_exact else self.slope(loads)
        is_convex = (slopes[:-1] <= chords + error) & (chords <= slopes[1:] + error)
        if not (is_convex.all() and np.isfinite(slopes).all() and (costs >= 0).all()):
            raise ValueError(f"{self} is not finite, convex and at least 0 all over its range.")
        slopes, starts = np.maximum.accumulate(slopes), loads.copy()
        if not is_exact:  # each tangent starts where it crosses the one before
            shares = (slopes[1:] - chords) / np.diff(slopes).clip(min=1e-300)
            starts[1:] = loads[:-1] + steps * shares.clip(0.0, 1.0)
            costs = costs * (1 - _ROUNDING) - slopes * (loads - starts)
        return np.column_stack([starts, costs, slopes, np.zeros(len(loads))])


@dataclass(frozen=True)
class Line(CostCurve):
    """A server cost that is linear in the load: `price + per_load * load`."""

    price: float = 0.0
    per_load: float = 0.0

    def cost(self, loads: Floats) -> Floats:
        return self.price + self.per_load * loads

    def slope(self, loads: Floats) -> Floats:
        return np.full(len(loads), self.per_load, np.float64)

    def pieces(self, most: int) -> Floats:
        return np.array([[self.low, self.price + self.per_load * self.low, self.per_load, 0.0]])


class Curves(NamedTuple):
    """Each site's server cost as a function of load, in arrays for the compiled (numba) code.

    A site has one or more convex curves, each made of linear or quadratic pieces.
    """

    of_site: ReadOnly[ThreeD[Floats]]  # sites by curves; an unused one ranges from inf to inf
    pieces: ReadOnly[TwoD[Floats]]
    is_zero: bool  # whether every load is allowed and costs nothing
    has_floors: bool  # whether any curve's range starts above 0
    tilt: float  # the pieces add this, times a server's load less the mean, to its cost
    size: float  # of the terms that may cancel in one server's cost, which sets its rounding

    def at(self, sites: Ints) -> "Curves":
        """Return the curves of only these sites."""
        return self._replace(of_site=frozen(self.of_site[sites]))


@dataclass(frozen=True, eq=False)
class ServerCost:
    """What a server costs as a function of its load, and which loads it may have, for every site.

    Each kind of site has convex curves over ranges of load. A server pays the least of those whose
    range holds its load, and may have no other load.
    """

    # For each kind of site, a curve for each type of server, or None if it may not have that type.
    curves: tuple[tuple[CostCurve | None, ...], ...]
    kind: Ints | None = None  # per site; None if all sites are of one kind
    is_whole: bool = False  # whether every cost is a whole number of cost units
    negligible: float = 0.0  # a total of at most this is only rounding, and counts as 0

    def __post_init__(self) -> None:
        """Refuse a kind of site with no curve, or a curve whose loads are no whole range."""
        ends = [(each.low, each.high) for each in self._all]
        is_bad = any(low % 1 or not 0 <= low <= high // 1 for low, high in ends)
        if is_bad or not all(map(any, self.curves)):
            raise ValueError("Each kind of site needs a curve, over a finite range of whole loads.")
        if self.kind is not None:
            frozen(self.kind)

    @property
    def _all(self) -> list[CostCurve]:
        """The cost curves of every kind of site, in one list."""
        return [curve for curves in self.curves for curve in curves if curve]

    @property
    def is_zero(self) -> bool:
        """Whether loads cost nothing, and only the sites' capacities limit them."""
        return self is NO_SERVER_COST

    @cached_property
    def has_floors(self) -> bool:
        """Whether any cost curve applies only from a positive least load (a floor) upward.

        A server may then cost more, or be forbidden, once it loses a client.
        """
        return any(curve.low > 0 for curve in self._all)

    def kinds(self, sites: Ints) -> Ints:
        """Return the kind of each of these sites. Sites of one kind have the same curves."""
        return np.zeros(len(sites), np.int64) if self.kind is None else self.kind[sites]

    def highest_loads(self, sites: Ints) -> Floats:
        """Return the highest load that a server may have at each of these sites."""
        highest = [max(curve.high for curve in curves if curve) for curves in self.curves]
        return np.floor(highest)[self.kinds(sites)]

    def lowest_loads(self, sites: Ints) -> Floats:
        """Return the least load that a server may have at each of these sites."""
        return self._tables[0][..., LOW].min(axis=1)[self.kinds(sites)]

    def breaches(self, sites: Ints, loads: Floats) -> Floats:
        """Return how far each load is from the nearest one that its site may have."""
        curves, loads = self._tables[0][self.kinds(sites)], loads[:, None]
        return np.maximum(curves[..., LOW] - loads, loads - curves[..., HIGH]).min(axis=1).clip(0)

    @property
    def is_linear(self) -> bool:
        """Whether every curve is a line, so that a linear model can state the cost."""
        return all(isinstance(curve, Line) for curve in self._all)

    @property
    def price_range(self) -> float:
        """The difference between the dearest and the cheapest price of a line."""
        return float(np.ptp([each.price for each in self._all if isinstance(each, Line)] or [0.0]))

    def costs(self, sites: Ints, loads: Floats) -> Floats:
        """Return the cost of each load at its site; inf where the site may not have that load."""
        return self.costs_by_type(sites, loads).min(axis=1)

    def costs_by_type(self, sites: Ints, loads: Floats) -> TwoD[Floats]:
        """Return the cost of each load under each curve of its site; inf beyond a curve's range."""
        costs = np.full((len(loads), max(map(len, self.curves))), np.inf)
        kinds = self.kinds(sites)
        for kind in [0] if self.kind is None else np.unique(kinds).tolist():
            for slot, curve in enumerate(self.curves[kind]):
                if curve:
                    holds = (kinds == kind) & (curve.low <= loads) & (loads <= curve.high)
                    costs[holds, slot] = curve.cost(loads[holds])
        return costs

    def ceiling(self, servers: int, total_demand: float) -> float:
        """Return an upper bound on the load-dependent cost of `servers` servers sharing a demand.

        It holds because no convex curve lies above its chord.
        """
        ends = np.array([each.cost(np.array([each.low, each.high])) for each in self._all])
        slopes = np.diff(ends)[:, 0] / [max(each.high - each.low, 1.0) for each in self._all]
        return float(servers * ends[:, 0].max() + total_demand * slopes.max(initial=0.0))

    def near(self, load: float) -> tuple[float, float]:
        """Return the cost's approximate slope and quadratic coefficient around this load.

        They only set the first multipliers, the length of steps, and the temperature of annealing.
        """
        curve = min(self._all, key=lambda each: max(each.low - load, load - each.high, 0.0))
        loads = (load * np.array([0.95, 1.0, 1.05])).clip(curve.low, curve.high)
        below, slope, above = curve.slope(loads).tolist()
        return slope, (above - below) / (2 * float(np.ptp(loads)) or 1.0)

    @property
    def common_square(self) -> float:
        """The quadratic coefficient of the server cost, if that is one parabola for all sites.

        It is 0 for any other cost, or if a server has a least load.
        """
        pieces = self._tables[1]
        return float(pieces[1, SQUARE]) if len(pieces) == 2 and not self.has_floors else 0.0

    def at(self, sites: Ints) -> "ServerCost":
        """Return the same cost on only these sites."""
        if self.kind is None:
            return self
        restricted = replace(self, kind=self.kind[sites])
        vars(restricted)["_tables"] = self._tables
        return restricted

    def without_costs(self) -> "ServerCost":
        """Return a cost of 0 that forbids the same loads."""
        return replace(self.on_same_loads(Line), is_whole=True)

    def on_same_loads(self, curve_on: Callable[[float, float], CostCurve]) -> "ServerCost":
        """Return another cost, whose curves are made from the lowest and highest load of these."""
        curves = (
            tuple(each and curve_on(each.low, each.high) for each in own) for own in self.curves
        )
        return ServerCost(tuple(curves), self.kind)

    @cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        """The cost curves as two arrays: each kind of site's curves, and all their pieces.

        A curve is its first and last piece and its range of loads. A constant piece precedes those
        of each curve, so that it can be extended down to a load of 0.
        """
        most = min(max(_PIECES_IN_ALL // len(self._all), _FEWEST_PIECES), _MOST_PIECES)
        of_kind = np.full((len(self.curves), max(map(len, self.curves)), 4), np.inf)
        of_kind[..., [FIRST, LAST]] = 0
        pieces, used = [], 0
        for kind, curves in enumerate(self.curves):
            for slot, curve in enumerate(curves):
                if curve is None:
                    continue
                own = curve.pieces(most)
                pieces += [np.array([[0.0, own[0, COST], 0.0, 0.0]]), own]
                of_kind[kind, slot] = used + 1, used + len(own), curve.low, curve.high // 1
                used += len(own) + 1
        return frozen(of_kind), frozen(np.vstack(pieces))

    def for_search(self, sites: int) -> Curves:
        """Return the cost curves of `sites` sites as arrays, for the compiled local search.

        Unlike those of `for_bounds`, they are neither tilted nor extended.
        """
        of_kind, pieces = self._tables
        of_site = frozen(of_kind[self.kinds(np.arange(sites))])
        return Curves(of_site, pieces, self.is_zero, self.has_floors, 0.0, 0.0)

    def tilt(self, is_count_fixed: bool) -> float:
        """Return the slope that `for_bounds` adds to every curve, so that none of them falls.

        With a fixed number of servers, the loads less their mean add up to 0, so any slope is free.
        """
        least = float(self._first_pieces[:, SLOPE].min())
        if least < 0 and not is_count_fixed:
            raise ValueError("A server cost that falls with the load needs a fixed N.")
        return -least if is_count_fixed else 0.0

    def for_bounds(self, sites: int, mean_load: float | None, with_floors: bool) -> Curves:
        """Return the sites' cost curves as arrays for lower bounds, adjusted never to decrease.

        Their sum over any placement is at most its true server cost. `mean_load` is None if the
        number of servers is free. Unless `with_floors`, a curve that starts at a positive load is
        extended down to a load of 0 at its least cost.
        """
        curves, first = self.for_search(sites), self._first_pieces
        tilt, pieces = self.tilt(mean_load is not None), curves.pieces.copy()
        pieces[:, COST] += tilt * (pieces[:, START] - (mean_load or 0.0))
        pieces[:, SLOPE] += tilt
        sizes = first[:, COST], first[:, START] * (np.abs(first[:, SLOPE]) + abs(tilt))
        size = max(float(np.max(sizes)), abs(tilt) * (mean_load or 0.0))
        if self.has_floors and not with_floors:
            of_site = curves.of_site.copy()
            is_used = of_site[..., LOW] < np.inf
            flat = of_site[is_used, FIRST].astype(int) - 1
            pieces[flat, COST], pieces[flat, SLOPE] = pieces[flat + 1, COST], 0.0
            of_site[is_used, FIRST], of_site[is_used, LOW] = flat, 0.0
            curves = curves._replace(of_site=frozen(of_site), has_floors=False)
        return curves._replace(pieces=frozen(pieces), tilt=tilt, size=size)

    @property
    def _first_pieces(self) -> Floats:
        """The piece of each cost curve that starts at its lowest load."""
        of_kind, pieces = self._tables
        return pieces[of_kind[of_kind[..., LOW] < math.inf, FIRST].astype(int)]


NO_SERVER_COST = ServerCost(((Line(0.0, 2.0**60),),), is_whole=True)
