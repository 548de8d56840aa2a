"""The bundle method's master problem at one node, and the bundle that it leaves to the next."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edgeplace.milp.policy.branching.dual_method import FractionalSolution, from_columns
from edgeplace.milp.policy.bundle.descent import descend, new_descent
from edgeplace.milp.policy.bundle.pool import Columns, Pool, SoftRows, collect, enter, link_regions
from edgeplace.milp.policy.tuning import BUNDLE
from edgeplace.milp.proof.lagrangian.kernels.state import NodeState
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.problem.arrays import Flags, Floats, Ints, sums_by
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota

_COLUMNS_PER_CLIENT, _TERMS_PER_COLUMN = 8, 40  # the pool has room for so many
_CROWDED = 0.8  # once the pool is this full, the least promising columns go
_NO_LIMIT = 1e100
_LEAST_WEIGHT = 1e-3
_UNMET, _LOOSENING = 0.4, 8.0  # a client's step grows so much, if it is served so far from once


class Bundle(NamedTuple):
    """The bundle method's warm start for another node: its best columns, and some duals.

    A column is a site with the clients that it serves. The duals are those of the limits on the
    number of servers in each region (group of sites).
    """

    columns: Columns  # with the problem's numbers for the sites
    region_duals: Floats  # the last is that of the count of all servers

    def used(self) -> Columns:
        """Return the columns whose weight in the master problem's solution is not negligible."""
        return _some(self.columns, self.columns.weight > _LEAST_WEIGHT)

    def servers(self, counts: tuple[int, int], noise: float = 0.0) -> int:
        """Return the columns' total weight, with some noise, as a number within these `counts`."""
        return min(max(round(self.columns.weight.sum() + noise), counts[0]), counts[1])

    def solution(self, relaxation: Relaxation) -> FractionalSolution:
        """Return the fractional solution that the weighted columns add up to."""
        site, weight, first, member, kind = _renumbered(self.used(), relaxation)
        shape = (relaxation.problem.clients, len(relaxation.sites))
        solution = from_columns(site, weight, np.diff(first), member, shape)
        if not (use := relaxation.model.site_rows.use).size:
            return solution
        kinds = sums_by(site * use.shape[1] + kind, weight, shape[1] * use.shape[1])
        return solution._replace(kinds=kinds.reshape(use.shape[:2]))


