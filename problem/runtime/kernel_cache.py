"""Compiled kernels on disk."""

import os
import zlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core.caching import FunctionCache
from numba.core.codegen import get_host_cpu_features
from numba.core.runtime import rtsys

_COMPILER = ("compiled.py", "lean_numba.py")  # the files here that can change machine code


class DispensableCache(FunctionCache):
    """A damaged file or a full disk costs a compilation, and never the answer."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import all that it needs for compiling, for a third of a second.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            self._forget()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:  # saving reads the index too
            self._forget()  # the index may now name a file that holds other code

    def note_first_use(self) -> bool:
        """Return whether the kernel has never run here. An empty index says that it now has."""
        is_new = not os.path.exists(self._cache_file._index_path)
        if is_new:
            self._forget()
        return is_new

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()


def stamp(functions: Iterable[FunctionType]) -> str:
    """Name this state of the functions' folders, and of the compiling, on this kind of processor.

    numba watches only a kernel's own file, not those of the functions that it calls. And two
    kinds of processor that share a cache's file can get each other's code.
    """
    folders = {Path(each.__code__.co_filename).parent for each in functions}
    compiler = sum(_checksum(Path(__file__).parent, name) for name in _COMPILER)
    return f"{sum(map(_checksum, folders), compiler):08x}_{_processor():08x}"


@cache
def _checksum(folder: Path, files: str = "*.py") -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob(files))))


@cache
def _processor() -> int:
    settings = [vars(numba.config)[name] for name in ("CPU_NAME", "CPU_FEATURES")]
    return zlib.crc32(repr((get_host_cpu_name(), get_host_cpu_features(), settings)).encode())
