"""The servers' loads in each watched period, as the annealing keeps them."""

from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Floats, Ints, ReadOnly, TwoD
from edgeplace.problem.runtime.compiled import inner
from edgeplace.problem.scaled.periods import Watched


class PeriodLoads(NamedTuple):
    """Demands and loads by watched period. All is empty if the problem has one period.

    They are integers, whose maximum runs on vectors. The client -1 has no demand.
    """

    demand: TwoD[Ints]
    mean: Floats  # per client: its mean demand
    load_price: ReadOnly[Floats]  # per type; empty if none has one
    load: TwoD[Ints]  # slots by periods
    busiest: Ints  # per slot: a period of its largest load
    mean_load: Floats  # per slot


def new_period_loads(watched: Watched, slots: int) -> PeriodLoads:
    """Return the arrays for so many servers, with no loads yet."""
    clients, periods = watched.demand.shape
    demand, slots = np.zeros((clients + 1, periods), np.int64), slots * bool(periods)
    demand[:-1] = watched.demand
    return PeriodLoads(
        demand=demand,
        mean=np.append(watched.mean, 0.0),
        load_price=watched.load_price if watched.load_price.any() else watched.load_price[:0],
        load=np.zeros((slots, periods), np.int64),
        busiest=np.zeros(slots, np.int64),
        mean_load=np.zeros(slots),
    )


@inner
def peak_rise(periods: PeriodLoads, slot: int, joining: int, leaving: int, is_exact: bool) -> float:
    """Return by how much a server's largest load rises as one client joins and another leaves.

    Unless it `is_exact`, this is the rise in the server's busiest period, which is no higher.
    """
    load, more, less = periods.load[slot], periods.demand[joining], periods.demand[leaving]
    busiest = periods.busiest[slot]
    peak = load[busiest] + more[busiest] - less[busiest]
    for period in range(len(load) * is_exact):
        peak = max(peak, load[period] + more[period] - less[period])
    return float(peak - load[busiest])


@inner
def shift_loads(periods: PeriodLoads, slot: int, client: int, sign: int) -> float:
    """Add a client's demands, times a sign, to a server's loads. Return the largest of those."""
    load, demand, peak = periods.load[slot], periods.demand[client], 0
    periods.mean_load[slot] += sign * periods.mean[client]
    for period in range(len(load)):
        load[period] += demand[period] if sign > 0 else -demand[period]
        peak = max(peak, load[period])
    if load[periods.busiest[slot]] < peak:
        busiest = 0
        while load[busiest] < peak:
            busiest += 1
        periods.busiest[slot] = busiest
    return float(peak)
