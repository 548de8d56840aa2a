"""Calling a user's heuristic in a child process, which is kept for the next call."""

import atexit
import contextlib
import os
import pickle
import queue
import signal
import subprocess
import threading
import time
import weakref
from collections.abc import Callable
from typing import Any

import psutil

from edgeplace.problem.instance import Instance
from edgeplace.problem.runtime import clock
from edgeplace.problem.runtime.processes import kill_family, start_module
from edgeplace.problem.runtime.quota import Quota
from edgeplace.solving.custom.heuristic import Answer, Call, Heuristic

_LEAST_LOADING_SECONDS = 15.0  # imports may take this long, however short the time limit
_MOST_IDLE = 16
_INTERRUPTED = Answer(failure="was interrupted.", lasting=False)

_lock = threading.Lock()
_idle: list["_Child"] = []  # the longest unused first
_never_loaded: "weakref.WeakKeyDictionary[Heuristic, Answer]" = weakref.WeakKeyDictionary()


def call(
    heuristic: Heuristic,
    instance: Instance | None,
    asked: Call | None,
    quota: Quota,
    keeps: Callable[[Answer], bool] = bool,
) -> Answer:
    """`keeps` is shown each yielded placement. Start-up takes nothing from the quota."""
    if known := _never_loaded.get(heuristic):
        return known
    if quota.cancelled:
        return _INTERRUPTED
    child = _take(heuristic)
    try:
        with clock.paused():
            child.send(instance, asked, keeps)
            refusal = child.wait_until_ready(quota)
        if refusal and not quota.expired:
            _never_loaded[heuristic] = refusal
        answer = refusal or child.wait_for_answer(quota)
    except KeyboardInterrupt:  # how Ctrl-C arrives while the clock is paused
        if not quota.cancelled:
            raise
        return _INTERRUPTED
    finally:
        _put_back(child)
    return _INTERRUPTED if answer.failure and quota.cancelled else answer


def parameters_of(heuristic: Heuristic) -> list[str] | None:
    """Return the keywords that a function takes. None if it takes any, or does not load."""
    return call(heuristic, None, None, Quota(_LEAST_LOADING_SECONDS)).parameters


class _Child:
    def __init__(self, heuristic: Heuristic) -> None:
        self.purpose = _purpose(heuristic)
        self.busy = False
        self._process = start_module(
            f"{__package__}.child",
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Sets of ids keep one order, also under a Dask nanny, which sets a seed of its own.
            env={**os.environ, "PYTHONHASHSEED": "0"},
        )
        self._head = psutil.Process(self._process.pid)
        self._guard = start_module(
            f"{__package__}.guard",
            os.getpid(),
            self._process.pid,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
        )
        self._unsent: list[Any] = [heuristic]
        self._instance: weakref.ref[Instance] | None = None
        self._replies: queue.SimpleQueue[Answer | None] = queue.SimpleQueue()
        self._yielded: list[Answer] = []
        self._talker: threading.Thread | None = None

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(
        self, instance: Instance | None, asked: Call | None, keeps: Callable[[Answer], bool]
    ) -> None:
        packed = None
        if instance is not None and not (self._instance and self._instance() is instance):
            # Protocol 5 keeps arrays read-only.
            packed, self._instance = pickle.dumps(instance, 5), weakref.ref(instance)
        self._unsent.append((packed, asked))
        self.busy, self._yielded = True, []
        self._talker = threading.Thread(target=self._talk, args=(keeps,), daemon=True)
        self._talker.start()

    def _talk(self, keeps: Callable[[Answer], bool]) -> None:
        calls, replies = self._process.stdin, self._process.stdout
        assert calls is not None
        assert replies is not None
        with contextlib.suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            while self._unsent:
                pickle.dump(self._unsent.pop(0), calls)
            calls.flush()
            while (reply := pickle.load(replies)) is None or reply.is_yielded:
                if reply is None:
                    self._replies.put(None)
                elif keeps(reply):
                    self._yielded.append(reply)
            self._replies.put(reply)

    def wait_until_ready(self, quota: Quota) -> Answer | None:
        seconds = max(quota.remaining, _LEAST_LOADING_SECONDS)
        deadline = time.monotonic() + seconds
        try:
            return self._next_reply(lambda: quota.cancelled or time.monotonic() > deadline)
        except TimeoutError:
            failure = f"was still loading after {seconds:.0f} s."
        except ChildProcessError as error:
            failure = f"could not be loaded: it {error}"
        return Answer(failure=failure, lasting=False)

    def wait_for_answer(self, quota: Quota) -> Answer:
        try:
            answer = self._next_reply(lambda: quota.expired)
        except TimeoutError:
            if yielded := tuple(self._yielded):
                return Answer(seconds=quota.elapsed, many=yielded, heeds_time=True)
            return Answer(failure="gave no answer in the time limit.", seconds=quota.elapsed)
        except ChildProcessError as error:
            return Answer(failure=str(error), seconds=quota.elapsed)
        assert answer is not None
        self.busy = False
        return answer if answer.failure else answer._replace(many=(*self._yielded, *answer.many))

    def _next_reply(self, too_late: Callable[[], bool]) -> Answer | None:
        while True:
            code = self._process.poll()  # before the wait, which then gets any last words
            with contextlib.suppress(queue.Empty):
                return self._replies.get(timeout=0.02 if code is None else 0.1)
            if code is not None:
                how = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"status {code}"
                raise ChildProcessError(f"ended its process ({how}).")
            if too_late():
                raise TimeoutError

    def end(self) -> None:
        kill_family(self._head)
        self._guard.kill()
        self._guard.wait()
        self._process.wait()
        if self._talker is not None:
            self._talker.join(0.5)
            if self._talker.is_alive():  # a stray process holds the pipe, so closing would block
                return
        with contextlib.suppress(OSError):
            self._process.__exit__(None, None, None)


def _purpose(heuristic: Heuristic) -> tuple[object, ...]:
    """A child serves one heuristic, from one place, in one working folder."""
    return heuristic.digest, heuristic.search_path[:1], os.getcwd()


def _take(heuristic: Heuristic) -> _Child:
    purpose = _purpose(heuristic)
    with _lock:
        for child in _idle:
            if child.purpose == purpose and child.alive:
                _idle.remove(child)
                return child
    return _Child(heuristic)


def _put_back(child: _Child) -> None:
    if child.busy:
        child.end()
        return
    with _lock:
        _idle.append(child)
        if len(_idle) > _MOST_IDLE:
            _idle.pop(0).end()


@atexit.register
def _end_idle() -> None:
    while _idle:
        _idle.pop().end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # they are the parent's to use and to end
