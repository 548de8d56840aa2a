"""A wall clock that stands still during start-up work, such as compiling."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_pauses = 0  # that have begun and not ended
_paused_at = 0.0
_skipped = 0.0  # the seconds of all finished pauses


def now() -> float:
    """Return the seconds on the clock of time limits and reported times, less its pauses."""
    with _lock:
        return (_paused_at if _pauses else time.perf_counter()) - _skipped


def pause() -> None:
    """Stop the clock of time limits and reported times, for all threads, as while compiling.

    It runs again once every pause has had its `resume`.
    """
    global _pauses, _paused_at
    with _lock:
        if not _pauses:
            _paused_at = time.perf_counter()
        _pauses += 1


def resume() -> None:
    """End one `pause` of the clock on which time limits and reported times are counted."""
    global _pauses, _skipped
    with _lock:
        _pauses -= 1
        if not _pauses:
            _skipped += time.perf_counter() - _paused_at


@contextmanager
def paused() -> Iterator[None]:
    """Stop the clock during a block, so that the block counts against no time limit."""
    pause()
    try:
        yield
    finally:
        resume()
