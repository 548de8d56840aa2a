"""Server types, floors, stocks and queues, against an enumeration of placements and of types."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.crosscheck import checks, oracles
from benchmarks.crosscheck.cases import Case, crowded_case, huge_case, priced, random_case, varying
from benchmarks.crosscheck.routes import forced_solver
from edgeplace.milp import linear_model
from edgeplace.milp.highs import loading
from edgeplace.milp.objectives import make_objective
from edgeplace.problem.equipment.choice import Aim
from edgeplace.problem.equipment.server_type import ServerType
from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.servers import ANY, Servers
from edgeplace.solving.options import Options
from edgeplace.solving.progress import Work
from edgeplace.validation.front import whole_front

LINEAR = ("cost", "load", "weighted", "expense", "uncovered", "worst-distance")
OBJECTIVES = (*LINEAR, "weighted-variance", "response-time")
_BALANCING = ("load", "weighted", "weighted-variance")
_ROOM = 1e-12  # the allowance for rounding that the manual states


class Placements(NamedTuple):
    """Some placements, each with its best types. The values are inf where no types will do."""

    loads: np.ndarray  # placements by servers; each is its largest over the periods
    distances: np.ndarray  # placements by clients
    money: np.ndarray  # the prices of the sites, the types and the loads
    time: np.ndarray  # at the servers
    added: np.ndarray  # by a user's model; `money` has it too, as one choice of types decides both


def typed_case(seed: int, is_tiny: bool = True, has_periods: bool = False) -> Case:
    """Return a case with a random mix of types, floors, stocks, built servers and queues."""
    rng = np.random.default_rng([seed, 4])
    draw = ([random_case] * 7 + [crowded_case] * 2 + [huge_case])[rng.integers(10)]
    case = (
        draw(seed, 6 if draw is crowded_case else 3, 6) if is_tiny else crowded_case(seed, 12, 18)
    )
    case = varying(case, seed) if has_periods else case
    instance, n = priced(case, seed).instance, min(case.n, 4 if is_tiny else 6)
    demands, sites = instance.demands, len(instance.sites)
    mean = demands.sum(axis=0).max() / n or 1.0

    def load(share: float) -> float:
        """Return a load near this share of the mean: often exactly a sum of demands."""
        sums = rng.permutation(demands).cumsum(axis=0).max(axis=1)
        near = sums[np.abs(sums - share * mean).argmin()] if rng.random() < 0.5 else share * mean
        return float(np.clip(near, 1e-40, 1e40))

    typical = np.median(instance.distances[np.isfinite(instance.distances)].tolist() or [1]) or 1.0
    money = 10.0 ** np.clip(np.rint(np.log10(typical * mean / 10)), -30, 30)
    time = float(np.clip(typical * rng.choice([0.1, 1]), 1e-30, 1e30))
    has_floors, has_stock, has_load_prices, has_prices = rng.random(4) < (0.35, 0.4, 0.35, 0.85)
    types = []
    for name, size in list(zip("lms", (2.0, 1.1, 0.6), strict=True))[: rng.choice([0, 1, 2, 3, 3])]:
        capacity = load(size * rng.uniform(0.8, 1.3))
        price = money * size**0.7 * rng.uniform(3, 9) * has_prices
        each = ServerType(
            name,
            capacity,
            price=price if rng.random() < 0.3 else money * round(price / money),
            min_load=min(load(size * rng.uniform(0, 0.8)), capacity) * has_floors,
            load_price=float(np.clip(typical * rng.integers(3), 1e-30, 1e30)) * has_load_prices,
            stock=int(rng.integers(n + 1)) if has_stock and rng.random() < 0.7 else None,
            service_time=time * rng.uniform(0.5, 2) if rng.random() < 0.5 else None,
            processors=int(rng.choice([1, 1, 2, 4])),
        )
        types.append(each)
    opening = instance.opening_costs if rng.random() < 0.5 or not types else np.zeros(sites)
    assert opening is not None
    bought = [types[kind].price for kind in rng.integers(len(types), size=n)] if types else []
    spent = math.fsum([*rng.permutation(opening)[:n], *bought])
    own = instance.capacity if rng.random() < 0.4 else np.full(sites, np.inf)
    changed = instance.with_limits(
        capacity=own if types else np.minimum(own, load(rng.uniform(1.2, 3))),
        opening_cost=opening,
        budget=rng.choice([np.inf, np.inf, spent, spent, spent * rng.uniform(0.8, 1.5)]),
        servers=types,
        min_load=load(rng.uniform(0.2, 1)) * (rng.random() < (0.3 if types else 0.8)),
        service_time=time,
    )
    if types and rng.random() < 0.7:
        built = [str(rng.choice([each.name for each in types])) for _ in range(sites)]
        changed = changed.with_limits(server_type=np.where(instance.fixed, built, "").tolist())
    changed = replace(changed, cost_weights=instance.weights) if seed % 4 else changed
    return Case(changed, n, case.lam)


def time_at_server(loads: np.ndarray, capacity: float, time: float, processors: int) -> np.ndarray:
    """Return each load times its mean time in an M/M/c queue, by the textbook's sums."""
    is_full = (loads >= capacity) & (loads > 0)
    busy = np.where(is_full, 0.0, loads) / (capacity or 1.0)
    terms = [(processors * busy) ** k / math.factorial(k) for k in range(processors + 1)]
    waits = terms[-1] / (terms[-1] + (1 - busy) * sum(terms[:-1]))
    return np.where(is_full, np.inf, loads * time * (1 + waits / (processors * (1 - busy))))


