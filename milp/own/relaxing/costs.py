"""A user's objective in floats of modest size, which rank placements as the exact one does."""

import math
from typing import TYPE_CHECKING

import numpy as np

from edgeplace.milp.own.exact import Number, exact, exact_sum, times
from edgeplace.milp.own.relaxing.big_m import find_tier
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.placement import TIE
from edgeplace.problem.servers import ANY, Servers

if TYPE_CHECKING:
    from edgeplace.milp.own.extension import Extension, Solution

_TIE = 10 * TIE  # relative; wider than TIE, as the engine and HiGHS each tie at their own scale


class Costs:
    """A user's objective, restated with coefficients small enough for a floating-point solver.

    `pairs` has the cost of each client-site pair, and `others` those of the sites and all later
    variables. What every placement pays moves into `constant`, so each client's cheapest pair costs
    about 0, and so does the Nth cheapest site. A big-M penalty that dwarfs all other terms is made
    smaller, in a way that keeps the ranking of the placements.
    """

    def __init__(self, model: "Extension", n: Servers, spans: Floats) -> None:
        """Restate the objective of `model` for `n` servers.

        `spans` has a number for each variable after the sites' `y`, which bounds both its absolute
        value and the width of its range.
        """
        whole, stated, self._n = model.whole, model.stated, None if n == ANY else n
        everyone = np.arange(len(whole.instance.nodes))
        self.pairs = whole.costs(everyone[:, None], whole.instance.distances)  # inf for none
        pairs, changed = np.isfinite(self.pairs), _changed_clients(model)
        client, site = np.nonzero(pairs & changed[:, None])
        exact_costs = [
            stated.costs.get(column, 0) if column >= 0 else times(stated.factor, cost)
            for column, cost in zip(
                model.columns_of(client, site).tolist(),
                self.pairs[client, site].tolist(),
                strict=True,
            )
        ]
        exact_costs += (stated.costs.get(at, 0) for at in range(model.first_y, len(model.costs)))
        least = np.nan_to_num(self.pairs.min(axis=1), posinf=0.0) * ~changed
        self.pairs -= least[:, None]
        np.multiply(self.pairs, float(stated.factor), out=self.pairs, where=pairs)
        self.constant = exact(stated.offset) + exact(stated.factor) * exact_sum(least.tolist())
        self._client, self._y = client, slice(len(client), len(client) + pairs.shape[1])
        self._unchanged = float(self.pairs.max(axis=1, where=pairs, initial=0.0) @ ~changed)
        self._spans, self._step, self._smaller = spans, 0, 0
        integer = [each.integer for each in stated.variables[model.first_y :]]
        values = self._reduce(exact_costs, np.append(np.ones(len(client), bool), integer))
        self.pairs[client, site], self.others = values[: len(client)], values[len(client) :]
        terms = (self.pairs[pairs], self.others, model.costs)
        least_term = min(np.abs(each).min(where=each != 0, initial=np.inf) for each in terms)
        self._least_term = float(least_term) if least_term < np.inf else 0.0

    def _reduce(self, costs: list[Number], integer: Flags) -> Floats:
        """Convert exact objective coefficients to floats of modest size, and return those.

        The amount that every placement pays is subtracted and added to `constant`, and big-M
        penalties are shrunk. `costs` are the coefficients of the pairs of those clients whose costs
        the user changed, followed by those of the sites' `y` and of all later variables.
        """
        high = np.array(costs, float)  # each exact cost is high + low
        low = np.array(
            [0 if isinstance(at, float) else at - exact(float(at)) for at in costs], float
        )
        client, y, base = self._client, self._y, np.full(len(costs), -1)
        order = np.lexsort((low[: y.start], high[: y.start], client))
        clients, firsts = np.unique(client[order], return_index=True)
        base[: y.start], paid = order[firsts][clients.searchsorted(client)], order[firsts].tolist()
        if self._n is not None:
            order = np.lexsort((low[y], high[y]))
            base[y] = nth = y.start + int(order[min(self._n, len(order)) - 1])
            paid += [nth] * self._n
        values = (high - high[base] * (base >= 0)) + (low - low[base] * (base >= 0))
        self.constant += exact_sum(costs[column] for column in paid)

        def term(column: int) -> Number:
            return exact(costs[column]) - (exact(costs[base[column]]) if base[column] >= 0 else 0)

        sizes, whole = np.append(values, self._unchanged), np.append(integer, False)
        if (tier := find_tier(sizes, whole, term, self._spread)) is not None:
            self._step, self._smaller = tier.step, tier.smaller
            for column, count in tier.multiples.items():
                values[column] = float(term(column) - count * (tier.step - tier.smaller))
        return values

    def _spread(self, values: Floats) -> float:
        """Return an upper bound on how far an objective with the coefficients `values` can vary.

        It holds for the difference between any two solutions, and between any solution and the
        point with every variable at 0.
        """
        y, most = self._y, self._unchanged
        for sign in (1, -1):
            per_client = np.zeros(len(self.pairs))
            np.maximum.at(per_client, self._client, sign * values[: y.start])
            most += per_client.sum() + np.sort(sign * values[y])[::-1][: self._n].clip(0).sum()
        paid: Ints = np.flatnonzero(values[y.stop : -1])
        return float(most + np.abs(values[y.stop + paid]) @ self._spans[paid]) * (1 + 1e-9)

    def below(self, value: Number, shortfall: float) -> Number:
        """Convert a lower bound on the restated objective to one on the user's exact objective.

        The bound is given as lying `shortfall` below a known solution, in the restated costs.
        `value` is that solution's exact objective value, or `constant` for the point with every
        variable at 0.
        """
        if self._step and math.isfinite(shortfall):
            steps = math.floor(shortfall / self._smaller + 0.5)  # the rest varies by under a half
            value -= steps * (self._step - self._smaller)
        return value - exact(shortfall)

    def tie(self, solution: "Solution") -> float:
        """Return the absolute tolerance within which an objective value equals that of `solution`.

        It is proportional to the solution's objective value. As a value near 0 may be a difference
        of large terms, the scale is never less than what the built-in objective's terms add to that
        value, nor than the smallest nonzero cost coefficient.
        """
        return _TIE * max(abs(float(solution.value)), solution.usual, self._least_term)

    def narrow_tie(self, solution: "Solution") -> float:
        """Return an absolute tolerance for equal objective values that ignores penalties.

        Unlike `tie`, it is proportional only to what the built-in objective's terms add to the
        value of `solution`, or to the smallest nonzero cost coefficient if that is larger. It is
        used while optimality is not yet proven.
        """
        return _TIE * max(solution.usual, self._least_term)


def _changed_clients(model: "Extension") -> Flags:
    """Return a mask of the clients whose assignment costs the user's function changed.

    Multiplying all the built-in costs by one factor of 0 or more, `stated.factor`, is no change.
    """
    stated = model.stated
    changed = np.full(len(model.whole.instance.nodes), stated.factor < 0)
    usual = enumerate(stated.base.costs[: model.first_y].tolist())
    others = [at for at, cost in usual if stated.costs.get(at, 0) != times(stated.factor, cost)]
    changed[model.client[others]] = True
    return changed
