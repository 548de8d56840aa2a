"""The times of the first two runs of `edgeplace solve`, starting with nothing compiled."""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import numpy as np

from benchmarks.measuring import Rows
from edgeplace.networks.sources.named import COLLECTIONS
from edgeplace.problem.arrays import Floats

_NETWORKS, _SIZES, _SERVERS = 10, range(30, 101), 5


def draw_networks(seed: int) -> list[str]:
    """Return ten of the named networks that have 30 to 100 nodes, drawn at random."""
    names = [
        f"{prefix}:{entry.name.removesuffix('.json')}"
        for prefix, (folder, _) in COLLECTIONS.items()
        for entry in (resources.files("topohub") / "data" / folder).iterdir()
        if entry.name.endswith(".json") and len(json.loads(entry.read_bytes())["nodes"]) in _SIZES
    ]
    return random.Random(seed).sample(sorted(names), _NETWORKS)


def rows(homes: Sequence[Path], seeds: Sequence[int]) -> Rows:
    """Compare the edgeplaces in two folders. They take turns, so that each gets all cores."""
    for home in homes:  # Python's own bytecode comes with an installation, so it is not timed
        _timed_solve(home, "grid:3x2", NUMBA_DISABLE_JIT="1")
    firsts, totals = [], []
    for network in (each for seed in seeds for each in draw_networks(seed)):
        first, second = np.transpose([_first_two_runs(home, network) for home in homes])
        yield _row(f"`{network}`, first run", first)
        yield _row(f"`{network}`, second run", second)
        firsts.append(first)
        totals.append(first + second)
    for work, seconds in (("first run", firsts), ("two runs together", totals)):
        for name, quantile in (("Quickest", 0), ("Median", 0.5), ("Slowest", 1)):
            yield _row(f"{name} {work}", np.quantile(seconds, quantile, axis=0))


def _first_two_runs(home: Path, network: str) -> list[float]:
    """Return the seconds of a solve on an empty cache, and of the same solve after it."""
    with tempfile.TemporaryDirectory() as cache:
        return [_timed_solve(home, network, NUMBA_CACHE_DIR=cache) for _ in range(2)]


def _timed_solve(home: Path, network: str, **variables: str) -> float:
    """Return the wall seconds of a whole process, run with these environment variables."""
    command = [sys.executable, "-m", "edgeplace", "solve", network, "-n", str(_SERVERS)]
    environment = os.environ | variables | {"PYTHONPATH": str(home)}
    started = time.perf_counter()
    subprocess.run(command, cwd=home, env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


def _row(work: str, seconds: Floats) -> tuple[str, ...]:
    old, new = seconds
    return work, f"{old:.3g}", f"{new:.3g}", f"{new / old:.2f}"
