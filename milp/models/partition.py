"""Set partitioning: clusters that hold each element at most once, and each required one once."""

from edgeplace.milp.models.linear import LinearModel, numbered
from edgeplace.problem.arrays import Flags, Floats, Ints


def partition_model(
    costs: Floats, elements: Ints, holders: Ints, required: Flags, servers: tuple[int, int]
) -> LinearModel:
    """Cluster `holders[i]` holds `elements[i]`."""
    model = LinearModel()
    used = model.add_variables("cluster", numbered(len(costs)), costs)
    held = (elements, used[holders], 1)
    model.add_constraints("hold_once", numbered(len(required)), [held], required, 1)
    model.add_server_count(used, *servers)
    return model
