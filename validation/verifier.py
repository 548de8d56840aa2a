"""Check a certificate of edgeplace: `python verifier.py FILE`.

A certificate holds an instance, a request, placements, and the reasoning for a lower bound. This
program works all values out again, in whole numbers and fractions, and needs only Python's standard
library. `docs/certificates.md` has the format, and the docstrings here say why each step is valid.
The file never states a bound, so a missing step or a poor dual can only lower the result.

The exit status is 0 if the reasoning holds, 1 for a wrong step, and 2 for what is no certificate.
"""

import gzip
import heapq
import json
import sys
import zlib
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import accumulate, islice
from math import ceil, floor, inf, isfinite, nextafter
from typing import Any, NamedTuple

FORMAT_VERSION = 1
FINE = 2**40  # duals and costs are counted in so many parts of the unit of cost
ROUNDING, TIE = Fraction(1, 10**12), Fraction(1, 10**9)

MOST_PAIRS, MOST_LINE, MOST_BYTES, MOST_DIGITS = 36_000_000, 2**25, 2**32, 150
MOST_DEPTH, MOST_HELD, MOST_PLACEMENTS = 5_000, 150_000_000, 100_000
MOST_COST, MOST_LOAD = 2**400, 2**64  # in their units; a higher cost counts as this one
TABLE_ROOM, TABLE_CELLS, MOST_BRANCHING, MOST_SEARCHING = 200, 40_000, 400_000, 300_000

# The keys of the first line. Any other would be a limit that this program does not check.
ABOUT_THE_FILE = {"format", "format_version", "network"}
NETWORK_KEYS = {"nodes", "sites", "demands", "cost_weights", "own_client"}
LIMIT_KEYS = {"fixed", "capacity", "max_distance", "opening_costs", "budget", "radius"}

Line = dict[str, Any]
Stairs = list[tuple[Any, Any]]  # (cap, bound): no placement with loads up to the cap costs less


class NoCertificateError(Exception):
    """The file cannot be read as a certificate: it is damaged, too large, or in another format."""


class WrongStepError(Exception):
    """The certificate can be read, but one of its placements or proof steps fails a check."""


def require(condition: object, otherwise: str) -> None:
    """Raise a WrongStepError with this message unless the condition holds."""
    if not condition:
        raise WrongStepError(otherwise)


# Reading. Nothing in the file is run, and each number is checked before it is used.


def read_lines(path: str) -> Iterator[Line]:
    """Yield the JSON object on each line of a gzip file, within the limits on size."""

    def short(digits: str) -> int:
        """Read a whole number, unless it has too many digits."""
        if len(digits) > MOST_DIGITS:
            raise ValueError(f"a number has over {MOST_DIGITS} digits")
        return int(digits)

    with gzip.open(path, "rb") as file:
        while text := file.readline(MOST_LINE):
            if not text.endswith(b"\n") or file.tell() > MOST_BYTES:
                raise ValueError("a line is cut off, or the file is too large")
            if not isinstance(line := json.loads(text, parse_int=short), dict):
                raise ValueError("a line is no JSON object")
            yield line


def amount(value: Any, most: float = 1e100) -> Fraction:
    """Return a number from 0 to `most` as an exact fraction, or raise a ValueError."""
    if type(value) not in (int, float) or not 0 <= value <= most:
        raise ValueError(f"{value!r:.40} is not a number from 0 to {most:g}")
    return Fraction(value)


def limit(value: Any) -> Any:
    """Return a limit as an exact fraction, or inf for null."""
    return inf if value is None else amount(value, sys.float_info.max)


def whole(value: Any, least: float = 0, end: float = inf) -> int:
    """Return the value, which must be a whole number from `least` to below `end`."""
    require(type(value) is int and least <= value < end, f"{value!r:.40} is out of range")
    return value


def distinct(numbers: Any, end: int) -> frozenset[int]:
    """Return a list of indices as a set. They must be below `end`, and all differ."""
    found = frozenset(whole(each, 0, end) for each in numbers)
    require(len(found) == len(numbers), "a client or site is listed twice")
    return found


def sized(values: Any, count: int) -> list[Any]:
    """Return the values, which must be a list of exactly this length."""
    require(type(values) is list and len(values) == count, f"a list needs {count} entries")
    return values


