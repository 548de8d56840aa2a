"""The answer to one request, and what is proven about it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, Literal

import numpy as np

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.checker import (
    DETAILS,
    Detailed,
    measures_of,
    optional_measures,
    overloads,
)
from edgeplace.problem.comparison import against_optimum, beside_optimum, excess
from edgeplace.problem.display import (
    LATER,
    NOT_JSON,
    Document,
    FrozenDict,
    Table,
    finite,
    number,
    number_down,
    percent_up,
)
from edgeplace.problem.equipment.queue_needs import why_no_response_time
from edgeplace.problem.errors import counted, name_some
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.own_model import Route, on_model
from edgeplace.problem.periods import period_loads
from edgeplace.problem.placement import Placement, placement_from_ids
from edgeplace.problem.servers import ANY, Servers
from edgeplace.problem.tolerances import least_loads, most_loads

Status = Literal["optimal", "feasible", "infeasible", "unknown", "violating"]

GIVEN = {"given": "the given placement", "given+assign": "the given sites, assigned anew"}
_SENT_TO_NEAREST = "Only sites were given, so each node was sent to the nearest."
_NOT_LEAST = "The time ran out on the model's own variables, so other values may cost less."
_NOT_BEST_TYPES = "The time ran out on the choice of server types, so they may not be the best."
_MOST_VARIABLES = 5  # of a user's model, in a summary


@dataclass(frozen=True, repr=False, kw_only=True)
class Result(Document, Detailed[float | None]):
    """A checked placement, or the reason that there is none.

    >>> import edgeplace as ep
    >>> line = ep.Instance.from_points({"a": (0, 0), "b": (1, 0), "c": (3, 0)})
    >>> best = ep.solve(line, 2, "cost", fixed=["a"])
    >>> best.status, best.sites, best.assignment["b"], best.loads["a"]
    ('optimal', ('a', 'c'), 'a', 2.0)

    Attributes:
        status: "optimal" or "infeasible", which are proven; "feasible"; "violating" if it breaks a
            limit; or "unknown" if no placement was found and none is ruled out.
        reason: Why there is no placement, or no proof.
        objective: The placement's value. Lower is better.
        bound: A proven lower bound on the value of any placement.
        gap: The share of the value that is not proven necessary: (objective - bound) / objective.
        sites: The ids of the open sites.
        assignment: Each node's site.
        loads: Each open site's load. With periods, that is its largest.
        busiest_period: With periods, each open site's first period of that load.
        overloads: With several periods, in how many each open site is over its capacity.
        overloaded_periods: Likewise, in how many some open site is.
        total_cost: The sum over the nodes of cost weight times distance.
        max_load: The largest load.
        violations: A sentence for each limit that the placement breaks.
    """

    leading = "status objective bound gap total_cost mean_cost max_load load_variance"

    status: Status
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    sites: tuple[str, ...] = ()
    assignment: Mapping[str, str] = field(default_factory=FrozenDict)
    loads: Mapping[str, float] = field(default_factory=FrozenDict)
    violations: tuple[str, ...] = ()
    reason: str | None = None
    seconds: float = 0.0
    n: int | None = None
    any_n: bool = False  # the request left N free, so `n` is the number that opened
    method: str = "exact"
    objective_name: str = "weighted"
    lam: float | None = field(default=None, metadata={"key": "lambda"})
    optimum: float | None = None  # the best value known, where `check` was asked for the gap
    network: str = ""
    source: str = ""
    model: str | None = None  # the name of a user's model
    route: Route | None = None  # the way in which the exact method solved that model
    added_rows: int | None = None  # by that model, with the bounds of ours that it tightened
    added_variables: int | None = None
    variables: Mapping[str, float] | None = None  # the added ones, where not 0
    overloads: Mapping[str, int] | None = field(default=None, metadata=LATER)
    overloaded_periods: int | None = field(default=None, metadata=LATER)
    # Where `check` was asked for the gap: the best placement known, and what it opens and closes.
    best: "Result | None" = field(default=None, compare=False, metadata=NOT_JSON)
    opens: tuple[str, ...] | None = field(default=None, metadata=LATER)
    closes: tuple[str, ...] | None = field(default=None, metadata=LATER)
    instance: Instance | None = field(default=None, compare=False, metadata=NOT_JSON)
    # Under N = auto: a proven lower bound on the number of servers.
    least_n: int | None = field(default=None, compare=False, metadata=NOT_JSON)
    sites_only: bool = field(default=False, compare=False, metadata=NOT_JSON)
    is_scored_anyway: bool = field(default=False, compare=False, metadata=NOT_JSON)  # see `flaw`
    # How the user would ask for the method's "+assign" variant, if not by the method's name.
    as_assigned: str = field(default="", compare=False, metadata=NOT_JSON)

    def as_text(self) -> str:
        """Return the answer as plain text: its status, value, measures and sites."""
        lines = [f"{self.network}, N = {self.count_label}, {self.method}: {self.status}"]
        if self.sites:
            value = f"{self.objective_name} = {number(self.objective)}"
            if self.gap is not None and self.optimum is None and self.status != "optimal":
                value += f", bound {number_down(self.bound)}, gap {percent_up(self.gap)}"
            lines += [
                value,
                f"total cost {number(self.total_cost)}, mean cost {number(self.mean_cost)}, "
                f"max load {number(self.max_load)}",
                f"mean distance {number(self.mean_distance)}, load std {number(self.load_std)}, "
                f"worst distance {number(self.worst_distance)}",
                *filter(None, [", ".join(map(" ".join, optional_measures(self)))]),
                f"sites: {name_some([self._with_label(site) for site in self.sites], 20)}",
            ]
        return "\n  ".join([*lines, *self.violations[:5], *self.remarks])

    @property
    def period_loads(self) -> Mapping[str, Floats]:
        """Each open site's load in each of `instance.periods`; one load if there are none."""
        if self.instance is None or not self.sites:
            return FrozenDict()
        placement = placement_from_ids(self.instance, self.sites, self.assignment)
        table = period_loads(self.instance.demands, placement.sites, placement.site_of).table
        return FrozenDict(zip(self.sites, table, strict=True))

    @property
    def count_label(self) -> str:
        """The number of servers, as a heading shows it."""
        if self.any_n:
            return f"any ({self.n} open)" if self.n else ANY
        return str(self.n or "auto")

    @property
    def remarks(self) -> list[str]:
        """The summary's notes: on a user's model, the assignment, the optimum, and the `reason`."""
        on_assignment = self.sites_only and self._on_assignment()
        added = None if self.added_rows is None else (self.added_rows, self.added_variables or 0)
        on_own = on_model(self.model, self.route, added), self._on_variables()
        sentences = (*on_own, on_assignment, self._on_queues(), self._on_optimum(), self._on_best())
        return [each for each in (self.on_overloads(), *sentences, self.reason) if each]

    @property
    def flaw(self) -> str | None:
        """Why this placement must be left out of a comparison of heuristics, or None if it counts.

        That is the first limit that it breaks, or the reason that the run failed or was cut short.
        """
        if not self.violations:
            return None if self.is_scored_anyway else self.reason
        if not self._misloads_a_site() or self.method.endswith("+assign"):
            return self.violations[0]
        variant = self.as_assigned or f"{self.method}+assign"
        advice = f"{variant} keeps its sites, and assigns within the {self._on_loads}."
        return " ".join([self.violations[0], *[_SENT_TO_NEAREST] * self.sites_only, advice])

    @property
    def is_beaten(self) -> bool:
        """Whether it keeps the limits, and a better placement is known."""
        if self.status != "feasible" or self.objective is None or self.optimum is None:
            return False
        return excess(self.objective, self.optimum) != 0

    def as_table(self) -> Table:
        """Return a row of node and site for each client, and one with no node for an idle site."""
        serving = set(self.assignment.values())
        idle = [(None, site) for site in self.sites if site not in serving]
        return ("node", "site"), [*self.assignment.items(), *idle]

    def _misloads_a_site(self) -> bool:
        """Whether some server's load is over every capacity or under every floor of its site."""
        if (instance := self.instance) is None:
            return False
        catalogue, sites = instance.catalogue, [instance.site_index[site] for site in self.loads]
        loads = np.array(list(self.loads.values()))[:, None]
        is_over = loads > most_loads(instance, catalogue.capacity[sites])
        is_under = loads < least_loads(instance, catalogue.floor[sites])
        return bool((is_over | is_under | ~catalogue.allowed[sites]).all(axis=1).any())

    @property
    def _on_loads(self) -> str:
        """What a remark calls the limits on the servers' loads."""
        has_floors = self.instance is not None and self.instance.catalogue.has_floors
        return "capacities" + " and least loads" * has_floors

    def _on_assignment(self) -> str:
        """Return the remark that the clients went to their nearest sites, with any advice."""
        advice = (
            "To check another assignment, give each node's site; --assign finds the best."
            if self.method == "given"
            else f"{self.method}+assign finds the best assignment."
        )
        return (
            _SENT_TO_NEAREST + f" That ignores {self._on_loads}. {advice}" * self._misloads_a_site()
        )

    def on_overloads(self) -> str | None:
        """Return the remark on how many periods, and how many servers, have an overload."""
        if not (self.overloaded_periods and self.overloads and self.instance):
            return None
        count, periods = self.overloaded_periods, len(self.instance.periods)
        servers = sum(map(bool, self.overloads.values()))
        return (
            f"Some server is over its capacity in {count:,} of {periods:,} periods "
            f"({100 * count / periods:.3g}%). That happens at {servers:,} of "
            f"{counted(len(self.sites), 'site')}."
        )

    def _on_queues(self) -> str | None:
        """Return the remark that a full server leaves the placement without a response time."""
        if self.instance is None or self.response_time is not None or self.violations:
            return None
        if not self.utilisation or why_no_response_time(self.instance):
            return None
        fullest = max(self.sites, key=lambda site: (self.utilisation or {})[site] or 0.0)
        return (
            f"There is no response time, as the server at {fullest!r} is full. The objective "
            "response-time leaves room."
        )

    def _on_variables(self) -> str | None:
        """Return the remark that lists the first few variables of a user's model."""
        if not self.variables:
            return None
        first = islice(self.variables.items(), _MOST_VARIABLES)
        shown = ", ".join(f"{name} = {number(value)}" for name, value in first)
        more = len(self.variables) - _MOST_VARIABLES
        return f"Its variables that are not 0: {shown}{f' and {more:,} more' * (more > 0)}."

    def _on_optimum(self) -> str | None:
        """Return the remark that compares this placement with the optimum, if that was sought."""
        if self.optimum is None:
            return None
        if self.violations or self.objective is None:
            return beside_optimum(self.objective, self.optimum, self.bound or 0.0)
        return against_optimum(self.objective, self.optimum, self.bound or 0.0)

    def _on_best(self) -> str | None:
        """Return the remark on which sites open and close on the way to the best placement."""
        if self.best is None or not (self.violations or self.is_beaten):
            return None
        shown = self.instance.site_names.shown if self.instance else str
        moves = [
            f"{verb} {name_some([shown(site) for site in sites])}"
            for verb, sites in (("opens", self.opens), ("drops", self.closes))
            if sites
        ]
        change = ", and ".join(moves) or "keeps these sites, and assigns the nodes differently"
        return f"The best placement{' found' * (self.best.status != 'optimal')} {change}."

    def changes_from(self, before: "Result") -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Return the sites that open, and those that close, from another placement to this one."""
        if not (self.sites and before.sites):
            return (), ()
        mine, theirs = set(self.sites), set(before.sites)
        opens = tuple(site for site in self.sites if site not in theirs)
        return opens, tuple(site for site in before.sites if site not in mine)

    def _with_label(self, site: str) -> str:
        """Return a site's id, followed by its label and its server's type, if it has those."""
        label = self.instance.site_names.labels.get(site) if self.instance else None
        about = ", ".join(filter(None, [label, (self.server_types or {}).get(site)]))
        return f"{site} ({about})" if about else site


def make_result(
    instance: Instance,
    n: Servers | None,
    objective: Objective,
    method: str,
    placement: Placement | None,
) -> Result:
    """Evaluate a placement, and return it as a `Result` with no bound or claim of optimality.

    Its status is "feasible" or "violating". If `placement` is None, it is "unknown".
    """
    empty = Result(
        status="unknown",
        n=n if n != ANY else None if placement is None else len(placement.sites),
        any_n=n == ANY,
        method=method,
        objective_name=objective.name,
        lam=objective.lam,
        network=instance.name,
        source=instance.source,
        model=objective.model.name if objective.model else None,
        added_rows=objective.model.added[0] if objective.model else None,
        added_variables=objective.model.added[1] if objective.model else None,
        instance=instance,
    )
    if placement is None:
        return empty
    measures = objective.measures(instance, placement, n)
    sites = tuple(instance.sites[site] for site in placement.sites)
    value = finite(objective.value(measures)) if math.isfinite(measures.total_cost) else None
    violations = measures.violations
    if measures.choice and not measures.choice.is_best:
        empty = replace(empty, reason=_NOT_BEST_TYPES)
    if objective.model is not None:
        score = objective.model.score(placement.sites, placement.site_of)
        value = score.value if objective.is_changed else value
        violations += score.violations
        empty = replace(
            empty, variables=score.variables, reason=None if score.is_least else _NOT_LEAST
        )
    values: dict[str, Any] = {
        name: finite(each) if isinstance(each, float) else each
        for name, each in measures_of(measures, DETAILS).items()
    }
    if instance.is_varying:
        is_over = overloads(instance, placement, measures)
        values["overloads"] = FrozenDict(zip(sites, is_over.sum(axis=1).tolist(), strict=True))
        values["overloaded_periods"] = int(is_over.any(axis=0).sum())
    return replace(
        empty,
        status="violating" if violations else "feasible",
        objective=value,
        **values,
        sites=sites,
        assignment=named_assignment(instance.nodes, instance.sites, placement.site_of),
        loads=named_loads(sites, measures.loads),
        violations=violations,
        sites_only=placement.sites_only,
    )


def named_assignment(
    nodes: tuple[str, ...], sites: tuple[str, ...], site_of: Ints
) -> Mapping[str, str]:
    """Return the id of each client's site, by the client's id."""
    return FrozenDict(zip(nodes, [sites[site] for site in site_of.tolist()], strict=True))


def named_loads(sites: tuple[str, ...], loads: Floats) -> Mapping[str, float]:
    """Return each open site's load, by its id."""
    return FrozenDict(zip(sites, loads.tolist(), strict=True))


def with_bound(result: Result, bound: float, proven: bool) -> Result:
    """Add a lower bound to a result; `proven` says that its placement meets the bound."""
    bound = float(bound)  # a NumPy number would print with its type
    if result.status != "feasible" or result.objective is None:
        return replace(result, bound=bound)
    if proven:
        return replace(result, status="optimal", bound=result.objective, gap=0.0)
    bound = min(bound, result.objective)
    return replace(result, bound=bound, gap=solve_gap(result.objective, bound))


def solve_gap(value: float, bound: float) -> float:
    """Return the relative gap between a value and its lower bound, as a share of the value.

    Under a user's model a value may be negative, or 0 with a bound below that.
    """
    if value <= bound:
        return 0.0
    return (value - bound) / abs(value) if value else math.inf


def prefaced(result: Result, sentence: str) -> Result:
    """Put a sentence before the result's reason."""
    return replace(result, reason=f"{sentence} {result.reason or ''}".strip())
