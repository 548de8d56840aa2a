"""Set partitioning: clusters that hold each element at most once, and each required one once."""

from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.problem.arrays import Flags, Floats, Ints


def partition_model(
    costs: Floats, elements: Ints, holders: Ints, required: Flags, servers: tuple[int, int]
) -> LinearModel:
    """Return the model that picks the cheapest disjoint clusters that cover the required elements.

    Cluster `holders[i]` holds `elements[i]`. `servers` is the least and the greatest number of
    clusters.
    """
    model = LinearModel()
    used = model.add_variables("cluster", numbered(len(costs)), costs)
    held = (elements, used[holders], 1)
    model.add_constraints("hold_once", numbered(len(required)), [held], required, 1)
    model.add_server_count(used, *servers)
    return model
