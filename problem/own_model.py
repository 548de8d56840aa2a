"""What the rest of the product may ask of a user's own model, once it has been read."""

from abc import ABC, abstractmethod
from typing import Literal, NamedTuple

from edgeplace.problem.arrays import Floats, Ints

Route = Literal["sites", "caps", "whole"]
_ROUTES: dict[Route, str] = {
    "sites": "It constrains only the sites, so it was solved like a model of our own.",
    "caps": "Our bounds held for it, and HiGHS solved what they left open under each load cap.",
    "whole": "It went whole to HiGHS.",
}


def on_model(name: str | None, route: Route | None = None) -> str | None:
    """Return the sentence that names a model in an answer, and says how it was solved."""
    return name and f"Under the model {name}." + (f" {_ROUTES[route]}" if route else "")


class ModelScore(NamedTuple):
    value: float | None  # None if the placement has no value in the model
    violations: tuple[str, ...]


class OwnModel(ABC):
    """What a user's function added to the whole model of one instance, N and objective."""

    name: str
    keeps_objective: bool  # whether every placement that it allows has its usual value
    site_weights: Floats  # rows by sites: the open sites' weights must add up to at least
    site_needs: Floats  # these
    has_other_rows: bool  # whether it asks anything beyond those rows
    route: Route

    @abstractmethod
    def score(self, sites: Ints, site_of: Ints) -> ModelScore:
        """Return the least objective with `x` and `y` fixed to a placement, or what it breaks."""
