"""Running a study's cases on Dask.

Instances and heuristics travel with the tasks, and only the calling process writes files.
"""

import contextlib
import logging
import operator
import pickle
import queue
import tempfile
import time
from asyncio import CancelledError
from collections.abc import Generator, Iterator
from typing import Any

from edgeplace.problem.errors import EdgeplaceError, InputError, counted
from edgeplace.problem.runtime.processes.child import Child
from edgeplace.problem.runtime.quota import Quota
from edgeplace.solving.exact import Solver
from edgeplace.solving.progress import Work
from edgeplace.validation.study.cases import Case
from edgeplace.validation.study.running.machine import this_machine
from edgeplace.validation.study.running.task import Finished, Task, perform
from edgeplace.validation.study.store import Stored

try:
    import distributed

    from edgeplace.validation.study.running.worker import serve
except ImportError:
    raise InputError(
        "--workers and --scheduler need Dask. Install it: pip install 'dask[distributed]'."
    ) from None

_CONNECT_SECONDS = 10
_RESUME = "The finished cases are stored, and the same command resumes."


def on_dask(
    tasks: dict[Case, Task], work: Work, workers: int | None, scheduler: str | None
) -> Generator[Finished, None, None]:
    """Run the tasks on a `scheduler`, or on so many local `workers`, and yield each as it ends.

    Cases that fail are reported in one error, after all the others have ended.
    """
    with contextlib.ExitStack() as stack:
        local: list[Child] = []
        if scheduler is None:
            scheduler, local = stack.enter_context(_local_cluster(min(workers or 1, len(tasks))))
        work.label = f"connecting to {scheduler}"
        log = logging.getLogger("distributed.client")  # we report its failures in one line
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        client = stack.enter_context(_connect(scheduler, work))
        work.label = "waiting for the workers' first case"
        ended = _submit(client, tasks)
        failures = []
        for left in range(len(tasks), 0, -1):
            while ended.empty() and not work.quota.cancelled:
                if local and not any(worker.alive for worker in local):
                    raise EdgeplaceError(f"Every worker has ended. {_RESUME}")
                time.sleep(0.02)
            if work.quota.cancelled:
                return
            case, future = ended.get()
            try:
                outcome = future.result()
            except (Exception, CancelledError) as error:
                if client.status != "running":
                    raise EdgeplaceError(
                        f"The scheduler at {scheduler} is lost. {_RESUME}"
                    ) from None
                failures.append(f"{case.label}: {type(error).__name__}: {error}")
                continue
            work.label = f"{counted(left - 1, 'case')} to go"
            yield Finished(case, *outcome)
        if failures:
            raise EdgeplaceError(
                f"{counted(len(failures), 'case')} failed on the cluster, whose workers need the "
                "same edgeplace and Python as here, and whose scheduler needs the same Dask and "
                f"Python. {_RESUME} The first: {failures[0]}"
            )


def _submit(client: Any, tasks: dict[Case, Task]) -> "queue.SimpleQueue[tuple[Case, Any]]":
    """Submit every task, and return a queue that receives each case with its ended future.

    An instance is a task, not scattered data, so that it survives the worker that held it. The
    scheduler unpickles every task, and may lack edgeplace, so all of ours goes as bytes.
    """
    ended: queue.SimpleQueue[tuple[Case, Any]] = queue.SimpleQueue()
    version = this_machine()["versions"].get("edgeplace")
    function, shipped = client.submit(pickle.loads, pickle.dumps(run_case), pure=False), {}
    for case, task in tasks.items():
        if (instance := case.instance) not in shipped:
            shipped[instance] = client.submit(bytes, pickle.dumps(instance, 5), pure=False)
        arguments = (version, shipped[instance], pickle.dumps(task))
        future = client.submit(operator.call, function, *arguments, pure=False)
        future.add_done_callback(lambda done, case=case: ended.put((case, done)))
    return ended


def run_case(version: str, instance: bytes, task: bytes) -> tuple[Stored, dict[str, Any]]:
    """Run one case of a study on a Dask worker, from its pickled instance and `Task`.

    It returns the results to store, and a description of the worker's machine. It raises an
    EdgeplaceError unless the worker has this `version` of edgeplace.
    """
    if (own := this_machine()["versions"].get("edgeplace")) != version:
        raise EdgeplaceError(f"A worker has edgeplace {own}, not {version}.")
    asked: Task = pickle.loads(task)
    solver = Solver(pickle.loads(instance), asked.plan.exact_options)
    return perform(asked, solver, Work(Quota())), this_machine()


def _connect(address: str, work: Work) -> Any:
    """Return a Dask client for an address. It tries in short turns, so that Ctrl-C is heard."""
    patience = work.quota.part(_CONNECT_SECONDS)
    while True:
        try:
            return distributed.Client(address, timeout=1.5, set_as_default=False)
        except (OSError, ValueError) as error:
            work.finish(None)
            if patience.expired or isinstance(error, ValueError):
                raise InputError(
                    f"No Dask scheduler answers at {address}. Give the address that "
                    "`dask scheduler` prints, such as tcp://127.0.0.1:8786."
                ) from None


@contextlib.contextmanager
def _local_cluster(count: int) -> Iterator[tuple[str, list[Child]]]:
    """Start a scheduler and so many workers here, and yield its address and their processes.

    Unlike Dask's own, these need no main guard in the caller's script, and end at once.
    """
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        contextlib.ExitStack() as stack,
    ):
        address = cluster.scheduler_address
        workers = [stack.enter_context(Child()) for _ in range(count)]
        for worker in workers:
            worker.start(serve, address, scratch)
        yield address, workers