class Instance:
    """The problem that a certificate states: its network, limits, objective and N.

    `head` and `request` are the file's first two lines, and a row of distances for each client is
    read from `lines`. The methods check and evaluate placements in exact arithmetic.
    """

    def __init__(self, head: Line, request: Line, lines: Iterator[Line]) -> None:
        self.head, clients, sites = head, len(head["nodes"]), len(head["sites"])
        if not 0 < clients * sites <= MOST_PAIRS:
            raise ValueError(f"it has {clients * sites:,} pairs, and the limit is {MOST_PAIRS:,}")
        self.clients, self.sites = range(clients), range(sites)
        self.site_ids = list(head["sites"])
        self.demand = [amount(each) for each in sized(head["demands"], clients)]
        self.weight = [amount(each) for each in sized(head["cost_weights"], clients)]
        self.price = [amount(each) for each in sized(head["opening_costs"] or [0] * sites, sites)]
        own = sized(head["own_client"], sites)
        self.host = {site: client for site, client in enumerate(own) if client is not None}
        distinct(list(self.host.values()), clients)
        self.fixed, self.total = distinct(head["fixed"], sites), sum(self.demand)
        self.reach, self.radius, self.budget = (
            each if each == inf else each * (1 + ROUNDING)
            for each in map(limit, (head["max_distance"], head["radius"], head["budget"]))
        )
        self.capacity = list(map(limit, sized(head["capacity"], sites)))
        self.is_whole = all(each.denominator == 1 for each in self.demand) and self.total < 2**52
        self.distances = [self._row(next(lines)["distances"]) for _ in self.clients]

        self.objective, self.lam = request["objective"], amount(request["lambda"], 1)
        if self.objective not in ("cost", "load", "weighted", "expense", "uncovered", "front"):
            raise ValueError(f"{self.objective!r:.40} is no objective")
        self.fewest, self.most = 1, sites
        if request["n"] is not None or self.objective in ("weighted", "front"):
            self.fewest = self.most = whole(request["n"], 1, sites + 1)
        self.distance_price = amount(request["distance_price"])
        self.opening = self.price if self.objective == "expense" else [Fraction(0)] * sites
        if self.objective == "expense":
            self.weight = [self.distance_price * each for each in self.weight]
        self.diameter = Fraction(
            max(max(filter(isfinite, row), default=0) for row in self.distances)
        )

    def _row(self, values: Any) -> "array[float]":
        """Return one client's checked distances to all sites, with inf for an unreachable one."""
        row = array("d", (inf if each is None else each for each in sized(values, len(self.sites))))
        if not all(0 <= each <= 1e100 or each == inf for each in row):
            raise ValueError("a distance is not a number from 0 to 1e100")
        return row

    def allowed_load(self, site: int, served: int) -> Any:
        """Return a site's capacity plus a tolerance for rounding, so that 0.1 + 0.2 fits 0.3.

        `served` is the number of clients at the site. With fractional demands the tolerance grows
        with it.
        """
        if (capacity := self.capacity[site]) == inf:
            return inf
        if self.is_whole:
            return capacity + min(capacity * ROUNDING, Fraction(1, 4))
        capacity *= 1 + ROUNDING
        return capacity + min(served * self.total / 2**51, TIE * capacity)

    def cost_and_load(self, line: Line) -> tuple[Fraction, Fraction]:
        """Return a placement's cost and largest load, once it is checked against every limit."""
        opened = distinct(line["open"], len(self.sites))
        site_of = [whole(site) for site in sized(line["placement"], len(self.clients))]
        require(self.fewest <= len(opened) <= self.most, "it opens another number of servers")
        require(self.fixed | set(site_of) <= opened, "a site that is fixed or used is not open")
        require(sum(self.price[site] for site in opened) <= self.budget, "it passes the budget")
        cost, demands = sum(self.opening[site] for site in opened), {k: [] for k in opened}  # type: ignore[var-annotated]
        for client, site in enumerate(site_of):
            distance = self.distances[client][site]
            require(distance < inf and distance <= self.reach, f"client {client} is out of reach")
            counted = distance > self.radius if self.objective == "uncovered" else distance
            cost += self.weight[client] * Fraction(counted)
            demands[site].append(self.demand[client])
        for site, its in demands.items():
            require(sum(its) <= self.allowed_load(site, len(its)), f"site {site} is overloaded")
            serves_own = site not in self.host or site_of[self.host[site]] == site
            require(serves_own, f"site {site} does not serve its own node")
        return Fraction(cost), Fraction(max(map(sum, demands.values())))

    def value(self, cost: Fraction, load: Fraction) -> Fraction:
        """Return the objective for a cost and a largest load. It never falls as either rises."""
        if self.objective != "weighted":
            return load if self.objective == "load" else cost
        mean, most_cost = self.total / self.most, sum(self.weight) * self.diameter
        own = sorted(
            self.demand[self.host[site]] if site in self.host else 0 for site in self.sites
        )
        span = self.total - sum(own[: self.most - 1]) - mean
        is_uneven = span > ROUNDING * self.total and load - mean > ROUNDING * mean
        of_load = (1 - self.lam) * (load - mean) / span if is_uneven else 0
        return Fraction(of_load + (self.lam * cost / most_cost if most_cost else 0))


