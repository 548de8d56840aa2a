"""Tables of placements that were made elsewhere, as runs of methods."""

import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from edgeplace.networks.placement_table import Listed, PlacementTable, read_placement_table
from edgeplace.problem.errors import InputError, InputWarning, name_some
from edgeplace.problem.instance import Instance
from edgeplace.problem.runtime.files import files_among
from edgeplace.problem.servers import Servers
from edgeplace.solving.attempts import Attempt, MethodRun
from edgeplace.solving.methods import (
    ASSIGN,
    RESERVED,
    Method,
    MethodLike,
    distinct_methods,
    resolve_method,
)
from edgeplace.solving.options import one_or_several

TableLike = str | os.PathLike[str] | PlacementTable
TablesLike = TableLike | Sequence[TableLike] | None


def methods_and_tables(
    given: Iterable[tuple[MethodLike, Path]], tables: TablesLike
) -> tuple[list[Method], "GivenPlacements"]:
    """Resolve a user's methods, and read the user's files of ready-made placements (`tables`).

    Return the methods that must be run, and the placements from the files. Each method is given
    with the folder that its relative path starts from.
    """
    read = _read(tables)
    tabled = {each.method for table in read for each in table.listed}
    methods = distinct_methods(resolve_method(each, folder, tabled) for each, folder in given)
    run_here = [each for each in methods if (each.base or each).kind != "table"]
    assigning = {
        each.base.name: each.name for each in methods if each.base and each not in run_here
    }
    return run_here, GivenPlacements(read, run_here, assigning)


class GivenPlacements:
    """Ready-made placements from a user's files, by method, to be scored like heuristics' runs.

    A method keeps the name that its file gives it, unless a method in `beside` or in another file
    has that name. Then the file's name is put in front.
    """

    def __init__(
        self, tables: list[PlacementTable], beside: Iterable[Method], assigning: dict[str, str]
    ) -> None:
        """`assigning` maps a file's method to the name of its "+assign" variant, if one is wanted.

        That variant keeps the method's sites, and assigns the clients optimally.
        """
        self._tables, self._assigning = tables, assigning
        self.files = files_among(*(table.path for table in tables))
        by_method: dict[tuple[str, str], list[Listed]] = {}
        for table in tables:
            for each in table.listed:
                by_method.setdefault((table.path, each.method), []).append(each)
        uses = Counter([*RESERVED, *(each.name for each in beside), *(m for _, m in by_method)])
        files = Counter(Path(path).name for path in {path for path, _ in by_method})
        self._methods: dict[str, list[Listed]] = {}
        for (path, method), listed in by_method.items():
            file = Path(path).name if files[Path(path).name] == 1 else path
            self._methods[method if uses[method] == 1 else f"{file}:{method}"] = listed

    def __bool__(self) -> bool:
        """Return whether the user gave any placements made elsewhere."""
        return bool(self._methods)

    def require_known_sites(self, cases: Sequence[tuple[Instance, Servers, str]]) -> None:
        """Raise an InputError for a file whose placements for these cases name no known site.

        A case is an instance, its N and its network's name. One wrong id spoils only its placement.
        """
        for table in self._tables:
            named = (
                (instance, network, each.sites(instance))
                for instance, n, network in cases
                for each in table.listed
                if each.is_for(network, n)
            )
            first = None
            for instance, network, sites in named:
                if any(site in instance.site_lookup for site in sites):
                    break
                first = first or (instance, network, sites)
            else:
                if first:
                    raise InputError(_why_unknown(table.path, *first))

    def runs(self, instance: Instance, n: Servers, network: str | None = None) -> list[MethodRun]:
        """Return the files' placements for this network and N, as runs of their methods.

        A method that has none gets one run whose `reason` says so. A run with `sites_of` is a
        "+assign" variant: it still holds the placements of the method so named, and the caller must
        assign their clients anew.
        """
        network = network or instance.name
        found = []
        for name, listed in self._methods.items():
            runs: dict[str | None, list[Attempt]] = {}
            for each in listed:
                if each.is_for(network, n):
                    runs.setdefault(each.run, []).append(_attempt(each, instance))
            made = {run: Attempt(None, 0.0, many=tuple(many)) for run, many in runs.items()}
            made = made or {None: Attempt(None, 0.0, _why_none(listed, network, n))}
            found += [MethodRun(name, run, each) for run, each in made.items()]
            if shown := self._assigning.get(listed[0].method):
                shown = shown if name == listed[0].method else name + ASSIGN
                found += [MethodRun(shown, run, each, name) for run, each in made.items()]
        return found


def _read(tables: TablesLike) -> list[PlacementTable]:
    """Read each table of placements once, and issue its warnings."""
    read, messages = {}, list[str]()
    if hasattr(tables, "columns"):
        raise InputError(
            "placements takes files. Write the frame to one: to_csv(path, index=False)."
        )
    for given in one_or_several(tables):
        if not isinstance(given, PlacementTable):
            given = read_placement_table(given, warnings=messages)
        read[given.path] = given
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=5)
    return list(read.values())


def _attempt(listed: Listed, instance: Instance) -> Attempt:
    """Return a placement from a user's file as an `Attempt`, with the error if it is not valid."""
    try:
        return Attempt(listed.on(instance), 0.0)
    except InputError as error:
        return Attempt(None, 0.0, str(error))


def _why_unknown(path: str, instance: Instance, network: str, sites: list[str]) -> str:
    """Return the message that a file names none of a network's sites, with the likely cure."""
    named = list(dict.fromkeys(sites))
    cure = "Write those ids, or check that the file is for this network."
    if all(re.fullmatch(r"\d+(\.0*)?", site) for site in named):
        cure = (
            "Write ids, not positions. In Python, position k is instance.sites[k], or "
            "instance.sites[k - 1] if it counts from 1, as in MATLAB."
        )
    return (
        f"No placement in {path} names a site of {network}. The first has {name_some(named)}, but "
        f"the sites are {name_some(instance.sites)}. {cure}"
    )


def _why_none(listed: Sequence[Listed], network: str, n: Servers) -> str:
    """Return the message that a table's method has no placement for this network and N."""
    first = listed[0]
    reason = f"{first.rows.origin} has no placement of {first.method} for {network} with N = {n}."
    if any(each.is_for(network, each.n or n) for each in listed):
        return reason
    networks = list(dict.fromkeys(each.network or "" for each in listed))
    return f"{reason} Its networks are {name_some(networks)}."
