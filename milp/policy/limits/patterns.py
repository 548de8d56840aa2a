"""Finding good worths for the clients: the duals of the cutting-stock LP, by column generation."""

import numpy as np

from edgeplace.milp.policy.tuning import LIMITS, LISTING
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.patterns import Worths
from edgeplace.problem.arrays import Ints
from edgeplace.problem.runtime.budget import Budget


class Patterns:
    """Packs with the worths that it last found, and looks for better ones if those do not do."""

    def __init__(self) -> None:
        self._worths: Worths | None = None

    def pack(self, ledger: Ledger, cap: float, budget: Budget) -> Ints | None:
        """Return each client's bin. Otherwise the cap may have been ruled out."""
        by_demand = np.rint(ledger.problem.demand / cap * LIMITS.pattern_scales[-1])
        worths = self._worths or Worths(ledger, by_demand.astype(np.int64), budget)
        bin_of = worths.pack(cap, LIMITS.most_patterns, budget.allow(LIMITS.brief_patterns))
        if bin_of is None and cap >= ledger.least_load:
            worths = self._worths = _best_worths(ledger, cap, budget) or worths
            if cap >= ledger.least_load:
                return worths.pack(cap, LIMITS.most_patterns, budget.allow(LISTING.most_work))
        return bin_of


def _best_worths(ledger: Ledger, cap: float, budget: Budget) -> Worths | None:
    from edgeplace.milp.highs.simplex import Simplex, table  # scipy's tables are slow to load

    problem, n = ledger.problem, ledger.archive.n
    clients, master = problem.clients, Simplex()
    master.add_rows(np.ones(clients), np.full(clients, np.inf), table([()] * clients, 1))
    master.add_columns(np.ones(clients), table([(client,) for client in range(clients)], clients))
    seen = {(client,) for client in range(clients)}
    steady = duals = problem.demand / cap  # the best duals so far, which the others are mixed with
    best, most_bins, scales = None, 0.0, list(LIMITS.pattern_scales)
    while scales and cap >= ledger.least_load and not budget.expired:
        scale, added = scales[0], list[tuple[int, ...]]()
        for mixed in ((steady + duals) / 2, duals):
            worths = Worths(ledger, np.rint(mixed.clip(min=0) * scale).astype(np.int64), budget)
            fullest = min(worths.most_under(cap), len(worths.least_load) - 1)
            if (bins := worths.worth.sum() / max(worths.most_under(cap), 1)) > most_bins:
                best, most_bins, steady = worths, bins, mixed
            for worth in np.linspace(fullest, min(scale, fullest), LIMITS.patterns_per_round):
                pattern = tuple(worths.lightest(int(worth)))
                if duals[list(pattern)].sum() > 1 + 1 / scale and pattern not in seen:
                    seen.add(pattern)
                    added.append(pattern)
            if added:
                master.add_columns(np.ones(len(added)), table(added, clients))
                break
        if not added and len(seen) > clients:
            scales.pop(0)
        if (solution := master.solve(budget)) is None or solution.value <= n - LIMITS.loose_packing:
            break
        duals = solution.duals
    return best
