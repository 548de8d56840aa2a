"""Enumerating the sets of items whose load lies in a window, and whose gain is high enough."""

from typing import NamedTuple

import numpy as np

from edgeplace.milp.proof.columns.subset_rows import SubsetRowDuals
from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.runtime import work
from edgeplace.problem.runtime.compiled import inner, kernel
from edgeplace.problem.runtime.quota import Quota


class Knapsacks(NamedTuple):
    """Several knapsacks to enumerate. The items of each fall in gain per weight."""

    first: Ints  # per sack, and one past the end
    gain: Floats
    weight: Floats
    least: Floats
    room: Floats
    needed: Floats
    spread_weight: float  # times the square of a set's load, it comes off the gain
    subset_rows: SubsetRowDuals  # whose duals are charged on its items and its own clients
    client: Ints  # per item
    first_held: Ints  # per sack, and one past the end
    held: Ints

    @classmethod
    def single(
        cls, gain: Floats, weight: Floats, least: float, room: float, needed: float
    ) -> "Knapsacks":
        low, high, enough = np.array([[least], [room], [needed]], np.float64)
        nobody, none = np.zeros(len(gain), np.int64), np.zeros(2, np.int64)
        first = np.array([0, len(gain)])
        return cls(
            first, gain, weight, low, high, enough, 0.0, SubsetRowDuals.none(1), nobody, none, none
        )


class Subsets(NamedTuple):
    sack: Ints
    surplus: Floats  # its gain beyond what is needed
    load: Floats
    first: Ints  # per subset, and one past the end
    items: Ints

    def sums(self, per_item: np.ndarray) -> np.ndarray:
        totals = np.add.reduceat(
            np.append(per_item[self.items], per_item.dtype.type(0)), self.first[:-1]
        )
        return np.where(self.first[:-1] < self.first[1:], totals, 0)


class _Path(NamedTuple):
    item: Ints  # per depth
    gain: Floats
    weight_from: Floats  # per item: of it and the sack's later ones
    remainder: Ints  # per cut: the set's weight, modulo the divisor
    most: Floats  # per sack: no set gains more than this and is left out


def enumerate_subsets(sacks: Knapsacks, most: int, members: int, quota: Quota) -> Subsets | None:
    """Return None if there are more than `most`, with so many members in all, or work runs out."""
    steps = int(quota.work_left / work.ENUMERATION_STEP)
    found, left_out, steps = _run(sacks, (most, members), steps, best_only=False)
    quota.spend(work.CALL + steps * work.ENUMERATION_STEP)
    return found if (left_out < np.inf).all() else None


def best_subsets(sacks: Knapsacks, steps: int) -> tuple[Subsets, Floats, int]:
    """Return the best set of each sack that has one, and per sack a gain that no set passes.

    That is inf for a sack that takes more than so many steps. Last come the steps taken.
    """
    return _run(sacks, (len(sacks.room), len(sacks.gain)), steps, best_only=True)


def _run(
    sacks: Knapsacks, space: tuple[int, int], steps: int, best_only: bool
) -> tuple[Subsets, Floats, int]:
    (most, members), items = space, len(sacks.gain) + 1
    numbers, first = np.empty(most, np.int64), np.zeros(most + 1, np.int64)
    found = Subsets(numbers, np.empty(most), np.empty(most), first, np.empty(members, np.int64))
    path = _Path(
        item=np.empty(items, np.int64),
        gain=np.empty(items),
        weight_from=np.empty(items),
        remainder=np.zeros(len(sacks.subset_rows.dual), np.int64),
        most=np.full(len(sacks.room), np.inf),
    )
    count, steps = _enumerate(sacks, found, path, steps, best_only)
    sack, surplus, load = found.sack[:count], found.surplus[:count], found.load[:count]
    found = Subsets(sack, surplus, load, first[: count + 1], found.items[: first[count]])
    return found, path.most, steps


@inner
def _join(subset_rows: SubsetRowDuals, remainder: Ints, client: int) -> float:
    """Return what the client adds to the set's charges."""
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
    for index in range(subset_rows.first[client], subset_rows.first[client + 1]):
        cut = np.uint64(subset_rows.cut[index])
        total = remainder[cut] - subset_rows.weight[index]
        remainder[cut] = total + (total < 0) * subset_rows.divisor[cut]


@inner
def _more_gain(sacks: Knapsacks, sack: int, item: int, load: float) -> float:
    """Dantzig's bound on the items from this one on, less the cost of the whole load's square.

    Charges never fall as a set grows, so it may leave them out.
    """
    more, spread_weight, room = 0.0, sacks.spread_weight, sacks.room[sack]
    for ahead in range(item, sacks.first[sack + 1]):
        gain, weight = sacks.gain[ahead], sacks.weight[ahead]
        if spread_weight and gain < 2 * spread_weight * weight * (load + weight):
            part = gain / max(weight, 1.0) / (2 * spread_weight) - load
        elif gain <= 0 and load + weight >= sacks.least[sack]:
            part = sacks.least[sack] - load
        elif load + weight > room:
            part = room - load
        else:
            more, load = more + gain, load + weight
            continue
        part = min(max(part, 0.0), room - load)
        more, load = more + gain * part / max(weight, 1.0), load + part
        break
    return more - spread_weight * load * load


@kernel
def _enumerate(
    sacks: Knapsacks, found: Subsets, path: _Path, most_steps: int, best_only: bool
) -> tuple[int, int]:
    """Depth first. Return the count of sets, and the steps taken."""
    weights, subset_rows, weight_from = sacks.weight, sacks.subset_rows, path.weight_from
    count = steps = 0
    for sack in range(len(sacks.room)):
        item, end, slot = sacks.first[sack], sacks.first[sack + 1], count
        least, room, needed = sacks.least[sack], sacks.room[sack], sacks.needed[sack]
        last_step = most_steps + steps * best_only
        weight_from[end] = 0.0
        for later in range(end - 1, item - 1, -1):
            weight_from[later] = weight_from[later + 1] + weights[later]
        gain, load, depth, grown = 0.0, 0.0, 0, True
        for index in range(sacks.first_held[sack], sacks.first_held[sack + 1]):
            gain -= _join(subset_rows, path.remainder, sacks.held[index])
        while True:
            steps += 1
            whole = gain - sacks.spread_weight * load * load
            if grown and not whole < needed and least <= load <= room:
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
            grown = grown and not gain + _more_gain(sacks, sack, item, load) < needed
            if grown:
                path.item[depth], path.gain[depth], load = item, gain, load + weights[item]
                gain += sacks.gain[item] - _join(subset_rows, path.remainder, sacks.client[item])
                depth += 1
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
