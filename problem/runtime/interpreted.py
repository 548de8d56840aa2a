"""Running a kernel as plain Python, which for small work is quicker than compiling it."""

import builtins
import time
from collections.abc import Iterator
from types import FunctionType
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import is_jitted

_MOST_BYTES = 20_000_000  # that a call may write to: more means much work, and a slow copy


class NotFinished(Exception):
    """The call was given up, and its arguments are as they were."""


def lowest_bit(word: Any) -> int:
    return (int(word) & -int(word)).bit_length() - 1


def with_callees(function: FunctionType) -> set[FunctionType]:
    """Return a function, and the sources of all the compiled ones that it reaches."""
    found, waiting = set(), [function]
    while waiting:
        if (each := waiting.pop()) not in found:
            found.add(each)
            named: Any = map(each.__globals__.get, each.__code__.co_names)
            waiting += [_source(value) for value in named if is_jitted(value)]
    return found


def interpret(function: FunctionType, arguments: tuple[Any, ...], seconds: float) -> Any:
    """Return what the kernel would, or raise `NotFinished`."""
    written = list(_writable_arrays(arguments))
    if sum(array.nbytes for array in written) > _MOST_BYTES:
        raise NotFinished
    copies = [array.copy() for array in written]
    plain = _plain(function, time.perf_counter() + seconds)
    try:
        with np.errstate(all="ignore"):
            return plain(*arguments)
    except (NotFinished, ArithmeticError, ValueError) as error:  # compiled, those give inf or NaN
        for array, copy in zip(written, copies, strict=True):
            array[...] = copy
        raise NotFinished from error


def _source(compiled: Any) -> FunctionType:
    source: FunctionType = getattr(compiled, "source", compiled.py_func)
    return source


def _plain(function: FunctionType, deadline: float) -> FunctionType:
    """Return a copy of a function that calls such copies, and gives up at the deadline."""

    def watchful_range(*limits: Any) -> builtins.range:
        if time.perf_counter() > deadline:  # any long work starts many loops
            raise NotFinished
        return range(*limits)

    plain = {
        each: FunctionType(each.__code__, {**each.__globals__, "range": watchful_range})
        for each in with_callees(function)
    }
    for each in plain.values():
        for name in each.__code__.co_names:
            value: Any = each.__globals__.get(name)
            if is_jitted(value):
                each.__globals__[name] = plain[_source(value)]
            elif value is trailing_zeros:
                each.__globals__[name] = lowest_bit
    return plain[function]


def _writable_arrays(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, tuple):
        for field in value:
            yield from _writable_arrays(field)
    elif isinstance(value, np.ndarray) and value.flags.writeable:
        yield value
