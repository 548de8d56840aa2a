"""Item values for bin packing: the duals of the cutting-stock LP, by column generation."""

import numpy as np

from edgeplace.milp.policy.tuning import ENUMERATION
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.patterns import ItemValues
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime.quota import Quota

_SCALES = (2_000, 40_000)  # the value of a full bin: a larger one rounds less, but is slower
_PATTERNS_PER_ROUND, _MOST_PATTERNS = 12, 300_000  # added to the LP per round; enumerated
_LOOSE = 0.05  # an LP that needs this much less than N bins will prove nothing
_BRIEF_WORK = 0.08  # work on combining patterns, before better values are looked for


class Patterns:
    """Packs the clients' demands into N servers by enumerating the contents of one bin.

    Item values, the duals of the cutting-stock LP, limit the enumeration. They are kept from call
    to call.
    """

    def __init__(self) -> None:
        self._values: ItemValues | None = None

    def pack(self, ledger: Ledger, cap: float, quota: Quota) -> Ints | None:
        """Pack the demands into N bins of size `cap`, and return each client's bin.

        Return None if no packing is found. If none can exist, the lower bound on the largest load
        in `ledger` may also have been raised.
        """
        by_demand = np.rint(ledger.problem.demand / cap * _SCALES[-1])
        values = self._values or ItemValues(ledger, by_demand.astype(np.int64), quota)
        bin_of = values.pack(cap, _MOST_PATTERNS, quota.allow(_BRIEF_WORK))
        if bin_of is None and cap >= ledger.least_load:
            values = self._values = _best_values(ledger, cap, quota) or values
            if cap >= ledger.least_load:
                return values.pack(cap, _MOST_PATTERNS, quota.allow(ENUMERATION.most_work))
        return bin_of


def _best_values(ledger: Ledger, cap: float, quota: Quota) -> ItemValues | None:
    """Return the clients' duals in the cutting-stock LP that prove the most bins of size `cap`.

    They are found by column generation, and scaled to integers. Return None if it stops before it
    has any.
    """
    from edgeplace.milp.highs.simplex import Simplex, table  # scipy's tables are slow to load

    problem, n = ledger.problem, ledger.archive.n
    clients, master = problem.clients, Simplex()
    master.add_rows(np.ones(clients), np.full(clients, np.inf), table([()] * clients, 1))
    master.add_columns(np.ones(clients), table([(client,) for client in range(clients)], clients))
    seen: set[tuple[int, ...]] = {(client,) for client in range(clients)}
    duals: Floats = problem.demand / cap
    steady = duals  # the best duals so far; mixing with them stabilises the rounds
    best, most_bins, scales = None, 0.0, list(_SCALES)
    while scales and cap >= ledger.least_load and not quota.expired:
        scale, added = scales[0], list[tuple[int, ...]]()
        for mixed in ((steady + duals) / 2, duals):
            values = ItemValues(ledger, np.rint(mixed.clip(min=0) * scale).astype(np.int64), quota)
            fullest = min(values.most_under(cap), len(values.least_load) - 1)
            if (bins := values.value.sum() / max(values.most_under(cap), 1)) > most_bins:
                best, most_bins, steady = values, bins, mixed
            for value in np.linspace(fullest, min(scale, fullest), _PATTERNS_PER_ROUND):
                pattern = tuple(values.lightest(int(value)))
                if duals[list(pattern)].sum() > 1 + 1 / scale and pattern not in seen:
                    seen.add(pattern)
                    added.append(pattern)
            if added:
                master.add_columns(np.ones(len(added)), table(added, clients))
                break
        if not added and len(seen) > clients:
            scales.pop(0)
        if (solution := master.solve(quota)) is None or solution.value <= n - _LOOSE:
            break
        duals = solution.duals
    return best
