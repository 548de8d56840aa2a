"""A placement problem: clients, candidate sites, the distances between them, and limits."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self, Unpack

import numpy as np

from edgeplace.problem.arrays import Flags, Floats, Ints, TwoD, read_only
from edgeplace.problem.display import encodable
from edgeplace.problem.equipment.catalogue import Catalogue
from edgeplace.problem.equipment.server_type import ServerType
from edgeplace.problem.errors import InputError, NotApplicableError, counted, name_some
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.limits import LIMITS, Amounts, Limits, Part
from edgeplace.problem.limits.kinds import BySite, Limit, SiteAmounts
from edgeplace.problem.metrics.base import Metric
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.problem.metrics.some_sites import SomeSites
from edgeplace.problem.names import NO_NAMES, Names
from edgeplace.problem.own_model import OwnModel
from edgeplace.problem.periods import checked_demands
from edgeplace.problem.runtime.files import files_among

_LARGEST = 1e100  # keeps every sum of products finite
_SMALLEST = 1e-100  # of the largest demand or distance: keeps their product above 0
_ALWAYS_HASHED = ("fixed", "capacity", "max_distance")  # any other limit is hashed only if set


@dataclass(frozen=True, eq=False)
class Layout:
    """The positions and links with which a figure draws an instance.

    Coordinates are rows of (x, y), NaN where a node has none.
    """

    clients: Floats | None = None
    sites: Floats | None = None
    links: Ints | None = None  # rows of two client indices
    geographic: bool = False  # x is the longitude and y the latitude
    system: str | None = None  # a map's plane: its EPSG code, or its WKT
    downward: bool = False  # y grows down the page, as in a drawing
    unit: str | None = None  # of x and y, where their heading or their system gives one


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance:
    """A placement problem: clients, candidate sites, the distances between them, and limits.

    Clients (`nodes`) and candidate `sites` are separate axes. All of it is read-only.
    """

    nodes: tuple[str, ...]
    sites: tuple[str, ...]
    metric: Metric
    weights: Floats  # per client: its demand, or its mean demand over the periods
    cost_weights: Floats  # per client: the weight of its distance in the cost
    own_client: Ints  # per site: the client that it must serve when open, or -1
    fixed: Flags  # per site: whether it must be open
    capacity: Floats  # per site; inf for none
    max_distance: float = math.inf
    opening_costs: Floats | None = None  # per site
    budget: float = math.inf  # for the opening costs of the open sites
    radius: float | None = None  # within which a client counts as covered
    distance_price: float = 1.0  # of a unit of the total cost, in `expense`
    servers: tuple[ServerType, ...] = ()  # the types to choose from
    server_type: Any = ""  # per site: the name of its built server's type, or ""
    min_load: float = 0.0  # of every open server
    service_time: float | None = None  # of every type that has none of its own
    backup_distance: float = math.inf  # within which every client has two open sites
    periods: tuple[str, ...] = ()  # their names
    period_demands: TwoD[Floats] | None = None  # clients by periods; None without periods
    # The values of the limits that have no field above. Each is an attribute all the same.
    other_limits: Mapping[str, Any] = field(default_factory=dict)
    name: str = "instance"
    source: str = ""  # one line that says what was read
    files: tuple[str, ...] = ()  # the paths that it was read from, which no output may replace
    warnings: tuple[str, ...] = ()
    distance_unit: str | None = None  # where the input makes it plain, such as "km" or "hops"
    distance_note: str = ""  # how distance is measured, in words that follow "Distances are"
    # The units that headings give to "demand" and "opening_cost", such as "users" or "EUR".
    units: Mapping[str, str] = field(default_factory=dict)
    excluded: tuple[str, ...] = ()  # the names of the sites that were barred, and so taken out
    default_n: int | Literal["any"] | None = None  # benchmark files bring their own
    default_objective: str = "weighted"
    layout: Layout = Layout()
    node_names: Names = NO_NAMES
    site_names: Names = NO_NAMES
    has_own_cost_weights: bool = False  # they were given, though they may equal the demands
    has_own_distance_price: bool = False  # it was given, though it may be 1
    own_model: OwnModel | None = None  # only on the copy that the solver makes for a user's model
    true_metric: Metric | None = None  # only on a copy whose `metric` has costs, from `with_costs`

    def __post_init__(self) -> None:
        """Refuse an instance with no nodes or sites, a repeated id, or invalid numbers."""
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
        checked = {}
        if self.periods:  # first, since a bad cell spoils its node's mean too
            table = checked_demands(self.period_demands, self.nodes, self.periods, _LARGEST)
            checked["period_demands"] = table
        checked |= {
            "weights": _amounts("demand", self.weights, self.nodes),
            "cost_weights": _amounts("cost weight", self.cost_weights, self.nodes),
            "own_client": read_only(self.own_client, np.int64),
        }
        for name, value in self.other_limits.items():
            object.__setattr__(self, name, value)
        checked |= {limit.attribute: self._checked(limit) for limit in LIMITS.values()}
        for name, values in checked.items():
            object.__setattr__(self, name, values)
        _refuse_tiny("demand", self.weights.max())
        _refuse_tiny("cost weight", self.cost_weights.max())
        _refuse_tiny("distance", self.metric.magnitude)

    def _checked(self, limit: Limit) -> Any:
        """Return this instance's value of a limit, or the value that means no limit.

        A value per site is validated, and returned as a read-only array.
        """
        value = getattr(self, limit.attribute, limit.unset)
        if value is None or not isinstance(limit, BySite):
            return value
        value = np.full(len(self.sites), value) if value is limit.unset else value
        if not isinstance(limit, SiteAmounts):
            return read_only(value, limit.dtype)
        amounts = _amounts(limit.noun, value, self.sites, allow_inf=limit.unset == math.inf)
        if limit.unset != math.inf:
            _refuse_tiny(limit.noun, amounts.max())
        return amounts

    @property
    def distances(self) -> Floats:
        """The matrix of distances, clients by sites."""
        return self.metric.matrix

    @property
    def demands(self) -> TwoD[Floats]:
        """The demands of clients by periods. Without periods, it has one column."""
        return self.weights[:, None] if self.period_demands is None else self.period_demands

    @property
    def is_varying(self) -> bool:
        """Whether there are several periods. A single one is the same problem as none."""
        return len(self.periods) > 1

    @cached_property
    def peak_demands(self) -> Floats:
        """Each client's largest demand in any period."""
        return read_only(self.demands.max(axis=1), np.float64)

    @cached_property
    def busiest(self) -> int:
        """The column of `demands` whose total is largest."""
        return int(self.demands.sum(axis=0).argmax()) if self.is_varying else 0

    @cached_property
    def total_demand(self) -> float:
        """The sum of all clients' demands, in the period in which it is largest."""
        return math.fsum(self.demands[:, self.busiest].tolist())

    @cached_property
    def has_whole_demands(self) -> bool:
        """Whether all demands are whole numbers, and small enough for their sums to be exact."""
        return bool((self.demands == np.rint(self.demands)).all() and self.total_demand < 2**52)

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
        """Each candidate site's position, in the form of `coordinates`."""
        return _positions(self.layout.sites)

    @cached_property
    def coordinates_hash(self) -> str:
        """A hash of the nodes' and the sites' coordinates, which `fingerprint` leaves out."""
        digest = hashlib.sha256()
        for places in (self.coordinates, self.site_coordinates):
            values = np.nan_to_num([] if places is None else places, nan=np.inf) + 0.0
            digest.update(np.ascontiguousarray(values, dtype="<f8").tobytes() + b"|")
        return digest.hexdigest()[:16]

    @cached_property
    def node_index(self) -> Mapping[str, int]:
        """Each node's position in `nodes`, by its id."""
        return {node: index for index, node in enumerate(self.nodes)}

    @cached_property
    def site_index(self) -> Mapping[str, int]:
        """Each site's position in `sites`, by its id."""
        return {site: index for index, site in enumerate(self.sites)}

    @cached_property
    def node_lookup(self) -> Mapping[str, int]:
        """Each node's position in `nodes`, by its id and by any other name that a user may give."""
        return self.node_names.lookup(self.nodes)

    @cached_property
    def site_lookup(self) -> Mapping[str, int]:
        """Each site's position in `sites`, by its id and by any other name that a user may give."""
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
        """For each site, the demand of the client at that site, or 0 if there is none.

        An open site must serve that client.
        """
        return np.where(self.own_client >= 0, self.weights[self.own_client], 0.0)

    @cached_property
    def catalogue(self) -> Catalogue:
        """What a server of each type would be at each site: its capacity, floor and prices."""
        return Catalogue.of(
            self.servers, self.server_type, self.capacity, self.min_load, self.service_time
        )

    @property
    def is_priced(self) -> bool:
        """Whether placements have an opening cost, from the sites or from the servers' types."""
        return self.opening_costs is not None or bool(self.servers)

    def read_server_types(self, table: Any) -> tuple[ServerType, ...]:
        """Return the server types in a file or a frame. Only the public class reads tables."""
        raise InputError(f"The server types are {table!r:.60}. Give a list of ServerType.")

    @property
    def limits(self) -> list[tuple[Limit, Any]]:
        """Each limit and price that is set, with its value, in the order of their declaration."""
        usable = (each for each in LIMITS.values() if not each.needs or getattr(self, each.needs))
        pairs = ((limit, getattr(self, limit.attribute)) for limit in usable)
        return [(limit, value) for limit, value in pairs if limit.is_set(value)]

    @property
    def limits_in_words(self) -> list[str]:
        """A phrase for each limit that a placement can break, other than the fixed sites."""
        return [
            limit.in_words(value)
            for limit, value in self.limits
            if (limit.violations and limit.name != "fixed") or limit.name == "servers"
        ]

    def unknown_to(self, part: Part) -> list[Limit]:
        """Return the instance's limits that `part` does not support.

        `part` is the built-in solver, the full MILP, or certificates.
        """
        return [limit for limit, _ in self.limits if part not in limit.known_to]

    def require_known(self, part: Part) -> None:
        """Raise a NotApplicableError if the instance has a limit that `part` does not support.

        `part` is the built-in solver, the full MILP, or certificates.
        """
        unknown = [f"the {each.noun} ({each.flag})" for each in self.unknown_to(part)]
        if self.is_varying and part is Part.CERTIFICATE:
            unknown.append("the periods (--periods)")
        if unknown:
            raise NotApplicableError(part.value.format(" and ".join(unknown)))

    def on_sites(self, sites: Ints) -> Self:
        """Return the instance with only these candidate sites, whose indices must rise.

        An objective that was made for the whole instance keeps its scales on the part.
        """
        metric: Metric = SomeSites(self.metric, sites)
        if metric.is_dense:
            metric = MatrixMetric(self.metric.between(np.arange(len(self.nodes)), sites))
        names = (limit.attribute for limit in LIMITS.values() if isinstance(limit, BySite))
        by_site, places = {name: getattr(self, name) for name in names}, self.layout.sites
        return self.replaced(
            sites=tuple(self.sites[site] for site in sites.tolist()),
            metric=metric,
            own_client=self.own_client[sites],
            layout=replace(self.layout, sites=None if places is None else places[sites]),
            **{name: values[sites] for name, values in by_site.items() if values is not None},
        )

    def with_costs(self, costs: TwoD[Floats], cost_weights: Floats) -> Self:
        """Return a copy for the solvers, with a cost for each pair in place of its distance.

        A pair beyond the maximum distance must cost inf. The backup distance keeps its meaning.
        """
        reach = min(self.backup_distance, self.max_distance)
        return replace(
            self,
            metric=MatrixMetric(costs),
            cost_weights=cost_weights,
            max_distance=math.inf,
            backup_distance=reach if self.has_backups else math.inf,
            true_metric=self.backup_metric,
        )

    @property
    def has_backups(self) -> bool:
        """Whether there is a backup distance."""
        return self.backup_distance < math.inf

    @property
    def backup_metric(self) -> Metric:
        """The distances to which the backup distance refers."""
        return self.true_metric or self.metric

    def _without_sites(self, excluded: Flags | None) -> Self:
        """Return the instance without the excluded sites, none of which may be fixed."""
        excluded = np.zeros(len(self.sites), bool) if excluded is None else excluded
        if (both := self.fixed & excluded).any():
            site = self.sites[int(both.argmax())]
            raise InputError(f"The site {site!r} is both fixed and excluded. Make it one.")
        names = (self.site_names.shown(self.sites[site]) for site in np.flatnonzero(excluded))
        return replace(self, excluded=(*self.excluded, *names)).on_sites(np.flatnonzero(~excluded))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides an answer: the content, not the name or the source."""
        digest = hashlib.sha256(json.dumps([self.nodes, self.sites]).encode())
        always = (getattr(self, name) for name in _ALWAYS_HASHED)
        arrays = (self.weights, self.cost_weights, self.own_client, *always, *self.metric.content())
        for values in arrays:
            digest.update(np.ascontiguousarray(values, dtype="<f8").data)
        for limit, value in self.limits:
            if limit.name not in _ALWAYS_HASHED:
                digest.update(limit.attribute.replace("_", " ").encode() + limit.hashed(value))
        if self.is_varying:
            digest.update(b"periods" + json.dumps(self.periods).encode())
            digest.update(np.ascontiguousarray(self.demands + 0.0, dtype="<f8").data)
        return digest.hexdigest()

    @spelt_out
    def with_limits(
        self,
        capacity: Amounts | None = None,
        max_distance: float | str | None = None,
        /,
        **limits: Unpack[Limits],
    ) -> Self:
        """Return a copy with other limits and prices. None keeps one, and inf lifts a limit.

        >>> import edgeplace as ep
        >>> ep.read("lattice:2x2").with_limits(capacity=3).capacity.tolist()
        [3.0, 3.0, 3.0, 3.0]

        Returns:
            The new instance. This one is not changed.

        Raises:
            InputError: A value is not valid, or names a site that the instance lacks.
        """
        given = {"capacity": capacity, "max_distance": max_distance, **limits}
        values = {
            LIMITS[name].attribute: LIMITS[name].read(self, each)
            for name, each in given.items()
            if each is not None
        }
        excluded = values.pop("exclude", None)
        if "distance_price" in values:
            values["has_own_distance_price"] = True
        if read := files_among(*(each for name, each in given.items() if LIMITS[name].names_file)):
            values["files"] = (*self.files, *read)
        changed = self.replaced(**values) if values else self
        if excluded is None and "fixed" not in values:
            return changed
        return changed._without_sites(excluded)

    def replaced(self, **values: Any) -> Self:
        """Return a copy with these fields changed. Any other name goes to `other_limits`."""
        others = {name: values.pop(name) for name in values.keys() - self.__dataclass_fields__}
        return replace(self, **values, other_limits={**self.other_limits, **others})

    def unit_of(self, measure: str) -> str | None:
        """Return the unit of a measure, such as `mean_distance`, if it is known."""
        unit = self.distance_unit
        if measure == "total_cost":
            weight = "demand" if np.array_equal(self.weights, self.cost_weights) else "weight"
            return unit and f"{weight} × {unit}"
        distances = ("mean_cost", "mean_distance", "worst_distance", "response_time")
        return unit if measure in (*distances, "backup_distance") else None

    def with_unit(self, measure: str, label: str) -> str:
        """Return a measure's label with its unit in brackets, if that is known."""
        return f"{label} ({unit})" if (unit := self.unit_of(measure)) else label

    def __repr__(self) -> str:
        size = f"{counted(len(self.nodes), 'node')}, {counted(len(self.sites), 'candidate site')}"
        return encodable(f"<Instance {self.name}: {self.source or size}>")


