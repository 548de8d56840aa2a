"""The kinds of answer that can be shown and written, and what their writers share."""

import numpy as np

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.result import Result
from edgeplace.validation.front_types import Front
from edgeplace.validation.gap_table import GapTable
from edgeplace.validation.plans.types import Plan
from edgeplace.validation.worst.types import WorstCase

Answer = Result | GapTable | Front | Plan | WorstCase


def served(result: Result) -> tuple[Ints, Floats]:
    """Return the index of each client's site, and the client's distance to it."""
    instance = result.instance
    assert instance is not None
    site_of = np.array([instance.site_index[result.assignment[node]] for node in instance.nodes])
    return site_of, instance.metric.along(site_of)
