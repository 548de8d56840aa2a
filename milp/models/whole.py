"""The whole model of an objective, which is built only when asked, and on any set of pairs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import psutil

from edgeplace.milp.models.assignment import Pairs, assignment_model
from edgeplace.milp.models.linear import LinearModel, Term
from edgeplace.milp.models.loads import Demands, add_load_rows
from edgeplace.milp.models.server_types import Types, add_floors, add_types
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.checker import allowed_backup_distance, allowed_distance
from edgeplace.problem.errors import NotApplicableError, counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.limits import Part
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.precision import ROUNDING
from edgeplace.problem.servers import ANY, Servers
from edgeplace.problem.tolerances import allowed_opening_cost, least_loads, most_loads

MOST_PAIRS = 4_000_000
_BYTES_PER_PAIR = 1500  # in Pyomo or PuLP, with its rows
_BYTES_PER_TERM = 300  # likewise, of a pair in the row of one period
_TERMS_PER_ROW = 3  # an empty row takes the memory of so many terms
_SAMPLED = 200  # clients that are sampled to suggest a maximum distance


class TooLargeError(NotApplicableError):
    """A model would not fit in memory."""


def most_pairs() -> int:
    """Return the most client-site pairs that a whole model may have in this machine's memory."""
    return min(MOST_PAIRS, psutil.virtual_memory().total // _BYTES_PER_PAIR)


def require_modest_size(instance: Instance) -> None:
    """Raise a TooLargeError if an instance is too large for the engines that build whole models.

    Those state only the periods that bind, except under a floor.
    """
    if (pairs := math.prod(instance.metric.shape)) > MOST_PAIRS:
        raise TooLargeError(
            f"The whole model has a variable for each of {pairs:,} pairs of client and site, and "
            f"would take about {pairs * 1e-6:,.0f} GB; the limit is {MOST_PAIRS:,} pairs. "
            "The engine 'auto' solves without it."
        )
    if instance.is_varying and instance.catalogue.has_floors:
        whole = WholeModel(instance, ANY, 1.0)
        if reason := whole.why_too_large(whole.pairs):
            raise TooLargeError(f"{reason} The engine 'auto' solves without it.")


@dataclass(frozen=True)
class WholeModel:
    """The full MILP of an instance, N and objective, in the instance's own units.

    It minimises `per_cost` times the total cost, plus `opening` for each open site, plus any term
    for the largest load or the worst distance.
    """

    instance: Instance
    n: Servers
    per_cost: float
    opening: Floats | float = 0.0
    largest_load: Terms | None = None  # which adds `W`, and its term of the objective
    has_worst_distance: bool = False  # which adds `R`, at a cost of 1
    pays_for_types: bool = False  # whether the prices of the types and their loads count too
    has_choices: bool = True  # or else it lacks `has` and `floor_met`, and is only a relaxation
    has_room: bool = False  # whether types, floors and the budget get the checker's tolerance

    def __post_init__(self) -> None:
        """Refuse an instance with a limit that the MILP cannot express."""
        self.instance.require_known(Part.WHOLE_MODEL)

    @property
    def _has_types(self) -> bool:
        """Whether it chooses the servers' types."""
        return self.has_choices and bool(self.instance.servers)

    @property
    def has_floor_periods(self) -> bool:
        """Whether it chooses, for each server, a period in which that reaches its floor."""
        return self.has_choices and self.instance.is_varying and self.instance.catalogue.has_floors

    def allows(self, distances: Floats) -> Flags:
        """Return which distances are within the maximum distance."""
        return distances <= allowed_distance(self.instance)

    @cached_property
    def pairs_per_client(self) -> Ints:
        """How many sites each client may use."""
        metric = self.instance.metric
        clients, sites = map(np.arange, metric.shape)
        blocks = (metric.between(some, sites) for some in chunks(clients, len(sites)))
        return np.concatenate([self.allows(block).sum(axis=1) for block in blocks])

    @property
    def pairs(self) -> int:
        """How many client-site pairs are within the maximum distance."""
        return int(self.pairs_per_client.sum())

    def distances(self, client: Ints, site: Ints) -> Floats:
        """Return the distance of each listed client-site pair."""
        metric = self.instance.metric
        if metric.is_dense:
            return metric.matrix[client, site]
        distances, order = np.empty(len(client)), np.argsort(site, kind="stable")
        for some in np.split(order, np.flatnonzero(np.diff(site[order])) + 1) if len(site) else ():
            distances[some] = metric.block(client[some], site[some[:1]])[:, 0]
        return distances

    def costs(self, client: Ints, distances: Floats) -> Floats:
        """Return the objective coefficient of serving each `client` at the matching distance.

        It is `per_cost` times the client's cost weight times the distance, or inf beyond the
        maximum distance.
        """
        allowed, weights = (
            self.allows(distances),
            self.per_cost * self.instance.cost_weights[client],
        )
        return np.where(allowed, weights * np.where(allowed, distances, 0), np.inf)

    def all_pairs(self) -> tuple[Ints, Ints]:
        """Return the client and site indices of all pairs within the maximum distance.

        Raise a TooLargeError if they would not fit in memory. A client that reaches no site gets
        one pair, whose variable is later fixed at 0, so that its assignment constraint stays in the
        model.
        """
        if self.pairs > most_pairs():
            raise self.too_large("has a variable for each of", self.pairs, most_pairs())
        listed = self.allows(self.instance.distances)
        listed[self.pairs_per_client == 0, 0] = True
        client, site = np.nonzero(listed)
        return client, site

    def too_large(self, has: str, pairs: int, most: int) -> TooLargeError:
        """Return the error for a MILP with too many client-site pairs to fit in memory.

        It suggests a maximum distance and a number of sites with which they would fit. `has` is the
        message's verb phrase before the count `pairs`, and `most` is the limit on that count.
        """
        metric, share = (
            self.instance.metric,
            0.9 * most_pairs() / math.prod(self.instance.metric.shape),
        )
        some = np.unique(np.linspace(0, metric.shape[0] - 1, _SAMPLED).astype(np.int64))
        distances = metric.between(some, np.arange(metric.shape[1]))
        reach = float(np.quantile(distances, min(share, 1.0), method="lower"))
        shorter = f" such as {reach:.2g}," if len(np.unique(distances)) > 3 and reach > 0 else ""
        return TooLargeError(
            f"The whole model {has} {pairs:,} pairs of client and site, and would take about "
            f"{self.pairs * _BYTES_PER_PAIR * 1e-9:,.1f} GB with all; the limit is {most:,} "
            f"pairs. Give a --max-distance{shorter or ','} or at most "
            f"{most_pairs() // metric.shape[0]:,} --candidates."
        )

    def why_too_large(self, pairs: int, periods: Ints | None = None) -> str | None:
        """Return the reason if the rows of periods in `on`, with so many pairs, would not fit."""
        instance, count = self.instance, self.instance.demands.shape[1]
        count = count if periods is None or self.has_floor_periods else len(periods)
        is_capped, is_typed = np.isfinite(instance.capacity).any(), self._has_types
        families = (is_capped, is_typed, self.has_floor_periods, self.largest_load is not None)
        per_period = sum(map(bool, families)) * (pairs + _TERMS_PER_ROW * len(instance.sites))
        terms, most = count * per_period, most_pairs() * _BYTES_PER_PAIR // _BYTES_PER_TERM
        if count == 1 or terms <= most:
            return None
        return (
            f"The whole model has rows for each site in each of {count:,} periods, with about "
            f"{terms:,} terms, and would take about {terms * _BYTES_PER_TERM * 1e-9:,.1f} GB; the "
            f"limit is {most:,} terms. Give a --max-distance, fewer --candidates, or at most "
            f"{counted(max(most // per_period, 1), 'period')}."
        )

    def in_full(self) -> LinearModel:
        """Return the model with a variable for every allowed pair."""
        return self.on(*self.all_pairs())

    def on(self, client: Ints, site: Ints, periods: Ints | None = None) -> LinearModel:
        """Return the MILP with assignment variables for only the pairs (`client`, `site`).

        With `periods`, it is the relaxation that limits the loads from above in only those.
        """
        if reason := self.why_too_large(len(client), periods):
            raise TooLargeError(reason)
        instance, distances = self.instance, self.distances(client, site)
        demands = Demands(instance.demands, instance.periods if instance.is_varying else ())
        model = assignment_model(
            Pairs(client, site, self.costs(client, distances)),
            (instance.nodes, instance.sites),
            (1, len(instance.sites)) if self.n == ANY else (self.n, self.n),
            self.opening,
            demands.only(periods),
            instance.capacity,
            instance.own_client,
            instance.fixed,
        )
        x, is_typed, ones = model.variables[0], self._has_types, np.ones((len(instance.sites), 1))
        floor = self._least(ones * instance.min_load)
        if not is_typed:
            self._add_budget(model, [])
        if not (is_typed or instance.is_varying):
            add_floors(model, demands, floor)
        if (terms := self.largest_load) is not None:
            mean_load, stated = demands.total / int(self.n), demands.only(periods)
            largest = model.add_variables("W", (), terms.per_load, mean_load, np.inf, integer=False)
            columns = np.broadcast_to(largest, ones.shape)
            add_load_rows(model, "max_load", stated, ones[:, 0] > 0, columns, ones, upper=0)
            model.offset = -terms.per_load * terms.base_load
        if self.has_worst_distance:
            nodes = np.arange(len(instance.nodes))
            worst = model.add_variables("R", (), 1.0, 0.0, np.inf, integer=False)
            ways: list[Term] = [(client, x.numbers, np.where(x.upper > 0, distances, 0.0))]
            ways.append((nodes, worst, -1))
            model.add_constraints("worst_distance", ((instance.nodes, nodes),), ways, upper=0)
        if instance.has_backups:
            self._add_backups(model)
        # These columns come last, so that a user's model can take them for its own.
        if is_typed:
            has = add_types(model, demands, instance.weights, self._types(), periods)
            self._add_budget(model, [(0, has, instance.catalogue.price)])
        elif self.has_floor_periods:
            add_floors(model, demands, floor)
        return model

    def _add_backups(self, model: LinearModel) -> None:
        """Add the rows that give each client two open sites in reach, less the implied ones."""
        from edgeplace.problem.scaled.backup_rows import all_backup_rows, backup_rows

        given = self.instance.backup_metric, allowed_backup_distance(self.instance)
        rows, is_complete = backup_rows(*given)
        rows = rows if is_complete else all_backup_rows(*given)
        (row, site), y = rows.table.nonzero(), model.variables[1].numbers
        axes = ((self.instance.nodes, rows.client),)
        model.add_constraints("backup_distance", axes, [(row, y[site], 1)], lower=2)

    def _add_budget(self, model: LinearModel, spent: list[Term]) -> None:
        """Add the row of the budget, if there is one, on the opening costs and these terms."""
        if self.instance.opening_costs is not None:
            spent = [(0, model.variables[1].numbers, self.instance.opening_costs), *spent]
        if spent and math.isfinite(self.instance.budget):
            most = allowed_opening_cost(self.instance) if self.has_room else self.instance.budget
            model.add_constraints("budget", (), spent, upper=most)

    def _least(self, floors: Floats) -> Floats:
        """Return the least loads that the model states for these floors."""
        return least_loads(self.instance, floors) if self.has_room else floors

    def _types(self) -> Types:
        """Return the instance's server types, with what they cost in this model's objective."""
        catalogue = self.instance.catalogue
        return Types(
            catalogue.names,
            catalogue.stock,
            catalogue.allowed,
            most_loads(self.instance, catalogue.capacity) if self.has_room else catalogue.capacity,
            self._least(catalogue.floor),
            catalogue.takes_stock,
            cost=catalogue.price * self.pays_for_types,
            load_cost=catalogue.load_price * self.pays_for_types,
            room=ROUNDING * self.has_room,
        )
