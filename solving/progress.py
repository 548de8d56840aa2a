"""Telling a caller how the work stands, a few times a second."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from edgeplace.problem.errors import Interrupted
from edgeplace.problem.runtime.budget import Budget, until_ctrl_c


@dataclass(frozen=True)
class Progress:
    label: str
    done: float  # from 0 to 1: of the tasks or, for a single one, of its time limit
    value: float | None = None
    bound: float | None = None

    @property
    def gap(self) -> float | None:
        if self.value is None or self.bound is None:
            return None
        return (self.value - self.bound) / self.value if self.value else 0.0


OnProgress = Callable[[Progress], object]
Answer = TypeVar("Answer")


class Work:
    """One call of the public API: its root budget, and what it is doing now."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.label = "starting"
        self.done: float | None = None
        self.clock: Budget | None = None
        self.figures: Callable[[], tuple[float, float]] = lambda: (math.inf, math.inf)

    def progress(self) -> Progress:
        done, clock = self.done, self.clock
        if done is None:
            done = clock.elapsed / (clock.elapsed + clock.remaining + 1e-9) if clock else 0.0
        value, bound = (figure if math.isfinite(figure) else None for figure in self.figures())
        return Progress(self.label, done, value, bound)

    def finish(self, answer: Answer) -> Answer:
        """Return the answer or, after Ctrl-C, raise with it."""
        if self.budget.cancelled:
            raise Interrupted(answer)
        return answer


@contextmanager
def working(on_progress: OnProgress | None) -> Iterator[Work]:
    stop = threading.Event()
    with until_ctrl_c() as budget:
        work = Work(budget)

        def tick() -> None:
            while on_progress is not None and not stop.wait(0.2):
                on_progress(work.progress())

        ticker = threading.Thread(target=tick)
        ticker.start()
        try:
            yield work
        finally:
            stop.set()
            ticker.join()
