"""Finding good worths for the clients: the duals of the cutting-stock LP, by column generation."""

import highspy
import numpy as np

from edgeplace.milp.policy.tuning import LIMITS, LISTING
from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.limits.patterns import Worths
from edgeplace.problem.arrays import Ints
from edgeplace.problem.runtime import work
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
    problem, n = ledger.problem, ledger.archive.n
    clients, master = problem.clients, highspy.Highs()
    master.setOptionValue("output_flag", False)
    master.setOptionValue("presolve", "off")
    master.setOptionValue("simplex_strategy", 4)  # primal, as new columns keep the basis feasible
    master.addRows(clients, np.ones(clients), np.full(clients, np.inf), 0, [], [], [])
    seen: set[tuple[int, ...]] = set()

    def add(pattern: list[int]) -> bool:
        if is_new := tuple(pattern) not in seen:
            seen.add(tuple(pattern))
            master.addCol(1.0, 0.0, np.inf, len(pattern), pattern, np.ones(len(pattern)))
        return is_new

    for client in range(clients):
        add([client])
    steady = duals = problem.demand / cap  # the best duals so far, which the others are mixed with
    best, most_bins, scales = None, 0.0, list(LIMITS.pattern_scales)
    while scales and cap >= ledger.least_load and not budget.expired:
        added, scale = False, scales[0]
        for mixed in ((steady + duals) / 2, duals):
            worths = Worths(ledger, np.rint(mixed.clip(min=0) * scale).astype(np.int64), budget)
            fullest = min(worths.most_under(cap), len(worths.least_load) - 1)
            if (bins := worths.worth.sum() / max(worths.most_under(cap), 1)) > most_bins:
                best, most_bins, steady = worths, bins, mixed
            for worth in np.linspace(fullest, min(scale, fullest), LIMITS.patterns_per_round):
                pattern = worths.lightest(int(worth))
                added |= duals[pattern].sum() > 1 + 1 / scale and add(pattern)
            if added:
                break
        if not added and master.getNumCol() > clients:
            scales.pop(0)
        master.run()
        budget.spend(
            work.LP_RUN + master.getInfo().simplex_iteration_count * clients * work.LP_PIVOT
        )
        duals = np.array(master.getSolution().row_dual)
        if master.getInfo().objective_function_value <= n - LIMITS.loose_packing:
            break
    return best
