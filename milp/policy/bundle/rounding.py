"""A draft of a placement, from the weighted columns of a bundle."""

import numpy as np

from edgeplace.milp.policy.bundle.pool import Columns
from edgeplace.problem.arrays import Floats, Ints, sums_by
from edgeplace.problem.placement import Placement
from edgeplace.problem.scaled.instance import ScaledInstance

_NOISE = 0.2  # the deviation of the logarithm of a column's score, so that drafts differ
_NOVELTY = 3  # the power of the share of a column's load that no earlier column serves


def rounded(
    problem: ScaledInstance, columns: Columns, n: int, rng: np.random.Generator | None = None
) -> Placement | None:
    """Round a fractional choice of columns into a placement, which may overload servers.

    A column is a site with its clients. Return None if the columns have fewer than `n` distinct
    sites.

    It takes N columns in turn, each with much weight and few clients that an earlier one has. Every
    other column then joins the one with which it shares most load, and each client goes where most
    of its weight lies.
    """
    site, weight, first, member, _ = columns
    owner, unserved = np.repeat(np.arange(len(site)), np.diff(first)), problem.demand + 1e-9
    load, chosen = sums_by(owner, unserved[member], len(site)) + 1e-9, []
    worth = np.sqrt(weight + 0.1) * (rng.lognormal(0, _NOISE, len(site)) if rng else 1.0)
    worth[problem.fixed[site]] = 1e30
    for _ in range(n):
        if not worth.any():
            return None
        novelty = sums_by(owner, unserved[member], len(site)) / load
        chosen.append(column := int((worth * (novelty**_NOVELTY + 1e-9)).argmax()))
        worth[site == site[column]] = unserved[member[first[column] : first[column + 1]]] = 0.0
    draft = problem.nearest_placement(site[chosen])
    for column in reversed(chosen):
        draft.site_of[member[first[column] : first[column + 1]]] = site[column]
    server = draft.sites.searchsorted(draft.site_of)[member]
    joins = _heaviest(owner, server, problem.demand[member] + 1e-9, len(site))
    server = _heaviest(member, joins[owner], weight[owner], problem.clients)
    draft.site_of[member] = draft.sites[server[member]]
    return problem.with_hosts(draft.sites, draft.site_of)


def _heaviest(voter: Ints, choice: Ints, weight: Floats, voters: int) -> Ints:
    """Return, for each voter, the choice on which it has put the most weight in all."""
    choices = int(choice.max(initial=0)) + 1
    return sums_by(voter * choices + choice, weight, voters * choices).reshape(voters, -1).argmax(1)
