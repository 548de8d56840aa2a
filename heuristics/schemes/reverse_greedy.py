"""Algorithm 4: open every site, then close the one that raises the cost least, down to N."""

import numpy as np

from edgeplace.heuristics.schemes.open_set import (
    NONE,
    OpenSet,
    apply_move,
    best_scored,
    score_drops,
)
from edgeplace.problem.runtime.quota import Quota


def reverse_greedy(opened: OpenSet, n: int, quota: Quota) -> None:
    """Open all sites, and close the least useful until N are left or the quota ends."""
    state = opened.state
    opened.open_only(np.arange(len(state.is_open)))
    for _ in range(len(state.is_open) - n):
        if quota.expired:
            return
        score_drops(state, NONE)
        apply_move(state, NONE, best_scored(state, False))
