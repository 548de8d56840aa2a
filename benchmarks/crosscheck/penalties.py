"""Users' models with penalties and big-M constants of 1e3 to 1e15, against exact enumeration.

Each feature is stated twice: as rows and costs, and as the value that those must give a placement,
in fractions. So the oracle solves no model, and shares no code with the solver. A feature writes
its rows `to` a model, with the numbers `at` hand, and returns the function for that value.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import edgeplace as ep

_TIE = 2e-8  # of the optimum, or of the usual objective's terms


class Plan(NamedTuple):
    """An enumerated placement, with its exact loads."""

    sites: tuple[int, ...]
    site_of: tuple[int, ...]
    loads: list[Fraction]  # of every site


class Drawn(NamedTuple):
    """A random instance, with the constants that the features use."""

    distances: list[list[float]]
    demands: list[float]
    n: int
    big: float  # the penalty, or big-M constant
    a: int  # three different nodes
    b: int
    c: int
    limit: float  # near what a server must carry
    price: float  # of the size of the usual objective


class Writer:
    """Adds variables, rows and costs to a Pyomo or PuLP model, with nodes and sites by number."""

    def __init__(self, model: Any, drawn: Drawn) -> None:
        self._model, self._is_pulp, self._count = model, hasattr(model, "addConstraint"), 0
        self.nodes = range(len(drawn.demands))
        self.y = [model.y[str(k)] for k in self.nodes]
        self._demands = drawn.demands

    def x(self, node: int, site: int) -> Any:
        return self._model.x[str(node), str(site)]

    def load(self, site: int) -> Any:
        return sum(self._demands[node] * self.x(node, site) for node in self.nodes)

    @property
    def loads(self) -> list[Any]:
        return list(map(self.load, self.nodes))

    def _name(self) -> str:
        self._count += 1
        return f"own{self._count}"

    def variable(
        self, lower: float | None = 0, upper: float | None = None, whole: bool = False
    ) -> Any:
        if self._is_pulp:
            return self._model.add_variable(
                self._name(), lower, upper, "Integer" if whole else "Continuous"
            )
        import pyomo.environ as pyo

        made = pyo.Var(bounds=(lower, upper), domain=pyo.Integers if whole else pyo.Reals)
        self._model.add_component(self._name(), made)
        return made

    def switch(self) -> Any:
        """Add a binary variable."""
        return self.variable(0, 1, whole=True)

    def require(self, row: Any) -> None:
        """Add a constraint."""
        if self._is_pulp:
            self._model.addConstraint(row, self._name())
        else:
            import pyomo.environ as pyo

            self._model.add_component(self._name(), pyo.Constraint(expr=row))

    def pay(self, term: Any) -> None:
        """Add a term to the objective."""
        if self._is_pulp:
            self._model.objective += term
        else:
            self._model.objective.expr += term


Worth = Callable[[Plan], Any]  # what a feature adds to a placement's value; inf if it forbids it
Feature = Callable[[Writer, Drawn], Worth]
FEATURES: dict[str, Feature] = {}


def _feature(function: Feature) -> Feature:
    """Register a function in `FEATURES` under its name."""
    FEATURES[function.__name__] = function
    return function


def _only(is_allowed: bool) -> float:
    """Return the value that a hard constraint adds: 0 if it holds, and otherwise inf."""
    return 0 if is_allowed else math.inf


def _overloads(plan: Plan, at: Drawn) -> list[Fraction]:
    """Return the excess of each load that is above the limit."""
    return [load - Fraction(at.limit) for load in plan.loads if load > at.limit]


@_feature
def wanted_site(to: Writer, at: Drawn) -> Worth:
    """Penalise leaving site a closed."""
    to.pay(at.big * (1 - to.y[at.a]))
    return lambda plan: Fraction(at.big) * (at.a not in plan.sites)


@_feature
def wanted_sites(to: Writer, at: Drawn) -> Worth:
    """Penalise leaving each of three sites closed, by amounts of very different sizes."""
    wanted = {at.a: at.big, at.b: at.big * 0.375, at.c: 1e3}
    for site, penalty in wanted.items():
        to.pay(penalty * (1 - to.y[site]))
    return lambda plan: sum(Fraction(wanted[site]) for site in wanted.keys() - set(plan.sites))


@_feature
def unwanted_site(to: Writer, at: Drawn) -> Worth:
    """Penalise opening site b."""
    to.pay(at.big * to.y[at.b])
    return lambda plan: Fraction(at.big) * (at.b in plan.sites)


@_feature
def rewarded_site(to: Writer, at: Drawn) -> Worth:
    """Reward opening site c with a huge negative cost."""
    to.pay(-at.big * to.y[at.c])
    return lambda plan: -Fraction(at.big) * (at.c in plan.sites)


@_feature
def wanted_pair(to: Writer, at: Drawn) -> Worth:
    """Penalise serving node a anywhere but at site b."""
    to.pay(at.big * (1 - to.x(at.a, at.b)))
    return lambda plan: Fraction(at.big) * (plan.site_of[at.a] != at.b)


@_feature
def pair_if_open(to: Writer, at: Drawn) -> Worth:
    """Penalise opening site b without serving node c there."""
    to.pay(at.big * (to.y[at.b] - to.x(at.c, at.b)))
    return lambda plan: Fraction(at.big) * (at.b in plan.sites and plan.site_of[at.c] != at.b)


@_feature
def one_of_two(to: Writer, at: Drawn) -> Worth:
    """Forbid opening both sites a and c, and penalise opening neither."""
    to.require(to.y[at.a] + to.y[at.c] <= 1)
    to.pay(at.big * (1 - to.y[at.a] - to.y[at.c]))
    worth = (Fraction(at.big), 0, math.inf)
    return lambda plan: worth[len({at.a, at.c} & set(plan.sites))]


@_feature
def count_restated(to: Writer, at: Drawn) -> Worth:
    """Add huge costs that cancel for every placement of N servers."""
    to.pay(at.big * (sum(to.y) - at.n))
    return lambda _: 0


@_feature
def switched_limit(to: Writer, at: Drawn) -> Worth:
    """Charge a price for each server above the load limit, through a big-M switch."""
    for load in to.loads:
        to.require(load <= at.limit + at.big * (over := to.switch()))
        to.pay(at.price * over)
    return lambda plan: Fraction(at.price) * len(_overloads(plan, at))


@_feature
def switched_off_limit(to: Writer, at: Drawn) -> Worth:
    """Charge a price for each server above the limit, through a switch that is 1 within it.

    PuLP adds the limit and the constant in floats, so this limit has few digits.
    """
    at = at._replace(limit=math.floor(2 * at.limit) / 2)
    for load in to.loads:
        to.require(load <= at.limit + at.big * (1 - (kept := to.switch())))
        to.pay(at.price * (1 - kept))
    return lambda plan: Fraction(at.price) * len(_overloads(plan, at))


@_feature
def one_exception(to: Writer, at: Drawn) -> Worth:
    """Let at most one server exceed the load limit."""
    overs = [to.switch() for _ in to.nodes]
    for load, over in zip(to.loads, overs, strict=True):
        to.require(load <= at.limit + at.big * over)
    to.require(sum(overs) <= 1)
    return lambda plan: _only(len(_overloads(plan, at)) <= 1)


@_feature
def soft_limit(to: Writer, at: Drawn) -> Worth:
    """Penalise each unit of load above the limit."""
    for load in to.loads:
        to.require(load <= at.limit + (excess := to.variable()))
        to.pay(at.big * excess)
    return lambda plan: Fraction(at.big) * sum(_overloads(plan, at))


@_feature
def dear_switch(to: Writer, at: Drawn) -> Worth:
    """Charge a huge penalty for each server above the load limit."""
    for load in to.loads:
        to.require(load <= at.limit + at.big * (over := to.switch()))
        to.pay(at.big * over)
    return lambda plan: Fraction(at.big) * len(_overloads(plan, at))


@_feature
def fixed_charge(to: Writer, at: Drawn) -> Worth:
    """Charge a fixed price for each server above the limit, and a price per unit of excess."""
    for load in to.loads:
        excess, over = to.variable(), to.switch()
        to.require(excess >= load - at.limit)
        to.require(excess <= at.big * over)
        to.pay(at.price * over + at.price / 8 * excess)
    return lambda plan: sum(Fraction(at.price) * (1 + each / 8) for each in _overloads(plan, at))


@_feature
def whole_modules(to: Writer, at: Drawn) -> Worth:
    """Charge for whole modules of four units of load, in rows that are scaled by a huge factor."""
    for load in to.loads:
        to.require(at.big * load <= at.big * 4 * (modules := to.variable(0, 1e20, whole=True)))
        to.pay(at.price * modules)
    return lambda plan: Fraction(at.price) * sum(math.ceil(load / 4) for load in plan.loads)


@_feature
def defined_only(to: Writer, at: Drawn) -> Worth:
    """Define free variables that nothing uses, by terms of up to 1e20."""
    at = at._replace(big=at.big * 1e3)
    for k in to.nodes:
        terms = (at.big * at.demands[j] * at.distances[j][k] * to.x(j, k) for j in to.nodes)
        to.require(to.variable(None) == sum(terms))
    return lambda _: 0


@_feature
def defined_and_paid(to: Writer, at: Drawn) -> Worth:
    """Define a variable as a huge multiple of a load, and give it a tiny cost."""
    to.require((scaled := to.variable(None)) == at.big * to.load(at.a))
    to.pay((rate := at.price / at.big) * scaled)
    return lambda plan: Fraction(rate) * Fraction(at.big) * plan.loads[at.a]


@_feature
def limit_if_open(to: Writer, at: Drawn) -> Worth:
    """Limit the load of site a, if sites a and b are both open."""
    limit = math.floor(at.limit) - 1
    to.require(to.load(at.a) <= limit + at.big * (2 - to.y[at.a] - to.y[at.b]))
    return lambda plan: _only(not {at.a, at.b} <= set(plan.sites) or plan.loads[at.a] <= limit)


@_feature
def limit_if_served(to: Writer, at: Drawn) -> Worth:
    """Limit the load of whichever site serves node c."""
    limit = math.floor(at.limit)
    for k in to.nodes:
        to.require(to.load(k) <= limit + at.big * (to.y[k] - to.x(at.c, k)))
    return lambda plan: _only(plan.loads[plan.site_of[at.c]] <= limit)


@_feature
def alone_if_open(to: Writer, at: Drawn) -> Worth:
    """Keep sites b and c closed if site a is open."""
    to.require(to.y[at.b] + to.y[at.c] <= at.big * (1 - to.y[at.a]))
    return lambda plan: _only(at.a not in plan.sites or not {at.b, at.c} & set(plan.sites))


@_feature
def either_light(to: Writer, at: Drawn) -> Worth:
    """Require a light load at site a or at site b."""
    first, limit = to.switch(), math.floor(at.limit / 2)
    to.require(to.load(at.a) <= limit + at.big * first)
    to.require(to.load(at.b) <= limit + at.big * (1 - first))
    return lambda plan: _only(min(plan.loads[at.a], plan.loads[at.b]) <= limit)


@_feature
def least_load(to: Writer, at: Drawn) -> Worth:
    """Reward the least load among the open sites."""
    least = to.variable(None)
    for load, is_open in zip(to.loads, to.y, strict=True):
        to.require(least <= load + at.big * (1 - is_open))
    to.pay(-at.price / 4 * least)
    return lambda plan: -Fraction(at.price) / 4 * min(plan.loads[k] for k in plan.sites)


@_feature
def far_apart(to: Writer, at: Drawn) -> Worth:
    """Reward the least distance between open sites. No single row bounds that variable."""
    apart, between = to.variable(), np.ceil(at.distances).tolist()
    for a, b in itertools.combinations(to.nodes, 2):
        to.require(apart <= between[a][b] + at.big * (2 - to.y[a] - to.y[b]))
    to.pay(-at.price * apart)
    return lambda plan: (
        -Fraction(at.price)
        * int(min(between[a][b] for a, b in itertools.combinations(plan.sites, 2)))
    )


@_feature
def own_distance(to: Writer, at: Drawn) -> Worth:
    """Charge for each node's distance, through a variable that only big-M rows define."""
    steps = np.ceil(at.distances).tolist()
    for j in to.nodes:
        far = to.variable(None)
        for k in to.nodes:
            to.require(far >= steps[j][k] - at.big * (1 - to.x(j, k)))
        to.pay(at.price * far)
    return lambda plan: (
        Fraction(at.price) * int(sum(steps[j][k] for j, k in enumerate(plan.site_of)))
    )


