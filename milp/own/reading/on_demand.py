"""The whole model in Pyomo, in which a pair gets its variable only when a function asks for it."""

from itertools import islice
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import IndexedVar

from edgeplace.milp.models.linear import LinearModel
from edgeplace.milp.models.pyomo_form import declare_rows, declare_variables, total
from edgeplace.milp.models.whole import TooLargeError, WholeModel, most_pairs
from edgeplace.problem.arrays import Ints
from edgeplace.problem.errors import InputError

MOST_AT_ONCE = 10_000  # pairs times periods: a model of up to so many is built in full at once
# These rows of ours have no `x`.
_ON_SITES = ("server_count", "budget", "one_type", "stock", "one_period", "backup_distance")
_SHARE_OF_TOO_MANY = 10  # if not all pairs would fit, the limit on pairs is divided by this


class OnDemand:
    """The full MILP in Pyomo for a user's function, with the assignments `x` built on first use.

    The built-in constraints on `x` are built only if the function names one, or iterates over the
    model. Until all client-site pairs have variables, the placeholder `pair_costs` stands for their
    terms in the objective.
    """

    def __init__(self, whole: WholeModel) -> None:
        self._whole, instance = whole, whole.instance
        self._made: dict[tuple[int, int], Any] = {}
        self._most = most_pairs() // (1 if whole.pairs <= most_pairs() else _SHARE_OF_TOO_MANY)
        self.has_all_pairs = False
        self.model = model = _LazyConcreteModel(name="edgeplace")
        model.x = self._x = _Pairs(instance.nodes, instance.sites, domain=pyo.Binary, dense=False)
        self._periods: Ints | None = np.array([instance.busiest])  # all, once their rows are built
        none = np.zeros(0, np.int64)
        bare = whole.on(none, none, self._periods)
        self._others = [at for each in bare.variables[1:] for at in declare_variables(model, each)]
        self.rows: dict[str, list[tuple[Any, Any]]] = {}  # by family, each with its expression
        self._declare(bare, self._others, _ON_SITES)
        self.missing = {"open_site", *(each.name for each in bare.constraints)} - set(_ON_SITES)
        self.pair_costs, self._stand_in = pyo.Var(), pyo.Expression()
        for each in (self.pair_costs, self._stand_in):
            each.construct()
        self._stand_in.set_value(self.pair_costs)
        self._x._builder = model._builder = self
        if whole.pairs * instance.demands.shape[1] <= MOST_AT_ONCE:
            self.add_all_rows()
            model.objective = pyo.Objective(expr=_objective(*self.base_and_columns()))
        else:
            model.objective = pyo.Objective(expr=self._stand_in + _objective(bare, self._others))

    def _declare(self, linear: LinearModel, columns: list[Any], names: Any) -> None:
        """Add the named families of constraints of `linear` to the Pyomo model."""
        rows = linear.row_terms()
        for family in linear.constraints:
            terms = list(islice(rows, len(family.lower)))
            if family.name in names:
                members = declare_rows(self.model, family, iter(terms), columns)
                self.rows[family.name] = [(each, each.expr) for each in members]

    def pair_of(self, key: Any) -> tuple[int, int] | None:
        """Return the (client, site) indices for a key of `x`, which is a (node id, site id).

        Return None if the key is no such pair, or if the site is beyond the client's maximum
        distance.
        """
        instance, metric = self._whole.instance, self._whole.instance.metric
        try:
            node, site = key
            pair = instance.node_index[node], instance.site_index[site]
        except (KeyError, TypeError, ValueError):
            return None
        if self._whole.pairs_per_client[pair[0]] == len(instance.sites):
            return pair
        distance = metric.between(*np.array(pair)[:, None])
        return pair if self._whole.allows(distance).all() else None

    def note(self, pair: tuple[int, int], variable: Any) -> None:
        """Record the new `x` of a client-site pair. Raise TooLargeError if there are too many."""
        self._made[pair] = variable
        if len(self._made) > self._most:
            raise self._whole.too_large("is asked for over", self._most, self._most)

    def add_all_pairs(self) -> None:
        """Give every allowed pair a variable, and put their real costs into the objective."""
        if self.has_all_pairs:
            return
        x, instance, (client, site) = self._x, self._whole.instance, self._whole.all_pairs()
        self.has_all_pairs, x._builder = True, None
        pairs = list(zip(client.tolist(), site.tolist(), strict=True))
        keys = [(instance.nodes[j], instance.sites[k]) for j, k in pairs]
        x.index_by(keys)
        self._made = {
            pair: self._made.get(pair) or x[key] for pair, key in zip(pairs, keys, strict=True)
        }
        costs = self._whole.costs(client, self._whole.distances(client, site))
        columns = list(self._made.values())
        for barred in np.flatnonzero(np.isinf(costs)).tolist():
            columns[barred].setub(0)
        paid = np.flatnonzero(np.isfinite(costs) & (costs != 0))
        self._stand_in.set_value(
            total(zip(paid.tolist(), costs[paid].tolist(), strict=True), columns)
        )

    def add_all_rows(self) -> None:
        """Build every variable `x`, and all of our constraints that are still missing."""
        if reason := self._whole.why_too_large(self._whole.pairs):
            raise TooLargeError(reason)
        self.add_all_pairs()
        names, self.missing, self._periods = self.missing, set(), None
        self.model._builder = None
        self._declare(*self.base_and_columns(), names)

    def close(self) -> None:
        """Stop building on demand, and check that the function has not removed `x`."""
        self._x._builder = self.model._builder = None
        if self._x.parent_block() is not self.model:
            raise InputError("It removes the variable x. Leave ours in the model.")

    def base_and_columns(self) -> tuple[LinearModel, list[Any]]:
        """Return the built-in MILP on the pairs built so far, and each column's Pyomo variable."""
        pairs = sorted(self._made)
        client, site = np.array(pairs, np.int64).reshape(-1, 2).T
        base = self._whole.on(client, site, self._periods)
        return base, [*(self._made[at] for at in pairs), *self._others]

    def is_present(self, variable: Any) -> bool:
        """Whether a built-in variable is still in the Pyomo model, and not removed by the user."""
        family = variable.parent_component()
        if family is None or family.parent_block() is not self.model:
            return False
        return variable.index() in family and family[variable.index()] is variable


