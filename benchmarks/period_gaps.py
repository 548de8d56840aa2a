"""The paper's schemes under demand by period: python -m benchmarks.period_gaps FOLDER"""

import argparse
import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import mean

import edgeplace as ep
from benchmarks import cells
from benchmarks.commands import add_data_arguments, bad_input_exits
from benchmarks.periods import Stops
from edgeplace.heuristics.schemes import SCHEMES

_STOPS, _HOURS, _DRAWS, _SERVERS = 49, 24, 20, (3, 5)
_OBJECTIVES, _KINDS = ("load", "weighted"), ("mean", "by hour")
_FOR_THE_MEAN = "The optimum for the mean"


def days(folder: Path) -> Iterator[ep.Instance]:
    """Yield the seeded draws of Montevideo's stops over their first day, with no capacity."""
    for seed in range(_DRAWS):
        options = {"size": _STOPS, "hours": _HOURS, "seed": seed}
        with warnings.catch_warnings(action="ignore", category=ep.InputWarning):  # on outliers
            instance = Stops("stops", str(folder), 1, "cost", options=options).read()
        yield instance.with_limits(capacity=math.inf)


def case_gaps(by_hour: ep.Instance, n: int, objective: str) -> Iterator[tuple[str, str, float]]:
    """Yield each method, a kind of demand, and the gap of the method's one placement under it."""
    steady = ep.Instance.from_matrix(by_hour.distances, by_hour.weights)
    optima = [ep.solve(each, n, objective, threads=1) for each in (steady, by_hour)]
    assert all(best.status == "optimal" for best in optima)
    placements = {name.upper(): ep.solve(steady, n, objective, method=name) for name in SCHEMES}
    for method, placement in (placements | {_FOR_THE_MEAN: optima[0]}).items():
        for kind, instance, best in zip(_KINDS, (steady, by_hour), optima, strict=True):
            value = ep.check(instance, placement, objective).objective
            assert value is not None
            assert best.objective
            yield method, kind, value / best.objective - 1


def table(folder: Path) -> Iterator[str]:
    """Yield the lines of a table of mean gaps, under the mean demands and under all hours."""
    gaps = defaultdict[tuple[str, str, str], list[float]](list)
    for instance, n, objective in product(days(folder), _SERVERS, _OBJECTIVES):
        for method, kind, gap in case_gaps(instance, n, objective):
            gaps[method, objective, kind].append(gap)
    columns = list(product(_OBJECTIVES, _KINDS))
    yield cells.heading(["Placement", *(f"`{objective}`, {kind}" for objective, kind in columns)])
    for method in dict.fromkeys(method for method, _, _ in gaps):
        yield cells.line([method, *(f"{mean(gaps[method, *each]):.1%}" for each in columns)])


def main() -> None:
    parser = argparse.ArgumentParser(description="Print the schemes' gaps under varying demand.")
    add_data_arguments(parser)
    with bad_input_exits():
        print("\n".join(table(parser.parse_args().folder)))


if __name__ == "__main__":
    main()
