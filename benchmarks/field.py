"""python -m benchmarks.field FOLDER: the table that the field prints, with our certified gap."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

import edgeplace as ep
from benchmarks.instances import Task
from edgeplace.problem.display import percent_up

# Each network's file in data/shanghai, and our seconds on it.
NETWORKS = {
    "sample-300": ("sample-300.csv", 60),
    "sample-1000": ("sample-1000.csv", 60),
    "the city": ("stations.csv", 120),
}
SEEDS = {"random": range(10), "topk": range(1), "kmeans": range(10)}
HEADER = ("Stations", "N", "Method", "Mean distance (km)", "Load std (minutes)", "Certified gap")
LAMBDA = 0.5


def read_stations(path: Path) -> ep.Instance:
    """Read Shanghai's stations with cost weights of 1, so that the cost is the field's distance."""
    instance = Task(path.stem, str(path), options={"weights": "workload"}).read()
    return replace(instance, cost_weights=np.ones(len(instance.nodes)))


def rows(name: str, instance: ep.Instance, seconds: float) -> Iterator[Sequence[str]]:
    """Yield a table row for each baseline and for our solver, with a server per ten stations."""
    n = round(len(instance.nodes) / 10)

    def row(method: str, results: Sequence[ep.Result], gap: str = "") -> Sequence[str]:
        distance, deviation = (
            fmean(getattr(each, measure) for each in results)
            for measure in ("mean_distance", "load_std")
        )
        return name, str(n), method, f"{distance:.3f}", f"{deviation:,.0f}", gap

    for method, seeds in SEEDS.items():
        yield row(f"`{method}`", [ep.solve(instance, n, method=method, seed=k) for k in seeds])
    ours = ep.solve(instance, n, "weighted-variance", LAMBDA, time_limit=seconds)
    if ours.sites:
        yield row("ours", [ours], "proven" if ours.status == "optimal" else percent_up(ours.gap))
    else:
        yield name, str(n), "ours", "-", "-", "no placement in time"


def main() -> None:
    parser = argparse.ArgumentParser(description="Print the table of docs/shanghai.md in Markdown.")
    parser.add_argument("folder", type=Path, help="holds data/shanghai: see docs/benchmarks.md")
    parser.add_argument("--time-limit", type=float, help="seconds for each of our solves")
    options = parser.parse_args()
    data = options.folder / "data/shanghai"
    if missing := [file for file, _ in NETWORKS.values() if not (data / file).is_file()]:
        parser.error(f"{data} lacks {', '.join(missing)}. docs/benchmarks.md gives the layout.")
    if options.time_limit is not None and not options.time_limit > 0:
        parser.error("Give a time limit above 0.")
    print(f"| {' | '.join(HEADER)} |\n|---|--:|---|--:|--:|--:|")
    for name, (file, seconds) in NETWORKS.items():
        for row in rows(name, read_stations(data / file), options.time_limit or seconds):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
