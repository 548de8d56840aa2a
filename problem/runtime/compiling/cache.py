"""Machine code on disk, in numba's cache folder.

A damaged file, a full disk or a lock that fails costs a compilation, and never the answer.
"""

import hashlib
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from edgeplace.problem.errors import InputError
from edgeplace.problem.runtime.compiling import numba_internals
from edgeplace.problem.runtime.files import replacing

_LOCK_SECONDS = 180.0  # a process that holds a lock for longer may have been suspended
_folders = cache(numba_internals.cache_folders)


def writable_folder() -> Path | None:
    """Return the folder that new machine code goes to, or None if no cache can be written."""
    return _folders()[1]


def find(name: str) -> Path | None:
    """Return the cached file of this name. A read-only folder serves too, as in an image."""
    for folder in filter(None, reversed(_folders())):
        with suppress(OSError):
            if (folder / name).is_file():
                return folder / name
    return None


def read(name: str) -> bytes | None:
    """Return the machine code in a cached file, or None if that is missing or damaged."""
    with suppress(OSError):
        if path := find(name):
            checksum, _, code = path.read_bytes().partition(b"\n")
            return code if checksum == _digest(code).encode() else None
    return None


def write(name: str, code: bytes) -> None:
    """Keep machine code in the cache, if that can be written."""
    if folder := writable_folder():
        with suppress(InputError), replacing(folder / name) as draft:
            draft.write_bytes(b"%b\n%b" % (_digest(code).encode(), code))


@contextmanager
def locked(name: str, wait: bool = True) -> Iterator[bool]:
    """Hold a lock that all processes with this cache share. Yield False if another keeps it."""
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        is_ours = True
        try:
            if folder := writable_folder():
                held.enter_context(FileLock(folder / f"{name}.lock", _LOCK_SECONDS * wait))
        except Timeout:
            is_ours = False
        except (OSError, NotImplementedError):  # some network file systems have no locks
            pass
        yield is_ours


def stamp(body: Any, signature: tuple[Any, ...]) -> str:
    """Return a hash of all that a kernel's machine code depends on.

    That is the bytecode and the constants of every function that it reaches, its signature, the
    compiler and the processor. numba's own cache watches only the kernel's file.
    """
    found: dict[Any, list[Any]] = {}
    _describe(body, found)
    machine = sys.implementation.cache_tag, numba_internals.target()
    text = repr([*found.values(), [*map(_spelt_out, signature)], machine])
    # A field may share its name with some global object, whose address changes from run to run.
    return _digest(re.sub(r" at 0x\w+", "", text).encode())


def _digest(content: bytes) -> str:
    """Return a hash of 16 hexadecimal digits."""
    return hashlib.sha256(content).hexdigest()[:16]


def _spelt_out(kind: Any) -> Any:
    """Return a numba type's name, with the field names that it leaves out for a named tuple."""
    if hasattr(kind, "fields"):
        return kind.fields, [*map(_spelt_out, kind)]
    return str(kind)


def _describe(value: Any, found: dict[Any, list[Any]]) -> Any:
    """Return a stable description of a global that compiled code uses, for the cache's hash.

    An array becomes its dtype and its items. A compiled function is described in `found`, once, and
    stands here by its position there. Any other value is returned as it is.
    """
    value = getattr(value, "body", value)
    if not hasattr(value, "py_func"):
        return (value.dtype, value.tolist()) if isinstance(value, np.ndarray) else value
    if value not in found:
        function, found[value] = value.py_func, []
        found[value] += [sorted(value.targetoptions.get("fastmath", ())), function.__defaults__]
        found[value] += _describe_code(function.__code__, function, found)
    return list(found).index(value)


def _describe_code(code: CodeType, function: Any, found: dict[Any, list[Any]]) -> Iterator[Any]:
    """Yield a function's bytecode, its constants but the docstring, and the globals it reads."""
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _describe_code(constant, function, found)
        elif constant is None or constant != function.__doc__:
            yield constant
    scopes = [function.__globals__]
    for scope in scopes:  # it grows by each of our modules that the code names, as in `tuning.X`
        for value in (scope[name] for name in code.co_names if name in scope):
            if not isinstance(value, ModuleType):
                yield _describe(value, found)
            elif value.__name__.startswith("edgeplace.") and scope is function.__globals__:
                scopes.append(vars(value))
