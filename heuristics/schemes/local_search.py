"""Algorithm 5: each node in turn replaces the site that makes the best swap, if that improves."""

from edgeplace.heuristics.schemes.open_set import (
    NONE,
    OpenSet,
    State,
    apply_move,
    evaluate,
    score_drops,
)
from edgeplace.problem.placement import TIE
from edgeplace.problem.runtime.compiled import kernel
from edgeplace.problem.runtime.quota import Quota


def local_search(opened: OpenSet, converge: bool, quota: Quota) -> None:
    """Improve the open sites by swaps: one pass, or with `converge`, until nothing changes."""
    state = opened.state
    seen = set()  # near-ties are not transitive, so passes could go round in a circle
    while (sites := opened.sites.tobytes()) not in seen:
        seen.add(sites)
        for site in range(len(state.is_open)):
            if quota.expired:
                return
            if state.is_open[site]:
                continue
            score_drops(state, site)
            dropped = _best_swap(state, site, evaluate(state, NONE, NONE))
            if dropped != NONE:
                apply_move(state, site, dropped)
        if not converge:
            return


@kernel
def _best_swap(state: State, added: int, current: tuple[float, float, float]) -> int:
    """Return the site that `added` should replace, or NONE if no swap improves: steps 6 to 10.

    `current` is what `evaluate` gives with no swap. `score_drops` must have been called for
    `added`.
    """
    fewest, cheapest, evenest = current
    best = NONE
    for site in range(len(state.cost)):
        cut_off, cost = state.cut_off[site], state.cost[site]
        if cut_off > fewest or (cut_off == fewest and cost * (1 - TIE) > cheapest):
            continue
        spread = evaluate(state, added, site)[2] if state.balance else 0.0
        if cut_off < fewest or cost < cheapest * (1 - TIE) or spread < evenest * (1 - TIE):
            fewest, cheapest, evenest, best = cut_off, cost, spread, site
    return best
