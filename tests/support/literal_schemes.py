"""The paper's listings, followed word for word and slowly, on whole numbers and fractions."""

import math
from fractions import Fraction


class Literal:
    def __init__(self, instance):
        self.d = [
            [math.inf if math.isinf(x) else int(x) for x in row] for row in instance.distances
        ]
        self.w = [int(weight) for weight in instance.weights]
        self.c = [int(weight) for weight in instance.cost_weights]
        self.own = list(instance.own_client)
        self.fixed = {site for site, fixed in enumerate(instance.fixed) if fixed}
        self.clients, self.sites = range(len(self.w)), range(len(self.own))

    def run(self, name, n):
        """Return the open sites, and each client's site."""
        balance = "lb" in name
        if name.startswith("sn"):
            sites = self.select(n)
            return sorted(sites), self.allocate(sites) if balance else self.nearest(sites)
        sites = self.reverse(n, balance) if name.startswith("rg") else self.forward(n, balance)
        while name.startswith("ls"):
            sites, before = self.swap_once_round(sites, balance), sites
            if sites == before or "converged" not in name:
                break
        return sorted(sites), self.nearest(sites)

    def nearest(self, sites):
        return [min(sites, key=lambda k: (self.own[k] != j, self.d[j][k], k)) for j in self.clients]

    def key(self, sites, balance):
        served = [(j, k) for j, k in enumerate(self.nearest(sites)) if self.d[j][k] < math.inf]
        loads = [sum(self.w[j] for j, k in served if k == site) for site in sites]
        spread = sum((load - Fraction(sum(loads), len(loads))) ** 2 for load in loads)
        return -len(served), sum(self.c[j] * self.d[j][k] for j, k in served), spread * balance

    def forward(self, n, balance):
        sites = set(self.fixed)
        while len(sites) < n:
            options = [sites | {k} for k in self.sites if k not in sites]
            sites = min(options, key=lambda option: self.key(option, balance))
        return sites

    def reverse(self, n, balance):
        sites = set(self.sites)
        while len(sites) > n:
            options = [sites - {k} for k in sorted(sites - self.fixed)]
            sites = min(options, key=lambda option: self.key(option, balance))
        return sites

    def swap_once_round(self, sites, balance):
        for added in self.sites:
            if added not in sites:
                options = [sites - {k} | {added} for k in sorted(sites - self.fixed)]
                sites = min([sites, *options], key=lambda option: self.key(option, balance))
        return sites

    def select(self, n):
        def apart(node, site):
            return self.d[self.own[node]][site]

        def first_from(site, taken):
            free = [k for k in queue if k not in taken]
            half = max(row[site] for row in self.d) / 2
            far = [k for k in free if apart(k, site) >= half]
            return (far[0] if far else max(free, key=lambda k: apart(k, site))), half

        queue = sorted(
            self.sites, key=lambda k: sum(self.c[j] * self.d[j][k] for j in self.clients)
        )
        if n == 1:
            return queue[:1]
        first, _ = first_from(queue[0], [])
        second, spacing = first_from(first, [first])
        sites, spacing = [first, second], math.ceil(spacing)
        while len(sites) < n:
            far = [
                k for k in queue if k not in sites and min(apart(k, s) for s in sites) >= spacing
            ]
            if far:
                sites.append(min(far, key=lambda k: sum(apart(k, s) for s in sites)))
            else:
                spacing -= 1
        return sites

    def allocate(self, sites):
        def relative(j, k):
            return Fraction(self.d[j][k], sum(self.d[j][s] for s in sites) or 1)

        site_of = {self.own[k]: k for k in sites}
        while left := [j for j in self.clients if j not in site_of]:
            for k in sorted(sites, key=lambda k: (min(relative(j, k) for j in left), k)):
                if left:
                    j = min(left, key=lambda j: (relative(j, k), self.d[j][k]))
                    if relative(j, k) <= Fraction(1, len(sites)):
                        site_of[j] = k
                        left.remove(j)
        return [site_of[j] for j in self.clients]
