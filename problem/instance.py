"""A placement problem: clients, candidate sites, the distances between them, and limits."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, read_only
from edgeplace.problem.display import encodable
from edgeplace.problem.errors import InputError, counted, name_some
from edgeplace.problem.metrics.base import Metric
from edgeplace.problem.names import NO_NAMES, Names
from edgeplace.problem.own_model import OwnModel
from edgeplace.problem.units import in_unit

_LARGEST = 1e100  # keeps every sum of products finite
_SMALLEST = 1e-100  # of the largest demand or distance: keeps their product above 0
_PRICES = (1e-50, 1e50)  # of distance: likewise

Capacity = float | Mapping[Any, float] | Iterable[float]
OpeningCost = Capacity


@dataclass(frozen=True, eq=False)
class Layout:
    """What a figure needs. Coordinates are rows of (x, y), NaN where a node has none."""

    clients: Floats | None = None
    sites: Floats | None = None
    links: Ints | None = None  # rows of two client indices
    geographic: bool = False  # x is the longitude and y the latitude
    system: str | None = None  # a map's plane: its EPSG code, or its WKT
    downward: bool = False  # y grows down the page, as in a drawing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance:
    """Clients (`nodes`) and candidate `sites` are separate axes. All of it is read-only."""

    nodes: tuple[str, ...]
    sites: tuple[str, ...]
    metric: Metric
    weights: Floats  # per client: its demand
    cost_weights: Floats  # per client: the weight of its distance in the cost
    own_client: Ints  # per site: the client that it must serve when open, or -1
    fixed: Flags  # per site: whether it must be open
    capacity: Floats  # per site; inf for none
    max_distance: float = math.inf
    opening_costs: Floats | None = None  # per site
    budget: float = math.inf  # for the opening costs of the open sites
    radius: float | None = None  # within which a client counts as covered
    distance_price: float = 1.0  # of a unit of the total cost, in `expense`
    name: str = "instance"
    source: str = ""  # one line that says what was read
    files: tuple[str, ...] = ()  # the paths that it was read from, which no output may replace
    warnings: tuple[str, ...] = ()
    distance_unit: str | None = None  # where the input makes it plain, such as "km" or "hops"
    default_n: int | Literal["any"] | None = None  # benchmark files bring their own
    default_objective: str = "weighted"
    layout: Layout = Layout()
    node_names: Names = NO_NAMES
    site_names: Names = NO_NAMES
    has_own_cost_weights: bool = False  # they were given, though they may equal the demands
    has_own_distance_price: bool = False  # it was given, though it may be 1
    own_model: OwnModel | None = None  # only on the copy that the solver makes for a user's model

    def __post_init__(self) -> None:
        for kind, ids in (("node", self.nodes), ("candidate site", self.sites)):
            if not ids:
                raise InputError(f"The network has no {kind}. It needs at least one.")
            if len(set(ids)) < len(ids):
                twice = [name for name, count in Counter(ids).items() if count > 1]
                raise InputError(f"Each {kind} needs its own id; repeated: {name_some(twice)}.")
        if self.metric.shape != (len(self.nodes), len(self.sites)):
            raise InputError(
                f"The distances are {self.metric.shape[0]} x {self.metric.shape[1]}, but there "
                f"are {counted(len(self.nodes), 'node')} and {counted(len(self.sites), 'site')}."
            )
        checked = {
            "weights": _amounts("demand", self.weights, self.nodes),
            "cost_weights": _amounts("cost weight", self.cost_weights, self.nodes),
            "capacity": _amounts("capacity", self.capacity, self.sites, allow_inf=True),
            "own_client": read_only(self.own_client, np.int64),
            "fixed": read_only(self.fixed, np.bool_),
        }
        if self.opening_costs is not None:
            checked["opening_costs"] = _amounts("opening cost", self.opening_costs, self.sites)
            _refuse_tiny("opening cost", checked["opening_costs"].max())
        for name, values in checked.items():
            object.__setattr__(self, name, values)
        _refuse_tiny("demand", self.weights.max())
        _refuse_tiny("cost weight", self.cost_weights.max())
        _refuse_tiny("distance", self.metric.magnitude)
        if not self.max_distance >= 0:
            raise InputError(f"The maximum distance is {self.max_distance:g}. Give 0 or more.")
        if self.distance_price and not _PRICES[0] <= self.distance_price <= _PRICES[1]:
            raise InputError(
                f"The distance price is {self.distance_price:g}. "
                f"Give 0, or a number from {_PRICES[0]:g} to {_PRICES[1]:g}."
            )

    @property
    def distances(self) -> Floats:
        """The matrix of distances, clients by sites."""
        return self.metric.matrix

    @property
    def diameter(self) -> float:
        """D: the largest finite distance from a client to a candidate site."""
        if self.metric.diameter > _LARGEST:
            raise InputError(
                f"A distance is {self.metric.diameter:g}, and the limit is {_LARGEST:g}. "
                "Write inf where there is no way."
            )
        return self.metric.diameter

    @property
    def coordinates(self) -> Floats | None:
        """Each node's (x, y) or (longitude, latitude), or NaN; None if no node has a position."""
        return _positions(self.layout.clients)

    @property
    def site_coordinates(self) -> Floats | None:
        """The same for the candidate sites."""
        return _positions(self.layout.sites)

    @cached_property
    def coordinates_hash(self) -> str:
        """A hash of both, which the fingerprint does not hold."""
        digest = hashlib.sha256()
        for places in (self.coordinates, self.site_coordinates):
            values = np.nan_to_num([] if places is None else places, nan=np.inf) + 0.0
            digest.update(np.ascontiguousarray(values, dtype="<f8").tobytes() + b"|")
        return digest.hexdigest()[:16]

    @cached_property
    def node_index(self) -> Mapping[str, int]:
        return {node: index for index, node in enumerate(self.nodes)}

    @cached_property
    def site_index(self) -> Mapping[str, int]:
        return {site: index for index, site in enumerate(self.sites)}

    @cached_property
    def node_lookup(self) -> Mapping[str, int]:
        """Like `node_index`, with the other names that a user may give."""
        return self.node_names.lookup(self.nodes)

    @cached_property
    def site_lookup(self) -> Mapping[str, int]:
        return self.site_names.lookup(self.sites)

    @property
    def labels(self) -> dict[str, str]:
        """By id, the names to show for the nodes and sites that have one."""
        named = ((self.node_names, self.nodes), (self.site_names, self.sites))
        return {
            key: names.labels[key] for names, ids in named for key in ids if key in names.labels
        }

    @cached_property
    def own_weights(self) -> Floats:
        """Per site, the demand of its own node."""
        return np.where(self.own_client >= 0, self.weights[self.own_client], 0.0)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides an answer: the content, not the name or the source."""
        digest = hashlib.sha256(json.dumps([self.nodes, self.sites]).encode())
        per_axis = (self.weights, self.cost_weights, self.own_client, self.fixed, self.capacity)
        for values in (*per_axis, [self.max_distance], *self.metric.content()):
            digest.update(np.ascontiguousarray(values, dtype="<f8").data)
        optional = {
            "opening costs": self.opening_costs,
            "budget": self.budget if math.isfinite(self.budget) else None,
            "radius": self.radius,
            "distance price": None if self.distance_price == 1 else self.distance_price,
        }
        for name, given in optional.items():
            if given is not None:
                digest.update(name.encode() + np.ascontiguousarray(given, dtype="<f8").tobytes())
        return digest.hexdigest()

    def with_limits(
        self,
        capacity: Capacity | None = None,
        max_distance: float | str | None = None,
        *,
        opening_cost: OpeningCost | None = None,
        budget: float | None = None,
        radius: float | str | None = None,
        distance_price: float | None = None,
    ) -> Self:
        """Return a copy with other limits and prices. None keeps one, and inf lifts a limit.

        A capacity or an opening cost is one number, one per site, or a mapping from some sites to
        theirs. A distance can have a unit, as in "500m", where the instance's have one.
        """
        changes: dict[str, Any] = {}
        if capacity is not None:
            changes["capacity"] = self._per_site("capacity", capacity, self.capacity)
        if opening_cost is not None:
            costs = self._per_site("opening cost", opening_cost, self.opening_costs)
            changes["opening_costs"] = costs
        for name, kind, given in (
            ("max_distance", "maximum distance", max_distance),
            ("budget", "budget", budget),
            ("radius", "radius", radius),
            ("distance_price", "distance price", distance_price),
        ):
            if given is not None:
                is_distance = name in ("max_distance", "radius")
                number = in_unit(kind, given, self.distance_unit) if is_distance else given
                changes[name] = _limit(kind, number)
        if distance_price is not None:
            changes["has_own_distance_price"] = True
        return replace(self, **changes) if changes else self

    def unit_of(self, measure: str) -> str | None:
        """Return the unit of a measure, such as `mean_distance`, if it is known."""
        unit = self.distance_unit
        if measure == "total_cost":
            weight = "demand" if np.array_equal(self.weights, self.cost_weights) else "weight"
            return unit and f"{weight} × {unit}"
        return unit if measure in ("mean_cost", "mean_distance", "worst_distance") else None

    def with_unit(self, measure: str, label: str) -> str:
        return f"{label} ({unit})" if (unit := self.unit_of(measure)) else label

    def _per_site(self, kind: str, given: Any, before: Floats | None) -> Any:
        if _is_labelled(given) and all(str(site) in self.site_lookup for site in given.index):
            given = dict(given.items())
        if isinstance(given, str):
            given = _limit(
                kind, given, " A field's name goes to `read` or `from_*`, with the sites."
            )
        if isinstance(given, Mapping):
            values = [None] * len(self.sites) if before is None else before.tolist()
            for site, amount in given.items():
                if str(site) not in self.site_lookup:
                    raise self.site_names.unknown("site", str(site), self.sites)
                values[self.site_lookup[str(site)]] = amount
            return values
        if isinstance(given, Iterable) and not isinstance(given, str):
            return list(given)
        return np.full(len(self.sites), _limit(kind, given))

    def __repr__(self) -> str:
        size = f"{counted(len(self.nodes), 'node')}, {counted(len(self.sites), 'candidate site')}"
        return encodable(f"<Instance {self.name}: {self.source or size}>")


def _positions(places: Floats | None) -> Floats | None:
    return None if places is None or np.isnan(places).all() else read_only(places, np.float64)


def _is_labelled(given: Any) -> bool:
    """Whether this is a pandas Series whose index does more than count its rows."""
    if isinstance(given, Mapping) or not (hasattr(given, "index") and hasattr(given, "items")):
        return False
    return list(given.index) != list(range(len(given)))


def _limit(kind: str, given: Any, hint: str = "") -> float:
    try:
        if float(given) >= 0:
            return float(given) + 0.0  # turns -0 into 0
    except (TypeError, ValueError):
        pass
    raise InputError(f"The {kind} is {given!r}. Give a number of 0 or more.{hint}")


def _refuse_tiny(kind: str, largest: float) -> None:
    if 0 < largest < _SMALLEST:
        raise InputError(
            f"No {kind} is much above {largest:.3g}, and the lower limit for the largest is "
            f"{_SMALLEST:g}. Give them in a smaller unit."
        )


def _amounts(kind: str, given: Any, ids: tuple[str, ...], allow_inf: bool = False) -> Floats:
    try:
        values = read_only(given, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Each {kind} must be a number: {error}.") from None
    if values.shape != (len(ids),):
        raise InputError(f"There must be one {kind} each for {len(ids)} ids, not {values.size}.")
    bad = np.flatnonzero(~(values >= 0) | ((values > _LARGEST) & (not allow_inf)))
    if bad.size:
        shown = "missing" if list(given)[bad[0]] is None else f"{values[bad[0]]:g}"
        raise InputError(
            f"The {kind} of {ids[bad[0]]!r} is {shown}. "
            f"Give a finite number, 0 or more, and at most {_LARGEST:g}."
        )
    return values
