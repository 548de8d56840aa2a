"""The peers that run on HiGHS.

Where costs are whole, an absolute gap under 1 is a proof, and every peer that can is told so.
"""

import highspy
import numpy as np

from benchmarks.peers.request import Answer, Request
from edgeplace.milp import linear_model
from edgeplace.milp.highs.loading import load

_WHOLE = ("cost", "expense", "worst-distance", "uncovered")  # whose values are then whole too


def pbp_pmedian(request: Request) -> Answer:
    """Solve a p-median request with pbp-pmedian, which picks its own engine, on highspy."""
    from pbp_pmedian import solve

    value, _, _, status, _ = solve(request.costs.T, request.n, time_limit=request.seconds)
    return Answer(value, status == 0)


def spopt(request: Request) -> Answer:
    """Solve a request with spopt's `PMedian`, `PCenter` or `MCLP`, on HiGHS through PuLP."""
    import pulp
    from spopt.locate import MCLP, PCenter, PMedian

    instance, n, objective, seconds, _ = request
    distances, weights = np.array(instance.distances), np.array(instance.cost_weights)
    if objective == "worst-distance":
        model = PCenter.from_cost_matrix(distances, n)
    elif objective == "uncovered":
        model = MCLP.from_cost_matrix(distances, weights, instance.radius, n)
    else:  # it weights each distance by the demand, so the distances are divided by that first
        model = PMedian.from_cost_matrix(
            distances * (weights / instance.weights)[:, None],
            np.array(instance.weights),
            n,
            facility_capacities=np.array(instance.capacity),
        )
    solver = pulp.HiGHS(msg=False, timeLimit=seconds, gapRel=0, gapAbs=_gap(request), threads=1)
    model.problem.solve(solver)
    # PuLP hands HiGHS the covered demand with its sign turned.
    return _answer(model.problem.solverModel, weights.sum() if objective == "uncovered" else 0.0)


def textbook(request: Request) -> Answer:
    """Solve a request's whole model directly in HiGHS, with the constraint that the paper lacks."""
    instance, n, objective, seconds, _ = request
    highs = load(linear_model(instance, n, objective, 0.5)).highs
    options = {
        "threads": 1,
        "time_limit": seconds,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": _gap(request),
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.run()
    return _answer(highs)


def _gap(request: Request) -> float:
    """Return the absolute gap that amounts to a proof: just under 1 if all values are whole."""
    instance = request.instance
    terms = [instance.cost_weights, instance.opening_costs]
    terms += [
        instance.catalogue.price,
        instance.catalogue.load_price[0, :, None] * instance.weights,
    ]
    terms += [] if request.objective == "uncovered" else [instance.distances]
    are_whole = all((each == np.rint(each)).all() for each in terms if each is not None)
    return 0.999 if are_whole and request.objective in _WHOLE else 1e-9


def _answer(highs: highspy.Highs, offset: float = 0.0) -> Answer:
    """Return the value, proof and bound of a finished HiGHS run, with an offset added."""
    info = highs.getInfo()
    value, bound = info.objective_function_value + offset, info.mip_dual_bound + offset
    proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Answer(value if np.isfinite(value) else None, proven, max(bound, 0.0))
