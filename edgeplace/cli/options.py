"""The options that several commands share, each declared once."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from edgeplace.cli.parsing import number_or_column
from edgeplace.cli.streams import warn
from edgeplace.problem.limits import LIMITS, Limits
from edgeplace.problem.limits.kinds import Distance, SiteAmounts

if TYPE_CHECKING:
    from edgeplace.networks.placement_table import PlacementTable
    from edgeplace.problem.instance import Instance
    from edgeplace.problem.placement import Placement


def option(usage: str, meaning: str) -> Any:
    """Declare an option as its help shows it: "-o --output FILE", or "--json" for a flag."""
    names = [word for word in usage.split() if word.startswith("-")]
    value = usage.split()[-1] if len(names) < len(usage.split()) else None
    return typer.Option(*names, metavar=value, help=meaning)


NETWORK_HELP = "A file, or a name: lattice:7x7, grid:7x7, zoo:Geant2012, sndlib:germany50."
OBJECTIVES = "cost, load, weighted, weighted-variance, expense, worst-distance or uncovered"

Network = Annotated[str, typer.Argument(metavar="NETWORK", help=NETWORK_HELP)]
Servers = Annotated[
    str | None, option("-n N", "The number of servers. A benchmark file brings its own.")
]
ObjectiveName = Annotated[
    str | None,
    option(
        "--objective O",
        f"{OBJECTIVES}. The default is weighted, or a benchmark file's own.",
    ),
]
Lambda = Annotated[
    float, option("--lambda L", "The weight of the cost in weighted and weighted-variance, 0 to 1.")
]
Iterations = Annotated[
    int | None, option("--iterations K", "Stop search after K rounds, so that it repeats exactly.")
]
Placements = Annotated[
    list[str] | None,
    option("--placements FILE", "A table of placements made elsewhere: method, site. May repeat."),
]

OwnModel = Annotated[
    str | None,
    option("--model FILE.py:FUNCTION", "Your own constraints or objective, in Pyomo or PuLP."),
]

Certificate = Annotated[
    str | None, option("--certificate FILE", "Also write the proof, for 'edgeplace verify'.")
]

Read = TypeVar("Read")


@dataclass(frozen=True)
class Output:
    files: Annotated[
        list[str] | None,
        option("-o --output FILE", "Write the result; the ending picks the format. May repeat."),
    ] = None
    json: Annotated[bool, option("--json", "Print one JSON document, and nothing else.")] = False


@dataclass(frozen=True)
class Reading:
    """The options that say how to read a network, which are the keywords of `networks.read`."""

    limits: Limits
    candidates: Annotated[
        list[str] | None,
        option("--candidates IDS", "The only sites that may open, like --fixed."),
    ] = None
    weights: Annotated[
        str | None, option("--weights W", "The demands: a node field, uniform:6 or random:3-9.")
    ] = None
    cost_weights: Annotated[
        str | None,
        option("--cost-weights W", "Weights of the distances, if not the demands: uniform:1."),
    ] = None
    distance: Annotated[
        str | None, option("--distance D", "hops, geo (km), euclid, or a field of links or pairs.")
    ] = None
    nodes: Annotated[str | None, option("--nodes FILE", "A table of the nodes' fields.")] = None
    sites: Annotated[str | None, option("--sites FILE", "A table of candidate sites.")] = None
    instance: Annotated[
        int | None, option("--instance K", "Which one, from 1, of a file that holds several.")
    ] = None
    largest_component: Annotated[
        bool, option("--largest-component", "Drop the smaller parts of the network.")
    ] = False
    seed: Annotated[int, option("--seed K", "Seeds all randomness.")] = 0
    draw: Annotated[int, option("--draw K", "Other random demands on the same network.")] = 0
    directed: Annotated[bool, option("--directed", "Each row of a link table is one-way.")] = False
    undirected: Annotated[bool, option("--undirected", "Every link is two-way.")] = False
    strongly_connected: Annotated[
        bool, option("--strongly-connected", "Keep the largest part with a way between all nodes.")
    ] = False
    fill_coordinates: Annotated[
        bool, option("--fill-coordinates", "Put nodes with no position between their neighbours.")
    ] = False
    separate_sites: Annotated[
        bool, option("--separate-sites", "No site has to serve the node with its id.")
    ] = False
    own_sites: Annotated[
        bool, option("--own-sites", "Each open site serves the node with its id.")
    ] = False
    ignore: Annotated[
        list[str] | None, option("--ignore COLUMNS", "Columns that do not matter: a,b. May repeat.")
    ] = None
    no_route: Annotated[
        list[str] | None,
        option("--no-route D", "A distance that means no route, such as 99999; or none."),
    ] = None
    sites_in: Annotated[
        str | None, option("--sites-in AXIS", "rows or columns: where a matrix has its sites.")
    ] = None
    order: Annotated[
        str | None, option("--order O", "latlon or lonlat: for degrees that are not named so.")
    ] = None
    format: Annotated[
        str | None, option("--format F", "The kind of file, where its content leaves that open.")
    ] = None
    encoding: Annotated[
        str | None, option("--encoding E", "The encoding of text files, such as cp1252.")
    ] = None
    separator: Annotated[
        str | None, option("--separator S", "comma, semicolon, tab, bar or space.")
    ] = None
    decimal: Annotated[str | None, option("--decimal D", "The mark: point or comma.")] = None
    sheet: Annotated[str | None, option("--sheet NAME", "The sheet of a workbook.")] = None
    layer: Annotated[str | None, option("--layer NAME", "The layer of a GeoPackage.")] = None

    @property
    def files(self) -> list[str | None]:
        """The files that these options name, beside the network's own."""
        named = (str(each) for name, each in self.limits.items() if LIMITS[name].names_file)
        return [self.nodes, self.sites, *named]

    def network(self, name: str) -> "Instance":
        from edgeplace.networks import read
        from edgeplace.problem.errors import InputWarning

        keywords = asdict(self)
        for key, text in keywords.pop("limits").items():
            may_be_number = isinstance(LIMITS[key], SiteAmounts | Distance)
            keywords[key] = number_or_column(text) if may_be_number else text
        for key in ("fixed", "exclude", "candidates"):
            if words := keywords.get(key):  # as a list, 0 and 1 could also be no and yes
                keywords[key] = words[0] if len(words) == 1 else frozenset(words)
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # all follow below
            instance = read(name, **keywords)
        for message in instance.warnings:
            warn(message)
        return instance

    def placement(self, path: str, instance: "Instance") -> "Placement":
        from edgeplace.networks import read_placement

        return self._beside_network(partial(read_placement, path, instance))

    def placement_tables(self, paths: Iterable[str] | None) -> list["PlacementTable"]:
        from edgeplace.networks.placement_table import read_placement_table

        return [self._beside_network(partial(read_placement_table, each)) for each in paths or ()]

    def _beside_network(self, read: Callable[..., Read]) -> Read:
        """Only a file that cannot be read without them takes the network's options."""
        from edgeplace.problem.errors import InputError

        hints = {"encoding": self.encoding, "separator": self.separator, "sheet": self.sheet}
        messages: list[str] = []
        try:
            found = read(warnings=messages)
        except InputError:
            messages.clear()
            found = read(warnings=messages, **hints)
        for message in messages:
            warn(message)
        return found
