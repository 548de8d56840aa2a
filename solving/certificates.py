"""Writing a certificate: which requests can have one, and the lines of its file."""

import gzip
import json
import math
import os
import re
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from edgeplace.milp.objectives import MINIMISERS
from edgeplace.milp.policy.workspace import Workspace
from edgeplace.milp.proof.certificate import Steps
from edgeplace.milp.proof.verdicts import judge
from edgeplace.problem.arrays import Floats
from edgeplace.problem.display import finite
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.limits import LIMITS, Part
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.objectives.terms import COST_ALONE, Terms
from edgeplace.problem.placement import TIE, Placement
from edgeplace.problem.runtime.files import NotWrittenWarning, replacing, require_writable
from edgeplace.problem.scaled.instance import ScaledInstance
from edgeplace.problem.scaled.site_rows import as_matrix
from edgeplace.problem.servers import ANY, Servers
from edgeplace.problem.tolerances import allowed_opening_cost
from edgeplace.solving.exact import Solver
from edgeplace.solving.options import Options

FORMAT_VERSION = 1
PathLike = str | os.PathLike[str]
Line = dict[str, Any]
_FORMAT = "edgeplace certificate"
# The first line always has these limits, and any other only if it is set.
_ALWAYS_WRITTEN = ("fixed", "capacity", "max_distance", "opening_cost", "budget", "radius")


def certificate_path(
    given: PathLike, instance: Instance, kind: type[Objective], options: Options
) -> Path:
    """Check that this request can have a certificate of its bound, and return the file's path.

    Call it before any solving. It raises an InputError if the path cannot be written, or if the
    verifier does not support the objective `kind`, a limit, the options or the instance's size.
    """
    instance.require_known(Part.CERTIFICATE)
    covered = [each.name for each, minimiser in MINIMISERS.items() if minimiser.is_certifiable]
    metric = instance.metric
    refusals = {
        f"is for {', '.join(covered)}, and not for {kind.name}": kind.name not in covered,
        "cannot hold a model of your own": options.model is not None,
        "needs the engine auto, as HiGHS's proofs cannot be followed": options.engine != "auto",
        f"holds the whole matrix, of up to {metric.dense_pairs:,} pairs": not metric.is_dense,
    }
    for reason, holds in refusals.items():
        if holds:
            raise InputError(f"A certificate {reason}. Change that, or leave out --certificate.")
    require_writable(path := Path(given).expanduser())
    _require_replaceable(path)
    return path


def _require_replaceable(path: Path) -> None:
    """Raise an InputError if the path holds a file that is no certificate.

    A certificate may have any name, so a slip could put it in the place of any file.
    """
    if _has_content(path) and not _is_certificate(path):
        raise InputError(
            f"Cannot write the certificate to {path}: that file exists, and is no certificate. "
            "Give another name, such as proof.gz."
        )


def _has_content(path: Path) -> bool:
    """Return whether a path is a file that is not empty."""
    return os.path.isfile(path) and os.path.getsize(path) > 0


def _is_certificate(path: Path) -> bool:
    """Return whether a file begins as a certificate of edgeplace does."""
    try:
        with gzip.open(path) as file:
            return re.match(rb'{\s*"format":\s*"%s"' % _FORMAT.encode(), file.read(100)) is not None
    except (OSError, EOFError, zlib.error):
        return False


def instance_line(instance: Instance) -> Line:
    """Return the instance's ids, demands and limits, for the first JSON line of a certificate.

    The distances, and the price per unit of distance, are written on later lines.
    """
    names = [*_ALWAYS_WRITTEN, *(limit.name for limit, _ in instance.limits)]
    limits = [LIMITS[name] for name in names if name != "distance_price"]
    return {
        "nodes": list(instance.nodes),
        "sites": list(instance.sites),
        "demands": instance.weights.tolist(),
        "cost_weights": instance.cost_weights.tolist(),
        "own_client": [None if client < 0 else client for client in instance.own_client.tolist()],
        **{each.attribute: each.as_json(getattr(instance, each.attribute)) for each in limits},
    }


def write_for_solve(path: Path, solver: Solver, n: Servers, objective: Objective) -> None:
    """Write a certificate file for a finished solve: its placement, and the proof of its bound."""
    space, terms = solver.case(n).minimiser(objective).certified(objective)
    point, verdict = solver.judge(n, objective).point, judge(space.ledger, terms)
    enough = verdict.value * (1 - 0.6 * TIE) if verdict.proven else verdict.bound * (1 - 1e-12)
    if point is None and not verdict.proven and _keeps_the_old(path):
        return
    placements = [] if point is None else [point.placement]
    request = {"objective": objective.name, "lambda": objective.cost_share}
    _write(path, solver.instance, n, request, placements, space, _wanted(space, terms, enough))


def write_for_front(path: Path, solver: Solver, n: int, placements: Iterable[Placement]) -> None:
    """Write a certificate file for a Pareto front: its placements, and the proof of its bounds."""
    space, placements = solver.case(n).plain, list(placements)
    if not (placements or judge(space.ledger, COST_ALONE).proven) and _keeps_the_old(path):
        return

    def wanted(cap: float) -> float:
        """Return the cost that a bound must reach under a load cap."""
        known = space.archive.cost_under(space.problem.as_light_as(cap)) * (1 - 0.6 * TIE)
        return min(space.ledger.bound_at(cap) * (1 - 1e-11), known)

    _write(path, solver.instance, n, {"objective": "front", "lambda": 0}, placements, space, wanted)


def _keeps_the_old(path: Path) -> bool:
    """Return True, with a warning, if `path` is a non-empty file, which is then left as it is.

    It is called when a run has found no placement and proven nothing.
    """
    if is_there := _has_content(path):
        message = f"{path} is left as it was: this run found no placement, and ruled out none."
        warnings.warn(NotWrittenWarning(message, has_failed=False), stacklevel=5)
    return is_there


