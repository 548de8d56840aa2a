"""A set of open sites, with each client's nearest and second-nearest, for Algorithms 3 to 5.

All three compare moves alike: fewest clients cut off, then least cost, then (with the tie rule)
least load variance (8), then the earliest.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, ReadOnly, TwoD
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import TIE, own_sites
from edgeplace.problem.runtime.compiled import inner, kernel

NONE = -1


class State(NamedTuple):
    """The arrays of an `OpenSet`, in the form that kernels take."""

    distances: TwoD[Floats]  # sites by clients
    weights: ReadOnly[Floats]
    cost_weights: ReadOnly[Floats]
    own_site: Ints  # per client
    fixed: ReadOnly[Flags]
    balance: bool
    is_open: Flags
    first: Ints  # per client: the site that serves it
    second: Ints  # per client: the site that would serve it if that one closed
    first_distance: Floats
    second_distance: Floats
    cut_off: Floats  # these three hold, per site, the outcome of the move that names it
    cost: Floats
    spread: Floats
    loads: Floats


class OpenSet:
    """The open sites of a greedy or swap scheme, with each client's two nearest among them.

    With `balance`, ties in cost go to the move with the least variance of the loads.
    """

    def __init__(self, instance: Instance, balance: bool) -> None:
        clients, sites = instance.metric.shape
        self.state = State(
            np.array(instance.distances.T, order="C"),
            instance.weights,
            instance.cost_weights,
            own_sites(instance.own_client, clients),
            instance.fixed,
            balance,
            np.zeros(sites, bool),
            *np.empty((2, clients), np.int64),
            *np.empty((2, clients)),
            *np.empty((4, sites)),
        )

    @property
    def sites(self) -> Ints:
        """The positions of the open sites, in rising order."""
        return np.flatnonzero(self.state.is_open)

    def open_only(self, sites: Ints) -> None:
        """Open exactly these sites, and find each client's two nearest anew."""
        self.state.is_open[:] = False
        self.state.is_open[sites] = True
        self.state.first[:] = self.state.second[:] = NONE
        apply_move(self.state, NONE, NONE)


@inner
def prefers(state: State, client: int, site: int, rival: int, rival_distance: float) -> bool:
    """Whether a client takes `site` over `rival`: its own site, the nearer, or the earlier."""
    if rival == NONE or state.own_site[client] == site:
        return True
    if state.own_site[client] == rival:
        return False
    if site < rival:
        return state.distances[site, client] * (1 - TIE) <= rival_distance
    return state.distances[site, client] < rival_distance * (1 - TIE)


@inner
def _offer(state: State, client: int, site: int) -> None:
    """Make an open site the client's first or second choice, if the client prefers it."""
    distance = state.distances[site, client]
    if prefers(state, client, site, state.first[client], state.first_distance[client]):
        state.second[client] = state.first[client]
        state.second_distance[client] = state.first_distance[client]
        state.first[client], state.first_distance[client] = site, distance
    elif prefers(state, client, site, state.second[client], state.second_distance[client]):
        state.second[client], state.second_distance[client] = site, distance


@kernel
def apply_move(state: State, added: int, dropped: int) -> None:
    """Open one site and close one; either may be NONE."""
    if added != NONE:
        state.is_open[added] = True
    if dropped != NONE:
        state.is_open[dropped] = False
    for client in range(len(state.first)):
        if state.first[client] == dropped or state.second[client] == dropped:
            state.first[client] = state.second[client] = NONE
            state.first_distance[client] = state.second_distance[client] = np.inf
            for site in range(len(state.is_open)):
                if state.is_open[site]:
                    _offer(state, client, site)
        elif added != NONE:
            _offer(state, client, added)


@kernel
def evaluate(state: State, added: int, dropped: int) -> tuple[float, float, float]:
    """Return the unreachable clients, the cost, and N - 1 times the load variance after a move.

    The move is not made. The variance is the paper's (8), and is 0 without `balance`.
    """
    cut_off = cost = total = 0.0
    for site in range(len(state.loads)):
        state.loads[site] = 0.0
    for client in range(len(state.first)):
        site, distance = state.first[client], state.first_distance[client]
        if site == dropped:
            site, distance = state.second[client], state.second_distance[client]
        if added != NONE and prefers(state, client, added, site, distance):
            site, distance = added, state.distances[added, client]
        if distance == np.inf:
            cut_off += 1
        else:
            cost += state.cost_weights[client] * distance
            state.loads[site] += state.weights[client]
            total += state.weights[client]
    if not state.balance:
        return cut_off, cost, 0.0
    servers, spread = 0, 0.0
    for site in range(len(state.loads)):
        servers += (state.is_open[site] and site != dropped) or site == added
    for site in range(len(state.loads)):
        if (state.is_open[site] and site != dropped) or site == added:
            spread += (state.loads[site] - total / servers) ** 2
    # Loads that are equal but for rounding have no variance.
    return cut_off, cost, spread if spread > (TIE * total / servers) ** 2 else 0.0


@kernel
def score_drops(state: State, added: int) -> None:
    """Compute for each open site the outcome of closing it while `added` (or NONE) opens.

    `state.cut_off` gets the number of clients that could reach no server, and `state.cost` the
    total cost. It takes one pass over the clients.
    """
    for site in range(len(state.cost)):
        state.cut_off[site] = 0.0 if state.is_open[site] and not state.fixed[site] else np.inf
        state.cost[site] = 0.0
    cut_off = cost = 0.0
    for client in range(len(state.first)):
        site = state.first[client]
        kept, lost = state.first_distance[client], state.second_distance[client]
        if added != NONE and prefers(state, client, added, site, kept):
            kept = lost = state.distances[added, client]
        elif added != NONE and prefers(state, client, added, state.second[client], lost):
            lost = state.distances[added, client]
        kept_cost = 0.0 if kept == np.inf else state.cost_weights[client] * kept
        lost_cost = 0.0 if lost == np.inf else state.cost_weights[client] * lost
        cut_off += kept == np.inf
        cost += kept_cost
        state.cut_off[site] += int(lost == np.inf) - int(kept == np.inf)
        state.cost[site] += lost_cost - kept_cost
    for site in range(len(state.cost)):
        state.cut_off[site] += cut_off
        state.cost[site] += cost


@kernel
def best_scored(state: State, adding: bool) -> int:
    """Return the best site to open (if `adding`) or to close, by the scores stored in the state.

    The best leaves the fewest clients unreachable, then costs least, and then, with `balance`, has
    the least load variance.
    """
    fewest = cheapest = evenest = np.inf
    for site in range(len(state.cost)):
        if state.cut_off[site] < fewest:
            fewest, cheapest = state.cut_off[site], state.cost[site]
        elif state.cut_off[site] == fewest:
            cheapest = min(cheapest, state.cost[site])
    for site in range(len(state.cost)):
        state.spread[site] = np.inf
        if state.cut_off[site] == fewest and state.cost[site] * (1 - TIE) <= cheapest:
            if not state.balance:
                return site
            added, dropped = (site, NONE) if adding else (NONE, site)
            state.spread[site] = evaluate(state, added, dropped)[2]
            evenest = min(evenest, state.spread[site])
    for site in range(len(state.cost)):
        if state.spread[site] * (1 - TIE) <= evenest:
            return site
    return NONE