@_feature
def sent_elsewhere(to: Writer, at: Drawn) -> Worth:
    """Let load above the limit flow to site a if that is open, and penalise the rest."""
    flows = [[to.variable() for _ in range(3)] for _ in to.nodes]
    for load, (cheap, dear, lost) in zip(to.loads, flows, strict=True):
        to.require(load - cheap - dear - lost <= at.limit)
        to.require(cheap + dear <= at.big * to.y[at.a])
        to.pay(at.price * (cheap + 2 * dear) + at.big * lost)
    to.require(sum(cheap for cheap, _, _ in flows) <= 1)

    def worth(plan: Plan) -> Fraction:
        over = sum(_overloads(plan, at), Fraction(0))
        sent = Fraction(at.price) * (2 * over - min(over, Fraction(1)))
        return sent if at.a in plan.sites else Fraction(at.big) * over

    return worth


@_feature
def shared_overflow(to: Writer, at: Drawn) -> Worth:
    """Make each overloaded server buy one of four grants.

    The variables are many and linked, so that scoring goes to HiGHS.
    """
    grants = [[to.variable(0, 1, whole=True) for _ in range(4)] for _ in to.nodes]
    for load, some in zip(to.loads, grants, strict=True):
        to.require(load <= at.limit + at.big * sum(some))
        to.pay(sum(price * grant for price, grant in zip(_prices(at), some, strict=True)))
    for kind in range(4):
        to.require(sum(some[kind] for some in grants) <= 1)
    return lambda plan: sum(sorted(map(Fraction, _prices(at)))[: len(_overloads(plan, at))])