def _wanted(space: Workspace, terms: Terms, enough: float) -> Callable[[float], float]:
    """Return a function from a limit on the largest load to the cost bound that must be proven.

    If every placement with that largest load costs at least so much, its value under the objective
    `terms` is at least `enough`. Loads and costs are in the solver's scaled units.
    """
    per_cost = terms.per_cost * space.problem.cost_unit

    def wanted(cap: float) -> float:
        missing = enough - space.archive.value(terms, 0.0, cap)
        return 0.0 if missing <= 0 else missing / per_cost if per_cost else math.inf

    return wanted


def _write(
    path: Path,
    instance: Instance,
    n: Servers,
    request: Line,
    placements: Iterable[Placement],
    space: Workspace,
    wanted: Callable[[float], float],
) -> None:
    """Write a certificate file, or warn if that fails.

    It holds the instance, the `request`, the `placements`, and the proof of the bounds in `space`.
    `wanted` gives, for each limit on the largest load, the lower bound on the cost that the proof
    must reach.
    """
    problem, per_cost = space.problem, _fineness(space)
    price_unit, rows = _rows_of(instance, problem)
    is_exact = (
        problem.whole_costs and _all_whole(instance) and float(problem.cost_unit).is_integer()
    )
    units = {
        "cost_unit": problem.cost_unit / per_cost * (1 if is_exact else 1 - 1e-13),
        "load_unit": _unit_of(instance.weights, problem.demand, problem.load_unit),
        "price_unit": price_unit,
    }

    def lines() -> Iterator[Line]:
        kind = {"format": _FORMAT, "format_version": FORMAT_VERSION}
        yield kind | {"network": instance.name} | instance_line(instance)
        yield (
            request
            | {"n": None if n == ANY else n, "distance_price": instance.distance_price}
            | units
        )
        for row in instance.distances:
            yield {"distances": row.tolist() if np.isfinite(row).all() else list(map(finite, row))}
        for placement in placements:
            yield {"open": placement.sites.tolist(), "placement": placement.site_of.tolist()}
        yield from Steps(space.ledger, per_cost, rows).lines(wanted)
        yield {"end": True}

    try:
        _require_replaceable(path)  # it may have changed during the solve
        _write_lines(path, lines(), 6 if instance.distances.size < 1e6 else 1)
    except (InputError, MemoryError) as error:  # raising it would lose the answer
        message = f"The certificate is not written. {str(error) or 'The memory ran out.'}"
        warnings.warn(NotWrittenWarning(message), stacklevel=5)


def _write_lines(path: Path, lines: Iterable[Line], level: int) -> None:
    """Write JSON lines to a gzip file, which takes the place of any old one only when whole."""
    with (
        replacing(path) as draft,
        draft.open("wb") as raw,
        gzip.GzipFile("", "wb", level, raw, mtime=0) as file,
    ):
        for line in lines:
            file.write(json.dumps(line, separators=(",", ":"), allow_nan=False).encode() + b"\n")


def _all_whole(instance: Instance) -> bool:
    """Whether the cost weights, distances and prices are all whole numbers.

    Then a certificate can count costs in the solver's own unit, and its bound needs no margin for
    rounding.
    """
    distances, prices = instance.distances, instance.opening_costs
    numbers = (
        instance.cost_weights,
        distances[np.isfinite(distances)],
        prices,
        instance.distance_price,
    )
    return all(each is None or np.array_equal(each, np.rint(each)) for each in numbers)


def _fineness(space: Workspace) -> float:
    """Return the factor that converts the solver's scaled costs to a certificate's integer costs.

    It is 1 if the costs are whole already. Otherwise it is a power of 2 so large that rounding down
    loses nothing that matters.
    """
    problem, costs = space.problem, [point.cost for point in space.archive.points if point.cost]
    if problem.whole_costs:
        return 1.0
    size = min(costs, default=problem.cost_ceiling)
    return 2.0 ** (44 + (problem.clients + problem.sites).bit_length() - math.frexp(size)[1])


def _unit_of(values: Floats, wholes: Floats, unit: float) -> float:
    """Return the largest float, at most `unit`, with `wholes * result <= values` in every entry.

    `wholes` are the solver's integer forms of `values`. The verifier, which divides by the result
    and rounds down, then gets them too.
    """
    pairs = zip(values.tolist(), wholes.tolist(), strict=True)
    exact = min(
        [Fraction(unit), *(Fraction(value) / int(count) for value, count in pairs if count)]
    )
    return float(exact) if float(exact) <= exact else math.nextafter(float(exact), 0)


def _rows_of(instance: Instance, problem: ScaledInstance) -> tuple[float, list[tuple[str, float]]]:
    """Return a certificate's unit of opening cost, and how it states the constraints on open sites.

    Each constraint gets a name, "demand" or "budget", and the factor that converts the solver's
    coefficients to the certificate's units.
    """
    table, budget, unit, rows = (
        as_matrix(problem.site_rows),
        allowed_opening_cost(instance),
        1.0,
        [],
    )
    for weights in table:
        if (weights >= 0).all() or instance.opening_costs is None:
            rows.append(("demand", 1.0))
            continue
        affordable = instance.opening_costs <= budget
        prices, ours = instance.opening_costs[affordable], -weights[affordable]
        if not ours.any():
            unit, per_unit = float(instance.opening_costs[~affordable].min()) / 2**40, 1.0
        elif (weights % 1 == 0).all():
            unit, per_unit = _unit_of(prices, ours, prices.max() / ours.max()), 1.0
        else:
            unit, per_unit = budget / 2**52, 2**52 / budget
        rows.append(("budget", per_unit))
    return unit, rows
