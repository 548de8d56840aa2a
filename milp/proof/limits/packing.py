"""Bin packing: do the demands fit into N servers of one capacity?

In the paper's case that solves the objective `load`. Under planning limits it gives a lower bound.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from edgeplace.milp.highs.running import Job, run
from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.milp.proof.ledger import Ledger, rule_out, whole_cap
from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import inner, kernel
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import Part, ScaledInstance
from edgeplace.problem.scaled.periods import peak_loads

_SLICE = 2_000_000  # steps of the search between two checks of the quota
_GROWTH = 1.3  # the factor from one number of heaviest clients to the next


class Packing(NamedTuple):
    """The outcome of bin packing: each item's bin if they fit, and whether the search ended."""

    bin_of: Ints | None
    finished: bool  # with no `bin_of`: proven not to fit


class _Periods(NamedTuple):
    """The state of the search in the further periods. With none, the arrays are empty."""

    weights: TwoD[Floats]  # items by periods
    loads: TwoD[Floats]  # bins by periods
    unpacked: Floats  # scratch, per period
    ahead: Floats


def pack_by_flow(ledger: Ledger, cap: float, quota: Quota) -> Ints | None:
    """Pack the clients into N bins of size `cap` by an arc-flow model, for small whole demands.

    Return each client's bin, or None if the cap was ruled out in the ledger or the quota ended.
    """
    return _pack(ledger, cap, partial(_in_busiest_period, _by_arc_flow, quota))


def pack_by_search(ledger: Ledger, cap: float, quota: Quota) -> Ints | None:
    """Pack the clients into N bins of size `cap` by depth-first search, for any demands.

    Return each client's bin, or None if the cap was ruled out in the ledger or the quota ended.
    """
    return _pack(ledger, cap, partial(_in_busiest_period, _by_search, quota))


def pack_by_periods(ledger: Ledger, cap: float, quota: Quota) -> Ints | None:
    """Pack the clients into N bins that each hold at most `cap` in every period.

    Return each client's bin, or None if the cap was ruled out in the ledger or the quota ended.
    """
    return _pack(ledger, cap, partial(_in_every_period, ledger.problem, quota))


