"""Which servers each site may have, as arrays for the checker, the engine and the models."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD, frozen, read_only
from edgeplace.problem.equipment.server_type import ServerType
from edgeplace.problem.errors import name_some

if TYPE_CHECKING:
    from edgeplace.problem.instance import Instance

_ROUNDING = 2e-12  # the checker's room below a floor and above a capacity, together


@dataclass(frozen=True, eq=False)
class Catalogue:
    """What a server of each type would be at each site, with every limit and rule applied.

    An instance with no types has one here, which has no name, price or limit of its own.
    """

    names: tuple[str, ...]  # per type; empty where the instance has no types
    built: Ints  # per site: the type of the server that stands there, or -1
    # These are sites by types.
    allowed: TwoD[Flags]  # it is the built one, if any, and its floor is within its capacity
    capacity: TwoD[Floats]  # the smaller of the site's and the type's
    floor: TwoD[Floats]  # the larger of the instance's `min_load` and the type's
    price: TwoD[Floats]  # beside the site's opening cost; 0 for a built server
    load_price: TwoD[Floats]
    takes_stock: TwoD[Flags]  # whether it counts against a finite stock
    # These are per type.
    stock: Floats  # inf for no limit
    service_time: Floats  # NaN for none
    processors: Ints

    @classmethod
    def of(cls, instance: "Instance") -> Self:
        """Return an instance's catalogue, which `instance.catalogue` keeps."""
        types = instance.servers or (ServerType("server"),)
        names = tuple(each.name for each in instance.servers)
        built = np.full(len(instance.sites), -1)
        for kind, name in enumerate(names):
            built[instance.server_type == name] = kind
        is_new = np.repeat(built[:, None] < 0, len(types), axis=1)

        def column(field: str, default: float | None = None) -> Floats:
            """Return a field of every type, with the default where a type has None."""
            values = (getattr(each, field) for each in types)
            return frozen(np.array([default if each is None else each for each in values], float))

        capacity = np.minimum(instance.capacity[:, None], column("capacity"))
        floor = np.broadcast_to(np.maximum(instance.min_load, column("min_load")), is_new.shape)
        stock = column("stock", math.inf)
        is_own = built[:, None] == np.arange(len(types))
        return cls(
            names=names,
            built=frozen(built),
            allowed=frozen((is_new | is_own) & (floor <= capacity * (1 + _ROUNDING))),
            capacity=frozen(capacity),
            floor=floor,
            price=frozen(is_new * column("price")),
            load_price=np.broadcast_to(column("load_price"), is_new.shape),
            takes_stock=frozen(is_new & np.isfinite(stock)),
            stock=stock,
            service_time=column("service_time", instance.service_time),
            processors=read_only(column("processors"), np.int64),
        )

    def kinds(self, sites: Sequence[str], server_types: Mapping[str, str] | None) -> Ints:
        """Return the index of the type at each of an answer's open sites."""
        indices = [self.names.index(server_types[site]) if server_types else 0 for site in sites]
        return np.array(indices, np.int64)

    @property
    def has_floors(self) -> bool:
        """Whether some server has a least load above 0."""
        return bool(self.floor.any())

    @property
    def has_stock(self) -> bool:
        """Whether some type's stock is limited."""
        return bool(np.isfinite(self.stock).any())

    @property
    def largest_capacity(self) -> Floats:
        """Per site, the most load that any of its allowed types may carry; 0 if it has none."""
        return np.where(self.allowed, self.capacity, 0.0).max(axis=1)


def why_no_response_time(instance: "Instance") -> str | None:
    """Return the reason that an instance has no response time, or None if it has one."""
    catalogue = instance.catalogue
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
