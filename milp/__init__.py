"""Everything exact: the models, the engines, and the searches over load caps."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from edgeplace.milp.models.linear import LinearModel
    from edgeplace.milp.objectives.minimiser import Minimiser
    from edgeplace.problem.instance import Instance
    from edgeplace.problem.objectives.base import Objective

__all__ = ["pulp_model", "pyomo_model"]

ENGINES = ("auto", "highs", "pyomo", "pulp")


def pyomo_model(
    instance: "Instance",
    n: int | None = None,
    objective: str | None = None,
    lam: float = 0.5,
    *,
    capacity: float | None = None,
    max_distance: float | None = None,
) -> Any:
    """Return the whole model as a Pyomo `ConcreteModel`, to extend or to solve elsewhere.

    Its variables are `x[node, site]`, `y[site]` and, for `load` and `weighted`, `W`. The objective
    of `weighted-variance` is quadratic, and needs a solver such as Gurobi or SCIP.
    """
    instance = instance.with_limits(capacity, max_distance)
    minimiser, n, goal = _request(instance, n, objective, lam)
    return minimiser.pyomo_model(instance, n, goal)


def pulp_model(
    instance: "Instance",
    n: int | None = None,
    objective: str | None = None,
    lam: float = 0.5,
    *,
    capacity: float | None = None,
    max_distance: float | None = None,
) -> Any:
    """Return the whole MILP as a PuLP `LpProblem`, with `x`, `y` and `W` as attributes."""
    from edgeplace.milp.models.pulp_form import build

    return build(linear_model(instance.with_limits(capacity, max_distance), n, objective, lam))


def linear_model(
    instance: "Instance", n: int | None, objective: str | None, lam: float
) -> "LinearModel":
    minimiser, n, goal = _request(instance, n, objective, lam)
    return minimiser.linear_model(instance, n, goal)


def _request(
    instance: "Instance", n: int | None, objective: str | None, lam: float
) -> tuple["type[Minimiser[Any]]", int, "Objective"]:
    from edgeplace.milp.objectives import MINIMISERS, make_objective
    from edgeplace.problem.servers import server_count

    n = server_count(instance, n)
    goal = make_objective(instance, n, objective, lam)
    return MINIMISERS[type(goal)], n, goal
