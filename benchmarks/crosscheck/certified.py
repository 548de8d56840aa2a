"""The solver against the verifier, and on small instances both against enumeration."""

import math
import tempfile
from pathlib import Path
from typing import Any

import edgeplace as ep
from benchmarks.crosscheck.cases import Case
from benchmarks.crosscheck.oracles import least_by_count
from edgeplace.problem.objectives.weighted import Weighted
from edgeplace.problem.servers import ANY, Servers

_CLOSE = 2e-9
_MOST_ENUMERATED = 9


def with_certificates(case: Case, objectives: list[str], seconds: float) -> str:
    """Solve a case with a certificate for each objective, verify each, and return the verdict.

    It is "open" if the solver has a proof that the verifier does not confirm.
    """
    instance, verdicts = case.instance, set()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.gz")
        options: dict[str, Any] = {"certificate": path, "threads": 1, "time_limit": seconds}
        for name in objectives:
            path.unlink(missing_ok=True)  # a run that finds nothing would keep the last one
            if name == "front":
                front, found = ep.front(instance, case.n, **options), ep.verify(path, instance)
                assert found.status != "rejected", found
                assert bool(front.points) == (found.status in ("optimal", "feasible")), found
                verdicts.add(front.status == found.status or front.status == "feasible")
                continue
            is_free = name == "expense" or (
                math.isfinite(instance.budget) and name in ("cost", "uncovered")
            )
            counts: list[Servers] = [case.n, ANY] if is_free else [case.n]
            for n in counts:
                path.unlink(missing_ok=True)
                result = ep.solve(instance, n, name, case.lam, **options)
                verdicts.add(_agree(result, ep.verify(path, instance), n))
    return "agrees" if all(verdicts) else "open"


def _agree(result: ep.Result, found: ep.Verification, n: Servers) -> bool:
    """Assert that a verification contradicts nothing. Return whether it confirms the result."""
    assert found.status != "rejected", (result, found)
    if result.objective is None:
        assert found.objective is None, (result, found)
    else:
        margin = _CLOSE * result.objective + _rounding(result)
        assert abs((found.objective or 0.0) - result.objective) <= margin, (result, found)
    instance, name = result.instance, result.objective_name
    assert instance is not None
    if len(instance.nodes) <= _MOST_ENUMERATED and name not in ("load", "weighted"):
        by_count = least_by_count(instance, name)
        least = min((by_count[k] for k in by_count if n in (k, ANY)), default=math.inf)
        assert (found.bound or 0.0) <= least * (1 + 1e-14), (found, least)
        assert found.status != "infeasible" or least == math.inf, (found, least)
    if result.status in ("optimal", "infeasible"):
        return found.status == result.status
    return found.status == "infeasible" or (found.bound or 0.0) >= 0.99 * (result.bound or 0.0)


def _rounding(result: ep.Result) -> float:
    """Return the absolute error that rounding may add to a result's objective value.

    `weighted` takes the mean load from the largest, so nearly equal loads cost it digits.
    """
    if result.objective_name != Weighted.name or result.instance is None:
        return 0.0
    objective = Weighted.on(result.instance, len(result.sites), result.lam or 0.0)
    return 1e-14 + 1e-15 * objective.terms.per_load * math.fsum(result.instance.weights)
