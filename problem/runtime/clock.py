"""A wall clock that stands still during start-up work, such as compiling."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_pauses = 0
_paused_at = 0.0
_skipped = 0.0


def now() -> float:
    """Return seconds from an arbitrary start, less all pauses."""
    with _lock:
        return (_paused_at if _pauses else time.perf_counter()) - _skipped


def pause() -> None:
    global _pauses, _paused_at
    with _lock:
        if not _pauses:
            _paused_at = time.perf_counter()
        _pauses += 1


def resume() -> None:
    global _pauses, _skipped
    with _lock:
        _pauses -= 1
        if not _pauses:
            _skipped += time.perf_counter() - _paused_at


@contextmanager
def paused() -> Iterator[None]:
    pause()
    try:
        yield
    finally:
        resume()
