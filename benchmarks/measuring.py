"""Running one solver on some tasks in a process of its own, for time and peak memory."""

import math
import multiprocessing
import os
import resource
import sys
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

import edgeplace as ep
from benchmarks.instances import Task
from benchmarks.peers import PEERS


@dataclass(frozen=True)
class Protocol:
    solver: str = "exact"  # a method of ours, the engine "highs", or a peer
    seconds: float = 60.0
    threads: int = 1
    seed: int = 0
    shuffled: bool = False


@dataclass(frozen=True)
class Run:
    task: Task
    protocol: Protocol
    value: float | None
    bound: float | None
    proven: bool
    seconds: float
    agrees: bool  # with the known value: equal to it if proven, and with no bound above it
    megabytes: float = 0.0
    epsilon: float | None = None  # of a front

    @property
    def gap(self) -> float:
        """The certified gap, or a front's ε."""
        if self.task.objective == "front":
            return math.inf if self.epsilon is None else self.epsilon
        return 1 - (self.bound or 0.0) / self.value if self.value else 0.0

    @property
    def excess(self) -> float:
        """How far the value is above the known one."""
        return math.inf if self.value is None else self.value / self.task.known - 1


def measure(tasks: Sequence[Task], protocol: Protocol) -> list[Run]:
    """The peak memory is the process's own or its largest child's, up to each task's end."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run_all, tasks, protocol).result()


def _run_all(tasks: Sequence[Task], protocol: Protocol) -> list[Run]:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-protocol.threads :])
    if protocol.solver in PEERS:  # pay for imports before the clock starts
        tiny = ep.Instance.from_matrix([[0, 1], [1, 0]], capacity=2)
        PEERS[protocol.solver](tiny, 1, "cost", 10)
    warnings.simplefilter("ignore", ep.InputWarning)
    runs = []
    for task in tasks:
        run = _run(task, protocol)
        peak = max(resource.getrusage(who).ru_maxrss for who in (0, resource.RUSAGE_CHILDREN))
        runs.append(replace(run, megabytes=peak / (2**20 if sys.platform == "darwin" else 2**10)))
        outcome = f"{run.value} in {run.seconds:.2f} s, gap {run.gap:.4%}"
        print(f"{protocol.solver}: {task.name}: {outcome}", file=sys.stderr)
    return runs


def _run(task: Task, protocol: Protocol) -> Run:
    instance = _shuffled(task.read(), protocol.seed) if protocol.shuffled else task.read()
    n, limit = task.n or instance.default_n or 0, protocol.seconds
    if task.objective == "front":
        front = ep.front(instance, n, time_limit=limit, threads=protocol.threads)
        points = [[point.max_load, point.total_cost] for point in front.points]
        agrees = not front.complete or task.known in (None, points)
        outcome = (len(points), None, front.complete, front.seconds, agrees)
        return Run(task, protocol, *outcome, epsilon=front.epsilon)
    if protocol.solver in PEERS:
        instance.distances  # noqa: B018 (reading is off the clock for every solver)
        started = time.perf_counter()
        value, proven = PEERS[protocol.solver](instance, n, task.objective, limit)
        bound, seconds = value if proven else None, time.perf_counter() - started
    else:
        result = ep.solve(
            instance,
            n,
            task.objective,
            method="exact" if protocol.solver == "highs" else protocol.solver,
            engine="highs" if protocol.solver == "highs" else "auto",
            time_limit=limit,
            threads=protocol.threads,
            seed=protocol.seed,
        )
        value, bound, seconds = result.objective, result.bound, result.seconds
        proven = result.status == "optimal"
    agrees = True
    if task.known is not None:
        rounding = 1e-6 * task.known  # published values have two decimals
        agrees = (bound or 0.0) <= task.known + rounding
        if proven and not task.best_known:
            agrees &= (value or 0.0) >= task.known - rounding
    return Run(task, protocol, value, bound, proven, seconds, agrees)


def _shuffled(instance: ep.Instance, seed: int) -> ep.Instance:
    order = np.random.default_rng(seed).permutation(len(instance.nodes))
    shuffled = ep.Instance.from_matrix(
        instance.distances[np.ix_(order, order)],
        instance.weights[order],
        cost_weights=instance.cost_weights[order],
        capacity=instance.capacity[order],
    )
    return replace(shuffled, default_n=instance.default_n)
