"""The public libraries for `expense`, `worst-distance` and `uncovered`, and readers for them.

docs/benchmarks.md gives the files' formats and sources.
"""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import edgeplace as ep
from benchmarks.instances import PRINTED_TO, Task
from edgeplace.problem.metrics.points import EARTH_RADIUS_KM
from edgeplace.problem.servers import Servers

_THEIR_EARTH_KM = 6378.1  # the coverage library's sphere
_UFLP_DIGITS = 1e-3


@dataclass(frozen=True)
class ByFormat(Task):
    """A task whose file has a format that only the benchmarks read. `options` go to the reader."""

    def read(self) -> ep.Instance:
        options = dict(self.options)
        return _READERS[options.pop("format")](Path(self.network), **options)


def _ghosh(path: Path) -> ep.Instance:
    """Read an uncapacitated facility location file of Körkel and Ghosh."""
    numbers = np.array(path.read_text().split("\n", 1)[1].split(), float)
    rows = numbers[3:].reshape(int(numbers[0]), -1)
    return ep.Instance.from_matrix(rows[:, 2:].T, opening_cost=rows[:, 1], separate_sites=True)


def _single_source(path: Path) -> ep.Instance:
    """Read a single-source capacitated facility location file."""
    numbers = np.array(path.read_text().split(), float)
    sites, clients = map(int, numbers[:2])
    capacity, opening_cost, demand, costs = np.split(
        numbers[2:], np.cumsum([sites, sites, clients])
    )
    return ep.Instance.from_matrix(
        costs.reshape(clients, sites),
        demand,
        cost_weights=1,
        capacity=capacity,
        opening_cost=opening_cost,
        separate_sites=True,
    )


def _coverage(path: Path, metres: float) -> ep.Instance:
    """Read a maximal covering file, with its radius converted from the library's sphere to ours."""
    places, demands = path.read_text().split("NODE_COORD_SECTION")[1].split("DEMAND_SECTION")
    return ep.Instance.from_points(
        np.array(places.split(), float).reshape(-1, 2),
        np.array(demands.replace("EOF", "").split(), float),
        order="latlon",
        radius=metres / 1000 * EARTH_RADIUS_KM / _THEIR_EARTH_KM,
    )


def read_melbourne(folder: Path) -> ep.Instance:
    """Read Melbourne's users and sites from the folder of the EUA data set."""
    return ep.read(folder / "users-melbcbd-generated.csv", sites=folder / "site-optus-melbCBD.csv")


def _priced_melbourne(folder: Path) -> ep.Instance:
    """Read Melbourne's users and sites, and add seeded opening costs and a budget."""
    instance = read_melbourne(folder)
    prices = np.random.default_rng(0).integers(40, 121, len(instance.sites))
    return instance.with_limits(opening_cost=prices, budget=420)


_READERS: dict[str, Any] = {
    "ghosh": _ghosh,
    "single source": _single_source,
    "coverage": _coverage,
    "melbourne": _priced_melbourne,
}


def _rows(path: Path) -> list[dict[str, str]]:
    """Read a CSV file as one dictionary per row."""
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def uncapacitated(folder: Path, prefix: str) -> list[Task]:
    """Return the facility location tasks whose names start with `cap`, `Kcap` or `gs`.

    Their published values ignore the capacities.
    """
    files, tasks = folder / "data/uflp", []
    for row in _rows(files / "published.csv"):
        if (name := row["instance"]).startswith(prefix):
            kind, options = (
                (ByFormat, {"format": "ghosh"}) if prefix == "gs" else (Task, {"capacity": np.inf})
            )
            path, value = str(files / f"{name}.txt"), float(row["value"])
            tasks.append(kind(name, path, "any", "expense", value, options, rounding=_UFLP_DIGITS))
    return tasks


def single_source(folder: Path, library: str) -> list[Task]:
    """Return the `expense` tasks of one library of single-source capacitated facility location."""
    files = folder / "data/sscflp"
    return [
        ByFormat(
            f"{library} {row['instance']}",
            str(files / library / f"{row['instance']}.txt"),
            "any",
            "expense",
            float(row["value"]),
            {"format": "single source"},
            best_known=True,
        )
        for row in _rows(files / "published.csv")
        if row["set"] == library
    ]


def melbourne(folder: Path) -> list[Task]:
    """Return the tasks on Melbourne under a budget, with 8 servers and with any number."""
    options, files = {"format": "melbourne"}, str(folder / "data/eua")
    counts: tuple[Servers, ...] = (8, "any")
    return [ByFormat(f"Melbourne, N = {n}", files, n, options=options) for n in counts]


def centers(folder: Path, library: str) -> list[Task]:
    """Return the p-center tasks of the library `orlib`, `tsplib` or `ceselli`."""
    is_tsplib = library == "tsplib"
    return [
        Task(
            name + f", N = {row['p']}" * is_tsplib,
            str(folder / f"data/{library}/{name}.{'tsp' if is_tsplib else 'txt'}"),
            int(row["p"]),
            "worst-distance",
            float(row["radius"]),
            {"distance": "euclid"} if is_tsplib else {},
            best_known=row["proven"] == "0",
            rounding=PRINTED_TO,
        )
        for row in _rows(folder / "data/pcenter/published.csv")
        if (name := row["instance"].removeprefix(f"{library}/")) != row["instance"]
    ]


def os3e(folder: Path) -> list[Task]:
    """Return the `worst-distance` tasks on the OS3E network, with their published values."""
    files = folder / "data/os3e"
    return [
        Task(
            f"OS3E, N = {row['n']}",
            str(files / "links.csv"),
            int(row["n"]),
            "worst-distance",
            float(row["worst_miles"]),
            {"distance": "miles"},
        )
        for row in _rows(files / "published.csv")
    ]


def covering(folder: Path) -> list[Task]:
    """Return the maximal covering tasks, with each published coverage as uncovered demand."""
    tasks: list[Task] = []
    for row in _rows(folder / "data/coverage/published.csv"):
        path = folder / f"data/coverage/{row['instance']}.txt"
        total = float(_coverage(path, 0).weights.sum())
        tasks.append(
            ByFormat(
                f"{row['instance']}, N = {row['p']}",
                str(path),
                int(row["p"]),
                "uncovered",
                total - float(row["covered"]),
                {"format": "coverage", "metres": float(row["radius_m"])},
                best_known=row["proven"] == "0",
                total=total,
            )
        )
    return tasks
