"""The decorators that mark a hot loop for numba. It is compiled on first use, off the clock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from edgeplace.problem.runtime import clock

with clock.paused():
    import numpy as np

    from edgeplace.problem.runtime.compiling import numba_internals
    from edgeplace.problem.runtime.compiling.batches import compile_usual_kernels
    from edgeplace.problem.runtime.compiling.kernel import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles an inner function anew for each constant or narrow integer that it is called with.
as_int = cast(Callable[[Any], int], np.int64)


def _lowest_bit(word: Any) -> int:
    """Return the position of a word's lowest set bit."""
    return (int(word) & -int(word)).bit_length() - 1


lowest_bit: Any = _lowest_bit if numba_internals.IS_DISABLED else numba_internals.trailing_zeros


def kernel(function: Function) -> Function:
    """Decorate a hot loop that Python calls, for numba to compile on first use and cache.

    It is compiled for the types in its annotations. It must not allocate, and must return soon.
    """
    if numba_internals.IS_DISABLED:
        return function
    return cast(Function, Kernel(inner(function), before_compiling=compile_usual_kernels))


def inner(function: Function) -> Function:
    """Decorate a helper that only numba-compiled functions call. It is inlined into each."""
    with clock.paused():  # the first use sets numba up
        return cast(Function, numba_internals.inlined(function))


def summing(function: Function) -> Function:
    """Decorate a numba helper as `inner` does, but let sums be reordered to vectorise them."""
    with clock.paused():
        return cast(Function, numba_internals.inlined(function, fastmath={"reassoc", "nsz"}))
