"""First placements, made without any search."""

from collections import deque

import numpy as np

from edgeplace.problem.arrays import Flags, Ints, sums_by
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.site_rows import term_sites


def spread_sites(problem: ScaledInstance, n: int, kept: Ints, rng: np.random.Generator) -> Ints:
    """Return N sites: the fixed and `kept` ones, and others near clients drawn by their cost."""
    sites = [*np.flatnonzero(problem.fixed), *kept[~problem.fixed[kept]]][:n]
    is_open = np.isin(np.arange(problem.sites), sites)
    costs = problem.cost[sites].min(axis=0, initial=problem.cost_ceiling)
    while len(sites) < n:
        cumulative = (costs + 1e-9).cumsum()
        near = problem.near[0][cumulative.searchsorted(rng.random() * cumulative[-1])]
        sites.append(near[is_open[near].argmin()])
        is_open[sites[-1]] = True
        costs = np.minimum(costs, problem.cost[sites[-1]])
    return np.array(sites, dtype=np.int64)


def bisected_placement(
    problem: ScaledInstance, n: int, balance_loads: bool, rng: np.random.Generator, quota: Quota
) -> Placement:
    """Return a placement whose clusters come from halving the clients again and again.

    Each cut goes across a group's longest direction, so it needs no full matrix. When the time is
    up, the groups that are left are cut into slices.
    """
    everyone = np.arange(problem.clients)
    home = problem.metric.nearest(everyone, np.arange(problem.sites), 1)[0][:, 0].astype(np.int64)
    shares = problem.peak_demand if balance_loads else np.sqrt(problem.cost_weights)
    shares = shares + 1e-9 * (shares.mean() or 1.0)
    is_open, site_of = np.zeros(problem.sites, bool), home.copy()
    groups = deque([(everyone, n)] if n < problem.sites else [])
    while groups and not quota.out_of_time:
        clients, servers = groups.popleft()
        if servers == 1 or len(clients) == 1:
            site_of[clients] = site = _central_site(problem, clients, home, is_open, rng)
            is_open[site] = True
            continue
        ends, lengths = clients[:1], []
        for _ in range(3):
            lengths.append(problem.metric.between(clients, home[ends])[:, 0].clip(max=1e300))
            ends = clients[[lengths[-1].argmax()]]
        clients = clients[np.argsort(lengths[1] - lengths[2], kind="stable")]
        cumulative, half = shares[clients].cumsum(), servers // 2
        cut = 1 + int(np.abs(cumulative[:-1] - cumulative[-1] * half / servers).argmin())
        groups += [(clients[:cut], half), (clients[cut:], servers - half)]
    if groups:
        clients = np.concatenate([clients for clients, _ in groups])
        sizes, counts = np.array([(len(clients), servers) for clients, servers in groups]).T
        rank = np.arange(len(clients)) - np.repeat(sizes.cumsum() - sizes, sizes)
        sizes, counts = np.repeat(sizes, sizes), np.repeat(counts, sizes)
        is_first = rank * counts % sizes < counts
        site_of[clients] = home[clients[is_first]][is_first.cumsum() - 1]
        is_open[site_of[clients]] = True
    is_open[rng.permutation(np.flatnonzero(~is_open))[: n - is_open.sum()]] = True
    _open_fixed_sites(problem, is_open, site_of, quota)
    return problem.with_hosts(np.flatnonzero(is_open), site_of)


def _open_fixed_sites(problem: ScaledInstance, is_open: Flags, site_of: Ints, quota: Quota) -> None:
    """Open the fixed sites, in place, each instead of the nearest server that may move.

    Once the time is up, any such server will do.
    """
    everyone = np.arange(problem.clients)
    for site in np.flatnonzero(problem.fixed & ~is_open).tolist():
        if quota.out_of_time:
            break
        distances = problem.metric.between(everyone, np.array([site]))[:, 0].clip(max=1e300)
        replaced = site_of[np.where(problem.fixed[site_of], np.inf, distances).argmin()]
        if problem.fixed[replaced]:
            replaced = np.flatnonzero(is_open & ~problem.fixed)[0]
        is_open[replaced], is_open[site] = False, True
        site_of[site_of == replaced] = site
    waiting, moved_to = np.flatnonzero(problem.fixed & ~is_open), np.arange(problem.sites)
    replaced = np.flatnonzero(is_open & ~problem.fixed)[: len(waiting)]
    is_open[replaced], is_open[waiting], moved_to[replaced] = False, True, waiting
    site_of[:] = moved_to[site_of]


def _central_site(
    problem: ScaledInstance, clients: Ints, home: Ints, is_open: Flags, rng: np.random.Generator
) -> int:
    """Return a closed site near the middle of these clients, judged on a sample."""
    candidates = np.unique(home[clients])
    candidates = candidates[~is_open[candidates]]
    if not len(candidates):
        return int(problem.metric.nearest(clients[:1], np.flatnonzero(~is_open), 1)[0][0, 0])
    candidates, sample = rng.permutation(candidates)[:24], rng.permutation(clients)[:500]
    distances = problem.metric.between(sample, candidates).clip(max=1e100)
    return int(candidates[(problem.cost_weights[sample] @ distances).argmin()])


def padded(problem: ScaledInstance, sites: Ints, fewest: int) -> Placement:
    """Return the placement that opens `sites`, plus enough others to have `fewest` servers.

    The added sites are those that help most to meet the linear constraints on sites. Each client
    goes to its nearest server.
    """
    rows = problem.site_rows
    favour = sums_by(term_sites(rows), rows.weight / rows.unit[rows.row], problem.sites)
    spare = np.flatnonzero(problem.usable & ~np.isin(np.arange(problem.sites), sites))
    added = spare[np.argsort(-favour[spare], kind="stable")][: max(fewest - len(sites), 0)]
    return problem.nearest_placement(np.concatenate([sites, added]))


def with_more_servers(problem: ScaledInstance, placement: Placement, n: int) -> Placement:
    """Return the placement with further sites opened, until it has `n` servers.

    Each new server takes only the client at its own site, so no other load rises.
    """
    closed = np.setdiff1d(np.flatnonzero(problem.usable), placement.sites)
    sites = np.union1d(placement.sites, closed[: max(n - len(placement.sites), 0)])
    return problem.with_hosts(sites, placement.site_of.copy())
