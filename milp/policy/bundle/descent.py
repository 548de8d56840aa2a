"""Solving the bundle's master problem: set partitioning over known columns, with soft rows.

A row's dual is its centre, plus its step times what the columns leave of its need. Coordinate
descent on the columns' weights maximises the bundle's model, less the distance from the centre.

Many columns share their heavy clients and differ in a few light ones. The rows of the heavy clients
then hold each single weight in place, and descent crawls. So it also makes *trades*, which move
weight from a column to a similar one, and touch only the rows in which the two differ.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.heuristics.search.chance import Seed, below
from edgeplace.milp.policy.bundle.pool import Pool, SoftRows, reduced_cost
from edgeplace.milp.policy.tuning import Sweeps
from edgeplace.problem.arrays import Floats, Ints, TwoD, UInt32s
from edgeplace.problem.runtime.compiled import as_int, inner, kernel

_OVERSHOOT = 1.3, 1.5  # the factors on the best step: for a column, and for a trade
_PARTNERS = 8  # columns with the same heaviest client, of which the nearest is traded with


class Trades(NamedTuple):
    """Directions for coordinate descent, each moving weight from one column to a similar one.

    Each is stored as the sparse difference of the two columns: first in the clients' rows, and then
    in the others.
    """

    gains: Ints  # per trade: the column whose weight rises
    loses: Ints  # per trade: the column whose weight falls
    cost: Floats
    inverse: Floats  # the step per unit of reduced cost
    first: Ints  # per trade, and one past the end
    first_term: Ints
    row: UInt32s
    entry: Floats


class Descent(NamedTuple):
    """The work space of coordinate descent on the columns' weights."""

    order: Ints  # of the columns; those that last moved come first
    inverse: Floats
    heaviest: Ints  # per column: its client with the longest steps
    partners: TwoD[Ints]  # per client: the latest columns with weight whose heaviest it is
    seen: Ints  # per client: how many such columns there have been
    dense: Floats  # per row: 0, except while a column is compared with others
    trades: Trades
    seed: Seed


def new_descent(pool: Pool, clients: int, rows: int) -> Descent:
    """Allocate the work space for a pool with so many clients and rows."""
    size, entries = len(pool.site), len(pool.member) + len(pool.term) + 2 * rows
    trades = Trades(
        gains=np.empty(size, np.int64),
        loses=np.empty(size, np.int64),
        cost=np.empty(size),
        inverse=np.empty(size),
        first=np.zeros(size + 1, np.int64),
        first_term=np.empty(size, np.int64),
        row=np.empty(entries, np.uint32),
        entry=np.empty(entries),
    )
    return Descent(
        order=np.zeros(size, np.int64),
        inverse=np.empty(size),
        heaviest=np.empty(size, np.int64),
        partners=np.empty((clients, _PARTNERS), np.int64),
        seen=np.empty(clients, np.int64),
        dense=np.zeros(rows),
        trades=trades,
        seed=np.ones(1, np.uint64),
    )


@inner
def _set_level(rows: SoftRows, row: int, level: float) -> None:
    """Store a row's dual as it would be with no limit on its sign, and set the true dual from it.

    That unclipped value is the row's level. The true dual is 0 while the row has room to spare.
    """
    rows.level[row] = level
    rows.dual[row] = max(level, min(level + rows.step[row] * rows.surplus[row], 0.0))


@inner
def _shift(pool: Pool, rows: SoftRows, column: int, more: float) -> None:
    """Update the rows' duals for a column whose weight rises by `more`."""
    for index in range(np.uint64(pool.first[column]), np.uint64(pool.first[column + 1])):
        rows.dual[pool.member[index]] -= more * rows.step[pool.member[index]]
    for index in range(np.uint64(pool.first_term[column]), np.uint64(pool.first_term[column + 1])):
        row = pool.term_row[index]
        _set_level(rows, row, rows.level[row] - more * pool.term[index] * rows.step[row])


