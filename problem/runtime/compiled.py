"""Compiling hot loops with numba: cached on disk, announced once, and off the clock."""

import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from edgeplace.problem.runtime import budget, clock

with clock.paused():
    import numba
    import numpy as np
    from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# A kernel owns no array, so reference counts (_nrt) would only slow its calls.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_INNER: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}

# numba compiles a function anew for each constant or narrow integer that it is called with.
as_int = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    """Compile a function on its first call. It must not allocate, and must return soon."""
    # numba's cache watches only a kernel's own file, not those of the functions that it calls.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(Function, numba.njit(**_OPTIONS)(function))


@cache
def _checksum(folder: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. Without a Python wrapper it compiles faster."""
    return cast(Function, numba.njit(**_INNER)(function))


def summing(function: Function) -> Function:
    """Like `inner`, but free to reorder its sums so that they run on vectors."""
    return cast(Function, numba.njit(fastmath={"reassoc", "nsz"}, **_INNER)(function))


class _PauseClock(event.Listener):
    def on_start(self, _: event.Event) -> None:
        clock.pause()

    def on_end(self, _: event.Event) -> None:
        clock.resume()


class _Announce(event.Listener):
    announced = False

    def on_start(self, started: event.Event) -> None:
        budget.compiling += 1
        ours = started.data["dispatcher"].py_func.__module__.startswith("edgeplace.")
        if ours and not self.announced:
            self.announced = True
            print("edgeplace is compiling a solver, as it does once for each.", file=sys.stderr)

    def on_end(self, _: event.Event) -> None:
        budget.compiling -= 1


event.register("numba:compiler_lock", _PauseClock())
event.register("numba:compile", _Announce())