def _prices(at: Drawn) -> list[float]:
    """Return the prices of the four grants of `shared_overflow`."""
    return [at.price, at.big, 2 * at.price, 2 * at.big]


def _draw(rng: np.random.Generator, objective: str) -> Drawn:
    """Draw an instance of 4 to 6 nodes, and the constants for its features.

    Demands are eighths, and constants are powers of ten, so that PuLP's own sums are exact.
    """
    size, big = int(rng.integers(4, 7)), float(10 ** rng.integers(3, 16))
    points = rng.random((size, 2)) * 10
    distances = np.hypot(*(points[:, None] - points[None]).T)
    distances = np.ceil(distances) if rng.random() < 0.4 else distances
    demands = rng.integers(1, 9, size) if rng.random() < 0.7 else rng.integers(4, 60, size) / 8
    n = int(rng.integers(2, 4))
    limit = math.ceil(demands.sum() / n) + rng.choice([0, 1, 2, -1, -0.0005, -1e-6, -1e-6, 0.5])
    price = rng.choice([2, 8, 30]) / (128 if objective == "weighted" else 1)
    nodes = rng.permutation(size)[:3].tolist()
    data = distances.tolist(), demands.astype(float).tolist()
    return Drawn(*data, n, big, *nodes, float(limit), float(price))  # type: ignore[call-arg]


