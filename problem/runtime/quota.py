"""Time limits, work and Ctrl-C. Long work runs in short slices and asks its quota between them."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from edgeplace.problem.runtime import clock

compiling = 0  # kernels being compiled, which takes seconds and asks no quota


class Quota:
    """Seconds or work to spend. A part of a quota ends when the whole does.

    Work is counted from the sizes of what was done, in units of about a second of one core. A
    schedule that counts work repeats on any machine, however busy; seconds only end it.
    """

    def __init__(
        self, seconds: float = math.inf, parent: "Quota | None" = None, work: float = math.inf
    ) -> None:
        self._started = clock.now()
        self._seconds, self._work = seconds, work
        self._parent = self._payer = parent
        self._cancelled = self._is_overtime = False
        self.spent = 0.0

    def part(self, seconds: float = math.inf) -> "Quota":
        return Quota(seconds, self)

    def share(self, fraction: float) -> "Quota":
        """Return a part with this fraction of the time that is left. Not for a way to a proof."""
        return Quota(fraction * self.remaining, self)

    def allow(self, work: float) -> "Quota":
        """Return a part that ends after this much work."""
        return Quota(math.inf, self, work)

    def overtime(self, work: float) -> "Quota":
        """Return a part that may take this much work, even if less is left of this one."""
        part = self.allow(work)
        part._is_overtime = True
        return part

    def beside(self) -> "Quota":
        """Return a part for another thread, whose work does not count against this one."""
        part = self.part()
        part._payer = None
        return part

    def spend(self, work: float) -> None:
        self.spent += work
        if self._payer is not None:
            self._payer.spend(work)

    @property
    def work_left(self) -> float:
        own = max(0.0, self._work - self.spent)
        return own if self._payer is None or self._is_overtime else min(own, self._payer.work_left)

    def cancel(self) -> None:
        self._cancelled = True

    @contextmanager
    def keeping_the_best(self) -> Iterator[None]:
        """End a block that Ctrl-C breaks into as if it had noticed the cancelled quota itself."""
        try:
            yield
        except KeyboardInterrupt:
            if not self.cancelled:
                raise

    @property
    def cancelled(self) -> bool:
        return self._cancelled or (self._parent is not None and self._parent.cancelled)

    @property
    def elapsed(self) -> float:
        return clock.now() - self._started

    @property
    def remaining(self) -> float:
        own = 0.0 if self._cancelled else max(0.0, self._seconds - self.elapsed)
        return own if self._parent is None else min(own, self._parent.remaining)

    @property
    def expired(self) -> bool:
        return self.work_left <= 0 or self.out_of_time

    @property
    def out_of_time(self) -> bool:
        """Whether the run is over, by the clock or by Ctrl-C, and not just this turn of it."""
        if self._cancelled or (self._seconds < math.inf and self.elapsed >= self._seconds):
            return True
        return self._parent is not None and self._parent.out_of_time


@contextmanager
def hearing_ctrl_c() -> Iterator[None]:
    """Let the first Ctrl-C break into work that asks no quota, as it does into compiling."""
    global compiling
    compiling += 1
    try:
        yield
    finally:
        compiling -= 1


@contextmanager
def until_ctrl_c() -> Iterator[Quota]:
    """Yield an endless quota that Ctrl-C cancels, so that work can end with its best so far.

    A second Ctrl-C, or one during compiling, raises KeyboardInterrupt as usual. A handler that
    the caller has installed is left alone.
    """
    quota = Quota()
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield quota
        return

    def cancel(*_: object) -> None:
        urgent = quota.cancelled or compiling > 0
        quota.cancel()
        if urgent:
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, cancel)
    try:
        yield quota
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
