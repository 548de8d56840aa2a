"""The kinds of answer that can be shown and written, and what their writers share."""

from collections import Counter

import numpy as np

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.display import finite
from edgeplace.problem.instance import Instance
from edgeplace.problem.result import Result
from edgeplace.validation.front_types import Front, FrontPoint
from edgeplace.validation.gap_table import GapTable
from edgeplace.validation.plans.types import Plan
from edgeplace.validation.worst.types import WorstCase

Answer = Result | GapTable | Front | Plan | WorstCase


def capacities(placed: Result | FrontPoint, instance: Instance | None) -> list[float | None]:
    """Return each open server's capacity, under its site and its type; None for no limit."""
    assert instance is not None
    opened = [instance.site_index[site] for site in placed.sites]
    kinds = instance.catalogue.kinds(placed.sites, placed.server_types)
    return list(map(finite, instance.catalogue.capacity[opened, kinds].tolist()))


def type_counts(result: Result) -> str | None:
    """Return how many servers of each type a result has, as in "3 × small, 1 × large"."""
    if result.instance is None or not result.server_types:
        return None
    counts, names = Counter(result.server_types.values()), result.instance.catalogue.names
    return ", ".join(f"{counts[name]:,} × {name}" for name in names if counts[name])


def served(result: Result) -> tuple[Ints, Floats]:
    """Return the index of each client's site, and the client's distance to it."""
    instance = result.instance
    assert instance is not None
    site_of = np.array([instance.site_index[result.assignment[node]] for node in instance.nodes])
    return site_of, instance.metric.along(site_of)
