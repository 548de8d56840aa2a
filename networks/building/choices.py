"""What the user chose, and the demands and site limits that follow from it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgeplace.networks.building.fields import DEMAND, SITE_FIELDS
from edgeplace.networks.building.given import (
    chosen_nodes,
    is_recipe,
    per_node,
    random_stream,
    recipe_values,
)
from edgeplace.networks.building.network import Network, Nodes
from edgeplace.problem.arrays import Flags, Floats
from edgeplace.problem.errors import InputError, name_some


@dataclass(frozen=True, kw_only=True)
class Choices:
    name: str
    weights: Any = None
    cost_weights: Any = None
    distance: str | None = None
    candidates: Any = None
    fixed: Any = None
    capacity: Any = None
    max_distance: float | None = None
    largest_component: bool = False
    seed: int = 0
    draw: int = 0


def demands(network: Network, choices: Choices) -> tuple[Floats, str]:
    """Return each node's demand, and where it came from."""
    if choices.weights is not None:
        return _amounts("weights", "demand", choices.weights, network.nodes, choices)
    records = network.nodes.records
    if found := records.find(DEMAND, "Name the demand with --weights."):
        return found.amounts("demand"), f"demand {network.demand_note or f'from {found.name!r}'}"
    if similar := records.resembling(DEMAND):
        network.warnings.append(
            f"{records.origin}: every demand is 1. If {similar[0]!r} holds the demands, "
            f"give --weights {similar[0]!r}."
        )
    return np.ones(len(network.nodes.ids)), "demand 1 each"


def cost_weights(network: Network, choices: Choices) -> tuple[Floats | None, str]:
    """Return the weights of the distances in the cost, or None where they are the demands."""
    if choices.cost_weights is not None:
        return _amounts("cost_weights", "cost weight", choices.cost_weights, network.nodes, choices)
    if network.unweighted_cost:
        return np.ones(len(network.nodes.ids)), "cost not weighted by demand"
    return None, ""


def _amounts(
    option: str, kind: str, given: Any, nodes: Nodes, choices: Choices
) -> tuple[Floats, str]:
    note = f"from {given!r}" if isinstance(given, str) else "as given"
    if is_recipe(given):
        stream = random_stream(option, choices.seed, choices.draw)
        note, given = given, recipe_values(given, len(nodes.ids), stream)
    field = per_node(option, given, nodes, others=("uniform:6", "random:3-9"))
    return field.amounts(kind), f"{kind} {note}"


@dataclass(frozen=True)
class SiteLimits:
    candidate: Flags
    fixed: Flags
    capacity: Floats


def site_limits(sites: Nodes, choices: Choices, warnings: list[str]) -> SiteLimits:
    """Read which of the possible sites may open, which must, and what they can carry."""
    records, count = sites.records, len(sites.ids)

    def flags(option: str, given: Any, field: str, default: bool) -> Flags:
        if given is not None:
            return chosen_nodes(option, given, sites, default)
        found = records.find([field])
        return found.flags(default) if found else np.full(count, default)

    candidate = flags("candidates", choices.candidates, "candidate", default=True)
    fixed = flags("fixed", choices.fixed, "fixed", default=False)
    if both := sites.ids_of(fixed & ~candidate):
        raise InputError(
            f"{records.origin}: fixed open and barred from hosting at once: {name_some(both)}. "
            "Make each a candidate, or not fixed."
        )
    for name, given in zip(
        SITE_FIELDS, (choices.candidates, choices.fixed, choices.capacity), strict=True
    ):
        if given is None and not records.matching([name]):
            warnings += [
                f"{records.origin}: the field {similar!r} is not used. If it should be, "
                f"call it {name!r}."
                for similar in records.resembling([name])
            ]
    return SiteLimits(candidate, fixed, _capacity(sites, choices.capacity, candidate))


def _capacity(sites: Nodes, given: Any, candidate: Flags) -> Floats:
    if isinstance(given, int | float | np.number):
        if not given >= 0:
            raise InputError(f"The capacity is {given}. Give a number of 0 or more.")
        return np.full(len(candidate), float(given))
    field = (
        sites.records.find(["capacity"]) if given is None else per_node("capacity", given, sites)
    )
    if field is None:
        return np.full(len(candidate), math.inf)
    return field.amounts("capacity", blank=math.inf, allow_inf=True)
