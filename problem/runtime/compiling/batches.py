"""Compiling many kernels at once, in a child process for each core."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path

from edgeplace.problem.errors import InputError
from edgeplace.problem.runtime import clock
from edgeplace.problem.runtime.compiling import cache, numba_internals
from edgeplace.problem.runtime.compiling.kernel import Kernel
from edgeplace.problem.runtime.compiling.notices import say_compiling
from edgeplace.problem.runtime.threads import usable_cores

_PACKAGES = ("edgeplace.problem", "edgeplace.heuristics", "edgeplace.milp")  # that have kernels
# The modules whose kernels most solves need. The first has the slowest to compile, and
# neighbours share inner functions, which a process translates only once.
_USUAL_MODULES = (
    "edgeplace.milp.policy.ascent.volume",
    "edgeplace.milp.proof.lagrangian.kernels.evaluation",
    "edgeplace.milp.proof.lagrangian.kernels.fixing",
    "edgeplace.milp.proof.lagrangian.kernels.propagation",
    "edgeplace.heuristics.search.interchange",
    "edgeplace.heuristics.search.annealing.moves",
    "edgeplace.heuristics.search.annealing.state",
    "edgeplace.milp.proof.columns.subsets",
    "edgeplace.milp.proof.columns.exact_cover",
)
_MOST_PROCESSES = 6  # more would cost memory, and only wait for the slowest kernel


def compile() -> Path:
    """Compile all of the solvers' loops now, so that no later request waits for that.

    It uses a process for each core, up to six, and skips what the cache already has.

    >>> import edgeplace as ep
    >>> ep.compile().is_dir()
    True

    Returns:
        The folder of the compiled code.

    Raises:
        InputError: The code cannot be kept there.
    """
    if numba_internals.IS_DISABLED:
        raise InputError("Nothing can be compiled while NUMBA_DISABLE_JIT is set. Unset it.")
    with clock.paused():
        kernels = all_kernels()
        _compile_together(kernels)
        folders = [_kept_in(kernel) for kernel in kernels]
    return folders[0]


def _kept_in(kernel: Kernel) -> Path:
    """Return the folder with a kernel's code. Compile that first if it is missing or damaged."""
    if cache.writable_folder():
        kernel.load(kernel.signature)
    if path := cache.find(kernel.file_name):
        return path.parent
    raise InputError(
        "Cannot keep the compiled code: numba's cache is full or cannot be written. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to."
    )


def compile_usual_kernels(wanted: Kernel) -> None:
    """If `wanted` is among the numba functions that most solves need, compile all of those."""
    if wanted.__module__ in _USUAL_MODULES:
        _compile_together(list(_kernels_of(_USUAL_MODULES)))


def all_kernels() -> list[Kernel]:
    """Return every `@kernel` (numba-compiled) function of edgeplace, the most needed first."""
    modules = dict.fromkeys(_USUAL_MODULES)
    for package in _PACKAGES:
        folder = Path(import_module(package).__path__[0])
        for path in sorted(folder.rglob("*.py")):
            if b"\n@kernel" in path.read_bytes():  # to import every module would take far longer
                modules[".".join([package, *path.relative_to(folder).with_suffix("").parts])] = None
    return list(_kernels_of(modules))


def _kernels_of(modules: Iterable[str]) -> Iterator[Kernel]:
    """Import the modules with these names, and yield the kernels that each defines."""
    for module in modules:
        for value in vars(import_module(module)).values():
            if isinstance(value, Kernel) and value.__module__ == module:
                yield value


def _compile_together(kernels: list[Kernel]) -> None:
    """Have child processes put the missing kernels into the cache, and wait for them.

    While one process does this, others with the same cache wait for it. Whatever a child fails to
    deliver is compiled when it is loaded.
    """
    from edgeplace.problem.runtime.processes.child import Child

    def missing() -> list[Kernel]:
        """Return the kernels that the cache lacks."""
        return [kernel for kernel in kernels if not cache.find(kernel.file_name)]

    def keep_waiting() -> bool:
        """Say how far the compiling is. Return False, since it is never too late for a child."""
        say_compiling(f"{len(kernels) - len(missing())} of {len(kernels)} loops are done")
        return False

    if not (cache.writable_folder() and missing()):
        return
    say_compiling()
    with cache.locked("batch"), ExitStack() as running, suppress(OSError):
        wanted = missing()
        count = min(usable_cores(), _MOST_PROCESSES, len(wanted))
        children = [running.enter_context(Child()) for _ in range(count)]
        for number, child in enumerate(children):
            # The others start from the far end, and so leave the first's neighbours to it.
            child.start(_compile_in_turn, wanted[::-1] if number else wanted)
        for child in children:
            child.result(keep_waiting)


def _compile_in_turn(kernels: list[Kernel]) -> None:
    """Compile each kernel that no other process has taken. A child process runs this."""
    gc.disable()  # the process is short-lived, and numba makes millions of objects
    for kernel in kernels:
        kernel.compile_unless_taken()
