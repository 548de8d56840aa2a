"""Bin packing by the value of a server's clients: the bound of Gilmore and Gomory.

Give the clients any whole values. One of N servers gets at least an N-th of the total, so the
lightest set of clients with that much value bounds the largest load.
"""

import numpy as np

from edgeplace.milp.proof.columns import exact_cover
from edgeplace.milp.proof.columns.subsets import Knapsacks, enumerate_subsets
from edgeplace.milp.proof.ledger import Ledger, rule_out, whole_cap
from edgeplace.problem.arrays import Ints, frozen, read_only
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.sealed import Sealed


class ItemValues(Sealed):
    """A bin-packing lower bound on the largest load, from any integer value given to each client.

    One of N servers gets at least an N-th of the total value, so it carries at least the least
    demand of any clients that are worth so much.
    """

    def __init__(self, ledger: Ledger, value: Ints, quota: Quota) -> None:
        """Tabulate the least load of each total value, up to twice the mean; record the bound."""
        value = read_only(value, np.int64)
        if (
            value.shape != ledger.problem.demand.shape
            or not 0 <= value.min() <= value.max() < 2**31
        ):
            raise ValueError("Each client needs a whole value of 0 or more.")
        self._ledger, self.value, demand = ledger, value, ledger.problem.demand
        share = -(-int(value.sum()) // ledger.archive.n)
        self._valued = np.flatnonzero(value)
        loads = np.append(0.0, np.full(2 * share, np.inf))
        self._taken = np.zeros((len(self._valued), len(loads)), bool)
        for taken, client in zip(self._taken, self._valued.tolist(), strict=True):
            step = min(int(value[client]), len(loads))
            with_it = np.append(np.zeros(step), loads[: len(loads) - step]) + demand[client]
            np.less(with_it, loads, out=taken)
            np.minimum(with_it, loads, out=loads)
        self.least_load = frozen(loads)  # per value: the least load of a set worth that or more
        quota.spend(len(self._valued) * (work.CALL / 2 + len(loads) * work.PAIR))
        rule_out(ledger, loads[share] - 1)

    def most_under(self, cap: float) -> int:
        """Return an upper bound on the total value of the clients of one server under a cap."""
        most = int(self.least_load.searchsorted(cap, "right")) - 1
        return most if most < len(self.least_load) - 1 else int(self.value.sum())

    def lightest(self, value: int) -> list[int]:
        """Return the lightest set of clients whose values add up to at least `value`."""
        clients = []
        for taken, client in zip(self._taken[::-1], self._valued[::-1].tolist(), strict=True):
            if value > 0 and taken[value]:
                clients.append(client)
                value -= int(self.value[client])
        return clients

    def pack(self, cap: float, most: int, quota: Quota) -> Ints | None:
        """Pack the clients into N bins of size `cap`, by enumerating the sets that could be a bin.

        Return each client's bin. Return None if the cap was ruled out, or if there are over `most`
        sets or too little quota. The bins' values together fall short of N full bins by a known
        amount, so no single bin falls short by more.
        """
        problem, n, cap = self._ledger.problem, self._ledger.archive.n, whole_cap(cap)
        clients = np.flatnonzero(problem.demand > 0)
        if not n < len(clients) <= exact_cover.MOST_ELEMENTS:
            return None
        clients = clients[np.argsort(-self.value[clients] / problem.demand[clients], kind="stable")]
        value, fullest = self.value[clients].astype(np.float64), self.most_under(cap)
        gap, least = n * fullest - value.sum(), problem.total_demand - (n - 1) * cap
        window = (max(least, 1), cap, fullest - gap - 0.5)
        sacks = Knapsacks.single(value, problem.demand[clients], *window)
        if (found := enumerate_subsets(sacks, most, most * len(clients) // n * 2, quota)) is None:
            return None
        quota.spend(len(found.load) * work.COLUMN)
        low, high = exact_cover.words(np.arange(len(clients)))
        short, free = fullest - found.sums(value), np.zeros(len(found.load))
        columns = exact_cover.distinct_columns(
            found.sums(low), found.sums(high), short, free, found.load
        )
        # With more clients than bins, a packing can always be spread so that no bin is empty.
        everything = (int(low.sum()), int(high.sum()), n, problem.total_demand, float(cap))
        target = exact_cover.Target(*everything, bound=0.0, limit=float(gap), whole_costs=True)
        chosen, tried_all = exact_cover.cheapest_cover(columns, target, quota)
        if chosen is None:
            if tried_all:
                rule_out(self._ledger, cap)
            return None
        bin_of = np.zeros(problem.clients, np.int64)
        for number, subset in enumerate(chosen.tolist()):
            bin_of[clients[found.items[slice(*found.first[subset : subset + 2])]]] = number
        return bin_of