def _plans(at: Drawn) -> Iterator[Plan]:
    """Yield every placement of a drawn instance."""
    nodes, demands = range(len(at.demands)), list(map(Fraction, at.demands))
    for sites in itertools.combinations(nodes, at.n):
        for site_of in itertools.product(*([j] if j in sites else sites for j in nodes)):
            loads = [Fraction(0)] * len(nodes)
            for demand, site in zip(demands, site_of, strict=True):
                loads[site] += demand
            yield Plan(sites, site_of, loads)


def _usual(at: Drawn, objective: str, plan: Plan) -> Fraction:
    """Return a placement's exact value under a built-in objective."""
    distances = [Fraction(at.distances[j][k]) for j, k in enumerate(plan.site_of)]
    demands = list(map(Fraction, at.demands))
    cost, total = (
        sum(w * d for w, d in zip(demands, distances, strict=True)),
        Fraction(sum(demands)),
    )
    if objective == "weighted":
        mean, most = total / at.n, total - sum(sorted(demands)[: at.n - 1])
        balance = (max(plan.loads) - mean) / (most - mean)
        return (cost / (total * Fraction(max(map(max, at.distances)))) + balance) / 2
    return Fraction({"cost": cost, "load": max(plan.loads)}.get(objective, max(distances)))


def with_penalties(seed: int, engine: str = "auto", names: list[str] | None = None) -> str:
    """Check `solve` and `check` under one to three features, drawn unless they are named."""
    rng = np.random.default_rng([seed, 29])
    objective = str(rng.choice(["cost", "cost", "weighted", "weighted", "load", "worst-distance"]))
    drawn = _draw(rng, objective)
    names = names or rng.permutation(list(FEATURES))[: rng.choice([1, 1, 2, 3])].tolist()
    if engine == "pulp" and len(names) > 1:  # or else PuLP itself rounds the sum of the constants
        drawn = drawn._replace(big=min(drawn.big, 1e13))
    if engine != "pulp" and rng.random() < 0.5:  # Pyomo keeps any constant's digits
        drawn = drawn._replace(
            big=drawn.big * rng.uniform(1, 3), price=drawn.price * rng.uniform(1, 3)
        )
    return against_enumeration(drawn, objective, names, engine, seed)


