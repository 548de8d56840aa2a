"""A request as one value: what a public call was asked, checked once before any work."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from edgeplace.milp.objectives import check_objective
from edgeplace.problem.instance import Instance, limited
from edgeplace.problem.limits import LIMITS, Part
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.result import Result
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.servers import Servers
from edgeplace.solving.certificates import PathLike, certificate_path
from edgeplace.solving.custom.model import refuse_model_objects, resolve_model
from edgeplace.solving.exact import Solver
from edgeplace.solving.methods import Method, MethodLike, resolve_method
from edgeplace.solving.options import Options
from edgeplace.solving.progress import OnProgress, Work, working
from edgeplace.solving.tolerance import read_tolerance


@dataclass(frozen=True)
class Request:
    """An instance under its limits, with the objective, the method and the options of one call.

    N is no part of it, since one request may be answered for several.
    """

    instance: Instance
    objective: str
    lam: float
    method: Method
    options: Options
    certificate: Path | None = None
    progress: OnProgress | None = None

    @classmethod
    def of(
        cls,
        instance: Instance,
        keywords: Mapping[str, Any],
        objective: str | None = None,
        lam: float = 0.5,
        method: MethodLike | Method = "exact",
        certificate: PathLike | None = None,
        **more: Any,
    ) -> Self:
        """Check the arguments of a public call, and raise an InputError at the first bad one.

        `keywords` are among `RequestKeywords`, and `more` are further fields of `Options`.
        """
        refuse_model_objects(instance, method)
        rest = {**keywords, **more}
        instance = limited(instance, **{name: rest.pop(name, None) for name in LIMITS})
        progress = rest.pop("progress", None)
        rest["model"] = resolve_model(rest.get("model"), rest.get("engine", "auto"))
        rest["tolerance"] = read_tolerance(rest.get("tolerance", 0))
        options = Options(**rest)
        method = method if isinstance(method, Method) else resolve_method(method)
        name = instance.default_objective if objective is None else objective
        kind = check_objective(name, lam, options.engine if method.kind == "exact" else "auto")
        kind.check(instance, 1)
        path = None
        if certificate is not None:
            path = certificate_path(certificate, instance, kind, options)
        if method.uses_engine:
            instance.require_known(Part.ENGINE)
        return cls(instance, name, lam, method, options, path, progress)

    @cached_property
    def solver(self) -> Solver:
        """The one solver of this request, which keeps its bounds from one step to the next."""
        return Solver(self.instance, self.options, is_certified=self.certificate is not None)

    def goal(self, n: Servers) -> Objective:
        """Return the `Objective` for `n` servers, with any constraints and costs a user added."""
        return self.options.objective(self.instance, n, self.objective, self.lam)

    def working(self) -> AbstractContextManager[Work]:
        """Return the context manager to solve in, which reports progress and handles Ctrl-C."""
        return working(self.progress)

    def solve(self, n: Servers, work: Work, quota: Quota | None = None) -> Result:
        """Run the exact method for so many servers, within `quota` or else the time limit."""
        goal = self.goal(n)
        return self.solver.solve(n, goal, quota or work.quota.part(self.options.seconds), work)
