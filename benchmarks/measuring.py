"""Running one solver on some tasks in a process of its own, for time and peak memory."""

import math
import multiprocessing
import os
import resource
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field, replace

import numpy as np

import edgeplace as ep
from benchmarks import peers
from benchmarks.instances import Task
from benchmarks.peers.request import Request
from edgeplace.problem.display import Table


@dataclass(frozen=True)
class Protocol:
    """How tasks are run: the solver, time limit, threads and seed, and any shuffling of nodes."""

    solver: str = "exact"  # a method of ours, the engine "highs", or a peer
    seconds: float = 60.0
    threads: int = 1
    seed: int = 0
    shuffled: bool = False
    tolerance: float = 0.0  # the relative gap at which ours stops


@dataclass(frozen=True)
class Run:
    """The outcome of one task under one protocol."""

    task: Task
    protocol: Protocol
    value: float | None
    bound: float | None
    proven: bool
    seconds: float
    agrees: bool  # with the known value: no bound above it, and no value below a proven one
    megabytes: float = 0.0
    epsilon: float | None = None  # of a front
    placement: Table | None = field(default=None, repr=False)  # ours, if below the known value
    servers: int | None = None  # how many our placement opens

    @property
    def gap(self) -> float:
        """The certified gap, or a front's ε. Under `uncovered`, it is that of the coverage."""
        if self.task.objective == "front":
            return math.inf if self.epsilon is None else self.epsilon
        if self.value is None:
            return 1.0
        if self.task.whole is not None:
            return (self.value - (self.bound or 0.0)) / self.task.whole
        if (total := self.task.total) is not None:
            return (self.value - (self.bound or 0.0)) / (total - (self.bound or 0.0))
        return 1 - (self.bound or 0.0) / self.value if self.value else 0.0

    @property
    def excess(self) -> float:
        """How far the value is above the known one, or the coverage below it."""
        known, total = self.task.known, self.task.total
        base = known if total is None else total - known
        return math.inf if self.value is None else (self.value - known) / base


Measure = Callable[[Sequence[Task], Protocol], list[Run]]
Rows = Iterator[tuple[str, ...]]


def measure(tasks: Sequence[Task], protocol: Protocol) -> Iterator[Run]:
    """Run tasks one by one in a fresh process, which is replaced if it dies, and yield the runs.

    The peak memory is that of the process or of its largest child, up to each task's end.
    """
    if protocol.solver in peers.PEERS:
        peers.require(protocol.solver)
    waiting = deque(tasks)
    while waiting:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            try:
                pool.submit(_prepare, protocol).result()
            except (BrokenProcessPool, ImportError) as error:
                message = f"{protocol.solver} does not start: {error} {peers.INSTALL}"
                raise ep.InputError(message) from None
            yield from _until_a_crash(pool, waiting, protocol)


def over_seeds(measure: Measure, tasks: list[Task], protocol: Protocol, seeds: int) -> list[Run]:
    """Measure the tasks once for each seed from 0 to `seeds - 1`."""
    return [run for seed in range(seeds) for run in measure(tasks, replace(protocol, seed=seed))]


def _until_a_crash(pool: Executor, waiting: deque[Task], protocol: Protocol) -> Iterator[Run]:
    """Run waiting tasks in the pool until they are done or its process dies.

    A crash counts as no answer, with the time until then. A crash of our solver fails the command.
    """
    while waiting:
        task, started = waiting.popleft(), time.perf_counter()
        try:
            yield pool.submit(_reported_run, task, protocol).result()
        except BrokenProcessPool:
            print(f"{protocol.solver}: {task.name}: the process died", file=sys.stderr)
            seconds, is_peer = time.perf_counter() - started, protocol.solver in peers.PEERS
            yield Run(task, protocol, None, None, False, seconds, agrees=is_peer)
            return


def _prepare(protocol: Protocol) -> None:
    """Pin a new process to its cores, and load any peer before the clock starts."""
    if hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))[-protocol.threads :]
        os.sched_setaffinity(0, cores)
        if len(cores) < protocol.threads:
            print(f"Warning: {protocol.threads} threads share {len(cores)} core.", file=sys.stderr)
    warnings.simplefilter("ignore", ep.InputWarning)
    if protocol.solver in peers.PEERS:  # pay for imports before the clock starts
        tiny = ep.Instance.from_matrix([[0, 1], [1, 0]], capacity=2, radius=1)
        peers.load(protocol.solver)(Request(tiny, 1, "cost", 0.5))


def _reported_run(task: Task, protocol: Protocol) -> Run:
    """Run a task, log its outcome on standard error, and add the peak memory."""
    run = run_here(task, protocol)
    peak = max(resource.getrusage(who).ru_maxrss for who in (0, resource.RUSAGE_CHILDREN))
    outcome = f"{run.value} in {run.seconds:.2f} s, gap {run.gap:.4%}"
    print(f"{protocol.solver}: {task.name}: {outcome}", file=sys.stderr)
    return replace(run, megabytes=peak / (2**20 if sys.platform == "darwin" else 2**10))


def run_here(task: Task, protocol: Protocol) -> Run:
    """Run a task in this process, and compare the outcome with its known value."""
    instance = _shuffled(task.read(), protocol.seed) if protocol.shuffled else task.read()
    protocol = replace(protocol, seconds=task.seconds or protocol.seconds)
    n, limit = task.n or instance.default_n or 0, protocol.seconds
    if task.objective == "front":
        front = ep.front(instance, int(n), time_limit=limit, threads=protocol.threads)
        points = [[point.max_load, point.total_cost] for point in front.points]
        agrees = not front.complete or task.known in (None, points)
        traced = (len(points), None, front.complete, front.seconds, agrees)
        return Run(task, protocol, *traced, epsilon=front.epsilon)
    placement = servers = None
    if protocol.solver in peers.PEERS:
        instance.distances  # noqa: B018 (reading is off the clock for every solver)
        started = time.perf_counter()
        request = Request(instance, n, task.objective, limit, protocol.seed)
        value, proven, bound = peers.load(protocol.solver)(request)
        bound, seconds = value if proven else bound, time.perf_counter() - started
    else:
        result = ep.solve(
            instance,
            n,
            task.objective,
            task.lam,
            method="exact" if protocol.solver == "highs" else protocol.solver,
            engine="highs" if protocol.solver == "highs" else "auto",
            time_limit=limit,
            threads=protocol.threads,
            seed=protocol.seed,
            tolerance=protocol.tolerance,
        )
        value, bound, seconds = result.objective, result.bound, result.seconds
        proven, servers = result.status == "optimal", result.n
        if task.is_beaten_by(value):
            placement = result.as_table()
    agrees = True
    if task.known is not None:
        rounding = max(task.rounding, 1e-6 * task.known)
        agrees = (bound or 0.0) <= task.known + rounding
        if value is not None and not task.best_known:
            agrees &= value >= task.known - rounding
    outcome = value, bound, proven, seconds, agrees
    return Run(task, protocol, *outcome, placement=placement, servers=servers)


def _shuffled(instance: ep.Instance, seed: int) -> ep.Instance:
    """Return an instance with its nodes in a random order."""
    order = np.random.default_rng(seed).permutation(len(instance.nodes))
    shuffled = ep.Instance.from_matrix(
        instance.distances[np.ix_(order, order)],
        instance.weights[order],
        cost_weights=instance.cost_weights[order],
        capacity=instance.capacity[order],
    )
    return replace(shuffled, default_n=instance.default_n)
