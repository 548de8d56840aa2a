"""`load`: the largest demand that one server carries. It is the paper's (4a)."""

from edgeplace.problem.objectives.base import Linear
from edgeplace.problem.objectives.terms import Terms


class Load(Linear):
    """The objective `load`: the largest demand that one server carries."""

    name, label, curve, figure = "load", "maximum load", "max_load", "figure4-max-load"
    in_words = "the largest load"
    heeds_distance, heeds_cost_weights, heeds_balance = False, False, True
    terms = Terms(per_cost=0.0, per_load=1.0)
