"""The child process that runs one large model. Jobs and reports travel as pickles."""

import os
import pickle
import signal
import sys
from typing import Any

from edgeplace.milp.highs.running import solve
from edgeplace.problem.runtime.processes import end_with
from edgeplace.problem.runtime.quota import Quota


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows sends Ctrl-C to the whole console
    end_with(os.getppid())
    reports = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not land among the reports
    job, seconds = pickle.load(sys.stdin.buffer)

    def report(change: dict[str, Any]) -> None:
        pickle.dump(change, reports)
        reports.flush()

    solve(job, Quota(seconds), report)
    report({})
    os._exit(0)


if __name__ == "__main__":
    main()