def _pack(ledger: Ledger, cap: float, method: Callable[[Part, int, float], Packing]) -> Ints | None:
    """Pack each connected part of the network by `method`, and rule the cap out if N bins fail.

    No bin can hold clients of two parts, so each part takes the fewest bins that it can.
    """
    problem, cap = ledger.problem, whole_cap(cap)
    if problem.peak_demand.max() > cap:
        rule_out(ledger, cap)
        return None
    parts = sorted(problem.parts, key=lambda part: len(part.demand))
    fewest = [max(int(-(-part.demand.sum() // max(cap, 1))), 1) for part in parts]
    bin_of, used, spare = np.zeros(problem.clients, np.int64), 0, ledger.archive.n - sum(fewest)
    for part, bins in zip(parts, fewest, strict=True):
        if part is parts[-1] and spare > 0:  # the last may as well take all that are left
            bins, spare = bins + spare, 0
        packing = Packing(None, True)
        while spare >= 0 and (packing := method(part, bins, cap)).bin_of is None:
            if not packing.finished:
                return None
            bins, spare = bins + 1, spare - 1
        if packing.bin_of is None:
            rule_out(ledger, cap)
            return None
        bin_of[part.clients], used = used + packing.bin_of, used + bins
    return bin_of


def _in_busiest_period(
    method: Callable[[Floats, int, float, Quota], Packing],
    quota: Quota,
    part: Part,
    bins: int,
    cap: float,
) -> Packing:
    """Pack a part's demands by a method that takes positive weights, in descending order."""
    bin_of = np.zeros(len(part.demand), np.int64)
    order = np.argsort(-part.demand, kind="stable")[: np.count_nonzero(part.demand)]
    if len(order):
        if (packing := method(part.demand[order], bins, cap, quota)).bin_of is None:
            return packing
        bin_of[order] = packing.bin_of
    return Packing(bin_of, True)


def _in_every_period(
    problem: ScaledInstance, quota: Quota, part: Part, bins: int, cap: float
) -> Packing:
    """Pack a part's demands in all periods, by taking ever more of its clients and periods.

    Either subset is a relaxation. The heaviest clients come first, as they are most often the ones
    that cannot share a bin. A period is added once a packing overflows in it.
    """
    table, rows = problem.demand_table
    rows, bin_of = rows[part.clients], np.zeros(len(part.clients), np.int64)
    sizes = problem.peak_demand[part.clients] + problem.watched_demands[part.clients].mean(axis=1)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    periods, count = np.zeros(0, np.int64), bins + 1
    while len(some := order[:count]):
        others = table[rows[some][:, None], periods]
        weighs = others.any(axis=1) | (part.demand[some] > 0)  # the rest stay where they are
        packing = _by_search(part.demand[some[weighs]], bins, cap, quota, others[weighs])
        if packing.bin_of is None:
            return packing
        bin_of[some[weighs]] = packing.bin_of
        loads, busiest = peak_loads(table, rows[some], bin_of[some], bins)
        quota.spend(work.ANNEAL + len(some) * table.shape[1] * work.ENTRY)
        if (loads > cap).any():
            periods = np.union1d(periods, busiest[loads > cap])
        elif count < len(order):
            count = math.ceil(_GROWTH * count)
        else:
            break
    return Packing(bin_of, True)


def _by_arc_flow(weights: Floats, bins: int, cap: float, quota: Quota) -> Packing:
    """Solve bin packing as an integer flow with HiGHS.

    Each bin is a path from load 0 to `cap`, along arcs that add an item or a unit of waste.
    """
    sizes, counts = np.unique(weights.astype(np.int64), return_counts=True)
    lengths, room = np.append(sizes, 1), int(cap)
    kind, tail = np.nonzero(np.arange(room) + lengths[:, None] <= room)
    model = LinearModel()
    flow = model.add_variables("flow", numbered(len(tail)), 0.0, upper=bins)
    supply = np.zeros(room + 1)
    supply[0], supply[room] = bins, -bins
    terms = [(tail, flow, 1), (tail + lengths[kind], flow, -1)]
    model.add_constraints("conserve", numbered(room + 1), terms, supply, supply)
    item = kind < len(sizes)
    model.add_constraints(
        "pack", numbered(len(sizes)), [(kind[item], flow[item], 1)], counts, counts
    )
    outcome = run(Job(model), quota)
    if outcome.values is None:
        return Packing(None, outcome.finished)
    left, bin_of = np.rint(outcome.values), np.full(len(weights), -1)
    for number in range(bins):
        load = 0
        while load < room:
            arc = ((tail == load) & (left > 0)).argmax()
            left[arc] -= 1
            load += lengths[kind[arc]]
            if item[arc]:
                bin_of[((weights == lengths[kind[arc]]) & (bin_of < 0)).argmax()] = number
    return Packing(bin_of, True)


def _by_search(
    weights: Floats, bins: int, cap: float, quota: Quota, others: TwoD[Floats] | None = None
) -> Packing:
    """Solve bin packing by depth-first search, which is quickest with the heaviest items first.

    `others` has the items' weights in further periods, in which each bin must hold them too. Each
    item must weigh something in some period, and never more than the cap.
    """
    if not len(weights):
        return Packing(np.zeros(0, np.int64), True)
    others = np.zeros((len(weights), 0)) if others is None else np.ascontiguousarray(others)
    periods = _Periods(others, np.zeros((bins, others.shape[1])), *np.zeros((2, others.shape[1])))
    steps = int(_SLICE / (1 + bool(others.size) * (3 + others.shape[1] / 4)))
    bin_of, path = np.full(len(weights), -1), np.zeros(len(weights), np.int64)
    loads, cursor = np.zeros(bins), np.zeros(2, np.int64)
    while not quota.expired:
        verdict = _fill_bins(weights, periods, float(cap), bin_of, path, loads, cursor, steps)
        quota.spend(work.CALL if verdict else _SLICE * work.PACKING_STEP)
        if verdict:
            return Packing(bin_of if verdict > 0 else None, True)
    return Packing(None, False)


@inner
def _fits(periods: _Periods, item: int, current: int, cap: float) -> bool:
    """Return whether an item fits into a bin in every further period."""
    overflows = 0
    for period in range(len(periods.ahead)):
        overflows += periods.loads[current, period] + periods.weights[item, period] > cap
    return overflows == 0


@inner
def _add(sums: Floats, periods: _Periods, item: int, sign: float) -> None:
    """Add an item's weights in the further periods to some sums, or take them off."""
    for period in range(len(sums)):
        sums[period] += sign * periods.weights[item, period]


@inner
def _may_hold_rest(periods: _Periods, current: int, cap: float) -> bool:
    """Return whether the later bins can hold what this one cannot; and clear the scratch."""
    may_hold, later = True, (len(periods.loads) - 1 - current) * cap
    for period in range(len(periods.ahead)):
        addable = min(periods.ahead[period], cap - periods.loads[current, period])
        may_hold &= periods.unpacked[period] - addable <= later
        periods.unpacked[period] = periods.ahead[period] = 0.0
    return may_hold


@inner
def _are_alike(weights: Floats, periods: _Periods, item: int, other: int) -> bool:
    """Return whether two items weigh the same in every period."""
    are_alike = weights[item] == weights[other]
    for period in range(len(periods.ahead)):
        are_alike &= periods.weights[item, period] == periods.weights[other, period]
    return bool(are_alike)


@kernel
def _fill_bins(
    weights: Floats,
    periods: _Periods,
    cap: float,
    bin_of: Ints,
    path: Ints,
    loads: Floats,
    cursor: Ints,
    steps: int,
) -> int:
    """Run or resume a depth-first search for a bin packing, for about `steps` steps.

    Return 1 for a packing, -1 if there is none, and 0 to be called again. Each bin starts with
    the first item left. It is closed only when no later item fits, and only if the other bins can
    hold the rest.
    """
    depth, item = cursor[0], cursor[1]  # `item` is the next to try; 0 just after a step forward
    for _ in range(steps // len(weights) + 1):
        if depth == len(weights):
            return 1
        current = bin_of[path[depth - 1]] if depth else -1
        fresh, item = item == 0, max(item, path[depth - 1] + 1 if depth else 0)
        unpacked, ahead, chosen, largest = 0.0, 0.0, -1, -1
        for other in range(len(weights) - 1, -1, -1):
            if bin_of[other] < 0:
                unpacked, largest = unpacked + weights[other], other
                if depth and other >= item and loads[current] + weights[other] <= cap:
                    ahead, chosen = ahead + weights[other], other
        if len(periods.ahead):
            ahead, chosen = 0.0, -1
            for other in range(len(weights) - 1, -1, -1):
                if bin_of[other] < 0:
                    _add(periods.unpacked, periods, other, 1.0)
                    may_fit = depth and other >= item and loads[current] + weights[other] <= cap
                    if may_fit and _fits(periods, other, current, cap):
                        _add(periods.ahead, periods, other, 1.0)
                        ahead, chosen = ahead + weights[other], other
        addable = min(ahead, cap - loads[current])
        hopeful = unpacked - addable <= (len(loads) - 1 - current) * cap
        hopeful &= _may_hold_rest(periods, current, cap)
        if hopeful and chosen < 0 and fresh:
            current, chosen = current + 1, largest
        if hopeful and chosen >= 0:
            bin_of[chosen], path[depth] = current, chosen
            loads[current] += weights[chosen]
            _add(periods.loads[current], periods, chosen, 1.0)
            depth, item = depth + 1, 0
            continue
        if depth == 0:
            return -1
        depth -= 1
        last = path[depth]
        loads[current] -= weights[last]
        _add(periods.loads[current], periods, last, -1.0)
        bin_of[last], item = -1, last + 1
        is_empty = depth == 0 or bin_of[path[depth - 1]] != current
        while item < len(weights) and (is_empty or _are_alike(weights, periods, item, last)):
            item += 1
    cursor[0], cursor[1] = depth, item
    return 0
