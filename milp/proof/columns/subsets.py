"""Enumerating the sets of items whose load lies in a window, and whose gain is high enough."""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.columns.subset_rows import SubsetRowDuals
from edgeplace.problem.arrays import Floats, Ints, TwoD
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import inner, kernel
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.curves import cost_and_slope, load_at_rate
from edgeplace.problem.scaled.server_cost import HIGH, LOW, NO_SERVER_COST, Curves


class Knapsacks(NamedTuple):
    """Several knapsack problems in flat arrays, whose feasible sets are to be enumerated.

    The items of each knapsack (sack) are sorted by falling gain per weight.
    """

    first: Ints  # per sack, and one past the end
    gain: Floats
    weight: Floats
    least: Floats  # per sack: the least load of a set
    room: Floats  # per sack: the most load of a set
    needed: Floats  # per sack: the least gain of a set
    curves: Curves  # per sack; their cost under its whole load comes off a set's gain
    held_load: Floats  # per sack: the load of its own clients
    subset_rows: SubsetRowDuals  # whose duals are charged on its items and its own clients
    client: Ints  # per item
    first_held: Ints  # per sack, and one past the end
    held: Ints  # the sacks' own clients, which every set comes with
    premium: TwoD[Floats]  # per sack and curve: what else comes off a set's gain; may be inf

    @classmethod
    def single(
        cls, gain: Floats, weight: Floats, least: float, room: float, needed: float
    ) -> "Knapsacks":
        """Return one knapsack with no server cost and no cuts."""
        low, high, enough, held = np.array([[least], [room], [needed], [0]], np.float64)
        nobody, none = np.zeros(len(gain), np.int64), np.zeros(2, np.int64)
        first, free = np.array([0, len(gain)]), NO_SERVER_COST.for_search(1)
        no_cuts = SubsetRowDuals.none(1)
        loads = (first, gain, weight, low, high, enough, free, held)
        return cls(*loads, no_cuts, nobody, none, none, np.zeros((1, 1)))


class Subsets(NamedTuple):
    """The item sets that a knapsack enumeration found, in flat arrays.

    Set i belongs to knapsack `sack[i]`, and holds `items[first[i]:first[i + 1]]`. A set whose load
    several of its server's cost curves allow may be listed once for each.
    """

    sack: Ints
    surplus: Floats  # its gain beyond what is needed
    load: Floats
    first: Ints  # per subset, and one past the end
    items: Ints

    def sums(self, per_item: np.ndarray) -> np.ndarray:
        """Return, for each set, the sum of this array over its items."""
        totals = np.add.reduceat(
            np.append(per_item[self.items], per_item.dtype.type(0)), self.first[:-1]
        )
        return np.where(self.first[:-1] < self.first[1:], totals, 0)


class _Path(NamedTuple):
    """The work space of the depth-first search."""

    item: Ints  # per depth
    gain: Floats
    weight_from: Floats  # per item: its weight plus that of the sack's later items
    aim: Floats  # per item: the load up to which it gains more than the curve rises
    remainder: Ints  # per cut: the set's weight, modulo the divisor
    most: Floats  # per sack: no set gains more than this and is left out


def enumerate_subsets(sacks: Knapsacks, most: int, members: int, quota: Quota) -> Subsets | None:
    """Return every set whose load is allowed and whose gain is at least what its sack needs.

    Return None if there are more than `most`, or more `members` in all, or the work runs out.
    """
    steps = int(quota.work_left / work.ENUMERATION_STEP)
    found, left_out, steps = _run(sacks, (most, members), steps, best_only=False)
    quota.spend(work.CALL + steps * work.ENUMERATION_STEP)
    return found if (left_out < np.inf).all() else None


def best_subsets(sacks: Knapsacks, steps: int) -> tuple[Subsets, Floats, int]:
    """Solve each knapsack for its set of highest gain, among those that gain what it needs.

    Return those sets; per knapsack an upper bound on the gain, which is inf if its search took more
    than `steps` steps; and the steps taken in all.
    """
    return _run(sacks, (len(sacks.room), len(sacks.gain)), steps, best_only=True)


