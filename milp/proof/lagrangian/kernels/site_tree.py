"""A binary tree over the sites, with limits on how many open under each of its regions.

Regions 0 to S-1 are the sites; each later one joins two earlier ones, and the last holds all.
Limits on nested sets form a laminar matroid: the cheapest choice is greedy, and the cheapest
choice that differs in one given site is one exchange, addition or removal away.
"""

from typing import NamedTuple

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, ReadOnly, TwoD
from edgeplace.problem.runtime.compiled import inner

LIVE, BINDING, CHOSEN, ITEMS, STEPS = range(5)


class Choice(NamedTuple):
    """The arrays with which the Lagrangian relaxation chooses the sites to open.

    They hold what opening each site adds to the bound (`value`), the cheapest allowed set of sites,
    and scratch space. A region is a node of a binary tree over the sites.
    """

    children: ReadOnly[TwoD[Ints]]  # per inner region
    value: Floats  # per site: what opening it adds to the bound
    live: Ints  # the sites that may open, so ordered that each region's are adjacent
    limits: TwoD[Ints]  # rows of (begin, end, fewest, most) on `live`, inner regions first
    counts: Ints  # how much of `live`, `limits`, `ranked` and `item` is in use; steps searched
    ranked: Ints  # after `choose`, the chosen sites come first
    key: Floats
    size: Ints  # this and the next three are scratch, per region
    begin: Ints
    saved: Floats
    paid: Floats
    penalty: Floats  # per region that is a site: what the opposite choice adds to the bound
    displace: Floats  # per region: the highest value of a chosen site that it could replace
    refill: Floats  # per region: the lowest value of another site that could replace it
    item: Ints  # this and the next three are scratch for `site_knapsack`
    taken: Flags
    path: Ints
    spent: Floats
    lack: Floats  # by how much the bound falls short of the chosen sites' values


def new_choice(children: Ints) -> Choice:
    """Allocate the arrays for choosing sites, given each inner node's children in the site tree."""
    sites = len(children) + 1
    regions = 2 * sites - 1
    return Choice(
        children=children,
        value=np.zeros(sites),
        live=np.empty(sites, np.int64),
        limits=np.empty((sites, 4), np.int64),
        counts=np.zeros(5, np.int64),
        ranked=np.arange(sites, dtype=np.int64),
        key=np.empty(sites),
        size=np.empty(regions, np.int64),
        begin=np.empty(regions, np.int64),
        saved=np.empty(regions),
        paid=np.empty(regions),
        penalty=np.empty(regions),
        displace=np.empty(regions),
        refill=np.empty(regions),
        item=np.empty(sites, np.int64),
        taken=np.empty(sites, bool),
        path=np.empty(sites, np.int64),
        spent=np.empty(sites + 1),
        lack=np.zeros(1),
    )


def any_tree(sites: int) -> Ints:
    """Return an arbitrary binary tree over this many sites, as each inner node's two children."""
    return np.arange(2 * sites - 2, dtype=np.int64).reshape(-1, 2)


def is_tree(children: Ints) -> bool:
    """Return whether these pairs of children form a binary tree, with parents after children.

    The leaves are numbered first, and row i holds the children of the i-th inner node.
    """
    parents = len(children) + 1 + np.arange(len(children))
    once = np.array_equal(np.sort(children, axis=None), np.arange(children.size))
    return once and bool((children < parents[:, None]).all())


@inner
def arrange(choice: Choice, fewest: Ints, most: Ints) -> bool:
    """Prepare `choice` for a node's limits on open sites; return whether they can all be met.

    `fewest` and `most` limit the open sites in each region, a subtree of the site tree, and are
    tightened in place. It lists the sites that may open, and the limits that are not redundant.
    """
    sites, size, begin = len(choice.value), choice.size, choice.begin
    for site in range(sites):
        size[site] = most[site]
        if fewest[site] > most[site]:
            return False
    for index in range(sites - 1):
        left, right, region = choice.children[index, 0], choice.children[index, 1], sites + index
        size[region] = size[left] + size[right]
        fewest[region] = max(fewest[region], fewest[left] + fewest[right])
        most[region] = min(most[region], most[left] + most[right])
        if fewest[region] > most[region]:
            return False
    begin[2 * sites - 2] = 0
    for index in range(sites - 2, -1, -1):
        left, right = choice.children[index, 0], choice.children[index, 1]
        begin[left], begin[right] = begin[sites + index], begin[sites + index] + size[left]
    for site in range(sites):
        if most[site]:
            choice.live[begin[site]] = site
    binding = 0
    for index in range(sites - 1):
        left, right, region = choice.children[index, 0], choice.children[index, 1], sites + index
        needs_more = fewest[region] > fewest[left] + fewest[right]
        if needs_more or most[region] < most[left] + most[right] or index == sites - 2:
            row = choice.limits[binding]
            row[0], row[1] = begin[region], begin[region] + size[region]
            row[2], row[3] = fewest[region], most[region]
            binding += 1
    choice.counts[LIVE], choice.counts[BINDING] = size[2 * sites - 2], binding
    return True


