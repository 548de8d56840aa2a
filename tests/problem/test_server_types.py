"""The checker's choice of server types, and its queues, against answers found without it."""

import heapq
import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from tiny import line

import edgeplace as ep
from edgeplace import ServerType
from edgeplace.problem.equipment import programme
from edgeplace.problem.equipment.queueing import total_time, total_time_slope

SMALL, LARGE = ServerType("small", 4, 3), ServerType("large", 10, 5, min_load=6)


def alone(loads, objective="cost", **limits):
    """Check the placement in which every node serves itself."""
    instance = line(loads)
    return ep.check(instance, instance.nodes, objective, **limits)


def exact_time(load, capacity, service_time, processors):
    """L T in fractions, from the textbook's sum for Erlang's C formula."""
    if not load:
        return 0
    r = Fraction(load) / Fraction(capacity)
    terms = [(processors * r) ** k / math.factorial(k) for k in range(processors + 1)]
    waits = terms[-1] / (1 - r) / (sum(terms[:-1]) + terms[-1] / (1 - r))
    return load * service_time * (1 + waits / (processors * (1 - r)))


def best_by_enumeration(loads, types, objective, capacity, built, budget, floor):
    """The least (value, price, load cost) over all choices of types, or None."""
    ranks = []
    for choice in itertools.product(types, repeat=len(loads)):
        servers = list(zip(choice, loads, capacity, built, strict=True))
        new = [kind for kind, _, _, name in servers if not name]
        price = sum(kind.price for kind in new)
        if price > budget or any(t.stock is not None and new.count(t) > t.stock for t in types):
            continue
        if not all(
            max(floor, kind.min_load) <= load <= min(most, kind.capacity)
            and name in (None, kind.name)
            and not (objective == "response-time" and load == min(most, kind.capacity))
            for kind, load, most, name in servers
        ):
            continue
        running = sum(kind.load_price * load for kind, load, *_ in servers)
        value = price + running if objective == "expense" else 0
        if objective == "response-time":
            value = sum(
                exact_time(load, min(most, kind.capacity), int(kind.service_time), kind.processors)
                for kind, load, most, _ in servers
            ) / Fraction(sum(loads) or 1)
        ranks.append((value, price, running))
    return min(ranks, default=None)


@pytest.mark.parametrize("objective", ["cost", "expense", "response-time"])
def test_the_choice_of_types_equals_enumeration(objective):
    rng, statuses = random.Random(objective), []
    for _ in range(120):
        loads = [rng.randint(0, 8) for _ in range(rng.randint(1, 5))]
        types = [
            ServerType(
                name,
                capacity=rng.choice([5, 8, 9, 14]),
                price=rng.randint(0, 6),
                min_load=rng.choice([0, 0, 0, 3]),
                load_price=rng.choice([0, 0.5, 2]),
                stock=rng.choice([None, 0, 1, 2, 2]),
                service_time=rng.randint(1, 3),
                processors=rng.choice([1, 3]),
            )
            for name in "xyz"
        ]
        capacity = [rng.choice([7, 20, 20, 20, 20]) for _ in loads]
        built = [rng.choice("xyz") if rng.random() < 0.15 else None for _ in loads]
        budget, floor = rng.choice([math.inf, 3 * len(loads)]), rng.choice([0, 0, 0, 1])
        limits = {"capacity": capacity, "budget": budget, "min_load": floor, "server_type": built}
        fixed = list("abcde"[: len(loads)])
        found = alone(loads, objective, servers=types, fixed=fixed, **limits)
        best = best_by_enumeration(loads, types, objective, capacity, built, budget, floor)
        statuses.append(found.status)
        assert found.status == ("violating" if best is None else "feasible")
        if best is not None:
            rank = (found.objective, found.opening_cost, found.load_cost or 0)
            assert rank == pytest.approx(tuple(map(float, best)), rel=1e-12)
            assert found.reason is None
    assert min(statuses.count("feasible"), statuses.count("violating")) > 30


def test_each_server_gets_the_cheapest_type_that_fits():
    found = alone([4, 7], "expense", servers=[LARGE, SMALL], opening_cost=10)
    assert found.server_types == {"a": "small", "b": "large"}
    assert found.utilisation == {"a": 1.0, "b": 0.7}
    assert found.objective == found.opening_cost == 28


def test_ties_go_to_the_load_price_and_then_to_the_order():
    types = [ServerType("hot", load_price=1), ServerType("one", stock=1), ServerType("two")]
    assert [*alone([0, 2, 2], servers=types).server_types.values()] == ["one", "two", "two"]


def test_a_built_server_is_free_and_takes_no_stock():
    types = [ServerType("only", price=5, load_price=2, stock=1)]
    found = alone([1, 3], "expense", servers=types, fixed="a", server_type={"a": "only"})
    assert (found.status, found.opening_cost, found.objective) == ("feasible", 5, 13)


def test_a_budget_buys_speed_where_the_load_is():
    types = [ServerType("slow", 10, 1), ServerType("fast", 20, 2)]
    found = alone([2, 8], "response-time", servers=types, service_time=3, budget=3)
    assert found.server_types == {"a": "slow", "b": "fast"}
    assert found.objective == pytest.approx((2 * 3 / 0.8 + 8 * 3 / 0.6) / 10)