class Master:
    """The proximal bundle method's master problem at one branch-and-bound node.

    It is set partitioning over the columns found so far, each a site with its clients. Its rows may
    be violated at a quadratic penalty, which keeps the duals near the best ones so far.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        node: NodeState,
        scale: Floats,
        boost: float,
        start: Bundle | None,
        servers: int,
    ) -> None:
        """Set the rows up around the multipliers of a node that has just been evaluated.

        `servers` is about how many it opens.
        """
        self._relaxation, self._node = relaxation, node
        has_row = _regions_with_rows(relaxation, node)
        of_regions = np.zeros(len(has_row))
        if start is not None and len(start.region_duals) == len(has_row):
            of_regions = start.region_duals * has_row
        elif node.fewest[-1] == node.most[-1]:
            of_regions[-1] = relaxation.choice.value[relaxation.chosen_here].max()
        self._rows = _soft_rows(relaxation, node, of_regions, scale, boost, servers)
        self._rows.step[-1 - len(has_row) : -1] *= has_row
        # The bound takes the best duals of regions and forced clients by itself, so no centre
        # holds those back.
        self._is_free = np.arange(len(self._rows.step)) >= len(node.multipliers)
        self._is_free[: relaxation.problem.clients] = relaxation.lists.forced_to >= 0
        self._is_free[-1] = False
        self._unmet = np.zeros(len(self._is_free))  # per row: what the columns leave of its need
        self._pool = _new_pool(relaxation, len(self._rows.step), servers)
        self._descent = new_descent(self._pool, relaxation.problem.clients, len(self._rows.step))
        link_regions(relaxation.choice.children, has_row, self._pool.parent)
        if start is not None:
            self._load(start.columns)

    def collect(self) -> None:
        """Add as columns the improving knapsack solutions of the relaxation's last evaluation."""
        relaxation, pool, count = self._relaxation, self._pool, self._pool.size.item()
        used = (count, pool.first[count], pool.first_term[count])
        room = (len(pool.site), len(pool.member), len(pool.term))
        if any(part > _CROWDED * whole for part, whole in zip(used, room, strict=True)):
            self._load(self.bundle.columns)
        space = (relaxation.lists, relaxation.choice, pool, self._rows)
        collect(relaxation.model, self._node, *space)

    def solve(self, error: float, quota: Quota) -> float:
        """Solve the master problem, and write its duals into the node as the next multipliers.

        Return the Lagrangian bound that the bundle's model predicts for them. `error` is the
        solve's tolerance, in units of cost.
        """
        rows, model, regions = self._rows, self._relaxation.model, len(self._node.multipliers)
        expected, entries = descend(self._pool, rows, self._descent, BUNDLE.sweeps, error)
        quota.spend(work.BUNDLE_STEP + entries * work.BUNDLE_ENTRY)
        moved = rows.dual - rows.centre
        self._unmet = moved / rows.step.clip(min=1e-300)
        rows.centre[self._is_free] = rows.dual[self._is_free]
        # The total load is a sum of other rows, so its dual is shared out among theirs.
        rows.dual[: len(model.demand)] += rows.dual[-1] * self._relaxation.problem.peak_demand
        rows.dual[-2:] = rows.dual[-2] - rows.dual[-1] * self._pool.base_load, 0.0
        self._node.multipliers[:] = rows.dual[:regions]
        return float(expected + (moved * self._is_free) @ self._unmet)

    def loosen(self) -> bool:
        """Lengthen the proximal step of each client whose row, "served once", is far from met.

        Return whether there was any. The multiplier of a client of small demand takes short steps,
        and yet that client may have to displace one of large demand.
        """
        clients = self._relaxation.problem.clients
        is_unmet = abs(self._unmet[:clients]) > _UNMET
        self._rows.step[:clients][is_unmet] *= _LOOSENING
        return bool(is_unmet.any())

    @property
    def was_held_back(self) -> bool:
        """Whether the relaxation's last evaluation clipped a client's multiplier from above.

        It does so when the multiplier is too high for the client-site pairs that it has listed,
        which must then be listed anew.
        """
        clients = self._relaxation.problem.clients
        return bool((self._node.multipliers[:clients] < self._rows.dual[:clients]).any())

    @property
    def centre(self) -> Floats:
        """The bundle method's stability centre: the best multipliers so far."""
        return self._rows.centre[: len(self._node.multipliers)]

    def move_centre(self) -> None:
        """Make the last trial the centre: a serious step of the bundle method."""
        self._rows.centre[:] = self._rows.dual
        self._rows.centre[: len(self._node.multipliers)] = self._node.multipliers

    def scale_steps(self, factor: float) -> None:
        """Multiply the proximal step length of every row by a factor."""
        self._rows.step[:] *= factor

    @property
    def bundle(self) -> Bundle:
        """A warm start for a later master problem: the used columns, other cheap ones, and duals.

        The duals are those of the limits on the number of servers in each region (group of sites).
        """
        pool, count = self._pool, self._pool.size.item()
        columns = Columns(
            self._relaxation.sites[pool.site[:count]],
            pool.weight[:count],
            pool.first[: count + 1],
            pool.member[: pool.first[count]],
            pool.kind[:count],
        )
        reduced, most = pool.reduced[:count], int(BUNDLE.kept * self._relaxation.problem.clients)
        dearest = np.partition(reduced, most)[most] if count > most else np.inf
        is_kept = (columns.weight > 0) | (reduced < dearest)
        return Bundle(_some(columns, is_kept), self._rows.centre[-1 - len(pool.parent) : -1].copy())

    def _load(self, columns: Columns) -> None:
        """Replace the master's columns by these, each adapted to the node's branching decisions."""
        relaxation, space = self._relaxation, (self._relaxation.lists, self._pool, self._rows)
        enter(relaxation.model, self._node, *space, _renumbered(columns, relaxation))


def _some(columns: Columns, is_kept: Flags) -> Columns:
    """Return the columns that are marked as kept."""
    sizes = np.diff(columns.first)
    first, member = np.append(0, sizes[is_kept].cumsum()), columns.member[is_kept.repeat(sizes)]
    site, weight, kind = columns.site[is_kept], columns.weight[is_kept], columns.kind[is_kept]
    return Columns(site, weight, first, member, kind)


