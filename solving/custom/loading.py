"""In the child: turning a packed heuristic back into a function."""

import importlib.abc
import importlib.machinery
import importlib.util
import os
import pickle
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from edgeplace.solving.custom.heuristic import Heuristic, Source


def load(heuristic: Heuristic) -> Callable[..., Any]:
    """Run the code as it was when it was named, whether or not its files are on this disk."""
    if heuristic.main is None:
        sys.path += [each for each in heuristic.search_path if each not in sys.path]
        return pickle.loads(heuristic.pickled)
    home, *others = heuristic.search_path
    sys.path[:] = dict.fromkeys([home, *sys.path, *others])
    name = Path(heuristic.main.path).stem
    if name in sys.modules or not name.isidentifier():  # such as random.py
        name = "edgeplace_heuristic"
    finder = _Finder({**heuristic.siblings, name: heuristic.main})
    sys.meta_path.insert(sys.meta_path.index(importlib.machinery.PathFinder), finder)
    return getattr(importlib.import_module(name), heuristic.function)


class _Loader(importlib.abc.SourceLoader):
    def __init__(self, source: Source) -> None:
        self._source = source

    def get_filename(self, fullname: str) -> str:
        return self._source.path

    def get_data(self, path: str) -> bytes:
        return self._source.code if path == self._source.path else Path(path).read_bytes()


class _Finder(importlib.abc.MetaPathFinder):
    def __init__(self, sources: Mapping[str, Source]) -> None:
        self._sources = sources

    def find_spec(self, fullname: str, *_: Any, **__: Any) -> importlib.machinery.ModuleSpec | None:
        if source := self._sources.get(fullname):
            return importlib.util.spec_from_loader(fullname, _Loader(source))
        for name, source in self._sources.items():
            if name.startswith(f"{fullname}.") and not os.path.exists(source.path):
                # A folder with no __init__.py, which this disk lacks.
                return importlib.machinery.ModuleSpec(fullname, None, is_package=True)
        return None
