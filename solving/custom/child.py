"""The child process that runs one heuristic, call after call. Messages travel as pickles.

To each call it replies twice: None when it starts the clock, and then an `Answer`.
"""

import inspect
import os
import pickle
import random
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from edgeplace.solving.custom.heuristic import Answer, Heuristic
from edgeplace.solving.custom.loading import describe_error, load

_OF_THE_MACHINE = (ImportError, OSError, MemoryError)


def main() -> None:
    calls, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the heuristic prints goes to standard error

    def reply(message: Answer | None) -> None:
        pickle.dump(message, replies)
        replies.flush()

    import numpy as np

    heuristic: Heuristic = pickle.load(calls)
    function, packed_instance = None, b""
    while calls.peek(1):
        new_instance, n, extras = pickle.load(calls)
        packed_instance = new_instance or packed_instance
        instance = pickle.loads(packed_instance)  # afresh, so no call can change the next one's
        try:
            function = function or load(heuristic)
            wanted = inspect.signature(function).parameters
        except BaseException as error:
            reply(Answer(failure=f"could not be loaded: {describe_error(error)}", lasting=False))
            return
        random.seed(extras["seed"])
        np.random.seed(extras["seed"] % 2**32)
        reply(None)
        reply(_call(function, instance, n, {key: extras[key] for key in extras if key in wanted}))


def _call(
    function: Callable[..., Any], instance: Any, n: int | None, extras: dict[str, Any]
) -> Answer:
    started = time.perf_counter()
    try:
        answer = _as_answers(function(instance, n, **extras), instance)
    except BaseException as error:
        lasting = not isinstance(error, _OF_THE_MACHINE)
        answer = Answer(failure=f"raised {describe_error(error)}", lasting=lasting)
    return answer._replace(seconds=time.perf_counter() - started)


def _as_answers(returned: Any, instance: Any) -> Answer:
    """A list of placements is many. One that reads as sites, as tuples do on a grid, is one."""
    if not _is_collection(returned) or isinstance(returned, Mapping) or _is_result(returned):
        return _as_answer(returned)
    items = list(returned)
    nested = all(_is_collection(item) or _is_result(item) for item in items)
    known = instance.site_lookup, instance.node_lookup
    if items and nested and not any(str(item) in ids for item in items for ids in known):
        return Answer(many=tuple(map(_as_answer, items)))
    return _as_answer(items)


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _is_result(value: Any) -> bool:
    return isinstance(getattr(value, "assignment", None), Mapping)


def _as_answer(returned: Any) -> Answer:
    """Keep only strings, so that the parent unpickles nothing of the user's."""
    if _is_result(returned):
        return _as_answer(returned.assignment)._replace(sites=list(map(str, returned.sites)))
    if isinstance(returned, Mapping):
        return Answer(assignment={str(node): str(site) for node, site in returned.items()})
    if _is_collection(returned):
        return Answer(sites=[str(site) for site in returned])
    return Answer(
        failure=f"returned {returned!r:.60}. Return site ids, or a mapping from nodes to sites."
    )


if __name__ == "__main__":
    sys.dont_write_bytecode = True
    main()
