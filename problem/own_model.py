"""What the rest of the product may ask of a user's own model, once it has been read."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import AbstractContextManager
from typing import Literal, NamedTuple

from edgeplace.problem.arrays import Floats, Ints
from edgeplace.problem.errors import SolverError, counted
from edgeplace.problem.runtime.quota import Quota

Route = Literal["sites", "caps", "whole"]
_ROUTES: dict[Route, str] = {
    "sites": "It constrains only the sites, so it was solved like a model of our own.",
    "caps": "Our bounds held for it, and HiGHS solved what they left open under each load cap.",
    "whole": "It went whole to HiGHS.",
}


def on_model(
    name: str | None, route: Route | None = None, added: tuple[int, int] | None = None
) -> str | None:
    """Return the sentences that describe a user's model in a result, or None if `name` is None.

    `added` counts the constraints and the variables that it adds, and `route` is the way in which
    it was solved.
    """
    size = added and f", which adds {counted(added[0], 'row')} and {counted(added[1], 'variable')}"
    return name and f"Under the model {name}{size or ''}." + (f" {_ROUTES[route]}" if route else "")


class UndecidedError(SolverError):
    """The time ran out before a placement was found feasible or infeasible under a user's model."""

    def __str__(self) -> str:
        return (
            "The time ran out before any values were found for the model's own variables under "
            "one placement. Raise the time limit, or give those variables tighter bounds."
        )


class ModelScore(NamedTuple):
    """A placement's objective value under a user's model, and the constraints that it violates."""

    value: float | None  # None if the placement has no value in the model
    violations: tuple[str, ...]
    variables: Mapping[str, float] | None = None  # the model's own, where not 0
    is_least: bool = True  # unless the time ran out on those
    types: Ints | None = None  # per open site, if the model's rows or costs decide them


class OwnModel(ABC):
    """The constraints, variables and costs that a user's function added to the full MILP.

    It belongs to one instance, N and objective.
    """

    name: str
    keeps_objective: bool  # whether every placement that it allows has its usual value
    # Its rows on the sites alone: in each, the open sites' weights add up to at least the need.
    site_weights: Floats  # rows by sites
    site_needs: Floats  # per row
    has_other_rows: bool  # whether it asks anything beyond those rows
    decides_types = False  # whether its rows or costs bear on the servers' types
    route: Route
    added: tuple[int, int]  # how many rows, and how many variables

    @abstractmethod
    def within(self, quota: Quota) -> AbstractContextManager[None]:
        """Return a context manager in which evaluating placements is limited by `quota`.

        If the time runs out before an evaluation has any answer, the block ends early, with no
        error.
        """

    @abstractmethod
    def without(self, site: int) -> "OwnModel":
        """Return the model in which a site must stay closed."""

    @abstractmethod
    def allows(self, sites: Ints, site_of: Ints) -> bool:
        """Whether these open sites and this assignment of clients meet the user's constraints."""

    @abstractmethod
    def score(self, sites: Ints, site_of: Ints) -> ModelScore:
        """Return a placement's objective value under the user's model, and its violations.

        `sites` are the open sites, and `site_of` has each client's site. The variables that those
        do not fix take their cheapest values.
        """
