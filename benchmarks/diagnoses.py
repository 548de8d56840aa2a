"""Measure `+assign` and `worst` on the paper's networks: python -m benchmarks.diagnoses FOLDER"""

import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import edgeplace as ep
from benchmarks.instances import shanghai
from edgeplace.heuristics.schemes import SCHEMES

_WORST = (("lslb", "lattice:7x7", 5), ("snlb", "grid:7x7", 8))


def assignments(folder: Path) -> Iterator[str]:
    """Yield the lines of a table of each scheme's mean gap, with and without `+assign`."""
    networks = [
        ep.read(name, weights="random:3-9", draw=draw)
        for name in ("lattice:7x7", "grid:7x7")
        for draw in range(5)
    ]
    methods = [name + more for name in SCHEMES for more in ("", "+assign")]
    rows = ep.gaps(networks, [5, 10], methods, "weighted", threads=1).rows
    assert all(row.proven and not row.reason for row in rows)
    yield "| Scheme | Mean gap | With the best assignment |\n|---|--:|--:|"
    for name in SCHEMES:
        gaps = (
            [row.gap or 0.0 for row in rows if row.method == at] for at in (name, f"{name}+assign")
        )
        yield f"| {name.upper()} | {' | '.join(f'{sum(its) / len(its):.1%}' for its in gaps)} |"
    seconds = median(row.seconds for row in rows if row.method == "lslb+assign")
    yield f"\nlslb+assign takes a median of {seconds:.3f} s."
    city = shanghai(folder, "city", "weighted", 100)[0].read()
    result = ep.solve(city, 100, method="lslb+assign", time_limit=20, threads=1)
    yield f"On the city, {result.seconds:.1f} s: {result.reason or 'proven the best'}"


def worst_cases() -> Iterator[str]:
    """Yield a line for each scheme, on the largest gap that `worst` finds over five seeds."""
    for method, network, n in _WORST:
        cases = [
            ep.worst(ep.read(network), n, method, "cost", shrink=True, time_limit=30, seed=seed)
            for seed in range(5)
        ]
        gap, mean = (
            median(getattr(at, key) for at in cases) for key in ("unshrunk_gap", "mean_gap")
        )
        nodes = max(len(each.instance.nodes) for each in cases)
        yield f"{method}, {network}: mean {mean:.1%}, found {gap:.1%}, at most {nodes} nodes"


if __name__ == "__main__":
    for lines in (assignments(Path(sys.argv[1])), worst_cases()):
        for line in lines:
            print(line, flush=True)
