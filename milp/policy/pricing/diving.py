"""A placement from the restricted master LP: fix its surest columns, and solve it again."""

import math

import numpy as np

from edgeplace.milp.policy.pricing.column_generation import NODE_WORK, ColumnGeneration
from edgeplace.milp.policy.pricing.master import NO_SHARE, Basis
from edgeplace.milp.policy.pricing.rows import Column
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.milp.proof.lagrangian.kernels.state import Model, NodeState
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota


def dive(
    method: ColumnGeneration,
    interval: CapInterval,
    node: NodeState,
    rng: np.random.Generator,
    quota: Quota,
) -> None:
    """A step that leads past the cutoff is taken back, a few times, and a shorter one is tried."""
    model, cap = method.relaxation.model, interval.high
    last, retries, fraction = None, 3, 0.1
    while not quota.out_of_time:
        limit = interval.limit(cap)
        quota.spend(work.TREE_NODE + len(node.alive) * work.PAIR)
        is_open = method.solve(node, cap, limit, 1, quota.overtime(NODE_WORK)) <= limit
        if is_open and method.optimum is not None:
            last = node, method.optimum.basis
        elif last is None or not retries or limit > interval.limit(cap):
            return
        else:
            retries, fraction = retries - 1, fraction / 2
        node = last[0]
        chosen = _surest(last[1], fraction, rng)
        if not chosen:
            return
        for column in chosen:
            node = _fix(model, node, column)


def _surest(basis: Basis, fraction: float, rng: np.random.Generator) -> list[Column]:
    """Return fractional columns with high shares, no two of which touch the same other one."""
    doubtful = np.flatnonzero(basis.shares < 1 - NO_SHARE)
    scores = basis.shares[doubtful] + 0.2 * rng.random(len(doubtful))
    columns = [basis.columns[index] for index in doubtful[np.argsort(-scores)].tolist()]
    wanted = math.ceil(fraction * basis.shares[doubtful].sum())
    chosen: list[Column] = []
    touched: set[int] = set()
    for column in columns[: 3 * wanted]:
        if len(chosen) < wanted and touched.isdisjoint(column):
            chosen.append(column)
            own = set(column)
            touched.update(*(other for other in columns if not own.isdisjoint(other)))
    return chosen


def _fix(model: Model, node: NodeState, column: Column) -> NodeState:
    site = column[-1] - len(model.demand)
    dropped = model.pair_site == site
    for client in column[:-1]:
        pairs = slice(*model.first_pair[client : client + 2])
        dropped[pairs] = model.pair_site[pairs] != site
    node = node.without_pairs(dropped)
    node.fewest[site] = 1
    return node
