"""The LP whose duals are prices for the service bound, solved by generating columns and rows."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from edgeplace.milp.highs.simplex import Simplex, table
from edgeplace.milp.policy.service.neighbourhoods import Neighbourhoods
from edgeplace.milp.policy.tuning import SERVICE
from edgeplace.milp.proof.limits.service import Prices, Service
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.site_rows import as_matrix, on_sites

_NOISE = 1e-6


class ServiceMaster:
    """An LP that opens fractions of sites to carry the demand of groups of clients.

    A column is a site with the demand that it carries of each group. The rows are, in order: the
    groups (each in its busy periods), the rows on sites, the number of servers, each site at most
    once, and the clients that an earlier solution did not reach. Unmet needs have a penalty.
    """

    def __init__(
        self,
        service: Service,
        groups: Neighbourhoods,
        cap: float,
        servers: tuple[int, int],
        is_priced: bool,
    ) -> None:
        """Set up the LP, which minimises the penalties, plus the opening costs if `is_priced`."""
        self.service, self.cap, self.is_solved = service, cap, False
        problem, self._usable = service.problem, service.usable(cap)
        self._near = groups
        costs, caps = problem.opening * is_priced, problem.caps(cap)
        self._cost_unit = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        self._costs = costs / self._cost_unit
        self._penalty = SERVICE.penalty if costs.any() else 1.0
        self._load_unit = max(float(np.median(caps)), problem.total_demand / servers[1], 1.0)
        self._row_unit = problem.site_rows.unit
        self._groups = len(service.demand) * problem.caps_bind(cap)
        self._count_row = self._groups + len(self._row_unit)
        are_alike = not (np.ptp(caps) or np.ptp(costs) or len(self._row_unit))
        self._limited = np.flatnonzero(problem.fixed if are_alike else self._usable)
        self._lp, self._rows, self._clients = Simplex(), 0, np.zeros(0, np.int64)
        self._site_of = np.zeros(0, np.int64)  # per column; -1 for a penalty
        needs = service.demand[: self._groups] / self._load_unit
        self._add_rows(np.append(needs, problem.site_rows.need / self._row_unit), np.inf)
        self._add_rows(np.array([servers[0]], float), servers[1])
        self._add_rows(problem.fixed[self._limited].astype(float), 1.0)
        self._first_client_row = self._rows

    def proposals(self, quota: Quota) -> Iterator[Prices]:
        """Solve the LP by adding columns and rows, and yield each round's duals as prices.

        Rounds in which the LP's value is 0 yield nothing. It ends when the LP is solved or the
        quota ends.
        """
        service = self.service
        while not (self.is_solved or quota.expired):
            if (solution := self._lp.solve(quota)) is None:
                self.is_solved = not quota.out_of_time
                return
            duals, is_site = solution.duals, self._site_of >= 0
            prices = self._prices(duals)
            gains = service.earnings(self.cap, prices)[0] / self._cost_unit - self._costs
            gains += duals[self._count_row]
            gains[self._limited] += duals[self._count_row + 1 : self._first_client_row]
            used = np.flatnonzero(is_site & (solution.columns > _NOISE))
            reached = service.reaches[:, self._site_of[used]] @ solution.columns[used]
            added = self._add_sites(self._promising(gains), prices) + self._add_clients(reached)
            self.is_solved = not added
            entries = 3 * service.in_reach.size + len(service.clients) * len(used)
            quota.spend(work.PRICING_ROUND + 2 * entries * work.PAIR)
            if solution.value > _NOISE:
                yield prices

    def _prices(self, duals: Floats) -> Prices:
        """Convert the LP's duals into prices in the problem's units."""
        duals, groups = duals.clip(min=0) * self._cost_unit, self._groups
        per_load, per_client = (
            np.zeros(len(each)) for each in (self.service.demand, self.service.clients)
        )
        per_load[:groups] = duals[:groups] / self._load_unit
        per_client[self._clients] = duals[self._first_client_row :]
        return Prices(per_load, per_client, duals[groups : self._count_row] / self._row_unit)

    def _promising(self, gains: Floats) -> Ints:
        """Return the sites to add as columns: the best of each group, if its gain is positive.

        `gains` are the sites' reduced costs, negated.
        """
        sites = np.flatnonzero((gains > _NOISE) & self._usable)
        return _first_of_each(sites[np.argsort(-gains[sites], kind="stable")], self._near.of_site)

    def _add_sites(self, sites: Ints, prices: Prices) -> int:
        """Add a column for each site, filled with the best-priced demand first. Return how many."""
        service = self.service
        order = np.argsort(-prices.per_load[: self._groups], kind="stable")
        carried = np.empty((self._groups, len(sites)))
        carried[order] = service.carried(self.cap, order, sites) / self._load_unit
        rows = (
            carried,
            as_matrix(on_sites(service.problem.site_rows, sites)) / self._row_unit[:, None],
            np.ones(len(sites)),
            self._limited[:, None] == sites,
            service.reaches[np.ix_(self._clients, sites)],
        )
        self._lp.add_columns(self._costs[sites], csr_array(np.vstack(rows).T))
        self._site_of = np.append(self._site_of, sites)
        return len(sites)

    def _add_clients(self, reached: Floats) -> int:
        """Add LP rows for clients that have too few open sites in range; return how many.

        `reached` is, per client, the sum of the LP's openings of the sites within the distance
        limit, and a row requires it to be at least 1. Only the worst client of each group gets one.
        """
        service = self.service
        reached[self._clients] = 1.0
        short = np.flatnonzero(reached < 1 - SERVICE.shortfall)
        short = short[np.lexsort((service.reaches[short].sum(axis=1), reached[short]))]
        clients = _first_of_each(short, self._near.of_client[service.clients])
        entries = service.reaches[np.ix_(clients, self._site_of)] & (self._site_of >= 0)
        self._add_rows(np.ones(len(clients)), np.inf, entries)
        self._clients = np.append(self._clients, clients)
        return len(clients)

    def _add_rows(self, lower: Floats, upper: float, entries: ArrayLike | None = None) -> None:
        """Add rows to the LP, with a penalty column for each that has a positive lower side."""
        shape = len(lower), len(self._site_of)
        cells = csr_array(shape if entries is None else entries, dtype=np.float64)
        self._lp.add_rows(lower, np.full(len(lower), float(upper)), cells)
        needy = np.flatnonzero(lower > 0)
        ones = table([(self._rows + row,) for row in needy.tolist()], self._rows + len(lower))
        self._lp.add_columns(np.full(len(needy), self._penalty), ones)
        self._site_of = np.append(self._site_of, np.full(len(needy), -1))
        self._rows += len(lower)


def _first_of_each(ranked: Ints, group_of: Ints) -> Ints:
    """Return the first ranked item of each group, up to the number that a round may add."""
    _, firsts = np.unique(group_of[ranked], return_index=True)
    return ranked[np.sort(firsts)][: SERVICE.per_round]
