"""Time limits, work and Ctrl-C. Long work runs in short slices and asks its quota between them."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from edgeplace.problem.runtime import clock

_unwatched = 0  # the number of open `hearing_ctrl_c` blocks


class Quota:
    """An allowance of seconds or of work, which can be cancelled. A part ends when its whole does.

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
        """Return a quota that ends after so many seconds, or when this one does."""
        return Quota(seconds, self)

    def share(self, fraction: float) -> "Quota":
        """Return a part with this fraction of the time that is left.

        Do not use it on the way to a proof, which would then depend on the machine's speed.
        """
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
        """Count work as done, here and in each quota that this one is a part of."""
        self.spent += work
        if self._payer is not None:
            self._payer.spend(work)

    @property
    def work_left(self) -> float:
        """The work that may still be done, under this quota and those that it is a part of."""
        own = max(0.0, self._work - self.spent)
        return own if self._payer is None or self._is_overtime else min(own, self._payer.work_left)

    def cancel(self) -> None:
        """End this quota and all its parts now, as Ctrl-C does."""
        self._cancelled = True

    @contextmanager
    def keeping_the_best(self) -> Iterator[None]:
        """Swallow a block's KeyboardInterrupt once the quota is cancelled, to keep its result."""
        try:
            yield
        except KeyboardInterrupt:
            if not self.cancelled:
                raise

    @property
    def cancelled(self) -> bool:
        """Whether this quota, or one that it is a part of, was cancelled."""
        return self._cancelled or (self._parent is not None and self._parent.cancelled)

    @property
    def elapsed(self) -> float:
        """The seconds since this quota was made, less those for which the clock was paused."""
        return clock.now() - self._started

    @property
    def remaining(self) -> float:
        """The seconds that are left, or 0 once the quota is cancelled."""
        own = 0.0 if self._cancelled else max(0.0, self._seconds - self.elapsed)
        return own if self._parent is None else min(own, self._parent.remaining)

    @property
    def expired(self) -> bool:
        """Whether the work or the time has run out, or the quota was cancelled."""
        return self.work_left <= 0 or self.out_of_time

    @property
    def out_of_time(self) -> bool:
        """Whether the time has run out or the quota was cancelled. Work left plays no part."""
        if self._cancelled or (self._seconds < math.inf and self.elapsed >= self._seconds):
            return True
        return self._parent is not None and self._parent.out_of_time


@contextmanager
def hearing_ctrl_c() -> Iterator[None]:
    """Make the first Ctrl-C raise KeyboardInterrupt in a block that checks no quota.

    Compiling is such work, and so is a user's function.
    """
    global _unwatched
    _unwatched += 1
    try:
        yield
    finally:
        _unwatched -= 1


@contextmanager
def until_ctrl_c() -> Iterator[Quota]:
    """Yield an endless quota that Ctrl-C cancels, so that work can end with its best so far.

    A second Ctrl-C, or one inside `hearing_ctrl_c`, raises KeyboardInterrupt as usual. A handler
    that the caller has installed is not replaced.
    """
    quota = Quota()
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield quota
        return

    def cancel(*_: object) -> None:
        """Handle Ctrl-C: cancel the quota, and raise too if that would not stop the work soon."""
        urgent = quota.cancelled or _unwatched > 0
        quota.cancel()
        if urgent:
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, cancel)
    try:
        yield quota
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
