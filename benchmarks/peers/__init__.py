"""The other open solvers, each set up as well as its documentation and our trials allow.

A peer's module is imported only in the process that runs it: OR-Tools and highspy each bring a
HiGHS, and the two cannot share a process.
"""

import importlib
from collections.abc import Callable
from importlib.util import find_spec
from typing import NamedTuple

import edgeplace as ep
from benchmarks.peers.request import Answer, Request

INSTALL = "Install the peers with: pip install -e '.[benchmarks]'"


class Peer(NamedTuple):
    """Another solver: the module and function here that run it, and the library that it needs."""

    module: str
    function: str
    library: str


PEERS = {
    "pbp-pmedian": Peer("on_highs", "pbp_pmedian", "pbp_pmedian"),
    "spopt": Peer("on_highs", "spopt", "spopt"),
    "textbook": Peer("on_highs", "textbook", "highspy"),
    "GCG": Peer("gcg", "solve", "pygcgopt"),
    "CP-SAT": Peer("cp_sat", "solve", "ortools"),
    "FasterPAM": Peer("fasterpam", "solve", "kmedoids"),
}


def require(*names: str) -> None:
    """Raise an InputError if the library of one of these peers is not installed."""
    for name in names:
        if find_spec(library := PEERS[name].library) is None:
            raise ep.InputError(f"The peer {name} needs {library}, which is missing. {INSTALL}")


def load(name: str) -> Callable[[Request], Answer]:
    """Import a peer, and return the function that solves a request with it."""
    peer = PEERS[name]
    return getattr(importlib.import_module(f"{__name__}.{peer.module}"), peer.function)
