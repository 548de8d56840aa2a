"""The best types for the servers of a placement, whose loads are known."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD
from edgeplace.problem.equipment.programme import Programme, total
from edgeplace.problem.equipment.queueing import total_time
from edgeplace.problem.errors import counted, name_some
from edgeplace.problem.instance import Instance
from edgeplace.problem.periods import carried, how_often
from edgeplace.problem.precision import ROUNDING
from edgeplace.problem.tolerances import allowed_opening_cost, least_loads, most_loads


class Aim(Enum):
    """What an objective wants of the servers' types, before the ties."""

    PRICE = auto()  # nothing, so the first tie decides
    EXPENSE = auto()  # the least sum of their prices and the prices of their loads
    TIME = auto()  # the least time at the servers, none of which may be full


@dataclass(frozen=True, eq=False)
class Choice:
    """A type for each server of a placement, and what follows from it.

    Where no choice keeps the limits, it is one that comes near.
    """

    kinds: Ints  # per server, its type's index in the catalogue
    capacities: Floats  # per server
    price: float
    load_cost: float
    time: float  # the sum of L T; inf if a server is full, and NaN without a service time
    violations: tuple[str, ...]  # beside those of a site's capacity, `min_load` and the budget
    is_best: bool  # unless the time ran out on the integer programme


def choose_types(
    instance: Instance,
    sites: Ints,
    loads: TwoD[Floats],
    rounding: Floats,
    aim: Aim,
    given: Ints | None = None,
) -> Choice:
    """Return the best types for servers, given their loads in each period.

    A load may be off by `rounding`. Ties go to the least price, then the least load price, then
    the table's order. Types that are `given` are only checked.
    """
    servers = _Servers(instance, sites, loads, rounding, aim, given)
    catalogue, keys, price = instance.catalogue, servers.keys(aim), servers.price
    budget = allowed_opening_cost(instance)
    if instance.opening_costs is not None:
        budget -= math.fsum(instance.opening_costs[sites].tolist())
    if violations := tuple(servers.misfits()):
        return servers.choice(first_best(servers.nearest(), keys[1:]), violations)
    kinds, takes_stock = first_best(servers.fits, keys), catalogue.takes_stock[sites]
    used = np.bincount(kinds, takes_stock[np.arange(len(sites)), kinds], len(catalogue.stock))
    if (used <= catalogue.stock).all() and total(price, kinds) <= budget:
        return servers.choice(kinds)
    kinds = first_best(servers.fits, keys[1:])
    if short := keep_to_stock(kinds, servers.fits, takes_stock, catalogue.stock):
        return servers.choice(first_best(servers.fits, keys[1:]), (servers.shortage(short),))
    programme = Programme(servers.fits, takes_stock, catalogue.stock, kinds)
    if total(price, kinds) > budget:
        programme.lower(price)
    if total(price, programme.best) <= budget:
        if budget < np.inf:
            programme.require(price, budget)
        programme.minimise(keys)
    return servers.choice(programme.best, is_best=programme.is_proven)


