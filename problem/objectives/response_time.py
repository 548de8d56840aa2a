"""`response-time`: the mean, over the demand, of the distance plus the time at the server."""

import math

from edgeplace.problem.checker import Measures
from edgeplace.problem.equipment.choice import Aim
from edgeplace.problem.equipment.queue_needs import why_no_response_time
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.servers import Servers


class ResponseTime(Objective):
    name, label = "response-time", "mean response time"
    in_words = "the mean response time: the distance plus the time at the server"
    measure, aim = "response_time", Aim.TIME
    aliases = ("response_time", "response", "latency", "delay", "queue", "queueing")

    @classmethod
    def check(cls, instance: Instance, n: Servers) -> None:
        if refusal := why_no_response_time(instance):
            raise InputError(refusal)
        super().check(instance, n)

    def value(self, measures: Measures) -> float:
        assert measures.aim in (None, self.aim), "Measure with `Objective.measures`."
        return math.inf if measures.response_time is None else measures.response_time
