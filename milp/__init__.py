"""Everything exact: the models, the engines, and the searches over load caps."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from edgeplace.milp.models.linear import LinearModel
    from edgeplace.milp.objectives.minimiser import Minimiser
    from edgeplace.problem.instance import Instance, OpeningCost
    from edgeplace.problem.objectives.base import Objective
    from edgeplace.problem.servers import Servers

__all__ = ["pulp_model", "pyomo_model"]

ENGINES = ("auto", "highs", "pyomo", "pulp")


def pyomo_model(
    instance: "Instance",
    n: "Servers | None" = None,
    objective: str | None = None,
    lam: float = 0.5,
    *,
    capacity: float | None = None,
    max_distance: float | None = None,
    opening_cost: "OpeningCost | None" = None,
    budget: float | None = None,
    radius: float | None = None,
    distance_price: float | None = None,
) -> Any:
    """Return the whole model as a Pyomo `ConcreteModel`, to extend or to solve elsewhere.

    Its variables are `x[node, site]`, `y[site]`, for `load` and `weighted` also `W`, and for
    `worst-distance` `R`. The objective of `weighted-variance` is quadratic, and needs a solver such
    as Gurobi or SCIP.
    """
    from edgeplace.problem.limits import limited

    instance = limited(
        instance, capacity, max_distance, opening_cost, budget, radius, distance_price
    )
    minimiser, n, goal = _request(instance, n, objective, lam)
    return minimiser.pyomo_model(instance, n, goal)


def pulp_model(
    instance: "Instance",
    n: "Servers | None" = None,
    objective: str | None = None,
    lam: float = 0.5,
    *,
    capacity: float | None = None,
    max_distance: float | None = None,
    opening_cost: "OpeningCost | None" = None,
    budget: float | None = None,
    radius: float | None = None,
    distance_price: float | None = None,
) -> Any:
    """Return the whole MILP as a PuLP `LpProblem`, with `x`, `y`, `W` and `R` as attributes."""
    from edgeplace.milp.models.pulp_form import build
    from edgeplace.problem.limits import limited

    return build(
        linear_model(
            limited(instance, capacity, max_distance, opening_cost, budget, radius, distance_price),
            n,
            objective,
            lam,
        )
    )


def linear_model(
    instance: "Instance", n: "Servers | None", objective: str | None, lam: float
) -> "LinearModel":
    minimiser, n, goal = _request(instance, n, objective, lam)
    return minimiser.linear_model(instance, n, goal).in_full()


def _request(
    instance: "Instance", n: "Servers | None", objective: str | None, lam: float
) -> tuple["type[Minimiser[Any]]", "Servers", "Objective"]:
    from edgeplace.milp.objectives import MINIMISERS, make_objective
    from edgeplace.problem.servers import servers_asked

    n = servers_asked(instance, n)
    goal = make_objective(instance, n, objective, lam)
    return MINIMISERS[type(goal)], n, goal
