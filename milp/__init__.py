"""Everything exact: the models, the engines, and the searches over load caps."""

from typing import TYPE_CHECKING, Any, Unpack

from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.limits import Limits

if TYPE_CHECKING:
    from edgeplace.milp.models.linear import LinearModel
    from edgeplace.problem.instance import Instance
    from edgeplace.problem.servers import Servers

__all__ = ["pulp_model", "pyomo_model"]

ENGINES = ("auto", "highs", "pyomo", "pulp")


@spelt_out
def pyomo_model(
    instance: "Instance",
    n: "Servers | None" = None,
    objective: str | None = None,
    lam: float = 0.5,
    **limits: Unpack[Limits],
) -> Any:
    """Return the whole model as a Pyomo `ConcreteModel`, to extend or to solve elsewhere.

    Its variables are `x[node, site]`, `y[site]`, for `load` and `weighted` also `W`, and for
    `worst-distance` `R`. With server types, it has `has[site, type]`. The objective of
    `weighted-variance` is quadratic, and needs a solver such as Gurobi or SCIP.

    >>> import edgeplace as ep
    >>> line = ep.Instance.from_points({"a": (0, 0), "b": (1, 0), "c": (3, 0)})
    >>> model = ep.milp.pyomo_model(line, 2, "cost")
    >>> print(model.y["a"] + model.y["b"] <= 1)
    y[a] + y[b]  <=  1

    Args:
        instance: The network, from `read` or `Instance.from_*`.
        n: The number of servers, or "any". A benchmark file brings its own.
        objective: As in `solve`, except "response-time".
        lam: As in `solve`.

    Returns:
        The model, not yet solved. A pair that the limits forbid has no variable.

    Raises:
        InputError: An argument is not valid, or the model would not fit in memory.
    """
    minimiser, *problem = _stated(instance, n, objective, lam, limits)
    return minimiser.pyomo_model(*problem)


@spelt_out
def pulp_model(
    instance: "Instance",
    n: "Servers | None" = None,
    objective: str | None = None,
    lam: float = 0.5,
    **limits: Unpack[Limits],
) -> Any:
    """Return the whole MILP as a PuLP `LpProblem`, with `x`, `y`, `W`, `R` and `has` on it.

    >>> import edgeplace as ep
    >>> line = ep.Instance.from_points({"a": (0, 0), "b": (1, 0), "c": (3, 0)})
    >>> problem = ep.milp.pulp_model(line, 2, "cost")
    >>> problem += problem.y["a"] + problem.y["b"] <= 1

    Args:
        instance: The network, from `read` or `Instance.from_*`.
        n: The number of servers, or "any". A benchmark file brings its own.
        objective: As in `solve`, except "weighted-variance" and "response-time", which are not
            linear.
        lam: As in `solve`.

    Returns:
        The problem, not yet solved. A pair that the limits forbid has no variable.

    Raises:
        InputError: An argument is not valid, or the model would not fit in memory.
    """
    from edgeplace.milp.models.pulp_form import build

    return build(linear_model(instance, n, objective, lam, **limits))


def linear_model(
    instance: "Instance",
    n: "Servers | None",
    objective: str | None,
    lam: float,
    **limits: Unpack[Limits],
) -> "LinearModel":
    """Return the full MILP as a solver-independent `LinearModel`.

    The Pyomo, PuLP, LP and MPS forms are all built from it.
    """
    minimiser, *problem = _stated(instance, n, objective, lam, limits)
    return minimiser.linear_model(*problem).in_full()


def _stated(
    instance: "Instance", n: "Servers | None", objective: str | None, lam: float, limits: Limits
) -> tuple[Any, ...]:
    """Check the arguments of a request for the MILP, and return what is needed to build it.

    That is the class that minimises the objective, the instance under `limits`, N, and the
    `Objective`.
    """
    from edgeplace.milp.objectives import MINIMISERS, make_objective
    from edgeplace.problem.instance import limited
    from edgeplace.problem.servers import servers_asked

    instance = limited(instance, **limits)
    n = servers_asked(instance, n)
    goal = make_objective(instance, n, objective, lam)
    return MINIMISERS[type(goal)], instance, n, goal
