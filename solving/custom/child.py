"""The child process that runs one heuristic, call after call. Messages travel as pickles.

To each call it replies None when it starts the clock, then an `Answer` for each placement that the
function yields, and a last one. A call of None asks for the function's parameters.
"""

import inspect
import os
import pickle
import random
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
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
        new_instance, asked = pickle.load(calls)
        packed_instance = new_instance or packed_instance
        try:
            function = function or load(heuristic)
            wanted = inspect.signature(function).parameters
        except BaseException as error:
            reply(Answer(failure=f"could not be loaded: {describe_error(error)}", lasting=False))
            return
        if asked is None:
            takes_any = any(each.kind is each.VAR_KEYWORD for each in wanted.values())
            reply(None)
            reply(Answer(parameters=None if takes_any else list(wanted)[2:]))
            continue
        instance = pickle.loads(packed_instance)  # afresh, so no call can change the next one's
        random.seed(asked.extras["seed"])
        np.random.seed(asked.extras["seed"] % 2**32)
        keywords = {key: value for key, value in asked.extras.items() if key in wanted}
        if "time_limit" in keywords and wanted["time_limit"].default is not inspect.Parameter.empty:
            del keywords["time_limit"]  # the function has a limit of its own
        is_told = "time_limit" in keywords.keys() - asked.options.keys()
        reply(None)
        answer = _call(
            partial(function, instance, asked.n, **keywords | asked.options), instance, reply
        )
        reply(answer._replace(heeds_time=is_told))


def _call(function: Callable[[], Any], instance: Any, reply: Callable[[Answer], None]) -> Answer:
    """A list of placements is many. One that reads as sites, as tuples do on a grid, is one."""
    started = time.perf_counter()
    try:
        returned, others, many = function(), [], list[Answer | None]()
        if not _is_collection(returned) or isinstance(returned, Mapping) or _is_result(returned):
            return _as_answer(returned)._replace(seconds=time.perf_counter() - started)
        for item in returned:
            if not _is_placement(item, instance):
                others.append(item)
            elif isinstance(returned, Iterator):
                seconds = time.perf_counter() - started
                reply(_as_answer(item)._replace(seconds=seconds, is_yielded=True))
                many.append(None)
            else:
                many.append(_as_answer(item))
        if others and many:
            answer = Answer(failure="gave both sites and whole placements. Give one or the other.")
        else:
            answer = Answer(many=tuple(filter(None, many))) if many else _as_answer(others)
    except BaseException as error:
        lasting = not isinstance(error, _OF_THE_MACHINE)
        answer = Answer(failure=f"raised {describe_error(error)}", lasting=lasting)
    return answer._replace(seconds=time.perf_counter() - started)


def _is_placement(item: Any, instance: Any) -> bool:
    if isinstance(item, Mapping) or _is_result(item):
        return True
    known = instance.site_lookup, instance.node_lookup
    return _is_collection(item) and not any(str(item) in ids for ids in known)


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
