"""Users' own models, beside the same whole model in HiGHS. Give the folder of the data."""

import runpy
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import edgeplace as ep
from edgeplace.milp.highs.loading import load
from edgeplace.milp.objectives import make_objective
from edgeplace.problem.placement import assign_to_nearest
from edgeplace.solving.custom.model import Model

RECIPES = runpy.run_path(str(Path(__file__).resolve().parents[1] / "examples/models/recipes.py"))
_OTHERS = ("move_few", "backup", "sizes", "energy", "day_and_night")
_SECONDS, _PEER_SECONDS = 60.0, 20.0


def rows() -> Iterator[list[str]]:
    yield ["Network", "Model", "Objective", "Route", "Seconds", "HiGHS, s", "Time / ours"]
    germany = ep.read("sndlib:germany50", distance="geo")
    papers = [ep.read(name, weights="random:3-9") for name in ("lattice:7x7", "grid:7x7")]
    ep.solve(papers[0], 5, model=RECIPES["backup"])  # compiles
    cases = [(germany, "near_each_other", name) for name in ("cost", "weighted")]
    cases += [(each, recipe, "cost") for each in papers for recipe in _OTHERS]
    cases += [
        (papers[1], recipe, "weighted")
        for recipe in ("few_in_the_centre", "backup", "day_and_night")
    ]
    for instance, recipe, objective in cases:
        ours = ep.solve(
            instance, 5, objective, model=RECIPES[recipe], threads=1, time_limit=_SECONDS
        )
        seconds, is_proven = _whole(instance, objective, RECIPES[recipe], ours)
        ratio = f"{'' if is_proven else 'over '}{seconds / ours.seconds:.3g}"
        times = _time(ours.seconds, ours.status == "optimal"), _time(seconds, is_proven)
        yield [instance.name, f"`{recipe}`", f"`{objective}`", str(ours.route), *times, ratio]


def slowest_with_a_region(folder: Path) -> float:
    """Return the longest proof of `weighted` on the paper's four networks, at N = 5 and 10."""
    networks = [ep.read(path) for path in sorted((folder / "cases").glob("*.graphml"))]
    model = RECIPES["few_in_the_centre"]
    results = [ep.solve(each, n, model=model, threads=1) for each in networks for n in (5, 10)]
    assert all(each.status == "optimal" for each in results)
    return max(each.seconds for each in results)


def scoring_seconds(count: int = 1000) -> float:
    """Return how long a gap table takes to score so many placements, with the solve."""
    instance, rng = ep.read("grid:7x7", weights="random:3-9"), np.random.default_rng(0)
    sets = [assign_to_nearest(instance, rng.permutation(49)[:5]).sites for _ in range(count)]
    many = [[instance.sites[site] for site in sites] for sites in sets]
    started = time.perf_counter()
    ep.gaps(instance, 5, partial(_given, many), "cost", model=RECIPES["day_and_night"])
    return time.perf_counter() - started


def _given(placements: list[list[str]], instance: Any, n: int) -> list[list[str]]:
    return placements


def _whole(
    instance: ep.Instance, objective: str, recipe: Callable[..., None], ours: ep.Result
) -> tuple[float, bool]:
    """Neither side's time includes building the model."""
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
    return f"{seconds:.3g}{'' if is_proven else ', open'}"


if __name__ == "__main__":
    for number, row in enumerate(rows()):
        print(
            f"| {' | '.join(row)} |" + ("" if number else "\n" + "|---" * len(row) + "|"),
            flush=True,
        )
    print(f"\nWith a region, the slowest takes {slowest_with_a_region(Path(sys.argv[1])):.2f} s.")
    print(f"1,000 placements are scored in {scoring_seconds():.2f} s.")
