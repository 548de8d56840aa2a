"""`response-time`, which the engine does not yet minimise."""

from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.objectives.restated import CostMinimiser
from edgeplace.problem.errors import InputError, NotApplicableError
from edgeplace.problem.instance import Instance
from edgeplace.problem.limits import Part
from edgeplace.problem.objectives.response_time import ResponseTime
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.servers import Servers


class ResponseTimeMinimiser(CostMinimiser[ResponseTime]):
    @classmethod
    def scaled(cls, instance: Instance) -> ScaledInstance:
        raise NotApplicableError(Part.ENGINE.value.format("the objective response-time"))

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
