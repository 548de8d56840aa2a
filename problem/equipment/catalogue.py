"""Which servers each site may have, as arrays for the checker, the engine and the models."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD, frozen, read_only
from edgeplace.problem.equipment.server_type import ServerType
from edgeplace.problem.precision import ROUNDING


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
    def of(
        cls,
        servers: Sequence[ServerType],
        built_as: Any,
        site_capacity: Floats,
        min_load: float,
        service_time: float | None,
    ) -> Self:
        """Return the catalogue of these types under an instance's limits.

        `built_as` has, for each site, the name of the type that is already built there, or "".
        """
        types = servers or (ServerType("server"),)
        names = tuple(each.name for each in servers)
        built = np.full(len(site_capacity), -1)
        for kind, name in enumerate(names):
            built[built_as == name] = kind
        is_new = np.repeat(built[:, None] < 0, len(types), axis=1)

        def column(field: str, default: float | None = None) -> Floats:
            """Return a field of every type, with the default where a type has None."""
            values = (getattr(each, field) for each in types)
            return frozen(np.array([default if each is None else each for each in values], float))

        capacity = np.minimum(site_capacity[:, None], column("capacity"))
        floor = np.broadcast_to(np.maximum(min_load, column("min_load")), is_new.shape)
        stock = column("stock", math.inf)
        is_own = built[:, None] == np.arange(len(types))
        # The checker leaves room both below a floor and above a capacity.
        holds_floor = floor <= capacity * (1 + 2 * ROUNDING)
        return cls(
            names=names,
            built=frozen(built),
            allowed=frozen((is_new | is_own) & holds_floor),
            capacity=frozen(capacity),
            floor=floor,
            price=frozen(is_new * column("price")),
            load_price=np.broadcast_to(column("load_price"), is_new.shape),
            takes_stock=frozen(is_new & np.isfinite(stock)),
            stock=stock,
            service_time=column("service_time", service_time),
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
