"""The program that kills a child process, and all that it started, once its parent has ended.

It is a process, since a function that hangs in C would stall a thread of the child. It asks
psutil, and does not wait for a pipe to close: macOS's `poll` wakes for any input, and on Windows
a thread that reads standard input stalls the import of scipy.
"""

import os
import signal
import sys
import time
from contextlib import suppress

import psutil

_POLL_SECONDS = 0.1


def main(parent_id: int, child_id: int) -> None:
    """Wait until either process has ended, then kill what is left of the child's family."""
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(child_id)
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(parent_id)
            while _is_running(parent) and _is_running(child):
                time.sleep(_POLL_SECONDS)
        kill_family(child)


def kill_family(head: psutil.Process) -> None:
    """Kill a process and all that it started."""
    family = [head]
    with suppress(psutil.Error):
        family += head.children(recursive=True)
    for member in family:
        if hasattr(os, "killpg"):  # a group that it leads also holds those whose parent has ended
            with suppress(OSError):
                os.killpg(member.pid, signal.SIGKILL)
        with suppress(psutil.Error):
            member.kill()


def _is_running(process: psutil.Process) -> bool:
    """Whether a process runs, and is no zombie. Windows has none, and is slow to give a status."""
    return process.is_running() and (psutil.WINDOWS or process.status() != psutil.STATUS_ZOMBIE)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
