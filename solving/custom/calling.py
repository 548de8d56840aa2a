"""Calling a user's heuristic in a child process, which is kept for the next call."""

import atexit
import os
import pickle
import threading
import time
import weakref
from collections.abc import Callable

from edgeplace.problem.instance import Instance
from edgeplace.problem.runtime import clock
from edgeplace.problem.runtime.processes.child import Child
from edgeplace.problem.runtime.quota import Quota
from edgeplace.solving.custom import hosting
from edgeplace.solving.custom.heuristic import Answer, Call, Heuristic

_LEAST_LOADING_SECONDS = 15.0  # imports may take this long, however short the time limit
_MOST_IDLE = 16
_INTERRUPTED = Answer(failure="was interrupted.", lasting=False)

_lock = threading.Lock()
_idle: list["_Host"] = []  # the longest unused first
_never_loaded: "weakref.WeakKeyDictionary[Heuristic, Answer]" = weakref.WeakKeyDictionary()


def call(
    heuristic: Heuristic,
    instance: Instance | None,
    asked: Call | None,
    quota: Quota,
    keeps: Callable[[Answer], bool] = bool,
) -> Answer:
    """Run a user's heuristic in a child process, and return its placements or its failure.

    `asked` has the call's arguments. If it is None, the function is only loaded, and the answer
    lists its parameters. `keeps` says which of the placements that the heuristic yields to keep.
    Starting the process does not count against the time of `quota`.
    """
    if known := _never_loaded.get(heuristic):
        return known
    if quota.cancelled:
        return _INTERRUPTED
    host = _take(heuristic)
    try:
        with clock.paused():
            answer = host.prepare(instance, quota)
        if answer.failure and not quota.expired:
            _never_loaded[heuristic] = answer
        if asked is not None and not answer.failure:
            answer = host.run(asked, quota, keeps)
    except KeyboardInterrupt:  # how Ctrl-C arrives while the clock is paused
        if not quota.cancelled:
            raise
        return _INTERRUPTED
    finally:
        _put_back(host)
    return _INTERRUPTED if answer.failure and quota.cancelled else answer


def parameters_of(heuristic: Heuristic) -> list[str] | None:
    """Return the keywords that a heuristic takes, or None if it takes any or does not load."""
    return call(heuristic, None, None, Quota(_LEAST_LOADING_SECONDS)).parameters


class _Host:
    """The child process of one heuristic, with a record of what it has been sent."""

    def __init__(self, heuristic: Heuristic) -> None:
        self.child, self.purpose = Child(), _purpose(heuristic)
        self.is_reusable = False
        self._unsent: Heuristic | None = heuristic
        self._instance: weakref.ref[Instance] | None = None

    def prepare(self, instance: Instance | None, quota: Quota) -> Answer:
        """Have the child load the heuristic and the instance; return its parameters or failure."""
        packed, self.is_reusable = None, False
        if instance is not None and not (self._instance and self._instance() is instance):
            # Protocol 5 keeps arrays read-only.
            packed, self._instance = pickle.dumps(instance, 5), weakref.ref(instance)
        self.child.start(hosting.prepare, self._unsent, packed)
        seconds = max(quota.remaining, _LEAST_LOADING_SECONDS)
        deadline, self._unsent = time.monotonic() + seconds, None
        try:
            answer = self.child.result(lambda: quota.cancelled or time.monotonic() > deadline)
        except TimeoutError:
            return Answer(failure=f"was still loading after {seconds:.0f} s.", lasting=False)
        except ChildProcessError as how:
            failure = f"could not be loaded: it ended its process ({how})."
            return Answer(failure=failure, lasting=False)
        self.is_reusable = not answer.failure
        return answer

    def run(self, asked: Call, quota: Quota, keeps: Callable[[Answer], bool]) -> Answer:
        """Call the prepared heuristic. At the time limit, the answer is what it has yielded."""
        yielded, self.is_reusable = list[Answer](), False

        def collect(placement: Answer) -> None:
            if keeps(placement):
                yielded.append(placement)

        self.child.start(hosting.run, asked, on_report=collect)
        try:
            answer = self.child.result(lambda: quota.expired)
        except TimeoutError:
            if yielded:
                return Answer(seconds=quota.elapsed, many=tuple(yielded), heeds_time=True)
            return Answer(failure="gave no answer in the time limit.", seconds=quota.elapsed)
        except ChildProcessError as how:
            return Answer(failure=f"ended its process ({how}).", seconds=quota.elapsed)
        self.is_reusable = True
        return answer if answer.failure else answer._replace(many=(*yielded, *answer.many))


def _purpose(heuristic: Heuristic) -> tuple[object, ...]:
    """Return the key under which a child process is reused for a heuristic.

    It is the hash of the heuristic's code, its folder, and the working directory.
    """
    return heuristic.digest, heuristic.search_path[:1], os.getcwd()


def _take(heuristic: Heuristic) -> _Host:
    """Return an idle child process that has this heuristic loaded, or else start one."""
    purpose = _purpose(heuristic)
    with _lock:
        for host in _idle:
            if host.purpose == purpose and host.child.alive:
                _idle.remove(host)
                return host
    return _Host(heuristic)


def _put_back(host: _Host) -> None:
    """Put a child process into the idle pool, or kill it if its last call did not end cleanly."""
    if not host.is_reusable:
        host.child.end()
        return
    with _lock:
        _idle.append(host)
        if len(_idle) > _MOST_IDLE:
            _idle.pop(0).child.end()


@atexit.register
def _end_idle_hosts() -> None:
    """End the child processes that wait to run a user's function again."""
    while _idle:
        _idle.pop().child.end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # only the parent may use them and end them
