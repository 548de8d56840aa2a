"""A large neighbourhood search: HiGHS places a few neighbouring clusters anew, under any rows."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from edgeplace.milp.highs.running import Job, run
from edgeplace.milp.own.programmes import OnPairs
from edgeplace.milp.own.relaxing.programme import Programme
from edgeplace.milp.own.relaxing.taming import Tamed
from edgeplace.milp.own.rows import Rows
from edgeplace.milp.proof.closing.own_model import WholeOwnModel
from edgeplace.problem.arrays import Floats, Ints, sums_by
from edgeplace.problem.periods import period_loads
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_FIRST_PAIRS, _FEWEST_PAIRS, _MOST_PAIRS = 500, 150, 6000  # free pairs in a neighbourhood
_GROWTH = 1.15  # a neighbourhood grows by this after a quick run, and shrinks after a stopped one
_MOST_ASSIGNED = 30_000  # the most pairs in a run that reassigns every client
_RUN_WORK, _ASSIGNING_WORK = 0.4, 0.4
_SITES_PER_CLUSTER, _SITES_PER_CLIENT = 4, 8
_SERVERS_PER_CLIENT = 4  # a client's choices in a run that moves no site
_PENALTY = 10.0  # breaking a row by a typical term costs this many times the dearest column
_AT_THE_WORST = 0.7  # the share of neighbourhoods that lie around the largest load or distance
_GAP, _FIRST_GAP = (
    1e-4,
    0.01,
)  # relative gaps at which a run stops: to improve, and from a new start
_OPTIONS = {"mip_allow_restart": False, "mip_heuristic_run_feasibility_jump": False}


class Neighbourhoods:
    """A large neighbourhood search for a user-defined model: HiGHS re-solves a few clusters.

    Until a feasible placement is known, it works on one that violates the user's constraints, at a
    penalty.
    """

    def __init__(self, proof: WholeOwnModel, seed: int) -> None:
        self._proof, self._programmes = proof, proof.programmes
        self._instance, self._rng = proof.programmes.instance, np.random.default_rng(seed)
        self._draft: Placement | None = None
        self._troubled = np.zeros(0, np.int64)  # the draft's sites in rows that it breaks
        self._size = float(_FIRST_PAIRS)
        self.favoured = np.zeros(len(self._instance.sites))  # how far a relaxation opens each site

    @property
    def _current(self) -> Placement | None:
        """The best feasible placement, or else the infeasible one under repair, or else None."""
        return self._proof.best.placement if self._proof.best else self._draft

    def assign(self, start: Placement, quota: Quota) -> None:
        """Have HiGHS assign the clients to the open sites of `start`, and submit the placement.

        It first allows each client only its nearest sites, and then more. If both fail and no
        feasible placement is known, it looks for the assignment that violates the user's
        constraints least.
        """
        clients, count = np.arange(len(start.site_of)), len(start.sites)
        most = min(max(_MOST_ASSIGNED // len(clients), _SERVERS_PER_CLIENT), count)
        tries = dict.fromkeys(
            [(min(_SERVERS_PER_CLIENT, count), False), (most, False), (most, True)]
        )
        for each, is_elastic in tries:
            if is_elastic and self._proof.best is not None:
                return
            turn = quota.allow(_ASSIGNING_WORK * each / _SERVERS_PER_CLIENT)
            if self._solve(start, clients, start.sites, each, turn, is_elastic, is_new=True):
                return

    def improve(self, quota: Quota) -> bool:
        """Have HiGHS re-solve a few neighbouring clusters of the current placement, to improve it.

        Return False if there is no placement to work on yet, and otherwise True.
        """
        if (current := self._current) is None:
            return False
        rng, moves_sites = self._rng, self._rng.random() < 0.7
        each = _SITES_PER_CLIENT if moves_sites else _SERVERS_PER_CLIENT
        sites = self._near_servers(current, self._size / each)
        clients = np.flatnonzero(np.isin(current.site_of, sites))
        if moves_sites:
            sites = np.union1d(sites, self._candidates(current, sites, clients))
        else:
            sites = current.sites
        turn = quota.allow(_RUN_WORK * rng.uniform(0.8, 1.2))
        self._solve(current, clients, sites, each, turn, self._proof.best is None)
        self._size *= 1 / _GROWTH**2 if turn.expired else _GROWTH
        self._size = min(max(self._size, _FEWEST_PAIRS), _MOST_PAIRS)
        return True

    def _seed(self, current: Placement) -> int:
        """Draw the client around which to re-solve the placement next.

        It favours a server in a violated constraint, or else the largest load or distance if the
        model has those.
        """
        rng, whole, sites = self._rng, self._programmes.model.whole, current.sites
        if self._proof.best is None and len(self._troubled):
            sites = self._troubled
        elif whole.has_worst_distance and rng.random() < _AT_THE_WORST:
            return int(self._instance.metric.along(current.site_of).argmax())
        elif whole.largest_load and rng.random() < _AT_THE_WORST:
            loads = period_loads(self._instance.demands, sites, current.site_of).largest
            sites = sites[loads.argmax(0, keepdims=True)]
        members = np.flatnonzero(current.site_of == rng.choice(sites))
        return int(rng.choice(members if len(members) else len(current.site_of)))

    def _near_servers(self, current: Placement, clients: float) -> Ints:
        """Return the sites of some neighbouring servers with about `clients` clients in all."""
        rng, sites, site_of = self._rng, current.sites, current.site_of
        member = self._seed(current)
        distances = self._instance.metric.between(np.array([member]), sites)[0]
        order = np.argsort(distances * rng.uniform(1, 1.5, len(sites)), kind="stable")
        if len(order) > 2 and rng.random() < 0.2:  # so that a server can move to a distant region
            far = rng.integers(2, len(order))
            order = np.insert(np.delete(order, far), 1, order[far])
        counts = np.bincount(site_of, minlength=len(self.favoured))[sites[order]].cumsum()
        return sites[order[: max(int(counts.searchsorted(clients)) + 1, 2)]]

    def _candidates(self, current: Placement, servers: Ints, clients: Ints) -> Ints:
        """Return the closed sites to which `servers` may move when their `clients` are re-solved.

        They are central sites for each server's clients, sites that the LP relaxation opens, and
        random ones.
        """
        rng, costs = self._rng, self._programmes.costs
        closed = np.setdiff1d(np.arange(len(self.favoured)), current.sites)
        if not (len(closed) and len(clients)):
            return closed[:_SITES_PER_CLUSTER]
        table, site_of = costs.pairs[np.ix_(clients, closed)], current.site_of[clients]
        distances = self._instance.metric.between(clients, closed)
        table = np.where(
            np.isinf(table), 4 * table.max(where=np.isfinite(table), initial=1.0), table
        )
        found = []
        for server in servers:
            totals = table[site_of == server].sum(axis=0) + costs.others[closed]
            nearness = distances[site_of == server].sum(axis=0)
            best = np.lexsort((nearness, totals))[: 2 * _SITES_PER_CLUSTER]
            found += [best[0], *rng.choice(best, _SITES_PER_CLUSTER // 2)]
        paid = costs.pairs[clients, site_of]
        nearest = distances.argmin(axis=1)
        odds = np.bincount(nearest, paid - paid.min() + 1e-9 * (abs(paid).max() or 1), len(closed))
        found += rng.choice(len(closed), len(servers), p=odds / odds.sum()).tolist()
        favoured = np.unique(nearest)[self.favoured[closed[np.unique(nearest)]] > 0]
        chances = self.favoured[closed[favoured]] * rng.random(len(favoured))
        found += favoured[np.argsort(-chances)[: 2 * len(servers)]].tolist()
        return closed[found]

    def _solve(
        self,
        start: Placement,
        clients: Ints,
        sites: Ints,
        each: int,
        quota: Quota,
        is_elastic: bool,
        is_new: bool = False,
    ) -> bool:
        """Let HiGHS reassign `clients`, each among its `each` nearest of `sites`.

        Return whether it found a solution. If `is_elastic`, the user's rows may be broken at a
        penalty. If `is_new`, `start` is not the best placement, so HiGHS gets no starting solution.
        """
        pairs, best = self._restricted(start, clients, sites, each), self._proof.best
        programme, known = pairs.programme, None
        if is_elastic:
            programme, slack_rows = _elastic(pairs)
        elif best is not None and not is_new:
            known = pairs.point(best)
        tamed = Tamed(programme, known)
        quota.spend(work.HIGHS_RUN + 3 * programme.rows.table.nnz * work.HIGHS_ENTRY / 10)
        if tamed.is_empty or not tamed.is_bounded:
            return False
        size = min(abs(float(best.value)), 10 * tamed.size) if best and not is_new else 0.0
        options = {**_OPTIONS, "mip_abs_gap": tamed.in_own_units(_GAP * size)}
        job = Job(tamed.model, options=options, is_brief=True, may_fail=True)
        job.share_enough = _FIRST_GAP if is_new else 0.0
        job.start = None if known is None else tamed.solution_of(known)
        if (solution := run(job, quota).values) is None:
            return False
        values = tamed.values_of(solution)
        if known is None or programme.costs @ (values - known) < 0:
            has_missed = self._programmes.watch(found := pairs.placement(values))
            self._proof.offer(found)
            if has_missed:
                return self._solve(start, clients, sites, each, quota, is_elastic, is_new)
            if is_elastic:
                broken = slack_rows[values[len(pairs.programme.costs) :] > 0]
                columns = np.unique(pairs.programme.rows.table[broken].indices)
                site_of = np.append(pairs.site, np.arange(len(pairs.y)))
                self._troubled = np.intersect1d(
                    site_of[columns[columns < len(site_of)]], found.sites
                )
            if self._draft is None or is_elastic:
                self._draft = found
        return True

    def _restricted(self, start: Placement, clients: Ints, sites: Ints, each: int) -> OnPairs:
        """Return the sub-MILP in which only `clients` may change their assignment in `start`.

        Each may keep its site, or take one of its `each` nearest of `sites`, or of the two nearest
        open ones among them.
        """
        instance, count = self._instance, len(self.favoured)
        distances = instance.metric.between(clients, sites)
        servers = np.flatnonzero(np.isin(sites, start.sites))
        nearest = np.argsort(distances, axis=1, kind="stable")[:, :each]
        stays = servers[np.argsort(distances[:, servers], axis=1, kind="stable")[:, :2]]
        chosen = clients[:, None] * count + sites[np.hstack([nearest, stays])]
        hosts = sites[np.isin(instance.own_client[sites], clients)]
        kept = np.arange(len(start.site_of)) * count + start.site_of
        listed = np.concatenate([chosen.ravel(), instance.own_client[hosts] * count + hosts, kept])
        pairs = self._programmes.on(*np.divmod(np.unique(listed), count), is_exact=False)
        pairs.programme.upper[np.delete(pairs.y, np.union1d(sites, start.sites))] = 0.0
        return pairs


def _elastic(pairs: OnPairs) -> tuple[Programme, Ints]:
    """Return the programme with a penalised slack on each side of the user's rows.

    Also return the row of each slack.
    """
    programme, rows = pairs.programme, pairs.programme.rows
    cells = rows.table.tocoo()
    logs = sums_by(cells.row, np.log(np.abs(cells.data)), len(rows))
    usual: Floats = np.exp(logs / np.diff(rows.table.indptr).clip(min=1))
    slacks, row = rows.slacks(np.arange(len(rows)) < pairs.own_rows, usual)
    table, none = sparse.hstack([rows.table, slacks], format="csr"), np.zeros(len(row))
    price = _PENALTY * (np.abs(programme.costs).max() or 1.0)
    return replace(
        programme,
        costs=np.append(programme.costs, none + price),
        lower=np.append(programme.lower, none),
        upper=np.append(programme.upper, none + np.inf),
        integer=np.append(programme.integer, none > 0),
        rows=Rows(rows.names, table, rows.lower, rows.upper),
    ), row
