"""A compiled function as Python calls it."""

import gc
import threading
import warnings
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any

import numba
from numba.extending import typeof_impl

from edgeplace.problem.runtime import clock, quota
from edgeplace.problem.runtime.compiling import cache, numba_internals
from edgeplace.problem.runtime.compiling.notices import say_compiling
from edgeplace.problem.runtime.compiling.numba_internals import type_fingerprint
from edgeplace.problem.runtime.compiling.signatures import declared_types, misfits, name_dropper

Signature = tuple[Any, ...]  # the numba type of each argument
MachineCode = Callable[[tuple[Any, ...]], Any]  # it takes the arguments as one tuple
_loading = threading.RLock()


class Kernel:
    """A function whose machine code is loaded from the cache, or compiled, at its first call.

    Its annotations give its one signature, so it can be compiled without being called.
    `before_compiling` is told of a kernel that the cache lacks, and may put it there.
    """

    def __init__(self, body: Any, before_compiling: Callable[["Kernel"], None]) -> None:
        update_wrapper(self, body.py_func)
        self.body, self._before_compiling = body, before_compiling
        self.name: str = body.py_func.__name__
        self._by_fingerprint: dict[bytes, MachineCode] = {}
        self._by_signature: dict[Signature, MachineCode] = {}

    def __call__(self, *arguments: Any) -> Any:
        """Run the machine code for these arguments, after loading or compiling it if need be."""
        fingerprint = type_fingerprint(self._without_names(arguments))
        if (code := self._by_fingerprint.get(fingerprint)) is None:
            with clock.paused():
                code = self._by_fingerprint[fingerprint] = self.load(self._signature_for(arguments))
        return code(arguments)

    def __reduce__(self) -> str:
        return self.name  # it is pickled by name, as a function is

    @cached_property
    def signature(self) -> Signature:
        """The numba type of each argument, as the annotations give it."""
        return tuple(declared_types(self.body.py_func).values())

    @cached_property
    def _without_names(self) -> Callable[[Any], Any]:
        """The function that makes the arguments' named tuples plain, which are quicker to type."""
        with clock.paused():
            return name_dropper(self.signature)

    @cached_property
    def file_name(self) -> str:
        """The name of the cached file that has the code for the annotated signature."""
        return self._file_name(self.signature)

    def load(self, signature: Signature) -> MachineCode:
        """Return the machine code for a signature, and compile it first if the cache lacks it."""
        with _loading:
            if signature not in self._by_signature:
                name = self._file_name(signature)
                code = cache.read(name) or self._wait_or_compile(signature, name)
                self._by_signature[signature] = numba_internals.load_kernel(code)
            return self._by_signature[signature]

    def compile_unless_taken(self) -> None:
        """Compile the kernel into the cache, unless another process has done so or is doing so."""
        with cache.locked(self.file_name, wait=False) as is_ours:
            if is_ours and not cache.find(self.file_name):
                self._compile(self.signature, self.file_name)

    def _signature_for(self, arguments: tuple[Any, ...]) -> Signature:
        """Return the annotated signature, or with a warning the arguments' own if they differ."""
        given = tuple(map(numba.typeof, arguments))
        names = self.body.py_func.__code__.co_varnames[: len(self.signature)]
        each = zip(names, self.signature, given, strict=True)
        if faults := "; ".join(fault for argument in each for fault in misfits(*argument)):
            message = f"The kernel {self.__module__}.{self.name} is compiled once more: {faults}."
            warnings.warn(message, RuntimeWarning, stacklevel=3)
            return given
        return self.signature

    def _file_name(self, signature: Signature) -> str:
        """Return the name of the cached file that has the kernel's code for a signature."""
        module = self.__module__.rpartition(".")[2]
        return f"{module}.{self.name}-{cache.stamp(self.body, signature)}.kernel"

    def _wait_or_compile(self, signature: Signature, name: str) -> bytes:
        """Return machine code that the cache lacked. Of several processes, only one compiles it."""
        with quota.hearing_ctrl_c():
            say_compiling()
            self._before_compiling(self)
            with cache.locked(name):
                return cache.read(name) or self._compile(signature, name)

    def _compile(self, signature: Signature, name: str) -> bytes:
        """Compile the kernel in this process, cache its machine code as `name`, and return that."""
        collects = gc.isenabled()
        gc.disable()  # it would sift numba's many objects again and again
        try:
            code = numba_internals.compile_kernel(self.body, signature, name)
        finally:
            if collects:
                gc.enable()
        cache.write(name, code)
        return code


@typeof_impl.register(Kernel)
def _type_inside_kernels(kernel: Kernel, context: Any) -> Any:
    """Let one kernel call another as it would an inner function."""
    return numba.typeof(kernel.body)
