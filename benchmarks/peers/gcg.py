"""GCG's branch and price, for capacitated cost with sites that are separate from the clients."""

import re
import time

from pygcgopt import SCIP_PARAMSETTING, Model, quicksum

from benchmarks.peers.request import Answer, Request

# These heuristics take half of the time at the root, and save none of it later.
_SLOW_HEURISTICS = re.compile(r"heuristics/\w*(diving|feaspump|gcg(dins|rens|rins)|xp\w+)/freq")


def solve(request: Request) -> Answer:
    """Solve a capacitated p-median request with GCG.

    Each site is a block with one row, which GCG prices with its knapsack solver.
    """
    deadline = time.perf_counter() + request.seconds
    costs, demands, capacities = request.in_whole_numbers()
    model = Model()
    model.hideOutput()
    serves = [[model.addVar(vtype="B", obj=cost) for cost in row] for row in costs]
    opens = [model.addVar(vtype="B") for _ in costs]
    # Covering has the optimum of partitioning, and its duals settle sooner.
    master = [model.addCons(quicksum(sites) >= 1) for sites in zip(*serves, strict=True)]
    master.append(model.addCons(quicksum(opens) == request.n))
    blocks = []
    for clients, is_open, capacity in zip(serves, opens, capacities, strict=True):
        pairs = list(zip(demands, clients, strict=True))
        rows = [quicksum(demand * client for demand, client in pairs) <= capacity * is_open]
        rows += [client <= is_open for demand, client in pairs if not demand]
        blocks.append([model.addCons(row) for row in rows])
    _configure(model)
    model.addDecompositionFromConss(master, *blocks)
    model.setParam("limits/time", max(deadline - time.perf_counter(), 0))
    model.optimize()
    value, bound = (
        None if model.isInfinity(abs(each)) else round(each, 6)
        for each in (model.getPrimalbound(), model.getDualbound())
    )
    return Answer(value, model.getStatus() == "optimal", bound)


def _configure(model: Model) -> None:
    """Declare the objective integral, and turn off presolve, cuts and the slow heuristics."""
    model.setObjIntegral()
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setGCGSeparating(SCIP_PARAMSETTING.OFF)
    for frequency in filter(_SLOW_HEURISTICS.fullmatch, model.getParams()):
        model.setParam(frequency, -1)
