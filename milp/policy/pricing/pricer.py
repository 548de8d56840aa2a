"""Column generation on a loaded node, as a way of climbing: the duals become its multipliers."""

import math
from collections.abc import Iterable, Iterator
from itertools import compress, pairwise

import numpy as np

from edgeplace.milp.highs.simplex import table
from edgeplace.milp.policy.lagrangian.climbing import Service
from edgeplace.milp.policy.lagrangian.decisions import Hints
from edgeplace.milp.policy.pricing.master import NO_SHARE, Master, Optimum
from edgeplace.milp.policy.pricing.rows import Cluster, Row, capacity_rows
from edgeplace.milp.policy.pricing.subset_rows import broken_rows
from edgeplace.milp.policy.tuning import PRICING, SUBSET_ROWS
from edgeplace.milp.proof.lagrangian.kernels.knapsack import ERROR
from edgeplace.milp.proof.lagrangian.kernels.state import Node
from edgeplace.milp.proof.lagrangian.relaxation import Relaxation
from edgeplace.milp.proof.lagrangian.splits import Leaf
from edgeplace.milp.proof.question import Question
from edgeplace.problem.arrays import Floats, Ints, sums_by
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.budget import Budget


class Pricer:
    def __init__(self, relaxation: Relaxation, question: Question, scale: Floats) -> None:
        """`scale` is about the range over which each client's multiplier matters."""
        self.relaxation, self._question = relaxation, question
        clients = self._clients = relaxation.problem.clients
        box = PRICING.box * (relaxation.model.n / clients) ** 2
        self._box = scale[:clients] * min(box, PRICING.widest_first_box)
        cost = max(question.ledger.bound_at(question.high), question.cutoff / 100)
        self.master = Master(relaxation, cost if cost > 0 else 1.0)
        self.cap = question.high  # of the capacity cuts' entries, which hold under lower ones too
        self.master.add_rows(
            capacity_rows(relaxation.cuts.rows(self.cap, relaxation.sites), 0), None
        )
        self._regions: list[Cluster] = [(clients + site,) for site in range(len(relaxation.sites))]
        for left, right in relaxation.choice.children.tolist():
            self._regions.append(self._regions[left] + self._regions[right])
        self.optimum: Optimum | None = None
        self.is_solved = False  # whether the last climb ended for want of clusters

    def adopt(self, clusters: Iterable[Cluster], sites: Ints) -> None:
        """Add clusters whose sites are numbered as these are, unless fixing has dropped them."""
        own, clients = self.relaxation.sites, self._clients
        index = own.searchsorted(sites).clip(max=len(own) - 1)
        feature = np.where(own[index] == sites, clients + index, -1).tolist()
        renamed = ((*cluster[:-1], feature[cluster[-1] - clients]) for cluster in clusters)
        self.master.add_clusters(self.master.known([each for each in renamed if each[-1] >= 0]))

    def take(self, placement: Placement) -> None:
        sites, clients = placement.sites, np.arange(self._clients)
        index = sites.searchsorted(placement.site_of)
        self.adopt(self._clusters(np.arange(len(sites)), index, clients), sites)

    def climb_leaf(self, leaf: Leaf, limit: float, parent: Hints | None, budget: Budget) -> float:
        if parent is not None and parent.basis is not None:
            self.master.add_clusters(parent.basis.clusters)
            self.master.add_rows(parent.basis.rows, leaf.node)
        bound = self.climb(
            leaf.node, limit, SUBSET_ROWS.leaf_rounds, budget.overtime(PRICING.leaf_work)
        )
        self.resume(leaf.node, limit)
        return bound

    def hints(self, node: Node) -> Hints:
        if self.optimum is None:
            return Hints(np.zeros(len(self.relaxation.sites)), (-1, -1))
        opening, site, client, share = self.service()
        share = share * opening[site]
        doubt = np.minimum(share, 1 - share) * (self.relaxation.model.demand[client] + 1)
        best = doubt.argmax() if len(doubt) else None
        pair = (-1, -1) if best is None else (int(client[best]), int(site[best]))
        return Hints(opening, pair, self.optimum.basis)

    def climb(self, node: Node, limit: float, rounds: int, budget: Budget) -> float:
        """Solve the node's programme, with up to so many rounds of cuts while they pay."""
        self.master.add_rows(self._binding_regions(node), node)
        self.master.enter(node)
        value = -math.inf
        while (optimum := self._generate(node, limit, budget)) and self.relaxation.bound <= limit:
            gained, value, rounds = optimum.value - value, optimum.value, rounds - 1
            pays = gained > SUBSET_ROWS.worthwhile * self.gap(limit, value)
            if rounds < 0 or not (pays and self.is_solved and self.cut(node, budget)):
                break
        return self.relaxation.bound

    def resume(self, node: Node, limit: float, fixes: bool = True) -> float:
        """Have the relaxation count the last duals' cuts; so far that it can fix, if asked."""
        if (optimum := self.optimum) is not None:
            beyond = max(limit - optimum.value, 0.0) if fixes else 0.0
            enough = optimum.site_worth + (beyond - PRICING.least_gain * self.master.unit)
            forced = self.relaxation.lists.forced_to
            enough[forced[forced >= 0]] = np.inf
            self.relaxation.charge(optimum.charges, enough)
        return self.relaxation.bound

    @staticmethod
    def gap(limit: float, value: float) -> float:
        """A wide one mostly shows that the best placement is poor."""
        return min(limit - value, PRICING.widest_gap * abs(value))

    def cut(self, node: Node, budget: Budget) -> int:
        """Add subset-row cuts that the last optimum breaks, and return how many."""
        if self.optimum is None:
            return 0
        clusters, shares, _ = self.optimum.basis
        fractional = shares < 1 - NO_SHARE
        members = table([each[:-1] for each in compress(clusters, fractional)], self._clients)
        most = math.ceil(SUBSET_ROWS.per_client * self._clients)
        return self.master.add_rows(broken_rows(members, shares[fractional], most, budget), node)

    def service(self) -> Service:
        assert self.optimum is not None
        (clusters, shares, _), clients = self.optimum.basis, self._clients
        sizes = np.array([len(cluster) - 1 for cluster in clusters], np.int64)
        sites = np.array([cluster[-1] for cluster in clusters], np.int64) - clients
        opening = sums_by(sites, shares, len(self.relaxation.sites))
        members = np.array([client for cluster in clusters for client in cluster[:-1]], np.int64)
        pairs, index = np.unique(np.repeat(sites, sizes) * clients + members, return_inverse=True)
        site, client = np.divmod(pairs, clients)
        return Service(
            opening, site, client, sums_by(index, np.repeat(shares, sizes)) / opening[site]
        )

    def _generate(self, node: Node, limit: float, budget: Budget) -> Optimum | None:
        """Add clusters until the bound is near the programme's value, or passes the limit.

        Duals swing wildly while clusters are missing, so a box holds them near the multipliers
        that the node came with. It widens for the clients that press against it.
        """
        relaxation, master, cap = self.relaxation, self.master, self.relaxation.cap
        centre, box = node.multipliers[: self._clients].copy(), self._box.copy()
        master.confine(centre - box, centre + box)
        self.is_solved = False
        while (optimum := master.solve(budget)) is not None:
            if master.add_rows(self._broken_sites(node, optimum.opening), node):
                continue
            self.optimum, node.multipliers[:] = optimum, optimum.multipliers
            self._offer(optimum)
            if not relaxation.load(node, cap):
                return None
            found = [
                each for each in self._price(node, limit, budget) if each not in master.clusters
            ]
            if relaxation.bound > limit:
                return optimum
            missing, gap = optimum.value - relaxation.bound, self.gap(limit, optimum.value)
            if not optimum.pressing.any():
                self.is_solved = not found or missing < PRICING.near * gap
            elif not found or missing < PRICING.widening * gap:
                self.is_solved = bool((box > PRICING.widest_box * self._box).any())
                box *= np.where(optimum.pressing, PRICING.box_growth, PRICING.box_drift)
                master.confine(centre - box, centre + box)
            if self.is_solved or master.is_crowded:
                master.tidy()
            master.add_clusters(self._varied(found))
            if self.is_solved or budget.expired:
                return optimum
        return None

    def _price(self, node: Node, limit: float, budget: Budget) -> list[Cluster]:
        """Bound the node by the last duals. Return the clusters that might lower the value."""
        relaxation, sack = self.relaxation, self.relaxation.sack
        self.resume(node, limit, fixes=False)
        sack.tolerance[ERROR] = 0.0
        relaxation.certify(node, thorough=False)
        budget.spend(float(sack.work @ work.KNAPSACK))
        sack.work[:] = 0.0
        if (best := relaxation.best_clusters) is None or self.optimum is None:
            return []
        clusters = self._clusters(*best)
        gains = (self.optimum.site_worth - relaxation.choice.value)[best.sites]
        return [clusters[index] for index in np.argsort(-gains, kind="stable").tolist()]

    def _varied(self, clusters: list[Cluster]) -> list[Cluster]:
        """Neighbouring sites want the same clients, and the best few of their clusters will do."""
        uses, chosen = [0] * (self._clients + len(self.relaxation.sites)), []
        for cluster in clusters:
            if sum(map(uses.__getitem__, cluster)) < PRICING.overlap * len(cluster):
                chosen.append(cluster)
                for feature in cluster:
                    uses[feature] += 1
        return chosen

    def _clusters(self, sites: Ints, index: Ints, client: Ints) -> list[Cluster]:
        index = np.append(index, np.arange(len(sites)))
        features = np.append(client, self._clients + sites)
        flat, ends = features[np.lexsort((features, index))].tolist(), np.bincount(index).cumsum()
        return [tuple(flat[begin:end]) for begin, end in pairwise([0, *ends.tolist()])]

    def _offer(self, optimum: Optimum) -> None:
        clusters, shares, _ = optimum.basis
        if clusters and not optimum.pressing.any() and (shares > 1 - NO_SHARE).all():
            sites = self.relaxation.sites[[cluster[-1] - self._clients for cluster in clusters]]
            site_of = np.full(self._clients, sites[0])
            for cluster, site in zip(clusters, sites.tolist(), strict=True):
                site_of[list(cluster[:-1])] = site
            self._question.ledger.archive.offer(Placement(np.unique(sites), site_of))

    def _region_row(self, region: int, is_floor: bool) -> Row:
        sites = self._regions[region]
        return Row(sites, (1,) * len(sites), 1, region, 0.0 if is_floor else -math.inf)

    def _binding_regions(self, node: Node) -> Iterator[Row]:
        children, sites = self.relaxation.choice.children, len(self.relaxation.sites)
        yield self._region_row(2 * sites - 2, False)  # or the programme may be unbounded
        floors = node.fewest[sites:] > node.fewest[children].sum(axis=1)
        ceilings = node.most[sites:] < node.most[children].sum(axis=1)
        for is_floor, binding in ((True, floors), (False, ceilings)):
            for region in np.flatnonzero(binding).tolist():
                yield self._region_row(sites + region, is_floor)

    def _broken_sites(self, node: Node, opening: Floats) -> Iterator[Row]:
        """The limits of single sites seldom bind, so they wait until they are broken."""
        floors = opening < node.fewest[: len(opening)] - NO_SHARE
        for is_floor, broken in ((True, floors), (False, opening > 1 + NO_SHARE)):
            for site in np.flatnonzero(broken).tolist():
                yield self._region_row(site, is_floor)
