"""A user's objective in floats of modest size, which rank placements as the exact one does."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from edgeplace.milp.own.exact import Number, exact, exact_sum
from edgeplace.milp.own.relaxing.big_m import find_tier
from edgeplace.problem.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Costs:
    """But for `constant` and for a penalty that was made smaller, a solution costs the same."""

    values: Floats
    constant: Number
    step: Number = 0  # a penalty that many terms are multiples of,
    smaller: Number = 0  # and what stands for it in `values`

    def below(self, value: Number, shortfall: float) -> Number:
        """Return the least true value of a solution that costs `shortfall` less than another.

        That other has this true `value`. It may be the one with all columns 0, at `constant`.
        """
        if self.step and math.isfinite(shortfall):
            steps = math.floor(shortfall / self.smaller + 0.5)  # the rest varies by under a half
            value -= steps * (self.step - self.smaller)
        return value - exact(shortfall)


class Layout:
    """Which columns are pairs, by their clients, and which sites. The rest are free."""

    def __init__(self, client: Ints, is_allowed: Flags, sites: int, n: int | None) -> None:
        """`n` is the number of servers, if that is fixed."""
        self.client, self.is_allowed, self.n = client, is_allowed, n
        self.x, self.y = slice(len(client)), slice(len(client), len(client) + sites)

    def spread(self, values: Floats, spans: Floats) -> float:
        """Return how far solutions, and the one with all columns 0, can differ in cost."""
        clients, most = int(self.client.max()) + 1, 0.0
        for sign in (1, -1):
            per_client = np.zeros(clients)
            np.maximum.at(per_client, self.client, sign * values[self.x])
            most += per_client.sum() + np.sort(sign * values[self.y])[::-1][: self.n].clip(0).sum()
        paid = self.y.stop + np.flatnonzero(values[self.y.stop :])
        return float(most + np.abs(values[paid]) @ spans[paid]) * (1 + 1e-9)


def modest_costs(
    stated: Mapping[int, Number], offset: Number, layout: Layout, spans: Floats, integer: Flags
) -> Costs:
    """Take off what every placement pays, and shrink a penalty that dwarfs all else.

    Each client's cheapest pair then costs 0, and so does the Nth cheapest site.
    """
    high, low = np.zeros((2, len(spans)))  # a cost is their sum
    high[list(stated)] = list(map(float, stated.values()))
    for column, value in stated.items():
        if not isinstance(value, float):
            low[column] = float(value - exact(float(value)))
    base, pairs = np.full(len(spans), -1), np.flatnonzero(layout.is_allowed)
    pairs = pairs[np.lexsort((low[pairs], high[pairs], layout.client[pairs]))]
    clients, firsts = np.unique(layout.client[pairs], return_index=True)
    base[pairs] = pairs[firsts][clients.searchsorted(layout.client[pairs])]
    paid = pairs[firsts].tolist()
    if layout.n is not None:
        order = np.lexsort((low[layout.y], high[layout.y]))
        base[layout.y] = nth = layout.y.start + int(order[min(layout.n, len(order)) - 1])
        paid += [nth] * layout.n
    values = (high - high[base] * (base >= 0)) + (low - low[base] * (base >= 0))
    values[layout.x] *= layout.is_allowed
    costs = Costs(values, exact_sum([offset, *(stated.get(column, 0) for column in paid)]))

    def term(column: int) -> Number:
        return exact(stated.get(column, 0)) - exact(stated.get(int(base[column]), 0))

    tier = find_tier(values, integer, term, lambda sizes: layout.spread(sizes, spans))
    if tier is None:
        return costs
    for column, count in tier.multiples.items():
        values[column] = float(term(column) - count * (tier.step - tier.smaller))
    return replace(costs, step=tier.step, smaller=tier.smaller)
