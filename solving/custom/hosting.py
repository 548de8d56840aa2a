"""What a heuristic's child process runs: loading the user's function, and calling it."""

import inspect
import pickle
import random
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from edgeplace.solving.custom.heuristic import Answer, Call, Heuristic
from edgeplace.solving.custom.loading import describe_error, load

_ERRORS_OF_THE_MACHINE = (ImportError, OSError, MemoryError)  # another run may not meet these

# What the process keeps from one call to the next.
_held = SimpleNamespace(function=None, parameters=None, packed_instance=None, instance=None)


def prepare(heuristic: Heuristic | None, packed_instance: bytes | None) -> Answer:
    """In the child process, load a user's heuristic and the pickled instance for a later `run`.

    Return the function's keyword parameters, or the failure to load it. An argument that is None
    keeps its value from the last call.
    """
    if heuristic is not None:
        sys.dont_write_bytecode = True  # so that no __pycache__ appears in the user's folder
        try:
            _held.function = load(heuristic)
            _held.parameters = inspect.signature(_held.function).parameters
        except BaseException as error:
            return Answer(failure=f"could not be loaded: {describe_error(error)}", lasting=False)
    _held.packed_instance = packed_instance or _held.packed_instance
    if _held.packed_instance:
        # Each call gets a new copy, so that none can change the next one's.
        _held.instance = pickle.loads(_held.packed_instance)
    takes_any = any(each.kind is each.VAR_KEYWORD for each in _held.parameters.values())
    return Answer(parameters=None if takes_any else list(_held.parameters)[2:])


def run(asked: Call, report: Callable[[Answer], None]) -> Answer:
    """Seed the random generators, call the loaded heuristic, and return its placements or error.

    Of `asked.extras`, it is passed only those that it has a parameter for. Placements that it
    yields go to `report` as they come.
    """
    random.seed(asked.extras["seed"])
    np.random.seed(asked.extras["seed"] % 2**32)
    wanted = _held.parameters
    keywords = {key: value for key, value in asked.extras.items() if key in wanted}
    if "time_limit" in keywords and wanted["time_limit"].default is not inspect.Parameter.empty:
        del keywords["time_limit"]  # the function has a limit of its own
    is_told = "time_limit" in keywords.keys() - asked.options.keys()
    function = partial(_held.function, _held.instance, asked.n, **keywords | asked.options)
    return _answer_of(function, _held.instance, report)._replace(heeds_time=is_told)


def _answer_of(
    function: Callable[[], Any], instance: Any, report: Callable[[Answer], None]
) -> Answer:
    """Call a function, and return its placements or its error, with the time that it took.

    Placements that it yields go to `report` as they come, and are left out of the answer.
    """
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
                report(_as_answer(item)._replace(seconds=seconds))
                many.append(None)
            else:
                many.append(_as_answer(item))
        if others and many:
            answer = Answer(failure="gave both sites and whole placements. Give one or the other.")
        else:
            answer = Answer(many=tuple(filter(None, many))) if many else _as_answer(others)
    except BaseException as error:
        lasting = not isinstance(error, _ERRORS_OF_THE_MACHINE)
        answer = Answer(failure=f"raised {describe_error(error)}", lasting=lasting)
    return answer._replace(seconds=time.perf_counter() - started)


def _is_placement(item: Any, instance: Any) -> bool:
    """Whether an item of a heuristic's output is a whole placement, rather than one site's id.

    A collection counts as a placement unless it spells a known id, as a grid's `(0, 1)` does.
    """
    if isinstance(item, Mapping) or _is_result(item):
        return True
    known = instance.site_lookup, instance.node_lookup
    return _is_collection(item) and not any(str(item) in ids for ids in known)


def _is_collection(value: Any) -> bool:
    """Whether a value is iterable, and is not text."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _is_result(value: Any) -> bool:
    """Whether a value has an `assignment`, as a `Result` does."""
    return isinstance(getattr(value, "assignment", None), Mapping)


def _as_answer(returned: Any) -> Answer:
    """Convert a placement that a heuristic returned to an `Answer` with its ids as strings.

    The parent process then unpickles none of the user's objects. A value that is no placement gives
    an `Answer` with a failure.
    """
    if _is_result(returned):
        return _as_answer(returned.assignment)._replace(sites=list(map(str, returned.sites)))
    if isinstance(returned, Mapping):
        return Answer(assignment={str(node): str(site) for node, site in returned.items()})
    if _is_collection(returned):
        return Answer(sites=[str(site) for site in returned])
    return Answer(
        failure=f"returned {returned!r:.60}. Return site ids, or a mapping from nodes to sites."
    )
