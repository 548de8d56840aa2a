"""OR-Tools' CP-SAT, for capacitated cost with sites that are separate from the clients."""

import time
from itertools import chain

from ortools.sat.python import cp_model

from benchmarks.peers.request import Answer, Request

# On one core, a single worker with the whole LP from the start beats the portfolio.
_SETTINGS = {
    "num_workers": 1,
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 100_000,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
}


def solve(request: Request) -> Answer:
    """Solve a capacitated p-median request with CP-SAT. Building the model counts as its time."""
    deadline = time.perf_counter() + request.seconds
    solver = cp_model.CpSolver()
    model = _model(request)
    for name, setting in _SETTINGS.items():
        setattr(solver.parameters, name, setting)
    solver.parameters.max_time_in_seconds = max(deadline - time.perf_counter(), 0)
    status = solver.solve(model)
    is_placed = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    value = solver.objective_value if is_placed else None
    return Answer(value, status == cp_model.OPTIMAL, solver.best_objective_bound)


def _model(request: Request) -> cp_model.CpModel:
    """Build the capacitated p-median model, with a Boolean for each pair and each site."""
    costs, demands, capacities = request.in_whole_numbers()
    model, weighted_sum = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    serves = [[model.new_bool_var("") for _ in row] for row in costs]
    opens = [model.new_bool_var("") for _ in costs]
    for sites in zip(*serves, strict=True):
        model.add_exactly_one(sites)
    model.add(sum(opens) == request.n)
    for clients, is_open, capacity in zip(serves, opens, capacities, strict=True):
        model.add(weighted_sum(clients, demands) <= capacity * is_open)
        for client in clients:
            model.add_implication(client, is_open)
    model.minimize(weighted_sum([*chain(*serves)], [*chain(*costs)]))
    return model