@inner
def _partition(ranked: Ints, key: Floats, low: int, high: int, cut: int) -> None:
    """Quickselect: bring the smallest keys of positions `low` to `high` before `cut`."""
    while low < cut <= high:
        pivot, left, right = key[cut], low, high
        while left <= right:
            while key[left] < pivot:
                left += 1
            while key[right] > pivot:
                right -= 1
            if left <= right:
                key[left], key[right] = key[right], key[left]
                ranked[left], ranked[right] = ranked[right], ranked[left]
                left, right = left + 1, right - 1
        if right < cut:
            low = left
        if cut < left:
            high = right


@inner
def choose(choice: Choice, fewest: Ints) -> None:
    """Choose the sites of least total `choice.value`, within each region's limits on their number.

    They are put first in `choice.ranked`. They are the cheapest that the lower limits `fewest` call
    for, and each other site of negative value that the upper limits allow.
    """
    ranked, key = choice.ranked, choice.key
    for position in range(choice.counts[LIVE]):
        site = ranked[position] = choice.live[position]
        key[position] = -np.inf if fewest[site] else min(choice.value[site], 1e300)
    for index in range(choice.counts[BINDING]):
        row = choice.limits[index]
        begin, end = row[0], row[1]
        for side in range(2):
            _partition(ranked, key, begin, end - 1, begin + row[3 - side])
            for position in range(begin + row[3], end):
                key[position] = np.inf
            end = min(end, begin + row[3])
        for position in range(begin, begin + row[2]):
            key[position] = -np.inf
    chosen = fewest[-1]
    allowed = choice.limits[choice.counts[BINDING] - 1, 3] if choice.counts[BINDING] else chosen
    for position in range(chosen, allowed):
        if not key[position] >= 0:  # a NaN is taken, so that it voids the bound
            ranked[chosen], ranked[position] = ranked[position], ranked[chosen]
            chosen += 1
    choice.counts[CHOSEN] = chosen


@inner
def value_exchanges(choice: Choice, fewest: Ints, most: Ints) -> None:
    """Write into `choice.penalty` how much the bound rises if each site's choice is flipped.

    To flip is to close a chosen site or open another, with the best exchange that the regions'
    limits `fewest` and `most` allow. `choice.size` gets the number of chosen sites in each region.
    """
    sites, count, saved, paid = len(choice.value), choice.size, choice.saved, choice.paid
    for site in range(sites):
        count[site] = 0
    for position in range(choice.counts[CHOSEN]):
        count[choice.ranked[position]] = 1
    # Upwards: the most saved by giving up a site of the region, and the least paid to gain one.
    for region in range(2 * sites - 1):
        if region < sites:
            saved[region] = paid[region] = choice.value[region]
        else:
            left, right = choice.children[region - sites, 0], choice.children[region - sites, 1]
            count[region] = count[left] + count[right]
            saved[region], paid[region] = (
                max(saved[left], saved[right]),
                min(paid[left], paid[right]),
            )
        if count[region] <= fewest[region]:
            saved[region] = -np.inf
        if count[region] >= most[region]:
            paid[region] = np.inf
    # Downwards: the same, for the partner outside the region that an exchange needs.
    displace, refill = choice.displace, choice.refill
    whole = 2 * sites - 2  # where its count may change, a site needs no partner
    displace[whole] = 0.0 if count[whole] < most[whole] else -np.inf
    refill[whole] = 0.0 if count[whole] > fewest[whole] else np.inf
    for index in range(sites - 2, -1, -1):
        for side in range(2):
            region, sibling = choice.children[index, side], choice.children[index, 1 - side]
            displace[region], refill[region] = -np.inf, np.inf
            if count[region] < most[region]:
                displace[region] = max(displace[sites + index], saved[sibling])
            if count[region] > fewest[region]:
                refill[region] = min(refill[sites + index], paid[sibling])
    for site in range(sites):
        value = choice.value[site]
        choice.penalty[site] = refill[site] - value if count[site] else value - displace[site]
