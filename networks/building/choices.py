"""What the user chose, and the demands and site limits that follow from it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from edgeplace.networks.building.given import chosen_nodes, is_recipe, per_node, recipe_values
from edgeplace.networks.building.network import Network, Nodes
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.building.site_options import SiteOptions
from edgeplace.networks.doubts.rule import doubt
from edgeplace.networks.maps.axes import ORDERS
from edgeplace.networks.periods.patterns import typed_words
from edgeplace.networks.periods.signs import wide_option
from edgeplace.networks.terms import DEMAND, OTHER_DEMAND, SERVER_TYPE
from edgeplace.problem.arrays import Flags, Floats
from edgeplace.problem.errors import InputError, name_some, option, unknown_choice
from edgeplace.problem.limits import LIMITS
from edgeplace.problem.limits.kinds import SiteAmounts


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The user's options for building an instance, from `read` or `Instance.from_*`."""

    name: str
    weights: Any = None
    periods: Any = None
    period_column: Any = None
    has_periods_elsewhere: bool = False  # in --nodes, so no column of a matrix is one
    cost_weights: Any = None
    distance: str | None = None
    candidates: Any = None
    site_options: SiteOptions = SiteOptions()  # noqa: RUF009 (a tuple)
    ignore: Sequence[str] = ()
    no_route: Sequence[Any] = ()  # numbers, or "none"
    more_fields: tuple[str, ...] = ()  # the columns of a matrix that those options name
    limits: Mapping[str, Any]  # those that are given, by their keywords
    largest_component: bool = False
    fill_coordinates: bool = False
    strongly_connected: bool = False
    directed: bool = False
    undirected: bool = False
    separate_sites: bool = False
    own_sites: bool = False
    order: str | None = None
    sites_in: str | None = None
    format: str | None = None
    seed: int = 0
    draw: int = 0
    as_given: bool = False  # the arguments of `Instance.from_*` leave no doubt open

    def __post_init__(self) -> None:
        """Raise if `distance`, `order` or `sites_in` is invalid, or two options conflict."""
        if not isinstance(self.distance, str | None):
            raise InputError(
                f"The distance is {self.distance!r}. Give hops, geo, euclid or a field's name."
            )
        for name, choices in (("order", ORDERS), ("sites_in", ("rows", "columns"))):
            if getattr(self, name) not in (None, *choices):
                raise unknown_choice(name, getattr(self, name), choices)
        if self.directed and self.undirected:
            raise InputError("Give --directed or --undirected, not both.")
        if self.separate_sites and self.own_sites:
            raise InputError("Give --separate-sites or --own-sites, not both.")
        self._check_periods()

    def _check_periods(self) -> None:
        """Raise if the options of periods conflict with each other, or with `--weights`."""
        weights = self.weights
        if self.period_column is None:
            if self.periods is not None and weights is not None:
                raise InputError("Give --weights or --periods, not both: each sets the demands.")
        elif not typed_words(self.period_column):
            raise InputError(f"The period column is {self.period_column!r:.60}. Give its name.")
        elif typed_words(self.periods) is not None:
            raise InputError(
                "Give --periods for a table with a column for each period, or --period-column "
                "for one with a row for each, not both."
            )
        elif weights is not None and (is_recipe(weights) or not isinstance(weights, str)):
            raise InputError("With --period-column, --weights can only name the demands' column.")

    @classmethod
    def among(cls, arguments: Mapping[str, Any], **changes: Any) -> Self:
        """Build a `Choices` from a function's arguments by name, ignoring unrelated ones.

        The entries of an argument called `limits` count as arguments too. `changes` overrides
        fields of the result.
        """
        arguments = {**arguments, **arguments.get("limits", {})}
        given = {name: arguments[name] for name in cls.__dataclass_fields__.keys() & arguments}
        given["limits"] = {key: arguments[key] for key in LIMITS if arguments.get(key) is not None}
        given["site_options"] = SiteOptions(exclude=arguments.get("exclude"))
        return cls(**given | changes)

    @property
    def amounts(self) -> dict[str, Any]:
        """The user's values for per-site numeric limits, such as capacity, by keyword."""
        given = self.limits.items()
        return {name: each for name, each in given if isinstance(LIMITS[name], SiteAmounts)}

    @property
    def per_site(self) -> dict[str, Any]:
        """What the user gave for each site attribute, by the attribute's usual column name.

        The keys are "candidate", "fixed" and "capacity", whose value is None if nothing was given,
        and the name of any other per-site limit that was given, such as "opening cost".
        """
        usual = {"candidate": self.candidates, "fixed": self.limits.get("fixed"), "capacity": None}
        if self.limits.keys() & {"servers", "server_type"}:
            usual[SERVER_TYPE] = self.limits.get("server_type")
        return usual | {LIMITS[name].noun: each for name, each in self.amounts.items()}

    @property
    def field_names(self) -> list[str]:
        """The names of the input columns that options such as `--weights` refer to."""
        asked = (self.weights, self.cost_weights, *self.per_site.values(), *self.more_fields)
        asked += (SERVER_TYPE,) * (SERVER_TYPE in self.per_site)
        return [each for each in asked if isinstance(each, str) and not is_recipe(each)]


