"""What an instance needs if its servers are to be queues with a response time."""

import numpy as np

from edgeplace.problem.errors import name_some
from edgeplace.problem.instance import Instance


def why_no_response_time(instance: Instance) -> str | None:
    """Return the reason that an instance has no response time, or None if it has one."""
    catalogue = instance.catalogue
    if instance.is_varying:
        return (
            "The objective response-time does not take periods, since a queue is defined by one "
            "steady load. Give one period as --weights."
        )
    if np.isnan(catalogue.service_time).any():
        return (
            "The objective response-time needs a service time. Give --service-time (service_time= "
            "in Python), in the unit of the distances, or one for each server type."
        )
    if (is_endless := np.isinf(catalogue.capacity) & catalogue.allowed).any():
        sites = [instance.sites[site] for site in np.flatnonzero(is_endless.any(axis=1))]
        kind = int(is_endless.any(axis=0).argmax())
        of_type = f" of the type {catalogue.names[kind]!r}" if catalogue.names else ""
        return (
            "The objective response-time needs finite capacities, since a queue grows with the "
            f"load's share of one. A server{of_type} has none at {name_some(sites, 3)}. Give "
            f"--capacity{', or a capacity for each type' * bool(of_type)}."
        )
    if not np.array_equal(instance.weights, instance.cost_weights):
        return (
            "The objective response-time is a mean over the demand, so the cost weights must be "
            "the demands. Leave out --cost-weights, or give it the same values as --weights."
        )
    return None