def limited(instance: Any, **limits: Unpack[Limits]) -> Instance:
    """Return a copy of a user's instance with the keyword `limits` applied, or itself if none is.

    Raise an InputError if it is no `Instance`, or if a limit makes no sense for it, as a budget
    without opening costs.
    """
    if not isinstance(instance, Instance):
        raise InputError(
            f"Expected an instance, not {type(instance).__name__}. Make one with edgeplace.read "
            "or Instance.from_graph, from_matrix or from_points."
        )
    instance = instance.with_limits(**limits)
    if idle := idle_limit(instance, limits):
        raise InputError(idle)
    for limit, _ in instance.limits:
        if limit.conflict and (refusal := limit.conflict(instance)):
            raise InputError(refusal)
    return instance


def idle_limit(instance: Instance, given: Mapping[str, Any]) -> str | None:
    """Return the sentence that a limit was given without another that it needs, if one was."""
    for limit in (LIMITS[name] for name, value in given.items() if value is not None):
        if limit.needs and not getattr(instance, limit.needs):
            return f"{limit.flag} has no effect without {LIMITS[limit.needs].flag}. Give that too."
    return None


def _positions(places: Floats | None) -> Floats | None:
    """Return coordinates as a read-only array, or None if there are none or all are NaN."""
    return None if places is None or np.isnan(places).all() else read_only(places, np.float64)


def _refuse_tiny(kind: str, largest: float) -> None:
    """Raise an InputError if even the largest value of a kind is too small to compute with."""
    if 0 < largest < _SMALLEST:
        raise InputError(
            f"No {kind} is much above {largest:.3g}, and the lower limit for the largest is "
            f"{_SMALLEST:g}. Give them in a smaller unit."
        )


def _amounts(kind: str, given: Any, ids: tuple[str, ...], allow_inf: bool = False) -> Floats:
    """Return one number of 0 or more for each id, read-only, or raise an InputError."""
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
