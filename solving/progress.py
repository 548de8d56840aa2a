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
    """How a call stands: what it is doing, how far it is, and its best value and bound."""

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
    """The running state of one public call: its root quota, and what it is doing now."""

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
        """Show a minimiser's best value and bound from now on."""

        def figures() -> tuple[float, float]:
            verdict = minimiser.judge(objective)
            return verdict.value, verdict.bound

        self.clock, self.figures = clock, figures

    def progress(self) -> Progress:
        """Return how the work stands. Figures that are slow to compute are renewed less often."""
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
        """Return the answer or, after Ctrl-C, raise with it."""
        if self.quota.cancelled:
            raise Interrupted(answer)
        return answer


@contextmanager
def working(on_progress: OnProgress | None) -> Iterator[Work]:
    """Run a call's work in this block, with Ctrl-C cancelling its quota, and report progress."""
    stop = threading.Event()
    with until_ctrl_c() as quota:
        work = Work(quota)

        def tick() -> None:
            """Report the progress five times a second, until the block ends."""
            while on_progress is not None and not stop.wait(0.2):
                on_progress(work.progress())

        ticker = threading.Thread(target=tick)
        ticker.start()
        try:
            yield work
        finally:
            stop.set()
            ticker.join()
