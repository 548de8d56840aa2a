"""Compiling hot loops with numba: cached on disk, announced once, and off the clock."""

import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from edgeplace.problem.runtime import budget, clock

with clock.paused():
    import numba
    import numpy as np
    from llvmlite.binding import get_host_cpu_name
    from numba.core.caching import FunctionCache
    from numba.core.codegen import get_host_cpu_features
    from numba.cpython.unsafe.numbers import trailing_zeros
    from numba.extending import is_jitted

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

# The position of a word's lowest set bit.
lowest_bit: Any = (
    (lambda word: (int(word) & -int(word)).bit_length() - 1)
    if vars(numba.config)["DISABLE_JIT"]
    else trailing_zeros
)


def kernel(function: Function) -> Function:
    """Compile a function on its first call. It must not allocate, and must return soon."""
    # numba's cache watches only a kernel's own file, not those of the functions that it calls.
    called: list[Any] = [each.py_func for each in function.__globals__.values() if is_jitted(each)]
    folders = {Path(each.__code__.co_filename).parent for each in (function, *called)}
    function.__qualname__ += f"_{sum(map(_checksum, folders)):08x}_{_processor():08x}"
    compiled = _jit(function, **_OPTIONS)
    if compiled is not function:  # as it is with NUMBA_DISABLE_JIT
        # numba's listeners would hear a user's functions too, so we wrap only our own.
        compiled.compile = clock.paused()(compiled.compile)
        compiled._compiler.compile = _compiling()(compiled._compiler.compile)
        with suppress(RuntimeError):  # neither the install nor the user's cache can be written
            compiled._cache = _DispensableCache(function)
    return cast(Function, compiled)


@cache
def _checksum(folder: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))


@cache
def _processor() -> int:
    """Tell kinds of processor apart. Two that share a cache's file can get each other's code."""
    settings = [vars(numba.config)[name] for name in ("CPU_NAME", "CPU_FEATURES")]
    return zlib.crc32(repr((get_host_cpu_name(), get_host_cpu_features(), settings)).encode())


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. Without a Python wrapper it compiles faster."""
    return cast(Function, _jit(function, **_INNER))


def summing(function: Function) -> Function:
    """Like `inner`, but free to reorder its sums so that they run on vectors."""
    return cast(Function, _jit(function, fastmath={"reassoc", "nsz"}, **_INNER))


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    with clock.paused():  # the first use sets numba up
        return numba.njit(**options)(function)


@contextmanager
def _compiling() -> Iterator[None]:
    _announce()
    budget.compiling += 1
    try:
        yield
    finally:
        budget.compiling -= 1


@cache
def _announce() -> None:
    if sys.stderr is not None:
        with suppress(OSError):
            print("edgeplace is compiling a solver, as it does once for each.", file=sys.stderr)


class _DispensableCache(FunctionCache):
    """A damaged file or a full disk costs a compilation, and never the answer."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            self._forget()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:  # saving reads the index too
            self._forget()  # the index may now name a file that holds other code

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()
