"""The versions and hardware that a folder records."""

import contextlib
import functools
import platform
import re
from importlib import metadata
from pathlib import Path
from typing import Any

from edgeplace.problem.runtime.threads import usable_cores

_PACKAGES = (
    "edgeplace",
    "numpy",
    "scipy",
    "numba",
    "highspy",
    "networkx",
    "topohub",
    "distributed",
)


@functools.cache
def this_machine() -> dict[str, Any]:
    """Return the system, the processor, the cores and the versions of the main packages."""
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "cores": usable_cores(),
        "versions": versions,
    }


def _processor() -> str:
    """Return the processor's model name, or the nearest that the system tells."""
    with contextlib.suppress(OSError):
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine()
