"""Packing a Python callable, with the user's own modules that it draws on."""

import contextlib
import functools
import hashlib
import inspect
import io
import os
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from edgeplace.problem.errors import InputError
from edgeplace.solving.custom.heuristic import Heuristic

_CACHED = type(functools.cache(len))
_registry_lock = threading.Lock()


def from_callable(function: Callable[..., Any], role: str = "heuristic") -> Heuristic:
    """Pack a user's callable so that it can run in another process, or on another machine.

    `role` is what an error calls it: "heuristic" or "model".
    """
    inner = function.func if isinstance(function, functools.partial) else function
    name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    module = inspect.getmodule(inner)
    file = Path(getattr(module, "__file__", None) or "notebook").absolute()
    try:
        with _by_value(_own_modules(file.parent)):
            pickled = _dumps(function)
    except Exception:  # a module may hold a lock, for one; the child then imports the modules
        try:
            pickled = _dumps(function)
        except Exception as error:
            raise InputError(
                f"The {role} {name} cannot be sent to a process of its own: {error}. "
                "Make that object inside the function, or give FILE.py:FUNCTION."
            ) from None
    digest = hashlib.sha256(pickled)
    if module is not None and module.__name__ != "__main__" and file.is_file():
        digest.update(file.read_bytes())
    try:
        takes_lam = "lam" in inspect.signature(function).parameters
    except ValueError:
        takes_lam = False
    return Heuristic(
        function=name,
        digest=digest.hexdigest(),
        takes_lam=takes_lam,
        pickled=pickled,
        search_path=tuple(sys.path),
    )


class _Pickler(cloudpickle.Pickler):
    """A cloudpickle pickler that also handles the cached functions of the user's script."""

    def reducer_override(self, value: Any) -> Any:
        """Pickle a cached function of `__main__` by its code, since the child lacks its name."""
        if isinstance(value, _CACHED) and value.__module__ == "__main__":
            return functools.cache, (value.__wrapped__,)
        return super().reducer_override(value)


def _dumps(function: Callable[..., Any]) -> bytes:
    """Pickle a function with `_Pickler`."""
    buffer = io.BytesIO()
    _Pickler(buffer).dump(function)
    return buffer.getvalue()


def _own_modules(folder: Path) -> list[ModuleType]:
    """Return the imported modules whose files are under `folder` and are not installed packages.

    Another process or machine may be unable to import them, so their code must be sent along.
    """
    own = []
    for name, module in list(sys.modules.items()):
        file = str(vars(module).get("__file__")) if type(module) is ModuleType else ""
        installed = "-packages" in file or file.startswith(sysconfig.get_path("stdlib"))
        nearby = file.startswith(os.path.join(folder, "")) and file.endswith(".py")
        if (
            nearby
            and not installed
            and name == module.__name__
            and name.split(".")[0] != "edgeplace"
        ):
            own.append(module)
    return own


@contextlib.contextmanager
def _by_value(modules: list[ModuleType]) -> Iterator[None]:
    """In this block, have cloudpickle send these modules' code, and not only their names."""
    with _registry_lock, contextlib.ExitStack() as undo:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        yield
