"""Demand by period. One placement serves all periods, and a server's load is its largest."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD, read_only
from edgeplace.problem.errors import InputError, counted, name_some

MOST_PERIODS = 100_000
_NEAR = 1e-9  # a rounded sum this near to the largest may be the largest


class PeriodLoads(NamedTuple):
    """The loads of some servers over the periods."""

    table: TwoD[Floats]  # servers by periods
    largest: Floats  # per server, summed without rounding
    busiest: Ints  # per server: the first period of its largest load


def period_loads(demands: TwoD[Floats], sites: Ints, site_of: Ints) -> PeriodLoads:
    """Return the loads of the servers at `sites`, given the demands of clients by periods."""
    order = np.argsort(site_of, kind="stable")
    starts, ends = (site_of[order].searchsorted(sites, side).tolist() for side in ("left", "right"))
    if demands.shape[1] == 1:
        listed = demands[order, 0].tolist()
        loads = np.array([math.fsum(listed[a:b]) for a, b in zip(starts, ends, strict=True)])
        return PeriodLoads(loads[:, None], loads, np.zeros(len(sites), np.int64))
    table = np.empty((len(sites), demands.shape[1]))
    for loads, start, end in zip(table, starts, ends, strict=True):
        own = demands[order[start:end]]
        own.sum(axis=0, out=loads)
        near = np.flatnonzero(loads > loads.max() * (1 - _NEAR))
        loads[near] = [math.fsum(column) for column in own[:, near].T.tolist()]
    return PeriodLoads(table, table.max(axis=1), table.argmax(axis=1))


def carried(periods: Sequence[str], loads: Floats) -> str:
    """Return a server's largest load for a message, with its period if there are several."""
    when = f" in its busiest period, {periods[int(loads.argmax())]!r}" if len(periods) > 1 else ""
    return f"{loads.max():.15g}{when}"


def how_often(is_over: Flags) -> str:
    """Return a sentence on the number of periods in which a capacity is passed; none for one."""
    times = f"{int(is_over.sum()):,} of {len(is_over):,} periods"
    return f" The capacity is passed in {times}." if len(is_over) > 1 else ""


def check_period_count(origin: str, count: int) -> None:
    """Raise an InputError if an input has more periods than are allowed."""
    if count > MOST_PERIODS:
        raise InputError(
            f"{origin} has {count:,} periods, and the limit is {MOST_PERIODS:,}. Keep the "
            "busiest, or make the periods longer."
        )


def checked_demands(
    given: Any, nodes: tuple[str, ...], periods: tuple[str, ...], largest: float
) -> TwoD[Floats]:
    """Return a read-only table of nodes by periods, or raise an InputError that names a bad cell.

    No demand may be above `largest`.
    """
    check_period_count("The demand", len(periods))
    if len(set(periods)) < len(periods):
        names, counts = np.unique(periods, return_counts=True)
        twice = name_some(names[counts > 1].tolist())
        raise InputError(f"Each period needs its own name; repeated: {twice}.")
    is_ready = isinstance(given, np.ndarray) and given.dtype == np.float64 and given.flags.owndata
    try:  # every copy of an instance shares the table, which may be large
        is_ready = is_ready and given.flags.c_contiguous and not given.flags.writeable
        demands: Floats = given if is_ready else read_only(given, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Each demand must be a number: {error}.") from None
    if demands.shape != (len(nodes), len(periods)):
        raise InputError(
            f"The demands must have a row for each of {counted(len(nodes), 'node')} and a column "
            f"for each of {counted(len(periods), 'period')}, but their shape is {demands.shape}."
        )
    if not 0 <= demands.min() <= demands.max() <= largest:
        node, period = np.argwhere(~((demands >= 0) & (demands <= largest)))[0]
        value = demands[node, period]
        raise InputError(
            f"The demand of {nodes[node]!r} in the period {periods[period]!r} is "
            f"{'missing' if np.isnan(value) else f'{value:g}'}. Give a finite number, 0 or more, "
            f"and at most {largest:g}."
        )
    return demands
