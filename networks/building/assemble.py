"""The one way from a network, whatever its source, to an instance."""

from dataclasses import replace

import numpy as np

from edgeplace.networks.building import distances
from edgeplace.networks.building.choices import Choices, cost_weights, demands, site_limits
from edgeplace.networks.building.filling import filled
from edgeplace.networks.building.given import as_list
from edgeplace.networks.building.leftovers import Taken, name_leftovers, without_ignored
from edgeplace.networks.building.network import Network
from edgeplace.networks.building.parts import kept_parts
from edgeplace.networks.building.sites import Sites, possible_sites
from edgeplace.networks.doubts.look_alikes import look_alikes
from edgeplace.networks.doubts.rule import announce, settled, warn
from edgeplace.networks.doubts.units import beyond_every_distance
from edgeplace.networks.maps.coordinates import Coordinates, coordinates_in, coordinates_to_draw
from edgeplace.networks.periods.demands import taken_periods
from edgeplace.networks.tables.server_types import read_server_types
from edgeplace.problem.arrays import Flags, Ints
from edgeplace.problem.equipment.server_type import are_types
from edgeplace.problem.errors import InputError, counted
from edgeplace.problem.instance import Layout, idle_limit
from edgeplace.problem.limits import LIMITS
from edgeplace.problem.parts import AnyInstance
from edgeplace.problem.units import counted_in, unit_in, written_unit

_LISTING = ("distance matrix", "pairs")


def assemble(kind: type[AnyInstance], network: Network, choices: Choices) -> AnyInstance:
    """Build an instance of the class `kind` from a parsed network and the user's options.

    It derives the distances, demands, sites and limits, and issues the warnings collected while
    reading. If the input was ambiguous, it raises a `DoubtError`, unless `choices.as_given` is set.
    """
    if is_default := choices.distance is None:
        choices = replace(choices, distance=network.default_distance)
    if "opening_cost" not in choices.amounts and network.opening_cost:
        choices = replace(choices, limits={**choices.limits, "opening_cost": network.opening_cost})
    network = _with_directions(without_ignored(network, choices.ignore), choices)
    network, periods = taken_periods(network, choices)
    distance = choices.distance
    if distances.needs_coordinates(network, distance):
        coordinates = coordinates_in(network.nodes.records, distance, choices.order)
    else:
        coordinates = coordinates_to_draw(network.nodes.records, choices.order)
    if network.links and coordinates and choices.fill_coordinates:
        coordinates = filled(network, network.links.ends, coordinates, choices)
    possible = possible_sites(network, coordinates, choices)
    if network.links:
        found = distances.along_links(network, network.links, choices, coordinates)
        network = replace(network, links=found.links)
        is_on_globe = coordinates and coordinates.geographic and "geo" not in network.in_pixels
        if is_default and is_on_globe and not found.fields and found.unit == "hops":
            found = replace(found, note=f"{found.note} (--distance geo gives km)")
    elif network.matrix:
        found = distances.from_matrix(network, network.matrix, distance)
    else:
        found = distances.between_points(network, distance, coordinates, possible.coordinates)
    if {*map(str, choices.no_route)} - {"none"} and not (found.fields or network.form in _LISTING):
        raise InputError(f"--no-route is for tables of distances, unlike {network.origin}.")
    weights, demand_note, demand = periods.demands() if periods else demands(network, choices)
    in_cost, cost_note = cost_weights(network, choices)
    limits = site_limits(possible.listed, choices)
    taken = Taken(demand, found.fields)
    unused_notes = name_leftovers(network, choices, possible, coordinates, taken)
    columns = network.matrix.columns if network.matrix else ()
    is_graph = bool(network.links) and network.form not in ("link table", "adjacency matrix")
    look_alikes(network.nodes.records.origin, [*network.nodes.ids, *columns], is_graph)
    if network.sites:
        look_alikes(network.sites.records.origin, network.sites.ids)

    is_client, is_kept = kept_parts(network, possible.place, possible.node_at, choices)
    clients, sites = np.flatnonzero(is_client), np.flatnonzero(is_kept & limits.candidate)
    if not sites.size:
        raise InputError(f"{possible.listed.records.origin} has no candidate site. Allow one.")
    sites = sites[np.argsort(possible.rank[sites], kind="stable")]
    client_of = np.append(np.cumsum(is_client) - 1, -1)  # so that node -1 is client -1
    own_client = np.where(possible.are_separate, -1, client_of[possible.node[sites]])
    links = _links_among(network, is_client, client_of)

    given, applied = choices.limits, ("fixed", "exclude", "capacity")
    from_fields = [(name, given[name]) for name in limits.amounts if isinstance(given[name], str)]
    others = {name: each for name, each in given.items() if name not in applied}
    others |= {name: amounts[sites] for name, amounts in limits.amounts.items()}
    others["server_type"] = limits.built and [limits.built[site] for site in sites]
    if not ("servers" not in others or are_types(others["servers"])):
        others["servers"] = read_server_types(others["servers"], found.unit)
    notes = [
        _sizes(network, len(clients), links, own_client, int(limits.fixed[sites].sum())),
        demand_note,
        cost_note,
        f"distance {found.note}",
        *(f"{LIMITS[name].noun} from {field!r}" for name, field in from_fields),
        counted(len(as_list(others["servers"])), "server type") if "servers" in others else "",
        *unused_notes,
    ]
    instance = kind(
        nodes=tuple(network.nodes.ids_of(clients)),
        sites=tuple(possible.listed.ids_of(sites)),
        metric=found.metric(clients, possible.place[sites]),
        weights=weights[clients],
        periods=periods.names if periods else (),
        period_demands=periods.table[clients] if periods else None,
        cost_weights=(weights if in_cost is None else in_cost)[clients],
        has_own_cost_weights=in_cost is not None,
        own_client=own_client,
        fixed=limits.fixed[sites],
        capacity=limits.capacity[sites],
        name=str(choices.name),
        source=f"{network.form}: {'; '.join(filter(None, notes))}",
        distance_unit=found.unit,
        distance_note=found.in_words,
        units=_units(demand or [], dict(from_fields).get("opening_cost", "")),
        excluded=choices.site_options.excluded(possible.listed),
        default_n=network.default_n,
        default_objective=network.default_objective,
        layout=replace(_layout(network, coordinates, possible, clients, sites), links=links),
        node_names=network.nodes.names,
        site_names=possible.names,
    ).with_limits(**others)
    beyond_every_distance(instance, choices)
    warn(*filter(None, [idle_limit(instance, given)]))
    announce(warnings := settled(stops=not choices.as_given))
    return replace(instance, warnings=tuple(map(str, warnings))) if warnings else instance


