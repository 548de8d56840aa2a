"""A study's closing paragraphs: what was run, with which limits and where, and what to cite."""

from collections.abc import Iterable, Iterator
from importlib.metadata import version
from typing import Any

from edgeplace.problem.display import number
from edgeplace.problem.errors import counted
from edgeplace.problem.own_model import on_model
from edgeplace.problem.servers import ANY, Servers, by_count
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.cases import group_label
from edgeplace.validation.study.results.findings import Findings


def about_lines(findings: Findings) -> list[str]:
    """Return the paragraphs that a reader needs to repeat a study and to cite it."""
    proven = sum(each.proven for each in findings.optima)
    counts = (
        f"{counted(findings.cases, 'case')}; {proven:,} of {len(findings.optima):,} optima proven."
    )
    source = "The schemes are those of Oikonomou and Rouskas (2024), doi:10.3390/info15110670."
    return [
        f"{counts} A case is one network, draw of its demands, and number of servers N.",
        *_case_lines(findings),
        _limits_line(findings),
        *filter(None, [on_model(findings.model)]),
        *map(_machine_line, findings.machines),
        source,
        f"To cite these results, name edgeplace {version('edgeplace')} beside that paper.",
    ]


def _case_lines(findings: Findings) -> Iterator[str]:
    """Yield a line for each network and demand, with its size, its draws and its values of N."""
    for (network, demand), its in grouped(findings.optima, "network", "demand").items():
        instance, draws = findings.instances[network], len(grouped(its, "draw"))
        facts = [
            counted(len(instance.nodes), "client"),
            counted(len(instance.sites), "candidate site"),
            *[counted(draws, "draw")] * (draws > 1),
            f"N = {_ranges(grouped(its, 'asked'))}",
        ]
        yield f"{group_label(network, demand)}: {', '.join(facts)}."


def _ranges(counts: Iterable[Servers]) -> str:
    """List numbers in rising order, with each run of three or more as in "2 to 5"."""
    runs: list[list[Servers]] = []
    for n in sorted(counts, key=by_count):
        if runs and n != ANY and runs[-1][-1] == n - 1:
            runs[-1].append(n)
        else:
            runs.append([n])
    return ", ".join(
        f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs
    )


def _limits_line(findings: Findings) -> str:
    """Return the sentences on the time limits, the tolerance and the seeds.

    The longest solve is given too, since a stored one may have had more time than today's limit.
    """
    plan = findings.plan
    longest = max((each.seconds for each in findings.optima), default=0.0)
    but = " other than search" * any(method.kind == "search" for method in plan.methods)
    line = (
        f"The time limit is {number(plan.time_limit)} s for each optimum, and "
        f"{number(plan.heuristic_time_limit)} s for each run of a heuristic{but}. The longest "
        f"solve for an optimum took {number(float(f'{longest:.2g}'))} s."
    )
    if plan.tolerance:
        line += f" A solve also stops at a tolerance of {100 * plan.tolerance:.12g}%."
    if len(plan.seeds) > 1:
        line += f" A method that takes a seed runs with each of {_ranges(plan.seeds)}."
    return line


def _machine_line(machine: dict[str, Any]) -> str:
    """Describe in a sentence a machine that ran some of the study."""
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    cores = counted(machine["cores"], "core")
    return f"Run on {machine['processor']} ({cores}, {machine['system']}) with {versions}."
