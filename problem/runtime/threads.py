"""Running tasks side by side. Threads live no longer than a call, so forking stays safe."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from edgeplace.problem.runtime.quota import Quota


def usable_cores() -> int:
    """Return how many cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(tasks: Sequence[Callable[[Quota], object]], quota: Quota) -> None:
    """Run the tasks at once, the first in this thread. When that one ends, the others stop."""
    shared = quota.part()
    with ThreadPoolExecutor(len(tasks)) as pool:
        others = [pool.submit(task, shared.beside()) for task in tasks[1:]]
        try:
            tasks[0](shared)
        finally:
            shared.cancel()
        for other in others:
            other.result()