def _run(
    sacks: Knapsacks, space: tuple[int, int], steps: int, best_only: bool
) -> tuple[Subsets, Floats, int]:
    """Allocate the arrays and run the enumeration of the knapsacks, for up to `steps` steps.

    `space` is the most sets, and the most items in all sets, to store. With `best_only`, each
    knapsack keeps only its best set. Return the sets; per knapsack, a gain that no omitted set
    exceeds, or inf if its search did not finish; and the steps taken.
    """
    (most, members), items = space, len(sacks.gain) + 1
    numbers, first = np.empty(most, np.int64), np.zeros(most + 1, np.int64)
    found = Subsets(numbers, np.empty(most), np.empty(most), first, np.empty(members, np.int64))
    path = _Path(
        item=np.empty(items, np.int64),
        gain=np.empty(items),
        weight_from=np.empty(items),
        aim=np.empty(items),
        remainder=np.zeros(len(sacks.subset_rows.dual), np.int64),
        most=np.full(len(sacks.room), np.inf),
    )
    count, steps = _enumerate(sacks, found, path, steps, best_only)
    sack, surplus, load = found.sack[:count], found.surplus[:count], found.load[:count]
    found = Subsets(sack, surplus, load, first[: count + 1], found.items[: first[count]])
    return found, path.most, steps


@inner
def _join(subset_rows: SubsetRowDuals, remainder: Ints, client: int) -> float:
    """Update the subset-row cuts as a client joins a set, and return the duals that it incurs.

    `remainder` holds, per cut, the set's weight modulo the divisor. A cut's dual is charged each
    time that wraps around.
    """
    charged = 0.0
    for index in range(subset_rows.first[client], subset_rows.first[client + 1]):
        cut = np.uint64(subset_rows.cut[index])
        total = remainder[cut] + subset_rows.weight[index]
        passes = total >= subset_rows.divisor[cut]
        remainder[cut] = total - passes * subset_rows.divisor[cut]
        charged += passes * subset_rows.dual[cut]
    return charged


@inner
def _leave(subset_rows: SubsetRowDuals, remainder: Ints, client: int) -> None:
    """Undo `_join`: take a client's weights off the set's `remainder` in each subset-row cut."""
    for index in range(subset_rows.first[client], subset_rows.first[client + 1]):
        cut = np.uint64(subset_rows.cut[index])
        total = remainder[cut] - subset_rows.weight[index]
        remainder[cut] = total + (total < 0) * subset_rows.divisor[cut]


@inner
def _server_cost(sacks: Knapsacks, sack: int, curve: Floats, load: float) -> float:
    """Return the server's cost, on one cost curve, if it serves a set of items of this `load`.

    The load of the clients that knapsack `sack` always holds is added first.
    """
    if sacks.curves.is_zero:
        return 0.0
    return cost_and_slope(sacks.curves.pieces, curve, sacks.held_load[sack] + load)[0]


@inner
def _fractional_rest(
    sacks: Knapsacks, path: _Path, item: int, end: int, load: float
) -> tuple[float, float]:
    """Fill the knapsack fractionally from `item` up to `end`; return the added gain and new load.

    This is Dantzig's bound for a set that weighs `load` so far. Less the server's cost at the new
    load, no way of extending the set gains more. The charges of subset-row cuts never fall as a set
    grows, so the bound may leave out those still to come.
    """
    more = 0.0
    for ahead in range(item, end):
        gain, weight, aim = sacks.gain[ahead], sacks.weight[ahead], path.aim[ahead]
        if load + weight > aim or (gain <= 0 and load + weight == aim):
            part = max(aim - load, 0.0)
            return more + gain * part / max(weight, 1.0), load + part
        more, load = more + gain, load + weight
    return more, load