def _renumbered(columns: Columns, relaxation: Relaxation) -> Columns:
    """Return the columns with their sites renumbered from the problem's to the relaxation's.

    Columns at sites that the relaxation lacks are dropped.
    """
    number = np.full(relaxation.problem.sites, -1)
    number[relaxation.sites] = np.arange(len(relaxation.sites))
    columns = columns._replace(site=number[columns.site])
    return columns if columns.site.min(initial=0) >= 0 else _some(columns, columns.site >= 0)


def _regions_with_rows(relaxation: Relaxation, node: NodeState) -> Flags:
    """Return a flag for each region (group of sites): whether its server count needs a row.

    It does if the node's limits on that count are tighter than those of its two halves imply. A
    single site that must serve a client at its own location needs none, as that client's row limits
    it.
    """
    children, sites = relaxation.choice.children, len(relaxation.sites)
    binds = node.fewest[sites:] > node.fewest[children].sum(axis=1)
    binds |= node.most[sites:] < node.most[children].sum(axis=1)
    has_row = np.append(relaxation.model.own_client < 0, binds)
    has_row[-1] = True
    return has_row


def _soft_rows(
    relaxation: Relaxation,
    node: NodeState,
    of_regions: Floats,
    scale: Floats,
    boost: float,
    servers: int,
) -> SoftRows:
    """Build the master's quadratically penalised rows, centred on the node's multipliers.

    `of_regions` gives the centre for the rows that limit the servers in each group of sites.
    `scale` sets each multiplier's proximal step, and `boost` that of the row on the total load.
    """
    model, clients = relaxation.model, relaxation.problem.clients
    demand = relaxation.problem.peak_demand
    steps = (
        scale[:clients],
        BUNDLE.cut_step * scale[clients:],
        np.full(len(of_regions), BUNDLE.region_step * scale[:clients].sum() / servers),
        [boost / max((demand**2 / scale[:clients]).sum(), 1e-300)],
    )
    total_load = demand.sum() * (model.fewest < model.n)  # less the columns' `base_load`
    needs = (np.ones(clients), node.need, model.rows.need, node.fewest, [total_load])
    unlimited = np.full(len(scale) - clients, _NO_LIMIT)
    centre = np.concatenate([node.multipliers, of_regions, [0.0]])
    return SoftRows(
        centre=centre,
        step=BUNDLE.step * np.concatenate(steps),
        need=np.concatenate(needs),
        surplus=np.concatenate([np.zeros(clients), unlimited, node.most - node.fewest, [0.0]]),
        level=centre.copy(),
        dual=centre.copy(),
    )


def _new_pool(relaxation: Relaxation, rows: int, servers: int) -> Pool:
    """Allocate an empty pool for a relaxation with so many rows, and about so many servers."""
    model, clients, sites = relaxation.model, relaxation.problem.clients, len(relaxation.sites)
    size = _COLUMNS_PER_CLIENT * clients + sites
    return Pool(
        size=np.zeros(1, np.int64),
        site=np.empty(size, np.int64),
        kind=np.empty(size, np.int64),
        weight=np.empty(size),
        first=np.zeros(size + 1, np.int64),
        member=np.empty(size * (2 * clients // servers + 2), np.uint32),
        first_term=np.zeros(size + 1, np.int64),
        term_row=np.empty(size * _TERMS_PER_COLUMN + rows, np.uint32),
        term=np.empty(size * _TERMS_PER_COLUMN + rows),
        cost=np.empty(size),
        reduced=np.zeros(size),
        key=np.empty(size, np.int64),
        tag=_tags(clients + sites),
        pair=relaxation.pair_numbers,
        parent=np.empty(2 * sites - 1, np.int64),
        share=np.empty(len(model.rows.need)),
        loads=np.zeros(model.periods.demand.shape[1]),
        base_load=float(relaxation.problem.peak_demand.sum()) / model.n * (model.fewest == model.n),
    )


@lru_cache(8)
def _tags(count: int) -> Ints:
    """Return `count` fixed random integers; a column's hash sums those of its site and clients."""
    return np.random.default_rng(0).integers(2**48, size=count)
