"""A child process as its parent sees it. `serving.py` is the other end of its pipes."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import IO, Any, cast

import psutil

from edgeplace.problem.runtime.processes.guard import kill_family

_POLL_SECONDS = 0.02
_DRAIN_SECONDS = 0.5


class Child:
    """A Python process that runs one function at a time for this one, until `end` is called.

    It does not see Ctrl-C, has no standard input, and prints to standard error. If this process
    dies, a guard kills the child and all that it started. Unlike with `multiprocessing`, the
    caller's script is not run again, so it needs no main guard.
    """

    def __init__(self) -> None:
        self._process = _start_module("serving", streams=subprocess.PIPE)
        self._head = psutil.Process(self._process.pid)
        # The guard is told our id: in a Windows venv, its own parent is only a launcher.
        self._guard = _start_module("guard", os.getpid(), self._process.pid)
        self._result: Future[Any] = Future()
        self._talker: threading.Thread | None = None
        self._reporting = threading.Lock()
        self._has_ended = False

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        """End the child process."""
        self.end()

    @property
    def alive(self) -> bool:
        """Whether the process still runs."""
        return self._process.poll() is None

    def start(
        self,
        function: Callable[..., object],
        *arguments: object,
        on_report: Callable[[Any], object] | None = None,
    ) -> None:
        """Begin `function(*arguments)` in the child, and return at once. Both must pickle.

        With `on_report`, the function gets a last argument, `report`. Each value that it passes
        to that is passed to `on_report` here, in another thread.
        """
        self._result = Future()
        call = function, arguments, on_report is not None
        self._talker = threading.Thread(target=self._talk, args=(call, on_report), daemon=True)
        self._talker.start()

    def result(self, is_too_late: Callable[[], bool] = lambda: False) -> Any:
        """Wait for the function that was started, and return its value.

        Raises TimeoutError once `is_too_late()`, and ChildProcessError if the process ends first,
        as it does when the function raises. After either, the child can only be ended.
        """
        while not wait([self._result], _POLL_SECONDS).done:
            if not self.alive:
                self._drain()
                if not self._result.done():
                    raise ChildProcessError(_describe_exit(self._process.returncode))
            elif is_too_late():
                raise TimeoutError
        return self._result.result()

    def end(self) -> None:
        """Kill the child and all that it started. No report is passed on after this returns."""
        kill_family(self._head)
        self._guard.kill()
        self._guard.wait()
        self._process.wait()
        is_drained = self._drain()
        with self._reporting:
            self._has_ended = True
        if is_drained:  # or else a stray process may hold the pipe, and closing would block
            with suppress(OSError):
                self._process.__exit__(None, None, None)

    def _drain(self) -> bool:
        """Wait briefly for an ended child's last replies, and return whether all were read."""
        if self._talker is None:
            return True
        self._talker.join(_DRAIN_SECONDS)
        return not self._talker.is_alive()

    def _talk(self, call: object, on_report: Any) -> None:
        """Send one call and read its replies. A thread does this, since a pipe has no time-out."""
        calls, replies = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        try:
            pickle.dump(call, calls, protocol=5)  # which keeps arrays read-only
            calls.flush()
            while True:
                is_result, value = pickle.load(replies)
                if is_result:
                    return self._result.set_result(value)
                with self._reporting:
                    if not self._has_ended:
                        on_report(value)
        except (EOFError, OSError, pickle.UnpicklingError):
            pass  # the child has ended, and `result` says how
        except Exception as error:
            self._result.set_exception(error)


def _start_module(
    name: str, *arguments: object, streams: int = subprocess.DEVNULL
) -> "subprocess.Popen[bytes]":
    """Run a module of this folder in a process group of its own, which does not see Ctrl-C."""
    return subprocess.Popen(
        [sys.executable, "-P", "-u", "-m", f"{__package__}.{name}", *map(str, arguments)],
        stdin=streams,
        stdout=streams,
        # Sets of strings keep one order, even under a Dask nanny, which sets a seed of its own.
        env={**os.environ, "PYTHONHASHSEED": "0"},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _describe_exit(status: int) -> str:
    """Put an exit status into words: a POSIX signal by its name, a Windows fault in hexadecimal."""
    if status < 0:
        return f"signal {-status}, {signal.strsignal(-status)}"
    return f"status 0x{status:X}" if status >= 2**31 else f"status {status}"
