"""The backup distance inside the swap search: a penalty for each server that a row lacks.

The penalties enter the tables of savings as a client's costs do, so a swap is chosen as fast as
without them. A row's penalty rises while a local optimum breaks it, and falls when it is kicked.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.heuristics.search.covers import NO_ROWS, CoveringRows, covering_rows
from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD
from edgeplace.problem.runtime.compiled import as_int, inner
from edgeplace.problem.scaled.instance import ScaledInstance

LACKING, PAID = range(2)  # the servers that all rows lack together, and the penalties for those
_RISE, _FALL = 2.0, 0.6


class Savings(NamedTuple):
    """The arrays of the swap search that the penalties read and change."""

    slot_of: Ints
    gain: Floats
    loss: Floats
    extra: TwoD[Floats]
    changed: Flags


class Penalties(NamedTuple):
    """The rows of a backup distance, with their penalties and their open sites' numbers."""

    rows: CoveringRows
    savings: Savings
    penalty: Floats  # per row
    opened: Ints  # per row
    is_entered: Flags  # per row: whether its penalty is in the savings
    totals: Floats  # indexed by the constants above


def new_penalties(problem: ScaledInstance, savings: Savings) -> Penalties:
    """Return the state for a problem's backup distance. It has no rows if there is none."""
    rows = NO_ROWS if problem.backups is None else covering_rows(*problem.backups.watched[:2])
    count = len(rows.need)
    return Penalties(
        rows,
        savings,
        np.zeros(count),
        np.zeros(count, np.int64),
        np.zeros(count, bool),
        np.zeros(2),
    )


@inner
def _enter(state: Penalties, row: int, is_entered: bool) -> None:
    """Add a row's penalty to the savings and the totals, or take it out, unless that is done."""
    if state.is_entered[row] == is_entered:
        return
    state.is_entered[row] = is_entered
    rows, savings, sign = state.rows, state.savings, 1.0 if is_entered else -1.0
    lacking, penalty = rows.need[row] - state.opened[row], sign * state.penalty[row]
    if lacking < 0:
        return
    state.totals[LACKING] += sign * lacking
    state.totals[PAID] += penalty * lacking
    for term in range(rows.first_site[row], rows.first_site[row + 1]):
        site = rows.site[term]
        slot, savings.changed[site] = savings.slot_of[site], True
        if lacking:
            savings.gain[site] += penalty
        if slot >= 0:
            savings.loss[slot] += penalty
            for other in range(rows.first_site[row], 0 if lacking else rows.first_site[row + 1]):
                savings.extra[rows.site[other], slot] += penalty


@inner
def enter_penalties(state: Penalties, first_penalty: float) -> None:
    """Count each row's open sites, and enter its penalty into savings that have none yet."""
    rows = state.rows
    state.totals[LACKING] = state.totals[PAID] = 0.0
    for row in range(len(rows.need)):
        state.opened[row], state.is_entered[row], state.penalty[row] = 0, False, first_penalty
        for term in range(rows.first_site[row], rows.first_site[row + 1]):
            state.opened[row] += state.savings.slot_of[rows.site[term]] >= 0
        _enter(state, row, True)


@inner
def leave_rows(state: Penalties, site: int, change: int) -> None:
    """Take the penalties of a site's rows out of the savings, as it opens (1) or closes (-1)."""
    for term in range(state.rows.first_row[site], state.rows.first_row[site + 1]):
        row = as_int(state.rows.row[term])
        _enter(state, row, False)
        state.opened[row] += change


@inner
def enter_rows(state: Penalties, site: int) -> None:
    """Put the penalties of a site's rows back into the savings, after it has opened or closed."""
    for term in range(state.rows.first_row[site], state.rows.first_row[site + 1]):
        _enter(state, as_int(state.rows.row[term]), True)


@inner
def _set_penalty(state: Penalties, row: int, penalty: float) -> None:
    """Change a row's penalty, and the savings with it."""
    _enter(state, row, False)
    state.penalty[row] = penalty
    _enter(state, row, True)


@inner
def raise_penalties(state: Penalties, most: float) -> None:
    """Raise the penalty of each row that lacks a server, up to `most`."""
    for row in range(len(state.opened)):
        if state.opened[row] < state.rows.need[row]:
            _set_penalty(state, row, min(_RISE * state.penalty[row], most))


@inner
def lower_penalties(state: Penalties, site: int, least: float) -> None:
    """Lower the penalty of each row that cannot spare this open site, down to `least`."""
    for term in range(state.rows.first_row[site], state.rows.first_row[site + 1]):
        row = as_int(state.rows.row[term])
        if state.opened[row] == state.rows.need[row]:
            _set_penalty(state, row, max(_FALL * state.penalty[row], least))
