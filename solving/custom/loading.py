"""Turning a packed heuristic or model back into a function."""

import contextlib
import importlib.abc
import importlib.machinery
import importlib.util
import os
import pickle
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from edgeplace import milp
from edgeplace.solving.custom.heuristic import Heuristic, Source

_lock = threading.RLock()


def load(heuristic: Heuristic) -> Callable[..., Any]:
    """Import or unpickle a packed function, and return it. This changes `sys.path`.

    The code is that which was packed, whether or not its files are on this disk.
    """
    if heuristic.main is None:
        sys.path += [each for each in heuristic.search_path if each not in sys.path]
        return pickle.loads(heuristic.pickled)
    home, *others = heuristic.search_path
    sys.path[:] = dict.fromkeys([home, *sys.path, *others])
    name = Path(heuristic.main.path).stem
    if name in sys.modules or not name.isidentifier():  # random.py must not replace a module
        name = "edgeplace_heuristic"
    finder = _Finder({**heuristic.siblings, name: heuristic.main})
    sys.meta_path.insert(sys.meta_path.index(importlib.machinery.PathFinder), finder)
    return getattr(importlib.import_module(name), heuristic.function)


@contextlib.contextmanager
def loaded_briefly(packed: Heuristic) -> Iterator[Callable[..., Any]]:
    """Yield a file's function, loaded in this process, and unload its modules afterwards.

    If they stayed, they would hide a later edit of the file.
    """
    with _lock:
        path, modules = sys.path[:], dict(sys.modules)
        for name in packed.siblings:
            sys.modules.pop(name, None)
        try:
            yield load(packed)
        finally:
            sys.path[:] = path
            sys.meta_path[:] = [each for each in sys.meta_path if not isinstance(each, _Finder)]
            for name, module in list(sys.modules.items()):
                if isinstance(getattr(module, "__dict__", {}).get("__loader__"), _Loader):
                    del sys.modules[name]
            sys.modules.update({name: modules[name] for name in packed.siblings if name in modules})


def describe_error(error: BaseException) -> str:
    """Name an error, and the last line of the user's own code that led to it."""
    text = f"{type(error).__name__}: {' '.join(str(error).split()):.300}".rstrip(":. ")
    if isinstance(error, SyntaxError) and error.filename:
        return f"{text}."  # it names its own file and line
    frames = traceback.extract_tb(error.__traceback__)
    libraries = (*map(os.path.dirname, (__file__, milp.__file__, os.__file__)), "<frozen")
    for frame in reversed(frames):
        if not frame.filename.startswith(libraries) and "-packages" not in frame.filename:
            return f"{text} ({os.path.basename(frame.filename)}, line {frame.lineno})."
    return f"{text}."


class _Loader(importlib.abc.SourceLoader):
    """An import loader that takes a module's code from its packed `Source`."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def get_filename(self, fullname: str) -> str:
        return self._source.path

    def get_data(self, path: str) -> bytes:
        return self._source.code if path == self._source.path else Path(path).read_bytes()


class _Finder(importlib.abc.MetaPathFinder):
    """An import hook that finds the packed modules by name, ahead of any on this disk."""

    def __init__(self, sources: Mapping[str, Source]) -> None:
        self._sources = sources

    def find_spec(self, fullname: str, *_: Any, **__: Any) -> importlib.machinery.ModuleSpec | None:
        if source := self._sources.get(fullname):
            return importlib.util.spec_from_loader(fullname, _Loader(source))
        for name, source in self._sources.items():
            if name.startswith(f"{fullname}.") and not os.path.exists(source.path):
                # The name is that of a folder with no __init__.py, which this disk lacks.
                return importlib.machinery.ModuleSpec(fullname, None, is_package=True)
        return None
