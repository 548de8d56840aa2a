"""Users' own models: small ones beside the same whole model in HiGHS, and four at papers' sizes."""

import argparse
import runpy
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pyomo.environ as pyo

import edgeplace as ep
from benchmarks.instances import city_stations
from edgeplace.milp.highs.loading import load
from edgeplace.milp.objectives import make_objective
from edgeplace.problem.display import number, percent
from edgeplace.problem.placement import assign_to_nearest
from edgeplace.solving.custom.model import Model

RECIPES = runpy.run_path(str(Path(__file__).resolve().parents[1] / "examples/models/recipes.py"))
_OTHERS = ("move_few", "day_and_night")
_SECONDS, _PEER_SECONDS = 60.0, 20.0


def rows() -> Iterator[list[str]]:
    """Yield a table of the cookbook's recipes: our time beside that of HiGHS on the whole model."""
    yield ["Network", "Model", "Objective", "Route", "Seconds", "HiGHS, s", "Time / ours"]
    germany = ep.read("sndlib:germany50", distance="geo")
    papers = [ep.read(name, weights="random:3-9") for name in ("lattice:7x7", "grid:7x7")]
    ep.solve(papers[0], 5, model=RECIPES["day_and_night"])  # compiles
    cases = [(germany, "near_each_other", name) for name in ("cost", "weighted")]
    cases += [(each, recipe, "cost") for each in papers for recipe in _OTHERS]
    cases += [(papers[1], recipe, "weighted") for recipe in ("few_in_the_centre", "day_and_night")]
    for instance, recipe, objective in cases:
        ours = ep.solve(
            instance, 5, objective, model=RECIPES[recipe], threads=1, time_limit=_SECONDS
        )
        seconds, is_proven = _whole(instance, objective, RECIPES[recipe], ours)
        ratio = f"{'' if is_proven else 'over '}{seconds / ours.seconds:.3g}"
        times = _time(ours.seconds, ours.status == "optimal"), _time(seconds, is_proven)
        yield [instance.name, f"`{recipe}`", f"`{objective}`", str(ours.route), *times, ratio]


def slowest_with_a_region(folder: Path) -> float:
    """Return the seconds of the slowest `weighted` proof under a row on sites, on 49 nodes."""
    networks = [ep.read(path) for path in sorted((folder / "cases").glob("*.graphml"))]
    model = RECIPES["few_in_the_centre"]
    results = [ep.solve(each, n, model=model, threads=1) for each in networks for n in (5, 10)]
    assert all(each.status == "optimal" for each in results)
    return max(each.seconds for each in results)


def at_size(folder: Path, seed: int) -> Iterator[tuple[str, ep.Instance, int, Any, float]]:
    """Yield four large users' models, each as a name, instance, N, function and time limit."""
    rng = np.random.default_rng([seed, 30])
    points, demands = city_stations(folder / "data/shanghai/stations.csv", "workload")

    def stations(count: int) -> ep.Instance:
        drawn = np.sort(rng.permutation(len(points))[:count])
        return ep.Instance.from_points(
            points[drawn], demands[drawn], distance="geo", order="latlon"
        )

    city = stations(len(points))
    centre = rng.choice(len(points), p=demands / demands.sum())
    yield "few_nearby", city, 60, partial(few_nearby, centre=centre), 30.0
    yield (
        "second_resource",
        stations(300),
        15,
        partial(second_resource, needs=rng.integers(1, 20, 300)),
        60.0,
    )
    yield "overload_pays", stations(200), 12, overload_pays, 60.0
    graph = nx.connected_watts_strogatz_graph(200, 4, 0.2, seed=seed)
    nx.set_node_attributes(graph, dict(enumerate(rng.integers(50, 501, 200).tolist())), "demand")
    sizes = rng.uniform(0.5, 1.5, 20)
    yield (
        "given_servers",
        ep.Instance.from_graph(graph, weights="demand"),
        20,
        partial(given_servers, sizes=sizes),
        60.0,
    )


def few_nearby(model: Any, instance: ep.Instance, centre: int) -> None:
    """Add the rule that at most two servers stand within 10 km of one station."""
    near = np.flatnonzero(instance.distances[centre] <= 10)
    model.few = pyo.Constraint(expr=sum(model.y[instance.sites[k]] for k in near) <= 2)


def second_resource(model: Any, instance: ep.Instance, n: int, needs: np.ndarray) -> None:
    """Add a capacity for memory, of which the servers together have a tenth to spare."""
    model.memory = pyo.Constraint(instance.sites)
    for site in instance.sites:
        model.memory[site] = RECIPES["load"](model, instance, site, needs) <= 1.1 * needs.sum() / n


def overload_pays(model: Any, instance: ep.Instance, n: int) -> None:
    """Add a penalty on each unit of load above the mean, equal to the cost of 8 km."""
    model.over = pyo.Var(instance.sites, bounds=(0, None))
    model.excess, mean = pyo.Constraint(instance.sites), instance.weights.sum() / n
    for site in instance.sites:
        load = RECIPES["load"](model, instance, site, instance.weights)
        model.excess[site] = model.over[site] >= load - mean
    model.objective.expr += 8 * sum(model.over.values())


