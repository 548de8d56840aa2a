"""The command `compile`."""

import edgeplace as ep
from edgeplace.cli import streams


def compile() -> None:
    """Compile all of the solvers now, so that no later command waits for that.

    It uses a process for each core, up to six. Run it once in an image, in a CI job or on a
    cluster's workers. NUMBA_CACHE_DIR says where the code is kept.
    """
    streams.emit(f"The solvers are compiled, in {ep.compile()}\n")
