"""A server as an M/M/c queue: the time that its load spends there, and that time's derivative.

With a load L, a capacity C, a service time S and c processors, a request spends

    T = S (1 + E / (c (1 - r))),   r = L / C,

where E is Erlang's C formula for c processors and an offered load of c r. L T is convex in L.
"""

import numpy as np
from numpy.typing import ArrayLike

from edgeplace.problem.arrays import Floats


def total_time(
    load: ArrayLike, capacity: ArrayLike, service_time: ArrayLike, processors: ArrayLike = 1
) -> Floats:
    """Return L T for each load: 0 at an idle server, and inf at one that is full.

    >>> total_time([0, 5, 10], capacity=10, service_time=2).tolist()
    [0.0, 20.0, inf]
    """
    busy, idle, is_full = _shares(load, capacity)
    waiting = _erlang(busy, idle, np.asarray(processors))[1] / np.multiply(processors, idle)
    return np.where(is_full, np.inf, np.multiply(load, service_time) * (1 + waiting))


def total_time_slope(
    load: ArrayLike, capacity: ArrayLike, service_time: ArrayLike, processors: ArrayLike = 1
) -> Floats:
    """Return the derivative of L T by L for each load: S at an idle server, inf at a full one."""
    busy, idle, is_full = _shares(load, capacity)
    count = np.asarray(processors)
    lost, waits = _erlang(busy, idle, count)
    # Each of these is r times a derivative by r, which needs no division by r.
    lost_rise = count * lost * (idle + busy * lost)
    waits_rise = (lost_rise * idle + busy * lost * (1 - lost)) / (idle + busy * lost) ** 2
    slope = np.multiply(service_time, 1 + (waits / idle + waits_rise) / (count * idle))
    return np.where(is_full, np.inf, slope)


def _shares(load: ArrayLike, capacity: ArrayLike) -> tuple[Floats, Floats, np.ndarray]:
    """Return r, 1 - r, and which servers are full. For a full one, r is given as 0."""
    loads = np.asarray(load, np.float64)
    is_full = (loads >= np.asarray(capacity)) & (loads > 0)
    is_queue = ~is_full & (loads > 0) & np.isfinite(capacity)
    loads, room = np.where(is_queue, loads, 0.0), np.where(is_queue, capacity, 1.0)
    return loads / room, (room - loads) / room, is_full


def _erlang(busy: Floats, idle: Floats, processors: np.ndarray) -> tuple[Floats, Floats]:
    """Return Erlang's B and C formulas: the chance that a request is lost, and that it waits.

    B is a Poisson probability over its cumulative one. In logarithms, no factorial overflows.
    """
    if (processors == 1).all():
        return busy / (1 + busy), busy
    from scipy.special import gammaln, pdtr, xlogy

    offered = processors * busy
    exactly = np.exp(xlogy(processors, offered) - offered - gammaln(processors + 1))
    lost = exactly / pdtr(processors, offered)
    return lost, lost / (idle + busy * lost)
