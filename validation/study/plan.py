"""What a study runs on each case, and the keys under which the outcomes are stored."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from edgeplace.milp.objectives import objective_named
from edgeplace.problem.display import Record, in_full
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.servers import Servers
from edgeplace.solving.attempts import Attempt
from edgeplace.solving.custom.model import Model
from edgeplace.solving.methods import ASSIGN, Method
from edgeplace.solving.options import Options


@dataclass(frozen=True)
class Goal:
    """An objective of a study, by name, with its λ and any user's model."""

    objective: str
    lam: float | None
    model: Model | None = field(default=None, compare=False)  # one for the whole study

    @property
    def usual_key(self) -> str:
        """The objective's name and λ as text, for the keys under which heuristic runs are stored.

        Unlike `key`, it leaves out a user's custom model, which heuristics do not see.
        """
        return self.objective if self.lam is None else f"{self.objective} lambda={self.lam!r}"

    @property
    def key(self) -> str:
        """The key under which its optimum is stored, which includes any model."""
        return self.usual_key + _model_key(self.model)

    @property
    def label(self) -> str:
        """The objective's name, with its weight λ if it has one."""
        return self.objective if self.lam is None else f"{self.objective}, λ = {in_full(self.lam)}"

    @property
    def kind(self) -> type[Objective]:
        """The class of the objective that this goal names."""
        return objective_named(self.objective)

    def on(self, instance: Instance, n: Servers) -> Objective:
        """Build the named `Objective` for an instance and N, with any custom model attached."""
        return Options(model=self.model).objective(instance, n, self.objective, self.lam or 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class ForGoal(Record):
    """A base class for result records that belong to one objective and its weight λ."""

    objective: str
    lam: float | None = field(metadata={"key": "lambda"})

    @property
    def goal(self) -> Goal:
        """The objective and weight λ that this record is for."""
        return Goal(self.objective, self.lam)


def _model_key(model: Model | None) -> str:
    """Return what a user's model adds to a stored key, or "" for none."""
    return "" if model is None else f" model={model.key}"


class Run(NamedTuple):
    """A planned run of one method, for one objective and seed, with its outcome's storage key.

    Runs with the same key are executed once. For example, a heuristic that ignores the objective
    has the same key for all objectives.
    """

    method: Method
    goal: Goal
    seed: int | None  # None for a method that draws nothing at random
    key: str


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What a study runs on each of its cases: methods, goals and seeds, and their limits."""

    methods: tuple[Method, ...]
    goals: tuple[Goal, ...]
    seeds: tuple[int, ...]
    time_limit: float
    tolerance: float
    heuristic_time_limit: float
    search_time: float | None
    iterations: int | None
    engine: str
    model: Model | None
    is_stored: bool = True  # if not, the name of a method is enough to key its runs

    @property
    def front_key(self) -> str:
        """The key under which a case's front is stored."""
        return "whole" + _model_key(self.model)

    def runs(self) -> Iterator[Run]:
        """Yield a `Run` for each objective and method, and for each seed of a randomised method."""
        for goal in self.goals:
            for method in self.methods:
                for seed in self.seeds if method.is_seeded else (None,):
                    yield Run(method, goal, seed, self._key(method, goal, seed))

    def base_run(self, run: Run) -> Run | None:
        """For a run of "METHOD+assign", return the run of METHOD; for any other, return None.

        Such a run keeps the sites that METHOD opened, and only reassigns the clients.
        """
        base = run.method.base
        return Run(base, run.goal, run.seed, self._key(base, run.goal, run.seed)) if base else None

    @property
    def exact_options(self) -> Options:
        """The options for the optima: one thread, as a Dask worker has, so that a solve repeats."""
        return Options(self.engine, threads=1, tolerance=self.tolerance, model=self.model)

    def heuristic_options(self, method: Method, seed: int | None) -> Options:
        """Return the seed and the limits under which a heuristic runs."""
        if method.kind == "search":
            usual = Options(
                seed=seed or 0, iterations=self.iterations, search_time=self.search_time
            )
            return replace(usual, **dict(method.options))
        return Options(seed=seed or 0, time_limit=self.heuristic_time_limit)

    def _key(self, method: Method, goal: Goal, seed: int | None) -> str:
        """Return the text under which a run's outcome is stored.

        It names the method and, only where they can change the outcome, the objective, the seed and
        the search's limits.
        """
        if method.base is not None:
            return f"{self._key(method.base, goal, seed)} assigned for {goal.key}"
        parts = [method_key(method) if self.is_stored else f"method {method.name!r}"]
        if method.depends_on_objective:
            parts.append(goal.usual_key)
        if seed is not None:
            parts.append(f"seed={seed}")
        if method.kind == "search":
            limits = self.heuristic_options(method, seed)
            parts.append(
                f"seconds={limits.search_seconds!r} iterations={limits.iterations or 'any'}"
            )
        return " ".join(parts)


def method_key(method: Method) -> str:
    """Return the text that identifies a method in the keys of a study's stored results.

    For a user's heuristic it holds the function's name, its options and the hash of its code.
    """
    if method.base is not None:
        return method_key(method.base) + ASSIGN
    if (own := method.heuristic) is None:
        return method.kind
    options = (
        json.dumps(dict(method.options), sort_keys=True, default=repr) if method.options else ""
    )
    return f"{own.function}@{own.digest[:16]}{options}"


def table_key(made: Attempt, goal: Goal) -> str:
    """Return the storage key for the optimal reassignment of placements from a user's file.

    It is made of a hash of the placements in `made`, and the objective's key.
    """
    digest = hashlib.sha256()
    for each in made.placements:
        digest.update(json.dumps([each.sites.tolist(), each.site_of.tolist()]).encode())
    return f"table@{digest.hexdigest()[:16]} assigned for {goal.key}"