@inner
def _prepare_items(
    sacks: Knapsacks, path: _Path, sack: int, curve: Floats, least: float, room: float
) -> None:
    """Precompute in `path` the two arrays that bound the search of one knapsack.

    `weight_from` is each item's weight plus that of all later ones. `aim` is the load, from `least`
    to `room`, up to which the item gains more than the server's cost `curve` rises.
    """
    begin, end = sacks.first[sack], sacks.first[sack + 1]
    path.weight_from[end] = 0.0
    for item in range(end - 1, begin - 1, -1):
        gain, weight = sacks.gain[item], sacks.weight[item]
        aim = room if gain > 0 else least
        if gain > 0 and weight > 0 and not sacks.curves.is_zero:
            aim = load_at_rate(sacks.curves.pieces, curve, gain / weight) - sacks.held_load[sack]
        path.weight_from[item] = path.weight_from[item + 1] + weight
        path.aim[item] = min(max(aim, least), room)


@kernel
def _enumerate(
    sacks: Knapsacks, found: Subsets, path: _Path, most_steps: int, best_only: bool
) -> tuple[int, int]:
    """Write into `found` each knapsack's item sets that have an allowed load and enough gain.

    It searches depth first, once for each of the server's cost curves, and returns the number of
    sets and the steps taken. With `best_only`, a knapsack keeps only its best set, and has
    `most_steps` to itself.
    """
    weights, subset_rows, weight_from = sacks.weight, sacks.subset_rows, path.weight_from
    count = steps = 0
    for sack in range(len(sacks.room)):
        end, slot, needed, own_gain = sacks.first[sack + 1], count, sacks.needed[sack], 0.0
        last_step = most_steps + steps * best_only
        for index in range(sacks.first_held[sack], sacks.first_held[sack + 1]):
            own_gain -= _join(subset_rows, path.remainder, sacks.held[index])
        for number in range(sacks.curves.of_site.shape[1]):
            curve = sacks.curves.of_site[sack, number]
            least = max(sacks.least[sack], curve[LOW] - sacks.held_load[sack])
            room = min(sacks.room[sack], curve[HIGH] - sacks.held_load[sack])
            _prepare_items(sacks, path, sack, curve, least, room)
            item, load, depth, grown = sacks.first[sack], 0.0, 0, True
            gain = own_gain - sacks.premium[sack, number]
            while least <= room and sacks.premium[sack, number] < np.inf:
                steps += 1
                is_new = grown and least <= load
                whole = gain - _server_cost(sacks, sack, curve, load) if is_new else 0.0
                if is_new and not whole < needed:
                    slot = slot if best_only else count
                    used = found.first[slot]
                    if slot == len(found.sack) or used + depth > len(found.items):
                        return count, steps
                    for index in range(depth):
                        found.items[used + index] = path.item[index]
                    found.sack[slot], found.load[slot] = sack, load
                    found.surplus[slot] = whole - sacks.needed[sack]
                    found.first[slot + 1] = used + depth
                    count, needed = slot + 1, np.nextafter(whole, np.inf) if best_only else needed
                while item < end and load + weights[item] > room:
                    item += 1
                grown = item < end and load + weight_from[item] >= least and steps <= last_step
                if grown:
                    more, reached = _fractional_rest(sacks, path, item, end, load)
                    grown = not gain + (more - _server_cost(sacks, sack, curve, reached)) < needed
                if grown:
                    path.item[depth], path.gain[depth], load = item, gain, load + weights[item]
                    charged = _join(subset_rows, path.remainder, sacks.client[item])
                    gain, depth = gain + (sacks.gain[item] - charged), depth + 1
                elif depth:
                    depth -= 1
                    item, gain = path.item[depth], path.gain[depth]
                    load -= weights[item]
                    _leave(subset_rows, path.remainder, sacks.client[item])
                else:
                    break
                item += 1
        for index in range(sacks.first_held[sack], sacks.first_held[sack + 1]):
            _leave(subset_rows, path.remainder, sacks.held[index])
        if steps <= last_step:
            path.most[sack] = needed
    return count, steps