def chosen_names(records: Records, given: Any, usual: Sequence[str] = ()) -> list[str]:
    """Return the names of the columns of `records` that an option's value `given` refers to.

    `given` refers to a column if it is a name or a named pandas series. If it is None, the result
    is the columns that have one of the `usual` names.
    """
    if given is None:
        return [field.name for field in records.matching(usual)]
    name = getattr(given, "name", given)  # a frame's own column
    return [field.name for field in records.called(name)] if isinstance(name, str) else []


def usual_field(
    records: Records, names: Sequence[Sequence[str]], flag: str, choices: Choices
) -> Field | None:
    """Find by its heading the column to use when the option `--flag` is not given, or None.

    `names` holds two lists of headings. A column with a heading of the first list wins, and several
    such columns are reported as ambiguous. Failing that, a numeric column with a heading of the
    second list is used, if there is just one that no other option names.
    """
    if choices.as_given:
        records.find(names[0], f"Name one with --{flag}.")
    if len(found := records.matching(names[0])) > 1:
        by_period = {"each is of one period": wide_option([each.name for each in found])}
        several_fit(records.origin, found, flag, by_period if flag == "weights" else None)
    taken = [name for each in choices.field_names for name in chosen_names(records, each)]
    others = [f for f in records.matching(names[1]) if f.holds_numbers and f.name not in taken]
    return found[0] if found else others[0] if len(others) == 1 else None


def several_fit(
    origin: str, fields: Sequence[Field], flag: str, more: Mapping[str, str] | None = None
) -> None:
    """Record that the input is ambiguous, as each of these columns could be meant for `--flag`.

    `more` has further readings, each with its option.
    """
    readings = {f"{each.name!r} is meant": option(flag, each.name) for each in fields}
    doubt(origin, f"several fields fit --{flag}", {**readings, **(more or {})})


def demands(network: Network, choices: Choices) -> tuple[Floats, str, list[str] | None]:
    """Return each node's demand, a note on its source, and the fields that it came from.

    The fields are None if every demand is the default of 1.
    """
    nodes, given = network.nodes, choices.weights
    if given is not None:
        names = chosen_names(nodes.records, given)
        return *_amounts("weights", "demand", given, nodes, choices), names
    if found := usual_field(nodes.records, (DEMAND, OTHER_DEMAND), "weights", choices):
        note = f"demand {network.demand_note or f'from {found.name!r}'}"
        return found.amounts("demand"), note, [found.name]
    return np.ones(len(nodes.ids)), "demand 1 each", None


def cost_weights(network: Network, choices: Choices) -> tuple[Floats | None, str]:
    """Return the weights of the distances in the cost, and a note on their source.

    The weights are None where they are the demands.
    """
    if choices.cost_weights is not None:
        return _amounts("cost_weights", "cost weight", choices.cost_weights, network.nodes, choices)
    if network.unweighted_cost:
        return np.ones(len(network.nodes.ids)), "cost not weighted by demand"
    return None, ""


