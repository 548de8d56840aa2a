"""The stored timings: the totals of the paper's Figure 6, and how times grow."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import linear_regression

from edgeplace.problem.display import Record
from edgeplace.problem.servers import Servers
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.cases import Case
from edgeplace.validation.study.running.timing import UNTIMED, timed_runs
from edgeplace.validation.study.spec import Spec
from edgeplace.validation.study.store import Store


@dataclass(frozen=True, kw_only=True)
class Timing(Record):
    """The measured running time of one method, on one network and for one N.

    `total_seconds` is the cumulative mean time over this N and the earlier ones on the same
    instance. It is None if any of those has no timing.
    """

    network: str
    nodes: int
    method: str
    n: Servers
    runs: int
    seconds: float | None  # the mean
    least_seconds: float | None
    total_seconds: float | None


@dataclass(frozen=True, kw_only=True)
class Growth(Record):
    """The fitted exponents of a method's running time, in the numbers of nodes M and servers N.

    They are the slopes of log time against log M at the least N, and against log N at the largest
    M. They rest on each point's fastest run, which other work on the machine disturbs least.
    """

    method: str
    power_of_m: float | None
    power_of_n: float | None
    seconds_at_largest: float | None


def growth(timings: list[Timing]) -> list[Growth]:
    """Fit a power law in the numbers of nodes and of servers to each method's running times."""
    found = []
    for method, times in grouped(timings, "method").items():
        least_n, largest_m = min(int(each.n) for each in times), max(each.nodes for each in times)
        on_largest = [each for each in times if each.nodes == largest_m]
        found.append(
            Growth(
                method=method,
                power_of_m=power(
                    (each.nodes, each.least_seconds) for each in times if each.n == least_n
                ),
                power_of_n=power((int(each.n), each.least_seconds) for each in on_largest),
                seconds_at_largest=on_largest[-1].least_seconds,
            )
        )
    return found


def power(points: Iterable[tuple[int, float | None]]) -> float | None:
    """Return the slope of log seconds against log size; None with fewer than two sizes."""
    logs = [(math.log(size), math.log(seconds)) for size, seconds in points if seconds]
    if len({size for size, _ in logs}) < 2:
        return None
    return linear_regression([x for x, _ in logs], [y for _, y in logs]).slope


def timings(spec: Spec, store: Store, cases: list[Case]) -> list[Timing]:
    """Read the stored timing of each timed method on each of these cases."""
    found = []
    totals: dict[tuple[object, str], float] = {}
    for case in cases if spec.timing_runs else ():
        stored = store.load(case.key, case.instance)["timings"]
        for run in timed_runs(spec.plan):
            entry = stored.get(run.key, UNTIMED)
            seconds, series = entry["seconds"], (case.instance, run.key)
            totals[series] = totals.get(series, 0.0) + (math.nan if seconds is None else seconds)
            found.append(
                Timing(
                    network=case.network,
                    nodes=len(case.instance.nodes),
                    method=run.method.name,
                    n=case.n,
                    runs=entry["runs"],
                    seconds=seconds,
                    least_seconds=entry["least_seconds"],
                    total_seconds=None if math.isnan(totals[series]) else totals[series],
                )
            )
    return found