@pytest.mark.parametrize(
    ("loads", "limits", "violation"),
    [
        ([11], {}, "carries 11, over the capacity of 10 for the largest type, 'large'."),
        ([5], {}, "of 4 for 'small' and under the least load of 6 for 'large'."),
        ([1], {"min_load": 2}, "carries 1, under the least load of 2."),
        ([7], {"capacity": 6}, "carries 7, over its capacity of 6."),
        ([7], {"fixed": "a", "server_type": ["small"]}, "of 4 for its type, 'small'."),
        ([7, 1], {"budget": 7}, "cost 8, over the budget of 7."),
        (
            [7, 1, 8],
            {"servers": [SMALL, ServerType("large", stock=1)]},
            "1 server of the type 'large', but no other type fits the load at 2 sites: 'a', 'c'.",
        ),
    ],
)
def test_a_violation_names_what_is_at_fault(loads, limits, violation):
    (found,) = alone(loads, **{"servers": [SMALL, LARGE]} | limits).violations
    assert found.endswith(violation)


def test_rounding_does_not_break_a_floor_or_a_budget():
    types = [ServerType("x", 0.3, 0.1, min_load=0.1 + 0.2 - 1e-16, stock=3)]
    assert alone([0.3] * 3, servers=types, budget=0.3, min_load=0.1 + 0.2).status == "feasible"


def test_a_budget_is_kept_beyond_the_solver_s_tolerance():
    types = [ServerType("x", price=0, load_price=9), ServerType("y", price=1)]
    found = alone([1, 2, 3], "expense", servers=types, budget=2 - 1e-11)
    assert [*found.server_types.values()] == ["x", "x", "y"]


def test_the_answer_says_if_the_time_ran_out_on_the_types(monkeypatch):
    monkeypatch.setattr(programme, "_SECONDS", 0.0)
    found = alone([1, 2], servers=[ServerType("x", stock=1), ServerType("y", price=1)])
    assert found.status == "feasible"
    assert "may not be the best" in found.reason


def test_a_full_server_has_no_response_time():
    full = {"capacity": 0.1 + 0.2, "service_time": 1}
    assert alone([0.3], "cost", **full).status == "feasible"
    assert alone([0.3], "cost", **full).response_time is None
    found = alone([0.3], "response-time", **full)
    assert (found.status, found.objective) == ("violating", None)
    assert "queue grows without end" in found.violations[0]
    assert alone([0, 0], "response-time", capacity=0, service_time=1).objective == 0


def test_the_response_time_adds_the_distance():
    found = ep.check(line([1, 3]), ["b"], "cost", capacity=8, service_time=2)
    assert found.response_time == (1 + 4 * 2 / 0.5) / 4
    assert found.server_types is None


@pytest.mark.parametrize(
    ("limits", "refusal"),
    [
        ({"capacity": 5}, "needs a service time"),
        ({"service_time": 1}, "needs finite capacities"),
        ({"servers": [ServerType("x", 5, service_time=1), SMALL]}, "and not 'small'"),
        ({"servers": [SMALL, SMALL]}, "repeated: 'small'"),
        ({"servers": [SMALL], "server_type": ["small"]}, "is not fixed"),
        ({"servers": [SMALL], "server_type": ["smal"], "fixed": "a"}, "Did you mean 'small'"),
    ],
)
def test_requests_that_make_no_sense_are_refused(limits, refusal):
    with pytest.raises(ep.InputError, match=refusal):
        alone([1], "response-time", **limits)


def test_other_cost_weights_leave_no_response_time():
    instance = line([1, 2], cost_weights=1, capacity=9, service_time=1)
    assert ep.check(instance, ["a"], "cost").response_time is None
    with pytest.raises(ep.InputError, match="must be the demands"):
        ep.check(instance, ["a"], "response-time")


@pytest.mark.parametrize("processors", [1, 2, 7, 300])
def test_the_formula_and_its_slope_equal_those_in_fractions(processors):
    for load in (0, 1, 50, 93, 99):
        step = Fraction(1, 10**9)
        at, after = (exact_time(each, 100, 3, processors) for each in (load, load + step))
        assert total_time(load, 100, 3, processors) == pytest.approx(float(at), rel=1e-11)
        slope = float((after - at) / step)
        assert total_time_slope(load, 100, 3, processors) == pytest.approx(slope, rel=1e-7)


def test_a_million_processors_stay_finite_and_convex():
    slopes = total_time_slope(np.linspace(0, 0.99999, 500), 1, 1, 1_000_000)
    assert np.isfinite(slopes).all()
    assert (np.diff(slopes) >= 0).all()


@pytest.mark.parametrize("processors", [1, 4])
def test_the_response_time_is_that_of_a_simulated_queue(processors):
    busy, service_time, count = 0.7, 1.3, 400_000
    rng, free_at, spent = np.random.default_rng(0), [0.0] * processors, 0.0
    arrivals = rng.exponential(service_time / (busy * processors), count).cumsum().tolist()
    for arrival, work in zip(arrivals, rng.exponential(service_time, count).tolist(), strict=True):
        heapq.heapreplace(free_at, done := max(arrival, free_at[0]) + work)
        spent += done - arrival
    kind = ServerType("x", 100, service_time=service_time, processors=processors)
    assert alone([70], servers=[kind]).response_time == pytest.approx(spent / count, rel=0.02)
