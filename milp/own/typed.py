"""A user's model on top of server types, or of floors under periods.

A placement does not say which types its servers have, nor when they reach their floors. So `has`,
`type_load` and `floor_met` are treated like the user's own variables, and our rows on them like the
user's rows.
"""

from dataclasses import replace

import numpy as np

from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.own.exact import Number, Row, Variable, times
from edgeplace.milp.own.extension import Extension
from edgeplace.milp.own.reading.statement import Statement, base_rows, demanded_rows, member_names
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.objectives.base import Objective


def typed_extension(name: str, whole: WholeModel, usual: Objective, stated: Statement) -> Extension:
    """Return a user's additions to a model with types. Rows on sites alone need none of ours."""
    model = TypedExtension(name, whole, usual, stated, with_types=False)
    if model.route == "sites" and model.keeps_objective and not model.decides_types:
        return model
    return TypedExtension(name, whole, usual, stated, with_types=True)


class TypedExtension(Extension):
    """A user's additions to a model with types, whose columns come first among the user's own."""

    def __init__(
        self, name: str, whole: WholeModel, usual: Objective, stated: Statement, with_types: bool
    ) -> None:
        """Read the user's additions from `stated`.

        Without `with_types`, our own rows on the types are left out, and the checker enforces them.
        """
        demanded, base = demanded_rows(stated), stated.base
        first = _first_choice(base)
        ours, self._type_costs = range(first, len(base.costs)), base.costs[first:]
        self._is_mentioned = any(column in ours for row in demanded for column in row.terms)
        costs = np.array([stated.costs.get(column, 0) for column in ours], float)
        is_repriced = not np.allclose(costs, self._type_costs, rtol=1e-14, atol=0)
        self.decides_types = bool(whole.instance.servers) and (self._is_mentioned or is_repriced)
        restated = replace(stated, added=demanded, touched={})
        if with_types:
            restated = _with_type_rows(whole, restated)
        (_, client), (_, site) = restated.base.variables[0].axes
        untyped = replace(whole, has_choices=False)
        bare = untyped.on(client, site, np.array([whole.instance.busiest]))
        super().__init__(name, untyped, usual, replace(restated, base=bare))
        self.as_read = whole, stated
        self.added = len(demanded), len(stated.variables) - len(base.costs)

    def _restated(self, whole: WholeModel, stated: Statement) -> Extension:
        return typed_extension(self.name, whole, self.usual, stated)

    @property
    def _first_added(self) -> int:
        return self.first_own + len(self._type_costs)

    def _usual_own_costs(self) -> Floats:
        return np.append(self._type_costs, np.zeros(len(self.costs) - self._first_added))

    def _has_same_costs(self) -> bool:
        """Rows on the types can force dearer ones than the checker would choose."""
        return super()._has_same_costs() and not (self._is_mentioned and self._type_costs.any())

    def _scoring_costs(self) -> dict[int, Number]:
        """Where the objective leaves the types open, the cheapest are taken."""
        if not self.decides_types or self.mentions_largest or self.costs[self.first_own :].any():
            return self.stated.costs
        prices = self.whole.instance.catalogue.price.ravel().tolist()
        return self.stated.costs | dict(enumerate(prices, self.first_own))

    def _types(self, sites: Ints, free: dict[int, Number]) -> Ints | None:
        if not self.decides_types:
            return None
        has = np.zeros(self.whole.instance.catalogue.price.shape)
        has.flat[[at - self.first_own for at in free if 0 <= at - self.first_own < has.size]] = 1
        return has[sites].argmax(axis=1)


def _first_choice(base: LinearModel) -> int:
    """Return the first column of the choices of types and periods, which come last."""
    return next(each.first for each in base.variables if each.name in ("has", "floor_met"))


def _with_type_rows(whole: WholeModel, stated: Statement) -> Statement:
    """Return a statement on all pairs, with our rows on the types among the added ones.

    Those are scored exactly, so they need room: a load of 0.1 + 0.2 must fit a type of 0.3.
    """
    base, old_x = replace(whole, has_room=True).in_full(), stated.base.variables[0]
    x, sites = base.variables[0], len(whole.instance.sites)
    old, new = (each.axes[0][1] * sites + each.axes[1][1] for each in (old_x, x))
    others = np.arange(len(stated.variables) - len(old))
    column = np.append(new.searchsorted(old), len(new) + others).tolist()

    pairs = zip(member_names([x]), x.upper.tolist(), strict=True)
    variables = [Variable(name, 0.0, upper, True) for name, upper in pairs]
    for at, variable in zip(column, stated.variables[: len(old)], strict=False):
        variables[at] = variable
    usual = base.costs[: len(new)].tolist()
    costs = {at: times(stated.factor, cost) for at, cost in enumerate(usual)}
    costs |= {moved: stated.costs.get(at, 0) for at, moved in enumerate(column)}

    def moved(row: Row) -> Row:
        return row._replace(terms={column[at]: value for at, value in row.terms.items()})

    variables += stated.variables[len(old) :]
    for load in (each for each in base.variables if each.name == "type_load"):
        for at, upper in zip(load.numbers.tolist(), load.upper.tolist(), strict=True):
            variables[at] = variables[at]._replace(upper=upper)
    first = _first_choice(base)
    on_types = [row for row in base_rows(base) if max(row.terms, default=0) >= first]
    return replace(
        stated,
        base=base,
        variables=variables,
        added=[*map(moved, stated.added), *on_types],
        costs=costs,
    )