def given_servers(model: Any, instance: ep.Instance, sizes: np.ndarray) -> None:
    """Require each of a set of unequal servers, with a fifth to spare, to go to one site."""
    holds, servers = sizes / sizes.sum() * 1.2 * instance.weights.sum(), range(len(sizes))
    model.has = pyo.Var(instance.sites, servers, domain=pyo.Binary)
    model.rules = pyo.ConstraintList()
    for server in servers:
        model.rules.add(sum(model.has[site, server] for site in instance.sites) == 1)
    for site in instance.sites:
        model.rules.add(sum(model.has[site, server] for server in servers) == model.y[site])
        room = sum(holds[server] * model.has[site, server] for server in servers)
        model.rules.add(RECIPES["load"](model, instance, site, instance.weights) <= room)


def rows_at_size(
    folder: Path, seeds: list[int], only: str | None, share: float
) -> Iterator[list[str]]:
    """Yield a table of the large models, with each time limit multiplied by `share`.

    The memory is the peak of this process so far, so the city goes first.
    """
    yield ["Model", "Nodes", "N", "Seed", "Value", "Bound", "Gap", "Seconds", "Reading, s", "GB"]
    ep.solve(ep.read("grid:7x7"), 5, "cost", model=RECIPES["few_in_the_centre"])  # compiles
    cases = [(seed, *case) for seed in seeds for case in at_size(folder, seed)]
    cases.sort(key=lambda case: -len(case[2].nodes))
    while cases:
        seed, name, instance, n, model, seconds = cases.pop(0)
        if only in (None, name):
            started = time.perf_counter()
            found = ep.solve(
                instance, n, "cost", model=model, threads=1, time_limit=share * seconds
            )
            reading, memory = time.perf_counter() - started - found.seconds, _peak_gigabytes()
            sizes = map(str, (len(instance.nodes), n, seed))
            values = number(found.objective), number(found.bound), percent(found.gap)
            yield [
                f"`{name}`",
                *sizes,
                *values,
                *(f"{at:.2f}" for at in (found.seconds, reading, memory)),
            ]


def _peak_gigabytes() -> float:
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1e-9 if sys.platform == "darwin" else 1e-6
    )


def scoring_seconds(count: int = 1000) -> float:
    """Return the seconds that `gaps` takes to solve a user's model and score `count` placements."""
    instance, rng = ep.read("grid:7x7", weights="random:3-9"), np.random.default_rng(0)
    sets = [assign_to_nearest(instance, rng.permutation(49)[:5]).sites for _ in range(count)]
    many = [[instance.sites[site] for site in sites] for sites in sets]
    started = time.perf_counter()
    ep.gaps(instance, 5, partial(_given, many), "cost", model=RECIPES["day_and_night"])
    return time.perf_counter() - started


def _given(placements: list[list[str]], instance: Any, n: int) -> list[list[str]]:
    """A method that just returns these placements."""
    return placements


def _whole(
    instance: ep.Instance, objective: str, recipe: Callable[..., None], ours: ep.Result
) -> tuple[float, bool]:
    """Time HiGHS on the whole of a user's model. Return the seconds, and whether it has a proof.

    Neither side's time includes building the model.
    """
    read = Model(recipe, "pyomo").read(instance, 5, make_objective(instance, 5, objective))
    highs = load(read.exported()).highs
    for name, value in (("threads", 1), ("mip_rel_gap", 0.0), ("time_limit", _PEER_SECONDS)):
        highs.setOptionValue(name, value)
    started = time.perf_counter()
    highs.run()
    seconds, is_proven = time.perf_counter() - started, highs.getModelStatus().name == "kOptimal"
    if is_proven and ours.status == "optimal":
        assert np.isclose(highs.getInfo().objective_function_value, ours.objective or 0.0, 1e-6)
    return seconds, is_proven


def _time(seconds: float, is_proven: bool) -> str:
    """Format seconds, marked "open" if the run has no proof."""
    return f"{seconds:.3g}{'' if is_proven else ', open'}"


def _print(table: Iterator[list[str]]) -> None:
    for count, row in enumerate(table):
        rule = "" if count else "\n" + "|---" * len(row) + "|"
        print(f"| {' | '.join(row)} |{rule}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time users' own models, and print Markdown.")
    parser.add_argument("folder", type=Path, help="holds cases/ and data/shanghai")
    parser.add_argument("--at-size", type=int, nargs="+", metavar="SEED", help="the large models")
    parser.add_argument("--only", help="one of those")
    parser.add_argument("--share", type=float, default=1.0, help="of their time limits")
    options = parser.parse_args()
    if options.at_size:
        _print(rows_at_size(options.folder, options.at_size, options.only, options.share))
        return
    _print(rows())
    print(f"\nWith a region, the slowest takes {slowest_with_a_region(options.folder):.2f} s.")
    print(f"1,000 placements are scored in {scoring_seconds():.2f} s.")


if __name__ == "__main__":
    main()
