"""Algorithm 3: open the site that lowers the cost most, until N are open."""

import numpy as np

from edgeplace.heuristics.schemes.open_set import NONE, OpenSet, State, apply_move, best_scored
from edgeplace.problem.runtime.compiled import kernel
from edgeplace.problem.runtime.quota import Quota


def forward_greedy(opened: OpenSet, n: int, quota: Quota) -> None:
    """Start from the fixed sites, and open the best site until N are open or the quota ends."""
    opened.open_only(np.flatnonzero(opened.state.fixed))
    for _ in range(n - len(opened.sites)):
        if quota.expired:
            return
        _score_additions(opened.state)
        apply_move(opened.state, best_scored(opened.state, True), NONE)


@kernel
def _score_additions(state: State) -> None:
    """Compute for each closed site the outcome of opening it, and store that in the state.

    `cut_off` gets the number of clients that could reach no server, and `cost` the total cost.
    """
    for site in range(len(state.cost)):
        state.cut_off[site] = np.inf
        if state.is_open[site]:
            continue
        cut_off = cost = 0.0
        for client in range(len(state.first)):
            distance, own = state.first_distance[client], state.own_site[client]
            if own == site:
                distance = state.distances[site, client]
            elif own != state.first[client] or own == NONE:
                distance = min(distance, state.distances[site, client])
            if distance == np.inf:
                cut_off += 1
            else:
                cost += state.cost_weights[client] * distance
        state.cut_off[site], state.cost[site] = cut_off, cost
