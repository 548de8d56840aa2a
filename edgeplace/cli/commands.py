"""The commands that take a network: options in, and one call of the API."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

import edgeplace as ep
from edgeplace.cli import streams
from edgeplace.cli.answering import (
    Extras,
    answer_with,
    extras_for,
    network_for,
    output_paths,
    require_apart,
)
from edgeplace.cli.options import (
    NETWORK_HELP,
    OBJECTIVES,
    Certificate,
    Iterations,
    Lambda,
    Network,
    ObjectiveName,
    Output,
    Placements,
    Reading,
    Servers,
    Showing,
    option,
)
from edgeplace.cli.parsing import (
    comma_separated,
    count_ranges,
    method_file,
    method_names,
    one_count,
)
from edgeplace.interrupts import DeferredCtrlC
from edgeplace.problem.errors import InputError
from edgeplace.report.text import json_text, visible
from edgeplace.solving.keywords import Modelling, Solving

if TYPE_CHECKING:
    from edgeplace.problem.instance import Instance

_METHODS = (
    "exact, snnp, snlb, fg, fglb, rg, rglb, ls, lslb, ls-converged, lslb-converged, search, "
    "topk, random, kmeans, or FILE.py:FUNCTION; "
    "M+assign keeps the sites of M, and assigns the clients optimally"
)


def solve(
    network: Network,
    *,
    n: Annotated[
        str | None,
        option(
            "-n N",
            "The number of servers; auto: the fewest that keep the limits; any: the best number. "
            "A benchmark file brings its own.",
        ),
    ] = None,
    objective: ObjectiveName = None,
    lam: Lambda = 0.5,
    method: Annotated[str, option("--method M", f"{_METHODS}.")] = "exact",
    start: Annotated[
        str | None,
        option("--start PLACEMENT", "Where exact, search or ls begins: a file, or random."),
    ] = None,
    iterations: Iterations = None,
    certificate: Certificate = None,
    output: Output,
    showing: Showing,
    solving: Solving,
    reading: Reading,
) -> None:
    """Place N servers, exactly or by a heuristic.

    -o takes .json, .csv, .tsv, .xlsx and .tex for the placement, .png, .svg and .pdf for a map,
    .html for a page, and .geojson for a GIS.
    """
    count = one_count(n, "auto", "any")
    inputs = [network, start, method_file(method), *reading.files]
    paths = output_paths(output, "placement", inputs)
    extras = extras_for(showing, paths, inputs)
    instance = network_for(paths, reading, network, extras)
    first = start if start is None or start == "random" else reading.placement(start, instance)
    require_apart(certificate, [*inputs, *paths, *extras.loads])
    call = partial(ep.solve, instance, count, objective, lam, method, **solving, seed=reading.seed)
    call = partial(call, start=first, iterations=iterations, certificate=certificate)
    answer_with(call, output.json, paths, certificate, extras)


def plan(
    network: Network,
    *,
    n: Annotated[
        list[str] | None, option("-n 2-10", "The numbers of servers to compare. May repeat.")
    ] = None,
    objective: Annotated[str, option("--objective O", f"{OBJECTIVES}.")] = "cost",
    lam: Lambda = 0.5,
    what_if: Annotated[
        bool, option("--what-if", "Also: what if each server fails, or its site is refused.")
    ] = False,
    output: Output,
    showing: Showing,
    solving: Solving,
    reading: Reading,
) -> None:
    """Compare the best plans for several numbers of servers.

    -o takes .html for a page to explore and print, .xlsx for a workbook, .json, .csv, .tsv and .tex
    for the table, and .png, .svg and .pdf for the curves.
    """
    ranges = count_ranges(n or ())
    inputs = [network, *reading.files]
    paths = output_paths(output, "plan", inputs)
    extras = extras_for(showing, paths, inputs)
    instance = network_for(paths, reading, network, extras)
    counts = _counts(ranges, [instance]) or None
    call = partial(ep.plan, instance, counts, objective, lam, **solving, seed=reading.seed)
    answer_with(partial(call, what_if=what_if), output.json, paths, extras=extras)


def gaps(
    networks: Annotated[list[str], typer.Argument(metavar="NETWORK...", help=NETWORK_HELP)],
    *,
    n: Annotated[
        list[str] | None,
        option(
            "-n 2,5,8-12", "The numbers of servers, or any. May repeat. Benchmarks have theirs."
        ),
    ] = None,
    method: Annotated[
        list[str] | None,
        option("--method M", f"{_METHODS}. May repeat. The default: the eight schemes and search."),
    ] = None,
    objective: Annotated[
        list[str] | None,
        option(
            "--objective O",
            f"{OBJECTIVES}. May repeat. The default: the first three, or expense for a benchmark "
            "file whose N is free.",
        ),
    ] = None,
    lam: Lambda = 0.5,
    placements: Placements = None,
    search_time: Annotated[
        float | None,
        option("--search-time S", "Seconds for each search. Else the time limit, if given, or 1."),
    ] = None,
    iterations: Iterations = None,
    output: Output,
    solving: Solving,
    reading: Reading,
) -> None:
    """Show how far each heuristic is from the optimum.

    -o takes .json, .csv, .tsv, .xlsx and .tex for the table, and .png, .svg and .pdf for the gaps
    against N.
    """
    asked = comma_separated(n or ())
    numbers = [text for text in asked if text.lower() != "any"]
    ranges = count_ranges(numbers)
    methods = method_names(method) or None
    names = comma_separated(objective) if objective else None
    inputs = [*networks, *map(method_file, methods or ()), *(placements or ()), *reading.files]
    paths = output_paths(output, "gap table", inputs)
    instances = _told_apart({name: reading.network(name) for name in dict.fromkeys(networks)})
    counts: Any = [*_counts(ranges, instances), *["any"] * (numbers != asked)] or None
    tables = reading.placement_tables(placements)
    call = partial(ep.gaps, instances, counts, methods, names, lam, **solving, seed=reading.seed)
    call = partial(call, placements=tables, search_time=search_time, iterations=iterations)
    answer_with(call, output.json, paths)


def front(
    network: Network,
    *,
    n: Servers = None,
    objective: Annotated[
        str,
        option(
            "--objective O",
            "weighted, for the largest load, or weighted-variance, for the variance.",
        ),
    ] = "weighted",
    sweep: Annotated[
        int | None, option("--sweep K", "Only K evenly spaced values of lambda from 0 to 1.")
    ] = None,
    method: Annotated[
        list[str] | None,
        option("--method M", "Score and draw this method of solve against the front. May repeat."),
    ] = None,
    placements: Placements = None,
    no_schemes: Annotated[
        bool, option("--no-schemes", "Draw the front without the eight schemes.")
    ] = False,
    certificate: Certificate = None,
    output: Output,
    solving: Solving,
    reading: Reading,
) -> None:
    """Find the Pareto front of cost against load, or the hull of cost against variance.

    -o takes .json, .csv, .tsv, .xlsx and .tex for the points, .png, .svg and .pdf for a figure,
    and .html for a page with a slider.
    """
    count = one_count(n)
    methods = method_names(method)
    inputs = [network, *map(method_file, methods), *(placements or ()), *reading.files]
    paths = output_paths(output, "front", inputs)
    instance, tables = reading.network(network), reading.placement_tables(placements)
    require_apart(certificate, [*inputs, *paths])
    call = partial(ep.front, instance, count, sweep, **solving, seed=reading.seed)
    call = partial(call, objective=objective, methods=methods, placements=tables)
    extras = Extras(schemes=not no_schemes)
    answer_with(partial(call, certificate=certificate), output.json, paths, certificate, extras)


def check(
    network: Network,
    placement: Annotated[
        str,
        typer.Argument(
            metavar="PLACEMENT",
            help="A solve's JSON, a table of node and site, or a list of sites.",
        ),
    ],
    *,
    objective: ObjectiveName = None,
    lam: Lambda = 0.5,
    gap: Annotated[bool, option("--gap", "Also solve for as many servers, and compare.")] = False,
    assign: Annotated[
        bool, option("--assign", "Keep only its sites, and assign the clients optimally.")
    ] = False,
    n: Annotated[
        str | None, option("-n N", "The count that it must have, or any: compare over all N.")
    ] = None,
    output: Output,
    showing: Showing,
    solving: Solving,
    reading: Reading,
) -> None:
    """Recompute a placement, and list the limits it breaks.

    -o takes the same endings as in solve.
    """
    count = one_count(n, "any")
    inputs = [network, placement, *reading.files]
    paths = output_paths(output, "placement", inputs)
    extras = extras_for(showing, paths, inputs)
    instance = network_for(paths, reading, network, extras)
    given = reading.placement(placement, instance)
    call = partial(ep.check, instance, given, objective, lam, **solving, seed=reading.seed)
    answer_with(partial(call, gap=gap, assign=assign, n=count), output.json, paths, extras=extras)


def worst(
    network: Network,
    *,
    n: Servers = None,
    method: Annotated[str, option("--method M", "A heuristic, as in solve.")],
    objective: ObjectiveName = None,
    lam: Lambda = 0.5,
    demands: Annotated[str, option("--demands 3-9", "The range of the whole demands.")] = "3-9",
    shrink: Annotated[
        bool, option("--shrink", "Then remove nodes while nine tenths of the gap stay.")
    ] = False,
    iterations: Annotated[
        int | None, option("--iterations K", "Stop after K tries, so that it repeats exactly.")
    ] = None,
    time_limit: Annotated[
        float | None,
        option(
            "--time-limit S",
            "Seconds to search, and again to shrink. The default is 60, or none with --iterations.",
        ),
    ] = None,
    output: Output,
    reading: Reading,
) -> None:
    """Search for the demands on which a method does worst.

    -o takes .json; .png, .svg and .pdf for both placements; and .csv for the case as a network.
    """
    count = one_count(n)
    paths = output_paths(output, "worst case", [network, method_file(method), *reading.files])
    call = partial(ep.worst, reading.network(network), count, method, objective, lam)
    call = partial(call, demands=demands, shrink=shrink, iterations=iterations, seed=reading.seed)
    answer_with(partial(call, time_limit=time_limit), output.json, paths)


def export(
    network: Network,
    *,
    n: Annotated[
        str | None, option("-n N", "The number of servers, or any. A benchmark brings its own.")
    ] = None,
    objective: ObjectiveName = None,
    lam: Lambda = 0.5,
    output: Output,
    modelling: Modelling,
    reading: Reading,
) -> None:
    """Write the whole model for another solver.

    -o takes .mps and .lp. The model must be linear, so not weighted-variance or response-time.
    """
    from edgeplace.output import export as write
    from edgeplace.problem.display import FORMAT_VERSION

    count = one_count(n, "any")
    if not (paths := output_paths(output, "model", [network, *reading.files])):
        raise InputError("No file is named for the model. Give -o model.mps or -o model.lp.")
    instance = reading.network(network)
    with DeferredCtrlC() as ctrl_c, streams.stdout_reserved():
        for path in paths:
            write(instance, count, path, objective, lam, **modelling)
            streams.tell(f"Wrote {path}")
    if output.json:
        name = str(modelling["model"]).rpartition(":")[2] if "model" in modelling else None
        read = {"network": instance.name, "source": instance.source, "model": name}
        files = [str(path) for path in paths]
        streams.emit(json_text({"format_version": FORMAT_VERSION, **read, "files": files}))
    else:
        streams.emit(visible(f"Read {instance.name} ({instance.source})") + "\n")
    if ctrl_c.pressed:
        raise typer.Exit(streams.INTERRUPTED)


def _told_apart(instances: dict[str, "Instance"]) -> list["Instance"]:
    """Return the instances, with any that share a name renamed to their paths."""
    uses = Counter(each.name for each in instances.values())
    return [
        each if uses[each.name] == 1 else replace(each, name=given)
        for given, each in instances.items()
    ]


def _counts(ranges: list[range], instances: list["Instance"]) -> list[int]:
    """Expand ranges of numbers of servers into a sorted list without repeats.

    It raises an InputError if a number is not valid for one of the instances.
    """
    from edgeplace.problem.servers import server_count

    for instance in instances:
        for each in ranges:
            server_count(instance, each[0])
            server_count(instance, each[-1])
    return sorted({count for each in ranges for count in each})
