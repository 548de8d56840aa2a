"""The options that several commands share, each declared once."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from edgeplace.cli.parsing import number_or_column
from edgeplace.cli.streams import warn
from edgeplace.networks.keywords import FILE_KEYWORDS, READ_KEYWORDS, ReadKeywords
from edgeplace.problem.errors import InputError, InputWarning
from edgeplace.problem.limits.kinds import Distance, SiteAmounts, SiteIds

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
OBJECTIVES = (
    "cost, load, weighted, weighted-variance, expense, worst-distance, uncovered or response-time"
)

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

Json = Annotated[bool, option("--json", "Print one JSON document, and nothing else.")]
Certificate = Annotated[
    str | None, option("--certificate FILE", "Also write the proof, for 'edgeplace verify'.")
]

Read = TypeVar("Read")


@dataclass(frozen=True)
class Output:
    """The options that say where an answer goes."""

    files: Annotated[
        list[str] | None,
        option("-o --output FILE", "Write the result; the ending picks the format. May repeat."),
    ] = None
    json: Json = False


@dataclass(frozen=True)
class Showing:
    """The options that say how a placement or a plan is shown in its files."""

    title: Annotated[
        str | None, option("--title TEXT", "The heading of the page, figure or workbook.")
    ] = None
    save_loads: Annotated[
        list[str] | None,
        option("--save-loads FILE", "Write each server's load by period, as a figure or a table."),
    ] = None


@dataclass(frozen=True)
class Reading:
    """The options that say how to read a network, which are the keywords of `networks.read`."""

    given: ReadKeywords

    @property
    def seed(self) -> int:
        """The seed of random demands and networks, which is 0 unless it was given."""
        return self.given.get("seed", 0)

    @property
    def files(self) -> list[str | None]:
        """The files that these options name, beside the network's own."""
        return [str(each) for name, each in self.given.items() if name in FILE_KEYWORDS]

    def network(self, name: str) -> "Instance":
        """Read a network with these options, and print its warnings."""
        from edgeplace.networks.reading import read

        keywords: dict[str, Any] = dict(self.given)
        for key, text in keywords.items():
            if isinstance(READ_KEYWORDS[key], SiteAmounts | Distance):
                keywords[key] = number_or_column(text)
            elif isinstance(READ_KEYWORDS[key], SiteIds) or key == "candidates":
                # In a list, the ids 0 and 1 could also mean no and yes.
                keywords[key] = text[0] if len(text) == 1 else frozenset(text)
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # printed below
            instance = read(name, **keywords)
        for message in instance.warnings:
            warn(message)
        return instance

    def placement(self, path: str, instance: "Instance") -> "Placement":
        """Read the placement in a file, and print its warnings."""
        from edgeplace.networks.placements import read_placement

        return self._beside_network(partial(read_placement, path, instance))

    def placement_tables(self, paths: Iterable[str] | None) -> list["PlacementTable"]:
        """Read tables of placements, and print their warnings."""
        from edgeplace.networks.placement_table import read_placement_table

        return [self._beside_network(partial(read_placement_table, each)) for each in paths or ()]

    def _beside_network(self, read: Callable[..., Read]) -> Read:
        """Call `read` to load a file other than the network; print its warnings, return its data.

        If the first call raises an InputError, it is tried again with the encoding, separator and
        sheet that were given for the network.
        """
        hints = {key: self.given.get(key) for key in ("encoding", "separator", "sheet")}
        messages: list[str] = []
        try:
            found = read(warnings=messages)
        except InputError:
            messages.clear()
            found = read(warnings=messages, **hints)
        for message in messages:
            warn(message)
        return found