@inner
def _start(pool: Pool, rows: SoftRows, descent: Descent) -> None:
    """Initialise coordinate descent: the rows' duals at the current weights, and the step sizes."""
    for row in range(len(rows.dual)):
        _set_level(rows, row, rows.centre[row] + rows.step[row] * rows.need[row])
    for column in range(pool.size[0]):
        curvature, longest, descent.heaviest[column] = 0.0, 0.0, 0
        for client in pool.member[pool.first[column] : pool.first[column + 1]]:
            curvature += rows.step[client]
            if rows.step[client] > longest:
                longest, descent.heaviest[column] = rows.step[client], client
        for index in range(pool.first_term[column], pool.first_term[column + 1]):
            curvature += pool.term[index] ** 2 * rows.step[pool.term_row[index]]
        descent.inverse[column] = _OVERSHOOT[0] / curvature
        if pool.weight[column]:
            _shift(pool, rows, column, pool.weight[column])


@inner
def _sweep_columns(pool: Pool, rows: SoftRows, descent: Descent, count: int) -> int:
    """Make a coordinate-descent step on the weights of the first `count` of `descent.order`.

    The columns whose weight changed go to the front of that order. Return how many they are.
    """
    moved = as_int(0)
    for position in range(count):
        column = descent.order[moved] = descent.order[position]
        more = -reduced_cost(pool, rows.dual, column) * descent.inverse[column]
        more = max(more, -pool.weight[column])
        if more:
            pool.weight[column] += more
            _shift(pool, rows, column, more)
            moved += 1
    return moved


@inner
def _nearest(pool: Pool, rows: SoftRows, descent: Descent, partners: Ints) -> int:
    """Return the column among `partners` whose clients differ least from a given set.

    That set is marked with ones in `descent.dense`.
    """
    nearest, most = partners[0], -np.inf
    for other in partners:
        likeness = 0.0
        for index in range(np.uint64(pool.first[other]), np.uint64(pool.first[other + 1])):
            likeness += rows.step[pool.member[index]] * (2 * descent.dense[pool.member[index]] - 1)
        if likeness > most:
            nearest, most = other, likeness
    return nearest


@inner
def _add_trade(
    pool: Pool, rows: SoftRows, descent: Descent, trade: int, column: int, partners: Ints
) -> None:
    """Store, as number `trade`, the direction that moves weight to `column` from another column.

    The other is the one among `partners` whose clients are the most similar.
    """
    trades, dense, at = descent.trades, descent.dense, np.uint64(descent.trades.first[trade])
    members = pool.member[pool.first[column] : pool.first[column + 1]]
    for client in members:
        dense[client] = 1.0
    other = _nearest(pool, rows, descent, partners)
    for client in pool.member[pool.first[other] : pool.first[other + 1]]:
        trades.row[at], trades.entry[at] = client, -1.0
        at, dense[client] = at + np.uint64(dense[client] == 0), 0.0
    for client in members:
        trades.row[at], trades.entry[at] = client, 1.0
        at, dense[client] = at + np.uint64(dense[client] != 0), 0.0
    trades.first_term[trade] = at
    begin, end = np.uint64(pool.first_term[column]), np.uint64(pool.first_term[column + 1])
    for index in range(begin, end):
        dense[pool.term_row[index]] = pool.term[index]
    for index in range(np.uint64(pool.first_term[other]), np.uint64(pool.first_term[other + 1])):
        row = trades.row[at] = pool.term_row[index]
        entry = trades.entry[at] = dense[row] - pool.term[index]
        at, dense[row] = at + np.uint64(entry != 0), 0.0
    for index in range(begin, end):
        row = trades.row[at] = pool.term_row[index]
        entry = trades.entry[at] = dense[row]
        at, dense[row] = at + np.uint64(entry != 0), 0.0
    curvature = 1e-100
    for index in range(np.uint64(trades.first[trade]), at):
        curvature += trades.entry[index] ** 2 * rows.step[trades.row[index]]
    trades.gains[trade], trades.loses[trade], trades.first[trade + 1] = column, other, at
    trades.cost[trade] = pool.cost[column] - pool.cost[other]
    trades.inverse[trade] = _OVERSHOOT[1] / curvature


