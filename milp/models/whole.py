"""The whole model of an objective, which is built only when asked, and on any set of pairs."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import psutil

from edgeplace.milp.models.assignment import MOST_PAIRS, Pairs, assignment_model
from edgeplace.milp.models.linear import LinearModel, Term
from edgeplace.milp.models.server_types import Types, add_floors, add_types
from edgeplace.problem.arrays import Flags, Floats, Ints
from edgeplace.problem.checker import allowed_distance
from edgeplace.problem.errors import NotApplicableError
from edgeplace.problem.instance import Instance
from edgeplace.problem.limits import Part
from edgeplace.problem.metrics.base import chunks
from edgeplace.problem.objectives.terms import Terms
from edgeplace.problem.servers import ANY, Servers

_BYTES_PER_PAIR = 1500  # in Pyomo or PuLP, with its rows
_SAMPLED = 200  # clients that are sampled to suggest a maximum distance


class TooLargeError(NotApplicableError):
    """A model would not fit in memory."""


def most_pairs() -> int:
    """Return the most client-site pairs that a whole model may have in this machine's memory."""
    return min(MOST_PAIRS, psutil.virtual_memory().total // _BYTES_PER_PAIR)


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
    has_types: bool = True  # or else it leaves out the instance's, and is only a relaxation

    def __post_init__(self) -> None:
        """Refuse an instance with a limit that the MILP cannot express."""
        self.instance.require_known(Part.WHOLE_MODEL)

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

    def in_full(self) -> LinearModel:
        """Return the model with a variable for every allowed pair."""
        return self.on(*self.all_pairs())

    def on(self, client: Ints, site: Ints) -> LinearModel:
        """Return the MILP with assignment variables for only the pairs (`client`, `site`)."""
        instance, distances = self.instance, self.distances(client, site)
        model = assignment_model(
            Pairs(client, site, self.costs(client, distances)),
            (instance.nodes, instance.sites),
            (1, len(instance.sites)) if self.n == ANY else (self.n, self.n),
            self.opening,
            instance.weights,
            instance.capacity,
            instance.own_client,
            instance.fixed,
        )
        x = model.variables[0]
        is_typed = self.has_types and bool(instance.servers)
        if not is_typed:
            self._add_budget(model, [])
            add_floors(model, instance.weights, np.full(len(instance.sites), instance.min_load))
        if (terms := self.largest_load) is not None:
            sites, mean_load = np.arange(len(instance.sites)), instance.weights.sum() / int(self.n)
            largest = model.add_variables("W", (), terms.per_load, mean_load, np.inf, integer=False)
            loads: list[Term] = [(site, x.numbers, instance.weights[client]), (sites, largest, -1)]
            model.add_constraints("max_load", ((instance.sites, sites),), loads, upper=0)
            model.offset = -terms.per_load * terms.base_load
        if self.has_worst_distance:
            nodes = np.arange(len(instance.nodes))
            worst = model.add_variables("R", (), 1.0, 0.0, np.inf, integer=False)
            ways: list[Term] = [(client, x.numbers, np.where(x.upper > 0, distances, 0.0))]
            ways.append((nodes, worst, -1))
            model.add_constraints("worst_distance", ((instance.nodes, nodes),), ways, upper=0)
        if is_typed:  # these columns come last, so that a user's model can take them for its own
            has = add_types(model, instance.weights, self._types())
            self._add_budget(model, [(0, has, instance.catalogue.price)])
        return model

    def _add_budget(self, model: LinearModel, spent: list[Term]) -> None:
        """Add the row of the budget, if there is one, on the opening costs and these terms."""
        if self.instance.opening_costs is not None:
            spent = [(0, model.variables[1].numbers, self.instance.opening_costs), *spent]
        if spent and math.isfinite(self.instance.budget):
            model.add_constraints("budget", (), spent, upper=self.instance.budget)

    def _types(self) -> Types:
        """Return the instance's server types, with what they cost in this model's objective."""
        catalogue = self.instance.catalogue
        return Types(
            catalogue.names,
            catalogue.stock,
            catalogue.allowed,
            catalogue.capacity,
            catalogue.floor,
            catalogue.takes_stock,
            cost=catalogue.price * self.pays_for_types,
            load_cost=catalogue.load_price * self.pays_for_types,
        )
