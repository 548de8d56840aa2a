"""The verifier's rules against enumeration, on tiny instances in whole numbers.

Duals climb the verifier's own bound, so they find and exploit a rule that claims too much.
"""

import itertools
import math
import random
from fractions import Fraction


def lines_of(rng):
    clients = rng.randint(3, 5)
    sites, demands = rng.randint(2, 4), [rng.randint(1, 6) for _ in range(clients)]
    n = rng.choice([None, *range(1, sites), 2])
    room = sum(demands) // (n or 2)
    own = rng.sample([*range(clients), None, None, None], sites)
    prices = [rng.randint(0, 6) for _ in own]
    head = {
        "nodes": list(range(clients)),
        "sites": list(range(sites)),
        "demands": demands,
        "cost_weights": [rng.randint(1, 2) for _ in demands],
        "own_client": own,
        "fixed": [0] * (rng.random() < 0.2),
        "capacity": [rng.choice([None, room + 1, room + 3]) for _ in own],
        "max_distance": rng.choice([None, None, 7]),
        "opening_costs": prices,
        "budget": rng.choice([None, sum(prices[:2])]),
        "radius": 4,
    }
    name = rng.choice(["cost", "expense", "uncovered", *["load", "weighted"] * bool(n)])
    request = {"objective": name, "n": n, "lambda": 0.5, "distance_price": 2}
    request |= {"cost_unit": rng.choice([1, 1, 1.5]), "load_unit": 1, "price_unit": 1}
    return head, request, [{"distances": [rng.randint(0, 9) for _ in own]} for _ in demands]


def every_placement(head, request, rows):
    """Yield each choice of sites and assignment, and its cost and load if it keeps the limits."""
    sites, name = range(len(head["sites"])), request["objective"]
    for count in range(1, len(sites) + 1):
        for opened, site_of in itertools.product(
            itertools.combinations(sites, count), itertools.product(sites, repeat=len(rows))
        ):
            if sum(site not in opened for site in site_of) > 1:
                continue
            distances = [row["distances"][site] for row, site in zip(rows, site_of, strict=True)]
            served = list(zip(head["demands"], site_of, strict=True))
            loads = {k: sum(demand for demand, site in served if site == k) for k in opened}
            price = sum(head["opening_costs"][site] for site in opened)
            is_valid = (
                request["n"] in (None, count)
                and {*site_of, *head["fixed"]} <= set(opened)
                and max(distances) <= (head["max_distance"] or 9)
                and (head["budget"] is None or price <= head["budget"])
                and all(loads[k] <= (head["capacity"][k] or 99) for k in opened)
                and all(site_of[j] == k for k in opened if (j := head["own_client"][k]) is not None)
            )
            counted = [each > 4 for each in distances] if name == "uncovered" else distances
            cost = sum(a * b for a, b in zip(head["cost_weights"], counted, strict=True))
            cost = 2 * cost + price if name == "expense" else cost
            yield set(opened), site_of, (cost, max(loads.values())) if is_valid else None


def value_of(head, request, rows, cost, load):
    if request["objective"] != "weighted":
        return load if request["objective"] == "load" else cost
    total, n = sum(head["demands"]), request["n"]
    own = sorted(0 if j is None else head["demands"][j] for j in head["own_client"])
    most = sum(head["cost_weights"]) * max(max(row["distances"]) for row in rows)
    span = total - sum(own[: n - 1]) - Fraction(total, n)
    return (Fraction(cost, most) + ((load - Fraction(total, n)) / span if span else 0)) / 2


def holds(case, opened, site_of, load):
    return (
        load <= case.cap
        and case.opened <= opened
        and not case.closed & opened
        and all(fewest <= len(opened & sites) <= most for sites, fewest, most in case.regions)
        and all(
            any(k == site for _, k in its) for its, site in zip(case.pairs, site_of, strict=True)
        )
    )