def _amounts(key: str, kind: str, given: Any, nodes: Nodes, choices: Choices) -> tuple[Floats, str]:
    """Return a number of 0 or more for each node, and a note that says where they came from.

    `given` is the value of the option `key`: a column's name, a generator such as "random:3-9", or
    the numbers themselves. `kind`, such as "demand", names them in the note and in errors.
    """
    note = f"from {given!r}" if isinstance(given, str) else "as given"
    if is_recipe(given):
        note, given = given, recipe_values(given, len(nodes.ids), key, choices.seed, choices.draw)
    field = per_node(key, given, nodes, others=("uniform:6", "random:3-9"))
    return field.amounts(kind), f"{kind} {note}"


@dataclass(frozen=True)
class SiteLimits:
    """For each possible site: whether it may open, whether it must, and its limits and prices."""

    candidate: Flags
    fixed: Flags
    capacity: Floats
    amounts: dict[str, Floats]  # of the other limits by site, such as the opening cost
    built: list[Any] | None  # the types of the servers that stand, if any are named


def site_limits(sites: Nodes, choices: Choices) -> SiteLimits:
    """Return for each site whether it may open, whether it must, its capacity and other limits.

    They come from the user's options, or else from the columns "candidate", "fixed" and "capacity".
    It raises if a site must open but may not.
    """
    records, count = sites.records, len(sites.ids)

    def flags(flag: str, given: Any, field: str, default: bool) -> Flags:
        """Return a yes or no for each site, from the option if given, or else the usual field."""
        if given is not None:
            return chosen_nodes(flag, given, sites, default)
        found = records.find([field])
        return found.flags(default) if found else np.full(count, default)

    candidate = flags("candidates", choices.candidates, "candidate", default=True)
    fixed = flags("fixed", choices.limits.get("fixed"), "fixed", default=False)
    candidate, fixed = choices.site_options.apply(sites, candidate, fixed)
    if both := sites.ids_of(fixed & ~candidate):
        raise InputError(
            f"{records.origin}: fixed open and barred from hosting at once: {name_some(both)}. "
            "Make each a candidate, or not fixed."
        )
    given = choices.amounts
    capacity = _capacity(sites, given.pop("capacity", None))
    others = {name: _of_candidates(name, each, sites, candidate) for name, each in given.items()}
    return SiteLimits(candidate, fixed, capacity, others, _built(sites, choices))


def _built(sites: Nodes, choices: Choices) -> list[Any] | None:
    """Return each site's built server's type: as given, or from the field `server_type`.

    That field is kept even with no table of types, since a later call may bring one.
    """
    if (given := choices.limits.get("server_type")) is not None:
        return list(per_node("server_type", given, sites).values)
    if "servers" not in choices.limits and len(sites.records.matching([SERVER_TYPE])) > 1:
        return None
    field = sites.records.find([SERVER_TYPE])
    return None if field is None else list(field.values)


def _capacity(sites: Nodes, given: Any) -> Floats:
    """Return each site's capacity: as given, or from the field `capacity`, or else inf."""
    if isinstance(given, int | float | np.number):
        if not given >= 0:
            raise InputError(f"The capacity is {given}. Give a number of 0 or more.")
        return np.full(len(sites.ids), float(given))
    name = "capacity"
    field = sites.records.find([name]) if given is None else per_node(name, given, sites)
    if field is None:
        return np.full(len(sites.ids), math.inf)
    return field.amounts("capacity", blank=math.inf, allow_inf=True)


def _of_candidates(name: str, given: Any, sites: Nodes, candidate: Flags) -> Floats:
    """Parse `given` as a number per site for the limit `name`, such as the opening cost.

    A site that is not a `candidate` cannot open, so its value is not checked and becomes 0.
    """
    field = per_node(name, given, sites)
    values = [each if may else 0 for each, may in zip(field.values, candidate, strict=True)]

    def where(row: int) -> str:
        """Name a value's place for a message, with its site."""
        place, site = field.where(row), repr(sites.ids[row])
        return place if site in place else f"{place}, site {site}"

    noun, unset = LIMITS[name].noun, LIMITS[name].unset
    return replace(field, values=values, where=where).amounts(noun, unset, unset == math.inf)
