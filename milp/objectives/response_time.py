"""`response-time`: the time in a queue is a convex cost of the server's load."""

import math
from dataclasses import replace

from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.objectives.restated import CostMinimiser
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.response_time import ResponseTime
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.servers import Servers


class ResponseTimeMinimiser(CostMinimiser[ResponseTime]):
    """Minimises `response-time`, as the total cost plus the servers' time, over the demand."""

    @classmethod
    def scaled(cls, instance: Instance) -> ScaledInstance:
        problem = scale(instance, queues=True)
        return replace(problem, cost_unit=problem.cost_unit / (math.fsum(instance.weights) or 1.0))

    @classmethod
    def linear_model(cls, instance: Instance, n: Servers, objective: ResponseTime) -> WholeModel:
        raise _not_linear()

    @classmethod
    def require_linear(cls) -> None:
        raise _not_linear()


def _not_linear() -> InputError:
    """Return the refusal of whatever needs a linear model of this objective."""
    return InputError(
        f"{ResponseTime.name} is not linear, as the time in a queue is not. So it has no whole "
        "model, for export, a model of your own or another engine. Use the engine auto."
    )