def _with_directions(network: Network, choices: Choices) -> Network:
    """Return the network with its links one-way or two-way, by `--directed` or `--undirected`.

    It raises if one of these options, or `--fill-coordinates`, does not apply to this input.
    """
    is_table = network.form in ("link table", "adjacency matrix", "pairs")
    if choices.directed and not (is_table or (network.links and network.links.directed)):
        raise InputError(f"--directed is for link tables; {network.origin} is none. Leave it out.")
    if (choices.undirected or choices.fill_coordinates) and network.links is None:
        option = "--undirected" if choices.undirected else "--fill-coordinates"
        raise InputError(f"{option} is for links, and {network.origin} has none. Leave it out.")
    if network.links and (choices.directed or choices.undirected):
        return replace(network, links=replace(network.links, directed=choices.directed))
    return network


def _links_among(network: Network, is_client: Flags, client_of: Ints) -> Ints | None:
    """Return the links between the nodes that are kept, by their indices as clients."""
    if network.links is None:
        return None
    ends = network.links.ends
    return client_of[ends[is_client[ends].all(axis=1)]]


def _layout(
    network: Network, coordinates: Coordinates | None, possible: Sites, clients: Ints, sites: Ints
) -> Layout:
    """Return the coordinates that figures use for the nodes and sites at these indices.

    `clients` indexes the network's nodes, and `sites` indexes `possible`. The layout is empty if
    there are no `coordinates`.
    """
    if coordinates is None:
        return Layout()
    system = coordinates.system
    return Layout(
        clients=coordinates.points[clients],
        sites=possible.points(coordinates)[sites],
        geographic=coordinates.geographic,
        system=system.text if system and not system.geographic else None,
        downward=network.downward and not system,
        unit=unit_in((system and system.unit) or coordinates.axes[0].name),
    )


def _units(demand_fields: list[str], price_field: str) -> dict[str, str]:
    """Return the units of the demands and of the opening costs, where their headings give them."""
    found = {"opening_cost": written_unit(price_field)}
    if len(demand := {written_unit(name) or counted_in(name) for name in demand_fields}) == 1:
        found["demand"] = demand.pop()
    return {kind: unit for kind, unit in found.items() if unit}


def _sizes(network: Network, clients: int, links: Ints | None, own_client: Ints, fixed: int) -> str:
    """Return the counts of nodes, links and sites, for the line that says what was read."""
    sizes = [counted(clients, "node")]
    if network.links and links is not None:
        sizes.append(counted(len(links), "directed link" if network.links.directed else "link"))
    if len(own_client) != clients or (own_client < 0).any():
        sizes.append(counted(len(own_client), "candidate site"))
    if fixed:
        sizes.append(f"{fixed:,} fixed")
    return ", ".join(sizes)
