"""The process that ends a heuristic's, and all that it started, once its caller has ended.

A thread could not: a heuristic that hangs in C would stall it.
"""

import sys
from contextlib import suppress

import psutil

from edgeplace.problem.runtime.processes import kill_family, wait_until_one_ends

if __name__ == "__main__":
    caller, child = map(int, sys.argv[1:])
    with suppress(psutil.NoSuchProcess):
        head = psutil.Process(child)
        wait_until_one_ends(caller, child)
        kill_family(head)
