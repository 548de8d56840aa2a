"""Child processes that end with their parent, on Linux, macOS and Windows alike.

A child looks at its parent through psutil, and never waits for a pipe to close: macOS's `poll`
wakes for any input, and on Windows a thread that reads standard input stalls the import of scipy.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

import psutil

_LOOK_SECONDS = 0.1


def start_module(module: str, *arguments: object, **options: Any) -> "subprocess.Popen[bytes]":
    """Run a module in a process group of its own, which does not see the terminal's Ctrl-C."""
    return subprocess.Popen(
        [sys.executable, "-P", "-u", "-m", module, *map(str, arguments)],
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        **options,
    )


def end_with(parent: int) -> None:
    """End this process when that one ends. A thread watches, so long work must free the GIL."""

    def watch() -> None:
        wait_until_one_ends(parent)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def wait_until_one_ends(*ids: int) -> None:
    with suppress(psutil.NoSuchProcess):
        watched = [psutil.Process(each) for each in ids]
        # A zombie has ended, though nobody has asked for its exit status yet.
        while all(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in watched):
            time.sleep(_LOOK_SECONDS)


def kill_family(head: psutil.Process) -> None:
    """Kill a process from `start_module`, and all that it started."""
    family = [head]
    with suppress(psutil.Error):
        family += head.children(recursive=True)
    if hasattr(os, "killpg"):  # the group also holds those whose own parent has ended
        with suppress(OSError):
            os.killpg(head.pid, signal.SIGKILL)
    for member in family:
        with suppress(psutil.Error):
            member.kill()
