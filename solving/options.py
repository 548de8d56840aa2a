"""The options that every kind of request shares, checked before any work."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from edgeplace.milp import ENGINES
from edgeplace.milp.objectives import make_objective
from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.runtime.threads import usable_cores
from edgeplace.problem.servers import Servers
from edgeplace.solving.custom.model import Model

DEFAULT_SECONDS = 60.0
SEARCH_SECONDS = 1.0


@dataclass(frozen=True)
class Options:
    """How to solve a request: the engine, the limits on effort, the seed and any model."""

    engine: str = "auto"
    time_limit: float | None = None
    seed: int = 0
    threads: int | None = None
    iterations: int | None = None  # of `search`
    search_time: float | None = None  # of `search`, where it should differ from `time_limit`
    tolerance: float = 0.0  # as `read_tolerance` returns it
    model: Model | None = None

    def __post_init__(self) -> None:
        """Refuse an unknown engine, or an invalid time limit, seed, thread or iteration count."""
        if self.engine not in ENGINES:
            raise unknown_choice("engine", self.engine, ENGINES)
        for limit in (self.time_limit, self.search_time):
            if limit is not None and not (isinstance(limit, Real) and limit > 0):
                raise InputError(f"The time limit is {limit!r}. Give a number of seconds above 0.")
        require_whole("The seed", self.seed, 0)
        if self.threads is not None:
            require_whole("The number of threads", self.threads, 1)
        if self.iterations is not None:
            require_whole("The number of iterations", self.iterations, 1)

    def objective(
        self, instance: Instance, n: Servers, name: str | None, lam: float = 0.5
    ) -> Objective:
        """Return the `Objective` called `name`, with any constraints and costs a user added."""
        usual = make_objective(instance, n, name, lam)
        return usual if self.model is None else self.model.applied(instance, n, usual, self.seconds)

    @property
    def seconds(self) -> float:
        """The time limit of one solve."""
        return DEFAULT_SECONDS if self.time_limit is None else float(self.time_limit)

    @property
    def search_seconds(self) -> float:
        """The time limit of one run of `search`.

        With only `iterations` there is none, so that the run repeats on any machine. Without them,
        `search` has no end of its own, so an endless limit does not apply to it.
        """
        given = float(self.search_time or self.time_limit or math.inf)
        return SEARCH_SECONDS if math.isinf(given) and self.iterations is None else given

    @property
    def cores(self) -> int:
        """The number of cores that one solve uses."""
        return min(self.threads or 2, usable_cores())


def require_whole(subject: str, value: Any, least: int) -> None:
    """Raise an InputError unless the value is a whole number of at least `least`."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{subject} is {value!r}. Give a whole number, {least} or more.")


def one_or_several(given: Any, default: Iterable[Any] = ()) -> list[Any]:
    """Return one value, or several, as a list with no repeats. None stands for the default."""
    given = default if given is None else given
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        return [given]
    items = list(given)
    return list(
        {id(each) if isinstance(each, Mapping) else (each,): each for each in items}.values()
    )
