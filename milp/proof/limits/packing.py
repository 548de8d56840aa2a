"""Bin packing: do the demands fit into N servers of one capacity?

In the paper's case that solves the objective `load`. Under planning limits it gives a lower bound.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from edgeplace.milp.highs.running import Job, run
from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.milp.proof.ledger import Ledger, rule_out, whole_cap
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import kernel
from edgeplace.problem.runtime.quota import Quota

_SLICE = 2_000_000  # steps of the search between two checks of the quota


class Packing(NamedTuple):
    """The outcome of bin packing: each item's bin if they fit, and whether the search ended."""

    bin_of: Ints | None
    finished: bool  # with no `bin_of`: proven not to fit


def pack_by_flow(ledger: Ledger, cap: float, quota: Quota) -> Ints | None:
    """Pack the clients into N bins of size `cap` by an arc-flow model, for small whole demands.

    Return each client's bin, or None if the cap was ruled out in the ledger or the quota ended.
    """
    return _pack(ledger, cap, partial(_by_arc_flow, quota=quota))


def pack_by_search(ledger: Ledger, cap: float, quota: Quota) -> Ints | None:
    """Pack the clients into N bins of size `cap` by depth-first search, for any demands.

    Return each client's bin, or None if the cap was ruled out in the ledger or the quota ended.
    """
    return _pack(ledger, cap, partial(_by_search, quota=quota))


def _pack(
    ledger: Ledger, cap: float, method: Callable[[Floats, int, float], Packing]
) -> Ints | None:
    """Pack each connected part of the network by `method`, and rule the cap out if N bins fail.

    No bin can hold clients of two parts, so each part takes the fewest bins that it can.
    """
    problem, cap = ledger.problem, whole_cap(cap)
    if problem.demand.max() > cap:
        rule_out(ledger, cap)
        return None
    parts = sorted(problem.parts, key=lambda part: len(part.demand))
    fewest = [max(int(-(-part.demand.sum() // max(cap, 1))), 1) for part in parts]
    bin_of, used, spare = np.zeros(problem.clients, np.int64), 0, ledger.archive.n - sum(fewest)
    for part, bins in zip(parts, fewest, strict=True):
        positive = part.clients[part.demand > 0]
        order = positive[np.argsort(-problem.demand[positive], kind="stable")]
        if part is parts[-1] and spare > 0:  # the last may as well take all that are left
            bins, spare = bins + spare, 0
        packing, pack = Packing(None, True), method if len(order) else _nothing
        while spare >= 0 and (packing := pack(problem.demand[order], bins, cap)).bin_of is None:
            if not packing.finished:
                return None
            bins, spare = bins + 1, spare - 1
        if packing.bin_of is None:
            rule_out(ledger, cap)
            return None
        bin_of[part.clients] = used
        bin_of[order], used = used + packing.bin_of, used + bins
    return bin_of


def _nothing(weights: Floats, bins: int, cap: float) -> Packing:
    """Return a finished, empty bin packing, for a group of clients that has no demand."""
    return Packing(np.zeros(0, np.int64), True)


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


def _by_search(weights: Floats, bins: int, cap: float, quota: Quota) -> Packing:
    """Solve bin packing by depth-first search. The weights must be in descending order."""
    bin_of, path = np.full(len(weights), -1), np.zeros(len(weights), np.int64)
    loads, cursor = np.zeros(bins), np.zeros(2, np.int64)
    while not quota.expired:
        verdict = _fill_bins(weights, float(cap), bin_of, path, loads, cursor, _SLICE)
        quota.spend(work.CALL if verdict else _SLICE * work.PACKING_STEP)
        if verdict:
            return Packing(bin_of if verdict > 0 else None, True)
    return Packing(None, False)


@kernel
def _fill_bins(
    weights: Floats, cap: float, bin_of: Ints, path: Ints, loads: Floats, cursor: Ints, steps: int
) -> int:
    """Run or resume a depth-first search for a bin packing, for about `steps` steps.

    Return 1 for a packing, -1 if there is none, and 0 to be called again. The weights must be in
    descending order. Each bin starts with the largest item left. It is closed only when no later
    item fits, and only if the other bins can hold the rest.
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
        addable = min(ahead, cap - loads[current])
        hopeful = unpacked - addable <= (len(loads) - 1 - current) * cap
        if hopeful and chosen < 0 and fresh:
            current, chosen = current + 1, largest
        if hopeful and chosen >= 0:
            bin_of[chosen], path[depth] = current, chosen
            loads[current] += weights[chosen]
            depth, item = depth + 1, 0
            continue
        if depth == 0:
            return -1
        depth -= 1
        last = path[depth]
        loads[current] -= weights[last]
        bin_of[last], item = -1, last + 1
        while item < len(weights) and (weights[item] == weights[last] or loads[current] == 0):
            item += 1
    cursor[0], cursor[1] = depth, item
    return 0
