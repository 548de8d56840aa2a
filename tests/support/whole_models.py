"""Solving a whole model by HiGHS, through Pyomo, PuLP or a file."""

import highspy
import pulp
import pyomo.environ as pyo

import edgeplace as ep

EXACT = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0}


def in_pyomo(model):
    outcome = pyo.SolverFactory("highs").solve(model, load_solutions=False, options=EXACT)
    if not pyo.check_optimal_termination(outcome):
        return None
    model.solutions.load_from(outcome)
    return pyo.value(model.objective)


def in_pulp(model):
    model.solve(pulp.HiGHS(msg=False, gapRel=0, gapAbs=0))
    solved = model.solverModel.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return (pulp.value(model.objective) or 0.0) if solved else None


def in_file(path):
    highs = highspy.Highs()
    for option, value in {"output_flag": False, **EXACT}.items():
        highs.setOptionValue(option, value)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value if solved else None


def solved_as(form, folder, instance, n, name, lam=0.5):
    if form == "pyomo":
        return in_pyomo(ep.milp.pyomo_model(instance, n, name, lam))
    if form == "pulp":
        return in_pulp(ep.milp.pulp_model(instance, n, name, lam))
    ep.export(instance, n, folder / f"model.{form}", name, lam)
    return in_file(folder / f"model.{form}")


def in_plain_units(case):
    """A whole model keeps the user's units, so the solver's own tolerances apply to it."""
    sizes = (case.instance.weights.max(), case.instance.diameter)
    return all(size == 0 or 0.01 < size < 1000 for size in sizes)
