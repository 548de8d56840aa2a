"""Time limits, work and Ctrl-C. Long work runs in short slices and asks its quota between them."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from edgeplace.problem.runtime import clock

_unwatched = 0  # the number of open `hearing_ctrl_c` blocks


class Quota:
    """A cancellable budget of seconds, of computational work, or of both.

    A child quota, called a part, also ends when its parent does. Work is a deterministic estimate
    from the sizes of what was computed, in units of about a second of one core. A schedule that
    counts work repeats on any machine, however busy; seconds only end it.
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
        """Return a child quota whose time limit is this fraction of the time that is left.

        Do not use it on the way to a proof, which would then depend on the machine's speed.
        """
        return Quota(fraction * self.remaining, self)

    def allow(self, work: float) -> "Quota":
        """Return a child quota that ends after `work` units of work, or when this quota ends.

        A unit is a deterministic estimate of about a second of one core.
        """
        return Quota(math.inf, self, work)

    def overtime(self, work: float) -> "Quota":
        """Return a child quota that allows `work` units of work, even if this one has fewer left.

        It still ends when this quota's time runs out, or when this quota is cancelled.
        """
        part = self.allow(work)
        part._is_overtime = True
        return part

    def beside(self) -> "Quota":
        """Return a child quota for another thread, which shares only this one's deadline.

        It is cancelled with this quota too, but the work that it counts is not charged to this one.
        """
        part = self.part()
        part._payer = None
        return part

    def spend(self, work: float) -> None:
        """Charge `work` units of work, each about a core-second, to this quota and its parents."""
        self.spent += work
        if self._payer is not None:
            self._payer.spend(work)

    @property
    def work_left(self) -> float:
        """The work, in estimated core-seconds, that this quota and its parents still allow."""
        own = max(0.0, self._work - self.spent)
        return own if self._payer is None or self._is_overtime else min(own, self._payer.work_left)

    def cancel(self) -> None:
        """End this quota and all its parts now, as Ctrl-C does."""
        self._cancelled = True

    @contextmanager
    def keeping_the_best(self) -> Iterator[None]:
        """Suppress a KeyboardInterrupt in the `with` block, if this quota has been cancelled.

        The caller can then go on to return the best result found before Ctrl-C.
        """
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