def typed_placements(
    instance: Instance, n: int, model: Callable[..., np.ndarray | float] = lambda *_: 0.0
) -> Iterator[Placements]:
    """For each set of N sites, yield every assignment that some choice of types allows.

    `model(sites, assignments, types)` is what a user's model adds to each; inf if it forbids that.
    """
    clients, types = np.arange(len(instance.nodes)), instance.servers or (ServerType("any"),)
    every = np.array(list(itertools.product(range(n), repeat=len(clients))))
    for sites in map(np.array, itertools.combinations(range(len(instance.sites)), n)):
        if instance.fixed[sites].sum() < instance.fixed.sum():
            continue
        if not oracles.has_backups(instance, sites.tolist()):
            continue
        own, distances = instance.own_client[sites], instance.distances[clients, sites[every]]
        keeps = (every[:, own[own >= 0]] == np.flatnonzero(own >= 0)).all(axis=1)
        keeps &= (np.isfinite(distances) & (distances <= instance.max_distance)).all(axis=1)
        by_period = (every[keeps, None] == np.arange(n)[:, None]) @ instance.demands
        loads = by_period.max(axis=2)
        money, time, added = np.full((3, len(loads)), np.inf)
        built = instance.server_type[sites].tolist() if instance.servers else [""] * n
        options = [[each for each in types if name in ("", each.name)] for name in built]
        for choice in itertools.product(*options):
            new = [each for each, name in zip(choice, built, strict=True) if not name]
            prices = [] if instance.opening_costs is None else instance.opening_costs[sites]
            spent = math.fsum([*prices, *(each.price for each in new)])
            is_short = any(each.stock is not None and new.count(each) > each.stock for each in new)
            if is_short or spent > instance.budget * (1 + _ROOM):
                continue
            most = np.minimum([each.capacity for each in choice], instance.capacity[sites])
            least = np.maximum([each.min_load for each in choice], instance.min_load)
            above, below = oracles.rounding_room(instance, np.array([most, least]))
            fits = ((least - below <= loads) & (loads <= most + above)).all(axis=1)
            running = by_period.mean(axis=2) @ [each.load_price for each in choice]
            more = model(sites, sites[every[keeps]], list(map(types.index, choice)))
            money = np.where(fits, np.minimum(money, spent + running + more), money)
            added = np.where(fits, np.minimum(added, more), added)
            queues = np.zeros(len(loads))
            full_or_not = np.where(
                loads >= most - above, np.maximum(loads, most) * (loads > 0), loads
            )
            for load, capacity, each in zip(full_or_not.T, most, choice, strict=True):
                service_time = each.service_time or instance.service_time or 0.0
                queues += time_at_server(load, capacity, service_time, each.processors)
            time = np.where(fits, np.minimum(time, queues), time)
        fits = money < np.inf
        yield Placements(loads[fits], distances[keeps][fits], money[fits], time[fits], added[fits])


def typed_values(case: Case, name: str, found: Placements) -> np.ndarray:
    """Return an objective's value of each placement."""
    instance, n, total = case.instance, found.loads.shape[1], case.instance.weights.sum()
    costs, largest = found.distances @ instance.cost_weights, found.loads.max(axis=1)
    if name in ("cost", "load", "weighted"):
        pairs = zip(largest, costs, strict=True)
        return np.array([oracles.objective_value(instance, n, name, case.lam, *at) for at in pairs])
    if name == "weighted-variance":
        per_cost, per_square = oracles.variance_weights(instance, n, case.lam)
        return per_cost * costs + per_square * ((found.loads - total / n) ** 2).sum(axis=1)
    is_beyond = found.distances > (instance.radius or 0.0) * (1 + _ROOM)
    return {
        "expense": found.money + instance.distance_price * costs,
        "uncovered": is_beyond @ instance.cost_weights,
        "worst-distance": found.distances.max(axis=1),
        "response-time": (costs + found.time) / (total or 1.0),
    }[name]


