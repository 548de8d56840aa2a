"""Saying on standard error that compiling goes on, so that the wait is not taken for a hang."""

import math
import sys
import time
from contextlib import suppress

_QUIET_SECONDS = 3.0  # between two lines
_last_said = -math.inf


def say_compiling(progress: str = "") -> None:
    """Print that kernels are being compiled, unless that was said a moment ago."""
    global _last_said
    if time.monotonic() < _last_said + _QUIET_SECONDS or sys.stderr is None:
        return
    line = f"Still compiling{progress and ': '}{progress}."
    if _last_said == -math.inf:
        line = "edgeplace is compiling its solvers, as it does once on each machine."
    _last_said = time.monotonic()
    with suppress(OSError):
        print(line, file=sys.stderr)