def against_enumeration(
    drawn: Drawn, objective: str, names: list[str], engine: str = "auto", seed: int = 0
) -> str:
    """Check `solve` and `check` under the named features against enumeration; return the verdict.

    `check` gets the best placement, and one that the seed picks.
    """
    instance = ep.Instance.from_matrix(drawn.distances, drawn.demands)
    worths: list[Worth] = []

    def model(whole: Any, _: Any) -> None:
        writer = Writer(whole, drawn)
        worths[:] = [FEATURES[name](writer, drawn) for name in names]

    asked: dict[str, Any] = {"model": model, "engine": engine, "threads": 1}
    result = ep.solve(instance, drawn.n, objective, time_limit=20, **asked)
    value = partial(_value, drawn, objective, worths)
    plans = list(_plans(drawn))
    best = min(plans, key=value)
    what = (names, objective, drawn, result, float(value(best)))
    for plan in (best, plans[seed % len(plans)]):
        given = {str(node): str(site) for node, site in enumerate(plan.site_of)}
        checked = ep.check(instance, given, objective, **asked)
        assert (checked.status == "violating") == (value(plan) == math.inf), (checked, *what)
        assert checked.violations or _is_near(checked.objective, value(plan), 1e-12), (
            checked,
            *what,
        )
    if value(best) == math.inf:
        assert result.status in ("infeasible", "unknown"), what
        return "agrees" if result.status == "infeasible" else "open"
    assert result.status in ("optimal", "feasible", "unknown"), what
    assert result.bound is not None, what
    assert result.bound <= value(best) or _is_near(result.bound, value(best), _TIE), what
    if result.sites:
        site_of = tuple(int(result.assignment[node]) for node in instance.nodes)
        (found,) = (plan for plan in plans if plan.site_of == site_of)
        assert _is_near(result.objective, value(found), 1e-12), what
    return "agrees" if result.status == "optimal" else "open"


def _value(at: Drawn, objective: str, worths: list[Worth], plan: Plan) -> Any:
    """Return a placement's exact value: the built-in objective, plus what each feature adds."""
    return _usual(at, objective, plan) + sum(worth(plan) for worth in worths)


def _is_near(found: float | None, true: Any, share: float) -> bool:
    """Whether a value is within a share of the true one, or of 1 if that is larger."""
    return found is not None and abs(found - true) <= share * max(abs(true), 1)