class Rounded:
    """A certificate's instance, with costs, demands and prices scaled to integers.

    The units come from the certificate's `request` line. Every number is rounded down, so each real
    placement is a placement of this copy, where its cost and load are no higher. Lower bounds for
    the copy thus hold for the real instance, whatever the units. Capping a cost only lowers it too.
    """

    def __init__(self, instance: Instance, request: Line) -> None:
        units = [amount(request[f"{each}_unit"], 1e300) for each in ("cost", "load", "price")]
        self.cost_unit, self.load_unit, price_unit = units
        if not all(units) or instance.total > MOST_LOAD * self.load_unit:
            raise ValueError("a unit is too small")
        self.instance, self.host, sites = instance, instance.host, instance.sites
        self.home = {client: site for site, client in self.host.items()}
        self.demand = [floor(each / self.load_unit) for each in instance.demand]
        self.total = sum(self.demand)
        allowed = (instance.allowed_load(site, len(self.demand)) for site in sites)
        self.capacity = [floor(min(each, instance.total) / self.load_unit) for each in allowed]
        self.capacity = [min(each, self.total) for each in self.capacity]
        self.opening = [
            min(floor(at / self.cost_unit), MOST_COST) * FINE for at in instance.opening
        ]
        numbers = list(sites)  # so that all pairs share these objects
        self.pairs = [self._pairs_of(client, numbers) for client in instance.clients]
        self.own_cost = {k: c for k, j in self.host.items() for c, at in self.pairs[j] if at == k}
        self.dearest = sum(self.opening) + sum(pairs[-1][0] for pairs in self.pairs if pairs)
        # In each row, the weights of the open sites must add up to at least the need.
        self.rows = {"demand": (self.capacity, self.total)}
        if instance.budget < inf:
            prices = [-min(floor(each / price_unit), MOST_LOAD) for each in instance.price]
            if instance.budget < MOST_LOAD * price_unit:
                self.rows["budget"] = (prices, -floor(instance.budget / price_unit))

    def _pairs_of(self, client: int, sites: list[int]) -> list[tuple[int, int]]:
        """Return a client's (assignment cost, site) pairs, cheapest first.

        Sites beyond the instance's maximum distance are left out.
        """
        instance, pairs = self.instance, []
        top, bottom = (instance.weight[client] / self.cost_unit).as_integer_ratio()
        reach, radius = (_double_under(each) for each in (instance.reach, instance.radius))
        for site, distance in zip(sites, instance.distances[client], strict=True):
            if distance <= reach:
                counted = distance > radius if instance.objective == "uncovered" else distance
                over, under = counted.as_integer_ratio()
                pairs.append((min(top * over // (bottom * under), MOST_COST) * FINE, site))
        return sorted(pairs)

    def room_in_all(self, cap: int) -> int:
        """Return the most total demand that N servers can hold if no load may exceed `cap`.

        It counts the sites that must open, and then the others with the largest capacities.
        """
        fixed, caps = self.instance.fixed, [min(each, cap) for each in self.capacity]
        others = sorted((at for site, at in enumerate(caps) if site not in fixed), reverse=True)
        return sum(caps[site] for site in fixed) + sum(
            others[: max(self.instance.most - len(fixed), 0)]
        )

    def least_load(self) -> int:
        """Return a lower bound on the largest load, by counting.

        The servers must hold the total. And of the rN + 1 largest demands, one server has r + 1.
        """
        summed, n = [0, *accumulate(sorted(self.demand, reverse=True))], self.instance.most
        if len(self.instance.fixed) > n:
            return self.total + 1
        rounds = range((len(self.demand) - 1) // n + 1)
        low, high = max(summed[r * n + 1] - summed[r * n - r] for r in rounds), self.total + 1
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if self.room_in_all(middle) >= self.total else (middle + 1, high)
            )
        return low


def _double_under(value: Any) -> float:
    """Return the largest finite double that is at most this, since doubles compare faster."""
    nearest = float(min(value, sys.float_info.max))
    return nearest if nearest <= value else nextafter(nearest, 0)


# Cases. Each is a set of placements, and a step derives narrower ones from it.


class Case(NamedTuple):
    """A node of the proof's branch-and-bound tree: the placements that its decisions allow.

    It holds the sites left to each client, the sites forced open or closed, limits on how many
    sites open within given sets (`regions`), and an upper limit on every server's load (`cap`).
    """

    pairs: list[list[tuple[int, int]]]  # per client: the costs and sites that are left to it
    opened: frozenset[int]
    closed: frozenset[int]
    regions: tuple[tuple[frozenset[int], int, int], ...]  # sites, and the fewest and most to open
    cap: int


def split(problem: Rounded, case: Case, line: Line) -> list[Case]:
    """Branch a node of the proof tree into two children that together cover all its placements.

    The certificate's `line` names either a set of sites (a region), of which at most `most` open or
    else more, or a client and a site, which does not serve that client or else does.
    """
    sites = len(problem.capacity)
    if "region" in line:
        region, most = distinct(line["region"], sites), whole(line["most"])
        for other, _, _ in case.regions:
            require(region <= other or other <= region or not region & other, "two regions cross")
        if len(region) == 1 and most == 0:
            return [
                case._replace(closed=case.closed | region),
                case._replace(opened=case.opened | region),
            ]
        limits = ((region, 0, most), (region, most + 1, sites))
        by_size = (sorted((each, *case.regions), key=lambda at: len(at[0])) for each in limits)
        return [case._replace(regions=tuple(each)) for each in by_size]
    client, site = whole(line["client"], 0, len(case.pairs)), whole(line["site"], 0, sites)
    elsewhere, there = list(case.pairs), list(case.pairs)
    elsewhere[client] = [pair for pair in case.pairs[client] if pair[1] != site]
    there[client] = [pair for pair in case.pairs[client] if pair[1] == site]
    closed = case.closed | {site} if problem.host.get(site) == client else case.closed
    return [case._replace(pairs=elsewhere, closed=closed), case._replace(pairs=there)]


class Knapsack:
    """The 0-1 knapsack subproblem of one site in the Lagrangian relaxation.

    It chooses clients of the largest total profit ("gain") whose demands fit in the capacity
    `room`, and leave at most `spare` of it unused.
    """

    def __init__(self, items: list[tuple[int, int, int]], room: int, spare: Any) -> None:
        """Sort the items, which are (profit, demand, client) triples, by profit per demand."""
        self.room, self.spare = room, spare
        paying = [item for item in items if item[0] > 0]
        paying.sort(key=lambda at: -(at[0] << 130) // at[1] if at[1] else -inf)  # by exact ratio
        self._items = paying + [item for item in items if item[0] <= 0 and spare < room]
        self._gains = [0, *accumulate(item[0] for item in paying)]
        self._loads = [0, *accumulate(item[1] for item in paying)]
        self._table: list[list[Any]] = []

    def most(self, room: int, first: int = 0) -> Any:
        """Return an upper bound on the profit of the items from `first` on, in capacity `room`.

        It is exact once `tabulate` has run, and is otherwise the fractional knapsack bound.
        """
        if self._table:
            return self._table[first][room]
        gains, loads = self._gains, self._loads
        first = min(first, len(gains) - 1)
        end = bisect_right(loads, loads[first] + room) - 1
        if end == len(gains) - 1:
            return gains[end] - gains[first]
        gain, demand, _ = self._items[end]
        return gains[end] - gains[first] + gain * (loads[first] + room - loads[end]) // demand

    def best(self) -> Any:
        """Return the knapsack's optimal profit, or an upper bound if it is too large to solve.

        It is -inf if no choice of items is found to fill the capacity to within `spare`.
        """
        room = self.room
        if self._loads[-1] <= room and self.spare >= room:
            return self._gains[-1]
        if not self._items:  # no client can fill the room to within `spare`
            return -inf
        if room > TABLE_ROOM and room * len(self._items) > TABLE_CELLS:
            return self._by_branching()
        return self.tabulate()[0][room]

    def tabulate(self) -> list[list[Any]]:
        """Build, cache and return the knapsack's dynamic-programming table.

        `table[i][c]` is the largest profit of the items from index i on, within the capacity c.
        """
        if not self._table:
            rows = [[0 if left <= self.spare else -inf for left in range(self.room + 1)]]
            for gain, demand, _ in reversed(self._items):
                row = rows[-1]
                either = zip(row[demand:], row, strict=False)
                rows.append(row[:demand] + [a if a > b + gain else b + gain for a, b in either])
            self._table = rows[::-1]
        return self._table

    def _by_branching(self) -> int:
        """Return an upper bound on the knapsack's profit, by a branch and bound of limited size.

        It always takes the node with the highest LP bound, and branches on its fractional item.
        """
        items = self._items[: len(self._gains) - 1]

        def relaxed(gain: int, room: int, decided: frozenset[int]) -> tuple[Any, ...]:
            """Return a node for the heap, led by its negated bound and its split item."""
            total, left = gain, room
            for index, (more, demand, _) in enumerate(items):
                if index not in decided and demand <= room:
                    if demand > left:
                        return -(total + more * left // demand), index, gain, room, decided
                    total, left = total + more, left - demand
            return -total, -1, gain, room, decided

        waiting = [relaxed(0, self.room, frozenset())]
        for _ in range(MOST_BRANCHING // (len(items) + 10)):
            if waiting[0][1] < 0:
                break
            _, index, gain, room, decided = heapq.heappop(waiting)
            more, demand, _ = items[index]
            heapq.heappush(waiting, relaxed(gain, room, decided | {index}))
            heapq.heappush(waiting, relaxed(gain + more, room - demand, decided | {index}))
        return -waiting[0][0]

    def best_charged(self, charges: "Charges", known: Any) -> Any:
        """Return the knapsack's largest profit net of the subset-row cuts' penalties, `charges`.

        It returns `known` if no choice of clients beats that, and inf if the depth-first search
        runs out of steps. A penalty never falls as clients join, so `most` still bounds the profit
        to come.
        """
        steps, items = MOST_SEARCHING if len(self._items) < 500 else 0, self._items

        def search(first: int, room: int, gain: int) -> None:
            """Try each further item from `first` on, depth first, and raise `known`."""
            nonlocal known, steps
            known = gain if gain > known and room <= self.spare else known
            for index in range(first, len(items)):
                if (steps := steps - 1) < 0 or gain + self.most(room, index) <= known:
                    return
                more, demand, client = items[index]
                if demand <= room:
                    search(index + 1, room - demand, gain + more - charges.add(client))
                    charges.add(client, -1)

        search(0, self.room, 0)
        return known if steps >= 0 else inf


class Charges:
    """Tracks the Lagrangian penalty that subset-row cuts put on one server's set of clients.

    Each cut has a dual, a divisor, and weights for some clients. The server pays the dual times
    floor(total weight of its clients / divisor). `refund` is the sum of the duals times the cuts'
    right-hand sides, each of which is floor(sum of all weights / divisor).

    A cut is valid because the servers' weights add up to the whole weight, and a sum of floors is
    at most the floor of the sum.
    """

    def __init__(self, cuts: Any, clients: int) -> None:
        self.refund, self.held = 0, [0] * len(cuts)
        self._of: list[list[tuple[int, int, int, int]]] = [[] for _ in range(clients)]
        for cut, (dual, divisor, members, weights) in enumerate(cuts):
            distinct(members, clients)
            for client, weight in zip(members, sized(weights, len(members)), strict=True):
                self._of[client].append((cut, whole(weight), whole(divisor, 1), whole(dual)))
            self.refund += whole(dual) * (sum(weights) // whole(divisor, 1))

    def add(self, client: int, times: int = 1) -> int:
        """Add a client to the server, and return the change in the cuts' total penalty.

        With `times` = -1 it removes the client again.
        """
        held, charge = self.held, 0
        for cut, weight, divisor, dual in self._of[client]:
            before = held[cut]
            held[cut] = after = before + times * weight
            charge += dual * (after // divisor - before // divisor)
        return charge


class Relaxation:
    """The Lagrangian relaxation of one node of the proof tree, with the duals from `line`.

    Relaxing the assignment constraints and the cuts leaves one knapsack for each site. A site's
    value is its reduced cost: what opening it with its best set of clients adds to the Lagrangian.
    The lower bound on the cost is `constant` plus the values of the cheapest allowed set of sites.

    The bound holds for any duals. The clients' duals change no placement's cost, as each client is
    served exactly once. Each row and cut holds for every placement, so its term, which is rounded
    down, is never positive. Letting each site then pick its clients by itself widens the set over
    which the least sum is taken, and a lower estimate of a value only lowers that sum.

    The servers' unused room adds up to at most what they can hold less the total demand. So no one
    server leaves more than that unused, which is `spare` under "least_load".
    """

    def __init__(self, problem: Rounded, case: Case, line: Line) -> None:
        self.problem, self.case, clients = problem, case, len(case.pairs)
        self.duals = [whole(each, -inf) for each in sized(line["duals"], clients)]
        self.opened, self.closed = set(case.opened), set(case.closed)
        self.constant, self.base = 0, list(problem.opening)  # per site: its value with no choice
        self._rewards: list[list[tuple[frozenset[int], int]]] = [[] for _ in range(clients)]
        for name, dual in line["rows"].items():
            require(name in problem.rows, f"there is no row {name!r:.40}")
            (weights, need), rate = problem.rows[name], amount(dual, 1e150)
            self.constant += floor(rate * need)
            self.base = [
                at - ceil(rate * more) for at, more in zip(self.base, weights, strict=True)
            ]
        for cut in line["capacity_cuts"]:
            self._relax_cut(*cut)
        self._charges = Charges(line["subset_row_cuts"], clients)
        self.constant -= self._charges.refund
        self.spare = problem.room_in_all(case.cap) - problem.total if line["least_load"] else inf
        self.values: dict[int, Any] = {}  # per site that may open: none of its choices is lower
        self._solved: set[int] = set()
        self.is_possible = self._propagate()
        if self.is_possible:
            self._list_choices()

    def _relax_cut(self, dual: Any, count: Any, clients: Any, sites: Any) -> None:
        """Move a capacity cut, times its dual, into the Lagrangian.

        The cut says that the open sites inside, and the shares of its clients that are served
        outside, come to at least `count`. It is valid because no site inside holds more than
        `room`. So `room` for each open one, plus the demand served outside, covers the clients'
        demand, which is at least (count - 1) * room + rest. The cut is the mixed-integer rounding
        of that inequality.
        """
        problem, dual, count = self.problem, whole(dual), whole(count)
        clients, sites = distinct(clients, len(self.duals)), distinct(sites, len(self.base))
        room = min(max((problem.capacity[site] for site in sites), default=0), self.case.cap)
        rest = min(sum(problem.demand[client] for client in clients) - (count - 1) * room, room)
        if rest > 0:
            self.constant += dual * count
            for site in sites:
                self.base[site] -= dual
            for client in clients:
                full, part = divmod(problem.demand[client], room)
                self._rewards[client].append(
                    (sites, dual * full - (-dual * min(part, rest) // rest))
                )

    def gain(self, client: int, cost: int, site: int) -> int:
        """Return a client's profit in a site's knapsack: its dual, less its assignment `cost`.

        Each capacity cut that contains the client but not the site adds a share of its own dual.
        """
        rewards = sum(more for inside, more in self._rewards[client] if site not in inside)
        return self.duals[client] - cost + rewards

    def fits(self, client: int, site: int) -> bool:
        """Whether a site may still open, and has room for a client."""
        is_home = self.problem.host.get(site) == client
        return site not in self.closed and (
            is_home or self.problem.demand[client] <= self.room[site]
        )

    def _propagate(self) -> bool:
        """Fix the assignments and sites that the node forces; return False if it is infeasible.

        A client with one possible site is assigned there, and a site is opened or closed if the
        total demand or the budget requires it. This repeats until nothing changes. Each rule only
        states what all placements of the node have in common, so none is lost.
        """
        problem, opened, closed = self.problem, self.opened, self.closed
        self.room = [min(each, self.case.cap) for each in problem.capacity]
        self.forced: dict[int, tuple[int, int]] = {}
        for site, client in problem.host.items():
            self.room[site] -= problem.demand[client]
            if self.room[site] < 0 or site not in problem.own_cost:
                closed.add(site)
        decided = -1
        while not opened & closed and decided < (
            decided := len(opened) + len(closed) + len(self.forced)
        ):
            for client, pairs in enumerate(self.case.pairs):
                if client in self.forced:
                    continue
                home = problem.home.get(client)
                if home in opened and home not in closed:
                    pairs = [(problem.own_cost[home], home)]
                options = list(islice((at for at in pairs if self.fits(client, at[1])), 2))
                if not options:
                    return False
                if len(options) == 1:
                    _, site = self.forced[client] = options[0]
                    opened.add(site)
                    if site != home:
                        self.room[site] -= problem.demand[client]
                        closed.update([] if home is None else [home])
            for weights, need in problem.rows.values():
                free = [k for k in range(len(weights)) if k not in opened and k not in closed]
                surplus = (
                    sum(weights[k] for k in opened) + sum(max(weights[k], 0) for k in free) - need
                )
                if surplus < 0:
                    return False
                for site in (k for k in free if abs(weights[k]) > surplus):
                    (opened if weights[site] > 0 else closed).add(site)
        return not opened & closed

    def _list_choices(self) -> None:
        """Build each site's knapsack of clients, and a first lower bound on its reduced cost."""
        problem, sites = self.problem, [k for k in range(len(self.base)) if k not in self.closed]
        items: dict[int, list[tuple[int, int, int]]] = {site: [] for site in sites}
        self._held: dict[int, list[int]] = {site: [] for site in sites}  # served whenever it opens
        self.constant += sum(self.duals)
        for client, pairs in enumerate(self.case.pairs):
            home, demand = problem.home.get(client), problem.demand[client]
            certain = self.forced.get(client) or (home in items and (problem.own_cost[home], home))
            if certain:
                self.base[certain[1]] -= self.gain(client, *certain)
                self._held[certain[1]].append(client)
            dearest = self.duals[client] + sum(more for _, more in self._rewards[client])
            for cost, site in () if client in self.forced else pairs:
                if cost >= dearest and self.spare == inf:
                    break
                if site != home and site in items and demand <= self.room[site]:
                    items[site].append((self.gain(client, cost, site), demand, client))
        self.sacks = {site: Knapsack(items[site], self.room[site], self.spare) for site in sites}
        self.values = {k: self.base[k] - self.sacks[k].most(self.room[k]) for k in sites}

    def solve(self, site: int, enough: Any = inf) -> None:
        """Solve a site's knapsack, and tighten the bound on its reduced cost in `values`.

        The costly search with the subset-row cuts raises that bound no further than `enough`.
        """
        self._solved.add(site)
        sack, charges, base = self.sacks[site], self._charges, self.base[site]
        self.values[site] = max(self.values[site], base - sack.best())
        if charges.held and self.values[site] < enough:
            base += sum(map(charges.add, self._held[site]))
            self.values[site] = max(
                self.values[site], base - sack.best_charged(charges, base - enough)
            )
            charges.held = [0] * len(charges.held)

    def cheapest(self, ranked: list[int], opened: set[int]) -> tuple[Any, set[int]]:
        """Choose the sites to open that minimise the Lagrangian; return its value and that set.

        `ranked` lists the candidates by rising reduced cost, and those in `opened` must be chosen.
        The value is inf if the node's regions (sets of sites, each with a least and a most to open)
        allow no choice.

        Regions are nested or disjoint, and the smaller come first. Each takes its cheapest sites up
        to its minimum, and keeps further ones as candidates up to its maximum. Last, each candidate
        with a negative value is taken. This greedy choice is the best because regions never cross:
        an enclosing region sees only how many of a region's sites open, and for each such count the
        cheapest choice is the sites taken so far and then the cheapest candidates.
        """
        chosen, free = set(opened), [site for site in ranked if site not in opened]
        for region, fewest, most in self.case.regions:
            inside, count = [site for site in free if site in region], len(chosen & region)
            if count > most or count + len(inside) < fewest:
                return inf, set()
            needed = inside[: max(fewest - count, 0)]
            chosen.update(needed)
            if settled := {*needed, *inside[most - count :]}:
                free = [site for site in free if site not in settled]
        chosen.update(site for site in free if self.values[site] < 0)
        return self.constant + sum(self.values[site] for site in chosen), chosen

    def bound(self) -> Any:
        """Return the Lagrangian lower bound on the node's cost, or inf if it is infeasible.

        Knapsacks are solved lazily, until every site in the cheapest selection has had its own
        solved.
        """
        while self.is_possible:
            self._ranked = sorted(self.values, key=self.values.__getitem__)
            bound, self._chosen = self.cheapest(self._ranked, self.opened)
            if self._chosen <= self._solved:
                return bound
            for site in self._chosen - self._solved:
                self.solve(site)
        return inf

    def fixed(self, bound: int, most: int) -> Case:
        """Return the tree node after reduced-cost fixing against the cost cutoff `most`.

        Each assignment, opening or closing of a site that would lift the Lagrangian `bound` above
        `most` is ruled out. It must follow a call of the method `bound`.

        The bound with a choice imposed holds for all placements that make it, so only placements
        that cost more than `most` are lost. A site that must serve a client has at least the value
        of taking that gain and filling the rest of its room at the best. Without a least load the
        client could always be left out, so a negative gain also raises the value by that loss.
        """
        slack = dict.fromkeys(self._chosen, most - bound)  # by how much a site's value may rise
        others = [site for site in self._ranked if site not in self._chosen]
        for site in others:
            slack[site] = most - self.cheapest(self._ranked, self.opened | {site})[0]
        for site in others:
            if slack[site] >= 0 and site not in self._solved:
                before = self.values[site]
                self.solve(site, before + slack[site] + 1)
                slack[site] -= self.values[site] - before
        live = sorted((site for site in slack if slack[site] >= 0), key=self.values.__getitem__)
        self.closed.update(slack.keys() - live)
        needed = [
            site
            for site in self._chosen - self.opened
            if self.cheapest([at for at in live if at != site], self.opened)[0] > most
        ]

        for site in live:
            if self.sacks[site].room <= TABLE_ROOM:
                self.sacks[site].tabulate()

        def is_left(client: int, cost: int, site: int) -> bool:
            """Whether serving this client at this site keeps the bound within `most`."""
            if not self.fits(client, site) or self.problem.host.get(site) == client:
                return site not in self.closed and self.problem.host.get(site) == client
            gain, sack = self.gain(client, cost, site), self.sacks[site]
            if -gain > slack[site] and self.spare == inf:  # the client can always be left out
                return False
            beside = sack.most(sack.room - self.problem.demand[client])
            return self.base[site] - gain - beside - self.values[site] <= slack[site]

        pairs = [
            [self.forced[j]] if j in self.forced else [at for at in its if is_left(j, *at)]
            for j, its in enumerate(self.case.pairs)
        ]
        opened = frozenset([*self.opened, *needed])
        return self.case._replace(pairs=pairs, opened=opened, closed=frozenset(self.closed))


# Steps. They come depth first, and each passes a staircase of bounds up to the one before it.


def bound_at(stairs: Stairs, cap: Any) -> Any:
    """Return the lower bound on the cost of placements in which no load exceeds `cap`.

    `stairs` lists (load limit, cost bound) pairs. The result is the best bound among those whose
    limit is at least `cap`, or 0 if there is none.
    """
    return max((bound for highest, bound in stairs if highest >= cap), default=0)


def higher(one: Stairs, other: Stairs) -> Stairs:
    """Return the pointwise maximum of two step functions from load limit to cost bound.

    Each is a list of (load limit, lower bound on the cost) pairs. Use it when both hold for the
    same placements.
    """
    kept: Stairs = []
    for cap, bound in sorted(one + other, reverse=True):
        if bound > (kept[-1][1] if kept else 0):
            kept.append((cap, bound))
    return kept


def lower(one: Stairs, other: Stairs) -> Stairs:
    """Return the pointwise minimum of two step functions from load limit to cost bound.

    Each is a list of (load limit, lower bound on the cost) pairs. If each holds for one set of
    placements, the result holds for their union.
    """
    caps = {cap for cap, _ in one + other}
    return higher([(cap, min(bound_at(one, cap), bound_at(other, cap))) for cap in caps], [])


@dataclass
class Step:
    """A branching or bounding step of the proof, whose subtree is still being checked.

    It holds the child nodes that it leaves (`cases`), and the lower bounds on the cost that are
    shown so far, each as a step function of the limit on the loads.
    """

    number: int
    side: int  # which case of the step before it narrows
    cases: list[Case | None]  # that it leaves open; None is empty
    own: Stairs  # what it has shown by itself
    dropped: Stairs  # holds for the placements that it has left out of its cases
    held: int = 0  # pairs that are in memory for it and the steps before
    shown: list[Stairs] = field(default_factory=lambda: [[], []])  # of each case, by later steps

    def result(self) -> Stairs:
        """Return the cost bounds, by load limit, for the tree node on which this step was taken.

        They are the better of the step's own bound and the weakest bound over its children and the
        placements that it has cut off, since each placement is in one of those sets. The results of
        several steps on one node each hold by themselves, so the node keeps the highest.
        """
        rest = self.dropped
        for case, stairs in zip(self.cases, self.shown, strict=False):
            rest = rest if case is None else lower(rest, stairs)
        return higher(self.own, rest)


def take_step(problem: Rounded, before: Step, line: Line) -> Step:
    """Check one proof line, which branches or bounds, and return it as a new Step.

    It applies to the child node of the step `before` that the line's "side" names. A line with
    duals gives a Lagrangian bound, and may prune the node or fix variables. Any other line
    branches.

    Costs are whole, so a bound is rounded up, and a placement above the cutoff costs at least 1
    more. No placement costs more than `problem.dearest`, so a higher bound shows that none exists.
    """
    side = whole(line["side"], 0, len(before.cases))
    case, step = before.cases[side], Step(whole(line["step"]), side, [], [], [], before.held)
    if "duals" not in line:
        cases: list[Case | None] = [None, None] if case is None else [*split(problem, case, line)]
        held = step.held + 10 * (len(problem.demand) + len(problem.capacity))
        return replace(step, cases=cases, dropped=[(inf, inf)], held=held)
    if case is None:
        return replace(step, cases=[None])
    cap = case.cap if line["cap"] is None else min(whole(line["cap"]), case.cap)
    relaxation = Relaxation(problem, case := case._replace(cap=cap), line)
    bound, cutoff = relaxation.bound(), inf if line["cutoff"] is None else whole(line["cutoff"])
    step.own = [(cap, inf if bound > problem.dearest else -(-bound // FINE))]
    step.dropped = [(cap, inf if cutoff * FINE >= problem.dearest else cutoff + 1)]
    if bound > min(cutoff * FINE, problem.dearest):
        return replace(step, cases=[None])
    if cutoff < inf:
        case = relaxation.fixed(bound, int(cutoff) * FINE)
        step.held += sum(map(len, case.pairs)) + 10 * (len(case.pairs) + len(problem.capacity))
    return replace(step, cases=[case])


def follow(problem: Rounded, lines: Iterator[Line], placements: list[Any]) -> Stairs:
    """Check the rest of a certificate's lines, and return the lower bounds that they prove.

    The result lists (load limit, cost bound) pairs: no placement within that limit costs less. The
    cost and largest load of each placement in the file are appended to `placements`. An invalid
    line raises a WrongStepError.
    """
    instance = problem.instance
    everything = ((frozenset(instance.sites), instance.fewest, instance.most),)
    root = Case(problem.pairs, instance.fixed, frozenset(), everything, problem.total)
    path = [Step(0, 0, [root], [], [(inf, inf)])]

    def finish_back_to(number: Any) -> None:
        """Close the open steps after this one, and pass their bounds up."""
        while path[-1].number != number and len(path) > 1:
            step = path.pop()
            path[-1].shown[step.side] = higher(path[-1].shown[step.side], step.result())
        require(path[-1].number == number, f"it follows step {number!r:.40}, which is not open")

    for line in lines:
        if line.get("end") is True:
            if next(lines, None) is not None:
                raise ValueError("something follows its end")
            finish_back_to(0)
            return path[0].result()
        name = (
            f"Placement {len(placements) + 1}"
            if "placement" in line
            else f"Step {line['step']!r:.40}"
        )
        try:
            if "placement" in line:
                placements.append(instance.cost_and_load(line))
            else:
                finish_back_to(line["after"])
                path.append(take_step(problem, path[-1], line))
        except (
            WrongStepError,
            ArithmeticError,
            LookupError,
            TypeError,
            ValueError,
            AttributeError,
        ) as error:
            raise WrongStepError(f"{name} is wrong: {error}.") from None
        if len(path) > MOST_DEPTH or path[-1].held > MOST_HELD or len(placements) > MOST_PLACEMENTS:
            raise ValueError(
                "it passes the limits on the depth of steps or the count of placements"
            )
    raise EOFError("it is cut off")


def corners(problem: Rounded, stairs: Stairs) -> list[tuple[Fraction, Fraction]]:
    """Turn the proven bounds `stairs` into (cost, largest load) points in the original units.

    Every feasible placement is at least as high as one of these points in both coordinates, so an
    empty list proves infeasibility.
    """
    found, low = [], problem.least_load()
    for cap, bound in [*sorted(stairs), (max(problem.capacity), 0)]:
        if low <= min(cap, max(problem.capacity)) and bound < inf:
            found.append((bound * problem.cost_unit, low * problem.load_unit))
        low = max(low, cap + 1)
    return found


def undominated(placements: list[Any]) -> Iterator[Any]:
    """Yield the Pareto-optimal ones of these (cost, largest load) pairs, by rising load."""
    cheapest = inf
    for cost, load in sorted(placements, key=lambda each: each[::-1]):
        if cost < cheapest:
            yield (cheapest := cost), load


def judge(instance: Instance, placements: list[Any], least: list[Any]) -> Line:
    """Compare a certificate's placements with its proven bounds, and return the verdict.

    Both lists hold (cost, largest load) pairs, and every feasible placement is no better than some
    pair of `least`. The verdict is a dict with the status and the objective value, bound and gap
    or, for a Pareto front, its points and epsilon. No objective falls as the cost or the load
    rises, so its least value over `least` is a lower bound.
    """
    if not placements:
        status = "unknown" if least else "infeasible"
        bounds = [] if instance.objective == "front" else [instance.value(*at) for at in least]
        return {"status": status, "bound": min(bounds, default=None)}
    if instance.objective == "front":

        def factor(placement: Any, corner: Any) -> Any:
            """Return the factor within which a placement matches a corner, in cost and load."""
            ratios = zip(placement, corner, strict=True)
            return max(ours / best if best else inf if ours else 1 for ours, best in ratios)

        worst = max(min(factor(each, corner) for each in placements) for corner in least)
        complete, epsilon = worst <= 1 + TIE, None if worst == inf else max(worst - 1, 0)
        status = "optimal" if complete else "feasible"
        points = [(load, cost) for cost, load in undominated(placements)]
        epsilon = 0 if complete else epsilon
        return {"status": status, "complete": complete, "epsilon": epsilon, "points": points}
    value, bound = (min(instance.value(*each) for each in pairs) for pairs in (placements, least))
    status = "optimal" if bound >= value * (1 - TIE) else "feasible"
    gap = (value - bound) / value if value else 0
    return {"status": status, "objective": value, "bound": bound, "gap": gap}


def verify(path: str) -> tuple[Line, Instance]:
    """Check a certificate file; return its verdict as a dict, and the instance that it states.

    The verdict's numbers are exact fractions, and an invalid step gives the status "rejected". A
    file that cannot be read as a certificate raises a NoCertificateError.
    """
    try:
        lines = read_lines(path)
        if (head := next(lines)).get("format") != "edgeplace certificate":
            raise ValueError("it does not begin like one")
        if head["format_version"] != FORMAT_VERSION:
            version = f"{head['format_version']!r:.20}"
            raise ValueError(f"it has the version {version}, which needs a newer verifier")
        if unknown := head.keys() - ABOUT_THE_FILE - NETWORK_KEYS - LIMIT_KEYS:
            raise ValueError(f"it has the limit {min(unknown)!r:.40}, which needs a newer verifier")
        instance = Instance(head, request := next(lines), lines)
        problem, placements = Rounded(instance, request), list[Any]()
        try:
            stairs = follow(problem, lines, placements)
        except WrongStepError as error:
            for _ in lines:  # if the file is damaged, its checksum says so at the end
                pass
            return {"status": "rejected", "reason": str(error)}, instance
    except OSError as error:
        raise NoCertificateError(
            f"Cannot read {path} as a certificate: {error.strerror or error}."
        ) from None
    except MemoryError:
        raise NoCertificateError(f"{path} is too large for this machine's memory.") from None
    except (EOFError, StopIteration, zlib.error):
        raise NoCertificateError(f"{path} is cut off or damaged. Get a whole copy.") from None
    except (
        WrongStepError,
        ArithmeticError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
    ) as error:
        lack = "it lacks " * isinstance(error, KeyError)
        raise NoCertificateError(
            f"{path} is no certificate that can be read: {lack}{error}."
        ) from None
    return judge(instance, placements, corners(problem, stairs)), instance


# Saying what is verified.


def in_full(value: Any) -> str:
    """Format a number with none of its digits lost."""
    return repr(float(value)).removesuffix(".0")


def as_float(exact: Any, name: str) -> float:
    """Convert an exact result to a float, rounding so that the claim it makes still holds.

    By `name`, a "bound" is rounded down, a "gap" or an "epsilon" up, and any other to the nearest.
    """
    nearest = float(min(exact, sys.float_info.max))
    if name == "bound" and nearest > exact:
        return nextafter(nearest, 0)
    return nextafter(nearest, inf) if name in ("gap", "epsilon") and nearest < exact else nearest


def limits(instance: Instance) -> Iterator[str]:
    """Yield a line of text for each side constraint and price, under which the proof holds."""
    head, clients, sites = instance.head, len(instance.clients), len(instance.sites)

    def extent(values: list[Any]) -> str:
        """Format the range of a value over the sites."""
        ends = " to ".join(dict.fromkeys(map(in_full, (min(values), max(values)))))
        return ends if len(values) == sites else f"{ends}, at {len(values)} of the sites"

    if instance.fixed:
        names = (f"{instance.site_ids[site]!s:.60}" for site in sorted(instance.fixed))
        yield f"fixed sites: {', '.join(names)}"
    if 0 < len(instance.host) < clients:
        yield f"candidate sites: only {len(instance.host)} of the {clients} nodes"
    if capacities := [each for each in instance.capacity if each < inf]:
        yield f"capacity: {extent(capacities)}"
    for key in ("max_distance", "radius", "budget"):
        if head[key] is not None:
            yield f"{key.replace('_', ' ')}: {in_full(head[key])}"
    if head["opening_costs"]:
        yield f"opening cost: {extent(instance.price)}"
    if instance.objective == "expense" or instance.distance_price != 1:
        yield f"distance price: {in_full(instance.distance_price)}"
    if head["cost_weights"] != head["demands"]:
        yield "cost weights: not the demands"
    if barred := sum(row.count(inf) for row in instance.distances):
        yield f"pairs with no way: {barred} of {clients * sites}"


def describe(instance: Instance) -> str:
    """Return a line with a certificate's numbers of nodes and sites, its N and its objective."""
    count = instance.most if instance.fewest == instance.most else "any"
    terms = {
        "weighted": f", lambda = {in_full(instance.lam)}",
        "expense": f", distance price {in_full(instance.distance_price)}",
    }
    sizes = f"{len(instance.clients)} nodes, {len(instance.sites)} sites"
    return f"{sizes}, N = {count}, {instance.objective}{terms.get(instance.objective, '')}"


def main(arguments: list[str]) -> int:
    """Verify the file that the arguments name, print the findings, and return the exit status."""
    if len(arguments) != 1 or arguments[0] in ("-h", "--help"):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        found, instance = verify(arguments[0])
    except NoCertificateError as error:
        print(ascii(str(error))[1:-1], file=sys.stderr)
        return 2
    lines, points = [describe(instance), *limits(instance)], found.pop("points", ())
    for name, value in found.items():
        if value is not None:
            lines.append(f"{name}: {as_float(value, name) if type(value) is Fraction else value}")
    lines += (f"point: max load {in_full(load)}, total cost {in_full(at)}" for load, at in points)
    for line in [*lines, "No network was compared: this holds for the numbers in the file."]:
        print(ascii(line)[1:-1])
    return int(found["status"] == "rejected")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
