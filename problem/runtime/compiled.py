"""Compiling hot loops with numba: only once that pays, cached on disk, and off the clock."""

import gc
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FunctionType
from typing import Any, TypeVar, cast

from edgeplace.problem.runtime import clock, first_run, quota

with clock.paused():
    import numba
    import numpy as np
    from numba.extending import is_jitted

    from edgeplace.problem.runtime import interpreted
    from edgeplace.problem.runtime.kernel_cache import DispensableCache, stamp
    from edgeplace.problem.runtime.lean_numba import InnerCompiler, by_reference

Function = TypeVar("Function", bound=Callable[..., Any])

# A kernel owns no array, so reference counts (_nrt) would only slow its calls.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_INNER = {
    **_OPTIONS,
    "no_cpython_wrapper": True,
    "forceinline": True,
    "pipeline_class": InnerCompiler,
}
_PLAIN_SECONDS = 6e-5  # per byte of a kernel's code: about a fifth of the time to compile it
_QUIET_SECONDS = 3.0  # of compiling, between two lines that say so

# numba compiles a function anew for each constant or narrow integer that it is called with.
as_int = cast(Callable[[Any], int], np.int64)

# The position of a word's lowest set bit.
_IS_DISABLED = bool(vars(numba.config)["DISABLE_JIT"])
lowest_bit: Any = interpreted.lowest_bit if _IS_DISABLED else interpreted.trailing_zeros


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It must not allocate, and must return soon."""
    return function if _IS_DISABLED else cast(Function, _Kernel(function).dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It gets no machine code of its own."""
    return cast(Function, _jit(function, **_INNER))


def summing(function: Function) -> Function:
    """Like `inner`, but free to reorder its sums so that they run on vectors."""
    return cast(Function, _jit(function, fastmath={"reassoc", "nsz"}, **_INNER))


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    with clock.paused():  # the first use sets numba up
        compiled = numba.njit(**options)(function)
    if compiled is not function:
        # numba's listeners would hear a user's functions too, so we wrap only our own.
        compiled._compiler.compile = _REPORT.compiling()(compiled._compiler.compile)
    return compiled


class _Kernel:
    """Decides what a call does while there is no machine code. After that it plays no part."""

    def __init__(self, source: Any) -> None:
        self._source, self._is_new = source, True
        entry = _entry(source)
        dispatcher = self.dispatcher = _jit(entry, **_OPTIONS)
        dispatcher.source, dispatcher.compile = source, clock.paused()(dispatcher.compile)
        self._cache: DispensableCache | None = None
        with suppress(RuntimeError):  # neither the install nor the user's cache can be written
            self._cache = dispatcher._cache = DispensableCache(entry)
        self._compile, dispatcher._compile_for_args = dispatcher._compile_for_args, self._choose

    def _choose(self, arguments: tuple[Any, ...]) -> Any:
        """Return the function that numba shall call. Only a kernel's first request runs plain."""
        left, is_new, self._is_new = first_run.seconds_left(), self._is_new, False
        if left is not None and is_new and (not self._cache or self._cache.note_first_use()):
            code = interpreted.with_callees(self._source)
            left[self] = _PLAIN_SECONDS * sum(len(each.__code__.co_code) for each in code)
        if left is None or left.get(self, 0.0) <= 0:
            return self._compile(arguments)
        return lambda _: self._run_plain(arguments, left)

    def _run_plain(self, arguments: tuple[Any, ...], left: first_run.SecondsLeft) -> Any:
        started = time.perf_counter()
        try:
            with clock.paused():
                return interpreted.interpret(self._source, arguments, left[self])
        except interpreted.NotFinished:
            left[self] = 0.0
        finally:
            left[self] -= time.perf_counter() - started
        return self.dispatcher(*arguments)


def _entry(source: Any) -> FunctionType:
    """Return the function through which Python enters a kernel. numba caches it under its name."""

    def enter(*arguments: Any) -> Any:
        return body(*referenced(arguments))  # type: ignore[name-defined]  # noqa: F821

    # Both names are globals of the copy, since numba cannot cache a closure over a function.
    names = {"__name__": source.__module__, "body": inner(source), "referenced": by_reference}
    own = source.__code__
    code = enter.__code__.replace(co_filename=own.co_filename, co_firstlineno=own.co_firstlineno)
    entry = FunctionType(code, names, source.__name__)
    imported: list[Any] = [each.py_func for each in source.__globals__.values() if is_jitted(each)]
    entry.__qualname__ = f"{source.__name__}_{stamp([source, *imported])}"
    return entry


class _Report:
    """Says on standard error how the compiling goes. numba compiles in one thread at a time."""

    def __init__(self) -> None:
        self._functions, self._depth = 0, 0
        self._seconds = self._due = self._since = 0.0

    @contextmanager
    def compiling(self) -> Iterator[None]:
        collects = gc.isenabled()
        self._tell()
        self._depth += 1
        gc.disable()  # it would sift numba's many objects again and again
        try:
            with quota.hearing_ctrl_c():
                yield
            self._functions += 1
            self._tell()
        finally:
            self._depth -= 1
            if collects:
                gc.enable()

    def _tell(self) -> None:
        now = time.perf_counter()
        self._seconds, self._since = self._seconds + (now - self._since) * (self._depth > 0), now
        if self._seconds < self._due or sys.stderr is None:
            return
        line = "edgeplace is compiling a solver, as it does once for each."
        if self._due:
            line = f"Still compiling: {self._functions} functions in {self._seconds:.0f} s."
        self._due = self._seconds + _QUIET_SECONDS
        with suppress(OSError):
            print(line, file=sys.stderr)


_REPORT = _Report()