def _objective(linear: LinearModel, columns: list[Any]) -> Any:
    """Return a linear model's objective as a Pyomo expression in these variables."""
    return total(linear.cost_terms(), columns, linear.offset)


class _Pairs(IndexedVar):
    """The variable `model.x`. Indexing builds one pair, and iterating builds them all."""

    _builder: OnDemand | None = None

    def index_by(self, keys: list[tuple[str, str]]) -> None:
        """Replace the index set, which was all clients by all sites, by these keys."""
        self._index_set = pyo.Set(initialize=keys, dimen=2)
        self._index_set.construct()

    def _validate_index(self, key: Any) -> Any:
        """Accept any pair of a client and a site as an index, even before its `x` is made."""
        return key if self._builder and self._builder.pair_of(key) else super()._validate_index(key)

    def _getitem_when_not_present(self, key: Any) -> Any:
        """Make and return the variable `x` of a pair that is asked for the first time."""
        if self._builder is None:
            return super()._getitem_when_not_present(key)
        if (pair := self._builder.pair_of(key)) is None:
            raise KeyError(f"Index '{key}' is not valid for indexed component 'x'")
        self._builder.note(pair, variable := super()._getitem_when_not_present(key))
        return variable

    def __contains__(self, key: Any) -> bool:
        """Return whether a client may use a site, even before that pair's `x` is made."""
        return bool(self._builder.pair_of(key)) if self._builder else super().__contains__(key)


class _LazyConcreteModel(pyo.ConcreteModel):
    """A Pyomo model that builds its deferred constraints when it is iterated, or one is named."""

    _builder: OnDemand | None = None

    def _build_if_missing(self, name: Any) -> None:
        """Build all the deferred built-in constraints, if `name` is the name of one of them."""
        if self._builder and isinstance(name, str) and name in self._builder.missing:
            self._builder.add_all_rows()

    def __getattr__(self, name: str) -> Any:
        """Return a component, after building it if it was put off."""
        self._build_if_missing(name)
        return vars(self)[name] if name in vars(self) else super().__getattr__(name)

    def component(self, name: Any) -> Any:
        """Return a component by its name, after building it if it was put off."""
        self._build_if_missing(name)
        return super().component(name)

    def del_component(self, name: Any) -> None:
        """Delete a component, after building it if it was put off."""
        self._build_if_missing(name)
        super().del_component(name)

    def add_component(self, name: str, value: Any) -> None:
        """Add a Pyomo component. If a deferred constraint has that name, build that one first."""
        self._build_if_missing(name)
        super().add_component(name, value)


def _building_first(kind: type, name: str, build: Any) -> None:
    """Patch the method `name` of the class `kind`, so that deferred components are built first.

    The patched method calls `build` with the object's `OnDemand` builder, if it still has one, and
    then does what it did before.
    """
    usual = getattr(kind, name)

    def method(self: Any, *arguments: Any, **keywords: Any) -> Any:
        if self._builder:
            build(self._builder)
        return usual(self, *arguments, **keywords)

    setattr(kind, name, method)


for _name in ("keys", "__len__", "index_set", "__delitem__", "clear"):
    _building_first(_Pairs, _name, OnDemand.add_all_pairs)
for _name in ("component_objects", "component_data_objects", "component_map", "clone", "write"):
    _building_first(_LazyConcreteModel, _name, OnDemand.add_all_rows)
