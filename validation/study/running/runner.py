"""Running the cases that a folder lacks, and storing each as it ends."""

import uuid
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from edgeplace.solving.exact import Solver
from edgeplace.solving.progress import Work
from edgeplace.validation.study.cases import Case
from edgeplace.validation.study.plan import method_key
from edgeplace.validation.study.running.machine import this_machine
from edgeplace.validation.study.running.task import Finished, Task, perform, task_for
from edgeplace.validation.study.spec import Spec
from edgeplace.validation.study.store import Store, has_own_code


class Session:
    """One invocation of a study: it computes the results that the store lacks, and saves them.

    It also records its settings and the machines that it used, in a file in the store's `runs/`.
    """

    def __init__(self, spec: Spec, store: Store) -> None:
        self.spec, self.store = spec, store
        self.cases_run = self.optima_solved = 0
        now = datetime.now(UTC)
        self._id = f"{now:%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:6]}"
        self._machines: list[dict[str, Any]] = []
        self._record = {
            "started": now.isoformat(timespec="seconds"),
            "study": spec.written,
            "methods": {method.name: method_key(method) for method in spec.plan.methods},
            "seeds": spec.plan.seeds,
            "network_seed": spec.written.get("network_seed", 0),
            "instances": {case.instance.fingerprint: case.instance.source for case in spec.cases},
            "machines": self._machines,
        }

    def keep(self, finished: Finished) -> None:
        """Save one case's new results, tagged with this session's id, and record their machine."""
        case, news, machine = finished
        if machine not in self._machines:
            self._machines.append(machine)
            self.store.write(f"runs/{self._id}.json", self._record)
        for section in news.values():
            for entry in section.values():
                entry["run"] = self._id
        self.store.add(case.key, case.instance, news)

    def run_cases(self, work: Work, workers: int | None, scheduler: str | None) -> None:
        """Compute and store every result of the study that is not stored yet.

        It uses the Dask `scheduler` at that address, or starts so many local `workers`. If both are
        None, it works in this process.
        """
        tasks = self._tasks()
        if not tasks:
            return
        if workers is None and scheduler is None:
            results = _in_this_process(tasks, work)
        else:
            from edgeplace.validation.study.running.cluster import on_dask

            results = on_dask(tasks, work, workers, scheduler)
        total = len(set(map(self._identity, self.spec.cases)))
        work.done = 1 - len(tasks) / total
        with closing(results):
            for finished in results:
                self.keep(finished)
                self.cases_run += not work.quota.cancelled
                self.optima_solved += len(finished.news["optima"])
                work.done = 1 - (len(tasks) - self.cases_run) / total

    def _identity(self, case: Case) -> tuple[str, str]:
        """Return a key that is equal for cases with the same instance and N, to run them once.

        The nodes' coordinates are part of it only if the study has a user's heuristic or model,
        since no other code depends on them.
        """
        plan = self.spec.plan
        has_code = plan.model or any(has_own_code(method_key(each)) for each in plan.methods)
        return case.key, case.instance.coordinates_hash if has_code else ""

    def _tasks(self) -> dict[Case, Task]:
        """Return the work left to do, by case, for the cases whose stored results are incomplete.

        Cases with the same instance and N are merged into one.
        """
        distinct: dict[tuple[str, str], Case] = {}
        for case in self.spec.cases:
            first = distinct.setdefault(key := self._identity(case), case)
            distinct[key] = replace(
                first,
                has_front=first.has_front or case.has_front,
                given=first.given + case.given * (case is not first),
            )
        tasks = {
            case: task_for(case, self.spec.plan, self.store.load(case.key, case.instance))
            for case in distinct.values()
        }
        return {case: task for case, task in tasks.items() if not task.is_done}


def _in_this_process(tasks: dict[Case, Task], work: Work) -> Generator[Finished, None, None]:
    """Do the tasks one after another, and yield each as it ends, until Ctrl-C."""
    solver = None
    for case, task in tasks.items():
        if work.quota.cancelled:
            return
        if solver is None or solver.instance is not case.instance:
            solver = Solver(case.instance, task.plan.exact_options)
        work.label = case.label
        yield Finished(case, perform(task, solver, Work(work.quota)), this_machine())
