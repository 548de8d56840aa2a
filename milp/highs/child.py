"""The child process that runs one large model. Jobs and reports travel as pickles."""

import os
import pickle
import sys
import threading
from typing import Any

from edgeplace.milp.highs.running import solve
from edgeplace.problem.runtime.budget import Budget


def main() -> None:
    reports = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not land among the reports
    job, seconds = pickle.load(sys.stdin.buffer)

    def report(change: dict[str, Any]) -> None:
        pickle.dump(change, reports)
        reports.flush()

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    solve(job, Budget(seconds), report)
    report({})
    os._exit(0)


if __name__ == "__main__":
    main()
