"""The schemes of Oikonomou and Rouskas (2024), doi:10.3390/info15110670, as published."""

from collections.abc import Callable

from edgeplace.problem.instance import Instance
from edgeplace.problem.placement import Placement, assign_to_nearest
from edgeplace.problem.runtime.quota import Quota

SCHEMES = ("snnp", "snlb", "fg", "fglb", "rg", "rglb", "ls", "lslb")
CONVERGED = ("ls-converged", "lslb-converged")
LOCAL_SEARCHES = ("ls", "lslb", *CONVERGED)


def scheme(name: str) -> Callable[[Instance, int, Placement | None, Quota], Placement | None]:
    """Return the heuristic of Oikonomou and Rouskas (2024) with this name, such as "lslb".

    It is a function of an instance, N, an optional starting placement and a quota. It returns a
    placement, or None if the quota ends before it has N sites.
    """
    from edgeplace.heuristics.schemes.allocation import allocate_round_robin
    from edgeplace.heuristics.schemes.forward_greedy import forward_greedy
    from edgeplace.heuristics.schemes.local_search import local_search
    from edgeplace.heuristics.schemes.open_set import OpenSet
    from edgeplace.heuristics.schemes.reverse_greedy import reverse_greedy
    from edgeplace.heuristics.schemes.selection import select_spread_sites

    balance = name.removesuffix("-converged").endswith("lb")

    def run(instance: Instance, n: int, start: Placement | None, quota: Quota) -> Placement | None:
        if name in ("snnp", "snlb"):
            sites = select_spread_sites(instance, n)
            return (allocate_round_robin if balance else assign_to_nearest)(instance, sites)
        opened = OpenSet(instance, balance)
        if start is not None:
            opened.open_only(start.sites)
        else:
            (reverse_greedy if name in ("rg", "rglb") else forward_greedy)(opened, n, quota)
        if name in LOCAL_SEARCHES:
            local_search(opened, name in CONVERGED, quota)
        return assign_to_nearest(instance, opened.sites) if len(opened.sites) == n else None

    return run
