"""Telling a caller how the work stands, a few times a second."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from edgeplace.problem.display import finite
from edgeplace.problem.errors import Interrupted
from edgeplace.problem.result import solve_gap
from edgeplace.problem.runtime.quota import Quota, until_ctrl_c

# The figures of a long front take a while, so computing them gets at most this share of the time.
_MOST_SHARE = 0.03


@dataclass(frozen=True)
class Progress:
    """A snapshot for a progress callback: the task, the share done, the best value and bound."""

    label: str
    done: float  # from 0 to 1: of the tasks or, for a single one, of its time limit
    value: float | None = None
    bound: float | None = None
    points: int | None = None  # of a front
    epsilon: float | None = None

    @property
    def gap(self) -> float | None:
        """The relative gap between the value and the bound, if both are known."""
        if self.value is None or self.bound is None:
            return None
        return solve_gap(self.value, self.bound)


OnProgress = Callable[[Progress], object]
Answer = TypeVar("Answer")


class Work:
    """The shared state of one running API call: its cancellable quota, and its progress."""

    def __init__(self, quota: Quota) -> None:
        self.quota = quota
        self.label = "starting"
        self.done: float | None = None
        self.clock: Quota | None = None
        self.figures: Callable[[], tuple[float, float]] = lambda: (math.inf, math.inf)
        self.points_and_epsilon: Callable[[], tuple[int, float]] = lambda: (0, math.inf)
        self._shown = Progress(self.label, 0.0)
        self._shown_until = -math.inf

    def watch(self, clock: Quota, minimiser: Any, objective: Any) -> None:
        """Make later progress reports show this minimiser's best objective value and lower bound.

        The share that is done is then taken from the time limit `clock`.
        """

        def figures() -> tuple[float, float]:
            verdict = minimiser.judge(objective)
            return verdict.value, verdict.bound

        self.clock, self.figures = clock, figures

    def progress(self) -> Progress:
        """Return a snapshot of the progress. Figures that are slow to compute may be stale."""
        done, clock = self.done, self.clock
        if done is None:
            done = clock.elapsed / (clock.elapsed + clock.remaining + 1e-9) if clock else 0.0
        if time.monotonic() >= self._shown_until:
            started = time.thread_time()
            (value, bound), (points, epsilon) = self.figures(), self.points_and_epsilon()
            figures = finite(value), finite(bound), points or None, finite(epsilon)
            self._shown = Progress(self.label, done, *figures)
            self._shown_until = time.monotonic() + (time.thread_time() - started) / _MOST_SHARE
        return replace(self._shown, label=self.label, done=done)

    def finish(self, answer: Answer) -> Answer:
        """Return `answer`, or raise `Interrupted` with it as the result if Ctrl-C was pressed."""
        if self.quota.cancelled:
            raise Interrupted(answer)
        return answer


@contextmanager
def working(on_progress: OnProgress | None) -> Iterator[Work]:
    """Open the `with` block in which an API call runs, and yield the call's `Work`.

    In the block, Ctrl-C cancels the call's quota, and another thread passes the progress to
    `on_progress` five times a second.
    """
    with until_ctrl_c() as quota:
        work = Work(quota)
        if on_progress is None:
            yield work
            return
        stop = threading.Event()

        def tick() -> None:
            """Report the progress five times a second, until the block ends."""
            while not stop.wait(0.2):
                on_progress(work.progress())

        ticker = threading.Thread(target=tick)
        ticker.start()
        try:
            yield work
        finally:
            stop.set()
            ticker.join()