class _Servers:
    """What each type would mean for each server of a placement. Arrays are servers by types."""

    def __init__(
        self,
        instance: Instance,
        sites: Ints,
        loads: TwoD[Floats],
        rounding: Floats,
        aim: Aim,
        given: Ints | None,
    ) -> None:
        self._instance, self._sites, self._by_period = instance, sites, loads
        self._loads = loads.max(axis=1, keepdims=True)
        self._catalogue = catalogue = instance.catalogue
        self._rounding, load, built = rounding, self._loads, catalogue.built[sites, None]
        self._capacity, self._floor = catalogue.capacity[sites], catalogue.floor[sites]
        self._may_have = (built < 0) | (built == np.arange(len(catalogue.stock)))
        if given is not None:
            self._may_have &= given[:, None] == np.arange(len(catalogue.stock))
        self._is_over = load > most_loads(instance, self._capacity, rounding[:, None])
        self._is_under = load < least_loads(instance, self._floor, rounding[:, None])
        is_full = (load >= least_loads(instance, self._capacity)) & (load > 0)
        times = total_time(load, self._capacity, catalogue.service_time, catalogue.processors)
        self._time = np.where(is_full, np.inf, times)
        self._holds = catalogue.allowed[sites] & self._may_have & ~self._is_over & ~self._is_under
        self.fits = self._holds & ~is_full if aim is Aim.TIME else self._holds
        self.price = catalogue.price[sites]
        self._load_cost = catalogue.load_price[sites] * loads.mean(axis=1, keepdims=True)

    def keys(self, aim: Aim) -> list[TwoD[Floats]]:
        """Return the values whose sums rank the choices: the aim's, and then those of the ties."""
        first = {
            Aim.PRICE: self.price,
            Aim.EXPENSE: self.price + self._load_cost,
            Aim.TIME: self._time,
        }
        when_idle = self._catalogue.load_price[self._sites] * (self._loads == 0)
        # An earlier server weighs more, so that it gets the earlier type.
        order = np.outer(np.arange(len(self._sites), 0.0, -1), np.arange(self.price.shape[1]))
        return [first[aim], self.price, self._load_cost, when_idle, order]

    def nearest(self) -> TwoD[Flags]:
        """Return each server's types that fit, or else those whose range its load is nearest to."""
        miss = np.maximum(self._floor - self._loads, self._loads - self._capacity).clip(min=0)
        miss = np.where(self._may_have, np.where(self.fits, -1.0, miss), np.inf)
        return miss == miss.min(axis=1, keepdims=True)

    def choice(self, kinds: Ints, violations: tuple[str, ...] = (), is_best: bool = True) -> Choice:
        return Choice(
            kinds=kinds,
            capacities=self._capacity[np.arange(len(kinds)), kinds],
            price=total(self.price, kinds),
            load_cost=total(self._load_cost, kinds),
            time=total(self._time, kinds),
            violations=tuple(filter(None, violations)),
            is_best=is_best,
        )

    def misfits(self) -> Iterator[str]:
        """Yield a sentence for each server whose load no type may have.

        The sentence is empty where the site's own capacity or `min_load` is at fault.
        """
        instance, loads = self._instance, self._loads[:, 0]
        is_plain = loads > most_loads(instance, instance.capacity[self._sites], self._rounding)
        is_plain |= loads < least_loads(instance, instance.min_load, self._rounding)
        for at in np.flatnonzero(~self.fits.any(axis=1)).tolist():
            site, load = self._sites[at], carried(instance.periods, self._by_period[at])
            start = f"The server at {instance.sites[site]!r} carries {load}"
            yield "" if is_plain[at] else f"{start}, {self._fault(at)}.{self._how_often(at)}"

    def _how_often(self, at: int) -> str:
        """Return the sentence on how often a server passes the largest type that is too small."""
        smaller = self._capacity[at, self._may_have[at] & self._is_over[at]]
        if not smaller.size:
            return ""
        allowed = most_loads(self._instance, smaller.max(keepdims=True), self._rounding[at])
        return how_often(self._by_period[at] > allowed)

    def _fault(self, at: int) -> str:
        """Return the phrase that says why no type may have a server's load."""
        names, may_have, capacity = self._catalogue.names, self._may_have[at], self._capacity[at]
        if self._holds[at].any():
            most = capacity[self._holds[at]].max()
            return f"which fills its capacity of {most:.15g}, so its queue grows without end"
        smaller = np.flatnonzero(may_have & self._is_over[at])
        larger = np.flatnonzero(may_have & ~self._is_over[at])
        faults = []
        if len(smaller):
            kind = smaller[capacity[smaller].argmax()]
            faults.append((f"over the capacity of {capacity[kind]:.15g}", kind, "the largest type"))
        if len(larger):
            kind = larger[self._floor[at, larger].argmin()]
            floor = f"under the least load of {self._floor[at, kind]:.15g}"
            faults.append((floor, kind, "the type with the lowest"))
        if not names:
            return " and ".join(fault for fault, *_ in faults)
        if len(faults) > 1:
            return " and ".join(f"{fault} for {names[kind]!r}" for fault, kind, _ in faults)
        fault, kind, which = faults[0]
        return f"{fault} for {which if may_have.sum() > 1 else 'its type'}, {names[kind]!r}"

    def shortage(self, kinds: Sequence[int]) -> str:
        """Return the sentence that more servers need one of these types than are in stock."""
        catalogue, is_short = self._catalogue, np.isin(range(self.price.shape[1]), kinds)
        needs = ~(self.fits & ~(is_short & catalogue.takes_stock[self._sites])).any(axis=1)
        sites = [self._instance.sites[site] for site in self._sites[needs]]
        types = " or ".join(repr(catalogue.names[kind]) for kind in kinds)
        return (
            f"The stock has {counted(int(catalogue.stock[is_short].sum()), 'server')} of the type "
            f"{types}, but no other type fits the load at {counted(len(sites), 'site')}: "
            f"{name_some(sites)}."
        )


def first_best(options: TwoD[Flags], keys: Sequence[TwoD[Floats]]) -> Ints:
    """Return each server's own best type among its options, by the first key that tells."""
    for values in keys:
        least = np.where(options, values, np.inf).min(axis=1, keepdims=True)
        options = options & (values <= least * (1 + ROUNDING))
    return options.argmax(axis=1)


def keep_to_stock(
    kinds: Ints, fits: TwoD[Flags], takes_stock: TwoD[Flags], stock: Floats
) -> list[int]:
    """Change the servers' `kinds` until they keep the stocks, by augmenting paths.

    If that cannot be done, return types that too many servers depend on, as Hall's theorem gives.
    """
    holders: list[list[int]] = [[] for _ in stock]

    def place(server: int, tried: set[int]) -> bool:
        """Give a server a type that is not yet tried, moving another server on if need be."""
        for kind in dict.fromkeys([int(kinds[server]), *np.flatnonzero(fits[server]).tolist()]):
            if takes_stock[server, kind]:
                if kind in tried:
                    continue
                tried.add(kind)
                if len(holders[kind]) >= stock[kind]:
                    moved = next((other for other in holders[kind] if place(other, tried)), None)
                    if moved is None:
                        continue
                    holders[kind].remove(moved)
                holders[kind].append(server)
            kinds[server] = kind
            return True
        return False

    for server in range(len(kinds)):
        if not place(server, tried := set[int]()):
            return sorted(tried)
    return []