@inner
def _pair_up(pool: Pool, rows: SoftRows, descent: Descent, count: int) -> int:
    """Pair each of the first `count` columns of `descent.order` with a similar earlier one, if any.

    Each pair is stored as a trade: a direction that moves weight between the two. Return the number
    of trades.
    """
    trades, room = as_int(0), len(descent.trades.row) - 2 * len(rows.dual)
    for client in range(len(descent.seen)):
        descent.seen[client] = 0
    for column in descent.order[:count]:
        client = descent.heaviest[column]
        seen, partners = descent.seen[client], descent.partners[client]
        if seen and descent.trades.first[trades] < room:
            _add_trade(pool, rows, descent, trades, column, partners[:seen])
            trades += 1
        if pool.weight[column] > 0:
            partners[seen % _PARTNERS], descent.seen[client] = column, seen + 1
    return trades


@inner
def _sweep_trades(pool: Pool, rows: SoftRows, trades: Trades, count: int) -> float:
    """Make a descent step along each of `count` trades, which move weight between two columns.

    The weights and the duals change in place. Return about how much the master's objective
    improves.
    """
    gain = 0.0
    for trade in range(count):
        begin, end = np.uint64(trades.first[trade]), np.uint64(trades.first[trade + 1])
        gains, loses, reduced = trades.gains[trade], trades.loses[trade], trades.cost[trade]
        for index in range(begin, end):
            reduced -= trades.entry[index] * rows.dual[trades.row[index]]
        more = max(-reduced * trades.inverse[trade], -pool.weight[gains])
        more = min(more, pool.weight[loses])
        if more:
            gain -= more * reduced
            pool.weight[gains] += more
            pool.weight[loses] -= more
            terms = np.uint64(trades.first_term[trade])
            for index in range(begin, terms):
                row = trades.row[index]
                rows.dual[row] -= more * trades.entry[index] * rows.step[row]
            for index in range(terms, end):
                row = trades.row[index]
                _set_level(rows, row, rows.level[row] - more * trades.entry[index] * rows.step[row])
    return gain


@kernel
def descend(
    pool: Pool, rows: SoftRows, descent: Descent, sweeps: Sweeps, enough: float
) -> tuple[float, int]:
    """Solve the bundle's master problem by coordinate descent on the columns' weights, in place.

    It stops early once a round's moves of weight between similar columns gain no more than
    `enough`. Return the bound that the bundle's model predicts at the new duals, and the number of
    matrix entries visited.
    """
    count, columns, entries = pool.size[0], 0, 0
    _start(pool, rows, descent)
    for done in range(sweeps.rounds):
        for column in range(count):
            other = below(descent.seed, column + 1)
            descent.order[column] = descent.order[other]
            descent.order[other] = column
        moving, gain = count, 0.0
        for sweep in range(1 + sweeps.of_columns):
            columns += moving
            moving = _sweep_columns(pool, rows, descent, moving)
            if sweep == 0:
                trades = _pair_up(pool, rows, descent, moving)
                for _ in range(sweeps.of_trades):
                    gain += _sweep_trades(pool, rows, descent.trades, trades)
                columns += 2 * trades
                entries += sweeps.of_trades * descent.trades.first[trades]
        if done and gain <= enough:
            break
    value = 0.0
    for column in range(count):
        pool.reduced[column] = reduced_cost(pool, rows.dual, column)
        value += pool.weight[column] * pool.reduced[column]
    for row in range(len(rows.dual)):
        dual = rows.dual[row]
        value += dual * (rows.need[row] + (rows.surplus[row] if dual < 0 else 0.0))
    return value, entries + columns * (pool.first[count] + pool.first_term[count]) // max(count, 1)