def climbed(verifier, problem, before, line, rng):
    """Return a bounding step whose duals have been raised at random."""
    clients, sites, fine = range(len(problem.demand)), range(len(problem.capacity)), verifier.FINE

    def some(numbers):
        return rng.sample(numbers, rng.randint(1, len(numbers)))

    cuts = [(rng.randint(1, 2), some(clients), some(sites)) for _ in range(rng.randint(0, 3))]
    subsets = [(2, rng.sample(clients, 3), [1, 1, 1]) for _ in range(rng.randint(0, 2))]
    line |= {"cutoff": None, "least_load": rng.random() < 0.5}

    def with_duals(duals):
        rest = iter(max(each, 0) for each in duals[len(clients) :])
        return line | {
            "duals": duals[: len(clients)],
            "rows": {name: next(rest) / 4 for name in problem.rows},
            "capacity_cuts": [[next(rest), *cut] for cut in cuts],
            "subset_row_cuts": [[next(rest), *cut] for cut in subsets],
        }

    best, duals = -math.inf, [4 * fine] * len(clients) + [0] * (2 + len(cuts) + len(subsets))
    case = before.cases[line["side"]]
    case = case._replace(cap=min(case.cap, math.inf if line["cap"] is None else line["cap"]))
    for _ in range(rng.choice([3, 30, 60])):
        tried = [each + rng.choice([0, 0, rng.randint(-2 * fine, 3 * fine)]) for each in duals]
        if (bound := verifier.Relaxation(problem, case, with_duals(tried)).bound()) >= best:
            best, duals = bound, tried
    return with_duals(duals)


def check_rules(verifier, seed):
    """Raise an AssertionError if the verifier claims anything false about a random instance."""
    rng = random.Random(seed)
    verifier.TABLE_ROOM = verifier.TABLE_CELLS = rng.choice([0, 200])
    verifier.MOST_BRANCHING, verifier.MOST_SEARCHING = rng.choice([(15, 2), (999, 999), (999, 999)])
    head, request, rows = lines_of(rng)
    instance = verifier.Instance(head, request, iter(rows))
    problem, every = verifier.Rounded(instance, request), list(every_placement(head, request, rows))
    for opened, site_of, measures in rng.sample(every, min(len(every), 60)):
        try:
            found = instance.cost_and_load({"open": list(opened), "placement": list(site_of)})
        except verifier.WrongStepError:
            found = None
        assert found == measures
    valid = [(opened, site_of, *measures) for opened, site_of, measures in every if measures]
    whole = ((frozenset(instance.sites), instance.fewest, instance.most),)
    root = verifier.Case(problem.pairs, instance.fixed, frozenset(), whole, problem.total)
    lines = []
    _grow(verifier, problem, verifier.Step(0, 0, [root], [], []), valid, lines, rng, 3)
    least = verifier.corners(problem, verifier.follow(problem, iter([*lines, {"end": True}]), []))
    assert all(any(c <= cost and w <= load for c, w in least) for *_, cost, load in valid)
    values = [value_of(head, request, rows, cost, load) for *_, cost, load in valid]
    given = [tuple(map(Fraction, each[2:])) for each in valid[:1]]
    found = verifier.judge(instance, given, least)
    assert found["status"] != "infeasible" or not valid
    if valid:
        assert found["objective"] == values[0]
        assert found["bound"] <= min(values)
        assert found["status"] != "optimal" or values[0] == min(values)
        instance.objective = "front"
        factor = 1 + (
            found["epsilon"]
            if (found := verifier.judge(instance, given, least))["epsilon"] is not None
            else math.inf
        )
        assert factor == math.inf or all(
            given[0][0] <= factor * c and given[0][1] <= factor * w for *_, c, w in valid
        )


def _grow(verifier, problem, before, valid, lines, rng, depth):
    """Add random steps to each case, and see that each keeps what it must."""
    unit, sites = problem.cost_unit, range(len(problem.capacity))
    for side, case in enumerate(before.cases):
        if case is None or not depth or rng.random() < 0.1:
            continue
        inside = [at for at in valid if holds(case, at[0], at[1], at[3])]
        line = {"step": len(lines) + 1, "after": before.number, "side": side}
        if (kind := rng.random()) < 0.2:
            line |= {"client": rng.randrange(len(problem.demand)), "site": rng.choice(sites)}
        elif kind < 0.4:
            line |= {"region": rng.sample(sites, rng.randint(1, 2)), "most": rng.randint(0, 1)}
        else:
            line["cap"] = rng.choice([None, None, *(load for *_, load in inside[:2])])
            inside = [at for at in inside if line["cap"] is None or at[3] <= line["cap"]]
            line = climbed(verifier, problem, before, line, rng)
            least = min((cost for _, _, cost, _ in inside), default=9)
            line["cutoff"] = rng.choice([None, max(int(least / unit) + rng.randint(-2, 2), 0)])
        try:
            step = verifier.take_step(problem, before, line)
        except verifier.WrongStepError:  # its region crosses another
            continue
        lines.append(line)
        for opened, site_of, cost, load in inside:
            assert verifier.bound_at(step.own, load) * unit <= cost
            is_kept = any(at and holds(at, opened, site_of, load) for at in step.cases)
            assert is_kept or verifier.bound_at(step.dropped, load) * unit <= cost
        _grow(verifier, problem, step, valid, lines, rng, depth - 1)
