"""The program of a child process: it runs the calls that `child.py` sends, one after another.

A call is the pickle of a function, its arguments, and whether it takes `report`. Each reply is the
pickle of a pair: whether it is the function's result or only a report, and the value.
"""

import gc
import os
import pickle
import sys
from functools import partial


def main() -> None:
    """Answer calls until the parent closes the pipe."""
    gc.set_threshold(50_000)  # as a command does: scanning the libraries as they load is slow
    # The pipes move off the standard streams, so that no `input` or `print` can disturb them.
    calls, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr  # which escapes what its encoding lacks, where `stdout` would raise

    def reply(is_result: bool, value: object) -> None:
        pickle.dump((is_result, value), replies)
        replies.flush()

    while calls.peek(1):
        function, arguments, takes_report = pickle.load(calls)
        if takes_report:
            arguments += (partial(reply, False),)
        reply(True, function(*arguments))


if __name__ == "__main__":
    main()