def with_types(case: Case, names: list[str], route: str | None = None, engine: str = "auto") -> str:
    """Check some objectives at the case's N and at any N, the least N, and the front.

    Return "agrees", or "open" if a forced route ran out of work and claimed nothing false.
    """
    instance, options, verdicts = case.instance, Options(engine, threads=1), set()
    every_n = range(1, min(len(instance.sites), 6) + 1)
    by_count = {n: [at for at in typed_placements(instance, n) if len(at.loads)] for n in every_n}
    limits_count = math.isfinite(instance.budget) or instance.min_load > 0
    limits_count |= any(each.min_load or each.stock is not None for each in instance.servers)
    for name in names:
        if name == "response-time" and not np.array_equal(instance.weights, instance.cost_weights):
            continue
        takes_any = name == "expense" or (limits_count and name not in _BALANCING)
        least = {
            n: min((typed_values(case, name, at).min() for at in by_count[n]), default=math.inf)
            for n in (every_n if name not in _BALANCING else [case.n])
        }
        counts: list[Servers] = [case.n, ANY] if takes_any else [case.n]
        for n in counts:
            solver, quota = forced_solver(instance, options, route), checks.quota_of(route)
            objective = make_objective(instance, n, name, case.lam)
            result = solver.solve(n, objective, quota, Work(Quota()))
            optimum = min(least.values()) if n == ANY else least[case.n]
            rounding = 1e-12 * (name in ("weighted", "weighted-variance"))  # both lie in [0, 1]
            may_be_open = quota.expired and bool(route)
            verdicts.add(checks.against_optimum(result, optimum, 0.0, may_be_open, rounding))
        if name in ("cost", "response-time"):
            feasible = [n for n in every_n if least[n] < math.inf]
            verdicts.add(_with_fewest(instance, options, route, objective.aim, feasible))
    if "weighted" in names and by_count[case.n]:
        verdicts.add(_with_front(case, options, route, by_count[case.n]))
    return "open" if "open" in verdicts else "agrees"


def _with_fewest(
    instance: Instance, options: Options, route: str | None, aim: Aim, feasible: list[int]
) -> str:
    """Check the least N against the list of all that are feasible."""
    quota = checks.quota_of(route)
    fewest = forced_solver(instance, options, route).least_servers(None, quota, aim)
    assert fewest.proof.least <= min(feasible, default=math.inf), (fewest.proof.least, feasible)
    if not fewest.is_settled:
        assert route
        assert quota.expired
        return "open"
    assert (fewest.space and fewest.space.n) == min(feasible, default=None), feasible
    return "agrees"


def _with_front(case: Case, options: Options, route: str | None, found: list[Placements]) -> str:
    """Check the front of largest load against cost."""
    weights, quota = case.instance.cost_weights, checks.quota_of(route)
    points = [np.column_stack([at.loads.max(axis=1), at.distances @ weights]) for at in found]
    front = oracles.undominated(np.vstack(points))
    solver = forced_solver(case.instance, options, route)
    traced = whole_front(solver, case.n, quota)
    checks.assert_valid_bounds(solver.case(case.n).plain, front)
    if route and quota.expired and not traced.complete:
        return "open"
    ours = [(point.max_load, point.total_cost) for point in traced.points]
    assert traced.complete
    assert max(oracles.true_epsilon(front, ours), oracles.true_epsilon(ours, front)) <= 2e-9, front
    return "agrees"


def against_whole_model(case: Case, route: str | None) -> str:
    """Check `cost` and `expense` against HiGHS on the whole model, where enumeration is too slow.

    Only cases of this size give the cuts and the splits on types much to do. HiGHS's placement goes
    through the checker, so what it owes to its tolerances counts as no oracle.
    """
    instance, verdicts = case.instance, {"agrees"}
    requests: list[tuple[str, Servers]] = [("cost", case.n), ("expense", ANY)]
    for name, n in requests:
        model, objective = linear_model(instance, n, name, 0.5), make_objective(instance, n, name)
        highs = loading.load(model).highs
        for option, value in {"threads": 1, "mip_rel_gap": 0.0, "time_limit": 10.0}.items():
            highs.setOptionValue(option, value)
        highs.run()
        solver, quota = forced_solver(instance, Options(threads=1), route), checks.quota_of(route)
        result = solver.solve(n, objective, quota, Work(Quota()))
        assert not result.violations, result
        if not highs.getSolution().value_valid:
            verdicts.add("agrees" if result.objective is None else "no oracle")
            continue
        (x, y, *_), is_one = model.variables, np.array(highs.getSolution().col_value) > 0.5
        theirs = Placement(np.flatnonzero(is_one[y.numbers]), x.axes[1][1][is_one[x.numbers]])
        if (measures := objective.measures(instance, theirs, n)).violations:
            verdicts.add("no oracle")
            continue
        assert result.bound is not None, result
        assert result.bound <= objective.value(measures) * (1 + 2e-9), (result, measures)
        assert result.status == "optimal" or (route and quota.expired), result
        verdicts.add("agrees" if result.status == "optimal" else "open")
    return max(verdicts)


def check_types(seed: int, route: str | None, has_periods: bool = False) -> str:
    """Check three objectives on a seed's case: on a route, or now and then by another engine.

    Every fifth seed has a larger case, and HiGHS as its oracle.
    """
    if seed % 5 == 4:
        return against_whole_model(typed_case(seed, False, has_periods), route)
    rng = np.random.default_rng([seed, 5])
    engine = "auto" if route else str(rng.choice(["auto", "highs", "pyomo", "pulp"]))
    names = rng.permutation(LINEAR if has_periods or engine != "auto" else OBJECTIVES)[:3].tolist()
    return with_types(typed_case(seed, has_periods=has_periods), names, route, engine)
